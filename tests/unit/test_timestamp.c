#include "fixture.h"

#include "base/timestamp.h"

static int64_t moment(const char *text)
{
    int64_t time = -1;

    assert_true(time_parse(text_of(text), DAY_START, &time));
    return time;
}

static void test_times_are_read_as_dotnet_writes_them(void **state)
{
    (void)state;
    assert_int_equal(moment("2024-11-11T11:11:11.0000000Z"), 1731323471);
    assert_int_equal(moment("2024-11-11T13:41:11.1234567+02:30"), 1731323471);
    assert_int_equal(moment("2024-11-11 06:11:11-0500"), 1731323471);
    assert_int_equal(moment("9999-12-31T23:59:59.9999999-10:00"), TIME_LATEST);
}

static void test_impossible_times_are_refused(void **state)
{
    static const char *const texts[] = {"",
                                        "2023-02-29",
                                        "2024-13-01",
                                        "2024-1-1",
                                        "2024-01-01T24:00",
                                        "2024-01-01T10:00Zx",
                                        "2024-01-01T",
                                        "31/12/2024"};
    int64_t time;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_false(time_parse(text_of(texts[i]), DAY_START, &time));
}

static void test_every_time_survives_formatting(void **state)
{
    struct fixture *fixture = *state;
    uint64_t seed = 1;

    for (int i = 0; i < 5000; i++) {
        int64_t time =
            (int64_t)fixture_random(&seed, 2000000000) * 126 + fixture_random(&seed, 126);
        assert_int_equal(moment(time_format(&fixture->arena, time).data), time);
    }
}

static void test_monthly_terms_never_end_before_the_billing_day(void **state)
{
    static const char *const ends[] = {"2027-02-28", "2027-03-31", "2027-04-30", "2027-05-31"};
    struct fixture *fixture = *state;
    int64_t time = moment("2027-01-31");
    struct term month;

    assert_true(term_parse(TEXT("1 month"), &month));
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        time = term_end(month, time);
        assert_text(fixture, time_format_date(&fixture->arena, time), ends[i]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_ARENA(test_times_are_read_as_dotnet_writes_them),
        WITH_ARENA(test_impossible_times_are_refused),
        WITH_ARENA(test_every_time_survives_formatting),
        WITH_ARENA(test_monthly_terms_never_end_before_the_billing_day),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
