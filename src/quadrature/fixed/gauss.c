/* The tensor Gauss rule, streamed. Beside the integral it sums the orthogonal coefficients that give its error. */
#include "base/error.h"
#include "quadrature/drivers.h"
#include "quadrature/fixed/gauss_axis.h"
#include "quadrature/fixed/gauss_error.h"
#include "quadrature/fixed/pointwise.h"

enum {
    DEGREES = FCCS_GAUSS_DEGREES,
    PAIR_SUMS = 4,
    MOST_PAIRS = 21 * 20 / 2 /* a rule with 22 axes of 5 points is refused for its size */
};

typedef struct {
    fccs_work *work;
    fccs_pointwise pointwise;
    fccs_gauss_axis *axes;
    uint32_t *digits; /* dim x count */
    double *weights;
    size_t stride; /* sums for each integral: value, modulus, and the coefficients along each axis */
    size_t pair_count;
    uint32_t pairs[MOST_PAIRS][2]; /* of axes, whose mixed coefficients are the stream's diagnostics */
} gauss;

static void make_points(gauss *g, uint64_t first, size_t count)
{
    uint64_t stride = 1;

    for (size_t p = 0; p < count; p++) {
        g->weights[p] = 1;
    }
    for (size_t j = g->work->problem->dim; j-- > 0; stride *= g->axes[j].count) {
        const fccs_gauss_axis *a = &g->axes[j];
        uint64_t digit = first / stride % a->count;
        uint64_t left = stride - first % stride;
        for (size_t p = 0; p < count; p++) {
            g->digits[j * count + p] = (uint32_t)digit;
            g->pointwise.points[j * count + p] = a->nodes[digit];
            g->weights[p] *= a->weights[digit];
            if (--left == 0) {
                left = stride;
                digit = digit + 1 == a->count ? 0 : digit + 1;
            }
        }
    }
}

static void add_integral(const gauss *g, size_t count, fccs_complex *values, double *sums)
{
    fccs_complex sum = 0;

    for (size_t p = 0; p < count; p++) {
        values[p] *= g->weights[p];
        sum += values[p];
        sums[2] += fabs(creal(values[p])) + fabs(cimag(values[p]));
    }
    sums[0] += creal(sum);
    sums[1] += cimag(sum);
    for (size_t j = 0; j < g->work->problem->dim; j++) {
        fccs_real4 *coefficients = (fccs_real4 *)(sums + 3) + 2 * j;
        for (size_t p = 0; p < count; p++) {
            const fccs_real4 polynomials = ((const fccs_real4 *)g->axes[j].polynomials)[g->digits[j * count + p]];
            coefficients[0] += polynomials * creal(values[p]);
            coefficients[1] += polynomials * cimag(values[p]);
        }
    }
}

/* `values` have their weights already. */
static void add_pairs(const gauss *g, size_t count, const fccs_complex *values, double *sums)
{
    for (size_t n = 0; n < g->pair_count; n++, sums += PAIR_SUMS) {
        const size_t i = g->pairs[n][0];
        const size_t j = g->pairs[n][1];
        fccs_complex last = 0;
        fccs_complex before = 0;
        for (size_t p = 0; p < count; p++) {
            const double *first = g->axes[i].polynomials + (size_t)g->digits[i * count + p] * DEGREES;
            const double *second = g->axes[j].polynomials + (size_t)g->digits[j * count + p] * DEGREES;
            last += first[0] * second[0] * values[p];
            before += first[1] * second[1] * values[p];
        }
        *(fccs_real4 *)sums += (fccs_real4){creal(last), cimag(last), creal(before), cimag(before)};
    }
}

static fccs_status run(void *context, const fccs_unit *unit, fccs_error *error)
{
    gauss *g = context;

    for (uint64_t node = unit->first; node < unit->end; node += g->pointwise.capacity) {
        const size_t count = fccs_min_size(unit->end - node, g->pointwise.capacity);
        make_points(g, node, count);
        FCCS_TRY(fccs_pointwise_evaluate(&g->pointwise, node, count, unit->peaks, error));
        for (size_t n = 0; n < g->work->problem->integral_count; n++) {
            add_integral(g, count, g->pointwise.values + n * count, unit->sums + n * g->stride);
            add_pairs(g, count, g->pointwise.values + n * count, unit->diagnostics + n * g->pair_count * PAIR_SUMS);
        }
    }
    return FCCS_OK;
}

