#include "fixture.h"

#include <stdio.h>
#include <string.h>

#include "keys/keys.h"
#include "verify/keyshim_verify.h"

enum {
    KEYS = 200,
    FIRST_SLOT = sizeof "LITE-" - 1
};

static const struct product *make_keys(struct fixture *fixture, struct key_slot *slots)
{
    const struct product *product = config_find_product(&fixture->config, TEXT("lite"));
    struct key_job job = {
        .arena = &fixture->arena, .product = product, .slots = slots, .count = KEYS};

    assert_done(fixture, keys_make(&job, &fixture->error));
    return product;
}

static void test_every_wrong_symbol_is_a_typo(void **state)
{
    struct key_slot slots[KEYS] = {0};
    const struct product *product = make_keys(*state, slots);
    char key[PATTERN_LONGEST];

    for (size_t i = 0; i < KEYS; i++) {
        for (size_t at = FIRST_SLOT; at < slots[i].key.length; at++) {
            snprintf(key, sizeof key, "%s", slots[i].key.data);
            for (const char *symbol = KEYSHIM_ALPHABET; *symbol && key[at] != '-'; symbol++) {
                key[at] = *symbol;
                assert_int_equal(random_key_is_mistyped(product, text_of(key)),
                                 *symbol != slots[i].key.data[at]);
            }
        }
    }
}

static void test_every_swap_of_neighbors_is_a_typo(void **state)
{
    struct key_slot slots[KEYS] = {0};
    const struct product *product = make_keys(*state, slots);
    char key[PATTERN_LONGEST];

    for (size_t i = 0; i < KEYS; i++) {
        size_t length = keyshim_normalize(slots[i].key.data, slots[i].key.length, key, sizeof key);

        for (size_t at = strlen("LITE"); at + 1 < length; at++) {
            char swapped[PATTERN_LONGEST];

            memcpy(swapped, key, length);
            swapped[at] = key[at + 1];
            swapped[at + 1] = key[at];
            assert_int_equal(random_key_is_mistyped(product, text_from(swapped, length)),
                             key[at] != key[at + 1]);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_CORE(test_every_wrong_symbol_is_a_typo),
        WITH_CORE(test_every_swap_of_neighbors_is_a_typo),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
