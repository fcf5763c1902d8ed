#include "fixture.h"

#include "web/html.h"

static struct text find(struct arena *arena, struct text name)
{
    (void)arena;
    if (text_is(name, "endless"))
        return TEXT("{{>endless}}");
    return text_is(name, "cell") ? TEXT("[{{name}}]") : NO_TEXT;
}

static bool render(struct fixture *fixture, const char *source, struct text *page)
{
    struct view view = {.arena = &fixture->arena};
    struct buffer output = {.arena = &fixture->arena};

    view_set_string(&view, "name", "outer");
    view_set_string(&view, "markup", "<a b=\"c\" d='e'>&{{name}}");
    view_set_flag(&view, "no", false);
    view_set_string(view_add(&view, "rows"), "name", "inner");
    view_add(&view, "rows");

    bool done = html_render(text_of(source), find, &view, &output, &fixture->error);
    *page = buffer_text(&output);
    return done;
}

static void test_a_value_is_escaped_and_never_read_as_a_template(void **state)
{
    struct fixture *fixture = *state;
    struct text page;

    assert_done(fixture, render(fixture, "<p>{{markup}}</p>", &page));
    assert_text(fixture, page, "<p>&lt;a b=&quot;c&quot; d=&#39;e&#39;&gt;&amp;{{name}}</p>");
}

static void test_sections_repeat_choose_and_nest(void **state)
{
    static const char *const cases[][2] = {
        {"{{#rows}}{{>cell}}{{/rows}}.", "[inner][outer]."},
        {"{{?rows}}<{{#rows}}x{{/rows}}>{{/rows}}", "<xx>"},
        {"{{#name}}a{{/name}}{{^name}}b{{/name}}{{^rows}}c{{/rows}}", "a"},
        {"{{#no}}a{{/no}}{{^no}}b{{/no}}{{?unset}}c{{/unset}}{{^unset}}d{{/unset}}", "bd"},
    };
    struct fixture *fixture = *state;
    struct text page;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_done(fixture, render(fixture, cases[i][0], &page));
        assert_text(fixture, page, cases[i][1]);
    }
}

static void test_a_faulty_template_is_refused_with_its_line(void **state)
{
    static const char *const cases[][2] = {
        {"\n{{unset}}", "line 2: {{unset}} has no value"},
        {"{{#rows}}", "is not closed"},
        {"{{#rows}}{{#no}}{{/rows}}{{/no}}", "is not closed"},
        {"{{/rows}}", "closes nothing"},
        {"{{>missing}}", "names no template"},
        {"{{>endless}}", "too deeply"},
    };
    struct fixture *fixture = *state;
    struct text page;

    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(fixture, render(fixture, cases[i][0], &page), cases[i][1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_ARENA(test_a_value_is_escaped_and_never_read_as_a_template),
        WITH_ARENA(test_sections_repeat_choose_and_nest),
        WITH_ARENA(test_a_faulty_template_is_refused_with_its_line),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
