/*
 * Checks keyshim license keys offline with lib/verify. It compiles as C99 and as C++:
 *
 *     cc verify.c $(pkg-config --cflags --libs keyshim-verify libsodium)
 */
#include <keyshim_verify.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_PUBLIC_KEYS = 16,
    DECIMAL = 10
};

int main(int argument_count, char **arguments)
{
    /* An app compiles these in instead: see `keyshim signing-key public --c-array`. */
    unsigned char public_keys[MOST_PUBLIC_KEYS * KEYSHIM_PUBLIC_KEY_SIZE];
    struct keyshim_policy policy;
    size_t size = 0;

    if (argument_count < 6 || sodium_init() < 0
        || sodium_hex2bin(public_keys, sizeof public_keys, arguments[1], strlen(arguments[1]), ",",
                          &size, NULL)
            != 0) {
        fputs("Usage: verify PUBLIC_KEY_HEX[,...] PRODUCT EMAIL NOW KEY...\n", stderr);
        return EXIT_FAILURE;
    }
    policy.public_keys = public_keys;
    policy.public_key_count = size / KEYSHIM_PUBLIC_KEY_SIZE;
    policy.product = arguments[2];
    policy.email = arguments[3];
    policy.now = strtoll(arguments[4], NULL, DECIMAL);
    for (char **key = arguments + 5; *key; key++)
        puts(keyshim_verdict_name(keyshim_verify(*key, strlen(*key), &policy, NULL)));
    return EXIT_SUCCESS;
}
