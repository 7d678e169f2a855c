#include "quadrature/sparse/residuals.h"

#include "base/error.h"

#include <stdlib.h>

/* The points of the stencil around one point of the batch. Bit n of a point's number says whether it is on the opposite
 * side in dimension `dims[n]`. A difference has the point, its opposite, and the centre of its dimension. */
typedef struct {
    const fccs_domain *domain;
    fccs_stencil stencil; /* without the dimensions in which the point is at the centre */
    fccs_cloud cloud;
} stencil_cloud;

bool fccs_residuals_init(fccs_residuals *r, const fccs_marking *marking)
{
    const fccs_sparse_grid *grid = marking->grid;
    const size_t channels = grid->work->problem->channel_count;
    const size_t width = grid->work->width;

    *r = (fccs_residuals){.stencil.difference = FCCS_ABSENT, .marking = marking};
    r->axes = FCCS_NEW(&r->arena, fccs_axis_functionals, grid->set.dim);
    r->values = FCCS_NEW(&r->arena, fccs_real16, 5 * width);
    r->noise = FCCS_NEW(&r->arena, double, channels);
    r->tested = FCCS_NEW(&r->arena, bool, channels);
    /* In few dimensions the size of the residuals is wanted too, and not only whether they pass. */
    if (!fccs_tiers_init(&r->tiers, marking, grid->set.dim <= fccs_tuning.low_dim, &r->arena)) {
        return false;
    }
    r->fits = r->values + width;
    r->envelopes = r->fits + width;
    r->other_fits = r->envelopes + width;
    r->other_envelopes = r->other_fits + width;

    /* Round-off grows with the number of blocks that are summed, and with the degree of the polynomials. */
    const double roundoffs =
        fccs_tuning.residual_roundoffs + 8 * sqrt((double)marking->count) + ldexp(1, grid->set.top_level);
    for (size_t c = 0; c < channels; c++) {
        const fccs_screening *screening = &marking->contributions->screenings[c];
        double largest = grid->work->problem->analytic ? screening->scale : 0;
        for (size_t member = 0; member < marking->count; member++) {
            largest = fccs_max(largest, marking->contributions->sizes[member * channels + c].value);
        }
        r->noise[c] = roundoffs * fccs_sample_noise(screening, largest);
    }
    return true;
}

void fccs_residuals_free(fccs_residuals *residuals)
{
    fccs_arena_free(&residuals->arena);
}

static size_t vary(const void *context, size_t number, fccs_change changes[FCCS_MOST_CHANGES])
{
    const stencil_cloud *c = context;
    size_t count = 0;

    if (c->stencil.difference != FCCS_ABSENT && number > 0) {
        const uint32_t j = c->stencil.difference;
        const fccs_axis *axis = c->domain->axes[j];
        changes[count++] = (fccs_change){j, number == 1 ? axis->kind->opposite(axis, c->cloud.base[j]) : 0};
    }
    for (size_t b = 0; b < c->stencil.balanced; b++) {
        const uint32_t j = c->stencil.dims[b];
        const fccs_axis *axis = c->domain->axes[j];
        if ((number >> b & 1) != 0) {
            changes[count++] = (fccs_change){j, axis->kind->opposite(axis, c->cloud.base[j])};
        }
    }
    return count;
}

static const double differences[2][3] = {{0.5, 0.5, -1}, {0.5, -0.5, 0}};

static double coefficient(const fccs_stencil *stencil, size_t number)
{
    double product = stencil->difference != FCCS_ABSENT ? differences[stencil->parity][number] : 1;

    for (size_t b = 0; b < stencil->balanced; b++) {
        product *= (number >> b & 1) != 0 ? stencil->opposite[b] : 1 - stencil->opposite[b];
    }
    return product;
}

