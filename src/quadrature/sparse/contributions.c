#include "quadrature/sparse/contributions.h"

#include <stdlib.h>

/* The samples' round-off adds up in squares, and seldom passes this many times the root of their sum. */
#define STANDARD_DEVIATIONS 3

/* For four terms, relative to their factors and level-1 weights. */
struct fccs_group_sums {
    fccs_real4 values[2];       /* real and imaginary */
    fccs_real4 compensation[2]; /* their rounding errors */
    fccs_real4 moduli;
    fccs_real4 noise;
    fccs_real4 roundoff;
};

bool fccs_contributions_init(fccs_contributions *c, fccs_sparse_grid *grid, const fccs_screening *screenings)
{
    fccs_work *work = grid->work;
    const fccs_problem *problem = work->problem;

    *c = (fccs_contributions){grid, screenings, .groups = fccs_term_groups_create(grid, screenings)};
    c->sums = FCCS_NEW(&work->arena, struct fccs_group_sums, fccs_term_groups(problem));
    c->means = FCCS_NEW(&work->arena, fccs_complex, problem->term_count);
    c->decays = FCCS_NEW(&work->arena, fccs_decay, problem->channel_count);
    if (c->groups == NULL || work->arena.failed) {
        return false;
    }
    for (size_t t = 0; t < problem->term_count; t++) {
        c->means[t] = 1;
        for (size_t j = 0; j < problem->dim; j++) {
            c->means[t] =
                fccs_times(c->means[t], fccs_frequency_of(&grid->frequencies, problem->terms[t].wave, j)->mean);
        }
        const double mean = fccs_modulus(c->means[t]);
        work->underflow =
            work->underflow || (mean * fccs_modulus(grid->frequencies.factors[t]) < DBL_MIN && mean < 1e-100);
    }
    return true;
}

FCCS_VECTORISED static void accumulate(struct fccs_group_sums *sums, const fccs_contribution *contribution)
{
    for (int part = 0; part < 2; part++) {
        const fccs_real4 term = part == 0 ? contribution->real : contribution->imaginary;
        const fccs_real4 sum = sums->values[part] + term;
        const fccs_real4 taken = sum - sums->values[part];
        sums->compensation[part] += (sums->values[part] - (sum - taken)) + (term - taken);
        sums->values[part] = sum;
        sums->moduli += FCCS_ABS4(term);
    }
    sums->noise += contribution->noise;
    FCCS_EACH_LANE (i, 4) {
        const double larger = fccs_max(sums->roundoff[i], contribution->roundoff[i]);
        const double ratio = fccs_min(sums->roundoff[i], contribution->roundoff[i]) / fccs_max(larger, DBL_MIN);
        sums->roundoff[i] = larger * sqrt(1 + ratio * ratio);
    }
}

bool fccs_contributions_add(fccs_contributions *c)
{
    const fccs_problem *problem = c->grid->work->problem;
    const size_t count = c->grid->interpolant.count;
    const fccs_member *m = &c->grid->set.members[count - 1];
    fccs_block_view block;

    if (!FCCS_RESERVE(c->sizes, c->size_capacity, count * problem->channel_count) ||
        !FCCS_RESERVE(c->indicators, c->indicator_capacity, count * problem->integral_count) ||
        !FCCS_RESERVE(c->room, c->room_capacity, 3 * (size_t)m->nodes)) {
        return false;
    }
    block.member = (uint32_t)count - 1;
    block.decays = c->decays;
    block.room = c->room;
    for (size_t a = 0; a < m->active; a++) {
        block.weights[a] = fccs_weight_table_get(&c->grid->weights, m->axes[a]);
        if (block.weights[a] == NULL) {
            return false;
        }
    }
    for (size_t channel = 0; channel < problem->channel_count; channel++) {
        if (c->screenings[channel].counts) {
            c->decays[channel] = fccs_classify_decay(c->grid, &c->screenings[channel], c->sizes, block.member, channel);
        }
        c->sizes[block.member * problem->channel_count + channel] = c->decays[channel].size;
    }
    c->own_share = 1;
    double *indicators =
        memset(c->indicators + block.member * problem->integral_count, 0, problem->integral_count * sizeof *indicators);
    for (size_t group = 0; group < fccs_term_groups(problem); group++) {
        fccs_contribution contribution;
        fccs_block_contribution(c->grid, c->screenings, &c->groups[group], &block, &contribution);
        accumulate(&c->sums[group], &contribution);
        for (size_t t = 4 * group; t < fccs_min_size(4 * group + 4, problem->term_count); t++) {
            double *indicator = &indicators[problem->terms[t].integral];
            c->own_share = fccs_min(c->own_share, contribution.own_share[t % 4]);
            *indicator = fccs_min(*indicator + contribution.indicator[t % 4], DBL_MAX);
        }
        for (size_t a = 0; a < m->active; a++) {
            block.weights[a]++;
        }
    }
    return true;
}

void fccs_contributions_total(const fccs_contributions *c, fccs_complex *integrals, double *roundoffs)
{
    const fccs_problem *problem = c->grid->work->problem;
    const fccs_frequency_table *frequencies = &c->grid->frequencies;

    memset(integrals, 0, problem->integral_count * sizeof *integrals);
    memset(roundoffs, 0, problem->integral_count * sizeof *roundoffs);
    for (size_t t = 0; t < problem->term_count; t++) {
        const fccs_term *term = &problem->terms[t];
        const struct fccs_group_sums *s = &c->sums[t / 4];
        const size_t i = t % 4;
        const fccs_complex sum =
            CMPLX(s->values[0][i] + s->compensation[0][i], s->values[1][i] + s->compensation[1][i]);
        const double roundoff =
            s->noise[i] + STANDARD_DEVIATIONS * s->roundoff[i] + frequencies->rounding[term->wave] * s->moduli[i];
        integrals[term->integral] += fccs_times(fccs_times(sum, c->means[t]), frequencies->factors[t]);
        roundoffs[term->integral] += roundoff * fccs_modulus(c->means[t]) * fccs_modulus(frequencies->factors[t]);
    }
}

void fccs_contributions_free(fccs_contributions *contributions)
{
    free(contributions->sizes);
    free(contributions->indicators);
    free(contributions->room);
    *contributions = (fccs_contributions){0};
}
