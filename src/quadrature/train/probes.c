#include "quadrature/train/probes.h"

#include "base/error.h"
#include "quadrature/train/evaluate.h"

#include <stdlib.h>

enum {
    DIAGONAL_PROBES = 5 /* at the first nodes of every axis, starting with the centre */
};

size_t fccs_train_probe_count(const fccs_work *work)
{
    const size_t usual =
        fccs_max_size(TRAIN_FEWEST_PROBES, fccs_min_size(TRAIN_MOST_PROBES, TRAIN_PROBE_WORK / work->problem->dim));

    if (work->method->probes != 0) {
        return fccs_max_size(4 * (size_t)DIAGONAL_PROBES, work->method->probes / 2);
    }
    return work->problem->analytic ? TRAIN_FEWEST_PROBES / 2 : usual;
}

/* The number of the increasing `limits` that are below x, but at most count - 1. */
static size_t count_below(const double *limits, size_t count, double x)
{
    size_t first = 0;

    for (size_t half = count / 2; count > 1; count -= half, half = count / 2) {
        first += limits[first + half - 1] < x ? half : 0;
    }
    return first;
}

static uint32_t nearest_node(const fccs_core *core, double y)
{
    const fccs_node_tables *tables = &core->tables;
    const size_t above = count_below(tables->sorted, tables->distinct, y);
    const size_t below = above - (above > 0);
    const double up = fabs(tables->sorted[above] - y);
    const double down = fabs(tables->sorted[below] - y);

    if (up == down) {
        return (uint32_t)fccs_min_size(tables->numbers[below], tables->numbers[above]);
    }
    return tables->numbers[above - (down < up)];
}

static uint32_t weighted_node(const fccs_core *core, double u)
{
    const double *cumulative = core->tables.cumulative;

    return (uint32_t)count_below(cumulative, core->nodes, u * cumulative[core->nodes - 1]);
}

typedef struct {
    double y;
    uint32_t number;
} numbered_node;

static int compare_nodes(const void *first, const void *second)
{
    const numbered_node *a = first;
    const numbered_node *b = second;

    return a->y != b->y ? (a->y > b->y) - (a->y < b->y) : (a->number > b->number) - (a->number < b->number);
}

/* Makes the tables of a core whose level is new. */
static bool tabulate_nodes(fccs_train *train, fccs_core *core)
{
    fccs_arena *arena = &train->work->arena;
    fccs_node_tables *tables = &core->tables;

    if (tables->level == core->level) {
        return true;
    }
    numbered_node *nodes = fccs_arena_take(&train->scratch, core->nodes, sizeof *nodes);
    *tables = (fccs_node_tables){.level = core->level,
                                 .cumulative = fccs_arena_take(arena, core->nodes, sizeof *tables->cumulative),
                                 .sorted = fccs_arena_take(arena, core->nodes, sizeof *tables->sorted),
                                 .numbers = fccs_arena_take(arena, core->nodes, sizeof *tables->numbers)};
    if (nodes == NULL || arena->failed) {
        return false;
    }
    for (uint32_t i = 0; i < core->nodes; i++) {
        tables->cumulative[i] = (i > 0 ? tables->cumulative[i - 1] : 0) + core->node_weights[i];
        nodes[i] = (numbered_node){core->coordinates[i], i};
    }
    qsort(nodes, core->nodes, sizeof *nodes, compare_nodes);
    for (size_t i = 0; i < core->nodes; i++) {
        if (i == 0 || nodes[i].y != nodes[i - 1].y) {
            tables->sorted[tables->distinct] = nodes[i].y;
            tables->numbers[tables->distinct++] = nodes[i].number;
        }
    }
    return true;
}

/* Draws the coordinates of probe p. Each probe that is not weighted has its own chance that a coordinate is extreme,
 * from all of them for a corner to none, and half of them lean to one side of the centre. */
static void draw(const fccs_train *train, fccs_train_probes *probes, uint64_t stream, size_t p, double *point)
{
    static const double extreme_chances[] = {1, 0.5, 1, 0, 0.8, 0.2};
    const bool off_grid = p >= probes->count;
    const bool leaning = p / 6 % 2 == 1 && !off_grid;
    const double chance = !off_grid ? extreme_chances[p % 6] : p % 4 == 3 ? 0.5 : 0;

    for (size_t k = 0, index = p * train->dim; k < train->dim; k++, index++) {
        const fccs_core *core = &train->cores[k];
        const fccs_axis *axis = core->axis;
        double u = fccs_uniform(stream, 2 * index);
        if (p < probes->weighted + DIAGONAL_PROBES) {
            probes->nodes[index] = p < probes->weighted ? weighted_node(core, u) : (uint32_t)(p - probes->weighted);
            point[k] = core->coordinates[probes->nodes[index]];
            continue;
        }
        if (leaning) {
            u = p / 12 % 2 == 1 ? u * u * u : 1 - u * u * (1 - 0x1p-20) * u - 0x1p-21;
        }
        const bool extreme = chance == 1 || (chance > 0 && fccs_uniform(stream, 2 * index + 1) < chance);
        const double t = axis->kind->draw(axis, u, extreme);
        const double y = axis->kind->coordinate(axis, t);
        probes->nodes[index] = nearest_node(core, y);
        if (off_grid) {
            probes->parameters[index - probes->count * train->dim] = t;
        }
        point[k] = off_grid ? y : core->coordinates[probes->nodes[index]];
    }
}

