#include "cli/input/round_values.h"

#include "base/decimal.h"
#include "cli/report/format.h"
#include "run/integral.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#define LEAST_NUMBER UINT64_C(100000000000000)

enum {
    EXACT_DIGITS = 16 /* most doubles need this many to be read back */
};

struct fccs_round_entry {
    fccs_value_row row;
    const double *values;
    bool numbered; /* the row has the number of an adaptive rule's node */
    bool used;
    fccs_key user; /* the point that it was used for */
};

typedef struct fccs_round_entry entry;

uint64_t fccs_node_number(fccs_key point)
{
    return (LEAST_NUMBER + point.word[0] % (9 * LEAST_NUMBER)) | 1;
}

static fccs_key key_of_number(uint64_t number)
{
    return fccs_key_add((fccs_key){{0, 0}}, number);
}

static entry *entry_under(const fccs_row_index *index, fccs_key key)
{
    const uint32_t found = fccs_map_find(&index->map, key);

    return found == FCCS_ABSENT ? NULL : &index->entries[found];
}

/* ---- Indexing the rows ---- */

static fccs_status check_agreement(const fccs_round_values *in, const entry *a, const entry *b, fccs_error *error)
{
    if (b == NULL || fccs_values_equal(in->width, a->values, b->values)) {
        return FCCS_OK;
    }
    return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s and %s have different values for one node; remove one of the rows",
                     fccs_value_row_place(&in->tables, b->row), fccs_value_row_place(&in->tables, a->row));
}

static fccs_status add_entry(fccs_round_values *in, fccs_row_index *index, fccs_key key, entry added, fccs_error *error)
{
    const fccs_output_columns *outputs = added.row.file->columns.outputs;
    double *values = FCCS_NEW(&in->tables.request->arena, double, in->width);

    if (values == NULL || !FCCS_RESERVE(index->entries, index->capacity, index->map.count + 1) ||
        index->entries == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t n = 0; n < in->width; n++) {
        const size_t column = outputs[n / 2].part[n % 2];
        values[n] = column == FCCS_NO_COLUMN ? 0 : fccs_value_cell(added.row, column);
    }
    added.values = values;
    const entry *earlier = entry_under(index, key);
    if (earlier != NULL) {
        return check_agreement(in, &added, earlier, error);
    }
    index->entries[index->map.count] = added;
    fccs_lookup_add_to_checksum(&in->lookup, key, in->width, values);
    return fccs_map_add(&index->map, key) ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
}

/* Sets `number` to 0 if the row has none, or one from a fixed rule, which says nothing here. */
static fccs_status read_number(const fccs_round_values *in, fccs_value_row at, uint64_t *number, fccs_error *error)
{
    const size_t column = at.file->columns.node;
    const double node = column == FCCS_NO_COLUMN ? 0 : fccs_value_cell(at, column);
    char text[FCCS_NUMBER_SIZE];

    if (node >= 0 && node < (double)LEAST_NUMBER && node == floor(node)) {
        *number = 0;
        return FCCS_OK;
    }
    if (!(node > 0 && node < 10 * (double)LEAST_NUMBER && fmod(node, 2) == 1)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s: there is no node %s; an adaptive rule's nodes have numbers of 15 digits, which must be "
                         "copied in full",
                         fccs_value_row_place(&in->tables, at), fccs_number_format(node, text));
    }
    *number = (uint64_t)node;
    return FCCS_OK;
}

/* `point` is room for the coordinates. */
static fccs_status add_row(fccs_round_values *in, fccs_value_row at, double *point, fccs_error *error)
{
    const size_t dim = in->tables.request->dim;
    uint64_t number = 0;

    FCCS_TRY(read_number(in, at, &number, error));
    const entry added = {.row = at, .numbered = number != 0};
    if (at.file->columns.coordinate_count == dim) {
        for (size_t j = 0; j < dim; j++) {
            point[j] = fccs_value_cell(at, at.file->columns.coordinate[j]);
        }
        const fccs_key key = fccs_point_key(dim, point);
        if (number == 0 || number == fccs_node_number(key)) {
            return add_entry(in, &in->by_point, key, added, error);
        }
    }
    if (number == 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s has neither the number of an adaptive rule's node nor all its coordinates; keep the "
                         "column 'node', or give the fixed rule that the nodes were written for, such as --level R",
                         fccs_value_row_place(&in->tables, at));
    }
    return add_entry(in, &in->by_number, key_of_number(number), added, error);
}

/* A row that has only its coordinates would, if they were rounded, be taken for another point or for none. One file can
 * have only short coordinates, such as those of corners, so the longest in any file decide. */
static fccs_status check_digits(const fccs_round_values *in, fccs_error *error)
{
    const fccs_value_file *last = NULL;
    int digits = 0;

    for (size_t n = 0; n < in->by_point.map.count; n++) {
        const entry *e = &in->by_point.entries[n];
        if (e->numbered || e->row.file == last) {
            continue;
        }
        last = e->row.file;
        for (size_t j = 0; j < in->tables.request->dim; j++) {
            digits = (int)fmax(digits, last->table.column[last->columns.coordinate[j]].digits);
        }
    }
    if (last == NULL || digits <= 2 || digits >= EXACT_DIGITS) {
        return FCCS_OK;
    }
    return FCCS_FAIL(error, FCCS_BAD_INPUT,
                     "%s has coordinates of at most %d digits, and no numbers of an adaptive rule's nodes; keep the "
                     "column 'node', write 17 digits, or give the fixed rule that the nodes were written for",
                     last->path, digits);
}

