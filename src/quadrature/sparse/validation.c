#include "quadrature/sparse/validation.h"

#include "base/error.h"
#include "interpolant/differences.h"

typedef struct {
    fccs_validation *result;
    const fccs_probes *probes;
    fccs_sparse_grid *grid;
    fccs_residuals residuals;
    double *negligible;      /* by channel: a residual that the error covers many times over */
    fccs_failed_test *worst; /* by channel, among the probes */
    double *odd_weights;     /* by dimension: the largest ratio of the odd to the even bound of level 2, up to 1 */
    double *odd_envelopes;   /* by dimension, relative to their channels' scales */
    double corner_weight;    /* the most by which the ends outweigh the weights of level 1, over all dimensions */
    size_t closest;          /* the probe whose residual came closest to failing */
    double closest_ratio;
} validator;

static void record(validator *v, const fccs_failed_test *test)
{
    fccs_validation *result = v->result;

    if (result->failure_count < FCCS_MOST_FAILURES) {
        result->failures[result->failure_count++] = *test;
    }
    result->unexplained[test->channel] = fccs_max(result->unexplained[test->channel], test->residual);
}

/* An analytic channel has no narrow peaks, so one that is all but absent from the integrals needs no test. */
static bool is_tested(const validator *v, size_t c)
{
    const fccs_work *work = v->grid->work;

    return v->residuals.marking->contributions->screenings[c].counts &&
           (!work->problem->analytic || work->peaks[c] > v->negligible[c]);
}

/* A term that lives in the corners of many dimensions can weigh more than an open block of the same size in a few,
 * since the weight of an inactive dimension, sin w / w, is below that of its ends. */
static double margin_of(const validator *v, size_t probe)
{
    if (fccs_probe_is_aligned(v->probes, probe)) {
        return fccs_tuning.aligned_margin;
    }
    return probe < v->probes->interior + v->probes->faces || v->grid->work->problem->analytic ? 1
                                                                                              : 1 / v->corner_weight;
}

/* Tests channel c at point p of the fitted batch, which is that probe. */
static void test_point(validator *v, size_t c, size_t p, size_t probe)
{
    const fccs_residuals *r = &v->residuals;
    const fccs_comparison comparison = fccs_residuals_compare(r, c, p);
    const double allowed = r->margins[p] * fccs_residuals_explained(r, &r->stencil, c, &comparison);
    /* The growth excuses a residual, but is no evidence that the error is small. */
    const double strictly = allowed / fccs_residuals_growth(r, c, &comparison);

    v->result->ratios[c] = fccs_max(comparison.residual / (strictly + DBL_MIN), v->result->ratios[c]);
    v->result->largest[c] = fccs_max(comparison.residual, v->result->largest[c]);
    if (!r->tested[c]) {
        return;
    }
    if (comparison.residual > v->closest_ratio * allowed) {
        v->closest_ratio = comparison.residual / (allowed + DBL_MIN);
        v->closest = probe;
    }
    /* The usual remainder can be marginal however fine the grid is. After a failure, the caution covers it. */
    const bool marginal = r->margins[p] < 1 && comparison.residual * r->margins[p] <= allowed;
    const bool fails = comparison.residual > allowed && !(marginal && v->result->has_failed);
    if (fails && comparison.residual > v->worst[c].residual) {
        v->worst[c] = (fccs_failed_test){r->stencil, probe, c, comparison.residual, marginal};
    }
}

/* Tests the batch, whose points are the probes `numbers`. However small, an unexplained residual fails: it may be the
 * foot of a peak. */
static fccs_status test_batch(validator *v, const size_t *numbers, fccs_error *error)
{
    fccs_residuals *r = &v->residuals;

    for (size_t p = 0; p < r->count; p++) {
        r->margins[p] = margin_of(v, numbers[p]);
    }
    FCCS_TRY(fccs_residuals_fit(r, error));
    for (size_t c = 0; c < v->grid->work->problem->channel_count; c++) {
        for (size_t p = 0; p < r->count; p++) {
            test_point(v, c, p, numbers[p]);
        }
    }
    return FCCS_OK;
}

