/* The nodes of each axis: their weights, and the error of stopping at a level.
 *
 * That error is the weighted surpluses of the next level. They are sampled on a few fibres of the core, and the others
 * are taken to fall from their top level no faster than the slowest of those. */
#include "base/error.h"
#include "quadrature/train/train.h"

static size_t nodes_through(int level)
{
    return fccs_level_total(FCCS_FIRST_MIDPOINT, level);
}

static double plateau(const fccs_train *train)
{
    return fccs_max(TRAIN_PLATEAU, train->roughness);
}

const fccs_nodal_weights *fccs_train_nodal_weights(const fccs_train *train, size_t wave, size_t core)
{
    return &train->nodal[train->cores[core].level][train->frequencies.entry_of[wave * train->dim + core]];
}

static bool make_nodal_weights(fccs_train *train, size_t wave, size_t k)
{
    const fccs_core *core = &train->cores[k];
    fccs_nodal_weights *weights = &train->nodal[core->level][train->frequencies.entry_of[wave * train->dim + k]];

    if (weights->values != NULL) {
        return true;
    }
    weights->values = FCCS_NEW(&train->work->arena, fccs_complex, core->nodes);
    if (weights->values == NULL || !fccs_frequency_weights(fccs_frequency_of(&train->frequencies, wave, k), core->level,
                                                           core->level, weights->values)) {
        return false;
    }
    for (size_t i = 0; i < core->nodes; i++) {
        weights->sum += fccs_modulus(weights->values[i]);
    }
    weights->sum = fccs_max(weights->sum, DBL_MIN);
    return true;
}

static bool set_bounds(fccs_train *train, size_t k, int level)
{
    const fccs_problem *problem = train->work->problem;
    fccs_core *core = &train->cores[k];
    const fccs_level_weights *groups =
        fccs_weight_table_get(&train->hierarchical, (fccs_index_entry){.dim = (uint32_t)k, .level = level});
    double *bounds = core->bounds + nodes_through(level - 1);

    for (size_t t = 0; t < problem->term_count && groups != NULL; t++) {
        const size_t wave = problem->terms[t].wave;
        const fccs_level_weights *weights = &groups[t / 4];
        const double unit = fccs_modulus(fccs_frequency_of(&train->frequencies, wave, k)->mean) /
                            fccs_train_nodal_weights(train, wave, k)->sum;
        for (size_t n = 0; n < fccs_level_size(level); n++) {
            bounds[n] = fccs_max(bounds[n], unit * weights->bounds[n][t % 4]);
        }
        core->undamping = fccs_max(core->undamping, unit * weights->undamping[t % 4]);
        core->undamped[level - core->level] = weights->undamped;
        core->cancellation =
            t == 0 ? weights->cancellation[0] : fccs_min(core->cancellation, weights->cancellation[t % 4]);
    }
    return groups != NULL;
}

bool fccs_train_set_level(fccs_train *train, size_t k, int level)
{
    fccs_arena *arena = &train->work->arena;
    fccs_core *core = &train->cores[k];

    core->level = level;
    core->nodes = nodes_through(level);
    core->next_nodes = nodes_through(level + 1);
    core->coordinates = FCCS_NEW(arena, double, core->next_nodes);
    core->bounds = FCCS_NEW(arena, double, core->next_nodes);
    core->node_weights = FCCS_NEW(arena, double, core->nodes);
    core->checked = core->rough = false;
    core->undamping = core->line_indicator = 0;
    train->growth++;
    train->cores[k - (k > 0)].stale = core->stale = true;
    if (train->nodal[level] == NULL) {
        train->nodal[level] = FCCS_NEW(arena, fccs_nodal_weights, train->frequencies.count);
    }
    if (arena->failed || !fccs_axis_reach(core->axis, level + 1)) {
        return false;
    }
    core->coordinates[0] = core->axis->nodes[1][0];
    for (int l = 2; l <= level + 1; l++) {
        memcpy(core->coordinates + nodes_through(l - 1), core->axis->nodes[l], fccs_level_size(l) * sizeof(double));
    }
    for (size_t wave = 0; wave < train->work->problem->wave_count; wave++) {
        if (!make_nodal_weights(train, wave, k)) {
            return false;
        }
        const fccs_nodal_weights *weights = fccs_train_nodal_weights(train, wave, k);
        for (size_t i = 0; i < core->nodes; i++) {
            core->node_weights[i] = fccs_max(core->node_weights[i], fccs_modulus(weights->values[i]) / weights->sum);
        }
    }
    return set_bounds(train, k, level) && set_bounds(train, k, level + 1);
}

