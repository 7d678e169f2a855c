#include "cli/input/values.h"

#include "base/decimal.h"
#include "cli/input/value_files.h"
#include "cli/report/format.h"
#include "run/integral.h"
#include "run/options.h"
#include "text/table_layout.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum {
    GRAIN = 4096,
    LISTED_GAPS = 8
};

typedef struct {
    const fccs_grid *grid;
    fccs_request *request;
    fccs_value_files tables;
    uint64_t nodes;
    fccs_value_row *places; /* of each node's values */
} value_reader;

/* ---- Matching rows to nodes ---- */

static fccs_status place_row(const value_reader *in, fccs_value_row at, fccs_error *error)
{
    const size_t column = at.file->columns.node;
    const double node = column == FCCS_NO_COLUMN ? (double)at.row : fccs_value_cell(at, column);
    char text[FCCS_NUMBER_SIZE];

    if (!(node >= 0 && node < (double)in->nodes && node == floor(node))) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s: this grid has the nodes 0 to %" PRIu64 ", and no node %s; %s",
                         fccs_value_row_place(&in->tables, at), in->nodes - 1, fccs_number_format(node, text),
                         node == floor(node) ? "give the rule and --dim that the nodes were written for"
                                             : "if that column does not number the nodes, use --columns");
    }
    fccs_value_row *slot = &in->places[(uint64_t)node];
    if (slot->file != NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s: node %.0f is repeated; it is also at %s",
                         fccs_value_row_place(&in->tables, at), node, fccs_value_row_place(&in->tables, *slot));
    }
    *slot = at;
    return FCCS_OK;
}

static fccs_status place_file(const value_reader *in, fccs_value_file *source, fccs_error *error)
{
    if (source->table.first_row_counts && source->table.rows == in->nodes + 1) {
        fccs_table_drop_first_row(&source->table);
        FCCS_TRY(fccs_value_files_note(&in->tables, "The first row of the values numbers the columns, and is left out.",
                                       error));
    }
    if (source->table.indexed && source->columns.node == 0) {
        FCCS_TRY(fccs_value_files_note(&in->tables,
                                       "The first column of the values has no name, and is taken as 'node'.", error));
    }
    if (source->columns.node == FCCS_NO_COLUMN && (in->tables.count > 1 || source->table.rows != in->nodes)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s has %zu rows and no column 'node'; without it, one file must hold all %" PRIu64
                         " nodes in order",
                         source->path, source->table.rows, in->nodes);
    }
    if (source->columns.node == FCCS_NO_COLUMN && source->columns.coordinate_count == 0) {
        FCCS_TRY(
            fccs_value_files_note(&in->tables,
                                  "The values have no column 'node' and no coordinates, so the rows are trusted to "
                                  "be this grid's nodes in order.",
                                  error));
    }
    for (size_t row = 0; row < source->table.rows; row++) {
        FCCS_TRY(place_row(in, (fccs_value_row){source, row}, error));
    }
    return FCCS_OK;
}

static fccs_status check_complete(const value_reader *in, fccs_error *error)
{
    const char *list = "";
    uint64_t missing = 0;
    size_t gaps = 0;

    for (uint64_t first = 0, end = 0; first < in->nodes; first = end + 1) {
        for (end = first; end < in->nodes && in->places[end].file == NULL; end++) {
            missing++;
        }
        if (end > first && gaps++ < LISTED_GAPS) {
            list = fccs_request_format(in->request, end - first == 1 ? "%s%s%" PRIu64 : "%s%s%" PRIu64 "-%" PRIu64,
                                       list, gaps == 1 ? "" : ", ", first, end - 1);
        }
    }
    if (missing == 0) {
        return FCCS_OK;
    }
    return FCCS_FAIL(
        error, FCCS_BAD_INPUT,
        "--values: %" PRIu64 " of the %" PRIu64 " nodes %s missing: node%s %s%s; add the rows, or give the "
        "rule that the nodes were written for",
        missing, in->nodes, missing == 1 ? "is" : "are", fccs_plural(missing), list, gaps > LISTED_GAPS ? ", ..." : "");
}

static fccs_status check_point(void *context, uint64_t node, const double *point, fccs_error *error)
{
    const value_reader *in = context;
    const fccs_value_row at = in->places[node];
    const size_t j = fccs_value_row_mismatch(&in->tables, at, in->grid->extent, point);
    char written[FCCS_NUMBER_SIZE];
    char wanted[FCCS_NUMBER_SIZE];

    if (j == in->request->dim) {
        return FCCS_OK;
    }
    return FCCS_FAIL(
        error, FCCS_BAD_INPUT,
        "%s: node %" PRIu64
        " has y%zu = %s, but on this grid it has %s; give the rule, --box, --distribution, --weight and --phase "
        "that the nodes were written for",
        fccs_value_row_place(&in->tables, at), node, j + 1,
        fccs_number_format(fccs_value_cell(at, at.file->columns.coordinate[j]), written),
        fccs_number_format(point[j], wanted));
}