static void record_worst(validator *v)
{
    for (size_t c = 0; c < v->grid->work->problem->channel_count; c++) {
        if (v->worst[c].residual > 0) {
            record(v, &v->worst[c]);
        }
        v->worst[c].residual = 0;
    }
}

static void place_probes(validator *v, const size_t *numbers, size_t count)
{
    v->residuals.count = count;
    for (size_t j = 0; j < v->grid->set.dim; j++) {
        for (size_t p = 0; p < count; p++) {
            v->residuals.axes[j].t.at[p] = fccs_probe_parameter(v->probes, numbers[p], j);
        }
    }
}

static fccs_status test_probes(validator *v, size_t first, size_t end, fccs_error *error)
{
    const size_t width = v->grid->work->width;

    for (; first < end; first += FCCS_BATCH) {
        const size_t count = fccs_min_size(FCCS_BATCH, end - first);
        size_t numbers[FCCS_BATCH] = {0};
        for (size_t p = 0; p < count; p++) {
            numbers[p] = first + p;
            for (size_t n = 0; n < width; n++) {
                v->residuals.values[n].at[p] = v->probes->values[numbers[p] * width + n];
            }
        }
        place_probes(v, numbers, count);
        FCCS_TRY(test_batch(v, numbers, error));
    }
    record_worst(v);
    return FCCS_OK;
}

/* The outcome of the test of one difference in one channel. */
typedef struct {
    double residual;
    double weighted; /* by the share of it that the integral feels */
    double allowed;
    double envelope;
    bool fails;
} difference_test;

/* Number n is the even or the odd difference of dimension n / 2. */
static difference_test compare_difference(const validator *v, const fccs_differences *fitted, size_t base, size_t c,
                                          size_t n)
{
    const size_t dim = v->grid->set.dim;
    const size_t width = v->grid->work->width;
    const size_t parts = v->grid->work->parts;
    const fccs_stencil stencil = {.difference = (uint32_t)(n / 2), .parity = (int)(n % 2)};
    const double *sampled = v->probes->differences + (2 * base * dim + n) * width;
    fccs_comparison comparison = {0, fccs_channel_size(fitted->sums + 2 * dim * width, parts, c),
                                  fccs_channel_size(fitted->envelopes + n * width, parts, c),
                                  fccs_channel_size(fitted->envelopes + 2 * dim * width, parts, c)};

    for (size_t part = c * parts; part < (c + 1) * parts; part++) {
        comparison.residual += fabs(sampled[part] - fitted->sums[n * width + part]);
    }
    const double weighted = comparison.residual * (n % 2 == 1 ? v->odd_weights[n / 2] : 1);
    const double allowed = fccs_residuals_explained(&v->residuals, &stencil, c, &comparison);
    return (difference_test){comparison.residual, weighted, allowed, comparison.envelope,
                             weighted > v->negligible[c] && comparison.residual > allowed};
}

static bool differences_pass(const validator *v, const fccs_differences *fitted, size_t base)
{
    for (size_t c = 0; c < v->grid->work->problem->channel_count; c++) {
        for (size_t n = 0; n < 2 * v->grid->set.dim && v->residuals.tested[c]; n++) {
            if (compare_difference(v, fitted, base, c, n).fails) {
                return false;
            }
        }
    }
    return true;
}

