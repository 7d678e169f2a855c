#include "quadrature/fixed/stream.h"

#include "base/error.h"
#include "grid/smolyak.h"
#include "quadrature/loader.h"

enum {
    /* A rule is cut into at least FEWEST_UNITS units, but none is smaller than the sampler's grain / GRAIN_DIVISOR. */
    FEWEST_UNITS = 256,
    GRAIN_DIVISOR = 16,
    /* Past MOST_UNITS units, each grows to up to MOST_GRAINS grains, so that rank 0 can keep up with many ranks. */
    MOST_UNITS = 1 << 20,
    MOST_GRAINS = 64
};

typedef struct {
    fccs_work *work;
    const fccs_stream *stream;
    size_t unit;
    size_t peak_count;
    size_t origin_count;
    uint64_t described;
    /* In the journal: the nodes done, the sums, their rounding errors, the peaks and the origin. */
    double *done;
    double *sums;
    double *compensation;
    double *peaks;
    double *origin;
    /* In an entry of their own: the nodes that the diagnostics cover, and the diagnostics. */
    size_t diagnostic_count;
    double *diagnosed;
    double *diagnostics;
} stream_state;

fccs_status fccs_stream_check_size(const fccs_work *work, double nodes, const char *what, const char *remedy,
                                   fccs_error *error)
{
    const uint64_t budget = work->method->max_samples;

    if (!(nodes <= FCCS_MAX_NODES)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s with `dim=%zu` needs more than 1e15 nodes; %s", what,
                         work->problem->dim, remedy);
    }
    if (budget != 0 && nodes > (double)budget) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s with `dim=%zu` needs %.0f nodes, more than `max_samples` allows; %s", what,
                         work->problem->dim, nodes, remedy);
    }
    return FCCS_OK;
}

size_t fccs_stream_unit(const fccs_work *work, uint64_t nodes)
{
    const size_t grains =
        work->method->batch != 0 ? 1 : fccs_min_size(1 + nodes / work->grain / MOST_UNITS, MOST_GRAINS);

    return fccs_max_size(fccs_min_size(nodes / FEWEST_UNITS, grains * work->grain),
                         fccs_max_size(1, work->grain / GRAIN_DIVISOR));
}

fccs_status fccs_stream_set_up(fccs_work *work, const char *phase, size_t steps,
                               bool (*step)(void *context, size_t number, size_t steps), void *context, bool *finished,
                               fccs_error *error)
{
    for (size_t n = 0; n < steps && *finished; n++) {
        const fccs_status status = step(context, n, steps) ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
        FCCS_TRY(fccs_executor_agree(work->engine->executor, status, error));
        *finished =
            n + 1 == steps || !fccs_engine_poll_setup_together(work->engine, phase, (double)(n + 1) / (double)steps);
    }
    return FCCS_OK;
}

static size_t count_peaks(const fccs_work *work)
{
    return work->problem->finish != NULL ? work->problem->channel_count : 0;
}

/* It hashes everything that the sums depend on. */
fccs_key fccs_stream_key(const fccs_work *work, const fccs_stream *stream)
{
    const fccs_problem *problem = work->problem;
    const fccs_method *method = work->method;
    const uint64_t settings[] = {method->rule,      (uint64_t)method->level,
                                 method->paper,     method->first_level,
                                 method->seed,      stream->nodes,
                                 stream->sum_count, fccs_stream_unit(work, stream->nodes),
                                 problem->mean,     work->width,
                                 count_peaks(work)};
    fccs_key key = fccs_key_add_text(problem->sampler.key, "sums");

    for (size_t n = 0; n < sizeof settings / sizeof *settings; n++) {
        key = fccs_key_add(key, settings[n]);
    }
    for (size_t n = 0; n < method->point_count; n++) {
        key = fccs_key_add(key, method->points[n]);
    }
    key = fccs_domain_add_to_key(&work->domain, key);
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
    key = fccs_key_add(key, work->engine->stage_count);
    return stream->check == 0 ? key : fccs_key_add(key, stream->check);
}

