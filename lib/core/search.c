#include "core/search.h"

#include "keys/keys.h"
#include "store/lookup.h"

enum {
    SHORTEST_UNMISTAKABLE_KEY = 16
};

static bool text_matches(const struct search *search, struct text text)
{
    return search->partial ? text_contains_ignoring_case(text, search->query)
                           : text.length > 0 && text_equal_ignoring_case(text, search->query);
}

static bool license_matches(const struct search *search, const struct license *license)
{
    for (size_t i = 0; i < license->grant_count; i++)
        if (text_matches(search, license->grants[i].reference))
            return true;
    return text_matches(search, license->buyer.email) || text_matches(search, license->buyer.name)
        || text_matches(search, license->buyer.company)
        || text_matches(search, license->subscription)
        || text_matches(search, license->external_id);
}

static struct license_list find_by_key_or_id(struct transaction *transaction, struct arena *arena,
                                             struct text query)
{
    struct license_list found = {0};
    struct license license;
    struct lookup lookup;
    uint64_t id;

    store_lookup(transaction, query, LOOKUP_DELIVERED, &lookup);
    for (size_t i = lookup.count; i-- > 0;)
        license_list_add(arena, &found, &lookup.matches[i].license);
    if (found.count == 0 && license_id_parse(query, &id)
        && store_get_license(transaction, id, &license))
        license_list_add(arena, &found, &license);
    return found;
}

static bool is_listed(const struct license_list *list, uint64_t id)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].id == id)
            return true;
    return false;
}

struct license_list search_licenses(struct transaction *transaction, struct arena *arena,
                                    const struct search *search)
{
    struct license_list by_key = find_by_key_or_id(transaction, arena, search->query);
    struct license_list found = {0};
    struct arena scratch = {0};
    struct license license;

    /* A short code can also be someone's order number, and then the scan finds both. */
    if (by_key.count == 1 && search->before == 0
        && search->query.length >= SHORTEST_UNMISTAKABLE_KEY)
        return by_key;
    for (uint64_t id = search->before; search->limit == 0 || found.count < search->limit;
         arena_reset(&scratch)) {
        store_use_arena(transaction, &scratch);

        bool more = store_previous_license(transaction, &id, &license);
        bool wanted = more && (license_matches(search, &license) || is_listed(&by_key, id));
        store_use_arena(transaction, arena);
        if (!more)
            break;
        if (wanted && store_get_license(transaction, id, &license))
            license_list_add(arena, &found, &license);
    }
    arena_free(&scratch);
    return found;
}

bool search_fail_unknown_key(const struct config *config, struct text key, struct error *error)
{
    for (size_t i = 0; i < config->product_count; i++)
        if (random_key_is_mistyped(&config->products[i], key))
            return fail(error, ERROR_NOT_FOUND,
                        "this key has a typo: its check symbol does not fit");
    return fail(error, ERROR_NOT_FOUND, "unknown key: no license has it");
}

bool search_one_license(const struct core *core, struct transaction *transaction,
                        struct text key_or_id, struct license *license, struct error *error)
{
    struct lookup lookup;
    uint64_t id;

    if (!store_lookup(transaction, key_or_id, LOOKUP_DELIVERED, &lookup))
        return (license_id_parse(key_or_id, &id) && store_get_license(transaction, id, license))
            || search_fail_unknown_key(core->config, key_or_id, error);
    if (lookup.count == 0)
        return fail(error, ERROR_NOT_FOUND, "this code is unsold, in the pool of %.*s",
                    TEXT_ARG(lookup.pool));
    if (lookup.count > 1)
        return fail(error, ERROR_CONFLICT,
                    "%zu licenses have this key; name one by the id that `keyshim show` prints",
                    lookup.count);
    *license = lookup.matches[0].license;
    return true;
}