bool fccs_core_surpluses(const fccs_core *core, const fccs_complex *values, int level, fccs_complex *surpluses)
{
    fccs_fibres fibres = {.level = level, .outer = 1, .inner = 2, .surpluses = (double *)surpluses};

    fibres.values[1] = (const double *)values;
    for (int l = 2; l <= level; l++) {
        fibres.values[l] = (const double *)(values + nodes_through(l - 1));
    }
    return core->axis->kind->hierarchize(core->axis, &fibres);
}

/* The surpluses of one level of a fibre, beyond their noise. */
typedef struct {
    double bounded;
    double undamped;
} surplus_norms;

static double weighted_sum(const fccs_core *core, const fccs_complex *values)
{
    double sum = 0;

    for (size_t i = 0; i < core->nodes; i++) {
        sum += core->node_weights[i] * fccs_size(values[i]);
    }
    return sum;
}

static bool measure_level(const fccs_train *train, const fccs_core *core, const fccs_complex *values, int level,
                          fccs_complex *room, surplus_norms *norms)
{
    const size_t first = nodes_through(level - 1);
    const double *undamped = core->undamped[level - core->level];
    const double mean = weighted_sum(core, values);

    *norms = (surplus_norms){0, 0};
    if (!fccs_core_surpluses(core, values, level, room)) {
        return false;
    }
    for (size_t n = 0; n < fccs_level_size(level); n++) {
        const double noise = TRAIN_NOISE_PIVOT * train->noise * (mean + fccs_size(values[first + n]));
        const double size = fccs_max(0, fccs_size(room[n]) - noise);
        norms->bounded += size * core->bounds[first + n];
        norms->undamped += size * undamped[n];
    }
    return true;
}

bool fccs_train_measure_fibre(const fccs_train *train, const fccs_core *core, size_t row, size_t column,
                              fccs_complex *room)
{
    const fccs_complex *values = fccs_core_fibre(core, row, column);
    const double sum = weighted_sum(core, values);
    const double inverse = sum > DBL_MIN ? 1 / sum : 0;
    double squares = 0;
    surplus_norms top;

    if (!measure_level(train, core, values, core->level, room, &top)) {
        return false;
    }
    for (size_t i = 0; i < core->nodes; i++) {
        const double share = core->node_weights[i] * fccs_size(values[i]) * inverse;
        squares += share * share;
    }
    core->norms[row * core->columns + column] = (fccs_fibre_norms){sum, sum * sqrt(squares), top.bounded, -1};
    return true;
}

/* The error that the next level shows in a fibre that includes it; negative when memory runs out. */
static double next_error(const fccs_train *train, fccs_core *core, const fccs_complex *values, fccs_complex *room)
{
    surplus_norms top;
    surplus_norms next;

    if (!measure_level(train, core, values, core->level, room, &top) ||
        !measure_level(train, core, values, core->level + 1, room, &next)) {
        return -1;
    }
    const double decay = core->level < TRAIN_RESOLVING_LEVEL ? TRAIN_SLOW_DECAY : TRAIN_FAST_DECAY;
    const bool falling = next.undamped <= decay * top.undamped;
    const bool faint = next.undamped <= plateau(train) * weighted_sum(core, values);
    core->rough = core->rough || (!falling && next.undamped > 0);
    if (falling || train->work->problem->smooth) {
        return TRAIN_SMOOTH_SAFETY * next.bounded;
    }
    /* The oscillator does not damp a jump or a peak between the nodes, but it does damp noise. */
    return faint ? next.bounded : TRAIN_ROUGH_SAFETY * fccs_max(next.bounded, core->undamping * next.undamped);
}

double fccs_train_line_error(fccs_train *train, fccs_core *core, size_t channel, const fccs_complex *values, double t,
                             fccs_complex sample)
{
    fccs_complex *room = fccs_arena_take(&train->scratch, core->nodes, sizeof *room);
    fccs_real16 *basis = fccs_arena_take(&train->scratch, core->nodes, sizeof *basis);
    const fccs_real16 at = {{t}};
    const double mean = weighted_sum(core, values);
    fccs_complex residual = sample - values[0];
    double noise = mean + fccs_size(sample);
    double explained = 0;

    for (int level = 2; level <= core->level + 1; level++) {
        if (train->scratch.failed || !fccs_core_surpluses(core, values, level, room)) {
            return -1;
        }
        core->axis->kind->basis(core->axis, level, &at, basis);
        explained = 0;
        for (size_t n = 0; n < fccs_level_size(level); n++) {
            residual -= room[n] * basis[n].at[0];
            noise += fccs_size(values[nodes_through(level - 1) + n]) * fabs(basis[n].at[0]);
            explained = fccs_max(explained, fccs_size(room[n]));
        }
    }
    const double shown = next_error(train, core, values, room);
    /* What even the next level misses lies between its nodes, or takes on them the values of a smoother function. */
    const double hidden = fccs_size(residual) - TRAIN_ROUGH_SAFETY * explained - plateau(train) * noise;
    if (shown < 0 || !isfinite(shown + hidden)) {
        return shown < 0 ? -1 : 0;
    }
    core->rough = core->rough || hidden > 0;
    return (mean > train->typical[channel] ? shown * (train->typical[channel] / mean) : shown) +
           core->undamping * fccs_max(hidden, 0);
}

