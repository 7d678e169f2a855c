/* HDF5 does not recover from a write that fails, so it never sees the disk: it builds the file in memory, and this
 * code writes that out. The journal's data may be most of the process's memory. It is only given a place at the file's
 * end, and goes there straight from the journal. */
#include "store/dataset.h"
#include "store/record.h"
#include "store/surrogate.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    IMAGE_STEP = 1 << 16,
    STREAM_BUFFER = 1 << 20
};

typedef struct {
    char *bytes;
    size_t held;         /* of them; zeros follow */
    uint64_t size;       /* of the file */
    uint64_t data_start; /* where the journal's data belongs */
} file_image;

static void write_count(fccs_h5 *h5, hid_t file, const char *name, uint64_t count)
{
    fccs_h5_write_attribute(h5, file, name, H5T_NATIVE_UINT64, &count);
}

static void write_summary(fccs_h5 *h5, hid_t file, const fccs_record *record)
{
    const fccs_result *result = record->result;

    fccs_h5_write_text_attribute(h5, file, "format", "fccs");
    write_count(h5, file, "format_version", FCCS_FORMAT_VERSION);
    fccs_h5_write_text_attribute(h5, file, "command", result->command);
    fccs_h5_write_text_attribute(h5, file, "status", fccs_outcome_name(result->outcome));
    fccs_h5_write_text_attribute(h5, file, "rule", fccs_rule_name(result->rule));
    fccs_h5_write_text_attribute(h5, file, "failure", record->failure);
    write_count(h5, file, "dim", result->dim);
    write_count(h5, file, "samples", result->samples);
    write_count(h5, file, "fresh_samples", result->fresh_samples);
    fccs_h5_write_text_attribute(h5, file, "version", record->version);
    fccs_h5_write_text_attribute(h5, file, "created", record->created);
    fccs_h5_write_text_attribute(h5, file, "written", record->written);
    write_count(h5, file, "runs", record->runs);
    write_count(h5, file, "ranks", (uint64_t)result->ranks);
    fccs_h5_write_attribute(h5, file, "seconds", H5T_NATIVE_DOUBLE, &result->seconds);
    fccs_h5_write_attribute(h5, file, "total_seconds", H5T_NATIVE_DOUBLE, &record->total_seconds);
}

static void write_facts(fccs_h5 *h5, hid_t parent, const char *title, const fccs_facts *facts, fccs_arena *arena)
{
    const hid_t group = fccs_h5_create_group(h5, parent, title);
    const char **values = FCCS_NEW(arena, const char *, facts->count);

    for (size_t first = 0; values != NULL && first < facts->count; first++) {
        const char *name = facts->items[first].name;
        size_t count = 0;
        if (fccs_facts_seek(facts, name, 0) < first) {
            continue;
        }
        for (size_t n = first; n < facts->count; n = fccs_facts_seek(facts, name, n + 1)) {
            values[count++] = facts->items[n].value;
        }
        fccs_h5_write_texts(h5, group, name, &count, values);
    }
    fccs_h5_close(group);
}

static void write_problem(fccs_h5 *h5, hid_t file, const fccs_record *record, fccs_arena *arena)
{
    const hid_t group = fccs_h5_create_group(h5, file, "problem");

    fccs_h5_write_texts(h5, group, "command_line", NULL, &record->command_line);
    fccs_h5_write_texts(h5, group, "file", NULL, &record->problem_text);
    write_facts(h5, group, "facts", &record->result->facts, arena);
    write_facts(h5, group, "settings", &record->settings, arena);
    write_facts(h5, group, "details", &record->result->details, arena);
    fccs_h5_close(group);
}

static void write_results(fccs_h5 *h5, hid_t file, const fccs_result *result, fccs_arena *arena)
{
    const size_t count = result->count;
    const fccs_label *labels = result->labels;
    const char **quantities = FCCS_NEW(arena, const char *, count);
    uint64_t *outputs = FCCS_NEW(arena, uint64_t, count);

    if (quantities == NULL || outputs == NULL) {
        return;
    }
    for (size_t n = 0; n < count; n++) {
        quantities[n] = labels[n].quantity;
        outputs[n] = labels[n].output;
    }
    const hid_t group = fccs_h5_create_group(h5, file, "results");
    fccs_h5_write_array(h5, group, "k", H5T_NATIVE_DOUBLE, count, &labels->wavenumber, sizeof *labels);
    fccs_h5_write_array(h5, group, "output", H5T_NATIVE_UINT64, count, outputs, 0);
    fccs_h5_write_texts(h5, group, "quantity", &count, quantities);
    fccs_h5_write_array(h5, group, "x", H5T_NATIVE_DOUBLE, count, &labels->x, sizeof *labels);
    fccs_h5_write_array(h5, group, "value", h5->complex_type, count, result->values, 0);
    fccs_h5_write_array(h5, group, "error", H5T_NATIVE_DOUBLE, count, result->errors, 0);
    fccs_h5_write_texts(h5, group, "notes", &result->note_count, (const char *const *)result->notes);
    if (result->has_grid_points) {
        fccs_h5_write_array(h5, group, "grid_points", H5T_NATIVE_UINT64, 3, result->grid_points, 0);
    }
    fccs_h5_close(group);
}

