#include "fixture.h"

#include "base/buffer.h"
#include "web/multipart.h"

#define TYPE TEXT("Multipart/Form-Data; charset=utf-8; boundary=\"b;1\"")
#define FILE_BYTES "\r\n\0--b;1\r\n\r\n--b;\r\n"
#define BODY                                                                                       \
    TEXT("--b;1\r\nContent-Disposition: form-data; name=empty\r\n\r\n\r\n"                         \
         "--b;1\r\nContent-Type: text/csv\r\n"                                                     \
         "content-disposition: form-data; filename=\"a; name=b.csv\"; "                            \
         "name=\"file\"\r\n\r\n" FILE_BYTES "\r\n--b;1--")

static void test_a_file_arrives_byte_for_byte(void **state)
{
    struct fixture *fixture = *state;
    struct multipart form;

    assert_true(multipart_is_type(TYPE));
    assert_done(fixture, multipart_parse(&fixture->arena, TYPE, BODY, &form, &fixture->error));
    assert_int_equal(form.fields.count, 2);
    assert_text(fixture, fields_get(&form.fields, "empty"), "");
    assert_true(text_equal(fields_get(&form.fields, "file"), TEXT(FILE_BYTES)));
    assert_text(fixture, fields_get(&form.file_names, "file"), "a; name=b.csv");
}

static void test_a_form_that_is_cut_anywhere_is_refused(void **state)
{
    struct fixture *fixture = *state;
    struct multipart form;

    for (size_t length = 0; length < BODY.length; length++)
        assert_refused(
            fixture,
            multipart_parse(&fixture->arena, TYPE, text_head(BODY, length), &form, &fixture->error),
            "the form");
}

static void test_a_form_with_too_many_parts_is_refused(void **state)
{
    struct fixture *fixture = *state;
    struct buffer body = {.arena = &fixture->arena};
    struct multipart form;

    for (int i = 0; i <= MULTIPART_MOST_PARTS; i++)
        buffer_add_string(&body, "--b;1\r\nContent-Disposition: form-data; name=a\r\n\r\n\r\n");
    buffer_add_string(&body, "--b;1--");
    assert_refused(
        fixture, multipart_parse(&fixture->arena, TYPE, buffer_text(&body), &form, &fixture->error),
        "more than 64 parts");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_ARENA(test_a_file_arrives_byte_for_byte),
        WITH_ARENA(test_a_form_that_is_cut_anywhere_is_refused),
        WITH_ARENA(test_a_form_with_too_many_parts_is_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
