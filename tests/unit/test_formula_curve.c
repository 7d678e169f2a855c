/* Derivatives in x, against closed forms and Cauchy's integral formula. */
#include "base/numeric.h"
#include "formula/formula.h"
#include "messages.h"

#include <stdio.h>

typedef long double _Complex exact;

enum {
    ORDER = 24,
    CIRCLE = 128
};

static fccs_curve *compile(const char *text)
{
    fccs_formula *formula = NULL;
    fccs_curve *curve = NULL;
    fccs_error error;

    assert_accepted(text,
                    fccs_formula_parse(text, FCCS_FORMULA_X | FCCS_FORMULA_J | FCCS_FORMULA_D, NULL, &formula, &error),
                    &error);
    assert_accepted(text, fccs_curve_create(formula, 5, 3, &curve, &error), &error);
    fccs_formula_destroy(formula);
    return curve;
}

static void expand(const char *text, double x, double step, fccs_complex coefficients[ORDER + 1])
{
    fccs_curve *curve = compile(text);
    double re[ORDER + 1];
    double im[ORDER + 1];

    assert_int_equal(fccs_curve_taylor(curve, 1, &x, ORDER, step, re, im, NULL), FCCS_OK);
    for (int n = 0; n <= ORDER; n++) {
        coefficients[n] = CMPLX(re[n], im[n]);
    }
    fccs_curve_destroy(curve);
}

static void assert_series(const char *text, double x, double step, const fccs_complex *truth)
{
    fccs_complex coefficients[ORDER + 1];

    expand(text, x, step, coefficients);
    for (int n = 0; n <= ORDER; n++) {
        if (!(cabs(coefficients[n] - truth[n]) <= 4e-15 * (1 + cabs(truth[0])))) {
            fail_msg("coefficient %d of %s at %g is off by %g", n, text, x, cabs(coefficients[n] - truth[n]));
        }
    }
}

static exact sinc(exact z)
{
    return csinl(z) / z;
}

static exact error_function(exact z)
{
    exact sum = 0;
    exact term = z;

    for (int n = 0; n < 40; n++) {
        sum += term / (2 * n + 1);
        term *= -z * z / (n + 1);
    }
    return sum * M_2_SQRTPI;
}

static exact self_power(exact z)
{
    return cpowl(z, z);
}

/* Each function is applied to shift + x/2 + x^3/8 near x = 0.125, where it is analytic well beyond the circle. */
static void functions_match_cauchys_formula(void **state)
{
    static const struct {
        const char *format;
        exact (*truth)(exact);
        double shift;
        bool takes_complex;
    } cases[] = {
        {"exp(%s)", cexpl, 0, true},           {"log(%s)", clogl, 0.5, true},      {"sqrt(%s)", csqrtl, 0.5, true},
        {"sin(%s)", csinl, 0, true},           {"cos(%s)", ccosl, 0, true},        {"tan(%s)", ctanl, 0.75, true},
        {"sinh(%s)", csinhl, 0, true},         {"cosh(%s)", ccoshl, 0, true},      {"tanh(%s)", ctanhl, 0, true},
        {"asin(%s)", casinl, 0.25, true},      {"acos(%s)", cacosl, 0.25, true},   {"atan(%s)", catanl, 0, true},
        {"asinh(%s)", casinhl, 0, true},       {"acosh(%s)", cacoshl, 2, true},    {"atanh(%s)", catanhl, -0.25, true},
        {"erf(%s)", error_function, 0, false}, {"sinc(%s)", sinc, -0.0625, false}, {"sinc(%s)", sinc, 7, false},
        {"sinc(%s)", sinc, -40, false},        {"(%s)^(%s)", self_power, 1, true},
    };
    const double step = 0.25;

    (void)state;
    for (size_t c = 0; c < 2 * COUNT(cases); c++) {
        const bool turned = c % 2 == 1 && cases[c / 2].takes_complex;
        fccs_complex truth[ORDER + 1];
        char argument[64];
        char text[160];
        snprintf(argument, sizeof argument, "%g+x/2+x^3/8%s", cases[c / 2].shift, turned ? "+i*x/4" : "");
        snprintf(text, sizeof text, cases[c / 2].format, argument, argument);
        for (int n = 0; n <= ORDER; n++) {
            exact sum = 0;
            for (int m = 0; m < CIRCLE; m++) {
                const long double angle = 2 * acosl(-1) * m / CIRCLE;
                const exact x = 0.125 + step * cexpl(I * angle);
                sum += cases[c / 2].truth(cases[c / 2].shift + x / 2 + x * x * x / 8 + turned * I * x / 4) *
                       cexpl(-I * n * angle);
            }
            truth[n] = (fccs_complex)(sum / CIRCLE);
        }
        assert_series(text, 0.125, step, truth);
    }
}

