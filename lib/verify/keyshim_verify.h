/*
 * Checks keyshim's signed license keys offline.
 *
 * Copy this header and keyshim_verify.c into a C or C++ program, and link libsodium. Call
 * sodium_init() once first. Nothing here allocates, keeps state, reads a clock or opens a file.
 * docs/key-format.md specifies the format.
 *
 * SPDX-License-Identifier: MIT
 */
#ifndef KEYSHIM_VERIFY_H
#define KEYSHIM_VERIFY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The layout of a key: the offset and size of each field. Numbers are big-endian. */
enum {
    KEYSHIM_VERSION_AT = 0,
    KEYSHIM_FLAGS_AT = 1,
    KEYSHIM_SIGNER_AT = 2,
    KEYSHIM_SIGNER_SIZE = 4,
    KEYSHIM_LICENSE_AT = 6,
    KEYSHIM_LICENSE_SIZE = 8,
    KEYSHIM_PRODUCT_AT = 14,
    KEYSHIM_BUYER_AT = 20,
    KEYSHIM_TAG_SIZE = 6,
    KEYSHIM_ISSUED_AT = 26,
    KEYSHIM_EXPIRES_AT = 31,
    KEYSHIM_TIME_SIZE = 5,
    KEYSHIM_PAYLOAD_SIZE = 36,
    KEYSHIM_KEY_SIZE = 100, /* The payload, then its Ed25519 signature. */
    KEYSHIM_KEY_SYMBOLS = 160,

    KEYSHIM_FORMAT_VERSION = 1,
    KEYSHIM_FLAG_TEST = 1,
    KEYSHIM_FLAG_BOUND = 2,
    KEYSHIM_PUBLIC_KEY_SIZE = 32
};

/* What is signed is this text, without a NUL, followed by the payload. */
#define KEYSHIM_CONTEXT "keyshim license key v1\n"
#define KEYSHIM_ALPHABET "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
#define KEYSHIM_NEVER INT64_MAX

/* Of several faults, the first in this order is reported. */
enum keyshim_verdict {
    KEYSHIM_VALID = 0,
    KEYSHIM_MALFORMED,     /* Not a signed key: cut off, mistyped, or of a later format. */
    KEYSHIM_FORGED,        /* Not signed by any of the public keys. A typo can cause this too. */
    KEYSHIM_WRONG_PRODUCT, /* Genuine, for another product. */
    KEYSHIM_WRONG_BUYER,   /* Genuine, and bound to another e-mail address. */
    KEYSHIM_EXPIRED,
    KEYSHIM_TEST /* Good in every other way, but from a shop's test order. */
};

/* What the app expects. */
struct keyshim_policy {
    const unsigned char *public_keys; /* One after another, KEYSHIM_PUBLIC_KEY_SIZE bytes each. */
    size_t public_key_count;
    const char *product; /* The product's id. NULL accepts any product. */
    const char *email;   /* What the user entered, for keys that are bound. NULL accepts any. */
    int64_t now;         /* Seconds since 1970, UTC. */
};

/* What a key says. */
struct keyshim_license {
    uint64_t id;
    uint32_t signer; /* The id of the public key that checks it. */
    int64_t issued_at;
    int64_t expires_at; /* The first second in which it is expired, or KEYSHIM_NEVER. */
    bool test;
    bool bound; /* To an e-mail address. */
};

/*
 * Checks a key as the user pasted it, in UTF-8. `license` may be NULL; it is filled for every
 * verdict but KEYSHIM_MALFORMED and KEYSHIM_FORGED, which zero it.
 */
enum keyshim_verdict keyshim_verify(const char *key, size_t length,
                                    const struct keyshim_policy *policy,
                                    struct keyshim_license *license);

/* A few English words, such as "wrong product". */
const char *keyshim_verdict_name(enum keyshim_verdict verdict);

/* An app needs nothing below. keyshim makes and finds keys with it. */

/* Reads what a key says WITHOUT checking its signature. False if it is malformed. */
bool keyshim_peek(const char *key, size_t length, struct keyshim_license *license);

/*
 * Writes the one spelling of a pasted key: upper case, without dashes and spaces, 0 for O, 1 for I
 * and L. Returns the whole length, of which at most `capacity` bytes are written, with no NUL.
 */
size_t keyshim_normalize(const char *key, size_t length, char *symbols, size_t capacity);

uint32_t keyshim_signer_id(const unsigned char public_key[KEYSHIM_PUBLIC_KEY_SIZE]);
void keyshim_product_tag(const char *product, unsigned char tag[KEYSHIM_TAG_SIZE]);
void keyshim_buyer_tag(const char *email, size_t length, unsigned char tag[KEYSHIM_TAG_SIZE]);

#ifdef __cplusplus
}
#endif

#endif
