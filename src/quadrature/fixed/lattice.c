/* A rank-1 lattice under independent random shifts, folded by the tent map so that the integrand need not be periodic.
 * The shifts fall into equal groups, whose spread gives the error. */
#include "rule/lattice.h"
#include "base/error.h"
#include "quadrature/drivers.h"
#include "quadrature/fixed/generator.h"
#include "quadrature/fixed/lattice_error.h"
#include "quadrature/fixed/pointwise.h"

#include <inttypes.h>

enum {
    GROUPS = FCCS_SHIFT_GROUPS,
    SUMS = 2 * GROUPS + 1, /* for each integral: the groups, and the size of the values */
    NULL_SUMS = 2 * FCCS_NULL_RULES,
    LARGEST_LATTICE = 1 << 20 /* more points become more shifts, which bounds the construction's memory */
};

/* Stored sums are of a lattice if it gives them again to this accuracy, relative to the size of the values. */
#define SAME_SUMS 1e-12

typedef struct {
    fccs_work *work;
    fccs_stream stream;
    fccs_pointwise pointwise;
    uint64_t size; /* of one lattice */
    uint32_t *generator;
    fccs_complex *null_weights; /* [point of the batch][null rule] */

    /* While stored sums are checked: the group that is computed again, and on rank 0 the sums and the answer. */
    uint64_t checked_group;
    const double *stored;
    bool reproduced;
} lattice;

/* The value of a variable with the share (1 + t) / 2 of its measure below it. An end of a law is never reached. */
static double place(const fccs_work *work, size_t j, double t)
{
    const fccs_law *laws = work->problem->variables.laws;
    const double tail = fccs_max((1 - fabs(t)) / 2, DBL_EPSILON / 4);

    if (laws == NULL) {
        return fccs_box_map(&work->box, j, t);
    }
    return t < 0 ? fccs_law_quantile(&laws[j], tail) : fccs_law_upper_quantile(&laws[j], tail);
}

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
        for (size_t p = j * count; p < (j + 1) * count && !l->pointwise.plain; p++) {
            l->pointwise.points[p] = place(l->work, j, l->pointwise.points[p]);
        }
    }
}

static void make_null_weights(lattice *l, uint64_t first, size_t count)
{
    const double angle = 2 * FCCS_PI / (double)l->size;
    fccs_complex steps[FCCS_NULL_RULES];
    fccs_complex *weights = l->null_weights;

    for (size_t r = 0; r < FCCS_NULL_RULES; r++) {
        const uint64_t frequency = fccs_null_rule_frequency(l->size, r);
        steps[r] = cexp(I * angle * (double)frequency);
        weights[r] = cexp(I * angle * (double)(first % l->size * frequency % l->size)) / (double)l->stream.nodes;
    }
    for (size_t p = 1; p < count; p++, weights += FCCS_NULL_RULES) {
        for (size_t r = 0; r < FCCS_NULL_RULES; r++) {
            weights[FCCS_NULL_RULES + r] = fccs_times(weights[r], steps[r]);
        }
    }
}

/* Adds the batch to each integral's null rules, and raises the group's largest size. */
static void add_diagnostics(lattice *l, uint64_t first, size_t count, double *diagnostics)
{
    make_null_weights(l, first, count);
    for (size_t n = 0; n < l->work->problem->integral_count; n++) {
        double *maximum = diagnostics + l->stream.diagnostic_sums + n * GROUPS + first / l->size % GROUPS;
        fccs_complex rules[FCCS_NULL_RULES] = {0};
        double largest = *maximum;
        for (size_t p = 0; p < count; p++) {
            const fccs_complex value = l->pointwise.values[n * count + p];
            largest = fccs_max(largest, fabs(creal(value)) + fabs(cimag(value)));
            for (size_t r = 0; r < FCCS_NULL_RULES; r++) {
                rules[r] += fccs_times(value, l->null_weights[p * FCCS_NULL_RULES + r]);
            }
        }
        *maximum = largest;
        for (size_t r = 0; r < FCCS_NULL_RULES; r++) {
            diagnostics[n * NULL_SUMS + 2 * r] += creal(rules[r]);
            diagnostics[n * NULL_SUMS + 2 * r + 1] += cimag(rules[r]);
        }
    }
}

/* The points of the next batch, which stays within one shift. */
static size_t batch_size(const lattice *l, uint64_t node, uint64_t end)
{
    return fccs_min_size(fccs_min_size(end - node, l->pointwise.capacity), l->size - node % l->size);
}

