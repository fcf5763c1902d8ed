#include "fixture.h"

#include <string.h>

#include "keys/keys.h"
#include "verify/keyshim_verify.h"

enum {
    ISSUED_AT = 1000,
    EXPIRES_AT = 2000,
    LICENSE_ID = 4711
};

/* Leaves the one spelling of a fresh key in `symbols`. */
static struct keyshim_policy sign(struct fixture *fixture, char symbols[KEYSHIM_KEY_SYMBOLS])
{
    struct key_slot slot = {.license_id = LICENSE_ID, .expires_at = EXPIRES_AT};
    struct key_job job = {
        .arena = &fixture->arena,
        .product = config_find_product(&fixture->config, TEXT("studio")),
        .keyring = &fixture->keyring,
        .issued_at = ISSUED_AT,
        .slots = &slot,
        .count = 1,
    };

    assert_done(fixture, keys_make(&job, &fixture->error));
    assert_int_equal(
        keyshim_normalize(slot.key.data, slot.key.length, symbols, KEYSHIM_KEY_SYMBOLS),
        KEYSHIM_KEY_SYMBOLS);
    return (struct keyshim_policy){fixture->keyring.public_keys, fixture->keyring.count, "studio",
                                   .now = ISSUED_AT};
}

static void test_every_change_of_one_symbol_fails(void **state)
{
    char key[KEYSHIM_KEY_SYMBOLS];
    struct keyshim_policy policy = sign(*state, key);

    for (size_t at = 0; at < sizeof key; at++) {
        char original = key[at];

        for (const char *symbol = KEYSHIM_ALPHABET; *symbol; symbol++) {
            key[at] = *symbol;

            enum keyshim_verdict verdict = keyshim_verify(key, sizeof key, &policy, NULL);
            assert_true(*symbol == original
                            ? verdict == KEYSHIM_VALID
                            : verdict == KEYSHIM_FORGED || verdict == KEYSHIM_MALFORMED);
        }
        key[at] = original;
    }
}

static void test_only_a_genuine_key_is_read_out(void **state)
{
    char key[KEYSHIM_KEY_SYMBOLS];
    struct keyshim_policy policy = sign(*state, key);
    struct keyshim_license license;

    policy.now = EXPIRES_AT;
    assert_int_equal(keyshim_verify(key, sizeof key, &policy, &license), KEYSHIM_EXPIRED);
    assert_int_equal(license.id, LICENSE_ID);
    assert_int_equal(license.issued_at, ISSUED_AT);
    assert_int_equal(license.expires_at, EXPIRES_AT);

    policy.public_key_count = 0;
    assert_int_equal(keyshim_verify(key, sizeof key, &policy, &license), KEYSHIM_FORGED);
    assert_int_equal(license.id, 0);
    assert_int_equal(license.expires_at, 0);
}

/* Each piece ends where its allocation does, so that a read past it is caught. */
static void test_key_cut_off_anywhere_is_malformed(void **state)
{
    struct fixture *fixture = *state;
    char symbols[KEYSHIM_KEY_SYMBOLS];
    struct keyshim_policy policy = sign(fixture, symbols);
    struct text key =
        text_format(&fixture->arena, "\uFEFF\u2014\u00A0%.*s", KEYSHIM_KEY_SYMBOLS, symbols);

    assert_int_equal(keyshim_verify(NULL, 0, &policy, NULL), KEYSHIM_MALFORMED);
    for (size_t length = 1; length <= key.length; length++) {
        char *piece = arena_bytes(&fixture->arena, length);

        memcpy(piece, key.data, length);
        assert_int_equal(keyshim_verify(piece, length, &policy, NULL),
                         length < key.length ? KEYSHIM_MALFORMED : KEYSHIM_VALID);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_CORE(test_every_change_of_one_symbol_fails),
        WITH_CORE(test_only_a_genuine_key_is_read_out),
        WITH_CORE(test_key_cut_off_anywhere_is_malformed),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