static void assess_level(const fccs_train *train, fccs_core *core)
{
    double known = 0;
    double known_top = 0;
    double unknown = 0;
    double ratio = core->checked ? 0 : TRAIN_SMOOTH_SAFETY;

    core->mass = 0;
    for (size_t row = 0; row < core->rows; row++) {
        for (size_t column = 0; column < core->columns; column++) {
            const fccs_fibre_norms *norms = &core->norms[row * core->columns + column];
            const double weight = core->prefixes[row].weight * core->suffixes[column].weight;
            core->mass += weight * norms->sum;
            if (norms->next < 0) {
                unknown += weight * norms->top;
                continue;
            }
            known += weight * norms->next;
            known_top += weight * norms->top;
            if (norms->next > plateau(train) * norms->sum) {
                ratio = fccs_max(ratio, fccs_min(TRAIN_MOST_GROWTH, norms->next / norms->top));
            }
        }
    }
    ratio = known > 0 ? fccs_max(ratio, fccs_min(TRAIN_MOST_GROWTH, known / known_top)) : ratio;
    const double indicator = fccs_max(known + ratio * unknown, core->line_indicator);
    core->slow = core->checked && known > TRAIN_SLOW_DECAY * known_top && known > plateau(train) * core->mass;
    core->resolution =
        (fccs_error_source){.indicator = indicator,
                            .noisy = core->checked && core->level > 4 && indicator < plateau(train) * core->mass &&
                                     known >= TRAIN_SLOW_DECAY * known_top,
                            .stuck = core->checked && core->level >= fccs_core_top_level(core)};
}

void fccs_train_assess_levels(fccs_train *train)
{
    for (size_t k = 0; k < train->dim; k++) {
        assess_level(train, &train->cores[k]);
    }
}

/* Of the `count` fibres from `first` in steps of `stride`, the one whose top level matters most. */
static size_t worst_fibre(const fccs_core *core, size_t first, size_t count, size_t stride)
{
    size_t worst = first;
    double largest = 0;

    for (size_t f = first; f < first + count * stride; f += stride) {
        const double size = core->prefixes[f / core->columns].weight * core->suffixes[f % core->columns].weight *
                            (core->norms[f].top + DBL_EPSILON * core->norms[f].sum);
        if (size > largest) {
            largest = size;
            worst = f;
        }
    }
    return worst;
}

typedef struct pending_check {
    struct pending_check *next;
    size_t core;
    size_t fibre;
    fccs_complex values[];
} pending_check;

/* Asks for the worst fibre of each prefix and of each suffix. */
static pending_check *ask_checks(fccs_train *train, size_t k, pending_check *list)
{
    fccs_core *core = &train->cores[k];

    for (size_t n = 0; n < core->rows + core->columns; n++) {
        const size_t f = n < core->rows ? worst_fibre(core, n * core->columns, core->columns, 1)
                                        : worst_fibre(core, n - core->rows, core->rows, core->columns);
        pending_check *check =
            core->norms[f].next >= 0
                ? NULL
                : fccs_arena_take(&train->scratch, 1, sizeof *check + core->next_nodes * sizeof(fccs_complex));
        if (check != NULL) {
            *check = (pending_check){list, k, f};
            list = check;
            core->norms[f].next = 0;
            fccs_train_ask(train, k, f / core->columns, core->suffixes[f % core->columns].link, core->next_nodes,
                           check->values);
        }
    }
    core->checked = true;
    return list;
}

fccs_status fccs_train_check_levels(fccs_train *train, const bool *marked, fccs_error *error)
{
    pending_check *list = NULL;
    size_t most = 1;

    for (size_t k = 0; k < train->dim; k++) {
        list = marked[k] ? ask_checks(train, k, list) : list;
        most = fccs_max_size(most, train->cores[k].nodes);
    }
    fccs_complex *room = fccs_arena_take(&train->scratch, most, sizeof *room);
    if (train->scratch.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    FCCS_TRY(fccs_fibre_run(&train->source, false, error));
    for (; list != NULL; list = list->next) {
        fccs_core *core = &train->cores[list->core];
        core->norms[list->fibre].next = next_error(train, core, list->values, room);
        if (core->norms[list->fibre].next < 0) {
            return FCCS_OUT_OF_MEMORY(error);
        }
    }
    return FCCS_OK;
}
