/* Problem files. */
#include "messages.h"
#include "text/settings.h"

static fccs_status read_text(const char *text, fccs_settings *settings, fccs_error *error)
{
    static const char *const names[] = {"f", "k", "n-inf", "output", "paper"};
    static const bool repeats[COUNT(names)] = {true};
    FILE *file = fmemopen((void *)text, strlen(text), "r");
    const fccs_status status =
        fccs_settings_read_stream(file, "p.ini", &(fccs_setting_keys){COUNT(names), names, repeats}, settings, error);

    fclose(file);
    return status;
}

static void untidy_files_give_the_same_settings(void **state)
{
    static const char *const cases[][2] = {
        {"k=1,2\nn-inf=3", "1:k=1,2|2:n-inf=3|"},
        {u8"\uFEFFk = 1\r\n\r\n\tN_Inf\u00A0=\u00A03 \r\n", "1:k=1|3:n-inf=3|"},
        {"My problem\n==========\n[run]\n  k: 1 # one\n  ; note\n  --n-inf = 3 ; outer index\n", "4:k=1|6:n-inf=3|"},
        {"\"k\" = \"1, 2\"\noutput = 'a #1.h5' # it's here", "1:k=1, 2|2:output=a #1.h5|"},
        {u8"k = \u201C1\u201D\noutput = run#1;b.h5", "1:k=1|2:output=run#1;b.h5|"},
        {"Output of the run\nk=1", "2:k=1|"},
        {"# caf\xe9\nk = 0:1:5 # \xb5m", "2:k=0:1:5|"},
        {"f = y1 + \\ # more\n  y2\nf = 2", "1:f=y1 +  y2|3:f=2|"},
    };
    fccs_settings settings;
    fccs_error error;

    (void)state;
    for (size_t c = 0; c < COUNT(cases); c++) {
        char found[200] = "";
        assert_accepted(cases[c][0], read_text(cases[c][0], &settings, &error), &error);
        for (const fccs_setting *item = settings.items; item < settings.items + settings.count; item++) {
            snprintf(found + strlen(found), sizeof found - strlen(found), "%zu:%s=%s|", item->line, item->key,
                     item->value);
        }
        assert_string_equal(found, cases[c][1]);
        fccs_settings_free(&settings);
    }
}

static void long_lines_stay_whole(void **state)
{
    static char text[300000];
    fccs_settings settings;

    (void)state;
    snprintf(text, sizeof text, "#%50000s\n[%500s]\nk%50000s= %0100000d\nf=1", "k=2", "s", "", 7);
    assert_int_equal(read_text(text, &settings, NULL), FCCS_OK);
    assert_int_equal(settings.count, 2);
    assert_int_equal(strlen(settings.items[0].value), 100000);
    assert_int_equal(settings.items[1].line, 4);
    fccs_settings_free(&settings);
}

static void doubtful_lines_are_refused(void **state)
{
    static const char *const cases[][2] = {
        {"k=1\n[other]\nK=2", "p.ini:3: the key 'k' is repeated; it is already set on line 1"},
        {"ninf = 1", "p.ini:1: unknown key 'ninf'; did you mean 'n-inf'?"},
        {"Title: my run", "must start with '#'"},
        {"k 64", "write 'k = VALUE'"},
        {"F y1 + y2", "write 'f = VALUE'"},
        {"papr", "write 'paper = VALUE'"},
        {"f = y1\n  + y2", "p.ini:2: '+ y2' is not KEY = VALUE"},
        {"k = # none", "has no value"},
        {"k = 64 ; 128", "';' could start a comment"},
        {"k = 2\xd7pi", "save the file as UTF-8"},
        {"[run] k = 1", "after the section"},
        {"[run", "is not KEY = VALUE"},
    };
    fccs_settings settings;
    fccs_error error;

    (void)state;
    for (size_t c = 0; c < COUNT(cases); c++) {
        assert_refused(cases[c][0], read_text(cases[c][0], &settings, &error), &error, cases[c][1]);
        assert_int_equal(settings.count, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(untidy_files_give_the_same_settings),
        cmocka_unit_test(long_lines_stay_whole),
        cmocka_unit_test(doubtful_lines_are_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
