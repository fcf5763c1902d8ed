/* The installation's Ed25519 signing keys. The newest signs; all of them verify. */
#ifndef KEYSHIM_KEYS_KEYRING_H
#define KEYSHIM_KEYS_KEYRING_H

#include "base/text.h"

struct keyring {
    const unsigned char *public_keys; /* Oldest first, KEYSHIM_PUBLIC_KEY_SIZE bytes each. */
    size_t count;
    const unsigned char *secret_key; /* Of the newest. Wiped when the arena is freed. */
};

const char *keyring_path(struct arena *arena, const char *state);

/* Writes a file with one fresh key. Fails if there is one. */
bool keyring_create(struct arena *arena, const char *state, struct error *error);

bool keyring_load(struct arena *arena, const char *state, struct keyring *keyring,
                  struct error *error);

/* Adds a fresh key to the file, and keeps only the public half of the others. */
bool keyring_rotate(struct arena *arena, const char *state, struct error *error);

#endif
