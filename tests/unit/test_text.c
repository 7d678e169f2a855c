/* Numbers, names and lines. */
#include "base/decimal.h"
#include "base/hash.h"
#include "formula/formula.h"
#include "messages.h"
#include "scratch.h"
#include "text/lines.h"
#include "text/number.h"
#include "text/suggest.h"
#include "text/unicode.h"

#include <iconv.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>

static void numbers_round_as_the_c_library_does(void **state)
{
    char text[1200];
    fccs_number number;

    (void)state;
    for (uint64_t trial = 0; trial < 20000; trial++) {
        const double value = exp2((fccs_uniform(3, trial) - 0.5) * (trial % 2 == 0 ? 2040 : 100));
        snprintf(text, sizeof text, trial % 3 == 0 ? "%.*f" : "%.*e", (int)(trial % 23), value);
        assert_int_equal(fccs_number_scan(text, 0, &number), strlen(text));
        assert_true(number.value == strtod(text, NULL));
        assert_true(strtod(fccs_number_format(value, text), NULL) == value);
    }
    snprintf(text, sizeof text, "9007199254740993.%01000d", 1); /* the last digit breaks a tie */
    fccs_number_scan(text, 0, &number);
    assert_true(number.value == 9007199254740994);
    assert_string_equal(fccs_number_format(0.1, text), "0.1");
    assert_string_equal(fccs_number_format(-INFINITY, text), "-inf");
}

static void numbers_tell_how_they_were_written(void **state)
{
    static const struct {
        const char *text;
        size_t length;
        fccs_number number;
    } cases[] = {{"0.001250", 8, {0.00125, 4, -6, '.'}},
                 {"1,50D+2x", 7, {150, 3, 0, ','}},
                 {"1.5-100", 7, {1.5e-100, 2, -101, '.'}},
                 {"1.5-10", 3, {1.5, 2, -1, '.'}},
                 {"2e", 1, {2, 1, 0, 0}},
                 {"3,", 1, {3, 1, 0, 0}}};
    fccs_number number;

    (void)state;
    for (size_t c = 0; c < COUNT(cases); c++) {
        assert_int_equal(fccs_number_scan(cases[c].text, FCCS_NUMBER_COMMA | FCCS_NUMBER_BARE_EXPONENT, &number),
                         cases[c].length);
        assert_true(number.value == cases[c].number.value && number.mark == cases[c].number.mark);
        assert_true(number.digits == cases[c].number.digits && number.place == cases[c].number.place);
    }
    assert_int_equal(fccs_number_scan(".e1", 0, &number), 0);
}

static void a_decimal_comma_locale_changes_nothing(void **state)
{
    char text[FCCS_NUMBER_SIZE];
    double value = 0;
    const bool found = system("localedef -i de_DE -f ISO-8859-1 ./de 2>/dev/null") == 0 &&
                       setenv("LOCPATH", *state, 1) == 0 && setlocale(LC_NUMERIC, "de") != NULL;

    assert_int_equal(system("rm -rf ./de"), 0);
    if (!found) {
        skip();
    }
    assert_string_equal(localeconv()->decimal_point, ",");
    assert_int_equal(fccs_formula_real("0.12345678901234567+1.5", 0, NULL, &value, NULL), FCCS_OK);
    assert_true(value == 0.12345678901234567 + 1.5);
    assert_string_equal(fccs_number_format(-1.25e-30, text), "-1.25e-30");
    setlocale(LC_NUMERIC, "C");
}

static void suggestions_are_near_or_absent(void **state)
{
    static const char *const names[] = {"k", "tol", "abs-tol", "level", "dim", "n0", "nj", "max-samples", "quantity"};
    static const char *const cases[][2] = {{"levle", "level"},
                                           {"TOLL", "tol"},
                                           {"tolerance", "tol"},
                                           {"dimension", "dim"},
                                           {"abstol", "abs-tol"},
                                           {"max", "max-samples"},
                                           {"quantities", "quantity"},
                                           {"z", ""},
                                           {"j", ""},
                                           {"colour", ""},
                                           {"", ""}};

    (void)state;
    for (size_t c = 0; c < COUNT(cases); c++) {
        const char *nearest = fccs_suggest(cases[c][0], COUNT(names), names);
        assert_string_equal(nearest == NULL ? "" : nearest, cases[c][1]);
    }
}