/* The error along one axis, with a note where it is in doubt. `sums` are those of one integral. */
static double axis_error(const gauss *g, size_t j, const double *sums, double rounding)
{
    const size_t count = g->axes[j].order;
    const double *coefficients = sums + 3 + j * 2 * DEGREES;

    if (g->work->problem->analytic) {
        return fccs_gauss_analytic_error(count, coefficients, sums[2]);
    }
    if (count < FCCS_FEWEST_FOR_DECAY) {
        fccs_estimate_note(g->work->estimate, "With fewer than %d Gauss points on an axis, the error is only a guess.",
                           FCCS_FEWEST_FOR_DECAY);
    } else if (fccs_gauss_decays_slowly(count, coefficients, rounding)) {
        fccs_estimate_note(
            g->work->estimate,
            "The Gauss rule converges slowly, as at a singularity, a kink or an oscillation that it does not resolve. "
            "The error may be too small if the integrand grows faster than 1/sqrt(distance).");
    }
    return fccs_gauss_axis_error(count, coefficients);
}

static fccs_status conclude(void *context, const double *sums, const double *diagnostics, fccs_error *error)
{
    const gauss *g = context;
    fccs_work *work = g->work;
    const double rounding = fccs_pointwise_rounding(&g->pointwise);

    (void)error;
    for (size_t n = 0; n < work->problem->integral_count; n++, sums += g->stride) {
        work->integrals[n] = CMPLX(sums[0], sums[1]);
        work->errors[n] = rounding * sums[2];
        for (size_t j = 0; j < work->problem->dim; j++) {
            work->errors[n] += axis_error(g, j, sums, rounding * sums[2]);
        }
        for (size_t p = 0; p < g->pair_count && diagnostics != NULL; p++, diagnostics += PAIR_SUMS) {
            work->errors[n] +=
                fccs_gauss_pair_error(g->axes[g->pairs[p][0]].order, g->axes[g->pairs[p][1]].order, diagnostics);
        }
    }
    return FCCS_OK;
}

static void list_pairs(gauss *g)
{
    const fccs_work *work = g->work;

    for (size_t j = 0; j < work->problem->dim && !work->problem->analytic; j++) {
        for (size_t i = 0; i < j && g->axes[j].order >= FCCS_FEWEST_FOR_DECAY; i++) {
            if (g->axes[i].order >= FCCS_FEWEST_FOR_DECAY) {
                g->pairs[g->pair_count][0] = (uint32_t)i;
                g->pairs[g->pair_count++][1] = (uint32_t)j;
            }
        }
    }
}

static fccs_status count_nodes(const gauss *g, uint64_t *nodes, fccs_error *error)
{
    const fccs_work *work = g->work;
    const fccs_method *method = work->method;
    const size_t dim = work->problem->dim;
    double product = 1;

    if (method->point_count != 1 && method->point_count != dim) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "`points` has %zu numbers; `rule=\"gauss\"` takes 1, or %zu",
                         method->point_count, dim);
    }
    for (size_t j = 0; j < dim; j++) {
        FCCS_TRY(fccs_gauss_axis_measure(work, j, &g->axes[j], error));
        product *= (double)g->axes[j].count;
    }
    FCCS_TRY(
        fccs_stream_check_size(work, product, "`rule=\"gauss\"`", "lower `points`, or use `rule=\"lattice\"`", error));
    *nodes = (uint64_t)product;
    return FCCS_OK;
}

static fccs_status prepare(gauss *g, fccs_stream *stream, fccs_error *error)
{
    fccs_work *work = g->work;
    fccs_arena *arena = &work->arena;
    const size_t dim = work->problem->dim;

    g->axes = FCCS_NEW(arena, fccs_gauss_axis, dim);
    if (g->axes == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    FCCS_TRY(count_nodes(g, &stream->nodes, error));
    list_pairs(g);
    stream->diagnostic_sums = work->problem->integral_count * g->pair_count * PAIR_SUMS;
    FCCS_TRY(fccs_pointwise_init(&g->pointwise, work, stream, error));
    g->digits = FCCS_NEW(arena, uint32_t, dim * g->pointwise.capacity);
    g->weights = FCCS_NEW(arena, double, g->pointwise.capacity);
    return arena->failed ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
}

fccs_status fccs_drive_gauss(fccs_work *work, fccs_error *error)
{
    gauss g = {.work = work, .stride = 3 + work->problem->dim * 2 * DEGREES};
    fccs_stream stream = {
        .sum_count = g.stride * work->problem->integral_count, .run = run, .conclude = conclude, .context = &g};
    const fccs_status prepared = prepare(&g, &stream, error);
    fccs_status status = fccs_executor_agree(work->engine->executor, prepared, error);
    bool ready = prepared == FCCS_OK;

    if (status == FCCS_OK && ready && !work->engine->dry_run) {
        status = fccs_gauss_axes_fill(work, g.axes, &ready, error);
    }
    if (status == FCCS_OK && ready) {
        status = fccs_stream_run(work, &stream, error);
    }
    fccs_frequency_table_free(&g.pointwise.frequencies);
    return status;
}
