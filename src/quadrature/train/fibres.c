#include "quadrature/train/fibres.h"

#include "base/error.h"
#include "quadrature/fetch.h"
#include "quadrature/train/order.h"

#include <stdlib.h>

enum {
    UNITS_IN_GRAIN = 16,
    FEWEST_UNITS = 4096, /* in a run, unless that takes a unit below its share of the grain */
    BATCH_DOUBLES = 1 << 17,
    FEWEST_BATCH_POINTS = 40,
    UNIT_WORDS = 1 << 15,
    KEPT_CHANNEL_BYTES = 1 << 27
};

struct fccs_fibre_piece {
    fccs_key key;
    uint32_t request;
    uint32_t first;
    uint32_t count;
    bool ends_unit;
};

struct fccs_entry_use {
    const double *channels; /* NULL until the entry is read */
    size_t nodes;           /* that the stage has used */
};

static fccs_key add_sum(fccs_key key, const fccs_link *list)
{
    return list == NULL ? key : (fccs_key){{key.word[0] + list->sum.word[0], key.word[1] + list->sum.word[1]}};
}

static inline const fccs_link *set_link(fccs_link *link, const fccs_link *rest, size_t dim, double y)
{
    const fccs_key hash = fccs_key_add_double(fccs_key_add((fccs_key){{0, 0}}, dim), y);

    *link = (fccs_link){rest, (uint32_t)dim, (uint32_t)fccs_link_length(rest) + 1, y, add_sum(hash, rest)};
    return link;
}

const fccs_link *fccs_link_add(fccs_arena *arena, const fccs_domain *domain, const fccs_link *rest, size_t dim,
                               double y)
{
    fccs_link *link = y == domain->centre[dim] ? NULL : fccs_arena_take(arena, 1, sizeof *link);

    return link == NULL ? rest : set_link(link, rest, dim, y);
}

const fccs_link *fccs_link_point(fccs_arena *arena, const fccs_domain *domain, const double *point)
{
    fccs_link *links = fccs_arena_take(arena, domain->dim, sizeof *links);
    const fccs_link *list = NULL;

    for (size_t k = 0; k < domain->dim && links != NULL; k++) {
        list = point[k] == domain->centre[k] ? list : set_link(links++, list, k, point[k]);
    }
    return list;
}

bool fccs_fibre_source_init(fccs_fibre_source *s, fccs_work *work)
{
    const size_t dim = work->problem->dim;
    const size_t points = fccs_min_size(work->grain, fccs_max_size(FEWEST_BATCH_POINTS, BATCH_DOUBLES / dim));

    *s = (fccs_fibre_source){.work = work, .budget = fccs_sample_budget(work->method)};
    s->samples = fccs_min_size(work->estimate->samples, s->budget);
    s->key = fccs_domain_add_to_key(&work->domain, fccs_key_add_text(work->problem->sampler.key, "train 1"));
    return fccs_loader_init(&s->loader, work, points, dim);
}

void fccs_fibre_source_free(fccs_fibre_source *s)
{
    free(s->requests);
    free(s->pieces);
    free(s->uses);
    fccs_arena_free(&s->channels);
}

void fccs_fibre_ask(fccs_fibre_source *s, fccs_fibre_request request)
{
    s->failed = s->failed || !FCCS_RESERVE(s->requests, s->request_capacity, s->request_count + 1);
    if (!s->failed) {
        s->requests[s->request_count++] = request;
    }
}

static fccs_key piece_key(const fccs_fibre_source *s, const fccs_fibre_request *request, size_t first)
{
    const fccs_key point = add_sum(add_sum(s->key, request->prefix), request->suffix);
    const uint64_t axis = request->nodes == NULL ? 0 : request->axis + 1;

    return fccs_key_add(point, (axis << 32 | first) << 1 | s->lenient);
}

static fccs_status describe(void *context, fccs_message *order, fccs_error *error)
{
    fccs_fibre_source *s = context;

    do {
        const struct fccs_fibre_piece *piece = &s->pieces[s->next_described];
        if (!fccs_order_add(order, &s->work->domain, &s->requests[piece->request], piece->first, piece->count,
                            s->lenient)) {
            return FCCS_OUT_OF_MEMORY(error);
        }
    } while (!s->pieces[s->next_described++].ends_unit);
    return FCCS_OK;
}

