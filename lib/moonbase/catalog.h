/* The account's products, and which of them is which of ours. */
#ifndef KEYSHIM_MOONBASE_CATALOG_H
#define KEYSHIM_MOONBASE_CATALOG_H

#include "moonbase/client.h"

struct catalog_entry {
    struct text id;
    struct text name;
    struct text status;
    uint64_t seats;         /* 0 if the account does not say. */
    struct text variations; /* The ids of its prices, with commas between. */
};

struct catalog {
    const struct config *config;
    struct arena *arena;
    struct catalog_entry *entries;
    size_t count;
};

bool catalog_fetch(struct moonbase_client *client, struct arena *arena, const struct config *config,
                   struct catalog *catalog, struct error *error);

/* The product of this id, or else of the id or an alias of our product that has this name. */
bool catalog_find(const struct catalog *catalog, struct text name,
                  const struct catalog_entry **entry, struct error *error);

#endif
