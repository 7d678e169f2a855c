/* Chooses all the pivots again, by one sweep of alternating cross approximation (Oseledets and Tyrtyshnikov 2010).
 *
 * A greedy pivot is the best of those that its search could see. If it lies in the far tail of a term whose peak is
 * found later, the train extrapolates from it and magnifies round-off, and no further pivot helps. */
#include "base/error.h"
#include "quadrature/train/train.h"

/* Samples as lines x candidates, where a candidate is a node with a prefix or a suffix. */
typedef struct {
    size_t lines;
    size_t candidates;
    fccs_complex *values;
    double *sizes; /* of the terms that elimination has put into each entry, and so of its noise */
    size_t count;  /* of the pivots chosen */
    size_t line_of[TRAIN_MOST_RANK];
    size_t candidate_of[TRAIN_MOST_RANK];
} selection;

/* Applies the weights of the nodes, and scales each line so that a small term counts as much as a large one. */
static void equilibrate(const fccs_core *core, selection *s)
{
    for (size_t line = 0; line < s->lines; line++) {
        fccs_complex *values = s->values + line * s->candidates;
        for (size_t n = 0; n < s->candidates; n++) {
            values[n] *= fccs_size(values[n]) < TRAIN_LEAST_VALUE ? 0 : core->node_weights[n % core->nodes];
        }
        fccs_normalise(s->candidates, values);
        for (size_t n = 0; n < s->candidates; n++) {
            s->sizes[line * s->candidates + n] = fccs_size(values[n]);
        }
    }
}

/* Gaussian elimination with complete pivoting, until only noise is left. */
static void select_pivots(const fccs_train *train, const fccs_core *core, selection *s)
{
    equilibrate(core, s);
    for (s->count = 0; s->count < s->lines; s->count++) {
        double largest = TRAIN_LEAST_VALUE;
        size_t best = SIZE_MAX;
        for (size_t n = 0; n < s->lines * s->candidates; n++) {
            const double size = fccs_size(s->values[n]);
            if (size > largest && size > TRAIN_NOISE_PIVOT * train->noise * s->sizes[n]) {
                largest = size;
                best = n;
            }
        }
        if (best == SIZE_MAX) {
            return;
        }
        const size_t start = best - best % s->candidates;
        s->line_of[s->count] = best / s->candidates;
        s->candidate_of[s->count] = best - start;
        for (size_t first = 0; first < s->lines * s->candidates; first += s->candidates) {
            const fccs_complex factor = fccs_times(s->values[first + best - start], fccs_reciprocal(s->values[best]));
            for (size_t n = 0; n < s->candidates && first != start; n++) {
                s->values[first + n] -= fccs_times(factor, s->values[start + n]);
                s->sizes[first + n] += fccs_size(factor) * fccs_size(s->values[start + n]);
            }
            s->values[first + best - start] = first == start ? s->values[best] : 0;
        }
        memset(s->values + start, 0, s->candidates * sizeof *s->values);
    }
}

/* Samples a core with its prefixes as the lines, or else its suffixes, and selects among the rest. */
static fccs_status select_in_core(fccs_train *train, size_t k, bool by_prefix, selection *s, fccs_error *error)
{
    const fccs_core *core = &train->cores[k];
    const size_t entries = core->prefix_count * core->suffix_count * core->nodes;

    fccs_arena_free(&train->scratch);
    s->lines = by_prefix ? core->prefix_count : core->suffix_count;
    s->candidates = entries / s->lines;
    s->values = fccs_arena_take(&train->scratch, entries, sizeof *s->values);
    s->sizes = fccs_arena_take(&train->scratch, entries, sizeof *s->sizes);
    if (train->scratch.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t i = 0; i < core->prefix_count; i++) {
        for (size_t j = 0; j < core->suffix_count; j++) {
            const size_t fibre = by_prefix ? i * core->suffix_count + j : j * core->prefix_count + i;
            fccs_train_ask(train, k, i, core->suffixes[j].link, core->nodes, s->values + fibre * core->nodes);
        }
    }
    FCCS_TRY(fccs_fibre_run(&train->source, false, error));
    for (size_t n = 0; n < entries && !by_prefix; n++) {
        const double typical = train->typical[core->prefixes[n % s->candidates / core->nodes].channel];
        s->values[n] /= train->cores[0].prefix_count > 1 && typical > TRAIN_LEAST_VALUE ? typical : 1;
    }
    select_pivots(train, core, s);
    /* A train needs a pivot in every bond. */
    if (s->count == 0) {
        s->line_of[0] = s->candidate_of[0] = 0;
        s->count = 1;
    }
    return FCCS_OK;
}

fccs_status fccs_train_sweep(fccs_train *train, fccs_error *error)
{
    fccs_work *work = train->work;
    selection s;

    for (size_t k = train->dim - 1; k > 0; k--) {
        fccs_core *core = &train->cores[k];
        FCCS_TRY(select_in_core(train, k, true, &s, error));
        core[-1].suffix_count = s.count;
        for (size_t n = 0; n < s.count; n++) {
            core[-1].suffixes[n].link =
                fccs_link_add(&work->arena, &work->domain, core->suffixes[s.candidate_of[n] / core->nodes].link, k,
                              core->coordinates[s.candidate_of[n] % core->nodes]);
        }
    }
    for (size_t k = 0; k + 1 < train->dim; k++) {
        fccs_core *core = &train->cores[k];
        const fccs_link *suffixes[TRAIN_MOST_RANK];
        FCCS_TRY(select_in_core(train, k, false, &s, error));
        for (size_t n = 0; n < s.count; n++) {
            suffixes[n] = core->suffixes[s.line_of[n]].link;
        }
        core->suffix_count = core[1].prefix_count = 0;
        for (size_t n = 0; n < s.count; n++) {
            if (!fccs_train_add_pivot(train, k, s.candidate_of[n] / core->nodes, s.candidate_of[n] % core->nodes,
                                      suffixes[n])) {
                return FCCS_OUT_OF_MEMORY(error);
            }
        }
    }
    for (fccs_core *core = train->cores; core < train->cores + train->dim; core++) {
        core->filled_nodes = core->stalls = 0;
        core->checked = core->searched = false;
        core->rank = (fccs_error_source){0};
        fccs_lu_free(&core->lu);
    }
    return fccs_train_fill(train, 0, train->dim, error);
}