static void measure_channels(fccs_train *train, const fccs_train_probes *probes)
{
    const size_t channels = train->work->problem->channel_count;

    for (size_t c = 0; c < channels; c++) {
        double sums[2] = {0, 0};
        for (size_t p = 0; p < 2 * probes->count; p++) {
            const double size = fccs_modulus(probes->samples[p * channels + c]);
            sums[p >= probes->weighted] += isnan(size) ? 0 : size / (double)probes->weighted;
        }
        train->typical[c] = sums[0] > 0 ? sums[0] : sums[1] > 0 ? sums[1] / 4 : train->typical[c];
    }
}

fccs_status fccs_train_probe(fccs_train *train, size_t count, fccs_train_probes *probes, fccs_error *error)
{
    const fccs_work *work = train->work;
    const size_t channels = work->problem->channel_count;
    const uint64_t stream = fccs_mix(~work->method->seed) + train->validations++;
    fccs_arena arena = {0};

    fccs_arena_free(&probes->arena);
    *probes = (fccs_train_probes){
        .count = count,
        .weighted = count / 2,
        .nodes = fccs_arena_take(&arena, count, 2 * train->dim * sizeof *probes->nodes),
        .parameters = fccs_arena_take(&arena, count, train->dim * sizeof *probes->parameters),
        .samples = fccs_arena_take(&arena, count, 2 * channels * sizeof *probes->samples),
        .residuals = fccs_arena_take(&arena, count, 2 * train->cores[0].prefix_count * sizeof *probes->residuals)};
    probes->arena = arena;
    FCCS_TRY(arena.failed ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK);
    double *point = fccs_arena_take(&train->scratch, train->dim, sizeof *point);
    for (size_t k = 0; k < train->dim; k++) {
        FCCS_TRY(tabulate_nodes(train, &train->cores[k]) ? FCCS_OK : FCCS_OUT_OF_MEMORY(error));
    }
    for (size_t p = 0; p < 2 * count && !train->scratch.failed; p++) {
        draw(train, probes, stream, p, point);
        fccs_fibre_ask(&train->source,
                       (fccs_fibre_request){.prefix = fccs_link_point(&train->scratch, &work->domain, point),
                                            .count = 1,
                                            .channel = FCCS_ALL_CHANNELS,
                                            .values = probes->samples + p * channels});
    }
    FCCS_TRY(train->scratch.failed ? FCCS_OUT_OF_MEMORY(error)
                                   : fccs_fibre_run(&train->source, fccs_train_is_lenient(train), error));
    measure_channels(train, probes);
    return FCCS_OK;
}

bool fccs_train_compare(fccs_train *train, fccs_train_probes *probes, bool all)
{
    const fccs_core *first = train->cores;
    const size_t rows = first->prefix_count;
    const size_t count = all ? 2 * probes->count : probes->weighted;
    const fccs_train_points on_grid = {all ? probes->count : probes->weighted, .nodes = probes->nodes};
    const fccs_train_points off_grid = {probes->count, .parameters = probes->parameters};

    if (fccs_train_is_empty(train)) {
        memset(probes->residuals, 0, count * rows * sizeof *probes->residuals);
    } else if (!fccs_train_evaluate(train, on_grid, probes->residuals) ||
               (all && !fccs_train_evaluate(train, off_grid, probes->residuals + probes->count * rows))) {
        return false;
    }
    for (size_t n = 0; n < count * rows; n++) {
        const size_t channel = first->prefixes[n % rows].channel;
        probes->residuals[n] =
            probes->samples[n / rows * train->work->problem->channel_count + channel] - probes->residuals[n];
    }
    return true;
}

double fccs_train_probe_indicator(const fccs_train *train, const fccs_train_probes *probes)
{
    const fccs_core *first = train->cores;
    double worst = 0;

    for (size_t row = 0; row < first->prefix_count; row++) {
        const size_t c = first->prefixes[row].channel;
        double sum = 0;
        for (size_t p = 0; p < probes->weighted; p++) {
            const double size = fccs_modulus(probes->samples[p * train->work->problem->channel_count + c]);
            const double residual = fccs_modulus(probes->residuals[p * first->prefix_count + row]);
            const double noise = fccs_train_point_noise(train, c, size);
            sum += residual > noise ? train->exposures[c] * residual
                   : residual > 0   ? train->noise_exposures[c] * residual
                                    : 0;
        }
        worst = fccs_max(worst, sum / (double)probes->weighted);
    }
    return TRAIN_PROBE_SAFETY * worst;
}
