#include "base/error.h"
#include "store/dataset.h"
#include "store/record.h"
#include "store/surrogate.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    DATA_PIECE = 1 << 17 /* doubles of the journal that are read at once */
};

typedef struct {
    fccs_h5 h5;
    fccs_record *record;
    fccs_arena *arena; /* the record's */
    bool out_of_memory;
} reader;

static bool stored(reader *in, fccs_status status)
{
    in->out_of_memory |= status != FCCS_OK;
    return fccs_h5_check(&in->h5, status == FCCS_OK, "memory");
}

static uint64_t read_count(reader *in, hid_t file, const char *name)
{
    uint64_t count = 0;

    fccs_h5_read_attribute(&in->h5, file, name, H5T_NATIVE_UINT64, &count);
    return count;
}

static void *read_column(reader *in, hid_t group, const char *name, hid_t type, size_t count)
{
    return fccs_h5_read_column(&in->h5, group, name, type, count, in->arena);
}

static const char *read_text(reader *in, hid_t group, const char *name)
{
    size_t count = 0;
    const char **texts = fccs_h5_read_texts(&in->h5, group, name, &count, in->arena);

    fccs_h5_check(&in->h5, count == 1, name);
    return count == 1 ? texts[0] : "";
}

static size_t count_members(reader *in, hid_t group, const char *title)
{
    H5G_info_t info = {0};

    return fccs_h5_check(&in->h5, H5Gget_info(group, &info) >= 0, title) ? info.nlinks : 0;
}

static void read_facts(reader *in, hid_t parent, const char *title, fccs_facts *facts)
{
    const hid_t group = fccs_h5_open_group(&in->h5, parent, title);
    const size_t members = count_members(in, group, title);

    for (size_t m = 0; m < members && !in->h5.failed; m++) {
        char name[256] = "";
        size_t count = 0;
        const ssize_t length =
            H5Lget_name_by_idx(group, ".", H5_INDEX_CRT_ORDER, H5_ITER_INC, m, name, sizeof name, H5P_DEFAULT);

        fccs_h5_check(&in->h5, length > 0, title);
        const char **values = fccs_h5_read_texts(&in->h5, group, name, &count, in->arena);
        for (size_t n = 0; n < count; n++) {
            stored(in, fccs_facts_add(facts, name, values[n], NULL));
        }
    }
    fccs_h5_close(group);
}

static void read_problem(reader *in, hid_t file)
{
    fccs_record *record = in->record;
    const hid_t group = fccs_h5_open_group(&in->h5, file, "problem");

    record->command_line = read_text(in, group, "command_line");
    record->problem_text = read_text(in, group, "file");
    read_facts(in, group, "facts", &record->result->facts);
    read_facts(in, group, "settings", &record->settings);
    read_facts(in, group, "details", &record->result->details);
    fccs_h5_close(group);
}

static void read_rows(reader *in, hid_t group)
{
    fccs_h5 *h5 = &in->h5;
    size_t count = 0;
    const char **quantities = fccs_h5_read_texts(h5, group, "quantity", &count, in->arena);
    const double *wavenumbers = read_column(in, group, "k", H5T_NATIVE_DOUBLE, count);
    const uint64_t *outputs = read_column(in, group, "output", H5T_NATIVE_UINT64, count);
    const double *x = read_column(in, group, "x", H5T_NATIVE_DOUBLE, count);
    const fccs_complex *values = read_column(in, group, "value", h5->complex_type, count);
    const double *errors = read_column(in, group, "error", H5T_NATIVE_DOUBLE, count);

    if (h5->failed || !stored(in, fccs_result_create("", 0, count, &in->record->result, NULL))) {
        return;
    }
    fccs_result *result = in->record->result;
    for (size_t n = 0; n < count; n++) {
        const char *quantity = quantities[n][0] == '\0' ? NULL : quantities[n];
        result->labels[n] = (fccs_label){wavenumbers[n], quantity, outputs[n], x[n]};
        result->values[n] = values[n];
        result->errors[n] = errors[n];
    }
}

static void read_results(reader *in, hid_t file)
{
    const hid_t group = fccs_h5_open_group(&in->h5, file, "results");
    size_t count = 0;

    read_rows(in, group);
    const char **notes = fccs_h5_read_texts(&in->h5, group, "notes", &count, in->arena);
    for (size_t n = 0; n < count; n++) {
        stored(in, fccs_result_add_note(in->record->result, notes[n], NULL));
    }
    if (!in->h5.failed && H5Lexists(group, "grid_points", H5P_DEFAULT) != 0) {
        const uint64_t *points = read_column(in, group, "grid_points", H5T_NATIVE_UINT64, 3);
        if (points != NULL) {
            in->record->result->has_grid_points = true;
            memcpy(in->record->result->grid_points, points, 3 * sizeof *points);
        }
    }
    fccs_h5_close(group);
}

