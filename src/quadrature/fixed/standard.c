/* The standard Smolyak rule, streamed. It integrates f minus its value at the first node, and adds that constant's
 * integral: the weights grow like a power of the dimension and cancel, and a constant is then exact all the same. */
#include "base/error.h"
#include "grid/smolyak.h"
#include "quadrature/drivers.h"
#include "quadrature/fixed/contraction.h"
#include "quadrature/fixed/stream.h"
#include "quadrature/loader.h"

#include <stdio.h>

/* The weights are computed in steps, with a poll after each. */
enum {
    WEIGHTS_IN_STEP = 1 << 18,
    MOST_STEPS = 1 << 12
};

typedef struct {
    fccs_tile tile;
    size_t slack;
} loaded_tile;

typedef struct {
    fccs_work *work;
    fccs_smolyak grid;
    fccs_frequency_table frequencies;
    fccs_contraction contraction;
    fccs_loader loader;
    loaded_tile *tiles; /* those in the loader */
    fccs_tile_axis *axes;
    double *origin;
    double *components; /* the batch's values minus the origin's: one row for each real component of the channels */
    fccs_complex *contributions; /* for each term: to the rule, and to its change from the level below */
} standard;

/* A place in the grid: an index and a node of its block. */
typedef struct {
    uint64_t node;
    fccs_cursor cursor;
} place;

static bool describe(void *context, uint64_t first, fccs_message *order)
{
    const standard *s = context;
    place at;

    at.node = fccs_smolyak_seek(&s->grid, first, &at.cursor);
    const size_t bytes = offsetof(place, cursor.axes) + at.cursor.active * sizeof *at.cursor.axes;
    void *room = fccs_message_extend(order, bytes / sizeof *order->words);
    return room != NULL && memcpy(room, &at, bytes) != NULL;
}

/* Fills the loader from `at` on, with at most `left` nodes, and returns the number of tiles. */
static size_t load(standard *s, place *at, uint64_t left)
{
    const size_t room = fccs_min_size(left, s->loader.capacity);
    fccs_tile_axis *axes = s->axes;
    size_t count = 0;

    while (s->loader.batch.count < room) {
        const fccs_index index = fccs_cursor_index(&at->cursor);
        const uint64_t size = UINT64_C(1) << fccs_block_bits(s->grid.first, s->grid.dim, index);
        const size_t length = fccs_tile_length(at->node, fccs_min_size(size - at->node, left - s->loader.batch.count));
        if (count > 0 && s->loader.batch.count + length > room) {
            break;
        }
        loaded_tile *loaded = &s->tiles[count++];
        *loaded = (loaded_tile){.tile.axes = axes, .slack = (size_t)at->cursor.slack};
        fccs_tile_cut(&loaded->tile, s->grid.first, s->grid.dim, index, true, at->node,
                      length <= room ? length : fccs_tile_length(at->node, room));
        fccs_loader_add_tile(&s->loader, &loaded->tile);
        axes += loaded->tile.axis_count;
        at->node += loaded->tile.count;
        if (at->node == size) {
            at->node = 0;
            fccs_smolyak_next(&s->grid, &at->cursor);
        }
    }
    return count;
}

static fccs_status sample_origin(void *context, const double **channels, fccs_error *error)
{
    standard *s = context;
    place at;

    at.node = fccs_smolyak_seek(&s->grid, 0, &at.cursor);
    load(s, &at, 1);
    return fccs_loader_channels(&s->loader, 0, channels, NULL, error);
}

FCCS_VECTORISED static void subtract_origin(size_t count, size_t width, const double *restrict channels,
                                            const double *restrict origin, double *restrict out)
{
    for (size_t p = 0; p < count && width == 1; p++) {
        out[p] = channels[p] - origin[0];
    }
    for (size_t component = 0; component < width && width > 1; component++) {
        for (size_t p = 0; p < count; p++) {
            out[component * count + p] = channels[p * width + component] - origin[component];
        }
    }
}

