/* Chooses the open blocks to expand, and adds the blocks above them to the set. */
#include "base/error.h"
#include "quadrature/adaptive/state.h"

#include <stdlib.h>

/* A round aims below the goal, since the blocks it samples bring errors of their own. */
#define AIM 0.4
/* A block this much larger than a parent is not what the parent predicted. */
#define ANOMALY 2.0
#define SURVEY_CREDIT 2.0
#define LEAST_DROP 0.1 /* of the goal */

enum {
    LEAST_ROUND = 256, /* nodes that a round may add however small the grid */
    BUCKETS = 256      /* of half an octave each, below the best score */
};

struct fccs_link {
    struct fccs_link *next;
    uint32_t dim;
};

static double against_goals(const fccs_adaptive *s, const double *indicators, bool wanted_only)
{
    double largest = 0;

    for (size_t n = 0; n < s->work->problem->integral_count; n++) {
        if (s->accounts[n].wanted || !wanted_only) {
            largest = fccs_max(largest, indicators[n] / s->accounts[n].goal);
        }
    }
    return fccs_min(largest, DBL_MAX);
}

static double priority(const fccs_adaptive *s, uint32_t member, bool wanted_only)
{
    return against_goals(s, fccs_block_indicators(s, &s->blocks[member]), wanted_only);
}

/* A block's indicators without what the survey adds, which the blocks above it do not have. */
static const double *bare_indicators(const fccs_adaptive *s, uint32_t member)
{
    const fccs_member *m = &s->set.members[member];

    return fccs_is_surveyed(m) ? s->bare_indicators + m->axes[0].dim * s->work->problem->integral_count
                               : fccs_block_indicators(s, &s->blocks[member]);
}

/* How large a block may be for this parent to answer for it. */
static double answers_for(const fccs_adaptive *s, uint32_t parent)
{
    const double size = priority(s, parent, false);

    return ANOMALY * (fccs_is_surveyed(&s->set.members[parent])
                          ? fccs_min(size, SURVEY_CREDIT * against_goals(s, bare_indicators(s, parent), false))
                          : size);
}

/* Samples the block above `member` in `dim` if those beside it, above each of `parents`, are all expanded. */
static bool offer(fccs_adaptive *s, uint32_t member, uint32_t dim, size_t count, const uint32_t *parents)
{
    for (size_t p = 0; p < count; p++) {
        const uint32_t beside = fccs_index_set_child(&s->set, parents[p], dim);
        if (beside >= s->block_count || !s->blocks[beside].expanded) {
            return true;
        }
    }
    return fccs_index_set_grow(&s->set, member, dim) != FCCS_ABSENT;
}

static void link_to_parents(fccs_adaptive *s, const fccs_member *m)
{
    struct fccs_link *links = fccs_arena_take(&s->work->arena, m->active, sizeof *links);

    for (size_t a = 0; a < m->active && links != NULL; a++) {
        fccs_block *parent = &s->blocks[m->parents[a]];
        links[a] = (struct fccs_link){parent->children, m->axes[a].dim};
        parent->children = &links[a];
        parent->child_count++;
    }
}

/* A block waits until all below it are expanded, as each of those then answers for it in the error. But a parent that
 * is much smaller than this block answers for nothing, as when f vanishes on the axes, and is not waited for. */
static void expand(fccs_adaptive *s, uint32_t member)
{
    const fccs_member m = s->set.members[member];
    const double own = priority(s, member, false);
    uint32_t parents[FCCS_MAX_AXES];
    size_t count = 0;
    bool fits = true;

    for (size_t a = 0; a < m.active; a++) {
        s->blocks[member].stuck = s->blocks[member].stuck || m.axes[a].level == FCCS_MAX_LEVEL;
        if (m.parents[a] == 0 || (!s->blocks[member].surprise && own <= answers_for(s, m.parents[a]))) {
            /* The parent with the fewest expanded children goes first: only their dimensions can qualify. */
            const bool first = count == 0 || s->blocks[m.parents[a]].child_count < s->blocks[parents[0]].child_count;
            parents[count] = first && count > 0 ? parents[0] : m.parents[a];
            parents[first ? 0 : count] = m.parents[a];
            count++;
        }
    }
    if (s->blocks[member].stuck) {
        return;
    }
    s->blocks[member].expanded = true;
    link_to_parents(s, &m);
    for (uint32_t j = 0; count == 0 && j < s->set.dim && fits; j++) {
        fits = offer(s, member, j, 0, NULL);
    }
    for (struct fccs_link *l = count > 0 ? s->blocks[parents[0]].children : NULL; l != NULL && fits; l = l->next) {
        fits = offer(s, member, l->dim, count - 1, parents + 1);
    }
    s->blocks[member].expanded = fits;
    s->exhausted = !fits;
}

/* Orders the open blocks of positive score, best first to within half an octave, in linear time. Returns how many. */
static size_t rank_blocks(const fccs_adaptive *s, const double *scores, uint32_t *order)
{
    size_t starts[BUCKETS + 1] = {0};
    double best = 0;

    for (size_t o = 0; o < s->open_count; o++) {
        best = fccs_max(best, scores[o]);
    }
    for (int pass = 0; pass < 2; pass++) {
        for (size_t o = 0; o < s->open_count; o++) {
            uint64_t bits[2];
            memcpy(bits, (double[]){best, scores[o]}, sizeof bits);
            const size_t bucket = fccs_min_size((bits[0] - bits[1]) >> 51, BUCKETS - 1);
            if (scores[o] > 0 && pass == 0) {
                starts[bucket + 1]++;
            } else if (scores[o] > 0) {
                order[starts[bucket]++] = s->open[o];
            }
        }
        for (size_t b = 0; b < BUCKETS && pass == 0; b++) {
            starts[b + 1] += starts[b];
        }
    }
    return starts[BUCKETS];
}