fccs_worker fccs_fibre_source_worker(fccs_fibre_source *s)
{
    return (fccs_worker){fccs_order_sample, &s->loader};
}

static fccs_status absorb(void *context, const double *reply, size_t words, fccs_error *error)
{
    fccs_fibre_source *s = context;
    fccs_engine *engine = s->work->engine;

    for (const double *end = reply + words; reply < end;) {
        const struct fccs_fibre_piece *piece = &s->pieces[s->next_absorbed++];
        fccs_entry *entry =
            fccs_journal_add(&engine->journal, piece->key, piece->count * s->work->problem->sampler.width);
        if (entry == NULL) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        memcpy(entry->data, reply, entry->length * sizeof *reply);
        reply += entry->length;
        entry->stage = engine->stages_opened;
        engine->samples += piece->count;
        engine->fresh_samples += piece->count;
    }
    return FCCS_OK;
}

static fccs_status poll(void *context, bool *stop, fccs_error *error)
{
    return fccs_work_poll(((fccs_fibre_source *)context)->work, stop, error);
}

static bool track_entries(fccs_fibre_source *s, size_t count)
{
    if (!FCCS_RESERVE(s->uses, s->use_capacity, count)) {
        return false;
    }
    for (; s->use_count < count; s->use_count++) {
        s->uses[s->use_count] = (struct fccs_entry_use){NULL, 0};
    }
    return true;
}

/* Lists the pieces of one request that neither the journal nor an earlier request has, and adds to `cost` the samples
 * that are new to the stage. The cost is the same whether or not an earlier run has left them in the journal. */
static fccs_status plan_request(fccs_fibre_source *s, size_t number, fccs_map *planned, uint64_t *cost,
                                fccs_error *error)
{
    const fccs_journal *journal = &s->work->engine->journal;
    const fccs_fibre_request *request = &s->requests[number];
    const size_t width = s->work->problem->sampler.width;

    for (size_t first = 0, count = 0; first < request->count; first += count) {
        const fccs_key key = piece_key(s, request, first);
        const fccs_entry *entry = fccs_journal_find(journal, key);
        const uint32_t earlier = entry == NULL ? fccs_map_find(planned, key) : FCCS_ABSENT;
        if (entry != NULL) {
            if (entry->length == 0 || entry->length % width != 0) {
                return FCCS_FAIL(error, FCCS_FAILED, "the checkpoint's samples do not fit this problem");
            }
            size_t *used = &s->uses[entry - journal->entries].nodes;
            count = fccs_min_size(entry->length / width, request->count - first);
            *cost += count > *used ? count - *used : 0;
            *used = fccs_max_size(*used, count);
        } else if (earlier != FCCS_ABSENT) {
            count = s->pieces[earlier].count;
        } else if (FCCS_RESERVE(s->pieces, s->piece_capacity, s->piece_count + 1) && fccs_map_add(planned, key)) {
            count = fccs_min_size(s->loader.capacity, request->count - first);
            s->pieces[s->piece_count++] =
                (struct fccs_fibre_piece){key, (uint32_t)number, (uint32_t)first, (uint32_t)count, false};
            *cost += count;
        } else {
            return FCCS_OUT_OF_MEMORY(error);
        }
    }
    return FCCS_OK;
}

static uint64_t bundle(fccs_fibre_source *s, uint64_t cost)
{
    const size_t grain = s->work->grain;
    const size_t size = fccs_max_size(grain / UNITS_IN_GRAIN, fccs_min_size(grain, cost / FEWEST_UNITS));
    uint64_t units = 0;

    for (size_t n = 0, points = 0, words = 0; n < s->piece_count; n++) {
        struct fccs_fibre_piece *piece = &s->pieces[n];
        points += piece->count;
        words += fccs_order_words(s->work->domain.dim, &s->requests[piece->request], piece->count);
        piece->ends_unit = n + 1 == s->piece_count || points + piece[1].count > size || words > UNIT_WORDS;
        if (piece->ends_unit) {
            points = words = 0;
            units++;
        }
    }
    return units;
}

