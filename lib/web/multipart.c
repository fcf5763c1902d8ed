#include "web/multipart.h"

#include <string.h>

enum {
    LONGEST_BOUNDARY = 70
};

/* Takes `*rest` up to the delimiter, and moves past it. False if there is none. */
static bool split_at(struct text *rest, struct text delimiter, struct text *taken)
{
    const char *found = rest->length > 0
        ? memmem(rest->data, rest->length, delimiter.data, delimiter.length)
        : NULL;

    if (!found)
        return false;
    *taken = text_head(*rest, (size_t)(found - rest->data));
    *rest = text_after(*rest, taken->length + delimiter.length);
    return true;
}

/* Of a header's value such as `form-data; name="a;b"`. Browsers write a quote within as %22. */
static struct text parameter_of(struct text header, struct text wanted)
{
    text_split(&header, ';');
    while (header.length > 0) {
        struct text name = text_trim(text_split(&header, '='));
        struct text value;

        if (text_starts_with(header, TEXT("\""))) {
            header = text_after(header, 1);
            value = text_split(&header, '"');
            text_split(&header, ';');
        } else {
            value = text_trim(text_split(&header, ';'));
        }
        if (text_equal_ignoring_case(name, wanted))
            return value;
    }
    return NO_TEXT;
}

static struct text disposition_of(struct text headers)
{
    while (headers.length > 0) {
        struct text line = text_split(&headers, '\n');

        if (text_equal_ignoring_case(text_split(&line, ':'), TEXT("Content-Disposition")))
            return line;
    }
    return NO_TEXT;
}

static bool add_part(struct arena *arena, struct text part, struct multipart *form,
                     struct error *error)
{
    struct text headers;

    if (form->fields.count == MULTIPART_MOST_PARTS)
        return fail(error, ERROR_MALFORMED, "the form has more than %d parts",
                    MULTIPART_MOST_PARTS);
    if (!split_at(&part, TEXT("\r\n\r\n"), &headers))
        return fail(error, ERROR_MALFORMED, "part %zu of the form has no headers",
                    form->fields.count + 1);

    struct text disposition = disposition_of(headers);
    struct text name = parameter_of(disposition, TEXT("name"));
    struct text file_name = parameter_of(disposition, TEXT("filename"));
    if (name.length == 0)
        return fail(error, ERROR_MALFORMED, "part %zu of the form has no name",
                    form->fields.count + 1);
    fields_add(arena, &form->fields, name, part);
    if (file_name.length > 0)
        fields_add(arena, &form->file_names, name, file_name);
    return arena_check(arena, error);
}

bool multipart_is_type(struct text content_type)
{
    return text_equal_ignoring_case(text_trim(text_split(&content_type, ';')),
                                    TEXT("multipart/form-data"));
}

bool multipart_parse(struct arena *arena, struct text content_type, struct text body,
                     struct multipart *form, struct error *error)
{
    struct text boundary = parameter_of(content_type, TEXT("boundary"));
    struct text part;

    *form = (struct multipart){0};
    if (boundary.length == 0 || boundary.length > LONGEST_BOUNDARY || text_has_control(boundary))
        return fail(error, ERROR_MALFORMED, "the form's Content-Type has no usable boundary");

    struct text delimiter = text_format(arena, "\r\n--%.*s", TEXT_ARG(boundary));
    if (!arena_check(arena, error))
        return false;
    if (!split_at(&body, text_after(delimiter, 2), &part)) /* No line need end before the first. */
        return fail(error, ERROR_MALFORMED, "the form does not hold its boundary");
    while (!text_starts_with(body, TEXT("--"))) {
        if (!split_at(&body, delimiter, &part))
            return fail(error, ERROR_MALFORMED, "the form was cut off; send it again");
        if (!add_part(arena, part, form, error))
            return false;
    }
    return true;
}