/* Adds each term's two contributions, times its factor, to the sums of its integral. */
static void collect(const standard *s, double *sums)
{
    const fccs_problem *problem = s->work->problem;

    for (size_t t = 0; t < problem->term_count; t++) {
        for (size_t n = 0; n < 2; n++) {
            const fccs_complex contribution = fccs_times(s->frequencies.factors[t], s->contributions[2 * t + n]);
            sums[4 * problem->terms[t].integral + 2 * n] += creal(contribution);
            sums[4 * problem->terms[t].integral + 2 * n + 1] += cimag(contribution);
        }
    }
}

static fccs_status run(void *context, const fccs_unit *unit, fccs_error *error)
{
    standard *s = context;
    place at;

    memcpy(&at, unit->details, offsetof(place, cursor.axes));
    memcpy(at.cursor.axes, (const char *)unit->details + offsetof(place, cursor.axes),
           at.cursor.active * sizeof *at.cursor.axes);
    memset(s->contributions, 0, 2 * s->work->problem->term_count * sizeof *s->contributions);
    for (uint64_t node = unit->first; node < unit->end;) {
        const size_t tile_count = load(s, &at, unit->end - node);
        const size_t count = s->loader.batch.count;
        const double *values = NULL;
        FCCS_TRY(fccs_loader_channels(&s->loader, node, &values, unit->peaks, error));
        subtract_origin(count, s->work->width, values, s->origin, s->components);
        values = s->components;
        for (size_t n = 0; n < tile_count; values += s->tiles[n++].tile.count) {
            fccs_contract(&s->contraction, &s->tiles[n].tile, s->tiles[n].slack, values, count, s->contributions);
        }
        node += count;
    }
    collect(s, unit->sums);
    return FCCS_OK;
}

