#include "quadrature/fetch.h"

#include "base/error.h"

#include <stdlib.h>

enum {
    PIECES_IN_GRAIN = 16,
    FEWEST_UNITS = 4096, /* in a round, unless that takes units below one piece */
    CLOUD_DOUBLES = 1 << 14,
    /* In fewer dimensions, or for fewer points, a sampler gains nothing from taking a base point as its centre. */
    FEWEST_REBASED_DIMS = 32,
    FEWEST_REBASED_POINTS = 16
};

/* An order is a list of items, each three words and its data:
 *
 *     a piece of a block    count, first node, number of axes       the axes
 *     a piece of a cloud    count, active dimensions, its mark      their numbers unless all are, and the coordinates
 *     a base point          0, dim, BASE_MARK                       its coordinates
 *
 * A base point is the centre of the pieces that follow it. With 0 in place of dim, it is the domain's centre again. */
#define RAW_MARK UINT64_MAX
#define LENIENT_MARK (UINT64_MAX - 1)
#define CLOUD_MARK (UINT64_MAX - 2)
#define BASE_MARK (UINT64_MAX - 3)

struct fccs_piece {
    fccs_key key;
    const double *samples; /* NULL until they are in the journal */
    fccs_index index;
    const fccs_cloud *cloud;
    uint32_t first;
    uint32_t count;
    uint32_t source; /* for a block, its place in the fetcher's list */
    bool ends_unit;
};

bool fccs_fetcher_init(fccs_fetcher *f, fccs_work *work)
{
    const size_t dim = work->problem->dim;

    *f = (fccs_fetcher){.work = work, .key = fccs_key_add(work->problem->sampler.key, work->domain.first)};
    f->builder.domain = &work->domain;
    f->grain = work->method->batch != 0 ? work->grain : fccs_max_size(work->grain, work->problem->sampler.sparse_grain);
    if (!fccs_journal_index(&work->engine->journal) ||
        !fccs_loader_init(&f->loader, work, f->grain, fccs_min_size(dim, FCCS_MAX_AXES))) {
        return false;
    }
    /* The cut names the journal's entries, so it depends on the sampler alone. */
    f->block_piece = fccs_tile_length(0, fccs_max_size(1, work->grain / PIECES_IN_GRAIN));
    f->cloud_piece = fccs_min_size(f->block_piece, fccs_max_size(16, CLOUD_DOUBLES / dim));
    f->raw_key = f->key = fccs_key_add(f->key, f->block_piece);
    f->samples = work->estimate->samples;
    f->key = fccs_domain_add_to_key(&work->domain, f->key);
    return true;
}

void fccs_fetcher_free(fccs_fetcher *f)
{
    free(f->pieces);
    free(f->sources);
    free(f->first_sources);
    f->pieces = NULL;
    f->sources = NULL;
    f->first_sources = NULL;
    fccs_patch_builder_free(&f->builder);
}

static fccs_key journal_key(const fccs_fetcher *f, fccs_key key)
{
    return fccs_key_add(fccs_key_add(f->raw ? f->raw_key : f->key, key.word[0]), key.word[1]);
}

static void ask(fccs_fetcher *f, fccs_key key, size_t count, fccs_index index, const fccs_cloud *cloud)
{
    const size_t most = cloud != NULL ? f->cloud_piece : f->block_piece;

    key = journal_key(f, key);
    for (size_t first = 0; first < count && !f->failed; first += most) {
        f->failed = !FCCS_RESERVE(f->pieces, f->piece_capacity, f->piece_count + 1) ||
                    !FCCS_RESERVE(f->sources, f->source_capacity, f->source_count + 1);
        if (!f->failed) {
            f->pieces[f->piece_count++] = (struct fccs_piece){.key = first == 0 ? key : fccs_key_add(key, first),
                                                              .index = index,
                                                              .cloud = cloud,
                                                              .first = (uint32_t)first,
                                                              .count = (uint32_t)fccs_min_size(most, count - first),
                                                              .source = (uint32_t)f->source_count};
            f->source_count += cloud == NULL;
        }
    }
    f->asked += count;
}

