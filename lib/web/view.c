#include "web/view.h"

#include "base/buffer.h"

static struct view_value *find(const struct view *view, struct text name)
{
    for (size_t i = 0; view && i < view->count; i++)
        if (text_is(name, view->values[i].name))
            return &view->values[i];
    return NULL;
}

const struct view_value *view_find(const struct view *view, struct text name)
{
    return find(view, name);
}

static struct view_value *find_or_add(struct view *view, const char *name)
{
    struct view_value *value = find(view, text_of(name));

    if (view && !value)
        value = ARENA_APPEND(view->arena, view->values, view->count);
    if (value)
        value->name = name;
    return value;
}

void view_set(struct view *view, const char *name, struct text text)
{
    struct view_value *value = find_or_add(view, name);

    if (value)
        value->text = text;
}

void view_set_string(struct view *view, const char *name, const char *string)
{
    view_set(view, name, text_of(string));
}

void view_set_flag(struct view *view, const char *name, bool flag)
{
    view_set_string(view, name, flag ? "true" : "");
}

void view_format(struct view *view, const char *name, const char *format, ...)
{
    va_list arguments;

    if (!view)
        return;

    struct buffer buffer = {.arena = view->arena};
    va_start(arguments, format);
    buffer_vformat(&buffer, format, arguments);
    va_end(arguments);
    view_set(view, name, buffer_text(&buffer));
}

struct view *view_add(struct view *view, const char *list)
{
    struct view_value *value = find_or_add(view, list);
    struct view *item = value ? ARENA_NEW(view->arena, struct view, 1) : NULL;

    if (!item)
        return NULL;
    item->arena = view->arena;
    *(value->last ? &value->last->next : &value->first) = item;
    value->last = item;
    return item;
}
