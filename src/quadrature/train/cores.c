/* The storage of a train, and its growth. */
#include "base/error.h"
#include "quadrature/train/train.h"

#include <stdlib.h>

static bool add_prefix(fccs_core *core, fccs_prefix prefix)
{
    if (!FCCS_RESERVE(core->prefixes, core->prefix_capacity, core->prefix_count + 1)) {
        return false;
    }
    core->prefixes[core->prefix_count++] = prefix;
    return true;
}

static bool add_suffix(fccs_core *core, const fccs_link *link)
{
    if (!FCCS_RESERVE(core->suffixes, core->suffix_capacity, core->suffix_count + 1)) {
        return false;
    }
    core->suffixes[core->suffix_count++] = (fccs_suffix){link, 0};
    return true;
}

static bool add_channels(fccs_train *train)
{
    const fccs_problem *problem = train->work->problem;

    for (size_t c = 0; c < problem->channel_count; c++) {
        train->row_of[c] = FCCS_ABSENT;
    }
    for (size_t t = 0; t < problem->term_count; t++) {
        const size_t channel = problem->terms[t].channel;
        train->term_share[problem->terms[t].integral]++;
        if (train->row_of[channel] == FCCS_ABSENT) {
            train->row_of[channel] = (uint32_t)train->cores[0].prefix_count;
            if (!add_prefix(&train->cores[0], (fccs_prefix){.channel = channel})) {
                return false;
            }
        }
    }
    return true;
}

static bool order_terms(fccs_train *train)
{
    const fccs_problem *problem = train->work->problem;
    size_t *starts = FCCS_NEW(&train->scratch, size_t, problem->wave_count + 1);

    if (starts == NULL) {
        return false;
    }
    for (size_t t = 0; t < problem->term_count; t++) {
        starts[problem->terms[t].wave + 1]++;
    }
    for (size_t wave = 0; wave < problem->wave_count; wave++) {
        starts[wave + 1] += starts[wave];
    }
    for (size_t t = 0; t < problem->term_count; t++) {
        train->term_order[starts[problem->terms[t].wave]++] = t;
    }
    return true;
}

bool fccs_train_init(fccs_train *train)
{
    const fccs_problem *problem = train->work->problem;
    fccs_arena *arena = &train->work->arena;

    train->hierarchical = (fccs_weight_table){.work = train->work, .frequencies = &train->frequencies};
    train->noise = DBL_EPSILON * (1 + 0.5 * sqrt((double)problem->dim));
    train->roughness = TRAIN_CLEAR_PIVOT * train->work->noise;
    train->unit = train->work->method->tolerance > 0 ? train->work->method->tolerance : 1;
    train->cores = FCCS_NEW(arena, fccs_core, problem->dim);
    train->row_of = FCCS_NEW(arena, uint32_t, problem->channel_count);
    train->term_order = FCCS_NEW(arena, size_t, problem->term_count);
    train->typical = train->work->typical;
    train->exposures = FCCS_NEW(arena, double, problem->channel_count);
    train->noise_exposures = FCCS_NEW(arena, double, problem->channel_count);
    train->scales = FCCS_NEW(arena, double, problem->integral_count);
    train->roundoff = FCCS_NEW(arena, double, problem->integral_count);
    train->term_share = FCCS_NEW(arena, size_t, problem->integral_count);
    if (arena->failed) {
        return false;
    }
    train->dim = problem->dim;
    for (size_t k = 0; k < train->dim; k++) {
        train->cores[k].axis = train->work->domain.axes[k];
        if (!fccs_train_set_level(train, k, train->cores[k].axis->opening_level)) {
            return false;
        }
    }
    return add_channels(train) && order_terms(train) && add_suffix(&train->cores[train->dim - 1], NULL);
}

void fccs_train_free_cores(fccs_train *train)
{
    for (size_t k = 0; k < train->dim; k++) {
        fccs_core *core = &train->cores[k];
        free(core->prefixes);
        free(core->suffixes);
        free(core->values);
        free(core->norms);
        fccs_lu_free(&core->lu);
    }
    fccs_arena_free(&train->scratch);
}

bool fccs_train_add_pivot(fccs_train *train, size_t bond, size_t row, size_t node, const fccs_link *suffix)
{
    fccs_core *core = &train->cores[bond];
    fccs_work *work = train->work;
    const fccs_prefix *parent = &core->prefixes[row];
    const fccs_prefix prefix = {
        .link = fccs_link_add(&work->arena, &work->domain, parent->link, bond, core->coordinates[node]),
        .channel = parent->channel,
        .parent = (uint32_t)row,
        .node = (uint32_t)node};

    train->growth++;
    train->cores[bond - (bond > 0)].stale = core->stale = core[1].stale = true;
    return !work->arena.failed && add_suffix(core, suffix) && add_prefix(core + 1, prefix);
}