void fccs_fetch_block(fccs_fetcher *f, const fccs_index_set *set, uint32_t member)
{
    const fccs_member *m = &set->members[member];

    /* A rule seldom asks for a block twice, so blocks enter the journal's index only when that may be happening. */
    if ((member < f->member_count && !fccs_journal_index(&f->work->engine->journal)) ||
        !FCCS_RESERVE(f->first_sources, f->first_source_capacity, (size_t)member + 1)) {
        f->failed = true;
        return;
    }
    f->member_count = fccs_max_size(f->member_count, (size_t)member + 1);
    f->first_sources[member] = f->source_count;
    ask(f, fccs_index_set_key(set, member), m->nodes, fccs_member_index(m), NULL);
}

void fccs_fetch_cloud(fccs_fetcher *f, const fccs_cloud *cloud)
{
    ask(f, fccs_key_add(cloud->key, cloud->count), cloud->count, (fccs_index){0, NULL}, cloud);
}

bool fccs_fetch_is_stored(const fccs_fetcher *f, const fccs_cloud *cloud)
{
    return fccs_journal_find(&f->work->engine->journal, journal_key(f, fccs_key_add(cloud->key, cloud->count))) != NULL;
}

/* Whether the sampler gets the cloud's base point as its centre. The factor of a scaled axis is 1 only at the true
 * centre. */
static bool is_rebased(const fccs_fetcher *f, const fccs_cloud *cloud)
{
    const fccs_work *work = f->work;

    return cloud != NULL && cloud->base != NULL && work->problem->sampler.sparse_grain > 0 && !work->domain.scaled &&
           work->domain.dim >= FEWEST_REBASED_DIMS && cloud->count >= FEWEST_REBASED_POINTS;
}

/* Returns the room for the item's data; NULL when memory runs out. */
static void *add_item(fccs_message *order, uint64_t count, uint64_t second, uint64_t third, size_t data_words)
{
    uint64_t *words = fccs_message_extend(order, 3 + data_words);

    if (words == NULL) {
        return NULL;
    }
    words[0] = count;
    words[1] = second;
    words[2] = third;
    return words + 3;
}

/* The words that hold the numbers of a patch's active dimensions. */
static size_t dim_words(const fccs_fetcher *f, size_t active)
{
    return active < f->work->domain.dim ? (active + 1) / 2 : 0;
}

static bool describe_block(const struct fccs_piece *piece, fccs_message *order)
{
    fccs_index_entry *axes = add_item(order, piece->count, piece->first, piece->index.active, piece->index.active);

    for (size_t a = 0; a < piece->index.active && axes != NULL; a++) {
        axes[a] = piece->index.axes[a];
    }
    return axes != NULL;
}

static bool describe_cloud(fccs_fetcher *f, const struct fccs_piece *piece, fccs_message *order)
{
    const fccs_domain *domain = &f->work->domain;
    const fccs_cloud *cloud = piece->cloud;
    const uint64_t mark = f->raw ? RAW_MARK : cloud->lenient ? LENIENT_MARK : CLOUD_MARK;

    if (cloud->base != NULL) {
        fccs_patch_builder_select(&f->builder, piece->first, piece->count);
    }
    const size_t active = cloud->base != NULL ? f->builder.active : domain->dim;
    const size_t listed = dim_words(f, active);
    double *data = add_item(order, piece->count, active, mark, listed + active * piece->count);
    if (data == NULL) {
        return false;
    }
    if (cloud->base != NULL) {
        memset(data, 0, listed * sizeof *data);
        memcpy(data, f->builder.dims, listed > 0 ? active * sizeof *f->builder.dims : 0);
        fccs_patch_builder_fill(&f->builder, piece->first, piece->count, data + listed);
        return true;
    }
    cloud->generate(cloud->context, piece->first, piece->count, data);
    for (size_t j = 0; j < domain->dim && !f->raw; j++) {
        const fccs_axis *axis = domain->axes[j];
        for (size_t p = 0; p < piece->count; p++) {
            data[j * piece->count + p] = axis->kind->coordinate(axis, data[j * piece->count + p]);
        }
    }
    return true;
}

