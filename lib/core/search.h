/* Finds licenses for a person. Such searches are rare, so they scan, and cost orders no index. */
#ifndef KEYSHIM_CORE_SEARCH_H
#define KEYSHIM_CORE_SEARCH_H

#include "core/core.h"
#include "store/license.h"

struct search {
    struct text query; /* A key, a license id, an e-mail, an order or a subscription. */
    bool partial;      /* Also any part of those but the key, or of a name. Empty then finds all. */
    uint64_t before;   /* The last id of the page before, or 0. */
    size_t limit;      /* 0 for none. */
};

/* Newest first. `arena` is the transaction's. */
struct license_list search_licenses(struct transaction *transaction, struct arena *arena,
                                    const struct search *search);

/* The one license with this key or id. Says so if it is a typo, an unsold code, or ambiguous. */
bool search_one_license(const struct core *core, struct transaction *transaction,
                        struct text key_or_id, struct license *license, struct error *error);

/* Explains why store_lookup found no license for a key, and returns false. */
bool search_fail_unknown_key(const struct config *config, struct text key, struct error *error);

#endif
