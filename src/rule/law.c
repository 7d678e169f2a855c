/* The laws' parameters, moments and densities. */
#include "rule/law_parts.h"

#include "base/numeric.h"
#include "rule/gauss.h"

#define LOG_ROOT_TWO_PI 0.918938533204672741780329736406L

/* Up to these limits the densities are right to about 1e-13 and all the moments below are finite. */
#define LARGEST_SHAPE 1e6
#define LARGEST_SIGMA 15.0
#define FARTHEST_TRUNCATION 35.0

typedef fccs_status law_maker(const double *parameters, fccs_law *law, fccs_error *error);

long double fccs_normal_tail(long double z)
{
    return erfcl(z * 0.707106781186547524400844362105L) / 2;
}

/* log Gamma(a) less Stirling's approximation of it. */
static long double stirling_error(long double a)
{
    if (a < 50) {
        return logl(tgammal(a)) - ((a - 0.5L) * logl(a) - a + LOG_ROOT_TWO_PI);
    }
    const long double s = 1 / (a * a);
    return (1.0L / 12 - s * (1.0L / 360 - s * (1.0L / 1260 - s * (1.0L / 1680 - s / 1188)))) / a;
}

static fccs_status check_positive(const char *what, double value, fccs_error *error)
{
    return value > 0 ? FCCS_OK : FCCS_FAIL(error, FCCS_BAD_INPUT, "%s must be positive, not %g", what, value);
}

static fccs_status check_shape(const char *what, double value, fccs_error *error)
{
    if (value > LARGEST_SHAPE) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s can be at most %g, not %g; such a law is close to a normal one",
                         what, LARGEST_SHAPE, value);
    }
    return check_positive(what, value, error);
}

static fccs_status check_ends(double lower, double upper, fccs_error *error)
{
    return lower < upper
               ? FCCS_OK
               : FCCS_FAIL(error, FCCS_BAD_INPUT, "lo must be less than hi, but they are %g and %g", lower, upper);
}

/* A law on [lower, upper] whose z has this mean and variance. */
static fccs_law on_interval(fccs_law_kind kind, double lower, double upper, double mean, double variance)
{
    return (fccs_law){.kind = kind,
                      .location = lower,
                      .scale = upper - lower,
                      .lower = lower,
                      .upper = upper,
                      .mean = lower + (upper - lower) * mean,
                      .deviation = (upper - lower) * sqrt(variance),
                      .kink = NAN};
}

static fccs_status make_uniform(const double *parameters, fccs_law *law, fccs_error *error)
{
    *law = on_interval(FCCS_LAW_UNIFORM, parameters[0], parameters[1], 0.5, 1.0 / 12);
    return check_ends(law->lower, law->upper, error);
}

static fccs_status make_normal(const double *parameters, fccs_law *law, fccs_error *error)
{
    *law = (fccs_law){.kind = FCCS_LAW_NORMAL,
                      .location = parameters[0],
                      .scale = parameters[1],
                      .lower = -INFINITY,
                      .upper = INFINITY,
                      .mean = parameters[0],
                      .deviation = parameters[1],
                      .kink = NAN,
                      .log_norm = (double)-LOG_ROOT_TWO_PI};
    return check_positive("sd", law->scale, error);
}

typedef struct {
    long double mass;
    long double mean;
    long double variance;
} truncated_moments;

/* The closed forms cancel on a short interval, where a Gauss rule is exact instead. */
static truncated_moments moments_on_short_interval(long double a, long double width)
{
    enum {
        POINTS = 12
    };
    double nodes[POINTS];
    double weights[POINTS];
    const long double middle = a + width / 2;
    long double sums[3] = {0};

    fccs_gauss_rule(POINTS, nodes, weights);
    for (int n = 0; n < POINTS; n++) {
        const long double offset = nodes[n] * width / 2;
        const long double mass =
            weights[n] * width * expl(-(middle + offset) * (middle + offset) / 2 - LOG_ROOT_TWO_PI);
        sums[0] += mass;
        sums[1] += mass * offset;
        sums[2] += mass * offset * offset;
    }
    const long double shift = sums[1] / sums[0];
    return (truncated_moments){sums[0], middle + shift, sums[2] / sums[0] - shift * shift};
}