/* `centred` is the cloud whose base point is the order's centre so far, or NULL. */
static bool describe_piece(fccs_fetcher *f, const struct fccs_piece *piece, const fccs_cloud **centred,
                           fccs_message *order)
{
    const fccs_cloud *cloud = piece->cloud;
    const fccs_cloud *wanted = is_rebased(f, cloud) ? cloud : NULL;

    if (cloud != NULL && cloud->base != NULL && f->builder.cloud != cloud &&
        !fccs_patch_builder_start(&f->builder, cloud, wanted != NULL)) {
        return false;
    }
    if (wanted != *centred) {
        const size_t length = wanted != NULL ? f->work->domain.dim : 0;
        double *base = add_item(order, 0, length, BASE_MARK, length);
        if (base == NULL) {
            return false;
        }
        memcpy(base, f->builder.base, length * sizeof *base);
        *centred = wanted;
    }
    return cloud != NULL ? describe_cloud(f, piece, order) : describe_block(piece, order);
}

static fccs_status describe(void *context, fccs_message *order, fccs_error *error)
{
    fccs_fetcher *f = context;
    const fccs_cloud *centred = NULL;

    for (bool ended = false; !ended; f->next_described++) {
        const struct fccs_piece *piece = &f->pieces[f->next_described];
        if (piece->samples == NULL && !describe_piece(f, piece, &centred, order)) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        ended = piece->ends_unit;
    }
    return FCCS_OK;
}

static fccs_status flush(fccs_fetcher *f, fccs_message *reply, fccs_error *error)
{
    if (f->loader.batch.count == 0) {
        return FCCS_OK;
    }
    const size_t length = f->loader.batch.count * f->work->problem->sampler.width;
    double *samples = fccs_message_extend(reply, length);

    FCCS_TRY(samples == NULL ? FCCS_OUT_OF_MEMORY(error) : fccs_loader_sample(&f->loader, 0, samples, error));
    for (size_t n = 0; n < length && f->loader.lenient && !f->loader.raw; n++) {
        samples[n] = isfinite(samples[n]) ? samples[n] : NAN;
    }
    return FCCS_OK;
}

static fccs_status load_block(fccs_fetcher *f, const uint64_t *piece, fccs_message *reply, fccs_error *error)
{
    fccs_index_entry axes[FCCS_MAX_AXES];
    fccs_tile_axis tile_axes[FCCS_MAX_AXES];
    fccs_tile tile = {.axes = tile_axes};
    const size_t length = piece[0] <= f->loader.capacity ? piece[0] : fccs_tile_length(0, f->loader.capacity);

    memcpy(axes, piece + 3, piece[2] * sizeof *axes);
    if (!fccs_domain_reach(&f->work->domain, (fccs_index){piece[2], axes})) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (uint64_t first = piece[1]; first < piece[1] + piece[0]; first += length) {
        if (f->loader.batch.count + length > f->loader.capacity) {
            FCCS_TRY(flush(f, reply, error));
        }
        fccs_tile_cut(&tile, f->work->domain.first, f->work->domain.dim, (fccs_index){piece[2], axes}, false, first,
                      length);
        fccs_loader_add_tile(&f->loader, &tile);
    }
    return FCCS_OK;
}

static void set_centre(fccs_fetcher *f, const double *base)
{
    f->loader.batch.centre = base != NULL ? base : f->work->domain.centre;
    f->loader.batch.rebased = base != NULL;
}

static fccs_status load_cloud(fccs_fetcher *f, const uint64_t *piece, fccs_message *reply, fccs_error *error)
{
    const size_t listed = dim_words(f, piece[1]);

    if (f->loader.batch.count + piece[0] > f->loader.capacity) {
        FCCS_TRY(flush(f, reply, error));
    }
    fccs_loader_add_given(&f->loader, (fccs_patch){piece[0], piece[1],
                                                   listed > 0 ? (const uint32_t *)(piece + 3) : f->loader.all_dims,
                                                   (const double *)(piece + 3 + listed)});
    return FCCS_OK;
}

