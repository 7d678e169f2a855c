/* The paper's Algorithm 1, with its two repairs: the largest profit is taken over all candidates, as its tables show,
 * and a profit of 0 / 0 is 0. It stops on its own profits, which bound nothing. */
#include "base/error.h"
#include "quadrature/drivers.h"
#include "quadrature/fetch.h"
#include "quadrature/frequencies.h"

#include <stdio.h>
#include <stdlib.h>

typedef struct {
    double *values;  /* nodes x width */
    double *changes; /* the modulus of what it added to each integral */
    double profit;
    bool accepted; /* in the paper's L; the others are R_L */
} block;

typedef struct {
    fccs_work *work;
    fccs_frequency_table frequencies;
    fccs_fetcher fetcher;
    fccs_index_set set;
    block *blocks;
    size_t block_count;
    size_t block_capacity;
    uint32_t *heap; /* R_L, best first */
    size_t heap_count;
    size_t heap_capacity;
    fccs_complex *(
        *differences)[FCCS_MAX_LEVEL + 1]; /* for each frequency and level: its weights less the level below's */
    fccs_complex *changes;
    fccs_complex *inactive; /* for each wave, the product of the midpoint's weights over all dimensions */
    int *levels;            /* of the index being added, in every dimension */
} greedy;

static bool better(const greedy *g, uint32_t a, uint32_t b)
{
    return g->blocks[a].profit > g->blocks[b].profit || (g->blocks[a].profit == g->blocks[b].profit && a < b);
}

static void push(greedy *g, uint32_t member)
{
    size_t at = g->heap_count++;

    for (; at > 0 && better(g, member, g->heap[(at - 1) / 2]); at = (at - 1) / 2) {
        g->heap[at] = g->heap[(at - 1) / 2];
    }
    g->heap[at] = member;
}

static uint32_t pop(greedy *g)
{
    const uint32_t best = g->heap[0];
    const uint32_t moved = g->heap[--g->heap_count];
    size_t at = 0;

    for (size_t child = 1; child < g->heap_count; at = child, child = 2 * at + 1) {
        child += child + 1 < g->heap_count && better(g, g->heap[child + 1], g->heap[child]);
        if (!better(g, g->heap[child], moved)) {
            break;
        }
        g->heap[at] = g->heap[child];
    }
    g->heap[at] = moved;
    return best;
}

static uint32_t entry_of(const greedy *g, size_t wave, size_t dim)
{
    return g->frequencies.entry_of[wave * g->work->problem->dim + dim];
}

static bool prepare_level(greedy *g, size_t dim, int level)
{
    fccs_work *work = g->work;
    const size_t below = fccs_level_total(work->domain.first, level - 1);

    for (size_t w = 0; w < work->problem->wave_count; w++) {
        const uint32_t entry = entry_of(g, w, dim);
        if (g->differences[entry][level] != NULL) {
            continue;
        }
        fccs_complex *both = FCCS_NEW(&work->arena, fccs_complex, below + fccs_level_total(work->domain.first, level));
        if (both == NULL ||
            !fccs_frequency_weights(&g->frequencies.entries[entry], level > 1 ? level - 1 : 1, level, both)) {
            return false;
        }
        for (size_t n = 0; n < below; n++) {
            both[below + n] -= both[n];
        }
        g->differences[entry][level] = both + below;
    }
    return true;
}

/* The part of the difference rule of `top` that falls on the block of `member`. */
static fccs_complex block_share(const greedy *g, const fccs_member *top, uint32_t member, const fccs_term *term)
{
    const fccs_work *work = g->work;
    const fccs_member *m = &g->set.members[member];
    fccs_tile_axis axes[FCCS_MAX_AXES];
    fccs_tile tile = {.axes = axes};
    fccs_complex factor = g->inactive[term->wave];
    fccs_complex sum = 0;

    fccs_tile_cut(&tile, work->domain.first, work->domain.dim, fccs_member_index(m), false, 0, m->nodes);
    for (size_t a = 0, b = 0; a < top->active && work->domain.first == FCCS_FIRST_MIDPOINT; a++) {
        fccs_complex *const *differences = g->differences[entry_of(g, term->wave, top->axes[a].dim)];
        const bool shared = b < m->active && m->axes[b].dim == top->axes[a].dim;
        factor *= (shared ? 1 : differences[top->axes[a].level][0]) / differences[1][0];
        b += shared;
    }
    for (size_t n = 0; n < m->nodes; n++) {
        fccs_complex value = fccs_channel_at(g->blocks[member].values + n * work->width, work->parts, term->channel);
        for (size_t a = 0; a < tile.axis_count; a++) {
            const size_t node =
                fccs_level_total(work->domain.first, axes[a].level - 1) + n / axes[a].stride % axes[a].count;
            value =
                fccs_times(value, g->differences[entry_of(g, term->wave, axes[a].dim)][g->levels[axes[a].dim]][node]);
        }
        sum += value;
    }
    return fccs_times(sum, factor);
}

