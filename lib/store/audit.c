#include "store/audit.h"

#include <inttypes.h>

#include "base/charset.h"
#include "base/encoding.h"
#include "store/audit_rules.h"

enum {
    PROGRESS_STEP = 50000,
    LONGEST_SHOWN_KEY = 32
};

static struct text name_of_entry(struct audit *audit)
{
    struct arena *arena = audit->transaction.arena;

    if (audit_rules[audit->table].key_length == 0 && utf8_is_valid(audit->key)
        && !text_has_control(audit->key) && audit->key.length > 0)
        return audit->key;
    if (audit->key.length == 0)
        return TEXT("-");
    return hex_encode(arena, text_head(audit->key, LONGEST_SHOWN_KEY));
}

void audit_report(struct audit *audit, const char *format, ...)
{
    struct buffer description = {.arena = audit->transaction.arena};
    va_list arguments;

    /* After a fault every read finds nothing. The record at fault is reported in its own turn. */
    if (audit->transaction.status != 0)
        return;
    buffer_format(&description, "%s %.*s: ", table_names[audit->table],
                  TEXT_ARG(name_of_entry(audit)));
    va_start(arguments, format);
    buffer_vformat(&description, format, arguments);
    va_end(arguments);
    audit->totals->damaged++;
    audit->auditor->found_damage(audit->auditor->context, buffer_text(&description));
}

static void check_entry(struct audit *audit, struct text value)
{
    const struct audit_rule *rule = &audit_rules[audit->table];
    struct arena *arena = audit->transaction.arena;
    void *record = rule->type ? arena_bytes(arena, rule->type->size) : NULL;

    if (rule->type && !record)
        return;
    if (rule->key_length > 0 && audit->key.length != rule->key_length)
        audit_report(audit, "its id has the wrong length");
    else if (rule->type && !record_decode(rule->type, arena, value, record))
        audit_report(audit, "it cannot be decoded");
    else if (rule->check)
        rule->check(audit, record);
}

/* False if the audit cannot go on. */
static bool finish_entry(struct audit *audit)
{
    struct transaction *transaction = &audit->transaction;

    if (transaction->status == STATUS_DAMAGED)
        transaction->status = 0;
    if (transaction->status != 0 || transaction->arena->exhausted)
        return false;
    arena_reset(transaction->arena);
    if (++audit->totals->entries % PROGRESS_STEP == 0)
        audit->auditor->made_progress(audit->auditor->context, audit->totals->entries,
                                      audit->expected_entries);
    return true;
}

static bool check_table(struct audit *audit, enum table table)
{
    struct transaction *transaction = &audit->transaction;
    uint64_t expected = table_count(transaction, table);
    uint64_t count = 0;
    struct text value;

    audit->table = table;
    audit->key = NO_TEXT;
    /* The bound ends a walk that a damaged page leads in a circle. */
    while (count <= expected && table_seek(transaction, table, SEEK_AFTER, &audit->key, &value)) {
        count++;
        check_entry(audit, value);
        if (!finish_entry(audit))
            return false;
    }
    audit->key = NO_TEXT;
    if (count != expected)
        audit_report(audit, "the table counts %" PRIu64 " entries, but its pages do not", expected);
    return transaction->status == 0;
}

bool store_audit(struct store *store, const struct auditor *auditor, struct audit_totals *totals,
                 struct error *error)
{
    struct arena scratch = {0};
    struct audit audit = {.auditor = auditor, .totals = totals};
    int status = transaction_begin(store, MDB_RDONLY, &audit.transaction);

    *totals = (struct audit_totals){0};
    if (status != 0)
        return store_fail(store, status, error);
    audit.transaction.arena = &scratch;
    for (enum table table = 0; table < TABLE_COUNT; table++)
        audit.expected_entries += table_count(&audit.transaction, table);
    for (enum table table = 0; table < TABLE_COUNT && check_table(&audit, table); table++)
        continue;

    bool done = store_end(&audit.transaction, error);
    arena_free(&scratch);
    return done;
}