uint64_t fccs_stream_stored(const fccs_work *work, const fccs_stream *stream, const double **sums)
{
    const fccs_entry *entry = fccs_journal_find(&work->engine->journal, fccs_stream_key(work, stream));

    if (entry == NULL || entry->length <= stream->sum_count ||
        !(entry->data[0] > 0 && entry->data[0] <= (double)stream->nodes)) {
        return 0;
    }
    *sums = entry->data + 1;
    return (uint64_t)entry->data[0];
}

void fccs_stream_discard(fccs_work *work, const fccs_stream *stream)
{
    const fccs_entry *entry = fccs_journal_find(&work->engine->journal, fccs_stream_key(work, stream));

    if (entry != NULL) {
        memset(entry->data, 0, entry->length * sizeof *entry->data);
    }
}

static void count_samples(stream_state *s, uint64_t count, bool fresh)
{
    if (s->stream->check != 0) {
        s->work->engine->fresh_setup |= fresh;
        return;
    }
    s->work->estimate->samples += count;
    s->work->engine->samples += count;
    s->work->engine->fresh_samples += fresh ? count : 0;
    s->work->fraction = *s->done / (double)s->stream->nodes;
}

/* Finds the sums in the journal or starts them, and samples the origin if it is not there. */
static fccs_status open_sums(stream_state *s, fccs_error *error)
{
    fccs_journal *journal = &s->work->engine->journal;
    const fccs_key key = fccs_stream_key(s->work, s->stream);
    const size_t length = 1 + 2 * s->stream->sum_count + s->peak_count + s->origin_count;

    FCCS_TRY(fccs_journal_open(journal, key, length, &s->done, error));
    if (!(*s->done >= 0 && *s->done <= (double)s->stream->nodes)) {
        return FCCS_FAIL(error, FCCS_FAILED, "the checkpoint's sums do not fit this rule");
    }
    if (s->diagnostic_count > 0) {
        FCCS_TRY(fccs_journal_open(journal, fccs_key_add_text(key, "diagnostics"), 1 + s->diagnostic_count,
                                   &s->diagnosed, error));
        s->diagnostics = s->diagnosed + 1;
    }
    s->sums = s->done + 1;
    s->compensation = s->sums + s->stream->sum_count;
    s->peaks = s->compensation + s->stream->sum_count;
    s->origin = s->peaks + s->peak_count;
    count_samples(s, (uint64_t)*s->done, false);
    if (s->origin_count > 0 && *s->done == 0 && !s->work->engine->interrupted) {
        const double *channels = NULL;
        FCCS_TRY(s->stream->sample_origin(s->stream->context, &channels, error));
        memcpy(s->origin, channels, s->origin_count * sizeof *channels);
        fccs_raise_peaks(s->work, s->peak_count > 0, channels, s->peaks);
        *s->done = 1;
        count_samples(s, 1, true);
    }
    if (s->origin_count > 0) {
        memcpy(s->stream->origin, s->origin, s->origin_count * sizeof *s->origin);
    }
    return FCCS_OK;
}

static uint64_t unit_end(const stream_state *s, uint64_t first)
{
    return fccs_min_size((first / s->unit + 1) * s->unit, s->stream->nodes);
}

