/* The language: what formulas mean, and how bad ones are refused. */
#include "base/numeric.h"
#include "formula/formula.h"
#include "messages.h"

#include <stdio.h>
#include <stdlib.h>

static fccs_complex value_of(const char *text)
{
    fccs_complex value = 0;
    fccs_error error;

    assert_accepted(text, fccs_formula_complex(text, 7, NULL, &value, &error), &error);
    return value;
}

static void assert_near(const char *text, long double _Complex truth)
{
    const fccs_complex value = value_of(text);

    if (!(cabsl(value - truth) <= 8 * DBL_EPSILON * cabsl(truth))) {
        fail_msg("%s is %.17g%+.17gi, not %.17Lg%+.17Lgi", text, creal(value), cimag(value), creall(truth),
                 cimagl(truth));
    }
}

static fccs_status compile(const char *text, size_t dim, fccs_error *error)
{
    fccs_formula *formula = NULL;
    fccs_integrand *integrand = NULL;
    fccs_status status = fccs_formula_parse(text, FCCS_FORMULA_Y | FCCS_FORMULA_D, NULL, &formula, error);

    if (status == FCCS_OK) {
        status = fccs_integrand_create(1, (const fccs_formula *[]){formula}, dim, &integrand, error);
    }
    fccs_integrand_destroy(integrand);
    fccs_formula_destroy(formula);
    return status;
}

static void exact_values(void **state)
{
    static const struct {
        const char *text;
        double value;
    } cases[] = {
        {"1+2*3", 7},
        {u8"1.5\u00B710\u00B3", 1500},
        {"8-3-2", 3},
        {"8/4/2", 1},
        {"2^3^2", 512},
        {"2**3**2", 512},
        {"-2^2", -4},
        {"2^-2", 0.25},
        {"2^-1^2", 0.5},
        {"2*-3", -6},
        {"--+2", 2},
        {"1-(2-3)", 2},
        {"1/(2*4)", 0.125},
        {"(-2)^3", -8},
        {"0^0", 1},
        {"(-1)^1001", -1},
        {"10^-8", 1e-8},
        {"10^30", 1e30},
        {"16*pi+1", 16 * M_PI + 1},
        {"16pi+1", 16 * M_PI + 1},
        {"1.0D-3", 1e-3},
        {"1d-8", 1e-8},
        {"2d3", 2000},
        {".5+5.", 5.5},
        {"2*d-1", 13},
        {"e", M_E},
        {"COS(0)*Pi", M_PI},
        {"i^2", -1},
        {"2i*2i", -4},
        {"abs(3+4i)", 5},
        {"min(3,1,2)", 1},
        {"max(3,1,4)", 4},
        {"mod(-1,3)", 2},
        {"sinc(0)", 1},
        {"step(0)+step(-1)", 1},
        {"sign(-3)+sign(0)", -1},
        {"gamma(6)", 120},
        {"1/2^2000", 0},
        {"sum(j,1,d,j)", 28},
        {"prod(j,1,5,j)", 120},
        {"sum(j,3,2,j)", 0},
        {"prod(j,3,2,j)", 1},
        {"sum(j,-2,2,j^2)", 10},
        {"sum(i,1,4,sum(j,i,4,i*j))", 65},
        {"sum(j,1,3,sum(j,1,j,j))", 10},
        {"sum(j,1,sum(m,1,2,m),j)", 6},
        {"sum(j,1,3,prod(m,1,j,2))", 14},
        {"sum(j,1,1000,j)", 500500},
        {u8"\u22122\u00D7\u03C0", -2 * M_PI},
        {u8"\uFEFF1\u00A0+\u202F2\u200B", 3},
        {u8"1e\u22123", 1e-3},
        {u8"2\U0001D70B", 2 * M_PI},
        {u8"6\u00F74\u22C52\u20131", 2},
        {u8"3\u00B2+10\u207B\u00B9", 9.1},
        {u8"\U0001D451", 7},
    };

    (void)state;
    for (size_t c = 0; c < COUNT(cases); c++) {
        if (value_of(cases[c].text) != cases[c].value) {
            fail_msg("%s is %.17g", cases[c].text, creal(value_of(cases[c].text)));
        }
    }
}