static truncated_moments moments_between(long double a, long double b)
{
    const long double mass =
        a > 0 ? fccs_normal_tail(a) - fccs_normal_tail(b) : fccs_normal_tail(-b) - fccs_normal_tail(-a);
    const long double at_a = expl(-a * a / 2 - LOG_ROOT_TWO_PI) / mass;
    const long double at_b = expl(-b * b / 2 - LOG_ROOT_TWO_PI) / mass;
    const long double mean = at_a - at_b;

    return (truncated_moments){mass, mean, 1 + (isinf(a) ? 0 : a * at_a) - (isinf(b) ? 0 : b * at_b) - mean * mean};
}

static fccs_status make_truncated_normal(const double *parameters, fccs_law *law, fccs_error *error)
{
    FCCS_TRY(make_normal(parameters, law, error));
    FCCS_TRY(check_ends(parameters[2], parameters[3], error));
    if (isinf(parameters[2]) && isinf(parameters[3])) {
        return FCCS_OK;
    }
    const long double a = ((long double)parameters[2] - law->location) / law->scale;
    const long double b = ((long double)parameters[3] - law->location) / law->scale;
    const long double width = ((long double)parameters[3] - parameters[2]) / law->scale;
    if (a > FARTHEST_TRUNCATION || b < -FARTHEST_TRUNCATION) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the range from lo to hi is more than %g sd from the mean",
                         FARTHEST_TRUNCATION);
    }
    const truncated_moments moments =
        width * (1 + fabsl(a)) < 1 ? moments_on_short_interval(a, width) : moments_between(a, b);

    law->kind = FCCS_LAW_TRUNCATED_NORMAL;
    law->shape[0] = (double)a;
    law->shape[1] = (double)b;
    law->lower = parameters[2];
    law->upper = parameters[3];
    law->mean = (double)(law->location + law->scale * moments.mean);
    law->deviation = (double)(law->scale * sqrtl(moments.variance));
    law->log_norm = (double)(-LOG_ROOT_TWO_PI - logl(moments.mass));
    return FCCS_OK;
}

static fccs_status make_lognormal(const double *parameters, fccs_law *law, fccs_error *error)
{
    const double sigma = parameters[1];
    const double mean = exp(parameters[0] + sigma * sigma / 2);

    FCCS_TRY(check_positive("sigma", sigma, error));
    if (sigma > LARGEST_SIGMA) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "sigma, the deviation of log(y), can be at most %g, not %g",
                         LARGEST_SIGMA, sigma);
    }
    *law = (fccs_law){.kind = FCCS_LAW_LOGNORMAL,
                      .scale = exp(parameters[0]),
                      .shape = {sigma},
                      .upper = INFINITY,
                      .mean = mean,
                      .deviation = mean * sqrt(expm1(sigma * sigma)),
                      .exponents = {INFINITY},
                      .kink = NAN,
                      .log_norm = (double)(-LOG_ROOT_TWO_PI - logl(sigma))};
    return FCCS_OK;
}

static fccs_status make_beta(const double *parameters, fccs_law *law, fccs_error *error)
{
    const double a = parameters[0];
    const double b = parameters[1];
    const long double n = (long double)a + b;

    FCCS_TRY(check_shape("alpha", a, error));
    FCCS_TRY(check_shape("beta", b, error));
    *law =
        on_interval(FCCS_LAW_BETA, parameters[2], parameters[3], (double)(a / n), (double)(a / n * (b / n) / (n + 1)));
    law->shape[0] = a;
    law->shape[1] = b;
    law->exponents[0] = a - 1;
    law->exponents[1] = b - 1;
    law->log_norm = (double)(logl(n * n * n / a / b) / 2 - LOG_ROOT_TWO_PI - stirling_error(a) - stirling_error(b) +
                             stirling_error(n));
    return check_ends(law->lower, law->upper, error);
}

static fccs_status make_unit_beta(const double *parameters, fccs_law *law, fccs_error *error)
{
    return make_beta((double[]){parameters[0], parameters[1], 0, 1}, law, error);
}

static fccs_status make_gamma(const double *parameters, fccs_law *law, fccs_error *error)
{
    const double a = parameters[0];

    FCCS_TRY(check_shape("shape", a, error));
    *law = (fccs_law){.kind = FCCS_LAW_GAMMA,
                      .scale = parameters[1],
                      .shape = {a},
                      .upper = INFINITY,
                      .mean = a * parameters[1],
                      .deviation = sqrt(a) * parameters[1],
                      .exponents = {a - 1},
                      .kink = NAN,
                      .log_norm = (double)(-logl(a) / 2 - LOG_ROOT_TWO_PI - stirling_error(a))};
    return check_positive("scale", law->scale, error);
}