static fccs_status index_rows(fccs_round_values *in, fccs_error *error)
{
    double *point = FCCS_NEW(&in->tables.request->arena, double, in->tables.request->dim);

    if (point == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (const fccs_value_file *file = in->tables.files; file < in->tables.files + in->tables.count; file++) {
        /* A data frame labels columns that have no names 0,1, and no node has the number 0. */
        const bool labelled =
            file->table.first_row_counts && file->columns.coordinate_count == 0 && file->table.rows > 1;
        for (size_t row = labelled ? 1 : 0; row < file->table.rows; row++) {
            FCCS_TRY(add_row(in, (fccs_value_row){file, row}, point, error));
        }
    }
    for (size_t n = 0; n < in->by_point.map.count; n++) {
        const fccs_key number = key_of_number(fccs_node_number(in->by_point.map.keys[n]));
        FCCS_TRY(check_agreement(in, &in->by_point.entries[n], entry_under(&in->by_number, number), error));
    }
    return check_digits(in, error);
}

/* A simulator that fails may write nan too, and the rule would then search for a singular point there. */
static fccs_status note_non_finite(const fccs_round_values *in, fccs_error *error)
{
    const fccs_row_index *const indices[] = {&in->by_point, &in->by_number};
    const entry *first = NULL;
    size_t count = 0;

    for (size_t i = 0; i < 2; i++) {
        for (size_t n = 0; n < indices[i]->map.count; n++) {
            const entry *e = &indices[i]->entries[n];
            bool finite = true;
            for (size_t part = 0; part < in->width; part++) {
                finite = finite && isfinite(e->values[part]);
            }
            first = first == NULL && !finite ? e : first;
            count += !finite;
        }
    }
    if (first == NULL) {
        return FCCS_OK;
    }
    return fccs_value_files_note(
        &in->tables,
        fccs_request_format(in->tables.request,
                            "f is not finite at %zu node%s, first at %s, and is taken to be singular there. Where the "
                            "simulator failed, remove the row, and the node is asked for again.",
                            count, fccs_plural(count), fccs_value_row_place(&in->tables, first->row)),
        error);
}

/* ---- The lookup ---- */

/* A row that was found by its number alone must be for this point, and not for another with the same hash. */
static fccs_status check_numbered(const fccs_round_values *in, const entry *found, fccs_key key, const double *point,
                                  fccs_error *error)
{
    const size_t j = fccs_value_row_mismatch(&in->tables, found->row, in->extent, point);
    char written[FCCS_NUMBER_SIZE];
    char wanted[FCCS_NUMBER_SIZE];

    if (j < in->tables.request->dim) {
        return FCCS_FAIL(
            error, FCCS_BAD_INPUT,
            "%s: node %" PRIu64 " has y%zu = %s, but was written with %s; correct the row, or remove it",
            fccs_value_row_place(&in->tables, found->row), fccs_node_number(key), j + 1,
            fccs_number_format(fccs_value_cell(found->row, found->row.file->columns.coordinate[j]), written),
            fccs_number_format(point[j], wanted));
    }
    if (found->used && !fccs_key_equal(found->user, key)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s: two points have the number %" PRIu64 "; give that row its coordinates with 17 digits",
                         fccs_value_row_place(&in->tables, found->row), fccs_node_number(key));
    }
    return FCCS_OK;
}

static fccs_status find(void *context, fccs_key key, const double *point, const double **values, fccs_error *error)
{
    const fccs_round_values *in = context;
    entry *found = entry_under(&in->by_point, key);

    if (found == NULL) {
        found = entry_under(&in->by_number, key_of_number(fccs_node_number(key)));
        FCCS_TRY(found != NULL ? check_numbered(in, found, key, point, error) : FCCS_OK);
    }
    *values = found != NULL ? found->values : NULL;
    if (found != NULL) {
        found->used = true;
        found->user = key;
    }
    return FCCS_OK;
}

fccs_status fccs_round_values_open(fccs_round_values *values, fccs_request *request, const fccs_extent *extent,
                                   fccs_options *options, fccs_integral **integral, fccs_error *error)
{
    bool real = true;

    *values = (fccs_round_values){.tables = {.request = request, .options = options, .unfinished = true},
                                  .extent = extent,
                                  .lookup = {.find = find, .context = values}};
    FCCS_TRY(fccs_value_files_read(&values->tables, error));
    /* The first round's nodes serve any number of outputs. */
    const size_t outputs = values->tables.count > 0 ? values->tables.files[0].columns.output_count : 1;
    values->width = 2 * outputs;
    if (values->tables.count > 0) {
        FCCS_TRY(index_rows(values, error));
        FCCS_TRY(note_non_finite(values, error));
        const uint64_t rows = values->by_point.map.count + values->by_number.map.count;
        FCCS_TRY(fccs_value_files_describe(&values->tables, rows, &real, error));
    }
    FCCS_TRY(fccs_integral_create(request->dim, outputs, integral, error));
    fccs_integral_set_lookup(*integral, &values->lookup, real);
    return FCCS_OK;
}

void fccs_round_values_advise(const fccs_round_values *values)
{
    fccs_request *request = values->tables.request;
    size_t unused = 0;

    for (size_t n = 0; n < values->by_point.map.count; n++) {
        unused += !values->by_point.entries[n].used && !values->by_point.entries[n].numbered;
    }
    if (unused > 0) {
        fccs_request_note(request,
                          fccs_request_format(request,
                                              "%zu row%s with no number of an adaptive rule's node went unused. If the "
                                              "simulator changes the last bits of coordinates, keep the column 'node'.",
                                              unused, fccs_plural(unused)));
    }
}

void fccs_round_values_close(fccs_round_values *values)
{
    fccs_value_files_free(&values->tables);
    fccs_map_free(&values->by_point.map);
    fccs_map_free(&values->by_number.map);
    free(values->by_point.entries);
    free(values->by_number.entries);
    *values = (fccs_round_values){0};
}
