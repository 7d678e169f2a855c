/* A rank-1 lattice under independent random shifts, folded by the tent map so that the integrand need not be periodic.
 * The shifts fall into equal groups, whose spread gives the error. */
#include "rule/lattice.h"
#include "base/error.h"
#include "quadrature/drivers.h"
#include "quadrature/fixed/pointwise.h"

enum {
    GROUPS = 16,
    SUMS = 2 * GROUPS + 1,    /* for each integral: the groups, and the modulus */
    LARGEST_LATTICE = 1 << 20 /* more points become more shifts, which bounds the construction's memory */
};

/* Student's t with 15 degrees of freedom passes this once in a thousand times. */
#define STANDARD_ERRORS 4.07

typedef struct {
    fccs_work *work;
    fccs_pointwise pointwise;
    uint64_t size; /* of one lattice */
    uint64_t shifts;
    uint32_t *generator;
} lattice;

static void make_points(lattice *l, uint64_t first, size_t count)
{
    const size_t dim = l->work->problem->dim;
    const uint64_t seed = fccs_mix(l->work->method->seed) + first / l->size;
    const double step = 1 / (double)l->size;

    for (size_t j = 0; j < dim; j++) {
        const double shift = fccs_uniform(seed, j);
        uint64_t residue = first % l->size * l->generator[j] % l->size;
        for (size_t p = 0; p < count; p++) {
            const double x = (double)residue * step + shift;
            l->pointwise.points[j * count + p] = 1 - 4 * fabs((x < 1 ? x : x - 1) - 0.5);
            residue += l->generator[j];
            residue -= residue >= l->size ? l->size : 0;
        }
    }
}

static fccs_status run(void *context, const fccs_unit *unit, fccs_error *error)
{
    lattice *l = context;

    for (uint64_t node = unit->first; node < unit->end;) {
        const size_t count =
            fccs_min_size(fccs_min_size(unit->end - node, l->pointwise.capacity), l->size - node % l->size);
        const size_t group = node / l->size % GROUPS;
        make_points(l, node, count);
        FCCS_TRY(fccs_pointwise_evaluate(&l->pointwise, node, count, unit->peaks, error));
        for (size_t n = 0; n < l->work->problem->integral_count; n++) {
            double *sums = unit->sums + n * SUMS;
            for (size_t p = 0; p < count; p++) {
                const fccs_complex value = l->pointwise.values[n * count + p] / (double)(l->size * l->shifts);
                sums[2 * group] += creal(value);
                sums[2 * group + 1] += cimag(value);
                sums[SUMS - 1] += fabs(creal(value)) + fabs(cimag(value));
            }
        }
        node += count;
    }
    return FCCS_OK;
}

static fccs_status conclude(void *context, const double *sums, fccs_error *error)
{
    const lattice *l = context;
    fccs_work *work = l->work;
    const double rounding = fccs_pointwise_rounding(&l->pointwise) + DBL_EPSILON * sqrt((double)work->grain);

    (void)error;
    for (size_t n = 0; n < work->problem->integral_count; n++, sums += SUMS) {
        double spread = 0;
        for (size_t g = 0; g < GROUPS; g++) {
            work->integrals[n] += CMPLX(sums[2 * g], sums[2 * g + 1]);
        }
        for (size_t g = 0; g < GROUPS; g++) {
            spread = hypot(spread, cabs(CMPLX(sums[2 * g], sums[2 * g + 1]) * GROUPS - work->integrals[n]));
        }
        work->errors[n] = STANDARD_ERRORS * spread / sqrt(GROUPS * (GROUPS - 1)) + rounding * sums[SUMS - 1];
    }
    return FCCS_OK;
}

/* The weights follow the square of each dimension's importance, or 1 / j^2, and are small enough to keep the
 * construction's attention on interactions of few dimensions. */
static fccs_status construct(lattice *l, fccs_error *error)
{
    const fccs_problem *problem = l->work->problem;
    double *weights = FCCS_NEW(&l->work->arena, double, problem->dim);
    double largest = 0;

    if (weights == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t j = 0; j < problem->dim && problem->importance != NULL; j++) {
        largest = fccs_max(largest, fabs(problem->importance[j]));
    }
    for (size_t j = 0; j < problem->dim; j++) {
        const double share =
            problem->importance != NULL && largest > 0 ? problem->importance[j] / largest : 1 / (double)(j + 1);
        weights[j] = 0.3 * share * share + 1e-9;
    }
    const bool made = fccs_lattice_generator((uint32_t)l->size, problem->dim, weights, l->generator);
    return made ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
}

static fccs_status prepare(lattice *l, fccs_stream *stream, fccs_error *error)
{
    fccs_work *work = l->work;
    const fccs_method *method = work->method;

    if (method->point_count != 1 || method->points[0] < GROUPS) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "`rule=\"lattice\"` takes one number of `points`, at least %d: one for each random shift",
                         GROUPS);
    }
    FCCS_TRY(fccs_stream_check_size(work, (double)method->points[0], "`rule=\"lattice\"`", "lower `points`", error));
    const uint64_t each = method->points[0] / GROUPS;
    const uint64_t copies = (each + LARGEST_LATTICE - 1) / LARGEST_LATTICE;
    l->size = fccs_prime_below((uint32_t)(each / copies));
    l->shifts = GROUPS * copies;
    stream->nodes = l->size * l->shifts;
    FCCS_TRY(fccs_pointwise_init(&l->pointwise, work, stream->nodes, error));
    l->generator = FCCS_NEW(&work->arena, uint32_t, work->problem->dim);
    if (l->generator == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    FCCS_TRY(fccs_work_claim(work, (double)work->arena.bytes + 32 * (double)l->size, error));
    return fccs_executor_rank(work->engine->executor) == 0 && !work->engine->dry_run ? construct(l, error) : FCCS_OK;
}

fccs_status fccs_drive_lattice(fccs_work *work, fccs_error *error)
{
    lattice l = {.work = work};
    fccs_stream stream = {
        .sum_count = SUMS * work->problem->integral_count, .run = run, .conclude = conclude, .context = &l};
    fccs_status status = fccs_executor_agree(work->engine->executor, prepare(&l, &stream, error), error);

    if (status == FCCS_OK) {
        fccs_executor_broadcast(work->engine->executor, l.generator, work->problem->dim * sizeof *l.generator);
        status = fccs_stream_run(work, &stream, FCCS_OK, error);
    }
    fccs_frequency_table_free(&l.pointwise.frequencies);
    return status;
}
