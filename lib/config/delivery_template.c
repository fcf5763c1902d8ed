#include "config/delivery_template.h"

#include "base/buffer.h"
#include "base/template.h"

#define FIELD_PREFIX TEXT("field.")

static const char *const marker_names[MARKER_FIELD] = {
    [MARKER_KEY] = "key",         [MARKER_NAME] = "name",
    [MARKER_EMAIL] = "email",     [MARKER_COMPANY] = "company",
    [MARKER_PRODUCT] = "product", [MARKER_PRODUCT_ID] = "product_id",
    [MARKER_ORDER] = "order",     [MARKER_QUANTITY] = "quantity",
    [MARKER_SEATS] = "seats",     [MARKER_ISSUED] = "issued",
    [MARKER_EXPIRES] = "expires",
};

static bool read_part(struct arena *arena, const struct template_part *source,
                      struct delivery_part *part, struct error *error)
{
    struct buffer known = {.arena = arena};

    *part = (struct delivery_part){.literal = source->literal, .marker = MARKER_NONE};
    if (source->marker.length == 0)
        return true;
    if (text_starts_with(source->marker, FIELD_PREFIX)
        && source->marker.length > FIELD_PREFIX.length) {
        part->marker = MARKER_FIELD;
        part->field = text_after(source->marker, FIELD_PREFIX.length);
        return true;
    }
    for (part->marker = 0; part->marker < MARKER_FIELD; part->marker++) {
        if (text_is(source->marker, marker_names[part->marker]))
            return true;
        buffer_format(&known, "%s, ", marker_names[part->marker]);
    }
    return fail(error, ERROR_MALFORMED, "line %u: unknown marker {{%.*s}}; known: %sfield.NAME",
                source->line, TEXT_ARG(source->marker), buffer_text(&known).data);
}

bool delivery_template_parse(struct arena *arena, struct text source,
                             struct delivery_template *template, struct error *error)
{
    struct template parsed;
    bool has_key = false;

    if (!template_parse(arena, source, &parsed, error))
        return false;
    template->parts = ARENA_NEW(arena, struct delivery_part, parsed.count);
    if (!template->parts)
        return fail_memory(error);
    template->count = parsed.count;
    for (size_t i = 0; i < parsed.count; i++) {
        if (!read_part(arena, &parsed.parts[i], &template->parts[i], error))
            return false;
        has_key = has_key || template->parts[i].marker == MARKER_KEY;
    }
    return has_key || fail(error, ERROR_MALFORMED, "it has no {{key}}, so buyers would get none");
}

bool setting_delivery_template(struct loader *loader, const struct node *node, void *field,
                               struct error *error)
{
    struct text source;
    struct error cause;

    return setting_read_file(loader, node, false, &source, error)
        && (delivery_template_parse(loader->arena, source, field, &cause)
            || fail_at(node, error, "%s: %s", node->value, cause.message));
}
