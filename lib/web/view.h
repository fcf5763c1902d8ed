/* The values that a page is rendered from. Setting one never fails: see base/arena.h. */
#ifndef KEYSHIM_WEB_VIEW_H
#define KEYSHIM_WEB_VIEW_H

#include "base/text.h"

/* A text, or a list of views. */
struct view_value {
    const char *name;
    struct text text;
    struct view *first;
    struct view *last;
};

/* Starts as `{.arena = arena}`. It borrows its names and texts. Every function takes NULL. */
struct view {
    struct arena *arena;
    struct view_value *values;
    size_t count;
    struct view *next; /* In its list. */
};

/* Each replaces an earlier value of that name. */
void view_set(struct view *view, const char *name, struct text text);
void view_set_string(struct view *view, const char *name, const char *string);
void view_set_flag(struct view *view, const char *name, bool flag);
void view_format(struct view *view, const char *name, const char *format, ...) PRINTF_LIKE(3, 4);

/* Adds an empty view to the list of that name. NULL without memory. */
struct view *view_add(struct view *view, const char *list);

/* NULL if it was not set. */
const struct view_value *view_find(const struct view *view, struct text name);

#endif