static fccs_outcome read_outcome(reader *in, hid_t object)
{
    const char *status = fccs_h5_read_text_attribute(&in->h5, object, "status", in->arena);
    fccs_outcome outcome = FCCS_CONVERGED;

    while (outcome <= FCCS_DISAGREE && strcmp(status, fccs_outcome_name(outcome)) != 0) {
        outcome++;
    }
    fccs_h5_check(&in->h5, outcome <= FCCS_DISAGREE && outcome != FCCS_DRY_RUN, "status");
    return outcome;
}

/* A file without the attribute was made by the rule that it asked for. */
static fccs_rule read_rule(reader *in, hid_t object)
{
    const char *name = H5Aexists(object, "rule") > 0 ? fccs_h5_read_text_attribute(&in->h5, object, "rule", in->arena)
                                                     : fccs_facts_find(&in->record->result->facts, "rule");

    return name == NULL ? FCCS_RULE_SPARSE : fccs_rule_from_name(name);
}

static void read_check(reader *in, hid_t file)
{
    fccs_result *result = in->record->result;

    if (H5Lexists(file, "check", H5P_DEFAULT) <= 0 ||
        !stored(in, fccs_result_create(result->command, result->dim, result->count, &result->check, NULL))) {
        return;
    }
    const hid_t group = fccs_h5_open_group(&in->h5, file, "check");
    const fccs_complex *values = read_column(in, group, "value", in->h5.complex_type, result->count);
    const double *errors = read_column(in, group, "error", H5T_NATIVE_DOUBLE, result->count);
    result->check->rule = read_rule(in, group);
    result->check->outcome = read_outcome(in, group);
    result->check->samples = read_count(in, group, "samples");
    result->verified = read_count(in, group, "verified") != 0;
    for (size_t n = 0; n < result->count && !in->h5.failed; n++) {
        result->check->labels[n] = result->labels[n];
        result->check->values[n] = values[n];
        result->check->errors[n] = errors[n];
    }
    fccs_h5_close(group);
}

static void read_summary(reader *in, hid_t file)
{
    fccs_h5 *h5 = &in->h5;
    fccs_record *record = in->record;
    fccs_result *result = record->result;

    result->outcome = read_outcome(in, file);
    result->command = fccs_h5_read_text_attribute(h5, file, "command", in->arena);
    result->dim = read_count(in, file, "dim");
    result->samples = read_count(in, file, "samples");
    result->fresh_samples = read_count(in, file, "fresh_samples");
    fccs_h5_read_attribute(h5, file, "ranks", H5T_NATIVE_INT, &result->ranks);
    fccs_h5_read_attribute(h5, file, "seconds", H5T_NATIVE_DOUBLE, &result->seconds);
    fccs_h5_read_attribute(h5, file, "total_seconds", H5T_NATIVE_DOUBLE, &record->total_seconds);
    record->runs = read_count(in, file, "runs");
    record->failure = fccs_h5_read_text_attribute(h5, file, "failure", in->arena);
    record->version = fccs_h5_read_text_attribute(h5, file, "version", in->arena);
    record->created = fccs_h5_read_text_attribute(h5, file, "created", in->arena);
    record->written = fccs_h5_read_text_attribute(h5, file, "written", in->arena);
}

static void read_history(reader *in, hid_t parent, fccs_stage *stage)
{
    const hid_t group = fccs_h5_open_group(&in->h5, parent, "history");
    size_t count = 0;
    const uint64_t *samples = fccs_h5_read_array(&in->h5, group, "samples", H5T_NATIVE_UINT64, &count, in->arena);
    const fccs_complex *values = read_column(in, group, "value", in->h5.complex_type, count);
    const double *errors = read_column(in, group, "error", H5T_NATIVE_DOUBLE, count);
    const double *excesses = read_column(in, group, "excess", H5T_NATIVE_DOUBLE, count);

    fccs_h5_close(group);
    stage->milestones = FCCS_NEW(in->arena, fccs_milestone, count);
    if (in->h5.failed || stage->milestones == NULL) {
        return;
    }
    stage->milestone_count = count;
    for (size_t n = 0; n < count; n++) {
        stage->milestones[n] = (fccs_milestone){samples[n], errors[n], excesses[n], values[n]};
    }
}