static fccs_status place_all(value_reader *in, fccs_error *error)
{
    bool coordinates = false;

    FCCS_TRY(fccs_grid_count(in->grid, &in->nodes, error));
    if ((double)in->nodes * sizeof(fccs_value_row) > fccs_memory_available() / 2) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "--values: this grid has %" PRIu64 " nodes, too many to hold values for", in->nodes);
    }
    in->places = calloc(in->nodes, sizeof *in->places);
    if (in->places == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t n = 0; n < in->tables.count; n++) {
        FCCS_TRY(place_file(in, &in->tables.files[n], error));
        coordinates = coordinates || in->tables.files[n].columns.coordinate_count > 0;
    }
    FCCS_TRY(check_complete(in, error));
    if (!coordinates && fccs_request_has(in->request, FCCS_OPT_PHASE) &&
        fccs_request_has(in->request, FCCS_OPT_LEVEL)) {
        FCCS_TRY(fccs_value_files_note(&in->tables,
                                       "Warning: --phase moves the nodes, and without coordinates nothing checks that "
                                       "they were written with a phase in the same variables.",
                                       error));
    }
    return coordinates ? fccs_grid_visit(in->grid, check_point, in, error) : FCCS_OK;
}

/* ---- The sampler ---- */

static fccs_status gather(const value_reader *in, size_t parts, fccs_values *values, fccs_key *key, fccs_error *error)
{
    double *next = values->numbers;
    char text[FCCS_NUMBER_SIZE];

    for (uint64_t node = 0; node < in->nodes; node++) {
        const fccs_value_row at = in->places[node];
        for (size_t n = 0; n < values->width; n++, next++) {
            const size_t column = at.file->columns.outputs[n / parts].part[n % parts];
            *next = column == FCCS_NO_COLUMN ? 0 : fccs_value_cell(at, column);
            if (!isfinite(*next)) {
                return FCCS_FAIL(
                    error, FCCS_BAD_INPUT, "%s: node %" PRIu64 " has %s in column %zu; every value must be finite",
                    fccs_value_row_place(&in->tables, at), node, fccs_number_format(*next, text), column + 1);
            }
            *key = fccs_key_add_double(*key, *next);
        }
    }
    return FCCS_OK;
}

static fccs_status look_up(void *context, const fccs_batch *batch, double *samples, fccs_error *error)
{
    const fccs_values *values = context;

    if (batch->first > values->count || batch->count > values->count - batch->first) {
        return FCCS_FAIL(error, FCCS_FAILED, "the rule asked for a node past the last of its %" PRIu64, values->count);
    }
    memcpy(samples, values->numbers + batch->first * values->width, batch->count * values->width * sizeof *samples);
    return FCCS_OK;
}

static fccs_status assemble(value_reader *in, fccs_values *values, fccs_integral **integral, fccs_error *error)
{
    fccs_request *request = in->request;
    fccs_sampler sampler = {.evaluate = look_up, .context = values, .grain = GRAIN};
    bool real = true;

    FCCS_TRY(fccs_value_files_read(&in->tables, error));
    FCCS_TRY(place_all(in, error));
    FCCS_TRY(fccs_value_files_describe(&in->tables, in->nodes, &real, error));
    const size_t outputs = in->tables.files[0].columns.output_count;
    const size_t parts = real ? 1 : 2;
    sampler.width = parts * outputs;
    *values = (fccs_values){in->nodes, sampler.width,
                            fccs_arena_take(&request->arena, in->nodes, sampler.width * sizeof(double))};
    if (values->numbers == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    FCCS_TRY(gather(in, parts, values, &sampler.key, error));
    FCCS_TRY(fccs_options_add_fact(in->tables.options, "checksum",
                                   fccs_request_format(request, "%016" PRIx64, sampler.key.word[0]), error));
    FCCS_TRY(fccs_integral_create(request->dim, outputs, integral, error));
    fccs_integral_set_sampler(*integral, &sampler, real);
    return FCCS_OK;
}

fccs_status fccs_values_open(fccs_values *values, const fccs_grid *grid, fccs_options *options,
                             fccs_integral **integral, fccs_error *error)
{
    value_reader in = {
        .grid = grid, .request = grid->request, .tables = {.request = grid->request, .options = options}};
    const fccs_status status = assemble(&in, values, integral, error);

    fccs_value_files_free(&in.tables);
    free(in.places);
    return status;
}