static fccs_status add_batch(lattice *l, uint64_t first, size_t count, const fccs_unit *unit, fccs_error *error)
{
    const size_t group = first / l->size % GROUPS;

    make_points(l, first, count);
    FCCS_TRY(fccs_pointwise_evaluate(&l->pointwise, first, count, unit->peaks, error));
    for (size_t n = 0; n < l->work->problem->integral_count; n++) {
        double *sums = unit->sums + n * SUMS;
        for (size_t p = 0; p < count; p++) {
            const fccs_complex value = l->pointwise.values[n * count + p] / (double)l->stream.nodes;
            sums[2 * group] += creal(value);
            sums[2 * group + 1] += cimag(value);
            sums[SUMS - 1] += fabs(creal(value)) + fabs(cimag(value));
        }
    }
    return FCCS_OK;
}

static fccs_status run(void *context, const fccs_unit *unit, fccs_error *error)
{
    lattice *l = context;

    for (uint64_t node = unit->first; node < unit->end;) {
        const size_t count = batch_size(l, node, unit->end);
        FCCS_TRY(add_batch(l, node, count, unit, error));
        if (l->stream.diagnostic_sums > 0) {
            add_diagnostics(l, node, count, unit->diagnostics);
        }
        node += count;
    }
    return FCCS_OK;
}

static fccs_status conclude(void *context, const double *sums, const double *diagnostics, fccs_error *error)
{
    const lattice *l = context;
    fccs_work *work = l->work;
    const double rounding = fccs_pointwise_rounding(&l->pointwise) + DBL_EPSILON * sqrt((double)work->grain);

    (void)error;
    for (size_t n = 0; n < work->problem->integral_count; n++, sums += SUMS) {
        fccs_lattice_sums found = {.size = l->size,
                                   .group_points = l->stream.nodes / GROUPS,
                                   .mean_size = sums[SUMS - 1],
                                   .rounding = rounding * sums[SUMS - 1]};
        for (size_t g = 0; g < GROUPS; g++) {
            found.means[g] = CMPLX(sums[2 * g], sums[2 * g + 1]) * GROUPS;
        }
        if (diagnostics != NULL) {
            found.null_rules = diagnostics + n * NULL_SUMS;
            found.maxima = diagnostics + l->stream.diagnostic_sums + n * GROUPS;
        }
        const fccs_lattice_estimate estimate = fccs_lattice_estimate_of(&found);
        work->integrals[n] = estimate.value;
        work->errors[n] = estimate.error;
        if (estimate.note != NULL) {
            fccs_estimate_note(work->estimate, "%s", estimate.note);
        }
    }
    return FCCS_OK;
}

/* ---- Finding the lattice of stored sums that do not name it ---- */

/* The unit's nodes are numbered within the checked group. */
static fccs_status run_check(void *context, const fccs_unit *unit, fccs_error *error)
{
    lattice *l = context;

    for (uint64_t node = unit->first; node < unit->end;) {
        const size_t count = batch_size(l, node, unit->end);
        const uint64_t shift = node / l->size * GROUPS + l->checked_group;
        FCCS_TRY(add_batch(l, shift * l->size + node % l->size, count, unit, error));
        node += count;
    }
    return FCCS_OK;
}

static fccs_status conclude_check(void *context, const double *sums, const double *diagnostics, fccs_error *error)
{
    lattice *l = context;
    const double accuracy = SAME_SUMS + fccs_pointwise_rounding(&l->pointwise);

    (void)diagnostics;
    (void)error;
    l->reproduced = true;
    for (size_t n = 0; n < l->work->problem->integral_count; n++) {
        const size_t at = n * SUMS + 2 * l->checked_group;
        const double difference = hypot(sums[at] - l->stored[at], sums[at + 1] - l->stored[at + 1]);
        l->reproduced = l->reproduced && difference <= accuracy * sums[n * SUMS + SUMS - 1];
    }
    return FCCS_OK;
}

/* Collective. Computes one group of the `done` stored nodes again with each generator that they may have come from, and
 * sets `kind` if one gives the stored sums. It takes the group of the last shift begun, since two lattices differ most
 * in a partial sum. The first point of a shift is the same for all lattices, and does not count as a beginning. */
