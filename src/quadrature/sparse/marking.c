#include "quadrature/sparse/marking.h"

#include "base/error.h"

#include <stdlib.h>

enum {
    BUCKETS = 256 /* of half an octave each, below the best score */
};

struct fccs_child {
    struct fccs_child *next;
    uint32_t dim;
};

bool fccs_marking_add(fccs_marking *m)
{
    const fccs_member *member = &m->grid->set.members[m->count];
    fccs_mark mark = {.own_share = m->contributions->own_share};

    if (!FCCS_RESERVE(m->marks, m->capacity, m->count + 1)) {
        return false;
    }
    for (size_t a = 0; a < member->active; a++) {
        mark.at_top = mark.at_top || member->axes[a].level >= m->grid->set.axes[member->axes[a].dim]->top_level;
    }
    /* The rule starts with every child of the first block. */
    if (m->count == m->grid->set.dim) {
        m->marks[0].expanded = true;
    }
    m->marks[m->count++] = mark;
    return true;
}

void fccs_marking_free(fccs_marking *marking)
{
    free(marking->marks);
    *marking = (fccs_marking){0};
}

void fccs_marking_total(const fccs_marking *m, double *open, double *at_top)
{
    const size_t integrals = m->grid->work->problem->integral_count;

    memset(open, 0, integrals * sizeof *open);
    memset(at_top, 0, integrals * sizeof *at_top);
    for (uint32_t member = 0; member < m->count; member++) {
        const fccs_mark *mark = &m->marks[member];
        const double *indicators = fccs_block_indicators(m->contributions, member);
        double *errors = mark->at_top ? at_top : open;
        for (size_t n = 0; n < integrals && !mark->expanded; n++) {
            errors[n] += indicators[n];
        }
    }
}

static void link_to_parents(fccs_marking *m, const fccs_member *block)
{
    struct fccs_child *links = fccs_arena_take(&m->grid->work->arena, block->active, sizeof *links);

    for (size_t a = 0; a < block->active && links != NULL; a++) {
        fccs_mark *parent = &m->marks[block->parents[a]];
        links[a] = (struct fccs_child){parent->children, block->axes[a].dim};
        parent->children = &links[a];
        parent->child_count++;
    }
}

/* If f is a product, a step up to this level changes every block's indicator by the same ratio as it does on the axis
 * through the centre. Returns that ratio, or 1 if it is larger. */
static double axis_ratio(const fccs_marking *m, fccs_index_entry entry)
{
    uint32_t below = 0;
    uint32_t member = 1 + entry.dim;

    for (int level = 2; level < entry.level; level++) {
        below = member;
        member = fccs_index_set_child(&m->grid->set, member, entry.dim);
    }
    return m->marks[member].priority < m->marks[below].priority ? m->marks[member].priority / m->marks[below].priority
                                                                : 1;
}

/* Lists the parents that the block follows: it is at most `ratio_margin` times as large as they are, or if `strictly`,
 * as they predict for a product. A larger block comes from another term of f than its parent does, and the parent's
 * children say nothing about its own. Nor do they along an axis that is still not resolved at a high level. A parent
 * counts without what the screening added, which its children do not have. Returns how many there are. */
static size_t list_followed(const fccs_marking *m, uint32_t member, bool strictly, uint32_t *parents)
{
    const fccs_member *block = &m->grid->set.members[member];
    size_t count = 0;

    for (size_t a = 0; a < block->active; a++) {
        const fccs_mark *parent = &m->marks[block->parents[a]];
        const double ratio = axis_ratio(m, block->axes[a]);
        const double predicted = (strictly ? ratio : 1) * parent->priority * fccs_min(1, 2 * parent->own_share);
        const bool resolved = block->axes[a].level < fccs_tuning.unresolved_level || ratio <= fccs_tuning.slow_decay;
        if (block->parents[a] == 0 || (resolved && m->marks[member].priority <= fccs_tuning.ratio_margin * predicted)) {
            /* The parent with the fewest expanded children goes first, since only their dimensions can qualify. */
            const bool first = count == 0 || parent->child_count < m->marks[parents[0]].child_count;
            parents[count] = first && count > 0 ? parents[0] : block->parents[a];
            parents[first ? 0 : count] = block->parents[a];
            count++;
        }
    }
    return count;
}

/* Adds the child of `member` in `dim`, if those of all `parents` in that dimension are expanded. */
static bool add_if_admissible(fccs_marking *m, uint32_t member, uint32_t dim, size_t count, const uint32_t *parents)
{
    for (size_t p = 0; p < count; p++) {
        const uint32_t sibling = fccs_index_set_child(&m->grid->set, parents[p], dim);
        if (sibling >= m->count || !m->marks[sibling].expanded) {
            return true;
        }
    }
    return fccs_index_set_grow(&m->grid->set, member, dim) != FCCS_ABSENT;
}

/* A child waits while the child of a parent, in the same dimension, is open: that block stands for it in the error. But
 * only the parents that this block follows are waited for. False if the set cannot grow. */
