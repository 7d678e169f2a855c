/* The laws' quantiles. Each is found from the nearer tail, so that it keeps its relative accuracy there. */
#include "rule/law_parts.h"

#include "base/numeric.h"

enum {
    MOST_STEPS = 200,
    MOST_TERMS = 100000
};

/* The z that N(0, 1) exceeds with the probability p, in (0, 1/2]. */
static double normal_upper_quantile(double p)
{
    /* Hastings's approximation, right to 3e-3, and then Halley's method, which triples the digits in each step. */
    const double t = sqrt(-2 * log(p));
    double z = p > 0.49 ? (0.5 - p) * 2.5 : t - (2.30753 + 0.27061 * t) / (1 + (0.99229 + 0.04481 * t) * t);

    for (int round = 0; round < 3; round++) {
        const double excess = p > 0.25 ? (0.5 - p) - erf(z * M_SQRT1_2) / 2 : erfc(z * M_SQRT1_2) / 2 - p;
        const double root = exp(z * z / 4); /* Its square may overflow. */
        const double step = excess * root * root * sqrt(2 * FCCS_PI);
        z += step / (1 - z * step / 2);
    }
    return z;
}

double fccs_normal_quantile(double p)
{
    if (!(p > 0 && p < 1)) {
        return p == 0 ? -INFINITY : p == 1 ? INFINITY : NAN;
    }
    return p < 0.5 ? -normal_upper_quantile(p) : normal_upper_quantile(1 - p);
}

/* The z with the share p of the normal mass between a and b below it. */
static double truncated_quantile(double a, double b, double p)
{
    const long double below = (1 - (long double)p) * fccs_normal_tail(-a) + p * fccs_normal_tail(-b);
    const long double above = (1 - (long double)p) * fccs_normal_tail(a) + p * fccs_normal_tail(b);

    return below < above ? fccs_normal_quantile((double)below) : -fccs_normal_quantile((double)above);
}

/* The state of Lentz's method for a continued fraction. */
typedef struct {
    long double value;
    long double numerators;
    long double denominators;
} fraction;

/* Appends "numerator / (denominator + ...)", and returns whether the value has settled. */
static bool extend(fraction *f, long double numerator, long double denominator)
{
    const long double tiny = 1e-300L;
    const long double lower = denominator + numerator * f->denominators;
    const long double upper = denominator + numerator / f->numerators;

    f->denominators = 1 / (lower == 0 ? tiny : lower);
    f->numerators = upper == 0 ? tiny : upper;
    f->value *= f->numerators * f->denominators;
    return fabsl(f->numerators * f->denominators - 1) < 4 * LDBL_EPSILON;
}

/* The lower tail of a gamma law over z times its density, for z < a + 1 (DLMF 8.7.1). */
static long double gamma_lower_ratio(long double a, long double z)
{
    long double term = 1 / a;
    long double sum = term;

    for (int n = 1; n < MOST_TERMS && term > sum * LDBL_EPSILON; n++) {
        term *= z / (a + n);
        sum += term;
    }
    return sum;
}

/* The same for the upper tail and larger z, by Legendre's continued fraction. */
static long double gamma_upper_ratio(long double a, long double z)
{
    fraction f = {z + 1 - a, z + 1 - a, 0};
    int n = 1;

    while (n < MOST_TERMS && !extend(&f, n * (a - n), z + 1 - a + 2 * n)) {
        n++;
    }
    return 1 / f.value;
}

/* The lower tail of a beta law over z (1 - z) times its density, for z < (a + 1) / (a + b + 2) (DLMF 8.17.22). */
static long double beta_lower_ratio(long double a, long double b, long double z)
{
    fraction f = {1, 1, 0};

    for (int m = 0; m < MOST_TERMS; m++) {
        const long double n = a + 2 * m;
        const bool odd = extend(&f, -(a + m) * (a + b + m) * z / (n * (n + 1)), 1);
        if (extend(&f, (m + 1) * (b - m - 1) * z / ((n + 1) * (n + 2)), 1) && odd) {
            break;
        }
    }
    return 1 / (a * f.value);
}

/* The variable s is log z for a gamma law and log(z / (1 - z)) for a beta law. Returns the logarithm of the lower or
 * the upper tail at s, and sets `slope` to the modulus of its derivative. */