/* Many prefixes may differ only in their channel, so an entry's channels are kept. NULL when memory runs out. */
static const double *channels_of(fccs_fibre_source *s, const fccs_entry *entry)
{
    fccs_work *work = s->work;
    const fccs_problem *problem = work->problem;
    const size_t count = entry->length / problem->sampler.width;
    struct fccs_entry_use *use = &s->uses[entry - work->engine->journal.entries];
    double *channels = entry->data;

    if (use->channels != NULL) {
        return use->channels;
    }
    if (problem->expand != NULL) {
        if (s->channels.bytes > KEPT_CHANNEL_BYTES) {
            fccs_arena_free(&s->channels);
            for (size_t n = 0; n < s->use_count; n++) {
                s->uses[n].channels = NULL;
            }
        }
        channels = fccs_arena_take(&s->channels, count, work->width * sizeof *channels);
        if (channels == NULL) {
            return NULL;
        }
        problem->expand(problem->context, count, entry->data, (fccs_complex *)channels);
    }
    if (problem->finish != NULL) {
        fccs_raise_peaks(work, count, channels, work->peaks);
    }
    return use->channels = channels;
}

static void copy_out(const fccs_fibre_source *s, size_t channel, const double *channels, size_t count,
                     fccs_complex *out)
{
    const fccs_work *work = s->work;
    const bool all = channel == FCCS_ALL_CHANNELS;
    const size_t total = all ? work->problem->channel_count : count;

    for (size_t n = 0; n < total; n++) {
        out[n] = all ? fccs_channel_at(channels, work->parts, n)
                     : fccs_channel_at(channels + n * work->width, work->parts, channel);
    }
    for (size_t n = 0; n < total && s->lenient; n++) {
        out[n] = isfinite(creal(out[n]) + cimag(out[n])) ? out[n] : NAN;
    }
}

static bool read_request(fccs_fibre_source *s, const fccs_fibre_request *request)
{
    fccs_engine *engine = s->work->engine;
    const size_t width = s->work->problem->sampler.width;

    for (size_t first = 0, count = 0; first < request->count; first += count) {
        fccs_entry *entry = fccs_journal_find(&engine->journal, piece_key(s, request, first));
        const double *channels = channels_of(s, entry);
        if (channels == NULL) {
            return false;
        }
        engine->samples += entry->stage != 0 ? 0 : entry->length / width;
        entry->stage = engine->stages_opened;
        count = fccs_min_size(entry->length / width, request->count - first);
        if (request->values != NULL) {
            copy_out(s, request->channel, channels, count, request->values + first);
        }
    }
    return true;
}

static fccs_status sample_pieces(fccs_fibre_source *s, uint64_t cost, fccs_error *error)
{
    fccs_engine *engine = s->work->engine;
    const size_t known = engine->journal.count;
    const fccs_job job = {describe, absorb, poll, s, bundle(s, cost)};

    s->next_described = s->next_absorbed = 0;
    if (job.units > 0 && !engine->interrupted) {
        FCCS_TRY(fccs_executor_run(engine->executor, &job, error));
    }
    if (!track_entries(s, engine->journal.count)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t n = 0; n < s->next_absorbed; n++) {
        s->uses[known + n].nodes = s->pieces[n].count;
    }
    s->halted = s->next_absorbed < s->piece_count;
    return s->halted ? FCCS_FAILED : FCCS_OK;
}

fccs_status fccs_fibre_run(fccs_fibre_source *s, bool lenient, fccs_error *error)
{
    const bool tracked = !s->failed && track_entries(s, s->work->engine->journal.count);
    fccs_status status = tracked ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
    fccs_map planned = {0};
    uint64_t cost = 0;

    s->lenient = lenient;
    s->piece_count = 0;
    for (size_t n = 0; n < s->request_count && status == FCCS_OK; n++) {
        status = plan_request(s, n, &planned, &cost, error);
    }
    fccs_map_free(&planned);
    if (status == FCCS_OK) {
        s->halted = cost > s->budget - s->samples;
        status = s->halted ? FCCS_FAILED : sample_pieces(s, cost, error);
    }
    if (status == FCCS_OK) {
        s->work->estimate->samples = s->samples += cost;
    }
    for (size_t n = 0; n < s->request_count && status == FCCS_OK; n++) {
        status = read_request(s, &s->requests[n]) ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
    }
    s->request_count = 0;
    return status;
}