static fccs_status describe(void *context, fccs_message *order, fccs_error *error)
{
    stream_state *s = context;
    const uint64_t first = s->described;
    uint64_t *words = fccs_message_extend(order, 1);

    if (words == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    words[0] = first;
    s->described = unit_end(s, first);
    const bool described = s->stream->describe == NULL || s->stream->describe(s->stream->context, first, order);
    return described ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
}

static fccs_status run(void *context, const uint64_t *order, size_t words, fccs_message *reply, fccs_error *error)
{
    const stream_state *s = context;
    const size_t length = s->stream->sum_count + s->peak_count + s->diagnostic_count;
    double *sums = fccs_message_extend(reply, length);

    (void)words;
    if (sums == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    memset(sums, 0, length * sizeof *sums);
    const fccs_unit unit = {order[0],
                            unit_end(s, order[0]),
                            order + 1,
                            sums,
                            s->peak_count > 0 ? sums + s->stream->sum_count : NULL,
                            sums + length - s->diagnostic_count};
    return s->stream->run(s->stream->context, &unit, error);
}

static void absorb_diagnostics(stream_state *s, const double *reply, uint64_t nodes)
{
    for (size_t n = 0; n < s->diagnostic_count; n++) {
        s->diagnostics[n] =
            n < s->stream->diagnostic_sums ? s->diagnostics[n] + reply[n] : fccs_max(s->diagnostics[n], reply[n]);
    }
    *s->diagnosed += (double)nodes;
}

static fccs_status absorb(void *context, const double *reply, size_t words, fccs_error *error)
{
    stream_state *s = context;
    const uint64_t first = (uint64_t)*s->done;

    (void)words;
    (void)error;
    for (size_t n = 0; n < s->stream->sum_count; n++) {
        const fccs_twofold sum = fccs_exact_sum(s->sums[n], reply[n]);
        s->sums[n] = sum.high;
        s->compensation[n] += sum.low;
    }
    for (size_t c = 0; c < s->peak_count; c++) {
        s->peaks[c] = fccs_max(s->peaks[c], reply[s->stream->sum_count + c]);
    }
    if (s->diagnostic_count > 0) {
        absorb_diagnostics(s, reply + s->stream->sum_count + s->peak_count, unit_end(s, first) - first);
    }
    *s->done = (double)unit_end(s, first);
    count_samples(s, unit_end(s, first) - first, true);
    return FCCS_OK;
}

static fccs_status poll(void *context, bool *stop, fccs_error *error)
{
    const stream_state *s = context;

    if (s->stream->check != 0) {
        *stop =
            fccs_engine_poll_setup(s->work->engine, "checking the stored sums", *s->done / (double)s->stream->nodes);
        return FCCS_OK;
    }
    return fccs_work_poll(s->work, stop, error);
}

static fccs_status lead(void *context, fccs_error *error)
{
    stream_state *s = context;
    fccs_work *work = s->work;
    const uint64_t nodes = s->stream->nodes;

    s->described = (uint64_t)*s->done;
    if (s->described < nodes && !work->engine->interrupted) {
        const fccs_job job = {describe, absorb, poll, s, (nodes - 1) / s->unit + 1 - s->described / s->unit};
        FCCS_TRY(fccs_executor_run(work->engine->executor, &job, error));
    }
    if (*s->done < (double)nodes) {
        return FCCS_OK;
    }
    double *totals = FCCS_NEW(&work->arena, double, s->stream->sum_count);
    if (totals == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t n = 0; n < s->stream->sum_count; n++) {
        totals[n] = s->sums[n] + s->compensation[n];
    }
    const bool diagnosed = s->diagnostic_count > 0 && *s->diagnosed == *s->done;
    FCCS_TRY(s->stream->conclude(s->stream->context, totals, diagnosed ? s->diagnostics : NULL, error));
    if (s->stream->check != 0) {
        return FCCS_OK;
    }
    if (s->diagnostic_count > 0 && !diagnosed) {
        fccs_estimate_note(work->estimate,
                           "The stored sums lack some of the tests for jumps and singularities, so the error may be "
                           "too small for such an integrand. A fresh run makes all of them.");
    }
    memcpy(work->peaks, s->peaks, s->peak_count * sizeof *s->peaks);
    fccs_work_update_estimate(work);
    work->estimate->outcome = FCCS_FIXED;
    return fccs_work_milestone(work, nodes, error);
}

fccs_status fccs_stream_run(fccs_work *work, const fccs_stream *stream, fccs_error *error)
{
    fccs_engine *engine = work->engine;
    stream_state s = {.work = work,
                      .stream = stream,
                      .unit = fccs_stream_unit(work, stream->nodes),
                      .peak_count = count_peaks(work),
                      .diagnostic_count = stream->diagnostic_sums + stream->diagnostic_maxima,
                      .origin_count = stream->origin != NULL ? work->width : 0};

    engine->bytes = fccs_max(engine->bytes, (double)work->arena.bytes);
    if (engine->dry_run) {
        work->estimate->samples = stream->nodes;
        engine->samples += stream->nodes;
        return FCCS_OK;
    }
    const fccs_status opened = fccs_executor_rank(engine->executor) == 0 ? open_sums(&s, error) : FCCS_OK;
    fccs_executor_broadcast(engine->executor, stream->origin, s.origin_count * sizeof *stream->origin);
    return fccs_work_lead(work, opened, &(fccs_worker){run, &s}, lead, &s, error);
}