static fccs_status run(void *context, const uint64_t *order, size_t words, fccs_message *reply, fccs_error *error)
{
    fccs_fetcher *f = context;

    set_centre(f, NULL);
    for (const uint64_t *item = order; item < order + words;) {
        if (item[2] == BASE_MARK) {
            FCCS_TRY(flush(f, reply, error));
            set_centre(f, item[1] > 0 ? (const double *)(item + 3) : NULL);
            item += 3 + item[1];
            continue;
        }
        if (f->loader.raw != (item[2] == RAW_MARK) || f->loader.lenient != (item[2] >= LENIENT_MARK)) {
            FCCS_TRY(flush(f, reply, error));
            f->loader.raw = item[2] == RAW_MARK;
            f->loader.lenient = item[2] >= LENIENT_MARK;
        }
        const bool block = item[2] < CLOUD_MARK;
        FCCS_TRY((block ? load_block : load_cloud)(f, item, reply, error));
        item += 3 + (block ? item[2] : dim_words(f, item[1]) + item[0] * item[1]);
    }
    return flush(f, reply, error);
}

fccs_worker fccs_fetcher_worker(fccs_fetcher *f)
{
    return (fccs_worker){run, f};
}

static void take(fccs_fetcher *f, struct fccs_piece *piece, fccs_entry *entry)
{
    fccs_engine *engine = f->work->engine;

    engine->samples += entry->stage == 0 ? piece->count : 0;
    f->samples += entry->stage != engine->stages_opened ? piece->count : 0;
    f->taken += piece->count;
    entry->stage = engine->stages_opened;
    piece->samples = entry->data;
    if (piece->cloud == NULL) {
        f->sources[piece->source] = entry->data;
    }
    if (f->expected > 0) {
        f->work->fraction = (double)f->samples / (double)fccs_max_size(f->expected, f->samples + 1);
    }
}

static fccs_status absorb(void *context, const double *reply, size_t words, fccs_error *error)
{
    fccs_fetcher *f = context;
    fccs_engine *engine = f->work->engine;

    while (words > 0) {
        struct fccs_piece *piece = &f->pieces[f->next_absorbed++];
        const size_t length = piece->count * f->work->problem->sampler.width;
        if (piece->samples == NULL) {
            fccs_entry *entry =
                (piece->cloud == NULL ? fccs_journal_append : fccs_journal_add)(&engine->journal, piece->key, length);
            if (entry == NULL) {
                return FCCS_OUT_OF_MEMORY(error);
            }
            memcpy(entry->data, reply, length * sizeof *reply);
            take(f, piece, entry);
            engine->fresh_samples += piece->count;
            reply += length;
            words -= length;
        }
    }
    return f->arrived == NULL ? FCCS_OK : f->arrived(f->context, error);
}

static fccs_status poll(void *context, bool *stop, fccs_error *error)
{
    return fccs_work_poll(((fccs_fetcher *)context)->work, stop, error);
}

/* What a piece counts for in a unit of `size` nodes. Points in full fill a unit with one piece. A unit of a rebased
 * cloud holds a base point, so it gets as many points as that has coordinates. */
static double load_of(const fccs_fetcher *f, const struct fccs_piece *piece, size_t size)
{
    if (piece->cloud == NULL) {
        return piece->count;
    }
    const size_t full = is_rebased(f, piece->cloud) ? fccs_max_size(size, fccs_min_size(f->grain, f->work->domain.dim))
                                                    : f->cloud_piece;
    return (double)(piece->count * size) / (double)full;
}

/* Looks the pieces up, and bundles the missing ones. Pieces that are there count towards a unit's size too, so that a
 * resumed round forms the units of an unbroken one. */