/* Adds the shares of `member` and of all below it, stepping down only in dimensions from `from` on, so that each is
 * met once. */
static void add_shares(greedy *g, const fccs_member *top, uint32_t member, uint32_t from)
{
    const fccs_problem *problem = g->work->problem;
    const fccs_member *m = &g->set.members[member];

    for (size_t t = 0; t < problem->term_count; t++) {
        const fccs_term *term = &problem->terms[t];
        g->changes[term->integral] += fccs_times(g->frequencies.factors[t], block_share(g, top, member, term));
    }
    for (size_t a = 0; a < m->active; a++) {
        if (m->axes[a].dim >= from) {
            add_shares(g, top, m->parents[a], m->axes[a].dim);
        }
    }
}

static bool add_block(greedy *g, uint32_t member)
{
    fccs_work *work = g->work;
    const fccs_method *method = work->method;
    const size_t integrals = work->problem->integral_count;
    const fccs_member *m = &g->set.members[member];
    block *b = &g->blocks[member];

    *b = (block){FCCS_NEW(&work->arena, double, m->nodes * work->width), FCCS_NEW(&work->arena, double, integrals), 0,
                 member == 0};
    for (size_t a = 0; a < m->active; a++) {
        g->levels[m->axes[a].dim] = m->axes[a].level;
        work->arena.failed = work->arena.failed || !prepare_level(g, m->axes[a].dim, m->axes[a].level);
    }
    if (work->arena.failed) {
        return false;
    }
    fccs_fetch_read(&g->fetcher, m->nodes, b->values);
    memset(g->changes, 0, integrals * sizeof *g->changes);
    add_shares(g, m, member, 0);
    for (size_t a = 0; a < m->active; a++) {
        g->levels[m->axes[a].dim] = 1;
    }
    for (size_t n = 0; n < integrals; n++) {
        work->integrals[n] += g->changes[n];
        b->changes[n] = cabs(g->changes[n]);
        /* The paper's profit over tau. */
        const double allowed = fccs_tolerance(method, cabs(work->integrals[n]));
        b->profit = fccs_max(b->profit, b->changes[n] == 0 ? 0 : b->changes[n] / allowed);
    }
    return true;
}

static fccs_status sample_new_members(greedy *g, bool *complete, fccs_error *error)
{
    if (!FCCS_RESERVE(g->blocks, g->block_capacity, g->set.count) ||
        !FCCS_RESERVE(g->heap, g->heap_capacity, g->set.count) || g->set.arena.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t m = g->block_count; m < g->set.count; m++) {
        fccs_fetch_block(&g->fetcher, &g->set, (uint32_t)m);
    }
    FCCS_TRY(fccs_fetch_run(&g->fetcher, complete, error));
    for (; *complete && g->block_count < g->set.count; g->block_count++) {
        if (!add_block(g, (uint32_t)g->block_count)) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        if (g->block_count > 0) {
            push(g, (uint32_t)g->block_count);
        }
    }
    return FCCS_OK;
}

/* Adds the neighbours that leave L downward closed; false if one does not fit the budget. */
static bool add_neighbours(greedy *g, uint32_t member)
{
    for (uint32_t j = 0; j < g->set.dim; j++) {
        const fccs_member *m = &g->set.members[member];
        bool closed = true;
        for (size_t a = 0; a < m->active && closed; a++) {
            const uint32_t parent = fccs_index_set_child(&g->set, m->parents[a], j);
            closed = parent < g->block_count && g->blocks[parent].accepted;
        }
        if (closed && fccs_index_set_grow(&g->set, member, j) == FCCS_ABSENT) {
            return false;
        }
    }
    return true;
}

