#include "quadrature/fixed/sweep.h"

#include "base/error.h"
#include "grid/smolyak.h"
#include "quadrature/loader.h"

enum {
    FEWEST_UNITS = 256, /* unless that takes units below the least size */
    LEAST_SHARE = 16,   /* of the grain in a unit */
    /* A vast rule has units of several grains, so that rank 0 can keep up with many ranks. */
    MOST_UNITS = 1 << 20,
    MOST_GRAINS = 64
};

typedef struct {
    fccs_work *work;
    const fccs_sweep *sweep;
    size_t unit;
    size_t peak_count;
    size_t origin_count;
    uint64_t described;
    /* In the journal: the nodes done, the sums, their rounding errors, the peaks and the origin. */
    double *done;
    double *sums;
    double *lost;
    double *peaks;
    double *origin;
} sweeper;

fccs_status fccs_sweep_admit(const fccs_work *work, double nodes, const char *what, const char *remedy,
                             fccs_error *error)
{
    const uint64_t budget = work->method->max_samples;

    if (!(nodes <= FCCS_MAX_NODES)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s with --dim %zu needs more than 1e15 nodes; %s", what,
                         work->problem->dim, remedy);
    }
    if (budget != 0 && nodes > (double)budget) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s with --dim %zu needs %.0f nodes, more than --max-samples allows; %s", what,
                         work->problem->dim, nodes, remedy);
    }
    return FCCS_OK;
}

size_t fccs_sweep_unit(const fccs_work *work, uint64_t nodes)
{
    const size_t grains =
        work->method->batch != 0 ? 1 : fccs_min_size(1 + nodes / work->grain / MOST_UNITS, MOST_GRAINS);

    return fccs_max_size(fccs_min_size(nodes / FEWEST_UNITS, grains * work->grain),
                         fccs_max_size(1, work->grain / LEAST_SHARE));
}

/* Everything that the sums depend on. */
static fccs_key sweep_key(const sweeper *s)
{
    const fccs_problem *problem = s->work->problem;
    const fccs_method *method = s->work->method;
    const uint64_t settings[] = {method->rule,  (uint64_t)method->level, method->paper,       method->first_level,
                                 method->seed,  s->sweep->nodes,         s->sweep->sum_count, s->unit,
                                 problem->mean, s->work->lanes,          s->peak_count};
    fccs_key key = fccs_key_add_text(problem->sampler.key, "sums");

    for (size_t n = 0; n < sizeof settings / sizeof *settings; n++) {
        key = fccs_key_add(key, settings[n]);
    }
    for (size_t n = 0; n < method->point_count; n++) {
        key = fccs_key_add(key, method->points[n]);
    }
    for (size_t j = 0; j < problem->dim; j++) {
        key = fccs_key_add_double(fccs_key_add_double(key, s->work->box.lower[j]), s->work->box.upper[j]);
    }
    for (size_t w = 0; w < problem->wave_count; w++) {
        key = fccs_key_add_double(key, problem->waves[w].wavenumber);
        for (size_t j = 0; j < problem->dim && problem->waves[w].direction != NULL; j++) {
            key = fccs_key_add_double(key, problem->waves[w].direction[j]);
        }
    }
    for (size_t t = 0; t < problem->term_count; t++) {
        const fccs_term *term = &problem->terms[t];
        key = fccs_key_add(fccs_key_add(fccs_key_add(key, term->channel), term->wave), term->integral);
        key = fccs_key_add_double(fccs_key_add_double(key, creal(term->coefficient)), cimag(term->coefficient));
    }
    /* Stages that differ only in how they expand the same samples must not share sums. */
    return fccs_key_add(key, s->work->engine->stage_count);
}

static void count_samples(sweeper *s, uint64_t count, bool fresh)
{
    s->work->estimate->samples += count;
    s->work->engine->samples += count;
    s->work->engine->fresh_samples += fresh ? count : 0;
    s->work->fraction = *s->done / (double)s->sweep->nodes;
}

/* Finds the sums in the journal or starts them, and samples the origin if it is not there. */
static fccs_status open_sums(sweeper *s, fccs_error *error)
{
    fccs_journal *journal = &s->work->engine->journal;
    const fccs_key key = sweep_key(s);
    const size_t length = 1 + 2 * s->sweep->sum_count + s->peak_count + s->origin_count;
    fccs_entry *entry = fccs_journal_find(journal, key);

    if (entry == NULL) {
        entry = fccs_journal_add(journal, key, length);
        if (entry == NULL) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        memset(entry->data, 0, length * sizeof *entry->data);
    }
    if (entry->length != length || !(entry->data[0] >= 0 && entry->data[0] <= (double)s->sweep->nodes)) {
        return FCCS_FAIL(error, FCCS_FAILED, "the checkpoint's sums do not fit this rule");
    }
    s->done = entry->data;
    s->sums = s->done + 1;
    s->lost = s->sums + s->sweep->sum_count;
    s->peaks = s->lost + s->sweep->sum_count;
    s->origin = s->peaks + s->peak_count;
    count_samples(s, (uint64_t)*s->done, false);
    if (s->origin_count > 0 && *s->done == 0 && !s->work->engine->interrupted) {
        const double *channels = NULL;
        FCCS_TRY(s->sweep->sample_origin(s->sweep->context, &channels, error));
        memcpy(s->origin, channels, s->origin_count * sizeof *channels);
        fccs_raise_peaks(s->work, s->peak_count > 0, channels, s->peaks);
        *s->done = 1;
        count_samples(s, 1, true);
    }
    if (s->origin_count > 0) {
        memcpy(s->sweep->origin, s->origin, s->origin_count * sizeof *s->origin);
    }
    return FCCS_OK;
}

