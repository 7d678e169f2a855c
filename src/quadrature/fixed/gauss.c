/* The tensor Gauss-Legendre rule, streamed.
 *
 * Its error comes from the same nodes. With n points along an axis they give the integrand's Legendre coefficients
 * there up to degree n - 1, and the rule first errs at degree 2n. The estimate takes the last coefficients and, if they
 * fell fast over the last quarter of the degrees, carries that on for two more quarters, which is half of the way. */
#include "rule/gauss.h"
#include "base/error.h"
#include "quadrature/drivers.h"
#include "quadrature/fixed/pointwise.h"

enum {
    FEWEST_FOR_DECAY = 5,
    DEGREES = 4 /* n - 1, n - 2, and two near 3 n / 4: each pair has both parities */
};

typedef struct {
    size_t count;
    double *nodes;
    double *weights;
    double *polynomials; /* [node][DEGREES], times 2 degree + 1 */
} axis;

typedef struct {
    fccs_work *work;
    fccs_pointwise pointwise;
    axis *axes;
    uint32_t *digits; /* dim x count */
    double *weights;
    size_t stride; /* sums for each integral: value, modulus, and the coefficients along each axis */
} gauss;

static void make_points(gauss *g, uint64_t first, size_t count)
{
    uint64_t stride = 1;

    for (size_t p = 0; p < count; p++) {
        g->weights[p] = 1;
    }
    for (size_t j = g->work->problem->dim; j-- > 0; stride *= g->axes[j].count) {
        const axis *a = &g->axes[j];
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

static fccs_status run(void *context, const fccs_unit *unit, fccs_error *error)
{
    gauss *g = context;

    for (uint64_t node = unit->first; node < unit->end; node += g->pointwise.capacity) {
        const size_t count = fccs_min_size(unit->end - node, g->pointwise.capacity);
        make_points(g, node, count);
        FCCS_TRY(fccs_pointwise_evaluate(&g->pointwise, node, count, unit->peaks, error));
        for (size_t n = 0; n < g->work->problem->integral_count; n++) {
            add_integral(g, count, g->pointwise.values + n * count, unit->sums + n * g->stride);
        }
    }
    return FCCS_OK;
}

/* `scale` is the integral of the modulus if the integrand is analytic, else 0. */
static double axis_error(size_t count, const double *parts, double scale)
{
    const double top = hypot(parts[0], parts[DEGREES]);
    const double next = hypot(parts[1], parts[DEGREES + 1]);
    const double earlier = hypot(parts[2], parts[DEGREES + 2]) + hypot(parts[3], parts[DEGREES + 3]);

    /* A slow decay is algebraic, or no decay at all, and is not carried on. */
    if (count >= FEWEST_FOR_DECAY) {
        const double decay = 10 * (top + next) < earlier ? 10 * (top + next) / earlier : 1;
        return (top + next) * decay * decay;
    }
    /* With fewer points the only decay to be seen is that from degree 0. */
    if (count >= 3 && 10 * (top + next) < scale) {
        const double last = top + next * pow(next / scale, 1 / (double)(count - 2));
        return last * (10 * (top + next) / scale);
    }
    return top + next;
}

static fccs_status conclude(void *context, const double *sums, fccs_error *error)
{
    const gauss *g = context;
    fccs_work *work = g->work;
    const double rounding = fccs_pointwise_rounding(&g->pointwise);

    (void)error;
    for (size_t n = 0; n < work->problem->integral_count; n++, sums += g->stride) {
        work->integrals[n] = CMPLX(sums[0], sums[1]);
        work->errors[n] = rounding * sums[2];
        for (size_t j = 0; j < work->problem->dim; j++) {
            work->errors[n] +=
                axis_error(g->axes[j].count, sums + 3 + j * 2 * DEGREES, work->problem->analytic ? sums[2] : 0);
        }
    }
    return FCCS_OK;
}

static bool make_axis(axis *a, size_t count, fccs_arena *arena)
{
    *a = (axis){count, FCCS_NEW(arena, double, count), FCCS_NEW(arena, double, count),
                FCCS_NEW(arena, double, count *DEGREES)};
    if (arena->failed) {
        return false;
    }
    fccs_gauss_rule(count, a->nodes, a->weights);
    /* Degree 0 is the integral itself. It stands in only for a rule of one point, which shows nothing else. */
    const size_t earlier = count >= FEWEST_FOR_DECAY ? count - 2 - fccs_max_size(2, count / 4) : 0;
    const size_t degrees[DEGREES] = {count - 1, count > 2 ? count - 2 : 0, earlier + 1, earlier};
    for (size_t i = 0; i < count; i++) {
        for (size_t n = 0; n < DEGREES; n++) {
            const double scale = n > 0 && degrees[n] == 0 ? 0 : (double)(2 * degrees[n] + 1);
            a->polynomials[i * DEGREES + n] = scale * fccs_legendre(degrees[n], a->nodes[i]);
        }
    }
    return true;
}

static fccs_status prepare(gauss *g, fccs_stream *stream, fccs_error *error)
{
    fccs_work *work = g->work;
    const fccs_method *method = work->method;
    const size_t dim = work->problem->dim;
    double nodes = 1;

    if (method->point_count != 1 && method->point_count != dim) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "`points` has %zu numbers; `rule=\"gauss\"` takes 1, or %zu",
                         method->point_count, dim);
    }
    for (size_t j = 0; j < dim; j++) {
        const uint64_t count = method->points[method->point_count == 1 ? 0 : j];
        if (count < 1 || count > FCCS_MAX_GAUSS_POINTS) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "`rule=\"gauss\"` takes 1 to %d points in each dimension, not %.0f",
                             FCCS_MAX_GAUSS_POINTS, (double)count);
        }
        nodes *= (double)count;
    }
    FCCS_TRY(
        fccs_stream_check_size(work, nodes, "`rule=\"gauss\"`", "lower `points`, or use `rule=\"lattice\"`", error));
    stream->nodes = (uint64_t)nodes;
    FCCS_TRY(fccs_pointwise_init(&g->pointwise, work, stream->nodes, error));
    g->axes = FCCS_NEW(&work->arena, axis, dim);
    g->digits = FCCS_NEW(&work->arena, uint32_t, dim * g->pointwise.capacity);
    g->weights = FCCS_NEW(&work->arena, double, g->pointwise.capacity);
    for (size_t j = 0; j < dim && !work->arena.failed && !work->engine->dry_run; j++) {
        if (j > 0 && (method->point_count == 1 || method->points[j] == method->points[j - 1])) {
            g->axes[j] = g->axes[j - 1];
        } else {
            make_axis(&g->axes[j], method->points[j], &work->arena);
        }
    }
    return work->arena.failed ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
}

fccs_status fccs_drive_gauss(fccs_work *work, fccs_error *error)
{
    gauss g = {.work = work, .stride = 3 + work->problem->dim * 2 * DEGREES};
    fccs_stream stream = {
        .sum_count = g.stride * work->problem->integral_count, .run = run, .conclude = conclude, .context = &g};
    const fccs_status prepared = prepare(&g, &stream, error);
    const fccs_status status = fccs_stream_run(work, &stream, prepared, error);

    fccs_frequency_table_free(&g.pointwise.frequencies);
    return status;
}
