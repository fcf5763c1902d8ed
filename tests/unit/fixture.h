/* What the unit tests share. Include it first: cmocka needs these headers before its own. */
#ifndef KEYSHIM_TESTS_FIXTURE_H
#define KEYSHIM_TESTS_FIXTURE_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#undef fail /* cmocka's; base/error.h has ours. */

#include "core/core.h"

/* `*state` of a test. */
struct fixture {
    struct arena arena;
    struct error error;

    /* With WITH_CORE: an installation with the products studio (signed), lite (random), pack
     * (pool). */
    const char *directory;
    struct config config;
    struct keyring keyring;
    struct core core;
};

int fixture_open(void **state);
int fixture_open_core(void **state);
int fixture_close(void **state);

#define WITH_ARENA(test) cmocka_unit_test_setup_teardown(test, fixture_open, fixture_close)
#define WITH_CORE(test) cmocka_unit_test_setup_teardown(test, fixture_open_core, fixture_close)

#define assert_text(fixture, text, expected)                                                       \
    assert_string_equal(text_to_string(&(fixture)->arena, text), expected)

/* Shows the error's message if the call fails. */
#define assert_done(fixture, call) assert_string_equal((call) ? "" : (fixture)->error.message, "")

/* The call must fail with a message that holds `part`. */
#define assert_refused(fixture, call, part)                                                        \
    fixture_assert_refused(fixture, call, part, __FILE__, __LINE__)
void fixture_assert_refused(const struct fixture *fixture, bool done, const char *part,
                            const char *file, int line);

/* The next number of a seeded sequence, below `bound`. */
uint32_t fixture_random(uint64_t *seed, uint32_t bound);

#endif
