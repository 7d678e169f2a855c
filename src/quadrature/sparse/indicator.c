#include "quadrature/sparse/indicator.h"

#include "interpolant/contract.h"

fccs_term_group *fccs_term_groups_create(fccs_sparse_grid *grid, const fccs_screening *screenings)
{
    const fccs_problem *problem = grid->work->problem;
    const size_t count = fccs_term_groups(problem);
    fccs_term_group *groups = FCCS_NEW(&grid->work->arena, fccs_term_group, count);
    fccs_real4 *growth = FCCS_NEW(&grid->work->arena, fccs_real4, count * problem->dim);

    for (size_t n = 0; n < 4 * count && !grid->work->arena.failed; n++) {
        fccs_term_group *group = &groups[n / 4];
        const int i = (int)(n % 4);
        const fccs_term *term = fccs_group_term(problem, n / 4, i);
        double gain = 1;
        group->channels[i] = (uint32_t)term->channel;
        group->growth = growth + n / 4 * problem->dim;
        for (uint32_t j = 0; j < problem->dim; j++) {
            const fccs_level_weights *weights = fccs_weight_table_get(&grid->weights, (fccs_index_entry){j, 2});
            if (weights == NULL) {
                return NULL;
            }
            const double *effects = screenings[term->channel].relative_effects + 2 * (size_t)j;
            const fccs_real4 *bounds = weights[n / 4].bounds;
            group->growth[j][i] = fccs_max(1 + effects[0] * bounds[0][i] + effects[1] * bounds[1][i],
                                           fccs_tuning.least_effect * bounds[0][i]);
            gain = fccs_min(gain * fccs_modulus(fccs_frequency_of(&grid->frequencies, term->wave, j)->mean) *
                                group->growth[j][i],
                            1e100);
        }
        group->gain[i] = n < problem->term_count ? gain * fccs_modulus(grid->frequencies.factors[n]) : 0;
    }
    return grid->work->arena.failed ? NULL : groups;
}

/* Oscillation damps only what is resolved: a jump or a resonance passes through it. So the bounds are raised to the
 * undamped ones along an axis of slow decay, and on the axes through the centre, which are cheap enough to be resolved
 * outright. Returns the weights to use, which may be `copy`. Multiplies `excess` by what their bounds overstate. */
FCCS_KERNEL const fccs_level_weights *choose_bounds(const fccs_sparse_grid *grid, const fccs_decay *const decays[4],
                                                    const fccs_block_view *block, size_t a, fccs_level_weights *copy,
                                                    fccs_real4 *room, fccs_real4 *excess)
{
    const fccs_member *m = &grid->set.members[block->member];
    const fccs_level_weights *weights = block->weights[a];
    const bool central = m->active == 1 && !grid->work->problem->smooth && fccs_tuning.undamped_axes;
    fccs_real4 undamping = {0};
    bool raised = false;

    for (int i = 0; i < 4 && m->axes[a].level > 2; i++) {
        const bool slow = (decays[i]->slow_axes >> a & 1) != 0;
        if (!decays[i]->is_noise && (central || (slow && weights->undamping[i] > fccs_tuning.fast_undamping))) {
            undamping[i] = weights->undamping[i];
            raised = true;
        } else if (!slow && fccs_tuning.cancellation && !grid->work->problem->resonant) {
            (*excess)[i] *= weights->cancellation[i];
        }
    }
    if (!raised) {
        return weights;
    }
    for (size_t n = 0; n < fccs_level_size(m->axes[a].level); n++) {
        FCCS_EACH_LANE (i, 4) {
            room[n][i] = fccs_max(weights->bounds[n][i], weights->undamped[n] * undamping[i]);
        }
    }
    *copy = *weights;
    copy->bounds = room;
    return copy;
}

static double screened_bound(const fccs_sparse_grid *grid, const fccs_screening *screening,
                             const fccs_block_view *block, size_t channel, int lane)
{
    const double *surpluses = fccs_interpolant_surpluses(&grid->interpolant, block->member);
    const double *effects = screening->effects + 2 * (size_t)grid->set.members[block->member].axes[0].dim;
    double bound = 0;

    for (size_t n = 0; n < 2; n++) {
        const double surplus = fccs_channel_size(surpluses + n * grid->work->width, grid->work->parts, channel);
        bound += block->weights[0]->bounds[n][lane] * fccs_max(surplus, effects[n]);
    }
    return bound;
}

FCCS_VECTORISED static void contribute(const fccs_sparse_grid *grid, const fccs_screening *screenings,
                                       const fccs_term_group *group, const fccs_block_view *block,
                                       fccs_contribution *out)
{
    const fccs_member *m = &grid->set.members[block->member];
    const uint32_t *c = group->channels;
    const uint32_t parts = (uint32_t)grid->work->parts;
    const fccs_decay *const decays[4] = {block->decays + c[0], block->decays + c[1], block->decays + c[2],
                                         block->decays + c[3]};
    /* Such a channel has no kink. So the cancellation within a block hides none, and slow decay is no sign of one. */
    const bool regular = grid->work->problem->analytic && !grid->work->problem->resonant;
    const bool credited = regular && m->active > 1 && grid->broad;
    fccs_level_weights copies[FCCS_MAX_AXES];
    const fccs_level_weights *weights[FCCS_MAX_AXES];
    fccs_real4 *room = block->room;
    fccs_real4 excess = {1, 1, 1, 1};
    fccs_real4 growth = {1, 1, 1, 1};
    fccs_block_integral integral;

    out->roundoff = (fccs_real4){decays[0]->noise, decays[1]->noise, decays[2]->noise, decays[3]->noise};
    for (size_t a = 0; a < m->active; room += fccs_level_size(m->axes[a++].level)) {
        weights[a] = choose_bounds(grid, decays, block, a, &copies[a], room, &excess);
        growth *= group->growth[m->axes[a].dim];
        out->roundoff *= weights[a]->length;
    }
    fccs_contract_block(&grid->interpolant, block->member,
                        (uint32_t[]){c[0] * parts, c[1] * parts, c[2] * parts, c[3] * parts}, parts == 2, weights,
                        (fccs_block_integral *)room, &integral);
    out->real = integral.real;
    out->imaginary = integral.imaginary;
    for (int i = 0; i < 4; i++) {
        double bound =
            fccs_is_screened(m) ? screened_bound(grid, &screenings[c[i]], block, c[i], i) : integral.bound[i];
        out->own_share[i] = bound > 0 ? integral.bound[i] / bound : 1;
        out->noise[i] = decays[i]->is_noise ? bound : 0;
        const double contribution = fabs(integral.real[i]) + fabs(integral.imaginary[i]);
        if (credited) {
            bound = fccs_min(bound, fccs_max(2 * contribution, fccs_tuning.analytic_cancellation * bound));
        }
        bound = fccs_max(bound / excess[i], regular && !credited ? contribution : 0);
        const double margin = decays[i]->slow_axes != 0 && !regular ? fccs_tuning.slow_margin : fccs_tuning.margin;
        out->indicator[i] = decays[i]->is_noise ? 0 : margin * bound * (group->gain[i] / growth[i]);
    }
}

void fccs_block_contribution(const fccs_sparse_grid *grid, const fccs_screening *screenings,
                             const fccs_term_group *group, const fccs_block_view *block,
                             fccs_contribution *contribution)
{
    contribute(grid, screenings, group, block, contribution);
}