static void write_check(fccs_h5 *h5, hid_t file, const fccs_result *result)
{
    const fccs_result *check = result->check;
    const hid_t group = fccs_h5_create_group(h5, file, "check");

    fccs_h5_write_text_attribute(h5, group, "rule", fccs_rule_name(check->rule));
    fccs_h5_write_text_attribute(h5, group, "status", fccs_outcome_name(check->outcome));
    write_count(h5, group, "samples", check->samples);
    write_count(h5, group, "verified", result->verified);
    fccs_h5_write_array(h5, group, "value", h5->complex_type, check->count, check->values, 0);
    fccs_h5_write_array(h5, group, "error", H5T_NATIVE_DOUBLE, check->count, check->errors, 0);
    fccs_h5_close(group);
}

static void write_history(fccs_h5 *h5, hid_t parent, const fccs_stage *stage)
{
    static const fccs_milestone none;
    const size_t count = stage->milestone_count;
    const fccs_milestone *first = count > 0 ? stage->milestones : &none;
    const hid_t group = fccs_h5_create_group(h5, parent, "history");

    fccs_h5_write_array(h5, group, "samples", H5T_NATIVE_UINT64, count, &first->samples, sizeof *first);
    fccs_h5_write_array(h5, group, "value", h5->complex_type, count, &first->value, sizeof *first);
    fccs_h5_write_array(h5, group, "error", H5T_NATIVE_DOUBLE, count, &first->error, sizeof *first);
    fccs_h5_write_array(h5, group, "excess", H5T_NATIVE_DOUBLE, count, &first->excess, sizeof *first);
    fccs_h5_close(group);
}

static void write_stages(fccs_h5 *h5, hid_t file, const fccs_record *record)
{
    const hid_t stages = fccs_h5_create_group(h5, file, "stages");

    for (size_t s = 0; s < record->stage_count && !h5->failed; s++) {
        const fccs_stage *stage = &record->stages[s];
        const size_t indices = stage->index_count;
        const size_t pairs = indices > 0 ? stage->starts[indices] : 0;
        char name[24];

        snprintf(name, sizeof name, "%zu", s);
        const hid_t group = fccs_h5_create_group(h5, stages, name);
        fccs_h5_write_array(h5, group, "top_levels", H5T_NATIVE_UINT8, stage->top_levels == NULL ? 0 : stage->dim,
                            stage->top_levels, 0);
        fccs_h5_write_array(h5, group, "index_starts", H5T_NATIVE_UINT64, indices + (indices > 0), stage->starts, 0);
        fccs_h5_write_array(h5, group, "index_dims", H5T_NATIVE_UINT32, pairs, stage->dims, 0);
        fccs_h5_write_array(h5, group, "index_levels", H5T_NATIVE_UINT8, pairs, stage->levels, 0);
        write_history(h5, group, stage);
        fccs_h5_close(group);
    }
    fccs_h5_close(stages);
}

/* Makes HDF5 allocate the dataset, after all else, by writing its first item. Returns where it starts. */
static uint64_t place_data(fccs_h5 *h5, hid_t dataset)
{
    const hsize_t start = 0;
    const hsize_t one = 1;
    const double zero = 0;
    const hid_t item = H5Screate_simple(1, &one, NULL);
    const hid_t space = H5Dget_space(dataset);
    const bool good = H5Fflush(dataset, H5F_SCOPE_LOCAL) >= 0 &&
                      H5Sselect_hyperslab(space, H5S_SELECT_SET, &start, NULL, &one, NULL) >= 0 &&
                      H5Dwrite(dataset, H5T_NATIVE_DOUBLE, item, space, H5P_DEFAULT, &zero) >= 0;
    const haddr_t offset = H5Dget_offset(dataset);

    fccs_h5_check(h5, good && offset != HADDR_UNDEF, "data");
    fccs_h5_close(space);
    fccs_h5_close(item);
    return offset;
}

