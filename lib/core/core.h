/* What every operation of the core works with. The core knows no HTTP and no shop. */
#ifndef KEYSHIM_CORE_CORE_H
#define KEYSHIM_CORE_CORE_H

#include "config/config.h"
#include "keys/keyring.h"
#include "store/store.h"

/* Borrowed from the program, and shared by its threads. */
struct core {
    const struct config *config;
    struct store *store;
    const struct keyring *keyring; /* NULL in a program that signs nothing. */
    struct notifier *notifier;     /* May be NULL. */
};

#endif
