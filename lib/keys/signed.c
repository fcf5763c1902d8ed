/* Keys that an app can check offline. docs/key-format.md specifies them. */
#include <sodium.h>

#include "keys/keys.h"
#include "verify/keyshim_verify.h"

enum {
    CONTEXT_SIZE = sizeof KEYSHIM_CONTEXT - 1,
    GROUP_BYTES = 5, /* Which are exactly eight symbols. */
    GROUP_SYMBOLS = 8,
    TEXT_SIZE = KEYSHIM_KEY_SIZE / GROUP_BYTES * (GROUP_SYMBOLS + 1),
};

static void write_number(unsigned char *bytes, size_t size, uint64_t number)
{
    for (; size-- > 0; number >>= 8)
        bytes[size] = (unsigned char)number;
}

/* The fields that all keys of a job share. */
static void write_common_fields(const struct key_job *job, unsigned char *payload)
{
    const struct keyring *keyring = job->keyring;
    struct text email = job->buyer.email;
    bool bound = job->product->bind_email && email.length > 0;

    payload[KEYSHIM_VERSION_AT] = KEYSHIM_FORMAT_VERSION;
    payload[KEYSHIM_FLAGS_AT] =
        (job->test ? KEYSHIM_FLAG_TEST : 0) | (bound ? KEYSHIM_FLAG_BOUND : 0);
    write_number(
        payload + KEYSHIM_SIGNER_AT, KEYSHIM_SIGNER_SIZE,
        keyshim_signer_id(keyring->public_keys + (keyring->count - 1) * KEYSHIM_PUBLIC_KEY_SIZE));
    keyshim_product_tag(job->product->id, payload + KEYSHIM_PRODUCT_AT);
    if (bound)
        keyshim_buyer_tag(email.data, email.length, payload + KEYSHIM_BUYER_AT);
    write_number(payload + KEYSHIM_ISSUED_AT, KEYSHIM_TIME_SIZE, (uint64_t)job->issued_at);
}

static struct text spell(struct arena *arena, const unsigned char *key)
{
    char text[TEXT_SIZE];
    size_t length = 0;

    for (size_t at = 0; at < KEYSHIM_KEY_SIZE; at += GROUP_BYTES) {
        uint64_t group = 0;
        for (size_t i = 0; i < GROUP_BYTES; i++)
            group = group << 8 | key[at + i];
        for (size_t i = GROUP_SYMBOLS; i-- > 0;)
            text[length++] = KEYSHIM_ALPHABET[group >> (5 * i) & 31];
        text[length++] = '-';
    }
    return text_copy(arena, text_from(text, length - 1));
}

static bool make(const struct key_job *job, struct error *error)
{
    unsigned char message[CONTEXT_SIZE + KEYSHIM_KEY_SIZE] = KEYSHIM_CONTEXT;
    unsigned char *key = message + CONTEXT_SIZE;

    if (!job->keyring)
        return fail(error, ERROR_SYSTEM, "this program has no signing key");
    write_common_fields(job, key);
    for (size_t i = 0; i < job->count; i++) {
        struct key_slot *slot = &job->slots[i];

        write_number(key + KEYSHIM_LICENSE_AT, KEYSHIM_LICENSE_SIZE, slot->license_id);
        /* The low bytes of TIME_NEVER are all ones, which is the format's "never". */
        write_number(key + KEYSHIM_EXPIRES_AT, KEYSHIM_TIME_SIZE, (uint64_t)slot->expires_at);
        crypto_sign_detached(key + KEYSHIM_PAYLOAD_SIZE, NULL, message,
                             CONTEXT_SIZE + KEYSHIM_PAYLOAD_SIZE, job->keyring->secret_key);
        slot->key = spell(job->arena, key);
    }
    return true;
}

static bool carries_expiry(const struct product *product)
{
    (void)product;
    return true;
}

const struct source signed_source = {.make = make, .carries_expiry = carries_expiry};
