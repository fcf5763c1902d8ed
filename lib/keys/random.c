/* Keys short enough to type. The pattern's last slot checks the others. */
#include <sodium.h>
#include <string.h>

#include "keys/keys.h"
#include "verify/keyshim_verify.h"

static const char alphabet[] = KEYSHIM_ALPHABET;

/*
 * One step of Horner's rule in GF(32), modulo x^5 + x^2 + 1. A key is sound if its symbols fold to
 * zero, which catches every wrong symbol and every swap of neighbors.
 */
static unsigned fold(unsigned check, unsigned symbol)
{
    check <<= 1;
    return (check & 32 ? check ^ 37 : check) ^ symbol;
}

static void fill(const char *pattern, size_t length, char *key)
{
    const char *last_slot = strrchr(pattern, PATTERN_SLOT);
    unsigned char random[PATTERN_LONGEST];
    unsigned check = 0;

    randombytes_buf(random, length);
    for (size_t i = 0; i < length; i++) {
        unsigned symbol = &pattern[i] == last_slot ? fold(check, 0) : random[i] & 31U;

        key[i] = pattern[i];
        if (pattern[i] == PATTERN_SLOT) {
            key[i] = alphabet[symbol];
            check = fold(check, symbol);
        }
    }
    key[length] = '\0';
}

/* A spreadsheet would turn 1234, 12E34 and 12-10 into numbers and dates. */
static bool could_be_a_number(const char *key)
{
    return key[strspn(key, "0123456789Ee-. ")] == '\0';
}

static bool make(const struct key_job *job, struct error *error)
{
    const char *pattern = job->product->pattern;
    size_t length = strlen(pattern);
    char key[PATTERN_LONGEST + 1];

    (void)error;
    for (size_t i = 0; i < job->count; i++) {
        do
            fill(pattern, length, key);
        while (could_be_a_number(key));
        job->slots[i].key = text_copy(job->arena, text_trim(text_from(key, length)));
    }
    return true;
}

bool random_key_is_mistyped(const struct product *product, struct text key)
{
    char shape[PATTERN_LONGEST];
    char symbols[PATTERN_LONGEST];
    unsigned check = 0;

    if (product->source != SOURCE_RANDOM)
        return false;

    size_t length =
        keyshim_normalize(product->pattern, strlen(product->pattern), shape, sizeof shape);
    if (keyshim_normalize(key.data, key.length, symbols, sizeof symbols) != length)
        return false;
    for (size_t i = 0; i < length; i++) {
        const char *symbol = memchr(alphabet, symbols[i], sizeof alphabet - 1);

        if (shape[i] != PATTERN_SLOT && shape[i] != symbols[i])
            return false;
        if (shape[i] == PATTERN_SLOT && !symbol)
            return true;
        if (shape[i] == PATTERN_SLOT)
            check = fold(check, (unsigned)(symbol - alphabet));
    }
    return check != 0;
}

const struct source random_source = {.make = make};
