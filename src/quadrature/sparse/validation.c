#include "quadrature/sparse/validation.h"

#include "base/error.h"

#include <stdlib.h>

enum {
    AXES_AT_ONCE = (FCCS_BATCH - 1) / 2 /* the lanes hold two differences for each axis, and last the plain value */
};

typedef struct {
    fccs_validation *result;
    const fccs_probes *probes;
    fccs_sparse_grid *grid;
    fccs_residuals residuals;
    double *negligible;      /* by channel: a residual that the error covers ten times over */
    fccs_failed_test *worst; /* by channel, among the probes */
    double *odd_weights;     /* by dimension: the largest ratio of the odd to the even bound of level 2, up to 1 */
    double *odd_envelopes;   /* by dimension, relative to their channels' scales */
    double *fits;            /* this and the next are laid out as the differences of one base point */
    double *envelopes;
    fccs_real16 *bases;
    size_t base_capacity;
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

/* Tests the batch, whose points are the probes `numbers`. However small, an unexplained residual fails: it may be the
 * foot of a peak. */
static fccs_status test_batch(validator *v, const size_t *numbers, fccs_error *error)
{
    const fccs_residuals *r = &v->residuals;

    FCCS_TRY(fccs_residuals_fit(&v->residuals, error));
    for (size_t c = 0; c < v->grid->work->problem->channel_count; c++) {
        for (size_t p = 0; p < r->count; p++) {
            const fccs_comparison comparison = fccs_residuals_compare(r, c, p);
            v->result->largest[c] = fccs_max(comparison.residual, v->result->largest[c]);
            if (comparison.residual > v->worst[c].residual && is_tested(v, c) &&
                comparison.residual > fccs_residuals_explained(r, &r->stencil, c, &comparison)) {
                v->worst[c] = (fccs_failed_test){r->stencil, numbers[p], c, comparison.residual};
            }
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
        size_t numbers[FCCS_BATCH];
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

/* Adds one block's differences along its axes from `first` on. Lanes 0, 1 and 2 of the evaluator hold the value, the
 * even difference and the odd one. The block's value itself goes to the residuals' other fits and envelopes. */
static bool add_differences(validator *v, fccs_evaluator *evaluator, uint32_t member, size_t first)
{
    const fccs_member *m = &v->grid->set.members[member];
    const size_t width = v->grid->work->width;
    const size_t end = fccs_min_size(m->active, first + AXES_AT_ONCE);
    const bool open = !v->residuals.marking->marks[member].expanded;
    fccs_residuals *r = &v->residuals;
    const fccs_real16 *bases[FCCS_MAX_AXES];
    fccs_real16 *next = v->bases;

    for (size_t a = 0; a < m->active; a++) {
        const fccs_real16 *lanes = fccs_evaluator_basis(evaluator, m->axes[a]);
        if (lanes == NULL) {
            return false;
        }
        bases[a] = next;
        for (size_t n = 0; n < fccs_level_size(m->axes[a].level); n++, next++) {
            FCCS_EACH_LANE (p, FCCS_BATCH) {
                next->at[p] = lanes[n].at[0];
            }
            if (a >= first && a < end) {
                memcpy(&next->at[2 * (a - first)], &lanes[n].at[1], 2 * sizeof(double));
            }
        }
    }
    memset(r->fits, 0, 2 * width * sizeof *r->fits);
    if (!fccs_evaluate_block_with(evaluator, member, bases, r->fits, open ? r->envelopes : NULL)) {
        return false;
    }
    for (size_t n = 0; n < width; n++) {
        for (size_t lane = 0; lane < 2 * (end - first); lane++) {
            const size_t at = (2 * m->axes[first + lane / 2].dim + lane % 2) * width + n;
            v->fits[at] += r->fits[n].at[lane];
            v->envelopes[at] += r->envelopes[n].at[lane];
        }
        r->other_fits[n].at[0] += first == 0 ? r->fits[n].at[FCCS_BATCH - 1] : 0;
        r->other_envelopes[n].at[0] += first == 0 ? r->envelopes[n].at[FCCS_BATCH - 1] : 0;
    }
    return end == m->active || add_differences(v, evaluator, member, end);
}

static fccs_status fit_differences(validator *v, size_t base, fccs_error *error)
{
    fccs_sparse_grid *grid = v->grid;
    fccs_evaluator evaluator = {.interpolant = &grid->interpolant, .axes = v->residuals.axes};
    fccs_status status = FCCS_OK;

    for (size_t j = 0; j < grid->set.dim; j++) {
        const double t = fccs_base_parameter(v->probes, base, j);
        v->residuals.axes[j] = (fccs_axis_functionals){{{t, t, t}}, {{1, 0.5, 0.5}}, {{0, 0.5, -0.5}}};
    }
    memset(v->fits, 0, 2 * grid->set.dim * grid->work->width * sizeof *v->fits);
    memset(v->envelopes, 0, 2 * grid->set.dim * grid->work->width * sizeof *v->envelopes);
    memset(v->residuals.other_fits, 0, 2 * grid->work->width * sizeof *v->residuals.other_fits);
    for (uint32_t member = 0; member < grid->interpolant.count && status == FCCS_OK && !grid->stopped; member++) {
        const bool added = FCCS_RESERVE(v->bases, v->base_capacity, grid->set.members[member].nodes) &&
                           add_differences(v, &evaluator, member, 0);
        status = added ? fccs_sparse_poll(grid, member, error) : FCCS_OUT_OF_MEMORY(error);
    }
    fccs_evaluator_free(&evaluator);
    return status;
}

static void test_differences(validator *v, size_t base, size_t c)
{
    const size_t dim = v->grid->set.dim;
    const size_t width = v->grid->work->width;
    const size_t parts = v->grid->work->parts;
    const double scale = v->residuals.marking->contributions->screenings[c].scale + DBL_MIN;

    for (size_t n = 0; n < 2 * dim; n++) {
        const fccs_stencil stencil = {.difference = (uint32_t)(n / 2), .parity = (int)(n % 2)};
        const double *sampled = v->probes->differences + (2 * base * dim + n) * width;
        fccs_comparison comparison = {0, fccs_batch_size(v->residuals.other_fits, parts, c, 0),
                                      fccs_channel_size(v->envelopes + n * width, parts, c),
                                      fccs_batch_size(v->residuals.other_envelopes, parts, c, 0)};
        for (size_t part = c * parts; part < (c + 1) * parts; part++) {
            comparison.residual += fabs(sampled[part] - v->fits[n * width + part]);
        }
        v->odd_envelopes[n / 2] += n % 2 == 1 ? comparison.envelope / scale : 0;
        if (comparison.residual * (n % 2 == 1 ? v->odd_weights[n / 2] : 1) > v->negligible[c] &&
            comparison.residual > fccs_residuals_explained(&v->residuals, &stencil, c, &comparison)) {
            record(v, &(fccs_failed_test){stencil, base, c, comparison.residual});
        }
    }
}

/* Balances the dimensions of low frequency whose open blocks have the largest odd parts, as many as the samples allow.
 */
static fccs_status test_balanced(validator *v, fccs_error *error)
{
    const fccs_probes *p = v->probes;
    const double wanted =
        fccs_max((double)fccs_tuning.least_balanced_samples, fccs_tuning.balanced_share * (double)v->grid->set.nodes);
    const uint64_t samples = fccs_min_size((uint64_t)wanted, fccs_sparse_spare(v->grid));
    fccs_stencil *stencil = &v->residuals.stencil;
    size_t numbers[FCCS_BATCH];

    while (stencil->balanced < FCCS_MOST_BALANCED && 2 * fccs_stencil_size(stencil) <= samples / 2) {
        uint32_t best = FCCS_ABSENT;
        for (uint32_t j = 0; j < v->grid->set.dim; j++) {
            const double least = best == FCCS_ABSENT ? 0 : v->odd_envelopes[best];
            best = v->odd_weights[j] < 0.5 && v->odd_envelopes[j] > least ? j : best;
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
    const size_t count = fccs_min_size(fccs_tuning.balanced_probes, samples / fccs_stencil_size(stencil));
    /* Half are in the interior, and the others are on faces and in corners by turns. */
    for (size_t n = 0; n < count; n++) {
        numbers[n] = (n % 2 == 0 ? n / 2 : n % 4 == 3 ? p->interior + n : p->count - 1 - n / 4) % p->count;
    }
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
        v->result->unexplained[c] = v->result->largest[c] = 0;
    }
    for (size_t t = 0; t < problem->term_count; t++) {
        double *negligible = &v->negligible[problem->terms[t].channel];
        *negligible = fmin(*negligible, 0.1 * errors[problem->terms[t].integral] / groups[t / 4].gain[t % 4]);
        for (uint32_t j = 0; j < problem->dim; j++) {
            const fccs_real4 *bounds = fccs_weight_table_get(&v->grid->weights, (fccs_index_entry){j, 2})[t / 4].bounds;
            v->odd_weights[j] = fccs_max(v->odd_weights[j], fmin(1, bounds[1][t % 4] / bounds[0][t % 4]));
        }
    }
}

static fccs_status run_tests(validator *v, fccs_error *error)
{
    const fccs_probes *p = v->probes;

    FCCS_TRY(test_probes(v, p->interior + p->faces, p->count, error));
    FCCS_TRY(test_probes(v, 0, p->interior + p->faces, error));
    for (size_t base = 0; base < p->bases; base++) {
        FCCS_TRY(fit_differences(v, base, error));
        for (size_t c = 0; c < v->grid->work->problem->channel_count; c++) {
            if (is_tested(v, c)) {
                test_differences(v, base, c);
            }
        }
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
    }
    validation->failure_count = 0;
    fccs_residuals_init(&v.residuals, marking);
    v.negligible = FCCS_NEW(arena, double, channels);
    v.worst = FCCS_NEW(arena, fccs_failed_test, channels);
    v.odd_weights = FCCS_NEW(arena, double, dim);
    v.odd_envelopes = FCCS_NEW(arena, double, dim);
    v.fits = FCCS_NEW(arena, double, 2 * dim * work->width);
    v.envelopes = FCCS_NEW(arena, double, 2 * dim * work->width);

    fccs_status status = arena->failed || work->arena.failed ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
    if (status == FCCS_OK) {
        weigh(&v, errors);
        status = run_tests(&v, error);
    }
    free(v.bases);
    fccs_residuals_free(&v.residuals);
    return status;
}