static bool expand(fccs_marking *m, uint32_t member)
{
    const fccs_member block = m->grid->set.members[member];
    uint32_t parents[FCCS_MAX_AXES];
    size_t count = list_followed(m, member, false, parents);
    bool fits = true;

    m->marks[member].expanded = true;
    link_to_parents(m, &block);
    for (uint32_t j = 0; count == 0 && j < m->grid->set.dim && fits; j++) {
        fits = add_if_admissible(m, member, j, 0, NULL);
    }
    for (const struct fccs_child *c = count > 0 ? m->marks[parents[0]].children : NULL; c != NULL && fits;
         c = c->next) {
        fits = add_if_admissible(m, member, c->dim, count - 1, parents + 1);
    }
    /* The few children in the block's own dimensions are cheap enough for the stricter test. An analytic problem has
     * channels of unlike form in one integral, which would fail it for no reason. */
    count = list_followed(m, member, !m->grid->work->problem->analytic, parents);
    for (size_t a = 0; a < block.active && count < block.active && fits; a++) {
        fits = add_if_admissible(m, member, block.axes[a].dim, count, parents);
    }
    return m->marks[member].expanded = fits;
}

static bool is_broad(const fccs_marking *m)
{
    size_t count = 0;

    for (size_t member = m->count; member-- > 0 && count < fccs_tuning.broad_blocks;) {
        count += !m->marks[member].expanded && m->grid->set.members[member].active > 1;
    }
    return count >= fccs_tuning.broad_blocks;
}

/* Sets every block's priority, and scores the blocks by what they hold of the unmet goals for each node. */
static void score_blocks(fccs_marking *m, const fccs_goal *goals, double *scores)
{
    for (uint32_t member = 0; member < m->count; member++) {
        fccs_mark *mark = &m->marks[member];
        const double *indicators = fccs_block_indicators(m->contributions, member);
        double unmet = 0;
        mark->priority = 0;
        for (size_t n = 0; n < m->grid->work->problem->integral_count; n++) {
            const double relative = fccs_min(indicators[n] / goals[n].limit, 1e300);
            mark->priority = fccs_max(mark->priority, relative);
            unmet = fccs_max(unmet, goals[n].unmet ? relative : 0);
        }
        scores[member] = mark->at_top || mark->expanded ? 0 : unmet / m->grid->set.members[member].nodes;
    }
}

/* Orders the blocks of positive score, best first to within half an octave, in linear time. Returns how many. */
static size_t order_blocks(size_t count, const double *scores, uint32_t *order)
{
    size_t starts[BUCKETS + 1] = {0};
    double best = 0;

    for (size_t n = 0; n < count; n++) {
        best = fccs_max(best, scores[n]);
    }
    for (int pass = 0; pass < 2; pass++) {
        for (size_t n = 0; n < count; n++) {
            uint64_t bits[2];
            memcpy(bits, (double[]){best, scores[n]}, sizeof bits);
            const size_t bucket = fccs_min_size((bits[0] - bits[1]) >> 51, BUCKETS - 1);
            if (scores[n] > 0 && pass == 0) {
                starts[bucket + 1]++;
            } else if (scores[n] > 0) {
                order[starts[bucket]++] = (uint32_t)n;
            }
        }
        for (size_t b = 0; b < BUCKETS && pass == 0; b++) {
            starts[b + 1] += starts[b];
        }
    }
    return starts[BUCKETS];
}

/* Whether the block holds error that an integral has still to lose, among the integrals where it is near its largest.
 */
static bool is_needed(const fccs_marking *m, uint32_t member, double score, const fccs_goal *goals, const double *open)
{
    const double *indicators = fccs_block_indicators(m->contributions, member);
    const double least = fccs_tuning.least_relevance * score * m->grid->set.members[member].nodes;
    bool needed = false;

    for (size_t n = 0; n < m->grid->work->problem->integral_count && !needed; n++) {
        needed =
            goals[n].unmet && open[n] > fccs_tuning.aim * goals[n].limit && indicators[n] >= least * goals[n].limit;
    }
    return needed;
}

fccs_status fccs_marking_refine(fccs_marking *m, const fccs_goal *goals, double *open, bool *exhausted,
                                fccs_error *error)
{
    const fccs_index_set *set = &m->grid->set;
    const uint64_t limit = set->nodes + fccs_max_size(fccs_tuning.least_round, set->nodes);
    double *scores = malloc(m->count * (sizeof *scores + sizeof(uint32_t)));
    bool fits = true;
    bool expanded = false;

    if (scores == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    uint32_t *order = (uint32_t *)(scores + m->count);
    m->grid->broad = m->grid->broad || is_broad(m);
    score_blocks(m, goals, scores);
    const size_t count = order_blocks(m->count, scores, order);
    for (size_t next = 0; next < count && set->nodes < limit && fits; next++) {
        const uint32_t member = order[next];
        if (!is_needed(m, member, scores[member], goals, open)) {
            continue;
        }
        fits = expand(m, member);
        expanded = true;
        for (size_t n = 0; n < m->grid->work->problem->integral_count; n++) {
            open[n] -= fccs_block_indicators(m->contributions, member)[n];
        }
    }
    free(scores);
    *exhausted = !fits || !expanded;
    return m->grid->work->arena.failed || set->arena.failed ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
}
