#include "quadrature/sparse/contributions.h"

#include "base/lanes.h"

#include <stdlib.h>

/* The samples' round-off adds up in squares, and seldom passes this many times the root of their sum. */
#define STANDARD_DEVIATIONS 3

/* For four terms. The sums are relative to the terms' factors and level-1 weights. Arrays of two hold the real and the
 * imaginary parts. */
struct fccs_group_sums {
    fccs_real4 values[2];
    fccs_real4 compensation[2]; /* their rounding errors */
    fccs_real4 moduli;
    fccs_real4 noise;
    fccs_real4 roundoff;

    /* These do not change. */
    fccs_real4 means[2]; /* the product of the level-1 weights */
    fccs_real4 mean_size;
    fccs_real4 factors[2];
    fccs_real4 factor_size;
    fccs_real4 rounding;
};

bool fccs_contributions_init(fccs_contributions *c, fccs_sparse_grid *grid, const fccs_screening *screenings)
{
    fccs_work *work = grid->work;
    const fccs_problem *problem = work->problem;

    *c = (fccs_contributions){grid, screenings, .groups = fccs_term_groups_create(grid, screenings)};
    c->sums = FCCS_NEW(&work->arena, struct fccs_group_sums, fccs_term_groups(problem));
    c->decays = FCCS_NEW(&work->arena, fccs_decay, problem->channel_count);
    if (c->groups == NULL || work->arena.failed) {
        return false;
    }
    for (size_t t = 0; t < problem->term_count; t++) {
        const size_t wave = problem->terms[t].wave;
        const fccs_complex factor = grid->frequencies.factors[t];
        struct fccs_group_sums *s = &c->sums[t / 4];
        const size_t i = t % 4;
        fccs_complex mean = fccs_frequency_of(&grid->frequencies, wave, 0)->mean;
        for (size_t j = 1; j < problem->dim; j++) {
            mean = fccs_times(mean, fccs_frequency_of(&grid->frequencies, wave, j)->mean);
        }
        s->means[0][i] = creal(mean);
        s->means[1][i] = cimag(mean);
        s->mean_size[i] = fccs_modulus(mean);
        s->factors[0][i] = creal(factor);
        s->factors[1][i] = cimag(factor);
        s->factor_size[i] = fccs_modulus(factor);
        s->rounding[i] = grid->frequencies.rounding[wave];
        work->underflow =
            work->underflow || (s->mean_size[i] < 1e-100 && s->mean_size[i] * s->factor_size[i] < DBL_MIN);
    }
    return true;
}

FCCS_KERNEL void accumulate(struct fccs_group_sums *sums, const fccs_contribution *contribution)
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
    const fccs_real4 larger = FCCS_MAX4(sums->roundoff, contribution->roundoff);
    const fccs_real4 ratio =
        FCCS_MIN4(sums->roundoff, contribution->roundoff) / FCCS_MAX4(larger, FCCS_SPLAT4(DBL_MIN));
    sums->roundoff = larger * FCCS_SQRT4(1 + ratio * ratio);
}

/* Adds the block for every group of terms. In one dimension a level has one block, so its weights serve once, and are
 * made group by group in `unkept`. Those of level 2 have other uses. */
FCCS_VECTORISED static bool add_groups(fccs_contributions *c, fccs_block_view *block, fccs_level_weights *unkept,
                                       double *indicators)
{
    const fccs_problem *problem = c->grid->work->problem;
    const fccs_member *m = &c->grid->set.members[block->member];
    const bool once = problem->dim == 1 && m->active == 1 && m->axes[0].level > 2;
    fccs_real4 own_share = FCCS_SPLAT4(1.0);

    for (size_t a = 0; a < m->active; a++) {
        block->weights[a] = once ? unkept : fccs_weight_table_get(&c->grid->weights, m->axes[a]);
        if (block->weights[a] == NULL) {
            return false;
        }
    }
    for (size_t group = 0; group < fccs_term_groups(problem); group++) {
        fccs_contribution contribution;
        if (once &&
            !fccs_weight_table_fill(&c->grid->weights, m->axes[0], group, c->room + 3 * (size_t)m->nodes, unkept)) {
            return false;
        }
        fccs_block_contribution(c->grid, c->screenings, &c->groups[group], block, &contribution);
        accumulate(&c->sums[group], &contribution);
        own_share = FCCS_MIN4(own_share, contribution.own_share);
        for (size_t i = 0; i < 4 && 4 * group + i < problem->term_count; i++) {
            double *indicator = &indicators[problem->terms[4 * group + i].integral];
            *indicator = fccs_min(*indicator + contribution.indicator[i], DBL_MAX);
        }
        for (size_t a = 0; a < m->active && !once; a++) {
            block->weights[a]++;
        }
    }
    c->own_share = fccs_min(fccs_min(own_share[0], own_share[1]), fccs_min(own_share[2], own_share[3]));
    return true;
}

