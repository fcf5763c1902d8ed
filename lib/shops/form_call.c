#include "shops/form_call.h"

#include <inttypes.h>

#include "base/charset.h"
#include "web/form.h"

bool form_call_parse(struct call *call, struct error *error)
{
    bool posted = call->request->method == HTTP_POST;
    const char *token = posted ? NULL : call->shop->guards.token.query;
    struct fields all;

    if (call->fields.count > 0)
        return true;
    if (!form_parse(call->arena, posted ? call->request->body : call->request->query, &all, error))
        return false;
    for (size_t i = 0; i < all.count; i++)
        if (!token || !text_is(all.items[i].name, token))
            fields_add(call->arena, &call->fields, all.items[i].name, all.items[i].value);
    return fields_check_unique(call->arena, &call->fields, error);
}

static struct text decode(const struct call *call, struct text bytes)
{
    return call->windows1252 ? charset_from_windows1252(call->arena, bytes)
                             : charset_guess(call->arena, bytes);
}

void form_call_decode(struct call *call)
{
    for (size_t i = 0; i < call->fields.count; i++) {
        struct field *field = &call->fields.items[i];
        *field = (struct field){decode(call, field->name), decode(call, field->value)};
    }
}

bool form_call_read_order(struct call *call, struct order *order, struct error *error)
{
    if (!form_call_parse(call, error))
        return false;
    form_call_decode(call);
    return field_map_read_order(call->arena, &call->shop->field_map, &call->fields, order, error);
}

struct fields form_call_sample(const struct shop *shop, struct arena *arena,
                               const struct sample *sample)
{
    const struct field_map *map = &shop->field_map;
    struct fields fields = {0};

    field_map_put(arena, map, &fields, ROLE_REFERENCE, sample->reference);
    field_map_put(arena, map, &fields, ROLE_LINE, TEXT("1"));
    field_map_put(arena, map, &fields, ROLE_PRODUCT, sample->product);
    field_map_put(arena, map, &fields, ROLE_QUANTITY,
                  text_format(arena, "%" PRIu32, sample->quantity));
    field_map_put(arena, map, &fields, map->names[ROLE_NAME][0] ? ROLE_NAME : ROLE_LAST_NAME,
                  sample->buyer.name);
    field_map_put(arena, map, &fields, ROLE_EMAIL, sample->buyer.email);
    return fields;
}

void form_call_post(struct arena *arena, const struct fields *fields, struct outgoing *outgoing)
{
    outgoing->method = HTTP_POST;
    outgoing->body = form_encode(arena, fields);
    fields_add(arena, &outgoing->headers, TEXT("Content-Type"), TEXT(TYPE_FORM));
}