static void sum_candidates(greedy *g)
{
    fccs_work *work = g->work;

    for (size_t n = 0; n < work->problem->integral_count; n++) {
        work->errors[n] = g->heap_count == 0 ? cabs(work->integrals[n]) : 0;
        for (size_t h = 0; h < g->heap_count; h++) {
            work->errors[n] += g->blocks[g->heap[h]].changes[n];
        }
    }
}

static fccs_status iterate(greedy *g, fccs_error *error)
{
    fccs_work *work = g->work;
    bool complete = true;
    uint64_t noted = 0;

    FCCS_TRY(sample_new_members(g, &complete, error));
    for (uint32_t member = 0; complete; member = pop(g)) {
        g->blocks[member].accepted = true;
        const bool fits = add_neighbours(g, member);
        FCCS_TRY(sample_new_members(g, &complete, error));
        const bool ends = !complete || !fits || g->blocks[g->heap[0]].profit < 1;
        /* Summing the candidates costs as much as there are, so the history thins out as they grow. */
        if (ends || g->set.nodes > noted + noted / 16) {
            noted = g->set.nodes;
            sum_candidates(g);
            fccs_work_update_estimate(work);
            FCCS_TRY(fccs_work_milestone(work, g->fetcher.samples, error));
        }
        if (ends) {
            work->estimate->outcome = !complete ? FCCS_INTERRUPTED : fits ? FCCS_CONVERGED : FCCS_BUDGET;
            break;
        }
    }
    return FCCS_OK;
}

static fccs_status lead(void *context, fccs_error *error)
{
    greedy *g = context;
    fccs_work *work = g->work;
    const fccs_problem *problem = work->problem;

    FCCS_TRY(fccs_frequency_table_init(&g->frequencies, work, error));
    if (!fccs_index_set_init(&g->set, problem->dim, work->domain.first) ||
        g->set.nodes > fccs_sample_budget(work->method)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the first level alone has 2^%zu nodes; start from the midpoint",
                         problem->dim);
    }
    if (work->engine->dry_run) {
        work->estimate->samples = g->set.nodes + problem->dim * (g->set.nodes == 1 ? 2 : g->set.nodes / 2);
        work->engine->samples += work->estimate->samples;
        return FCCS_OK;
    }
    g->set.node_limit = fccs_sample_budget(work->method);
    g->differences = fccs_arena_zeros(&work->arena, g->frequencies.count, sizeof *g->differences);
    g->changes = FCCS_NEW(&work->arena, fccs_complex, problem->integral_count);
    g->inactive = FCCS_NEW(&work->arena, fccs_complex, problem->wave_count);
    g->levels = FCCS_NEW(&work->arena, int, problem->dim);
    for (size_t j = 0; j < problem->dim; j++) {
        if (work->arena.failed || !prepare_level(g, j, 1)) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        g->levels[j] = 1;
        for (size_t w = 0; w < problem->wave_count; w++) {
            const fccs_complex weight =
                work->domain.first == FCCS_FIRST_MIDPOINT ? g->differences[entry_of(g, w, j)][1][0] : 1;
            g->inactive[w] = j == 0 ? weight : g->inactive[w] * weight;
        }
    }
    FCCS_TRY(iterate(g, error));
    snprintf(
        work->estimate->note, sizeof work->estimate->note,
        "Algorithm 1 stops on its local profits, so its error is no bound; without `paper` the tolerance is checked.");
    work->engine->bytes =
        fccs_max(work->engine->bytes, (double)(work->arena.bytes + work->engine->journal.arena.bytes));
    return fccs_record_members(work, &g->set, g->block_count, error);
}

fccs_status fccs_drive_greedy(fccs_work *work, fccs_error *error)
{
    greedy g = {.work = work};
    const fccs_status prepared = fccs_fetcher_init(&g.fetcher, work) ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
    const fccs_worker worker = fccs_fetcher_worker(&g.fetcher);
    const fccs_status status = fccs_work_lead(work, prepared, &worker, lead, &g, error);

    free(g.blocks);
    free(g.heap);
    fccs_index_set_free(&g.set);
    fccs_fetcher_free(&g.fetcher);
    fccs_frequency_table_free(&g.frequencies);
    return status;
}
