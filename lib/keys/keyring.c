#include "keys/keyring.h"

#include <fcntl.h>
#include <sodium.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/buffer.h"
#include "base/encoding.h"
#include "base/file.h"
#include "base/secret.h"

#define HEADING "# keyshim signing keys, oldest first. Keep this file secret, and back it up.\n"

enum {
    LARGEST_FILE = 1024 * 1024
};

const char *keyring_path(struct arena *arena, const char *state)
{
    return path_join(arena, state, "signing.key");
}

static struct text with_fresh_key(struct arena *arena, const struct keyring *older)
{
    struct buffer file = {.arena = arena};

    buffer_add_string(&file, HEADING);
    for (size_t i = 0; i < older->count; i++) {
        struct text key = text_from(older->public_keys + i * crypto_sign_PUBLICKEYBYTES,
                                    crypto_sign_PUBLICKEYBYTES);
        buffer_format(&file, "ed25519-public %s\n", hex_encode(arena, key).data);
    }
    buffer_format(&file, "ed25519-secret %s\n", secret_generate(arena, crypto_sign_SEEDBYTES).data);
    return buffer_text(&file);
}

bool keyring_create(struct arena *arena, const char *state, struct error *error)
{
    struct text file = with_fresh_key(arena, &(struct keyring){0});
    const char *path = keyring_path(arena, state);

    return arena_check(arena, error) && file_create_private(path, file, error);
}

static void wipe_secret_key(void *secret_key)
{
    sodium_memzero(secret_key, crypto_sign_SECRETKEYBYTES);
}

/* Adds the line's public key. A secret key also goes into `secret_key`, and sets `*signs`. */
static bool read_line(struct text line, struct buffer *public_keys, unsigned char *secret_key,
                      bool *signs)
{
    struct text kind = text_split(&line, ' ');
    unsigned char bytes[crypto_sign_SEEDBYTES];
    unsigned char public_key[crypto_sign_PUBLICKEYBYTES];

    *signs = text_is(kind, "ed25519-secret");
    if ((!*signs && !text_is(kind, "ed25519-public")) || line.length != 2 * sizeof bytes
        || sodium_hex2bin(bytes, sizeof bytes, line.data, line.length, NULL, NULL, NULL) != 0)
        return false;
    if (*signs)
        crypto_sign_seed_keypair(public_key, secret_key, bytes);
    buffer_add(public_keys, text_from(*signs ? public_key : bytes, sizeof public_key));
    sodium_memzero(bytes, sizeof bytes);
    return true;
}

static bool parse(struct arena *arena, struct text file, struct keyring *keyring,
                  struct error *error)
{
    struct buffer public_keys = {.arena = arena};
    unsigned char *secret_key = arena_bytes(arena, crypto_sign_SECRETKEYBYTES);
    bool signs = false;

    if (!secret_key || !arena_adopt(arena, wipe_secret_key, secret_key))
        return fail_memory(error);
    for (unsigned number = 1; file.length > 0; number++) {
        struct text line = text_trim(text_split(&file, '\n'));
        if (line.length > 0 && line.data[0] != '#'
            && !read_line(line, &public_keys, secret_key, &signs))
            return fail(error, ERROR_SYSTEM, "line %u is damaged; restore the file from a backup",
                        number);
    }
    if (!signs)
        return fail(error, ERROR_SYSTEM,
                    "it does not end in a secret key; restore it from a backup");
    *keyring = (struct keyring){
        .public_keys = (const unsigned char *)public_keys.data,
        .count = public_keys.length / crypto_sign_PUBLICKEYBYTES,
        .secret_key = secret_key,
    };
    return arena_check(arena, error);
}

bool keyring_load(struct arena *arena, const char *state, struct keyring *keyring,
                  struct error *error)
{
    const char *path = keyring_path(arena, state);
    struct text file;

    if (!file_read(arena, path, LARGEST_FILE, &file, error))
        return fail_within(error, "no signing key");

    bool done = parse(arena, file, keyring, error) || fail_within(error, "%s", path);
    union {
        const char *read;
        void *owned;
    } contents = {file.data};
    sodium_memzero(contents.owned, file.length);
    return done;
}

static bool rotate(struct arena *arena, const char *state, struct error *error)
{
    struct keyring keyring;

    if (!keyring_load(arena, state, &keyring, error))
        return false;

    struct text file = with_fresh_key(arena, &keyring);
    const char *path = keyring_path(arena, state);
    return arena_check(arena, error) && file_replace_private(path, file, error);
}

bool keyring_rotate(struct arena *arena, const char *state, struct error *error)
{
    /* Of two rotations at once, one would drop a key that may already have signed. */
    int directory = open(state, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    bool done = (directory >= 0 && flock(directory, LOCK_EX) == 0)
        ? rotate(arena, state, error)
        : fail_errno(error, "cannot lock %s", state);

    if (directory >= 0)
        close(directory);
    return done;
}
