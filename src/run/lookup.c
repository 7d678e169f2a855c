#include "run/lookup.h"

#include "base/error.h"

#include <math.h>
#include <stdlib.h>

enum {
    GRAIN = 4096
};

#define MEMORY_SHARE 0.25 /* that the points which are wanted may take */

fccs_key fccs_point_key(size_t dim, const double *point)
{
    fccs_key key = {{0, 0}};

    for (size_t j = 0; j < dim; j++) {
        key = fccs_key_add_double(key, point[j] + 0.0);
    }
    return key;
}

bool fccs_values_equal(size_t count, const double *a, const double *b)
{
    for (size_t n = 0; n < count; n++) {
        if (a[n] != b[n] && !(isnan(a[n]) && isnan(b[n]))) {
            return false;
        }
    }
    return true;
}

void fccs_lookup_add_to_checksum(fccs_lookup *lookup, fccs_key point, size_t count, const double *values)
{
    for (size_t n = 0; n < count; n++) {
        point = fccs_key_add_double(point, isnan(values[n]) ? NAN : values[n] + 0.0);
    }
    lookup->checksum.word[0] += point.word[0];
    lookup->checksum.word[1] += point.word[1];
}

static size_t width_of(const fccs_round *round)
{
    return (round->real ? 1 : 2) * round->outputs;
}

/* The point is written after those that are wanted, and stays there if it is one more of them. A sample that is not
 * known is given as 0, which no rule reads. */
static fccs_status sample_point(fccs_round *round, const fccs_batch *batch, size_t index, double *sample,
                                fccs_error *error)
{
    const double *known = NULL;

    if (round->count > round->most || !FCCS_RESERVE(round->points, round->capacity, (round->count + 1) * round->dim)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    double *point = round->points + round->count * round->dim;
    fccs_batch_point(batch, index, point);
    const fccs_key key = fccs_point_key(round->dim, point);
    FCCS_TRY(round->lookup->find(round->lookup->context, key, point, &known, error));
    for (size_t n = 0; n < width_of(round); n++) {
        sample[n] = known == NULL ? 0 : known[round->real ? 2 * n : n];
    }
    if (known == NULL && fccs_map_find(&round->wanted, key) == FCCS_ABSENT) {
        if (!fccs_map_add(&round->wanted, key)) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        round->count++;
    }
    round->missed = round->missed || known == NULL;
    return FCCS_OK;
}

static fccs_status evaluate(void *context, const fccs_batch *batch, double *values, fccs_error *error)
{
    fccs_round *round = context;
    fccs_batch rest = *batch;

    for (; rest.patches < batch->patches + batch->patch_count; rest.patches++) {
        for (size_t p = 0; p < rest.patches->count; p++, values += width_of(round)) {
            FCCS_TRY(sample_point(round, &rest, p, values, error));
        }
    }
    return FCCS_OK;
}

fccs_sampler fccs_round_sampler(fccs_round *round)
{
    return (fccs_sampler){.evaluate = evaluate,
                          .context = round,
                          .width = width_of(round),
                          .grain = GRAIN,
                          .key = fccs_key_add(round->lookup->checksum, width_of(round))};
}

static bool is_answered(void *context)
{
    fccs_round *round = context;
    const bool missed = round->missed;

    if (missed) {
        round->engine->waiting = round->engine->interrupted = true;
    }
    round->missed = false;
    return !missed;
}

void fccs_round_attach(fccs_round *round, fccs_engine *engine)
{
    round->engine = engine;
    engine->checkpoint_interval = 0;
    round->most =
        (size_t)(MEMORY_SHARE * fccs_memory_available()) / (round->dim * sizeof(double) + 2 * sizeof(fccs_key));
    fccs_executor_keep_local(engine->executor, is_answered, round);
}

fccs_status fccs_round_share(fccs_round *round, fccs_error *error)
{
    fccs_executor *executor = round->engine->executor;
    size_t count = round->count;

    fccs_executor_broadcast(executor, &count, sizeof count);
    const bool reserved = FCCS_RESERVE(round->points, round->capacity, count * round->dim);
    FCCS_TRY(fccs_executor_agree(executor, reserved ? FCCS_OK : FCCS_OUT_OF_MEMORY(error), error));
    round->count = count;
    round->engine->waiting = count > 0;
    if (count > 0) {
        fccs_executor_broadcast(executor, round->points, count * round->dim * sizeof *round->points);
    }
    return FCCS_OK;
}

void fccs_round_free(fccs_round *round)
{
    fccs_map_free(&round->wanted);
    free(round->points);
    *round = (fccs_round){0};
}