static void record_differences(validator *v, const fccs_differences *fitted, size_t base)
{
    for (size_t c = 0; c < v->grid->work->problem->channel_count; c++) {
        const double scale = v->residuals.marking->contributions->screenings[c].scale + DBL_MIN;
        for (size_t n = 0; n < 2 * v->grid->set.dim && v->residuals.tested[c]; n++) {
            const difference_test test = compare_difference(v, fitted, base, c, n);
            /* The ratio counts only up to the share of the error that this dimension could add. */
            const double share = fccs_tuning.negligible * test.weighted / (v->negligible[c] + DBL_MIN);
            v->result->ratios[c] =
                fccs_max(fccs_min(test.residual / (test.allowed + DBL_MIN), share), v->result->ratios[c]);
            v->odd_envelopes[n / 2] += n % 2 == 1 ? test.envelope / scale : 0;
            if (test.fails) {
                const fccs_stencil stencil = {.difference = (uint32_t)(n / 2), .parity = (int)(n % 2)};
                record(v, &(fccs_failed_test){stencil, base, c, test.residual, false});
            }
        }
    }
}

static fccs_status add_tier(validator *v, fccs_differences *fitted, size_t tier, fccs_error *error)
{
    const fccs_tiers *tiers = &v->residuals.tiers;

    for (size_t n = tiers->starts[tier]; n < tiers->starts[tier + 1] && !v->grid->stopped; n++) {
        const fccs_tier_entry entry = fccs_tiers_entry(tiers, &v->grid->interpolant, n);
        if (!fccs_differences_add(fitted, entry.member, entry.open)) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        FCCS_TRY(fccs_sparse_poll(v->grid, entry.member, error));
    }
    return FCCS_OK;
}

static fccs_status test_differences(validator *v, size_t base, fccs_error *error)
{
    const size_t start = base * v->grid->set.dim;
    const size_t tiers = v->residuals.tiers.count;
    fccs_differences fitted;
    fccs_status status =
        fccs_differences_init(&fitted, &v->grid->interpolant, v->probes->base_points + start, v->probes->steps + start)
            ? FCCS_OK
            : FCCS_OUT_OF_MEMORY(error);
    bool passed = false;

    for (size_t tier = 0; tier < tiers && status == FCCS_OK && !passed; tier++) {
        status = add_tier(v, &fitted, tier, error);
        passed = status == FCCS_OK && tier + 1 < tiers && differences_pass(v, &fitted, base);
    }
    if (status == FCCS_OK) {
        record_differences(v, &fitted, base);
    }
    fccs_differences_free(&fitted);
    return status;
}

/* Balances the dimensions of low frequency whose open blocks have the largest odd parts, as many as leave the samples
 * for two probes.
 */
static fccs_status test_balanced(validator *v, fccs_error *error)
{
    const fccs_probes *p = v->probes;
    const double wanted =
        fccs_max((double)fccs_tuning.least_balanced_samples, fccs_tuning.balanced_share * (double)v->grid->set.nodes);
    const uint64_t samples = fccs_min_size((uint64_t)wanted, fccs_sparse_spare(v->grid));
    fccs_stencil *stencil = &v->residuals.stencil;
    size_t numbers[FCCS_BATCH] = {0};

    /* Tests that the budget has cut short may pass, but do not show that there is room to spare. */
    for (size_t c = 0; c < v->grid->work->problem->channel_count && samples < (uint64_t)wanted; c++) {
        v->result->ratios[c] = 1;
    }
    while (stencil->balanced < FCCS_MOST_BALANCED && 4 * fccs_stencil_size(stencil) <= samples) {
        uint32_t best = FCCS_ABSENT;
        for (uint32_t j = 0; j < v->grid->set.dim; j++) {
            const double least = best == FCCS_ABSENT ? 0 : v->odd_envelopes[best];
            best = v->odd_weights[j] < fccs_tuning.low_frequency && v->odd_envelopes[j] > least ? j : best;
        }
        if (best == FCCS_ABSENT) {
            break;
        }
        v->odd_envelopes[best] = 0;
        stencil->dims[stencil->balanced] = best;
        stencil->opposite[stencil->balanced++] = (1 - v->odd_weights[best]) / 2;
    }
    if (stencil->balanced == 0) {
        return FCCS_OK;
    }
    const size_t count = fccs_min_size(FCCS_BATCH, samples / fccs_stencil_size(stencil));
    /* Half are in the interior, and the others are on faces and in corners by turns. */
    for (size_t n = 0; n < count; n++) {
        numbers[n] = (n % 2 == 0 ? n / 2 : n % 4 == 3 ? p->interior + n : p->count - 1 - n / 4) % p->count;
    }
    /* If large odd parts have explained a term away, this is where it showed most. */
    numbers[1] = v->closest;
    place_probes(v, numbers, count);
    FCCS_TRY(fccs_residuals_sample(&v->residuals, error));
    FCCS_TRY(test_batch(v, numbers, error));
    record_worst(v);
    return FCCS_OK;
}