/* The key names the points themselves, so stored samples can meet no others. */
static void describe_cloud(const fccs_residuals *r, size_t point, double *base, stencil_cloud *c)
{
    fccs_key key = fccs_key_add(fccs_key_add_text((fccs_key){{0, 0}}, "stencil, version 1"), r->stencil.difference);

    *c = (stencil_cloud){&r->marking->grid->work->domain,
                         .stencil = {.difference = r->stencil.difference, .parity = r->stencil.parity}};
    for (size_t j = 0; j < r->marking->grid->set.dim; j++) {
        base[j] = r->axes[j].t.at[point];
        key = fccs_key_add_double(key, base[j]);
    }
    for (size_t b = 0; b < r->stencil.balanced; b++) {
        if (r->axes[r->stencil.dims[b]].t.at[point] != 0) {
            c->stencil.dims[c->stencil.balanced] = r->stencil.dims[b];
            c->stencil.opposite[c->stencil.balanced++] = r->stencil.opposite[b];
            key = fccs_key_add(key, r->stencil.dims[b]);
        }
    }
    /* Two points of a batch may coincide, and one round cannot ask for a key twice. */
    c->cloud = (fccs_cloud){fccs_key_add(key, point),
                            fccs_stencil_size(&c->stencil),
                            .context = c,
                            .lenient = true,
                            .base = base,
                            .vary = vary};
}