static void read_stage(reader *in, hid_t group, fccs_stage *stage)
{
    size_t count = 0;

    uint8_t *top_levels = fccs_h5_read_array(&in->h5, group, "top_levels", H5T_NATIVE_UINT8, &count, in->arena);
    /* A medium that is not random has the dimension 0, and is solved as one with a single idle variable. */
    fccs_h5_check(&in->h5, count <= fccs_max_size(in->record->result->dim, 1), "top_levels");
    stage->dim = count > 0 ? count : in->record->result->dim;
    stage->top_levels = count > 0 ? top_levels : NULL;

    stage->starts = fccs_h5_read_array(&in->h5, group, "index_starts", H5T_NATIVE_UINT64, &count, in->arena);
    stage->index_count = count > 0 ? count - 1 : 0;
    const size_t pairs = count > 0 ? stage->starts[count - 1] : 0;
    stage->dims = read_column(in, group, "index_dims", H5T_NATIVE_UINT32, pairs);
    stage->levels = read_column(in, group, "index_levels", H5T_NATIVE_UINT8, pairs);
    read_history(in, group, stage);
}

static void read_stages(reader *in, hid_t file)
{
    fccs_record *record = in->record;
    const hid_t stages = fccs_h5_open_group(&in->h5, file, "stages");
    const size_t count = count_members(in, stages, "stages");

    record->stages = FCCS_NEW(in->arena, fccs_stage, count);
    for (size_t s = 0; record->stages != NULL && s < count && !in->h5.failed; s++) {
        char name[24];
        snprintf(name, sizeof name, "%zu", s);
        const hid_t group = fccs_h5_open_group(&in->h5, stages, name);
        read_stage(in, group, &record->stages[record->stage_count++]);
        fccs_h5_close(group);
    }
    fccs_h5_close(stages);
}

static bool read_piece(hid_t dataset, hsize_t start, hsize_t count, double *piece)
{
    const hid_t room = H5Screate_simple(1, &count, NULL);
    const hid_t space = H5Dget_space(dataset);
    const bool good = H5Sget_simple_extent_ndims(space) == 1 &&
                      H5Sselect_hyperslab(space, H5S_SELECT_SET, &start, NULL, &count, NULL) >= 0 &&
                      H5Dread(dataset, H5T_NATIVE_DOUBLE, room, space, H5P_DEFAULT, piece) >= 0;

    fccs_h5_close(space);
    fccs_h5_close(room);
    return good;
}

/* Checks the journal's data piece by piece, and deals it out to `entries`, if there are any. */
static bool read_data(hid_t dataset, size_t total, uint64_t checksum, fccs_entry *entries, double *piece)
{
    uint64_t sum = 0;
    size_t filled = 0;

    for (size_t start = 0; start < total; start += DATA_PIECE) {
        const size_t count = fccs_min_size(total - start, DATA_PIECE);
        if (!read_piece(dataset, start, count, piece)) {
            return false;
        }
        sum = fccs_h5_checksum(sum, piece, count * sizeof *piece);
        for (size_t used = 0; entries != NULL && used < count;) {
            const size_t step = fccs_min_size(count - used, entries->length - filled);
            memcpy(entries->data + filled, piece + used, step * sizeof *piece);
            used += step;
            filled += step;
            if (filled == entries->length) {
                entries++;
                filled = 0;
            }
        }
    }
    return sum == checksum;
}

/* Adds the entries without their data, whose `total` their lengths must make up. */
static void read_entries(reader *in, hid_t group, size_t total, fccs_journal *journal, fccs_arena *scratch)
{
    size_t count = 0;
    size_t words = 0;
    const uint64_t *lengths = fccs_h5_read_array(&in->h5, group, "lengths", H5T_NATIVE_UINT64, &count, scratch);
    const uint64_t *keys = fccs_h5_read_array(&in->h5, group, "keys", H5T_NATIVE_UINT64, &words, scratch);

    fccs_h5_check(&in->h5, words == 2 * count, "keys");
    for (size_t n = 0; n < count && !in->h5.failed; n++) {
        const fccs_key key = {{keys[2 * n], keys[2 * n + 1]}};
        if (fccs_h5_check(&in->h5, lengths[n] <= total, "lengths") && journal != NULL &&
            fccs_h5_check(&in->h5, fccs_journal_find(journal, key) == NULL, "keys")) {
            stored(in, fccs_journal_add(journal, key, lengths[n]) == NULL ? FCCS_NO_MEMORY : FCCS_OK);
        }
        total -= lengths[n];
    }
    fccs_h5_check(&in->h5, total == 0, "lengths");
}

