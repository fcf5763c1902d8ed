#include "base/embedded.h"

#include <string.h>

#include "base/buffer.h"
#include "base/template.h"

struct text embedded_text(const char *path)
{
    for (const struct embedded_file *file = embedded_files; file->path; file++)
        if (strcmp(file->path, path) == 0)
            return text_from(file->bytes, file->length);
    return NO_TEXT;
}

bool embedded_render(struct arena *arena, const char *path, const struct fields *values,
                     struct text *text, struct error *error)
{
    struct buffer rendered = {.arena = arena};
    struct template template;

    if (!template_parse(arena, embedded_text(path), &template, error))
        return fail_within(error, "%s", path);
    for (size_t i = 0; i < template.count; i++) {
        const struct template_part *part = &template.parts[i];
        const struct field *value = fields_find(values, part->marker);

        if (part->marker.length > 0 && !value)
            return fail(error, ERROR_SYSTEM, "%s: no value for {{%.*s}}", path,
                        TEXT_ARG(part->marker));
        buffer_add(&rendered, part->literal);
        buffer_add(&rendered, value ? value->value : NO_TEXT);
    }
    *text = buffer_text(&rendered);
    return arena_check(arena, error);
}