static void other_functions_obey_their_identities(void **state)
{
    static const char *const pairs[][2] = {
        {"expm1(x^2)", "exp(x^2)-1"},
        {"log1p(x^2)", "log(1+x^2)"},
        {"log2(x)+log10(x)", "log(x)/log(2)+log(x)/log(10)"},
        {"cbrt(-x)^3", "-x"},
        {"erfc(x)", "1-erf(x)"},
        {"erfinv(erf(x^2/2))", "x^2/2"},
        {"besselj(0.5,1+x)", "sqrt(2/(pi*(1+x)))*sin(1+x)"},
        {"bessely(-0.5,4+x^2)", "sqrt(2/(pi*(4+x^2)))*sin(4+x^2)"},
        {"besselj(0,x^2-0.49)", "sum(m,0,15,cos((x^2-0.49)*sin(pi*m/16)))/16"},
        {"besselj(2,3+x)*bessely(1,3+x)-besselj(1,3+x)*bessely(2,3+x)", "2/(pi*(3+x))"},
        {"x^2.5", "x^2*sqrt(x)"},
        {"2^x", "exp(x*log(2))"},
        {"hypot(x,1e200*x^2)/1e200", "x^2"},
        {"atan2(sin(x^2),cos(x^2))", "x^2"},
        {"3/(1+x)*(1+x)", "3"},
        {"abs(-sin(x))", "sin(x)"},
        {"max(x^2,x^3)+min(x,exp(x))", "x^2+x"},
        {"mod(5*x,1)+step(x)", "5*x-2"},
        {"x^floor(4*x)", "x^2"},
        {"sqrt(-x+0*i)", "i*sqrt(x)"},
        {"1/(x+i)", "(x-i)/(x^2+1)"},
        {"sum(m,1,d,x^m)*(1-x)", "x-x^6"},
    };
    fccs_complex truth[ORDER + 1];

    (void)state;
    for (size_t p = 0; p < COUNT(pairs); p++) {
        expand(pairs[p][1], 0.7, 0.5, truth);
        assert_series(pairs[p][0], 0.7, 0.5, truth);
    }
}

static void model_medium_has_its_closed_form_derivatives(void **state)
{
    enum {
        POINTS = 37
    };
    fccs_curve *curve = compile("exp(-j)*sin(j*pi*x)");
    double x[POINTS];
    double derivatives[ORDER + 1][POINTS];

    (void)state;
    for (int p = 0; p < POINTS; p++) {
        x[p] = p / (POINTS - 1.0);
    }
    assert_int_equal(fccs_curve_taylor(curve, POINTS, x, ORDER, 1, (double *)derivatives, NULL, NULL), FCCS_OK);
    for (int n = 0; n <= ORDER; n++) {
        for (int p = 0; p < POINTS; p++) {
            const double size = exp(-3) * pow(3 * M_PI, n) / tgamma(n + 1);
            assert_true(fabs(derivatives[n][p] - size * sin(3 * M_PI * x[p] + n % 4 * M_PI_2)) <= 1e-14 * size);
        }
    }
    fccs_curve_destroy(curve);
}

static void special_points_are_right_or_not_finite(void **state)
{
    fccs_complex c[ORDER + 1];

    (void)state;
    expand("x^7", 0, 1, c);
    assert_true(c[6] == 0 && c[7] == 1 && c[8] == 0);
    expand("x^2.5", 0, 1, c);
    assert_true(c[2] == 0 && !isfinite(creal(c[3])));
    expand("sqrt(x)", 0, 1, c);
    assert_true(c[0] == 0 && !isfinite(creal(c[1])));
    expand("sinc(x)", 0, 1, c);
    assert_true(c[0] == 1 && c[1] == 0 && cabs(c[20] * tgamma(22) - 1) < 1e-14);
    expand("tanh(x)", 30, 1, c);
    assert_true(cabs(c[1] / (4 * exp(-60)) - 1) < 1e-14);
}

static void curves_describe_themselves(void **state)
{
    static const struct {
        const char *text;
        bool real, constant;
    } cases[] = {{"abs(j-4)*x", true, false},
                 {"1+abs(x-0.5)", true, false},
                 {"j*i", false, true},
                 {"re(exp(i*x))", true, false},
                 {"i*max(x,0.5)", false, false}};

    (void)state;
    for (size_t c = 0; c < COUNT(cases); c++) {
        fccs_curve *curve = compile(cases[c].text);
        assert_int_equal(fccs_curve_is_real(curve), cases[c].real);
        assert_int_equal(fccs_curve_is_constant(curve), cases[c].constant);
        fccs_curve_destroy(curve);
    }
}

static void bounds_hold_at_every_point(void **state)
{
    static const struct {
        const char *text;
        double most; /* that the bound may be */
    } cases[] = {{"exp(-j)*sin(j*pi*x)", 0.05},    {"(1-x)*(x-2)/(x+3)", 3},     {"2/(x+1.5)-abs(x-1)", 4},
                 {"sqrt(x+1)*log(x+2)", 2.5},      {"step(x-1)-3*step(x-5)", 1}, {"max(x,0.5)-tanh(x)*cos(x)", 3},
                 {"floor(3*x)+atan(x)-erf(x)", 9}, {"1/(x-0.123)", INFINITY},    {"tan(x/2)", INFINITY},
                 {"sin(log(x-0.123))", INFINITY}};

    (void)state;
    for (size_t c = 0; c < COUNT(cases); c++) {
        fccs_curve *curve = compile(cases[c].text);
        const double bound = fccs_curve_bound(curve, -1, 2);
        assert_true(isinf(cases[c].most) ? isinf(bound) : bound <= cases[c].most);
        for (int p = 0; p <= 300 && isfinite(bound); p++) {
            double value = 0;
            assert_int_equal(fccs_curve_taylor(curve, 1, &(double){p / 100.0 - 1}, 0, 1, &value, NULL, NULL), FCCS_OK);
            assert_true(fabs(value) <= bound);
        }
        fccs_curve_destroy(curve);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(functions_match_cauchys_formula),
        cmocka_unit_test(other_functions_obey_their_identities),
        cmocka_unit_test(model_medium_has_its_closed_form_derivatives),
        cmocka_unit_test(special_points_are_right_or_not_finite),
        cmocka_unit_test(curves_describe_themselves),
        cmocka_unit_test(bounds_hold_at_every_point),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
