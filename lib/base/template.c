#include "base/template.h"

/* Takes `*rest` up to the delimiter and moves past it. Without one, takes all and returns false. */
static bool take_until(struct text *rest, struct text delimiter, struct text *taken, unsigned *line)
{
    size_t length = 0;

    while (length < rest->length && !text_starts_with(text_after(*rest, length), delimiter))
        *line += rest->data[length++] == '\n';

    bool found = length < rest->length;
    *taken = text_head(*rest, length);
    *rest = text_after(*rest, length + delimiter.length);
    return found;
}

bool template_parse(struct arena *arena, struct text source, struct template *template,
                    struct error *error)
{
    unsigned line = 1;

    *template = (struct template){0};
    for (;;) {
        struct template_part *part = ARENA_APPEND(arena, template->parts, template->count);
        if (!part)
            return fail_memory(error);
        if (!take_until(&source, TEXT("{{"), &part->literal, &line))
            return true;
        part->line = line;
        if (!take_until(&source, TEXT("}}"), &part->marker, &line) || line != part->line)
            return fail(error, ERROR_MALFORMED, "line %u: {{ has no }} on its line", part->line);
        part->marker = text_trim(part->marker);
        if (part->marker.length == 0)
            return fail(error, ERROR_MALFORMED, "line %u: a marker has no name", line);
    }
}
