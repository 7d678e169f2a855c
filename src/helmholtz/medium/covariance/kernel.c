#include "helmholtz/medium/covariance/kernel.h"

#include "base/error.h"
#include "helmholtz/medium/covariance/eigen.h"

enum {
    CHUNK = 256,
    SECTION_CHECKS = 256,
    DIAGONAL_CHECKS = 2048,
    /* The points of the check lie across the interval and, for a short correlation length, in a hundredth of it. */
    SPREAD_POINTS = 192,
    CLOSE_POINTS = 64,
    POINTS = SPREAD_POINTS + CLOSE_POINTS
};

/* Relative to the largest variance, a formula's rounding errors are taken to stay below this. */
#define ROUNDING 1e-11

fccs_status fccs_kernel_open(fccs_kernel *kernel, const fccs_inputs *inputs, fccs_setup *setup, fccs_error *error)
{
    const fccs_formula *formula = inputs->covariance.formula;
    fccs_error cause;

    *kernel = (fccs_kernel){.inputs = inputs, .resolver = fccs_resolver_create(inputs->domain), .setup = setup};
    if (kernel->resolver == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    if (formula == NULL) {
        return FCCS_OK;
    }
    const fccs_status status = fccs_integrand_create(1, &formula, 2, &kernel->formula, &cause);
    if (status != FCCS_OK) {
        return FCCS_FAIL(error, status, "the covariance: %s", cause.message);
    }
    return fccs_integrand_is_real(kernel->formula)
               ? FCCS_OK
               : FCCS_FAIL(error, FCCS_BAD_INPUT, "the covariance is complex; only n0 may have an imaginary part");
}

void fccs_kernel_close(fccs_kernel *kernel)
{
    fccs_integrand_destroy(kernel->formula);
    fccs_resolver_destroy(kernel->resolver);
}

/* `x` holds `count` values of x1, and then as many of x2. */
static fccs_status call(const fccs_kernel *kernel, size_t count, const double *x, double *values, fccs_error *error)
{
    const fccs_covariance *covariance = &kernel->inputs->covariance;

    if (kernel->formula != NULL) {
        const fccs_sampler sampler = fccs_integrand_sampler(kernel->formula);
        const fccs_patch patch = {count, 2, (const uint32_t[]){0, 1}, x};
        const fccs_batch batch = {
            .dim = 2, .centre = (const double[]){0, 0}, .count = count, .patch_count = 1, .patches = &patch};
        return sampler.evaluate(sampler.context, &batch, values, error);
    }
    const int code = covariance->callback(count, x, x + count, values, covariance->context);
    return code == 0 ? FCCS_OK : FCCS_FAIL(error, FCCS_FAILED, "the callback for the covariance returned %d", code);
}

/* C(s[p * s_stride], t[p]), where t[p] = from + (to - from) u[p]. */
static fccs_status evaluate(const fccs_kernel *kernel, size_t count, const double *s, size_t s_stride, double from,
                            double to, const double *u, double *values, fccs_error *error)
{
    const fccs_interval domain = kernel->inputs->domain;
    const size_t chunk =
        kernel->formula != NULL ? fccs_min_size(CHUNK, fccs_integrand_sampler(kernel->formula).grain) : CHUNK;

    FCCS_TRY(fccs_setup_poll(kernel->setup));
    for (size_t first = 0; first < count; first += chunk) {
        const size_t length = fccs_min_size(chunk, count - first);
        double x[2 * CHUNK];
        for (size_t p = 0; p < length; p++) {
            x[p] = fccs_interval_point(domain, s[(first + p) * s_stride]);
            x[length + p] = fccs_interval_point(domain, from + (to - from) * u[first + p]);
        }
        FCCS_TRY(call(kernel, length, x, values + first, error));
        for (size_t p = 0; p < length; p++) {
            if (!(fabs(values[first + p]) < 1e100)) {
                return FCCS_FAIL(error, FCCS_BAD_INPUT, "the covariance is %s at x1 = %.6g, x2 = %.6g",
                                 isfinite(values[first + p]) ? "beyond 1e100" : "not finite", x[p], x[length + p]);
            }
        }
    }
    return FCCS_OK;
}

static fccs_status check_matrix(fccs_kernel *kernel, double *matrix, fccs_error *error)
{
    const fccs_interval domain = kernel->inputs->domain;
    double t[POINTS];
    double values[POINTS];

    for (size_t p = 0; p < POINTS; p++) {
        const double place = (double)p + 0.1 + 0.8 * fccs_uniform(4, p);
        t[p] = p < SPREAD_POINTS ? place / SPREAD_POINTS : 0.41 + 0.01 * (place - SPREAD_POINTS) / CLOSE_POINTS;
    }
    for (size_t row = 0; row < POINTS; row++) {
        FCCS_TRY(evaluate(kernel, POINTS, &t[row], 0, 0, 1, t, matrix + row * POINTS, error));
        for (size_t column = 0; column < POINTS; column++) {
            kernel->scale = fccs_max(kernel->scale, fabs(matrix[row * POINTS + column]));
        }
    }
    for (size_t row = 0; row < POINTS; row++) {
        for (size_t column = row + 1; column < POINTS; column++) {
            const double there = matrix[row * POINTS + column];
            const double back = matrix[column * POINTS + row];
            if (fabs(there - back) > ROUNDING * kernel->scale) {
                return FCCS_FAIL(error, FCCS_BAD_INPUT,
                                 "the covariance is not symmetric: it is %.12g at x1 = %.4g, x2 = %.4g, and %.12g with "
                                 "the two exchanged; write a distance as abs(x1-x2)",
                                 there, fccs_interval_point(domain, t[row]), fccs_interval_point(domain, t[column]),
                                 back);
            }
        }
    }
    FCCS_TRY(fccs_symmetric_eigenvalues(POINTS, matrix, values, error));
    if (values[0] < -ROUNDING * POINTS * kernel->scale) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "the covariance is not positive semi-definite, so no random medium has it: on %d points its "
                         "eigenvalues run from %.3g to %.3g",
                         POINTS, values[0], values[POINTS - 1]);
    }
    return FCCS_OK;
}

