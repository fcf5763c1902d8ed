/* What audit.c, which walks the tables, shares with the rules for their entries. */
#ifndef KEYSHIM_STORE_AUDIT_RULES_H
#define KEYSHIM_STORE_AUDIT_RULES_H

#include "store/audit.h"
#include "store/schema.h"

struct audit {
    struct transaction transaction; /* First, so that a term_visitor can get back to the audit. */
    const struct auditor *auditor;
    struct audit_totals *totals;
    uint64_t expected_entries;

    /* The entry in hand. The transaction's arena is emptied after each. */
    enum table table;
    struct text key;
    uint64_t sought_hash;
    bool hash_found;
};

struct audit_rule {
    const struct record_type *type; /* NULL if the values are not records of one type. */
    size_t key_length;              /* 0 for any. */
    void (*check)(struct audit *audit, void *record);
};

extern const struct audit_rule audit_rules[TABLE_COUNT];

/* Reports the entry in hand. Never pass a key, a code or personal data. */
void audit_report(struct audit *audit, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
