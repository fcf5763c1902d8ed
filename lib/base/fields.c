#include "base/fields.h"

#include <stdlib.h>

void fields_add(struct arena *arena, struct fields *fields, struct text name, struct text value)
{
    struct field *field = ARENA_APPEND(arena, fields->items, fields->count);

    if (field)
        *field = (struct field){name, value};
}

const struct field *fields_find(const struct fields *fields, struct text name)
{
    for (size_t i = 0; i < fields->count; i++)
        if (text_equal(fields->items[i].name, name))
            return &fields->items[i];
    return NULL;
}

struct text fields_get(const struct fields *fields, const char *name)
{
    const struct field *field = fields_find(fields, text_of(name));

    return field ? field->value : NO_TEXT;
}

static int compare_names(const void *a, const void *b)
{
    return text_compare(((const struct field *)a)->name, ((const struct field *)b)->name);
}

struct fields fields_sorted(struct arena *arena, const struct fields *fields)
{
    struct fields sorted = {0};

    for (size_t i = 0; i < fields->count; i++)
        fields_add(arena, &sorted, fields->items[i].name, fields->items[i].value);
    if (sorted.count > 1)
        qsort(sorted.items, sorted.count, sizeof *sorted.items, compare_names);
    return sorted;
}

bool fields_check_unique(struct arena *arena, const struct fields *fields, struct error *error)
{
    struct fields sorted = fields_sorted(arena, fields);

    for (size_t i = 1; i < sorted.count; i++)
        if (text_equal(sorted.items[i - 1].name, sorted.items[i].name))
            return fail(error, ERROR_MALFORMED, "the field '%.*s' is sent twice",
                        TEXT_ARG(text_head(sorted.items[i].name, 64)));
    return true;
}