static void real_functions_match_the_c_library(void **state)
{
    static const struct {
        const char *name;
        long double (*truth)(long double);
    } functions[] = {{"sin", sinl},     {"cos", cosl},     {"tan", tanl},      {"asin", asinl},     {"acos", acosl},
                     {"atan", atanl},   {"sinh", sinhl},   {"cosh", coshl},    {"tanh", tanhl},     {"asinh", asinhl},
                     {"atanh", atanhl}, {"exp", expl},     {"expm1", expm1l},  {"ln", logl},        {"log1p", log1pl},
                     {"log2", log2l},   {"log10", log10l}, {"sqrt", sqrtl},    {"cbrt", cbrtl},     {"erf", erfl},
                     {"erfc", erfcl},   {"ceil", ceill},   {"gamma", tgammal}, {"lgamma", lgammal}, {"round", roundl}};
    char text[40];

    (void)state;
    for (size_t f = 0; f < COUNT(functions); f++) {
        snprintf(text, sizeof text, "%s(0.625)", functions[f].name);
        assert_near(text, functions[f].truth(0.625L));
    }
    assert_near("acosh(2)+floor(2.5)", acoshl(2) + 2);
    assert_near("atan2(1,-2)+hypot(1,2)+pow(2,0.25)", atan2l(1, -2) + hypotl(1, 2) + powl(2, 0.25L));
    assert_near("sec(1)+2*csc(1)+3*cot(1)", 1 / cosl(1) + 2 / sinl(1) + 3 / tanl(1));
    assert_near("sech(1)+2*csch(1)+3*coth(1)+sinc(2)", 1 / coshl(1) + 2 / sinhl(1) + 3 / tanhl(1) + sinl(2) / 2);
    assert_near("sum(j,1,1000000,0.1)", 1e6L * 0.1);
}

static void complex_functions_match_the_c_library(void **state)
{
    static const struct {
        const char *name;
        long double _Complex (*truth)(long double _Complex);
    } functions[] = {{"sqrt", csqrtl},   {"exp", cexpl},     {"log", clogl},     {"sin", csinl},
                     {"cos", ccosl},     {"tan", ctanl},     {"sinh", csinhl},   {"cosh", ccoshl},
                     {"tanh", ctanhl},   {"asin", casinl},   {"acos", cacosl},   {"atan", catanl},
                     {"asinh", casinhl}, {"acosh", cacoshl}, {"atanh", catanhl}, {"conj", conjl}};
    static const double parts[] = {-30, -2, -0.625, -1e-9, 0, 1e-9, 0.375, 3};
    char text[80];

    (void)state;
    for (size_t f = 0; f < COUNT(functions); f++) {
        for (size_t n = 0; n < COUNT(parts) * COUNT(parts); n++) {
            const fccs_complex z = CMPLX(parts[n / COUNT(parts)], parts[n % COUNT(parts)]);
            snprintf(text, sizeof text, "%s(%.17g+%.17g*i)", functions[f].name, creal(z), cimag(z));
            if (z != 0) {
                assert_near(text, functions[f].truth(z));
            }
        }
    }
    assert_near("sqrt(-(4+0*i))", 2 * I);
    assert_near("log(conj(-1+0*i))", M_PI * I);
    assert_near("(-8+0*i)^(1/3)", 1 + sqrt(3) * I);
    assert_near("i^i+sqrt(0*i)+(0*i)^1.5", exp(-M_PI / 2));
    assert_near("(1e300+2e300*i)/(3e300+4e300*i)", 0.44L + 0.08L * I);
    assert_near("1/(3e-300+4e-300*i)", 0.12e300L - 0.16e300L * I);
    assert_near("tanh(1000+i)", 1);
    assert_near("log2(8*i)+log10(100*i)", 5 + M_PI / 2 * (M_LOG2E + M_LOG10E) * I);
    assert_near("re(1+2i)+10*im(1+2i)+arg(-1)", 21 + M_PI);
}