static void weigh(validator *v, const double *errors)
{
    const fccs_problem *problem = v->grid->work->problem;
    const fccs_term_group *groups = v->residuals.marking->contributions->groups;

    for (size_t c = 0; c < problem->channel_count; c++) {
        v->negligible[c] = INFINITY;
        v->result->unexplained[c] = v->result->largest[c] = v->result->ratios[c] = 0;
    }
    for (size_t t = 0; t < problem->term_count; t++) {
        double *negligible = &v->negligible[problem->terms[t].channel];
        *negligible =
            fmin(*negligible, fccs_tuning.negligible * errors[problem->terms[t].integral] / groups[t / 4].gain[t % 4]);
        double corner_weight = 1;
        for (uint32_t j = 0; j < problem->dim; j++) {
            const fccs_real4 *bounds = fccs_weight_table_get(&v->grid->weights, (fccs_index_entry){j, 2})[t / 4].bounds;
            v->odd_weights[j] = fccs_max(v->odd_weights[j], fmin(1, bounds[1][t % 4] / bounds[0][t % 4]));
            corner_weight *= fccs_max(1, (bounds[0][t % 4] + bounds[1][t % 4]) / 2);
        }
        v->corner_weight = fccs_max(v->corner_weight, fccs_min(corner_weight, fccs_tuning.most_corner_weight));
    }
}

static fccs_status run_tests(validator *v, fccs_error *error)
{
    const fccs_probes *p = v->probes;

    for (size_t c = 0; c < v->grid->work->problem->channel_count; c++) {
        v->residuals.tested[c] = is_tested(v, c);
    }
    FCCS_TRY(test_probes(v, p->interior + p->faces, p->count, error));
    FCCS_TRY(test_probes(v, 0, p->interior + p->faces, error));
    for (size_t base = 0; base < p->bases; base++) {
        FCCS_TRY(test_differences(v, base, error));
    }
    return v->result->failure_count == 0 && !v->grid->work->problem->analytic ? test_balanced(v, error) : FCCS_OK;
}

fccs_status fccs_validate(fccs_validation *validation, const fccs_probes *probes, const fccs_marking *marking,
                          const double *errors, fccs_error *error)
{
    fccs_work *work = marking->grid->work;
    const size_t channels = work->problem->channel_count;
    const size_t dim = work->problem->dim;
    validator v = {validation, probes, .grid = marking->grid};
    fccs_arena *arena = &v.residuals.arena;

    if (validation->unexplained == NULL) {
        validation->unexplained = FCCS_NEW(&work->arena, double, channels);
        validation->largest = FCCS_NEW(&work->arena, double, channels);
        validation->ratios = FCCS_NEW(&work->arena, double, channels);
    }
    validation->has_failed = validation->has_failed || validation->failure_count > 0;
    validation->failure_count = 0;
    fccs_residuals_init(&v.residuals, marking);
    v.negligible = FCCS_NEW(arena, double, channels);
    v.worst = FCCS_NEW(arena, fccs_failed_test, channels);
    v.odd_weights = FCCS_NEW(arena, double, dim);
    v.odd_envelopes = FCCS_NEW(arena, double, dim);

    fccs_status status = arena->failed || work->arena.failed ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
    if (status == FCCS_OK) {
        weigh(&v, errors);
        status = run_tests(&v, error);
    }
    fccs_residuals_free(&v.residuals);
    return status;
}
