/* Named values in the order of their arrival: a form, or a document flattened to paths. */
#ifndef KEYSHIM_BASE_FIELDS_H
#define KEYSHIM_BASE_FIELDS_H

#include "base/text.h"

struct field {
    struct text name;
    struct text value;
};

/* All zeros is an empty list. It borrows its texts. */
struct fields {
    struct field *items;
    size_t count;
};

void fields_add(struct arena *arena, struct fields *fields, struct text name, struct text value);

/* The first field of exactly this name, or NULL. */
const struct field *fields_find(const struct fields *fields, struct text name);

/* Its value, which is empty if there is none. */
struct text fields_get(const struct fields *fields, const char *name);

/* A copy in bytewise order of the names. */
struct fields fields_sorted(struct arena *arena, const struct fields *fields);

/* Fails, naming it, if a name stands twice. */
bool fields_check_unique(struct arena *arena, const struct fields *fields, struct error *error);

#endif