static void write_journal(fccs_h5 *h5, hid_t file, const fccs_journal *journal, file_image *image, fccs_arena *arena)
{
    uint64_t *keys = FCCS_NEW(arena, uint64_t, 2 * journal->count);
    uint64_t *lengths = FCCS_NEW(arena, uint64_t, journal->count);
    uint64_t checksum = 0;
    size_t total = 0;

    if (keys == NULL || lengths == NULL) {
        return;
    }
    for (size_t n = 0; n < journal->count; n++) {
        const fccs_entry *entry = &journal->entries[n];
        memcpy(&keys[2 * n], entry->key.word, sizeof entry->key.word);
        lengths[n] = entry->length;
        total += entry->length;
        checksum = fccs_h5_checksum(checksum, entry->data, entry->length * sizeof *entry->data);
    }
    const hid_t group = fccs_h5_create_group(h5, file, "journal");
    fccs_h5_write_array(h5, group, "keys", H5T_NATIVE_UINT64, 2 * journal->count, keys, 0);
    fccs_h5_write_array(h5, group, "lengths", H5T_NATIVE_UINT64, journal->count, lengths, 0);
    const hid_t data = fccs_h5_create_dataset(h5, group, "data", H5T_NATIVE_DOUBLE, &total, checksum);
    if (total > 0) {
        image->data_start = place_data(h5, data);
    } else {
        fccs_h5_check(h5, H5Fflush(file, H5F_SCOPE_LOCAL) >= 0, "data");
    }
    fccs_h5_close(data);
    fccs_h5_close(group);
}

/* With these, HDF5 keeps the file in `image`, and leaves it there on closing. */
static void *grow_image(void *bytes, size_t size, H5FD_file_image_op_t operation, void *context)
{
    file_image *image = context;
    char *grown = realloc(bytes, size);

    (void)operation;
    if (grown != NULL) {
        image->bytes = grown;
        image->held = size;
    }
    return grown;
}

static herr_t keep_image(void *bytes, H5FD_file_image_op_t operation, void *context)
{
    (void)bytes, (void)operation, (void)context;
    return 0;
}

static void *share_context(void *context)
{
    return context;
}

static herr_t keep_context(void *context)
{
    (void)context;
    return 0;
}

static hid_t create_in_memory(file_image *image)
{
    H5FD_file_image_callbacks_t callbacks = {.image_realloc = grow_image,
                                             .image_free = keep_image,
                                             .udata_copy = share_context,
                                             .udata_free = keep_context,
                                             .udata = image};
    const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    /* The 1.8 format is the oldest whose metadata has checksums. HDF5 first tries to read a file of the name it is
     * given, so the name is one that no file can have. */
    const bool good = H5Pset_fapl_core(access, IMAGE_STEP, false) >= 0 &&
                      H5Pset_file_image_callbacks(access, &callbacks) >= 0 &&
                      H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18) >= 0;
    const hid_t file = good ? H5Fcreate("/dev/null/fccs", H5F_ACC_TRUNC, H5P_DEFAULT, access) : H5I_INVALID_HID;

    fccs_h5_close(access);
    return file;
}

static bool build_image(const fccs_record *record, const fccs_journal *journal, file_image *image)
{
    fccs_arena arena = {0};
    fccs_h5 h5;

    fccs_h5_begin(&h5);
    const hid_t file = create_in_memory(image);
    write_summary(&h5, file, record);
    write_problem(&h5, file, record, &arena);
    write_results(&h5, file, record->result, &arena);
    if (record->result->check != NULL) {
        write_check(&h5, file, record->result);
    }
    fccs_write_sobol(&h5, file, record->result);
    fccs_write_surrogate(&h5, file, record->result, &arena);
    write_stages(&h5, file, record);
    write_journal(&h5, file, journal, image, &arena);
    const ssize_t size = H5Fget_file_image(file, NULL, 0);
    const bool good = H5Fclose(file) >= 0 && size > 0 && !h5.failed && !arena.failed;
    fccs_h5_end(&h5);
    fccs_arena_free(&arena);
    image->size = (uint64_t)size;
    return good;
}

static bool stream_out(FILE *stream, const file_image *image, const fccs_journal *journal)
{
    const size_t head = fccs_min_size(image->held, image->size);

    if (fwrite(image->bytes, 1, head, stream) != head || fseeko(stream, (off_t)image->data_start, SEEK_SET) != 0) {
        return false;
    }
    for (size_t n = 0; n < journal->count; n++) {
        const fccs_entry *entry = &journal->entries[n];
        if (fwrite(entry->data, sizeof *entry->data, entry->length, stream) != entry->length) {
            return false;
        }
    }
    return fflush(stream) == 0 && ftruncate(fileno(stream), (off_t)image->size) == 0;
}

static int write_image(int descriptor, const file_image *image, const fccs_journal *journal)
{
    const int copy = dup(descriptor);
    FILE *stream = copy < 0 ? NULL : fdopen(copy, "wb");

    if (stream == NULL) {
        const int cause = errno;
        if (copy >= 0) {
            close(copy);
        }
        return cause;
    }
    char *buffer = malloc(STREAM_BUFFER);
    setvbuf(stream, buffer, _IOFBF, STREAM_BUFFER);
    int cause = stream_out(stream, image, journal) ? 0 : errno;
    if (fclose(stream) != 0 && cause == 0) {
        cause = errno;
    }
    free(buffer);
    return cause;
}

int fccs_record_write(int descriptor, const fccs_record *record, const fccs_journal *journal)
{
    file_image image = {0};
    const int cause = build_image(record, journal, &image) ? write_image(descriptor, &image, journal) : ENOMEM;

    free(image.bytes);
    return cause;
}