static fccs_status identify(lattice *l, uint64_t done, fccs_generator_kind *kind, fccs_error *error)
{
    fccs_engine *engine = l->work->engine;
    const uint64_t shift = done < 2 ? 0 : (done - 2) / l->size;
    fccs_stream check = {.nodes = shift / GROUPS * l->size + fccs_min_size(done - shift * l->size, l->size),
                         .sum_count = l->stream.sum_count,
                         .run = run_check,
                         .conclude = conclude_check,
                         .context = l};

    l->checked_group = shift % GROUPS;
    for (fccs_generator_kind tried = FCCS_GENERATOR_USUAL; tried <= FCCS_GENERATOR_INVERSE; tried++) {
        check.check = tried;
        FCCS_TRY(fccs_generator_obtain(l->work, l->size, tried, l->generator, error));
        FCCS_TRY(fccs_stream_run(l->work, &check, error));
        fccs_executor_broadcast(engine->executor, &l->reproduced, sizeof l->reproduced);
        if (l->reproduced) {
            *kind = tried;
            break;
        }
    }
    return FCCS_OK;
}

/* Collective. Sets the generator to that of the stored sums, and records its kind beside them. */
static fccs_status choose_generator(lattice *l, fccs_error *error)
{
    fccs_work *work = l->work;
    fccs_engine *engine = work->engine;
    double *recorded = NULL;
    fccs_status status = FCCS_OK;
    struct {
        uint64_t done;
        fccs_generator_kind kind;
    } stored = {0};

    if (fccs_executor_rank(engine->executor) == 0) {
        const fccs_key key = fccs_key_add_text(fccs_stream_key(work, &l->stream), "generator");
        stored.done = fccs_stream_stored(work, &l->stream, &l->stored);
        status = fccs_journal_open(&engine->journal, key, 1, &recorded, error);
    }
    FCCS_TRY(fccs_executor_agree(engine->executor, status, error));
    if (recorded != NULL && *recorded != FCCS_GENERATOR_UNKNOWN) {
        stored.kind = *recorded == FCCS_GENERATOR_INVERSE ? FCCS_GENERATOR_INVERSE : FCCS_GENERATOR_USUAL;
    }
    fccs_executor_broadcast(engine->executor, &stored, sizeof stored);
    if (stored.done == l->stream.nodes) {
        return FCCS_OK;
    }
    if (stored.done > 0 && stored.kind == FCCS_GENERATOR_UNKNOWN) {
        FCCS_TRY(identify(l, stored.done, &stored.kind, error));
        if (recorded != NULL && stored.kind == FCCS_GENERATOR_UNKNOWN && !engine->interrupted) {
            fccs_stream_discard(work, &l->stream);
            fccs_estimate_note(work->estimate,
                               "The file does not say which lattice its %" PRIu64
                               " samples are of, and none gave their sums again, so they were not used.",
                               stored.done);
        }
    }
    /* A check that was interrupted leaves the question open for the next run. */
    const bool open = stored.kind == FCCS_GENERATOR_UNKNOWN && engine->interrupted;
    stored.kind = stored.kind == FCCS_GENERATOR_UNKNOWN ? FCCS_GENERATOR_USUAL : stored.kind;
    if (recorded != NULL && !open) {
        *recorded = stored.kind;
    }
    return fccs_generator_obtain(work, l->size, stored.kind, l->generator, error);
}

/* ---- The driver ---- */

static fccs_status prepare(lattice *l, fccs_error *error)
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
    l->stream.nodes = l->size * GROUPS * copies;
    /* A lattice of one point is Monte Carlo, and has no null rules. */
    if (!work->problem->analytic && l->size > 1) {
        l->stream.diagnostic_sums = NULL_SUMS * work->problem->integral_count;
        l->stream.diagnostic_maxima = GROUPS * work->problem->integral_count;
    }
    FCCS_TRY(fccs_pointwise_init(&l->pointwise, work, &l->stream, error));
    l->generator = FCCS_NEW(&work->arena, uint32_t, work->problem->dim);
    l->null_weights = FCCS_NEW(&work->arena, fccs_complex, FCCS_NULL_RULES * l->pointwise.capacity);
    if (work->arena.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    return fccs_work_claim(work, (double)work->arena.bytes + fccs_generator_bytes(l->size), error);
}

fccs_status fccs_drive_lattice(fccs_work *work, fccs_error *error)
{
    lattice l = {.work = work};

    l.stream = (fccs_stream){
        .sum_count = SUMS * work->problem->integral_count, .run = run, .conclude = conclude, .context = &l};
    const fccs_status prepared = prepare(&l, error);
    fccs_status status = fccs_executor_agree(work->engine->executor, prepared, error);
    if (status == FCCS_OK && prepared == FCCS_OK && !work->engine->dry_run) {
        status = choose_generator(&l, error);
    }
    if (status == FCCS_OK) {
        status = fccs_stream_run(work, &l.stream, error);
    }
    fccs_frequency_table_free(&l.pointwise.frequencies);
    return status;
}
