#include "run/callback.h"

#include "base/error.h"
#include "base/memory.h"

#include <stdlib.h>

enum {
    CACHED_DOUBLES = 1 << 11, /* the points of one call stay in the first-level cache */
    FEWEST_ROWS = 16,
    MOST_DOUBLES = 1 << 23, /* in one call, when the user asks for large batches */
    UNIT_DOUBLES = 1 << 19, /* read and written in a unit of work */
    LARGEST_GRAIN = 4096
};

/* A place among the points of a batch. */
typedef struct {
    const fccs_patch *patch;
    size_t point;
} cursor;

/* The points from `at` that lie in one patch, up to `wanted`; moves `at` past them. */
static size_t take(cursor *at, size_t wanted, cursor *piece)
{
    while (at->point == at->patch->count) {
        *at = (cursor){at->patch + 1, 0};
    }
    const size_t count = fccs_min_size(wanted, at->patch->count - at->point);
    *piece = *at;
    at->point += count;
    return count;
}

static cursor write_active(double *rows, size_t dim, cursor at, size_t total)
{
    for (size_t count = 0; total > 0; total -= count, rows += count * dim) {
        cursor piece;
        count = take(&at, total, &piece);
        for (size_t a = 0; a < piece.patch->active; a++) {
            const double *restrict from = piece.patch->coords + a * piece.patch->count + piece.point;
            double *restrict to = rows + piece.patch->dims[a];
#pragma GCC unroll 4
            for (size_t p = 0; p < count; p++) {
                to[p * dim] = from[p];
            }
        }
    }
    return at;
}

static void restore_centre(double *rows, size_t dim, const double *centre, cursor at, size_t total)
{
    for (size_t count = 0; total > 0; total -= count, rows += count * dim) {
        cursor piece;
        count = take(&at, total, &piece);
        for (size_t a = 0; a < piece.patch->active; a++) {
            const double value = centre[piece.patch->dims[a]];
            double *to = rows + piece.patch->dims[a];
#pragma GCC unroll 4
            for (size_t p = 0; p < count; p++) {
                to[p * dim] = value;
            }
        }
    }
}

static bool all_active(const fccs_batch *batch)
{
    for (size_t n = 0; n < batch->patch_count; n++) {
        if (batch->patches[n].active < batch->dim) {
            return false;
        }
    }
    return true;
}

static fccs_status report(const fccs_batch *batch, size_t first, size_t count, int code, fccs_error *error)
{
    char point[512];

    fccs_batch_describe(batch, first, point, sizeof point);
    if (count == 1) {
        return FCCS_FAIL(error, FCCS_FAILED, "the integrand failed with code %d at %s", code, point);
    }
    return FCCS_FAIL(error, FCCS_FAILED,
                     "the integrand failed with code %d in the batch of %zu points that starts at %s", code, count,
                     point);
}

static fccs_status evaluate(void *context, const fccs_batch *batch, double *values, fccs_error *error)
{
    fccs_callback *callback = context;
    const fccs_integral *integral = callback->integral;
    const size_t dim = batch->dim;
    const size_t width = integral->real ? integral->outputs : 2 * integral->outputs;
    const bool dense = all_active(batch);
    double *points = callback->points;
    cursor at = {batch->patches, 0};

    /* The centre moves for a rebased batch, and when a run restarts on other axes. */
    if (dense || (callback->centred > 0 && memcmp(points, batch->centre, dim * sizeof *points) != 0)) {
        callback->centred = 0;
    }
    for (; !dense && callback->centred < fccs_min_size(batch->count, callback->rows); callback->centred++) {
        memcpy(points + callback->centred * dim, batch->centre, dim * sizeof *points);
    }
    for (size_t done = 0; done < batch->count; done += callback->rows) {
        const size_t count = fccs_min_size(batch->count - done, callback->rows);
        const cursor start = at;
        double *room = values + done * width;

        at = write_active(points, dim, start, count);
        const int code = integral->real ? integral->real_integrand(count, points, room, integral->context)
                                        : integral->integrand(count, points, (fccs_complex *)room, integral->context);
        if (!dense) {
            restore_centre(points, dim, batch->centre, start, count);
        }
        if (code != 0) {
            return report(batch, done, count, code, error);
        }
    }
    return FCCS_OK;
}

fccs_status fccs_callback_open(fccs_callback *callback, const fccs_integral *integral, size_t batch,
                               fccs_sampler *sampler, fccs_error *error)
{
    const size_t dim = integral->dim;
    const size_t width = integral->real ? integral->outputs : 2 * integral->outputs;
    const size_t rows =
        batch > 0 ? fccs_min_size(batch, MOST_DOUBLES / dim) : fccs_max_size(CACHED_DOUBLES / dim, FEWEST_ROWS);
    const fccs_key key = fccs_key_add_text((fccs_key){0}, integral->name == NULL ? "" : integral->name);

    *callback = (fccs_callback){.integral = integral, .points = malloc(rows * dim * sizeof(double)), .rows = rows};
    *sampler = (fccs_sampler){.evaluate = evaluate,
                              .context = callback,
                              .width = width,
                              .grain = fccs_min_size(fccs_max_size(UNIT_DOUBLES / (dim + width), 1), LARGEST_GRAIN),
                              .key = fccs_key_add(fccs_key_add(key, dim), width)};
    sampler->sparse_grain = sampler->grain;
    return callback->points == NULL ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
}

void fccs_callback_close(fccs_callback *callback)
{
    free(callback->points);
    *callback = (fccs_callback){0};
}
