#include "store/restock.h"

#include <stdlib.h>

#include "store/lookup.h"
#include "store/pools.h"
#include "store/schema.h"

enum {
    BYTES_AROUND_A_CODE = 96
};

struct restock_entry {
    uint64_t hash;
    size_t position; /* In the list of codes. */
};

static int compare_entries(const void *left, const void *right)
{
    const struct restock_entry *a = left;
    const struct restock_entry *b = right;

    if (a->hash != b->hash)
        return a->hash < b->hash ? -1 : 1;
    return a->position < b->position ? -1 : 1;
}

bool restock_prepare(struct arena *arena, const struct text *codes, size_t count,
                     struct restock *restock, struct error *error)
{
    *restock = (struct restock){
        .codes = codes,
        .count = count,
        .entries = ARENA_NEW(arena, struct restock_entry, count),
        .verdicts = ARENA_NEW(arena, unsigned char, count),
    };
    if (!restock->entries || !restock->verdicts)
        return fail_memory(error);
    for (size_t i = 0; i < count; i++)
        restock->entries[i] = (struct restock_entry){index_hash(digest_of_key(codes[i])), i};
    qsort(restock->entries, count, sizeof *restock->entries, compare_entries);
    return true;
}

size_t restock_size(const struct restock *restock)
{
    size_t size = 0;

    for (size_t i = 0; i < restock->count; i++)
        size += restock->codes[i].length + BYTES_AROUND_A_CODE;
    return size;
}

static bool is_repeated(const struct restock *restock, size_t at)
{
    const struct restock_entry *entry = &restock->entries[at];

    while (at-- > 0 && restock->entries[at].hash == entry->hash)
        if (text_equal(restock->codes[restock->entries[at].position],
                       restock->codes[entry->position]))
            return true;
    return false;
}

static enum code_verdict judge(struct transaction *transaction, const struct restock *restock,
                               size_t at)
{
    const struct restock_entry *entry = &restock->entries[at];
    struct text code = restock->codes[entry->position];
    struct lookup lookup;

    if (is_repeated(restock, at))
        return CODE_REPEATED;
    if (!store_may_know_key(transaction, code, entry->hash)
        || !store_lookup(transaction, code, LOOKUP_EXACT, &lookup))
        return CODE_NEW;
    if (lookup.count == 0)
        return CODE_IN_STOCK;
    return key_match_status(&lookup.matches[0], 0) == LICENSE_REVOKED ? CODE_REVOKED : CODE_SOLD;
}

void store_judge_codes(struct transaction *transaction, struct restock *restock)
{
    struct arena scratch = {0};

    for (size_t i = 0; i < CODE_VERDICT_COUNT; i++)
        restock->totals[i] = 0;
    for (size_t i = 0; i < restock->count; i++) {
        struct arena *own = store_use_arena(transaction, &scratch);
        enum code_verdict verdict = judge(transaction, restock, i);

        store_use_arena(transaction, own);
        arena_reset(&scratch);
        restock->verdicts[restock->entries[i].position] = (unsigned char)verdict;
        restock->totals[verdict]++;
    }
    arena_free(&scratch);
}

void store_add_codes(struct transaction *transaction, struct text product, struct restock *restock)
{
    struct pool pool = store_get_pool(transaction, product);

    store_judge_codes(transaction, restock);
    if (restock->totals[CODE_NEW] == 0)
        return;
    if (pool.number == 0) {
        pool.number = table_count(transaction, TABLE_POOLS) + 1;
        pool.last_id = pool.sold_through = pool.number << POOL_SERIAL_BITS;
    }

    /* Each table is written in the order of its keys, which fills every page once. */
    uint64_t first_id = pool.last_id + 1;
    for (size_t i = 0; i < restock->count; i++) {
        struct table_key key = key_of_id(first_id + i);
        if (restock->verdicts[i] == CODE_NEW)
            record_put(transaction, &code_type, KEY_TEXT(key),
                       &(struct code){.text = restock->codes[i]});
    }
    for (size_t i = 0; i < restock->count; i++) {
        const struct restock_entry *entry = &restock->entries[i];
        if (restock->verdicts[entry->position] == CODE_NEW)
            index_add(transaction, entry->hash, INDEX_CODE, first_id + entry->position);
    }
    pool.last_id += restock->count;
    pool.available += restock->totals[CODE_NEW];
    record_put(transaction, &pool_type, product, &pool);
}
