#include "web/form.h"

#include "base/buffer.h"
#include "base/encoding.h"

bool form_parse(struct arena *arena, struct text encoded, struct fields *fields,
                struct error *error)
{
    *fields = (struct fields){0};
    while (text_ends_with(encoded, TEXT("\n")) || text_ends_with(encoded, TEXT("\r")))
        encoded.length--;
    while (encoded.length > 0) {
        struct text value = text_split(&encoded, '&');
        if (value.length == 0)
            continue;

        struct text name = text_split(&value, '=');
        if (fields->count == FORM_MOST_FIELDS)
            return fail(error, ERROR_MALFORMED, "the form has more than %d fields",
                        FORM_MOST_FIELDS);
        if (!percent_decode(arena, name, true, &name)
            || !percent_decode(arena, value, true, &value))
            return fail(error, ERROR_MALFORMED, "field %zu of the form has a broken percent-escape",
                        fields->count + 1);
        fields_add(arena, fields, name, value);
    }
    return arena_check(arena, error);
}

struct text form_encode(struct arena *arena, const struct fields *fields)
{
    struct buffer form = {.arena = arena};

    for (size_t i = 0; i < fields->count; i++)
        buffer_format(&form, "%s%s=%s", i > 0 ? "&" : "",
                      percent_encode(arena, fields->items[i].name).data,
                      percent_encode(arena, fields->items[i].value).data);
    return buffer_text(&form);
}
