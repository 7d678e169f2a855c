/* Compares a new block's surpluses with its parents' and with round-off. */
#include "quadrature/adaptive/state.h"

/* Surpluses that fall by less than this from one level to the next are not those of a resolved smooth function. */
#define SLOW_DECAY 0.15
/* Surpluses below this, relative to the values, that have stopped falling are the integrand's own noise. */
#define PLATEAU 1e-12
#define LEVEL_DECAY 0.3
#define QUIET_ROUNDOFFS 4.0
#define SURPRISE 16.0
#define BLINDING_LEVEL 5

/* Sets `largest` to the largest surplus and the largest value. */
FCCS_KERNEL void measure(size_t nodes, size_t lanes, size_t parts, const double *surplus, const double *value,
                         double largest[2])
{
    double size = 0;
    double magnitude = 0;

#pragma omp simd reduction(max : size, magnitude)
    for (size_t n = 0; n < nodes; n++) {
        size = fccs_max(size, fccs_channel_size(surplus + n * lanes, parts, 0));
        magnitude = fccs_max(magnitude, fccs_channel_size(value + n * lanes, parts, 0));
    }
    largest[0] = size;
    largest[1] = magnitude;
}

FCCS_KERNEL void compare(fccs_adaptive *s, uint32_t member, size_t channel, const double largest[2],
                         fccs_verdict *verdict)
{
    const fccs_member *m = &s->set.members[member];
    const fccs_problem *problem = s->work->problem;
    fccs_block *block = &s->blocks[member];
    double size = largest[0];
    double magnitude = largest[1];
    double largest_parent = 0;
    double roundoffs = QUIET_ROUNDOFFS;
    uint64_t rough = 0;
    bool deep = false;

    /* An axis through the centre may show nothing of a dimension that matters elsewhere. */
    for (size_t parity = 0; parity < 2 && fccs_is_surveyed(m); parity++) {
        const double effect = s->surveys[channel].effects[2 * (size_t)m->axes[0].dim + parity];
        size = fccs_max(size, effect);
    }
    for (size_t a = 0; a < m->active; a++) {
        const double *parent = s->blocks[m->parents[a]].numbers;
        rough |= (uint64_t)(m->axes[a].level > 2 && size > SLOW_DECAY * parent[channel]) << a;
        deep = deep || m->axes[a].level > 3;
        largest_parent = fccs_max(largest_parent, parent[channel]);
        magnitude = fccs_max(magnitude, parent[problem->channel_count + channel]);
        roundoffs *= 1.5;
    }
    const double noise = verdict->noise = fccs_sample_noise(s, channel, magnitude);
    const bool faint = size <= PLATEAU * fccs_max(magnitude, problem->analytic ? s->surveys[channel].scale : 0);
    verdict->quiet =
        member > 0 && (size <= roundoffs * noise || (faint && deep && size > LEVEL_DECAY * largest_parent));
    verdict->rough = faint || verdict->quiet || problem->smooth ? 0 : rough;
    for (size_t a = 0; a < m->active && verdict->rough != 0 && !problem->analytic; a++) {
        s->blinded = s->blinded || ((rough >> a & 1) != 0 && m->axes[a].level >= BLINDING_LEVEL);
    }
    block->surprise =
        block->surprise || (!problem->analytic && size > SURPRISE * fccs_max(largest_parent, roundoffs * noise));
    block->numbers[channel] = size;
    block->numbers[problem->channel_count + channel] = magnitude;
}

FCCS_VECTORISED static void judge_channels(fccs_adaptive *s, uint32_t member, fccs_verdict *verdicts)
{
    const fccs_member *m = &s->set.members[member];
    const size_t nodes = m->nodes;
    const size_t parts = s->work->parts;
    const size_t lanes = s->work->width;

    for (size_t c = 0; c < s->work->problem->channel_count; c++) {
        const double *surplus = fccs_interpolant_surpluses(&s->interpolant, member) + c * parts;
        const double *value = s->interpolant.stages[member] + c * parts;
        double largest[2];
        verdicts[c] = (fccs_verdict){0};
        if (!s->surveys[c].counts) {
            continue;
        }
        if (lanes == 1) {
            measure(nodes, 1, 1, surplus, value, largest);
        } else {
            measure(nodes, lanes, parts, surplus, value, largest);
        }
        compare(s, member, c, largest, &verdicts[c]);
    }
}

const fccs_verdict *fccs_judge(fccs_adaptive *s)
{
    const uint32_t member = (uint32_t)s->block_count;
    const size_t channels = s->work->problem->channel_count;
    double *numbers = FCCS_NEW(&s->work->arena, double, 2 * channels + s->work->problem->integral_count);

    if (numbers == NULL || !FCCS_RESERVE(s->blocks, s->block_capacity, s->block_count + 1) ||
        !FCCS_RESERVE(s->open, s->open_capacity, s->open_count + 1) ||
        !FCCS_RESERVE(s->scratch, s->scratch_capacity, channels * (sizeof(fccs_verdict) / sizeof(double) + 1))) {
        return NULL;
    }
    s->blocks[s->block_count++] = (fccs_block){.numbers = numbers};
    s->open[s->open_count++] = member;
    fccs_verdict *verdicts = (fccs_verdict *)s->scratch;
    judge_channels(s, member, verdicts);
    return verdicts;
}
