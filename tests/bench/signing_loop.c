/* Ed25519 on one thread and nothing else: the yardstick for `keyshim generate`. */
#include <sodium.h>
#include <stdlib.h>

#include "verify/keyshim_verify.h"

/* Usage: signing_loop COUNT */
int main(int argument_count, char **arguments)
{
    unsigned char public_key[crypto_sign_PUBLICKEYBYTES];
    unsigned char secret_key[crypto_sign_SECRETKEYBYTES];
    unsigned char message[sizeof KEYSHIM_CONTEXT - 1 + KEYSHIM_PAYLOAD_SIZE] = {0};
    unsigned char signature[crypto_sign_BYTES];

    if (argument_count != 2 || sodium_init() < 0)
        return EXIT_FAILURE;
    crypto_sign_keypair(public_key, secret_key);
    for (long left = strtol(arguments[1], NULL, 10); left > 0; left--) {
        sodium_increment(message, sizeof message);
        crypto_sign_detached(signature, NULL, message, sizeof message, secret_key);
    }
    return EXIT_SUCCESS;
}