static uint64_t unit_end(const sweeper *s, uint64_t first)
{
    return fccs_min_size((first / s->unit + 1) * s->unit, s->sweep->nodes);
}

static fccs_status describe(void *context, fccs_message *order, fccs_error *error)
{
    sweeper *s = context;
    const uint64_t first = s->described;
    uint64_t *words = fccs_message_extend(order, 1);

    if (words == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    words[0] = first;
    s->described = unit_end(s, first);
    const bool described = s->sweep->describe == NULL || s->sweep->describe(s->sweep->context, first, order);
    return described ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
}

static fccs_status run(void *context, const uint64_t *order, size_t words, fccs_message *reply, fccs_error *error)
{
    const sweeper *s = context;
    const size_t length = s->sweep->sum_count + s->peak_count;
    double *sums = fccs_message_extend(reply, length);

    (void)words;
    if (sums == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    memset(sums, 0, length * sizeof *sums);
    const fccs_unit unit = {order[0], unit_end(s, order[0]), order + 1, sums,
                            s->peak_count > 0 ? sums + s->sweep->sum_count : NULL};
    return s->sweep->run(s->sweep->context, &unit, error);
}

static fccs_status absorb(void *context, const double *reply, size_t words, fccs_error *error)
{
    sweeper *s = context;
    const uint64_t first = (uint64_t)*s->done;

    (void)words;
    (void)error;
    for (size_t n = 0; n < s->sweep->sum_count; n++) {
        const fccs_twofold sum = fccs_exact_sum(s->sums[n], reply[n]);
        s->sums[n] = sum.high;
        s->lost[n] += sum.low;
    }
    for (size_t c = 0; c < s->peak_count; c++) {
        s->peaks[c] = fccs_max(s->peaks[c], reply[s->sweep->sum_count + c]);
    }
    *s->done = (double)unit_end(s, first);
    count_samples(s, unit_end(s, first) - first, true);
    return FCCS_OK;
}

static fccs_status poll(void *context, bool *stop, fccs_error *error)
{
    return fccs_work_poll(((sweeper *)context)->work, stop, error);
}

static fccs_status lead(void *context, fccs_error *error)
{
    sweeper *s = context;
    fccs_work *work = s->work;
    const uint64_t nodes = s->sweep->nodes;

    s->described = (uint64_t)*s->done;
    if (s->described < nodes && !work->engine->interrupted) {
        const fccs_job job = {describe, absorb, poll, s, (nodes - 1) / s->unit + 1 - s->described / s->unit};
        FCCS_TRY(fccs_executor_run(work->engine->executor, &job, error));
    }
    if (*s->done < (double)nodes) {
        return FCCS_OK;
    }
    double *totals = FCCS_NEW(&work->arena, double, s->sweep->sum_count);
    if (totals == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t n = 0; n < s->sweep->sum_count; n++) {
        totals[n] = s->sums[n] + s->lost[n];
    }
    memcpy(work->peaks, s->peaks, s->peak_count * sizeof *s->peaks);
    FCCS_TRY(s->sweep->conclude(s->sweep->context, totals, error));
    fccs_work_read(work);
    work->estimate->outcome = FCCS_FIXED;
    return fccs_work_milestone(work, nodes, error);
}

fccs_status fccs_sweep_run(fccs_work *work, const fccs_sweep *sweep, fccs_status prepared, fccs_error *error)
{
    fccs_engine *engine = work->engine;
    sweeper s = {.work = work,
                 .sweep = sweep,
                 .unit = fccs_sweep_unit(work, sweep->nodes),
                 .peak_count = work->problem->finish != NULL ? work->problem->channel_count : 0,
                 .origin_count = sweep->origin != NULL ? work->lanes : 0};

    FCCS_TRY(fccs_executor_agree(engine->executor, prepared, error));
    engine->bytes = fccs_max(engine->bytes, (double)work->arena.bytes);
    if (engine->dry_run) {
        work->estimate->samples = sweep->nodes;
        engine->samples += sweep->nodes;
        return FCCS_OK;
    }
    const fccs_status opened = fccs_executor_rank(engine->executor) == 0 ? open_sums(&s, error) : FCCS_OK;
    fccs_executor_broadcast(engine->executor, sweep->origin, s.origin_count * sizeof *sweep->origin);
    return fccs_work_lead(work, opened, &(fccs_worker){run, &s}, lead, &s, error);
}