/* Whether the block holds error that a wanted integral has still to lose; if so it is taken off. */
static bool needed(fccs_adaptive *s, uint32_t member)
{
    const double *indicators = fccs_block_indicators(s, &s->blocks[member]);
    const size_t integrals = s->work->problem->integral_count;
    const double least = 0.05 * priority(s, member, true);
    bool need = s->blocks[member].surprise;

    for (size_t n = 0; n < integrals && !need; n++) {
        const fccs_account *account = &s->accounts[n];
        need = account->wanted && s->open_errors[n] > AIM * account->goal && indicators[n] >= least * account->goal;
    }
    for (size_t n = 0; n < integrals && need; n++) {
        s->open_errors[n] -= indicators[n];
    }
    return need;
}

/* For a block that is zero in some integral, its largest parent there, if that matters. */
static double drop_to_zero(const fccs_adaptive *s, uint32_t member)
{
    const fccs_member *m = &s->set.members[member];
    const double *own = fccs_block_indicators(s, &s->blocks[member]);
    double drop = 0;

    for (size_t n = 0; n < s->work->problem->integral_count; n++) {
        for (size_t a = 0; a < m->active && own[n] == 0 && m->parents[a] != 0; a++) {
            drop = fccs_max(drop, bare_indicators(s, m->parents[a])[n] / s->accounts[n].goal);
        }
    }
    return drop > LEAST_DROP ? fccs_min(drop, DBL_MAX) : 0;
}

typedef enum {
    BY_INDICATOR, /* for each node */
    BY_SURPLUS,   /* of one channel */
    BY_CHEAPNESS,
    BY_DROP
} ranking;

static double score_of(const fccs_adaptive *s, uint32_t member, ranking by, size_t channel, uint64_t nodes)
{
    const fccs_block *block = &s->blocks[member];
    const double size = s->set.members[member].nodes;

    if (block->stuck || block->expanded) {
        return 0;
    }
    if (by == BY_INDICATOR) {
        return fccs_max(priority(s, member, true) / size, block->surprise ? 1 : 0);
    }
    if (by == BY_CHEAPNESS) {
        return 8 * size <= (double)nodes ? 1 / size : 0;
    }
    if (by == BY_DROP) {
        return drop_to_zero(s, member) / size;
    }
    const double surplus = block->numbers[channel];
    return surplus > 100 * fccs_sample_noise(s, channel, s->work->peaks[channel]) ? surplus : 0;
}

/* Stops once it has added `nodes`. */
static fccs_status expand_best(fccs_adaptive *s, ranking by, size_t channel, uint64_t nodes, fccs_error *error)
{
    const uint64_t allowance = fccs_max_size(LEAST_ROUND, nodes);
    const uint64_t limit = s->set.nodes + allowance;
    uint32_t *order = malloc((s->open_count + 1) * sizeof *order);

    if (order == NULL || !FCCS_RESERVE(s->scratch, s->scratch_capacity, s->open_count)) {
        free(order);
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t o = 0; o < s->open_count; o++) {
        s->scratch[o] = score_of(s, s->open[o], by, channel, allowance);
    }
    const size_t count = rank_blocks(s, s->scratch, order);
    for (size_t n = 0; n < count && s->set.nodes < limit && !s->exhausted; n++) {
        if (by != BY_INDICATOR || needed(s, order[n])) {
            expand(s, order[n]);
        }
    }
    s->exhausted = s->exhausted || (count == 0 && by != BY_CHEAPNESS);
    free(order);
    return s->work->arena.failed || s->set.arena.failed ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
}

/* A block that is zero by accident holds back all above it. The probes would show that, but not beside a jump or a
 * kink, so there a small share of each round expands the cheapest blocks whatever their indicators. */
fccs_status fccs_refine(fccs_adaptive *s, fccs_error *error)
{
    const uint64_t nodes = s->set.nodes;
    const bool blinded = s->blinded;

    s->blinded = false;
    FCCS_TRY(expand_best(s, BY_INDICATOR, 0, nodes, error));
    return blinded ? expand_best(s, BY_CHEAPNESS, 0, nodes / 16, error) : FCCS_OK;
}

fccs_status fccs_refine_channel(fccs_adaptive *s, size_t channel, uint64_t nodes, fccs_error *error)
{
    return expand_best(s, BY_SURPLUS, channel, nodes, error);
}

bool fccs_has_sudden_zeros(const fccs_adaptive *s)
{
    for (size_t o = 0; o < s->open_count; o++) {
        if (score_of(s, s->open[o], BY_DROP, 0, 0) > 0) {
            return true;
        }
    }
    return false;
}

fccs_status fccs_refine_zeros(fccs_adaptive *s, uint64_t nodes, fccs_error *error)
{
    return expand_best(s, BY_DROP, 0, nodes, error);
}