static fccs_status conclude(void *context, const double *totals, const double *diagnostics, fccs_error *error)
{
    standard *s = context;
    fccs_work *work = s->work;
    const fccs_problem *problem = work->problem;
    double *sums = FCCS_NEW(&work->arena, double, 4 * problem->integral_count);

    (void)diagnostics;
    if (sums == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    memcpy(sums, totals, 4 * problem->integral_count * sizeof *sums);
    for (size_t t = 0; t < problem->term_count; t++) {
        const fccs_term *term = &problem->terms[t];
        fccs_complex *contributions = &s->contributions[2 * t];
        work->typical[term->channel] = fccs_channel_size(s->origin, work->parts, term->channel);
        fccs_contract_constant(&s->contraction, term->wave, contributions);
        contributions[0] *= fccs_channel_at(s->origin, work->parts, term->channel);
        contributions[1] *= fccs_channel_at(s->origin, work->parts, term->channel);
        work->errors[term->integral] +=
            s->frequencies.rounding[term->wave] * cabs(s->frequencies.factors[t] * contributions[0]);
    }
    collect(s, sums);
    for (size_t n = 0; n < problem->integral_count; n++) {
        work->integrals[n] = CMPLX(sums[4 * n], sums[4 * n + 1]);
        const double rounding = fccs_max(work->errors[n], DBL_EPSILON * cabs(work->integrals[n]));
        work->errors[n] = fccs_max(hypot(sums[4 * n + 2], sums[4 * n + 3]), rounding);
    }
    return FCCS_OK;
}

static fccs_status record(const standard *s, fccs_error *error)
{
    fccs_cursor cursor;
    size_t indices = 0;
    size_t axes = 0;
    size_t listed = 0;

    for (size_t n = 0; n < s->work->engine->stage_count; n++) {
        listed += s->work->engine->stages[n].index_count;
    }
    fccs_smolyak_seek(&s->grid, 0, &cursor);
    do {
        indices++;
        axes += cursor.active;
    } while (listed + indices <= FCCS_MAX_LISTED_INDICES && fccs_smolyak_next(&s->grid, &cursor));
    if (listed + indices > FCCS_MAX_LISTED_INDICES) {
        return fccs_work_open_record(s->work, 0, 0, error);
    }
    FCCS_TRY(fccs_work_open_record(s->work, indices, axes, error));
    fccs_smolyak_seek(&s->grid, 0, &cursor);
    do {
        fccs_work_record(s->work, fccs_cursor_index(&cursor));
    } while (fccs_smolyak_next(&s->grid, &cursor));
    return FCCS_OK;
}

static fccs_status prepare(standard *s, fccs_stream *stream, fccs_error *error)
{
    fccs_work *work = s->work;
    const size_t dim = work->problem->dim;
    const int level = work->method->level;
    char what[32];

    if (!fccs_smolyak_init(&s->grid, dim, level, work->domain.first, &work->arena)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    snprintf(what, sizeof what, "`level=%d`", level);
    FCCS_TRY(fccs_stream_check_size(work, fccs_smolyak_nodes(&s->grid), what,
                                    work->domain.first == FCCS_FIRST_MIDPOINT
                                        ? "lower the level, or use `tol`"
                                        : "lower the level, or start from the midpoint",
                                    error));
    stream->nodes = (uint64_t)fccs_smolyak_nodes(&s->grid);
    FCCS_TRY(fccs_frequency_table_init(&s->frequencies, work, error));

    const size_t axes = work->domain.first == FCCS_FIRST_MIDPOINT ? fccs_min_size(dim, (size_t)level - 1) : dim;
    fccs_loader_init(&s->loader, work, fccs_stream_unit(work, stream->nodes), axes);
    const size_t points = s->loader.capacity;
    s->tiles = fccs_arena_take(&work->arena, points, sizeof *s->tiles);
    s->axes = fccs_arena_take(&work->arena, points, axes * sizeof *s->axes);
    s->components = fccs_arena_take(&work->arena, points, work->width * sizeof *s->components);
    s->contributions = FCCS_NEW(&work->arena, fccs_complex, 2 * work->problem->term_count);
    stream->origin = s->origin = FCCS_NEW(&work->arena, double, work->width);
    FCCS_TRY(fccs_work_claim(work, (double)work->arena.bytes + fccs_contraction_bytes(work, &s->frequencies), error));
    if (work->engine->dry_run) {
        return FCCS_OK;
    }
    bool ready = fccs_contraction_init(&s->contraction, work, &s->frequencies, points);
    for (size_t j = 0; j < dim && ready; j++) {
        ready = fccs_axis_reach(work->domain.axes[j], level);
    }
    if (!ready) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    return work->engine->keep_records && fccs_executor_rank(work->engine->executor) == 0 ? record(s, error) : FCCS_OK;
}

/* This counts a frequency for every wave and dimension, since ranks may disagree on how many are distinct. */
static size_t count_setup_steps(const fccs_work *work)
{
    const size_t frequencies = work->problem->wave_count * work->problem->dim;

    return fccs_min_size(1 + (frequencies << work->method->level) / WEIGHTS_IN_STEP,
                         fccs_min_size(frequencies + 1, MOST_STEPS));
}

static bool fill_weights(void *context, size_t number, size_t steps)
{
    return fccs_contraction_fill(&((standard *)context)->contraction, number, steps);
}

fccs_status fccs_drive_standard(fccs_work *work, fccs_error *error)
{
    standard s = {.work = work};
    fccs_stream stream = {.sum_count = 4 * work->problem->integral_count,
                          .describe = describe,
                          .sample_origin = sample_origin,
                          .run = run,
                          .conclude = conclude,
                          .context = &s};
    fccs_status status = fccs_executor_agree(work->engine->executor, prepare(&s, &stream, error), error);
    bool ready = true;

    if (status == FCCS_OK && !work->engine->dry_run) {
        status =
            fccs_stream_set_up(work, "computing the weights", count_setup_steps(work), fill_weights, &s, &ready, error);
    }
    if (status == FCCS_OK && ready) {
        status = fccs_stream_run(work, &stream, error);
    }
    fccs_frequency_table_free(&s.frequencies);
    return status;
}