fccs_status fccs_kernel_check(fccs_kernel *kernel, fccs_error *error)
{
    fccs_arena scratch = {0};
    double *matrix = FCCS_NEW(&scratch, double, (size_t)POINTS *POINTS);
    const fccs_status status = matrix != NULL ? check_matrix(kernel, matrix, error) : FCCS_OUT_OF_MEMORY(error);

    fccs_arena_free(&scratch);
    return status;
}

fccs_status fccs_kernel_sample(const fccs_kernel *kernel, double values[FCCS_KERNEL_SAMPLES], fccs_error *error)
{
    double s[FCCS_KERNEL_SAMPLES];
    double t[FCCS_KERNEL_SAMPLES];

    /* The distances run from 1e-5 to the whole interval. */
    for (size_t p = 0; p < FCCS_KERNEL_SAMPLES; p++) {
        s[p] = fccs_uniform(5, p);
        t[p] = s[p] + ldexp(fccs_uniform(6, p) - s[p], -(int)(p % 16));
    }
    return evaluate(kernel, FCCS_KERNEL_SAMPLES, s, 1, 0, 1, t, values, error);
}

typedef struct {
    const fccs_kernel *kernel;
    double s;
    double from;
    double to;
} line;

static fccs_status evaluate_section(void *context, size_t count, const double *u, double *values, fccs_error *error)
{
    const line *along = context;

    return evaluate(along->kernel, count, &along->s, 0, along->from, along->to, u, values, error);
}

fccs_status fccs_kernel_section(const fccs_kernel *kernel, double s, double from, double to, fccs_arena *arena,
                                fccs_piecewise *section, fccs_error *error)
{
    line along = {kernel, s, from, to};
    const fccs_function function = {evaluate_section, &along, "the covariance", SECTION_CHECKS, kernel->scale};

    return fccs_resolve(kernel->resolver, &function, arena, section, error);
}

static fccs_status evaluate_diagonal(void *context, size_t count, const double *t, double *values, fccs_error *error)
{
    return evaluate(context, count, t, 1, 0, 1, t, values, error);
}

fccs_status fccs_kernel_trace(const fccs_kernel *kernel, double *trace, fccs_error *error)
{
    const fccs_function function = {evaluate_diagonal, (void *)kernel, "the covariance", DIAGONAL_CHECKS,
                                    kernel->scale};
    fccs_arena scratch = {0};
    fccs_piecewise variance;
    const fccs_status status = fccs_resolve(kernel->resolver, &function, &scratch, &variance, error);

    *trace = status == FCCS_OK ? (double)fccs_piecewise_integral(&variance, 1) : 0;
    fccs_arena_free(&scratch);
    return status;
}