void fccs_train_ask(fccs_train *train, size_t core, size_t row, const fccs_link *suffix, size_t nodes,
                    fccs_complex *values)
{
    const fccs_core *own = &train->cores[core];

    fccs_fibre_ask(&train->source, (fccs_fibre_request){own->prefixes[row].link, suffix, core, own->coordinates, nodes,
                                                        own->prefixes[row].channel, values});
}

/* Gives a core the shape of its counts, and asks for the fibres that it lacks. Their norms are marked as unknown. */
static bool reshape(fccs_train *train, size_t k)
{
    fccs_core *core = &train->cores[k];
    const fccs_core old = *core;
    const size_t fibres = fccs_max_size(1, core->prefix_count * core->suffix_count);

    if (old.rows == core->prefix_count && old.columns == core->suffix_count && old.filled_nodes == core->nodes) {
        return true;
    }
    core->values = malloc(fibres * core->nodes * sizeof *core->values);
    core->norms = malloc(fibres * sizeof *core->norms);
    core->rows = core->prefix_count;
    core->columns = core->suffix_count;
    core->filled_nodes = core->nodes;
    const bool made = core->values != NULL && core->norms != NULL;
    for (size_t column = 0; column < core->columns && made; column++) {
        for (size_t row = 0; row < core->rows; row++) {
            fccs_complex *fibre = fccs_core_fibre(core, row, column);
            if (row < old.rows && column < old.columns && old.filled_nodes == core->nodes) {
                memcpy(fibre, fccs_core_fibre(&old, row, column), core->nodes * sizeof *fibre);
                core->norms[row * core->columns + column] = old.norms[row * old.columns + column];
            } else {
                fccs_train_ask(train, k, row, core->suffixes[column].link, core->nodes, fibre);
                core->norms[row * core->columns + column].sum = -1;
            }
        }
    }
    free(old.values);
    free(old.norms);
    return made;
}

static bool complete(fccs_train *train, size_t k)
{
    fccs_core *core = &train->cores[k];
    fccs_complex *room = fccs_arena_take(&train->scratch, core->nodes, sizeof *room);

    for (size_t f = 0; f < core->rows * core->columns; f++) {
        if (core->norms[f].sum < 0 &&
            (room == NULL || !fccs_train_measure_fibre(train, core, f / core->columns, f % core->columns, room))) {
            return false;
        }
    }
    if (k + 1 == train->dim || core->lu.order == core->columns) {
        return true;
    }
    fccs_complex *matrix = fccs_lu_resize(&core->lu, core->columns);
    if (matrix == NULL) {
        return false;
    }
    for (size_t i = 0; i < core->columns; i++) {
        const fccs_prefix *pivot = &core[1].prefixes[i];
        for (size_t j = 0; j < core->columns; j++) {
            *matrix++ = fccs_core_fibre(core, pivot->parent, j)[pivot->node];
        }
    }
    fccs_lu_factor(&core->lu);
    return true;
}

fccs_status fccs_train_fill(fccs_train *train, size_t first, size_t end, fccs_error *error)
{
    for (size_t k = first; k < end; k++) {
        if (!reshape(train, k)) {
            return FCCS_OUT_OF_MEMORY(error);
        }
    }
    FCCS_TRY(fccs_fibre_run(&train->source, false, error));
    for (size_t k = first; k < end; k++) {
        if (!complete(train, k)) {
            return FCCS_OUT_OF_MEMORY(error);
        }
    }
    return FCCS_OK;
}

int fccs_normalise(size_t count, fccs_complex *vector)
{
    double largest = 0;

    for (size_t n = 0; n < count; n++) {
        largest = fccs_max(largest, fccs_size(vector[n]));
    }
    if (!(largest >= DBL_MIN && largest <= DBL_MAX)) {
        return 0;
    }
    const int exponent = ilogb(largest);
    const double scale = scalbn(1, -exponent);
    for (size_t n = 0; n < count; n++) {
        vector[n] *= scale;
    }
    return exponent;
}

FCCS_VECTORISED static void subtract_multiple(size_t count, fccs_complex factor, const fccs_complex *restrict x,
                                              fccs_complex *restrict y)
{
    const fccs_real4 real = {creal(factor), creal(factor), creal(factor), creal(factor)};
    const fccs_real4 imaginary = {-cimag(factor), cimag(factor), -cimag(factor), cimag(factor)};
    const double *from = (const double *)x;
    double *to = (double *)y;

    /* The count is odd: the centre, and then pairs. */
    y[0] -= fccs_times(factor, x[0]);
    for (size_t i = 2; i < 2 * count; i += 4) {
        const fccs_real4 swapped = {from[i + 1], from[i], from[i + 3], from[i + 2]};
        *(fccs_real4 *)(to + i) -= real * *(const fccs_real4 *)(from + i) + imaginary * swapped;
    }
}

void fccs_subtract_multiple(size_t count, fccs_complex factor, const fccs_complex *x, fccs_complex *y)
{
    subtract_multiple(count, factor, x, y);
}