static fccs_status make_exponential(const double *parameters, fccs_law *law, fccs_error *error)
{
    FCCS_TRY(check_positive("rate", parameters[0], error));
    return make_gamma((double[]){1, 1 / parameters[0]}, law, error);
}

static fccs_status make_triangular(const double *parameters, fccs_law *law, fccs_error *error)
{
    const double lower = parameters[0];
    const double mode = parameters[1];
    const double upper = parameters[2];

    FCCS_TRY(check_ends(lower, upper, error));
    if (mode < lower || mode > upper) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the mode %g must lie between lo = %g and hi = %g", mode, lower, upper);
    }
    const double c = (mode - lower) / (upper - lower);
    *law = on_interval(FCCS_LAW_TRIANGULAR, lower, upper, (1 + c) / 3, (1 - c + c * c) / 18);
    law->shape[0] = c;
    law->exponents[0] = mode > lower;
    law->exponents[1] = mode < upper;
    law->kink = mode > lower && mode < upper ? mode : NAN;
    law->log_norm = log(2);
    return FCCS_OK;
}

const char *const fccs_law_names[] = {"uniform", "normal",      "truncnormal", "lognormal", "beta",
                                      "gamma",   "exponential", "triangular",  NULL};

static const struct {
    const char *name;
    size_t count;
    size_t finite; /* the parameters after these may be infinite */
    law_maker *make;
    const char *usage;
} forms[] = {
    {"uniform", 2, 2, make_uniform, "uniform(lo,hi)"},
    {"normal", 2, 2, make_normal, "normal(mean,sd)"},
    {"truncnormal", 4, 2, make_truncated_normal, "truncnormal(mean,sd,lo,hi)"},
    {"lognormal", 2, 2, make_lognormal, "lognormal(mu,sigma)"},
    {"beta", 2, 2, make_unit_beta, "beta(alpha,beta)"},
    {"beta", 4, 4, make_beta, "beta(alpha,beta) or beta(alpha,beta,lo,hi)"},
    {"gamma", 2, 2, make_gamma, "gamma(shape,scale)"},
    {"exponential", 1, 1, make_exponential, "exponential(rate)"},
    {"triangular", 3, 3, make_triangular, "triangular(lo,mode,hi)"},
};

static fccs_status make_form(size_t form, const double *parameters, fccs_law *law, fccs_error *error)
{
    for (size_t n = 0; n < forms[form].count; n++) {
        if (isnan(parameters[n]) || (n < forms[form].finite && isinf(parameters[n]))) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "parameter %zu of %s must be finite, not %g", n + 1,
                             forms[form].usage, parameters[n]);
        }
    }
    FCCS_TRY(forms[form].make(parameters, law, error));
    if (!isfinite(law->mean) || !isnormal(law->deviation) || !isnormal(law->scale) ||
        law->mean + law->deviation == law->mean) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "doubles cannot resolve a law with the mean %g and the deviation %g",
                         law->mean, law->deviation);
    }
    return FCCS_OK;
}

fccs_status fccs_law_make(const char *name, size_t count, const double *parameters, fccs_law *law, fccs_error *error)
{
    const char *usage = NULL;

    for (size_t form = 0; form < sizeof forms / sizeof *forms; form++) {
        if (strcmp(name, forms[form].name) == 0) {
            if (count == forms[form].count) {
                return make_form(form, parameters, law, error);
            }
            usage = forms[form].usage;
        }
    }
    if (usage != NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s cannot take %zu parameter%s; write %s", name, count,
                         count == 1 ? "" : "s", usage);
    }
    return fccs_law_refuse_name(name, error);
}

fccs_status fccs_law_refuse_name(const char *name, fccs_error *error)
{
    return FCCS_FAIL(error, FCCS_BAD_INPUT,
                     "unknown law '%s'; the laws are uniform, normal, truncnormal, lognormal, beta, gamma, "
                     "exponential and triangular",
                     name);
}