/* The parent of a block in a dimension in which it is active. */
static uint32_t parent_in(const fccs_member *m, uint32_t dim)
{
    size_t a = 0;

    while (m->axes[a].dim != dim) {
        a++;
    }
    return m->parents[a];
}

/* If f is a product, a block's indicator is that of one parent, times the ratio of another parent's to that of their
 * common parent. A block far below this may be small by accident, and would then hide its larger children. */
static void raise_to_prediction(const fccs_contributions *c, const fccs_member *m, double *indicators)
{
    const size_t count = c->grid->work->problem->integral_count;

    for (size_t a = 0; a < m->active; a++) {
        for (size_t b = 0; b < a; b++) {
            const uint32_t grandparent = parent_in(&c->grid->set.members[m->parents[a]], m->axes[b].dim);
            const double *one = c->unraised + m->parents[a] * count;
            const double *other = c->unraised + m->parents[b] * count;
            const double *common = c->unraised + grandparent * count;
            for (size_t n = 0; n < count; n++) {
                const double larger = fccs_max(one[n], other[n]);
                const double predicted = fccs_min(one[n], other[n]) * (larger < common[n] ? larger / common[n] : 1);
                if (indicators[n] > 0) {
                    indicators[n] = fccs_max(indicators[n], fccs_tuning.predicted_share * predicted);
                }
            }
        }
    }
}

bool fccs_contributions_add(fccs_contributions *c)
{
    const fccs_problem *problem = c->grid->work->problem;
    const size_t count = c->grid->interpolant.count;
    const fccs_member *m = &c->grid->set.members[count - 1];
    fccs_block_view block;
    fccs_level_weights unkept;

    if (!FCCS_RESERVE(c->sizes, c->size_capacity, count * problem->channel_count) ||
        !FCCS_RESERVE(c->indicators, c->indicator_capacity, count * problem->integral_count) ||
        !FCCS_RESERVE(c->room, c->room_capacity, (problem->dim == 1 ? 6 : 3) * (size_t)m->nodes)) {
        return false;
    }
    block.member = (uint32_t)count - 1;
    block.decays = c->decays;
    block.room = c->room;
    for (size_t channel = 0; channel < problem->channel_count; channel++) {
        if (c->screenings[channel].counts) {
            c->decays[channel] = fccs_classify_decay(c->grid, &c->screenings[channel], c->sizes, block.member, channel);
        }
        c->sizes[block.member * problem->channel_count + channel] = c->decays[channel].size;
    }
    double *indicators = c->indicators + block.member * problem->integral_count;
    if (!add_groups(c, &block, &unkept, memset(indicators, 0, problem->integral_count * sizeof *indicators))) {
        return false;
    }
    /* An analytic problem has too few tests off the grid to find what such a block hides. */
    if (problem->analytic && !c->grid->broad) {
        if (!FCCS_RESERVE(c->unraised, c->unraised_capacity, count * problem->integral_count)) {
            return false;
        }
        memcpy(c->unraised + block.member * problem->integral_count, indicators,
               problem->integral_count * sizeof *indicators);
        raise_to_prediction(c, m, indicators);
    }
    return true;
}

FCCS_KERNEL void multiply(fccs_real4 product[2], const fccs_real4 factor[2])
{
    const fccs_real4 real = product[0] * factor[0] - product[1] * factor[1];

    product[1] = product[0] * factor[1] + product[1] * factor[0];
    product[0] = real;
}

FCCS_VECTORISED static void add_terms(const fccs_contributions *c, fccs_complex *integrals, double *roundoffs)
{
    const fccs_term *terms = c->grid->work->problem->terms;
    const size_t count = c->grid->work->problem->term_count;

    for (size_t first = 0; first < count; first += 4) {
        const struct fccs_group_sums *s = &c->sums[first / 4];
        fccs_real4 sum[2] = {s->values[0] + s->compensation[0], s->values[1] + s->compensation[1]};
        const fccs_real4 roundoff =
            (s->noise + STANDARD_DEVIATIONS * s->roundoff + s->rounding * s->moduli) * s->mean_size * s->factor_size;
        multiply(sum, s->means);
        multiply(sum, s->factors);
        for (size_t i = 0; i < 4 && first + i < count; i++) {
            integrals[terms[first + i].integral] += CMPLX(sum[0][i], sum[1][i]);
            roundoffs[terms[first + i].integral] += roundoff[i];
        }
    }
}

void fccs_contributions_total(const fccs_contributions *c, fccs_complex *integrals, double *roundoffs)
{
    const size_t count = c->grid->work->problem->integral_count;

    memset(integrals, 0, count * sizeof *integrals);
    memset(roundoffs, 0, count * sizeof *roundoffs);
    add_terms(c, integrals, roundoffs);
}

void fccs_contributions_free(fccs_contributions *contributions)
{
    free(contributions->sizes);
    free(contributions->indicators);
    free(contributions->unraised);
    free(contributions->room);
    *contributions = (fccs_contributions){0};
}