static long double log_tail(const fccs_law *law, long double s, bool upper, long double *slope)
{
    const long double a = law->shape[0];
    const long double b = law->shape[1];
    const bool gamma = law->kind == FCCS_LAW_GAMMA;
    const long double odds = expl(s);
    const long double rest = gamma ? 1 : 1 / (1 + odds);
    const long double z = odds * rest;
    const long double log_density = fccs_law_log_power_density(law, z, rest) + logl(z * rest);
    const bool beyond = gamma ? z >= a + 1 : z >= (a + 1) / (a + b + 2);
    const long double ratio = gamma ? (beyond ? gamma_upper_ratio(a, z) : gamma_lower_ratio(a, z))
                                    : (beyond ? beta_lower_ratio(b, a, rest) : beta_lower_ratio(a, b, z));
    const long double nearer = log_density + logl(ratio);
    const long double tail = beyond == upper ? nearer : logl(-expm1l(fminl(nearer, -LDBL_EPSILON)));

    *slope = expl(log_density - tail);
    return tail;
}

/* The s at which a tail is p. The density of s is log-concave, so the logarithm of either tail is concave, and Newton's
 * method converges from any start. Its steps are limited only to keep exp(s) in range. */
static long double solve_tail(const fccs_law *law, double p, bool upper)
{
    const long double farthest = 760; /* exp(-s) is then 0 in doubles. */
    const long double target = logl(p);
    const double a = law->shape[0];
    const double b = law->kind == FCCS_LAW_GAMMA ? 1 : law->shape[1];
    const double spread = sqrt(1 / a + (law->kind == FCCS_LAW_GAMMA ? 0 : 1 / b));
    long double s = log(a / b) + fmin(spread, 0.3) * fmax(fccs_normal_quantile(p), -3) * (upper ? -1 : 1);
    long double longest = 2;

    for (int round = 0; round < MOST_STEPS && fabsl(s) < farthest; round++) {
        long double slope = 0;
        const long double excess = log_tail(law, s, upper, &slope) - target;
        const long double step = fmaxl(-longest, fminl(longest, (upper ? excess : -excess) / slope));
        s = fmaxl(-farthest, fminl(farthest, s + step));
        longest *= 1.5L;
        if (fabsl(step) < 1e-10L * fmin(spread, 1)) {
            break;
        }
    }
    return s;
}

/* The distance from an end of the unit triangle, whose mode is `mode` from that end, that cuts off the share p. */
static double triangular_distance(double mode, double p)
{
    return p <= mode ? sqrt(p) * sqrt(mode) : (p + mode - p * mode) / (1 + sqrt((1 - p) * (1 - mode)));
}

/* The point beyond which the lower or the upper tail has the probability p, at most 1/2. */
static double tail_quantile(const fccs_law *law, double p, bool upper)
{
    const double *shape = law->shape;
    const double sign = upper ? -1 : 1;
    const double end = upper ? law->upper : law->lower;

    switch (law->kind) {
    case FCCS_LAW_UNIFORM:
        return end + sign * law->scale * p;
    case FCCS_LAW_NORMAL:
        return law->location + sign * law->scale * fccs_normal_quantile(p);
    case FCCS_LAW_TRUNCATED_NORMAL:
        return law->location + sign * law->scale * truncated_quantile(sign * shape[upper], sign * shape[!upper], p);
    case FCCS_LAW_LOGNORMAL:
        return law->scale * exp(sign * shape[0] * fccs_normal_quantile(p));
    case FCCS_LAW_BETA: {
        const long double s = solve_tail(law, p, upper);
        return (double)(s < 0 ? law->lower + law->scale / (1 + expl(-s)) : law->upper - law->scale / (1 + expl(s)));
    }
    case FCCS_LAW_GAMMA:
        if (shape[0] == 1) {
            return -law->scale * (upper ? log(p) : log1p(-p));
        }
        return (double)(law->scale * expl(solve_tail(law, p, upper)));
    case FCCS_LAW_TRIANGULAR:
        return end + sign * law->scale * triangular_distance(upper ? 1 - shape[0] : shape[0], p);
    }
    return NAN;
}

static double quantile(const fccs_law *law, double p, bool upper)
{
    const double y = p <= 0.5 ? tail_quantile(law, p, upper) : tail_quantile(law, 1 - p, !upper);

    return y < law->lower ? law->lower : y > law->upper ? law->upper : y;
}

double fccs_law_quantile(const fccs_law *law, double p)
{
    return quantile(law, p, false);
}

double fccs_law_upper_quantile(const fccs_law *law, double p)
{
    return quantile(law, p, true);
}
