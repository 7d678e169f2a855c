/* Whole orders of the Bessel functions come from the C library. For the others, Temme's methods (J. Comput. Phys. 19
 * and 21) give the orders mu and mu + 1, where |mu| <= 1/2, and the three-term recurrence does the rest. */
#include "formula/special.h"

#include "base/numeric.h"
#include "formula/formula.h"
#include "rule/law.h"

#include <stdbool.h>

#define LONG_PI 3.141592653589793238462643383279503L

/* Below this argument Temme's power series is used, and from it on his backward recurrence. */
#define SERIES_LIMIT 3

/* A solution of Bessel's recurrence at two orders, one apart. */
typedef struct {
    long double at;
    long double next;
} neighbours;

/* (1/Gamma(1 - mu) - 1/Gamma(1 + mu)) / (2 mu). Near 0 the difference cancels, and DLMF 5.7.1 gives its series. */
static long double gamma_difference(long double mu, long double minus, long double plus)
{
    const long double s = mu * mu;

    if (fabsl(mu) > 0.01L) {
        return (1 / minus - 1 / plus) / (2 * mu);
    }
    return -0.57721566490153286061L +
           s * (0.04200263503409523553L + s * (0.04219773455554434L - s * 0.00721894324666L));
}

static long double sine_ratio(long double angle)
{
    return angle == 0 ? 1 : sinl(angle) / angle;
}

static neighbours y_by_series(long double mu, long double x)
{
    const long double minus = tgammal(1 - mu);
    const long double plus = tgammal(1 + mu);
    const long double logarithm = logl(2 / x);
    const long double sigma = mu * logarithm;
    const long double half = sine_ratio(LONG_PI * mu / 2);
    const long double coupling = LONG_PI * LONG_PI * mu / 2 * half * half;
    long double f = 2 / (LONG_PI * sine_ratio(LONG_PI * mu)) *
                    (coshl(sigma) * gamma_difference(mu, minus, plus) +
                     (sigma == 0 ? 1 : sinhl(sigma) / sigma) * logarithm * (1 / minus + 1 / plus) / 2);
    long double p = expl(sigma) * plus / LONG_PI;
    long double q = expl(-sigma) * minus / LONG_PI;
    long double power = 1;
    neighbours y = {0};

    for (int n = 0; fabsl(power) > 1e-22L;) {
        y.at -= power * (f + coupling * q);
        y.next -= power * (p - n * (f + coupling * q)) * 2 / x;
        n++;
        f = (n * f + p + q) / (n * n - mu * mu);
        p /= n - mu;
        q /= n + mu;
        power *= -x * x / (4 * n);
    }
    return y;
}

/* J + iY is a multiple of K(-ix), which follows from the minimal solution of a recurrence for Kummer's U. */
static void hankel(long double mu, long double x, neighbours *j, neighbours *y)
{
    const long double _Complex z = -x * I;
    long double _Complex ratio = 0;
    long double _Complex sum = 1;

    for (int n = 14 + (int)(450 / x); n > 0; n--) {
        const long double _Complex divisor = 2 * (n + z) - ((n + 0.5L) * (n + 0.5L) - mu * mu) * ratio;
        ratio = conjl(divisor) / (creall(divisor) * creall(divisor) + cimagl(divisor) * cimagl(divisor));
        sum = 1 + ((n - 0.5L) * (n - 0.5L) - mu * mu) / n * ratio * sum;
    }
    const long double _Complex at = sqrtl(2 / (LONG_PI * x)) * cexpl(-z) * cexpl(-LONG_PI * (mu / 2 + 0.25L) * I) / sum;
    const long double _Complex next = at * (mu + 0.5L + z + (mu * mu - 0.25L) * ratio) / x;

    *j = (neighbours){creall(at), creall(next)};
    *y = (neighbours){cimagl(at), cimagl(next)};
}

/* From the orders mu and mu + 1 to mu + steps and mu + steps + 1. An overflow ends it. */
static neighbours recur_upwards(neighbours start, long double mu, int steps, long double x)
{
    for (int n = 1; n <= steps; n++) {
        start = (neighbours){start.next, isinf(start.next) ? start.next : 2 * (mu + n) / x * start.next - start.at};
    }
    return start;
}

/* J(order + 1, x) / J(order, x), by recurring down from an order so high that the start is forgotten. */
static long double j_ratio(long double order, long double x)
{
    long double ratio = 0;

    for (int n = 25 + (int)(10 * cbrtl(x)); n > 0; n--) {
        ratio = 1 / (2 * (order + n) / x - ratio);
    }
    return ratio;
}

/* For a positive order and a finite x >= 0. */
static void both_kinds(double order, double x, long double *first, long double *second)
{
    const int steps = (int)round(order);
    const long double mu = order - steps;
    neighbours j = {0};
    neighbours y = {-INFINITY, -INFINITY};

    if (x >= SERIES_LIMIT) {
        hankel(mu, x, &j, &y);
    } else if (x > 0) {
        y = y_by_series(mu, x);
    }
    y = recur_upwards(y, mu, steps, x);
    *second = y.at;
    if (x >= SERIES_LIMIT && x >= order) {
        *first = recur_upwards(j, mu, steps, x).at;
    } else {
        /* Recurring upwards would be unstable, so J comes from the Wronskian. */
        *first = isinf(y.next) ? 0 : 2 / (LONG_PI * x * (j_ratio(order, x) * y.at - y.next));
    }
}

static double fractional(double order, double x, bool second_kind)
{
    long double j = 0;
    long double y = 0;

    if (!(x >= 0) || isinf(x)) {
        return x > 0 ? 0 : NAN;
    }
    both_kinds(fabs(order), x, &j, &y);
    if (order > 0) {
        return (double)(second_kind ? y : j);
    }
    /* DLMF 10.4.7 and 10.4.8, with a cosine that is exactly 0 at half a whole number. */
    const double whole = round(-order);
    const long double rest = -order - whole;
    const long double sign = fmod(whole, 2) == 0 ? 1 : -1;
    const long double sine = sign * sinl(LONG_PI * rest);
    const long double cosine = sign * sinl(LONG_PI * (0.5L - fabsl(rest)));

    return (double)(second_kind ? sine * j + (cosine == 0 ? 0 : cosine * y) : cosine * j - sine * y);
}

static double bessel(double order, double x, bool second_kind)
{
    if (!(fabs(order) <= FCCS_MAX_BESSEL_ORDER)) {
        return NAN;
    }
    if (order != floor(order)) {
        return fractional(order, x, second_kind);
    }
    return second_kind ? yn((int)order, x) : jn((int)order, x);
}

double fccs_bessel_j(double order, double x)
{
    return bessel(order, x, false);
}

double fccs_bessel_y(double order, double x)
{
    return bessel(order, x, true);
}

double fccs_erfinv(double x)
{
    const double size = fabs(x);
    double w = -fccs_normal_quantile((1 - size) / 2) * M_SQRT1_2;

    /* Below 1/2 the subtraction above is rounded, which one step of Newton's method makes good. */
    if (size < 0.5) {
        w = size < 1e-9 ? size / M_2_SQRTPI : w + (size - erf(w)) * exp(w * w) / M_2_SQRTPI;
    }
    return copysign(w, x);
}