static void excerpts_are_short_and_harmless(void **state)
{
    char text[301] = "";
    char shown[FCCS_EXCERPT_SIZE];

    (void)state;
    assert_string_equal(fccs_text_excerpt("a\033[0m\nb\xc2\x9b\xff", shown), u8"a?[0m b?\uFFFD");
    for (size_t n = 0; n < 75; n++) {
        fccs_utf8_put(0x1D70B, text + 4 * n);
    }
    assert_string_equal(fccs_text_excerpt(text, shown) + strlen(shown) - 7, u8"\U0001D70B...");
}

/* The lines joined by '|', or the refusal. */
static fccs_status read_lines(char *bytes, size_t size, char *joined, fccs_error *error)
{
    FILE *file = fmemopen(bytes, size, "r");
    fccs_lines *lines = NULL;
    fccs_status status = fccs_lines_create(file, "in", 1 << 20, &lines, error);

    for (char *line = joined; status == FCCS_OK && line != NULL;) {
        status = fccs_lines_next(lines, &line, error);
        joined = line == NULL ? joined : stpcpy(stpcpy(joined, line), "|");
    }
    fccs_lines_destroy(lines);
    fclose(file);
    return status;
}

/* Long enough that characters and line ends straddle the reader's chunks. */
static void every_encoding_gives_the_same_lines(void **state)
{
    static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};
    static char text[300000] = u8"\uFEFF";
    static char expected[sizeof text];
    static char encoded[4 * sizeof text];
    static char joined[sizeof text];
    char *ends[] = {text + 3, expected};

    (void)state;
    for (int n = 0; n < 12000; n++) {
        ends[0] = stpcpy(ends[0], u8"k \u22121\r\n\U0001D70B\ra b\n\nz");
        ends[1] = stpcpy(ends[1], u8"k \u22121|\U0001D70B|a b||z");
    }
    *ends[1] = '|';
    for (size_t trial = 0; trial < 2 * COUNT(encodings); trial++) {
        iconv_t converter = iconv_open(encodings[trial / 2], "UTF-8");
        char *from = text + 3 * (trial % 2); /* with and without the mark */
        char *to = encoded;
        size_t left[] = {strlen(from), sizeof encoded};
        assert_int_equal(iconv(converter, &from, &left[0], &to, &left[1]), 0);
        iconv_close(converter);
        assert_int_equal(read_lines(encoded, (size_t)(to - encoded), joined, NULL), FCCS_OK);
        assert_int_equal(strcmp(joined, expected), 0);
    }
}

static void what_is_not_text_is_refused(void **state)
{
    static char large[(1 << 20) + 1];
    static char joined[sizeof large];
    char binary[] = "first line\nsecond\0 line";
    FILE *file = NULL;
    fccs_error error;

    (void)state;
    assert_refused("binary", read_lines(binary, sizeof binary - 1, joined, &error), &error,
                   "in:2: the file has a zero byte");
    memset(large, 'a', sizeof large);
    assert_refused("large", read_lines(large, sizeof large, joined, &error), &error, "limit of 1 MiB");
    assert_refused("absent", fccs_file_open("no/such/file", &file, &error), &error, "no/such/file: cannot be read");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_round_as_the_c_library_does), cmocka_unit_test(numbers_tell_how_they_were_written),
        cmocka_unit_test(suggestions_are_near_or_absent),      cmocka_unit_test(excerpts_are_short_and_harmless),
        cmocka_unit_test(every_encoding_gives_the_same_lines), cmocka_unit_test(what_is_not_text_is_refused),
        SCRATCH_TEST(a_decimal_comma_locale_changes_nothing),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