static void refusals_name_the_column_and_the_cause(void **state)
{
    static const char *const cases[][2] = {
        {"1+cso(y1)", "column 3 of \"1+cso(y1)\": unknown name 'cso'; did you mean 'cos'?"},
        {u8"\u03C0\u2212$", "column 3 "},
        {u8"0\u00B75", "for a decimal point"},
        {"1 $", "stray character '$'"},
        {"1\033[2J", "\"1?[2J\": stray character '?' (U+001B)"},
        {"1\xff", "unknown encoding"},
        {" ", "empty"},
        {"1+", "column 3 of \"1+\": the formula ends"},
        {"(1", "')' is expected"},
        {"1)", "unexpected ')'"},
        {"1,5", "decimal mark"},
        {"2y1", "column 2 of \"2y1\": an operator is missing"},
        {"1/2pi", "an operator is missing"},
        {"1.2.3", "an operator is missing"},
        {"2d-1", "2*d-1"},
        {"1e999", "too large"},
        {"x", "the variables here are y1"},
        {"x2", "did you mean 'y2'?"},
        {"sum(j,1,d,yj)", "did you mean 'y[j]'?"},
        {"y[j]", "outside sum"},
        {"y(1)", "needs a subscript"},
        {"y0", "start at 1"},
        {"y4", "the dimension is 3"},
        {"y99999999999", "limit on the dimension"},
        {"sum(j,1,d,y[j+1])", "column 11 of \"sum(j,1,d,y[j+1])\": there is no y4"},
        {"sum(j,1,d,y[j/2])", "0.5 when the index is 1"},
        {"y[y1]", "cannot depend on x or y"},
        {"y[i]", "imaginary unit"},
        {"sum(d,1,2,1)", "cannot name an index"},
        {"sum(i,1,2,I)", "another name"},
        {"sin 1", "expected '('"},
        {"sin(1,2)", "takes 1 argument, not 2"},
        {"max(1)", "2 or more"},
        {"erf(i)", "real arguments only"},
        {"y1*sqrt(-1)", "column 4 of \"y1*sqrt(-1)\": sqrt has no real value here; add 0*i"},
        {"(-8)^(1/3)", "the power has no real value"},
        {"0/0", "undefined"},
        {"1/0", "infinite"},
    };
    fccs_error error;
    double value = 0;

    (void)state;
    for (size_t c = 0; c < COUNT(cases); c++) {
        assert_refused(cases[c][0], compile(cases[c][0], 3, &error), &error, cases[c][1]);
    }
    assert_refused("i", fccs_formula_real("i", 0, NULL, &value, &error), &error, "must be real");
    assert_refused("d", fccs_formula_real("d", 0, NULL, &value, &error), &error, "must be a constant");
}

/* Compiles `count` openings, y1, and `count` closings. */
static fccs_status compile_repeated(const char *opening, const char *closing, size_t count, fccs_error *error)
{
    char *text = malloc(count * (strlen(opening) + strlen(closing)) + 3);
    char *end = text;

    for (size_t n = 0; n <= 2 * count; n++) {
        end = stpcpy(end, n == count ? "y1" : n < count ? opening : closing);
    }
    const fccs_status status = compile(text, 1, error);
    free(text);
    return status;
}

static void limits_hold(void **state)
{
    static const char *const cases[][2] = {
        {"sum(j,1,1000001,1)", "limit of 1000000"},
        {"sum(j,1,1e300,1)", "at most 1e15"},
        {"sum(j,1,1e6,sum(m,1,1e6,j))", "limit of 30000000"},
        {"sum(j,1,1e6,sum(m,1,1e6,sum(n,1,1e6,y1*n*m*j)))", "limit of 2000000"},
        {"sum(j,1,d,sum(m,1,d,y[j]*y[m]))", "limit of 2000000"},
    };
    fccs_error error;

    (void)state;
    for (size_t c = 0; c < COUNT(cases); c++) {
        assert_refused(cases[c][0], compile(cases[c][0], FCCS_MAX_DIM, &error), &error, cases[c][1]);
    }
    assert_accepted("variance", compile("sum(j,1,d,(y[j]-sum(m,1,d,y[m])/d)^2)", 10000, &error), &error);
    assert_accepted("brackets", compile_repeated("sin(", ")", FCCS_FORMULA_MAX_DEPTH, &error), &error);
    assert_refused("brackets", compile_repeated("(", ")", FCCS_FORMULA_MAX_DEPTH + 1, &error), &error, "limit of 200");
    assert_refused("signs", compile_repeated("-", "", 100000, &error), &error, "limit of 200");
    assert_refused("powers", compile_repeated("2^", "", 100000, &error), &error, "limit of 200");
    assert_refused("loops", compile_repeated("sum(j,1,1,", ")", 17, &error), &error, "limit of 16");
    assert_accepted("length", compile_repeated("y1+", "", 100000, &error), &error);
    assert_refused("length", compile_repeated("y1+", "", 400000, &error), &error, "limit of 1000000 bytes");
}

