/* The interaction search. The coordinates of a failed test go back to the centre, by halves of their list, for as long
 * as the test still fails. Those that cannot go back are the dimensions that interact. */
#include "base/error.h"
#include "quadrature/sparse/validation.h"

enum {
    MOST_DIMS = 16 /* that interact; the grid below them has 3^16 nodes */
};

typedef struct {
    fccs_sparse_grid *grid;
    const fccs_probes *probes;
    fccs_residuals residuals; /* its first point is the one that moves */
    const fccs_failed_test *test;
    bool *found; /* by dimension, in this round */
    size_t kept;
    bool abandoned; /* too many dimensions interact, or no samples are left */
} search;

static fccs_status still_fails(search *s, bool *fails, fccs_error *error)
{
    fccs_index_set *set = &s->grid->set;
    const fccs_failed_test *test = s->test;
    const uint64_t before = s->grid->fetcher.samples;

    if (set->nodes + fccs_stencil_size(&test->stencil) > set->node_limit) {
        s->abandoned = true;
        return FCCS_OK;
    }
    FCCS_TRY(fccs_residuals_sample(&s->residuals, error));
    FCCS_TRY(fccs_residuals_fit(&s->residuals, error));
    set->node_limit -= s->grid->fetcher.samples - before;
    s->abandoned = s->grid->stopped;

    const fccs_comparison comparison = fccs_residuals_compare(&s->residuals, test->channel, 0);
    *fails = comparison.residual > fccs_tuning.search_kept * test->residual &&
             comparison.residual > fccs_residuals_explained(&s->residuals, &test->stencil, test->channel, &comparison);
    return FCCS_OK;
}

/* The dimension of a difference is never moved. */
static void place(search *s, size_t first, size_t end, bool centred)
{
    const fccs_failed_test *test = s->test;

    for (size_t j = first; j < end; j++) {
        double *t = &s->residuals.axes[j].t.at[0];
        if (j == test->stencil.difference) {
            *t = fccs_base_parameter(s->probes, test->point, j);
        } else if (centred) {
            *t = 0;
        } else if (test->stencil.difference == FCCS_ABSENT) {
            *t = fccs_probe_parameter(s->probes, test->point, j);
        } else {
            *t = s->probes->base_points[test->point * s->grid->set.dim + j];
        }
    }
}

static fccs_status narrow(search *s, size_t first, size_t end, fccs_error *error)
{
    const uint32_t difference = s->test->stencil.difference;
    bool fails = false;

    if (s->abandoned || (end - first == 1 && first == difference)) {
        return FCCS_OK;
    }
    /* The centre itself is a node, where no test can fail. */
    if (end - first < s->grid->set.dim || difference != FCCS_ABSENT) {
        place(s, first, end, true);
        FCCS_TRY(still_fails(s, &fails, error));
    }
    if (fails) {
        return FCCS_OK;
    }
    place(s, first, end, false);
    if (end - first == 1) {
        s->abandoned = s->abandoned || ++s->kept >= MOST_DIMS;
        return FCCS_OK;
    }
    FCCS_TRY(narrow(s, (first + end) / 2, end, error));
    return narrow(s, first, (first + end) / 2, error);
}

/* Adds the lowest block of the dimensions that are left. If that is there already, it raises every block of just those
 * dimensions by one level in each. */
static void add_blocks(search *s)
{
    fccs_index_set *set = &s->grid->set;
    const fccs_axis_functionals *axes = s->residuals.axes;
    uint32_t lowest = 0;
    size_t active = 0;

    for (uint32_t j = 0; j < set->dim && lowest != FCCS_ABSENT; j++) {
        if (axes[j].t.at[0] != 0) {
            lowest = fccs_index_set_grow(set, lowest, j);
            s->found[j] = true;
            active++;
        }
    }
    for (uint32_t member = lowest; member < s->grid->interpolant.count; member++) {
        const fccs_member m = set->members[member];
        bool same = m.active == active;
        for (size_t a = 0; a < m.active && same; a++) {
            same = axes[m.axes[a].dim].t.at[0] != 0;
        }
        for (size_t a = 0; a < m.active && same; a++) {
            fccs_index_set_grow(set, member, m.axes[a].dim);
        }
    }
}

static fccs_status search_all(search *s, const fccs_validation *validation, fccs_error *error)
{
    const fccs_index_set *set = &s->grid->set;
    const size_t members = set->count;

    for (size_t n = 0; n < validation->failure_count && !s->abandoned && set->count <= 2 * members; n++) {
        s->test = &validation->failures[n];
        /* One interaction fails the differences along all its dimensions, and perhaps the probes too. */
        if (s->test->stencil.difference == FCCS_ABSENT ? set->count > members : s->found[s->test->stencil.difference]) {
            continue;
        }
        /* No step of the search would fail, so it would take all the dimensions to interact. */
        if (s->test->marginal) {
            continue;
        }
        s->residuals.stencil = s->test->stencil;
        for (size_t c = 0; c < s->grid->work->problem->channel_count; c++) {
            s->residuals.tested[c] = c == s->test->channel;
        }
        s->kept = 0;
        place(s, 0, set->dim, false);
        FCCS_TRY(narrow(s, 0, set->dim, error));
        if (!s->abandoned) {
            add_blocks(s);
        }
    }
    return set->arena.failed ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
}

fccs_status fccs_search_interactions(const fccs_validation *validation, const fccs_probes *probes,
                                     const fccs_marking *marking, fccs_error *error)
{
    search s = {marking->grid, .probes = probes};

    fccs_residuals_init(&s.residuals, marking);
    s.residuals.count = 1;
    s.residuals.margins[0] = 1;
    s.found = FCCS_NEW(&s.residuals.arena, bool, marking->grid->set.dim);
    const fccs_status status = s.residuals.arena.failed ? FCCS_OUT_OF_MEMORY(error) : search_all(&s, validation, error);
    fccs_residuals_free(&s.residuals);
    return status;
}
