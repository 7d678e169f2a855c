/* Each law's moments and quantiles, against a double exponential quadrature of its density. */
#include "base/numeric.h"
#include "formula/laws.h"
#include "messages.h"

static const char *const LAWS[] = {"uniform(-2,3)",
                                   "normal(1,3)",
                                   "truncnormal(1,2,-1,2)",
                                   "truncnormal(0,1,5,inf)",
                                   "truncnormal(0,1,-31,-30)",
                                   "truncnormal(0,1,0.1,0.11)",
                                   "lognormal(1,0.5)",
                                   "beta(2,5)",
                                   "beta(0.5,0.3,-1,1)",
                                   "beta(1e6,2e5)",
                                   "gamma(0.4,2)",
                                   "gamma(3,0.1)",
                                   "gamma(1e6,1)",
                                   "exponential(4)",
                                   "triangular(0,0.3,2)",
                                   "triangular(1,1,2)",
                                   "triangular(1,2,2)"};

static fccs_law read_law(const char *text)
{
    fccs_law law;
    fccs_error error;

    assert_accepted(text, fccs_laws_parse(text, 1, NULL, &law, &error), &error);
    return law;
}

/* The integral from a to b of the density times a power of the standardised variable, by the tanh-sinh rule. */
static double smooth_moment(const fccs_law *law, double a, double b, int power)
{
    const double step = 1.0 / 256;
    long double sum = 0;

    for (int n = -5 * 256; n <= 5 * 256; n++) {
        const double s = FCCS_PI / 2 * sinh(n * step);
        const double distance = (b - a) / (1 + exp(2 * fabs(s)));
        const double y = n < 0 ? a + distance : b - distance;
        const bool beside_end = n < 0 ? a == law->lower : b == law->upper;
        const double log_density =
            beside_end ? fccs_law_log_density_beside(law, n >= 0, distance) : fccs_law_log_density(law, y);
        sum += exp(log_density) * pow((y - law->mean) / law->deviation, power) * cosh(n * step) / (cosh(s) * cosh(s));
    }
    return (double)sum * step * FCCS_PI / 4 * (b - a);
}

static double moment(const fccs_law *law, double from, double to, int power)
{
    const double reach = (law->kind == FCCS_LAW_LOGNORMAL ? 2000 : 80) * law->deviation;
    const double a = fmax(from, law->mean - reach);
    const double b = fmin(to, law->mean + reach);

    return a < law->kink && law->kink < b
               ? smooth_moment(law, a, law->kink, power) + smooth_moment(law, law->kink, b, power)
               : smooth_moment(law, a, b, power);
}

static void assert_near(const char *text, double value, double truth, double tolerance)
{
    if (!(fabs(value - truth) <= tolerance)) {
        fail_msg("%s gives %.17g, not %.17g", text, value, truth);
    }
}

static void densities_have_the_stated_moments(void **state)
{
    (void)state;
    for (size_t n = 0; n < COUNT(LAWS); n++) {
        const fccs_law law = read_law(LAWS[n]);
        for (int power = 0; power <= 2; power++) {
            assert_near(LAWS[n], moment(&law, law.lower, law.upper, power), power != 1, 1e-10);
        }
    }
}

static void quantiles_cut_off_their_probability(void **state)
{
    static const double tails[] = {1e-9, 0.003, 0.3, 0.5, 0.9};

    (void)state;
    for (size_t n = 0; n < COUNT(LAWS) * COUNT(tails); n++) {
        const char *text = LAWS[n / COUNT(tails)];
        const fccs_law law = read_law(text);
        const double p = tails[n % COUNT(tails)];
        const double points[] = {fccs_law_quantile(&law, p), fccs_law_upper_quantile(&law, p)};
        for (int end = 0; end < 2; end++) {
            /* The point is known only to a few roundings, which beside a singular end hold some probability. */
            const double slack = 4 * DBL_EPSILON * (fabs(points[end]) + fabs(law.location));
            const double least = end == 0 ? moment(&law, law.lower, fmax(points[0] - slack, law.lower), 0)
                                          : moment(&law, fmin(points[1] + slack, law.upper), law.upper, 0);
            const double most = end == 0 ? moment(&law, law.lower, points[0] + slack, 0)
                                         : moment(&law, points[1] - slack, law.upper, 0);
            assert_near(text, fmin(fmax(p, isnan(least) ? 0 : least), most), p, 1e-10 * p);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(densities_have_the_stated_moments),
                                       cmocka_unit_test(quantiles_cut_off_their_probability)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