static fccs_status plan(fccs_fetcher *f, uint64_t *units, fccs_error *error)
{
    const size_t least = fccs_tile_length(0, fccs_max_size(1, f->grain / PIECES_IN_GRAIN));
    const size_t size = fccs_max_size(least, fccs_min_size(f->grain, f->asked / FEWEST_UNITS));
    struct fccs_piece *last_missing = NULL;
    double filled = 0;

    for (size_t n = 0; n < f->piece_count; n++) {
        struct fccs_piece *piece = &f->pieces[n];
        fccs_entry *entry = fccs_journal_find(&f->work->engine->journal, piece->key);
        if (entry == NULL) {
            last_missing = piece;
        } else if (entry->length == piece->count * f->work->problem->sampler.width) {
            take(f, piece, entry);
        } else {
            return FCCS_FAIL(error, FCCS_FAILED, "the checkpoint's samples do not fit this problem");
        }
        filled += load_of(f, piece, size);
        if (n + 1 == f->piece_count || filled + piece[1].count > (double)size) {
            if (last_missing != NULL) {
                last_missing->ends_unit = true;
                ++*units;
            }
            last_missing = NULL;
            filled = 0;
        }
    }
    return FCCS_OK;
}

fccs_status fccs_fetch_run(fccs_fetcher *f, bool *complete, fccs_error *error)
{
    fccs_job job = {describe, absorb, poll, f, 0};

    if (f->failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    f->next_read = f->next_described = f->next_absorbed = 0;
    f->builder.cloud = NULL;
    FCCS_TRY(plan(f, &job.units, error));
    if (!f->work->engine->interrupted) {
        FCCS_TRY(fccs_executor_run(f->work->engine->executor, &job, error));
    }
    *complete = f->taken == f->asked;
    f->work->estimate->samples = f->samples;
    f->piece_count = 0;
    f->asked = f->taken = 0;
    return FCCS_OK;
}

bool fccs_fetch_ready(const fccs_fetcher *f, size_t count)
{
    /* Pieces arrive in order, so of a long request only the last need be looked for. */
    const size_t last = f->next_read + ((count - 1) >> __builtin_ctzll(f->block_piece));

    return last < f->next_absorbed || f->asked == 0;
}

static void write_channels(const fccs_work *work, size_t count, const double *samples, double *channels)
{
    const fccs_problem *problem = work->problem;

    if (problem->expand != NULL) {
        problem->expand(problem->context, count, samples, (fccs_complex *)channels);
    } else {
        memcpy(channels, samples, count * work->width * sizeof *channels);
    }
}

void fccs_fetch_read(fccs_fetcher *f, size_t count, double *channels)
{
    const fccs_work *work = f->work;

    for (size_t done = 0; done < count;) {
        const struct fccs_piece *piece = &f->pieces[f->next_read++];
        write_channels(work, piece->count, piece->samples, channels + done * work->width);
        done += piece->count;
    }
    fccs_raise_peaks(work, f->raw ? 0 : count, channels, work->peaks);
}

void fccs_fetch_reread(const fccs_fetcher *f, const fccs_index_set *set, uint32_t member, double *channels)
{
    const size_t count = set->members[member].nodes;
    const double *const *source = f->sources + f->first_sources[member];

    for (size_t done = 0; done < count; done += f->block_piece) {
        write_channels(f->work, fccs_min_size(f->block_piece, count - done), *source++,
                       channels + done * f->work->width);
    }
}

fccs_status fccs_record_members(fccs_work *work, const fccs_index_set *set, size_t count, fccs_error *error)
{
    size_t axes = 0;

    if (!work->engine->keep_records) {
        return FCCS_OK;
    }
    for (size_t m = 0; m < count; m++) {
        axes += set->members[m].active;
    }
    FCCS_TRY(fccs_work_open_record(work, count, axes, error));
    for (size_t m = 0; m < count; m++) {
        fccs_work_record(work, fccs_member_index(&set->members[m]));
    }
    return FCCS_OK;
}