static fccs_formula *parse(const char *text)
{
    fccs_formula *formula = NULL;
    fccs_error error;

    assert_accepted(text,
                    fccs_formula_parse(text, FCCS_FORMULA_Y | FCCS_FORMULA_D | FCCS_FORMULA_J, NULL, &formula, &error),
                    &error);
    return formula;
}

static void highest_y_is_found_without_d(void **state)
{
    static const struct {
        const char *text;
        size_t highest;
    } cases[] = {{"1", 0},
                 {"y2*Y_12", 12},
                 {u8"y\u2083", 3},
                 {"y[2*3]", 6},
                 {"sum(j,1,5,y[j+1])", 6},
                 {"y[d]", 0},
                 {"sum(j,1,d,y[j]*y2)", 2},
                 {"sum(j,1,d,sum(m,1,j,y[m]))", 0},
                 {"sum(j,1,d,sum(m,1,3,y[m]))/d", 3}};

    (void)state;
    for (size_t c = 0; c < COUNT(cases); c++) {
        fccs_formula *formula = parse(cases[c].text);
        size_t highest = 99;
        assert_int_equal(fccs_formula_highest_y(formula, &highest, NULL), FCCS_OK);
        assert_int_equal(highest, cases[c].highest);
        fccs_formula_destroy(formula);
    }
}

static void sequences_run_over_j(void **state)
{
    fccs_formula *good = parse("sum(n,1,2,sum(m,1,j,m))/(2*d)");
    fccs_formula *bad = parse("1/(j-3)");
    double values[4];
    fccs_error error;

    (void)state;
    assert_int_equal(fccs_formula_uses(good), FCCS_FORMULA_J | FCCS_FORMULA_D);
    assert_int_equal(fccs_formula_sequence(good, 4, values, NULL), FCCS_OK);
    assert_memory_equal(values, ((double[]){0.25, 0.75, 1.5, 2.5}), sizeof values);
    assert_refused("1/(j-3)", fccs_formula_sequence(bad, 4, values, &error), &error, "infinite for j = 3");
    fccs_formula_destroy(good);
    fccs_formula_destroy(bad);
}

static bool same_key(const char *a, const char *b)
{
    fccs_formula *first = parse(a);
    fccs_formula *second = parse(b);
    const bool same = fccs_key_equal(fccs_formula_key(first), fccs_formula_key(second));

    fccs_formula_destroy(first);
    fccs_formula_destroy(second);
    return same;
}

static void keys_follow_meaning(void **state)
{
    (void)state;
    assert_true(same_key("sum(m,1,d,LN(y[m])**2.0) + y1", "sum(j,1,d,log(y[j])^2)+y[1]"));
    assert_false(same_key("y1-y2", "y1+y2"));
    assert_false(same_key("y1-y2-y3", "y1-(y2-y3)"));
    assert_false(same_key("sin(y1)", "cos(y1)"));
    assert_false(same_key("sum(j,1,2,sum(m,1,3,j))", "sum(j,1,2,sum(m,1,3,m))"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(exact_values),
        cmocka_unit_test(real_functions_match_the_c_library),
        cmocka_unit_test(complex_functions_match_the_c_library),
        cmocka_unit_test(refusals_name_the_column_and_the_cause),
        cmocka_unit_test(limits_hold),
        cmocka_unit_test(highest_y_is_found_without_d),
        cmocka_unit_test(sequences_run_over_j),
        cmocka_unit_test(keys_follow_meaning),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