fccs_status fccs_residuals_sample(fccs_residuals *r, fccs_error *error)
{
    fccs_sparse_grid *grid = r->marking->grid;
    const size_t width = grid->work->width;
    stencil_cloud clouds[FCCS_BATCH];
    bool complete = false;

    if (r->bases == NULL &&
        (r->bases = fccs_arena_take(&r->arena, FCCS_BATCH, grid->set.dim * sizeof(double))) == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t p = 0; p < r->count; p++) {
        describe_cloud(r, p, r->bases + p * grid->set.dim, &clouds[p]);
        fccs_fetch_cloud(&grid->fetcher, &clouds[p].cloud);
    }
    FCCS_TRY(fccs_fetch_run(&grid->fetcher, &complete, error));
    grid->stopped = grid->stopped || !complete;
    double *samples = malloc(fccs_stencil_size(&r->stencil) * width * sizeof *samples);
    if (samples == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    memset(r->values, 0, width * sizeof *r->values);
    for (size_t p = 0; p < r->count && complete; p++) {
        fccs_fetch_read(&grid->fetcher, clouds[p].cloud.count, samples);
        for (size_t n = 0; n < clouds[p].cloud.count; n++) {
            const double weight = coefficient(&clouds[p].stencil, n);
            for (size_t c = 0; c < width; c++) {
                r->values[c].at[p] += weight * samples[n * width + c];
            }
        }
    }
    free(samples);
    return FCCS_OK;
}

static void set_weights(fccs_axis_functionals *axis, double own, double opposite)
{
    for (int p = 0; p < FCCS_BATCH; p++) {
        axis->own.at[p] = own;
        axis->opposite.at[p] = opposite;
    }
}

static bool is_active(const fccs_member *member, uint32_t dim)
{
    for (size_t a = 0; a < member->active; a++) {
        if (member->axes[a].dim == dim) {
            return true;
        }
    }
    return false;
}

/* Whether every test would pass on all the blocks, given the sums up to one tier. */
static bool all_pass(const fccs_residuals *r, size_t tier)
{
    const fccs_work *work = r->marking->grid->work;
    const size_t channels = work->problem->channel_count;

    for (size_t c = 0; c < channels; c++) {
        const double rest = work->domain.has_pieces ? INFINITY : r->tiers.corner_rests[tier * channels + c];
        for (size_t p = 0; p < r->count && r->tested[c]; p++) {
            const fccs_comparison comparison = fccs_residuals_compare(r, c, p);
            /* Under a margin below 1, the later tiers can add more to the residual than to what passes. */
            const double excess = r->margins[p] < 1 ? (1 - r->margins[p]) * rest : 0;
            if (comparison.residual + excess >
                r->margins[p] * fccs_residuals_explained(r, &r->stencil, c, &comparison)) {
                return false;
            }
        }
    }
    return true;
}

/* Whether all the points are nodes of level 2 on plain axes, where the higher levels vanish. */
static bool is_in_corners(const fccs_residuals *r)
{
    bool all = !r->marking->grid->work->domain.has_pieces;

    for (size_t j = 0; j < r->marking->grid->set.dim && all; j++) {
        for (size_t p = 0; p < r->count; p++) {
            all &= fabs(r->axes[j].t.at[p]) == 1;
        }
    }
    return all;
}

static fccs_status add_tier(fccs_residuals *r, fccs_evaluator *evaluator, size_t tier, bool in_corners,
                            fccs_error *error)
{
    fccs_sparse_grid *grid = r->marking->grid;
    const uint32_t difference = r->stencil.difference;

    for (size_t n = r->tiers.starts[tier]; n < r->tiers.starts[tier + 1] && !grid->stopped; n++) {
        if (in_corners && !r->tiers.entries[n].of_level_two) {
            continue;
        }
        const fccs_tier_entry entry = fccs_tiers_entry(&r->tiers, &grid->interpolant, n);
        const uint32_t member = entry.member;
        const bool other = difference != FCCS_ABSENT && !is_active(&grid->set.members[member], difference);
        fccs_real16 *envelopes = !entry.open ? NULL : other ? r->other_envelopes : r->envelopes;
        if (!fccs_evaluate_block(evaluator, member, other ? r->other_fits : r->fits, envelopes)) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        FCCS_TRY(fccs_sparse_poll(grid, member, error));
    }
    return FCCS_OK;
}

fccs_status fccs_residuals_fit(fccs_residuals *r, fccs_error *error)
{
    fccs_sparse_grid *grid = r->marking->grid;
    const fccs_stencil *stencil = &r->stencil;
    fccs_evaluator evaluator = {.interpolant = &grid->interpolant, .axes = r->axes};
    fccs_status status = FCCS_OK;

    for (size_t j = 0; j < grid->set.dim; j++) {
        set_weights(&r->axes[j], 1, 0);
        for (size_t p = r->count; p < FCCS_BATCH; p++) {
            r->axes[j].t.at[p] = 0;
        }
    }
    for (size_t b = 0; b < stencil->balanced; b++) {
        set_weights(&r->axes[stencil->dims[b]], 1 - stencil->opposite[b], stencil->opposite[b]);
    }
    if (stencil->difference != FCCS_ABSENT) {
        set_weights(&r->axes[stencil->difference], 0.5, differences[stencil->parity][1]);
    }
    memset(r->fits, 0, 4 * grid->work->width * sizeof *r->fits);
    const bool in_corners = is_in_corners(r);
    size_t tier = 0;
    do {
        status = add_tier(r, &evaluator, tier, in_corners, error);
    } while (status == FCCS_OK && !all_pass(r, tier) && ++tier < r->tiers.count);
    fccs_evaluator_free(&evaluator);
    return status;
}

fccs_comparison fccs_residuals_compare(const fccs_residuals *r, size_t channel, size_t point)
{
    const size_t parts = r->marking->grid->work->parts;
    double residual = 0;

    for (size_t n = channel * parts; n < (channel + 1) * parts; n++) {
        residual += fabs(r->values[n].at[point] - r->fits[n].at[point]);
    }
    return (fccs_comparison){residual,
                             fccs_batch_size(r->fits, parts, channel, point) +
                                 fccs_batch_size(r->other_fits, parts, channel, point),
                             fccs_batch_size(r->envelopes, parts, channel, point),
                             fccs_batch_size(r->other_envelopes, parts, channel, point)};
}

double fccs_residuals_growth(const fccs_residuals *r, size_t channel, const fccs_comparison *comparison)
{
    const fccs_contributions *contributions = r->marking->contributions;
    const double usual = fccs_max(contributions->sizes[channel].value, contributions->screenings[channel].typical);

    return fccs_max(1, comparison->fit / fccs_max(usual, DBL_MIN));
}

double fccs_residuals_explained(const fccs_residuals *r, const fccs_stencil *stencil, size_t channel,
                                const fccs_comparison *comparison)
{
    const fccs_screening *screening = &r->marking->contributions->screenings[channel];
    const double growth = fccs_residuals_growth(r, channel, comparison);

    if (stencil->difference == FCCS_ABSENT) {
        return growth * (fccs_tuning.residual_margin * comparison->envelope + r->noise[channel]);
    }
    const double effect = screening->relative_effects[2 * stencil->difference + (uint32_t)stencil->parity];
    return growth * (fccs_tuning.difference_margin * (comparison->envelope + effect * comparison->other_envelope) +
                     r->noise[channel]);
}