fccs_law fccs_law_standard(const fccs_law *law)
{
    const double *shape = law->shape;
    fccs_law standard = *law;

    switch (law->kind) {
    case FCCS_LAW_UNIFORM:
        make_uniform((double[]){0, 1}, &standard, NULL);
        break;
    case FCCS_LAW_NORMAL:
        make_normal((double[]){0, 1}, &standard, NULL);
        break;
    case FCCS_LAW_TRUNCATED_NORMAL:
        make_truncated_normal((double[]){0, 1, shape[0], shape[1]}, &standard, NULL);
        break;
    case FCCS_LAW_LOGNORMAL:
        make_lognormal((double[]){0, shape[0]}, &standard, NULL);
        break;
    case FCCS_LAW_BETA:
        make_unit_beta(shape, &standard, NULL);
        break;
    case FCCS_LAW_GAMMA:
        make_gamma((double[]){shape[0], 1}, &standard, NULL);
        break;
    case FCCS_LAW_TRIANGULAR:
        make_triangular((double[]){0, shape[0], 1}, &standard, NULL);
        break;
    }
    return standard;
}

/* log(base^exponent), with 0^0 = 1. */
static long double log_power(long double base, long double exponent)
{
    return exponent == 0 ? 0 : exponent * logl(base);
}

/* The powers are taken relative to the mean, and log_norm is the density there, so that nothing large cancels. */
long double fccs_law_log_power_density(const fccs_law *law, long double z, long double rest)
{
    const long double a = law->shape[0];
    const long double b = law->shape[1];

    if (law->kind == FCCS_LAW_GAMMA) {
        return law->log_norm + log_power(z / a, a - 1) - (z - a);
    }
    return law->log_norm + log_power(z * (a + b) / a, a - 1) + log_power(rest * (a + b) / b, b - 1);
}

/* The log density at location + offset, which lies `rest` below the upper end. */
static double log_density(const fccs_law *law, long double log_scale, long double offset, long double rest)
{
    const long double z = offset / law->scale;
    long double value = law->log_norm;

    switch (law->kind) {
    case FCCS_LAW_UNIFORM:
        break;
    case FCCS_LAW_NORMAL:
    case FCCS_LAW_TRUNCATED_NORMAL:
        value -= z * z / 2;
        break;
    case FCCS_LAW_LOGNORMAL: {
        const long double normal = logl(z) / law->shape[0];
        value = z == 0 ? -INFINITY : value - normal * (normal / 2 + law->shape[0]);
        break;
    }
    case FCCS_LAW_BETA:
    case FCCS_LAW_GAMMA:
        value = fccs_law_log_power_density(law, z, rest / law->scale);
        break;
    case FCCS_LAW_TRIANGULAR: {
        const long double mode = isnan(law->kink) ? (law->exponents[0] > 0 ? law->upper : law->lower) : law->kink;
        const long double rising = mode > law->lower ? offset / (mode - law->lower) : 1;
        const long double falling = mode < law->upper ? rest / (law->upper - mode) : 1;
        value += logl(fminl(rising, falling));
        break;
    }
    }
    return (double)(value - log_scale);
}

void fccs_law_log_densities(const fccs_law *law, size_t count, const double *y, double *values)
{
    const long double log_scale = logl(law->scale);

    for (size_t n = 0; n < count; n++) {
        const bool outside = y[n] < law->lower || y[n] > law->upper || isinf(y[n]);
        values[n] =
            outside ? -INFINITY
                    : log_density(law, log_scale, (long double)y[n] - law->location, (long double)law->upper - y[n]);
    }
}

double fccs_law_log_density(const fccs_law *law, double y)
{
    double value = 0;

    fccs_law_log_densities(law, 1, &y, &value);
    return value;
}

double fccs_law_log_density_beside(const fccs_law *law, int end, double distance)
{
    const long double width = (long double)law->upper - law->lower;
    const long double log_scale = logl(law->scale);

    if (distance < 0 || distance > width || isinf(distance)) {
        return -INFINITY;
    }
    return end == 0 ? log_density(law, log_scale, (long double)law->lower - law->location + distance, width - distance)
                    : log_density(law, log_scale, (long double)law->upper - law->location - distance, distance);
}

bool fccs_law_equal(const fccs_law *a, const fccs_law *b)
{
    return fccs_key_equal(fccs_law_add_to_key(a, (fccs_key){0}), fccs_law_add_to_key(b, (fccs_key){0}));
}

fccs_key fccs_law_add_to_key(const fccs_law *law, fccs_key key)
{
    const double numbers[] = {law->location, law->scale, law->shape[0], law->shape[1], law->lower, law->upper};

    key = fccs_key_add(key, (uint64_t)law->kind);
    for (size_t n = 0; n < sizeof numbers / sizeof *numbers; n++) {
        key = fccs_key_add_double(key, numbers[n] + 0.0); /* The sum turns -0 into 0. */
    }
    return key;
}
