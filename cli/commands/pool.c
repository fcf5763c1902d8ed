#include <inttypes.h>

#include "base/charset.h"
#include "base/file.h"
#include "base/json_writer.h"
#include "options.h"
#include "output.h"
#include "store/pools.h"
#include "store/restock.h"

enum {
    LARGEST_FILE = 256 * 1024 * 1024
};

struct import {
    const struct product *product;
    struct restock restock;
};

static bool find_pool(const struct invocation *invocation, const struct product **product,
                      struct error *error)
{
    return config_need_product(&invocation->config, text_of(invocation->arguments[0]), product,
                               error)
        && ((*product)->source == SOURCE_POOL
            || fail(error, ERROR_REFUSED, "%s does not have `source: pool`", (*product)->id));
}

static bool add_codes(struct transaction *transaction, void *context, struct error *error)
{
    struct import *import = context;

    (void)error;
    store_add_codes(transaction, text_of(import->product->id), &import->restock);
    return true;
}

static bool run_import(struct invocation *invocation, struct error *error)
{
    struct arena *arena = invocation->arena;
    struct import import;
    struct text *codes = NULL;
    size_t count = 0;
    struct text file;

    if (!find_pool(invocation, &import.product, error)
        || !file_read(arena, invocation->arguments[1], LARGEST_FILE, &file, error)
        || !charset_decode_file(arena, file, &file, error))
        return false;
    for (file = text_with_line_feeds(arena, file); file.length > 0;) {
        struct text code = text_trim(text_split(&file, '\n'));
        struct text *added = code.length > 0 ? ARENA_APPEND(arena, codes, count) : NULL;
        if (added)
            *added = code;
    }
    if (count == 0)
        return fail(error, ERROR_MALFORMED, "%s has no codes", invocation->arguments[1]);
    if (!restock_prepare(arena, codes, count, &import.restock, error)
        || !store_reserve(invocation->core.store, restock_size(&import.restock), error)
        || !store_write(invocation->core.store, arena, add_codes, &import, error))
        return false;
    print_line("%zu added, %zu duplicate, 0 rejected", import.restock.totals[CODE_NEW],
               count - import.restock.totals[CODE_NEW]);
    return true;
}

static bool run_export(struct invocation *invocation, struct error *error)
{
    const struct product *product;
    struct transaction *transaction = find_pool(invocation, &product, error)
        ? store_begin(invocation->core.store, invocation->arena, error)
        : NULL;

    if (!transaction)
        return false;

    struct pool pool = store_get_pool(transaction, text_of(product->id));
    for (struct stock_code code = {0}; store_next_code(transaction, &pool, &code);)
        print_raw(code.text);
    return store_end(transaction, error);
}

static bool run_status(struct invocation *invocation, struct error *error)
{
    struct transaction *transaction = store_begin(invocation->core.store, invocation->arena, error);
    struct buffer output = {.arena = invocation->arena};
    struct json_writer json = {.buffer = &output};

    if (!transaction)
        return false;
    json_open_object(&json, NULL);
    for (size_t i = 0; i < invocation->config.product_count; i++) {
        const struct product *product = &invocation->config.products[i];
        if (product->source != SOURCE_POOL)
            continue;

        struct pool pool = store_get_pool(transaction, text_of(product->id));
        json_open_object(&json, product->id);
        json_put_number(&json, "available", pool.available);
        json_put_number(&json, "issued", pool.issued);
        json_close_object(&json);
        if (!option_given(invocation, "json"))
            print_line("%s: %" PRIu64 " available, %" PRIu64 " issued", product->id, pool.available,
                       pool.issued);
    }
    json_close_object(&json);
    if (option_given(invocation, "json"))
        print_raw(buffer_text(&output));
    return store_end(transaction, error);
}

static const struct command import_command = {
    .name = "import",
    .arguments = "PRODUCT FILE",
    .fewest_arguments = 2,
    .most_arguments = 2,
    .summary = "Add codes to a pool",
    .example = "keyshim pool import sound-pack codes.txt",
    .needs = NEEDS_STORE,
    .run = run_import,
};

static const struct command export_command = {
    .name = "export",
    .arguments = "PRODUCT",
    .fewest_arguments = 1,
    .most_arguments = 1,
    .summary = "Print the codes in stock, oldest first; they stay in stock",
    .example = "keyshim pool export sound-pack",
    .needs = NEEDS_STORE,
    .run = run_export,
};

static const struct command status_command = {
    .name = "status",
    .summary = "Show each pool's stock",
    .example = "keyshim pool status --json",
    .options = (const struct command_option[]){OPTION_JSON, {0}},
    .needs = NEEDS_STORE,
    .run = run_status,
};

const struct command pool_command = {
    .name = "pool",
    .summary = "Look after pools of uploaded codes",
    .example = "keyshim pool status",
    .subcommands =
        (const struct command *const[]){&import_command, &export_command, &status_command, NULL},
};
