#include "shops/field_map.h"

#include "base/timestamp.h"

struct text field_map_get(const struct field_map *map, const struct fields *fields, enum role role)
{
    struct text value = NO_TEXT;

    for (size_t i = 0; i < MOST_NAMES_A_ROLE && map->names[role][i] && value.length == 0; i++)
        value = text_trim(fields_get(fields, map->names[role][i]));
    return value;
}

void field_map_put(struct arena *arena, const struct field_map *map, struct fields *fields,
                   enum role role, struct text value)
{
    if (map->names[role][0])
        fields_add(arena, fields, text_of(map->names[role][0]), value);
}

static bool need(const struct field_map *map, const struct fields *fields, enum role role,
                 struct text *value, struct error *error)
{
    *value = field_map_get(map, fields, role);
    return value->length > 0
        || fail(error, ERROR_MALFORMED, "the field %s is missing", map->names[role][0]);
}

static struct buyer read_buyer(struct arena *arena, const struct field_map *map,
                               const struct fields *fields)
{
    struct text both_names =
        text_format(arena, "%.*s %.*s", TEXT_ARG(field_map_get(map, fields, ROLE_FIRST_NAME)),
                    TEXT_ARG(field_map_get(map, fields, ROLE_LAST_NAME)));

    return (struct buyer){
        .name = text_or(field_map_get(map, fields, ROLE_NAME), text_trim(both_names)),
        .email = field_map_get(map, fields, ROLE_EMAIL),
        .company = field_map_get(map, fields, ROLE_COMPANY),
    };
}

static bool read_expiry(struct text text, int64_t *expiry, struct error *error)
{
    return text.length == 0 || time_parse(text, DAY_END, expiry)
        || time_parse_day_first(text, DAY_END, expiry)
        || fail(error, ERROR_MALFORMED,
                "the expiry is not a date such as 2027-12-31 or 31/12/2027");
}

static bool is_yes(struct text text)
{
    return text_is(text, "1") || text_equal_ignoring_case(text, TEXT("true"))
        || text_equal_ignoring_case(text, TEXT("yes"));
}

bool field_map_read_order(struct arena *arena, const struct field_map *map,
                          const struct fields *fields, struct order *order, struct error *error)
{
    struct text product;
    struct text quantity;

    if (!need(map, fields, ROLE_REFERENCE, &order->reference, error)
        || !need(map, fields, ROLE_PRODUCT, &product, error)
        || !need(map, fields, ROLE_QUANTITY, &quantity, error))
        return false;

    struct order_line *line = order_add_line(arena, order, product);
    if (!line)
        return fail_memory(error);
    line->id = text_or(field_map_get(map, fields, ROLE_LINE), product);
    line->subscription = field_map_get(map, fields, ROLE_SUBSCRIPTION);
    order->buyer = read_buyer(arena, map, fields);
    order->test = is_yes(field_map_get(map, fields, ROLE_TEST));
    order->fields = *fields;
    return order_parse_quantity(quantity, &line->quantity, error)
        && read_expiry(field_map_get(map, fields, ROLE_EXPIRES), &line->expires_at, error);
}