static void read_journal(reader *in, hid_t file, fccs_journal *journal)
{
    const hid_t group = fccs_h5_open_group(&in->h5, file, "journal");
    const size_t first = journal == NULL ? 0 : journal->count;
    fccs_arena scratch = {0};
    size_t total = 0;
    uint64_t checksum = 0;
    const hid_t data = fccs_h5_open_dataset(&in->h5, group, "data", &total, &checksum);
    double *piece = fccs_arena_take(&scratch, DATA_PIECE, sizeof *piece);

    read_entries(in, group, total, journal, &scratch);
    if (stored(in, scratch.failed ? FCCS_NO_MEMORY : FCCS_OK) && !in->h5.failed) {
        fccs_entry *entries = journal == NULL || total == 0 ? NULL : &journal->entries[first];
        fccs_h5_check(&in->h5, read_data(data, total, checksum, entries, piece), "journal");
    }
    fccs_arena_free(&scratch);
    fccs_h5_close(data);
    fccs_h5_close(group);
}

static fccs_status read_contents(reader *in, hid_t file, const char *path, fccs_journal *journal, fccs_error *error)
{
    if (H5Aexists(file, "format") == 0 || H5Aexists(file, "format_version") == 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s is an HDF5 file, but not a run stored by fccs", path);
    }
    const uint64_t version = read_count(in, file, "format_version");
    if (version > FCCS_FORMAT_VERSION) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s has the newer format version %" PRIu64 ", and this fccs reads up to %d; use a newer fccs",
                         path, version, FCCS_FORMAT_VERSION);
    }
    fccs_h5_check(&in->h5, version > 0, "format_version");
    read_results(in, file);
    if (!in->h5.failed) {
        read_summary(in, file);
        read_problem(in, file);
        in->record->result->rule = read_rule(in, file);
        read_check(in, file);
        fccs_read_sobol(&in->h5, file, in->record->result, in->arena);
        fccs_read_surrogate(&in->h5, file, in->record->result, in->arena);
        read_stages(in, file);
        read_journal(in, file, journal);
    }
    if (in->out_of_memory || in->arena->failed) {
        return FCCS_FAIL(error, FCCS_NO_MEMORY, "out of memory while reading %s", path);
    }
    if (in->h5.failed) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s is damaged: its part '%s' is missing or fails its checksum", path,
                         in->h5.failed_name);
    }
    return FCCS_OK;
}

/* Tells apart the reasons for which HDF5 would just fail to open the file. */
static fccs_status check_signature(const char *path, fccs_error *error)
{
    static const char signature[] = "\x89HDF\r\n\x1a\n";
    char start[sizeof signature] = "";
    const int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);

    if (descriptor < 0 || read(descriptor, start, sizeof start - 1) < 0) {
        const int cause = errno;
        if (descriptor >= 0) {
            close(descriptor);
        }
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "cannot read %s: %s", path, strerror(cause));
    }
    close(descriptor);
    if (memcmp(start, signature, sizeof start) != 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s is damaged, or not a run stored by fccs: it is not an HDF5 file",
                         path);
    }
    return FCCS_OK;
}

static hid_t open_file(const char *path)
{
    const hid_t access = H5Pcreate(H5P_FILE_ACCESS);

#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
    /* A stored file never changes in place, and some cluster file systems have no locks. */
    H5Pset_file_locking(access, false, true);
#endif
    const hid_t file = H5Fopen(path, H5F_ACC_RDONLY, access);
    fccs_h5_close(access);
    return file;
}

fccs_status fccs_record_read(const char *path, fccs_record *record, fccs_journal *journal, fccs_error *error)
{
    reader in = {.record = record, .arena = &record->arena};

    *record = (fccs_record){0};
    FCCS_TRY(check_signature(path, error));
    fccs_h5_begin(&in.h5);
    const hid_t file = open_file(path);
    fccs_h5_check(&in.h5, file >= 0, "header");
    const fccs_status status =
        file < 0 ? FCCS_FAIL(error, FCCS_BAD_INPUT, "%s is damaged: it is cut short, or its header is broken", path)
                 : read_contents(&in, file, path, journal, error);
    fccs_h5_close(file);
    fccs_h5_end(&in.h5);
    return status;
}

void fccs_record_free(fccs_record *record)
{
    fccs_result_destroy(record->result);
    fccs_facts_free(&record->settings);
    fccs_arena_free(&record->arena);
    *record = (fccs_record){0};
}
