#include "cli/input/values.h"

#include "base/decimal.h"
#include "cli/input/columns.h"
#include "cli/report/format.h"
#include "cli/report/report.h"
#include "request/numbers.h"
#include "run/integral.h"
#include "run/options.h"
#include "text/table_layout.h"
#include "text/unicode.h"

#include <glob.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    GRAIN = 4096,
    LISTED_GAPS = 8
};

typedef struct {
    const char *path;
    fccs_table table;
    fccs_columns columns;
} value_file;

/* Where a node's values are. */
typedef struct {
    const value_file *file;
    size_t row;
} place;

typedef struct {
    const fccs_grid *grid;
    fccs_request *request;
    fccs_options *options;
    fccs_table_options table_options;
    value_file *files;
    size_t count;
    size_t capacity;
    uint64_t nodes;
    place *places;
} value_reader;

static double cell(place at, size_t column)
{
    return fccs_table_cell(&at.file->table, at.row, column);
}

static const char *locate(const value_reader *in, place at)
{
    const size_t *lines = at.file->table.lines;

    return fccs_request_format(in->request, lines != NULL ? "%s:%zu" : "%s, row %zu", at.file->path,
                               lines != NULL ? lines[at.row] : at.row);
}

static fccs_status add_note(const value_reader *in, const char *note, fccs_error *error)
{
    return fccs_facts_add(&in->options->notes, "note", note, error);
}

/* ---- Reading the files ---- */

static bool same_outputs(const fccs_columns *a, const fccs_columns *b)
{
    bool same = a->output_count == b->output_count;

    for (size_t n = 0; same && n < a->output_count; n++) {
        same = strcmp(a->outputs[n].name, b->outputs[n].name) == 0 &&
               (a->outputs[n].part[1] == FCCS_NO_COLUMN) == (b->outputs[n].part[1] == FCCS_NO_COLUMN);
    }
    return same;
}

static fccs_status read_file(value_reader *in, const char *path, fccs_error *error)
{
    if (!FCCS_RESERVE(in->files, in->capacity, in->count + 1)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    value_file *added = &in->files[in->count];
    *added = (value_file){.path = fccs_request_format(in->request, "%s", path)};
    FCCS_TRY(fccs_table_read(path, &in->table_options, &added->table, error));
    in->count++;
    FCCS_TRY(fccs_columns_identify(in->request, path, &added->table, &added->columns, error));
    if (!same_outputs(&in->files[0].columns, &added->columns)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s and %s have different columns of values; all files need the same",
                         in->files[0].path, path);
    }
    return FCCS_OK;
}

/* A problem file has no shell to expand its patterns, and a job array may leave too many names for a command line. */
static fccs_status read_matches(value_reader *in, const char *pattern, fccs_error *error)
{
    glob_t found = {0};
    fccs_status status = FCCS_OK;

    if (access(pattern, F_OK) == 0 || glob(pattern, 0, NULL, &found) != 0) {
        status = read_file(in, pattern, error);
    }
    for (size_t n = 0; n < found.gl_pathc && status == FCCS_OK; n++) {
        status = read_file(in, found.gl_pathv[n], error);
    }
    globfree(&found);
    return status;
}

/* ---- Matching rows to nodes ---- */

static fccs_status place_row(const value_reader *in, place at, fccs_error *error)
{
    const size_t column = at.file->columns.node;
    const double node = column == FCCS_NO_COLUMN ? (double)at.row : cell(at, column);
    char text[FCCS_NUMBER_SIZE];

    if (!(node >= 0 && node < (double)in->nodes && node == floor(node))) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s: this grid has the nodes 0 to %" PRIu64 ", and no node %s; %s",
                         locate(in, at), in->nodes - 1, fccs_number_format(node, text),
                         node == floor(node) ? "give the rule and --dim that the nodes were written for"
                                             : "if that column does not number the nodes, use --columns");
    }
    place *slot = &in->places[(uint64_t)node];
    if (slot->file != NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s: node %.0f is repeated; it is also at %s", locate(in, at), node,
                         locate(in, *slot));
    }
    *slot = at;
    return FCCS_OK;
}

static fccs_status place_file(const value_reader *in, value_file *source, fccs_error *error)
{
    if (source->table.first_row_counts && source->table.rows == in->nodes + 1) {
        fccs_table_drop_first_row(&source->table);
        FCCS_TRY(add_note(in, "The first row of the values numbers the columns, and is left out.", error));
    }
    if (source->table.indexed && source->columns.node == 0) {
        FCCS_TRY(add_note(in, "The first column of the values has no name, and is taken as 'node'.", error));
    }
    if (source->columns.node == FCCS_NO_COLUMN && (in->count > 1 || source->table.rows != in->nodes)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s has %zu rows and no column 'node'; without it, one file must hold all %" PRIu64
                         " nodes in order",
                         source->path, source->table.rows, in->nodes);
    }
    if (source->columns.node == FCCS_NO_COLUMN && source->columns.coordinate_count == 0) {
        FCCS_TRY(add_note(in,
                          "The values have no column 'node' and no coordinates, so the rows are trusted to "
                          "be this grid's nodes in order.",
                          error));
    }
    for (size_t row = 0; row < source->table.rows; row++) {
        FCCS_TRY(place_row(in, (place){source, row}, error));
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

/* A written coordinate may differ from the grid's by its rounding, but by no more than 1e-3 of the box's scale. */
static fccs_status check_point(void *context, uint64_t node, const double *point, fccs_error *error)
{
    const value_reader *in = context;
    const place at = in->places[node];
    char written[FCCS_NUMBER_SIZE];
    char wanted[FCCS_NUMBER_SIZE];

    for (size_t j = 0; at.file != NULL && j < in->request->dim; j++) {
        const size_t column = at.file->columns.coordinate[j];
        if (column == FCCS_NO_COLUMN) {
            continue;
        }
        const double scale =
            fmax(fmax(fabs(in->grid->extent->lower[j]), fabs(in->grid->extent->upper[j])), fabs(point[j]));
        const double rounding = fmin(fccs_table_rounding(&at.file->table, column, cell(at, column)), 1e-3 * scale);
        if (!(fabs(cell(at, column) - point[j]) <= rounding + 1e-13 * scale)) {
            return FCCS_FAIL(
                error, FCCS_BAD_INPUT,
                "%s: node %" PRIu64
                " has y%zu = %s, but on this grid it has %s; give the rule, --box, --distribution and --weight "
                "that the nodes were written for",
                locate(in, at), node, j + 1, fccs_number_format(cell(at, column), written),
                fccs_number_format(point[j], wanted));
        }
    }
    return FCCS_OK;
}

static fccs_status place_all(value_reader *in, fccs_error *error)
{
    bool coordinates = false;

    FCCS_TRY(fccs_grid_count(in->grid, &in->nodes, error));
    if ((double)in->nodes * sizeof(place) > fccs_memory_available() / 2) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "--values: this grid has %" PRIu64 " nodes, too many to hold values for", in->nodes);
    }
    in->places = calloc(in->nodes, sizeof *in->places);
    if (in->places == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t n = 0; n < in->count; n++) {
        FCCS_TRY(place_file(in, &in->files[n], error));
        coordinates = coordinates || in->files[n].columns.coordinate_count > 0;
    }
    FCCS_TRY(check_complete(in, error));
    return coordinates ? fccs_grid_visit(in->grid, check_point, in, error) : FCCS_OK;
}

/* ---- The sampler ---- */

static fccs_status gather(const value_reader *in, size_t parts, fccs_values *values, fccs_key *key, fccs_error *error)
{
    double *next = values->numbers;
    char text[FCCS_NUMBER_SIZE];

    for (uint64_t node = 0; node < in->nodes; node++) {
        const place at = in->places[node];
        for (size_t n = 0; n < values->width; n++, next++) {
            const size_t column = at.file->columns.outputs[n / parts].part[n % parts];
            *next = column == FCCS_NO_COLUMN ? 0 : cell(at, column);
            if (!isfinite(*next)) {
                return FCCS_FAIL(error, FCCS_BAD_INPUT,
                                 "%s: node %" PRIu64 " has %s in column %zu; every value must be finite",
                                 locate(in, at), node, fccs_number_format(*next, text), column + 1);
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

/* Warns of values with 3 to 12 digits. Shorter ones are taken as exact, and longer ones as full doubles. */
static fccs_status note_rounding(const value_reader *in, fccs_error *error)
{
    for (size_t n = 0; n < in->files[0].columns.output_count; n++) {
        int digits = 0;
        for (const value_file *source = in->files; source < in->files + in->count; source++) {
            digits = (int)fmax(digits, source->table.column[source->columns.outputs[n].part[0]].digits);
        }
        if (digits > 2 && digits < 13) {
            return add_note(in,
                            fccs_request_format(in->request,
                                                "Some values have only %d digits. The error does not "
                                                "include their rounding; write them with 17.",
                                                digits),
                            error);
        }
    }
    return FCCS_OK;
}

static fccs_status note_contents(const value_reader *in, fccs_error *error)
{
    const fccs_columns *columns = &in->files[0].columns;
    const fccs_output_columns *lone_part = NULL;
    char excerpt[FCCS_EXCERPT_SIZE];
    const char *unread = NULL;
    size_t complex_outputs = 0;

    for (const fccs_output_columns *output = columns->outputs + columns->output_count; output-- > columns->outputs;) {
        complex_outputs += output->part[1] != FCCS_NO_COLUMN;
        lone_part = output->named_as_part && output->part[1] == FCCS_NO_COLUMN ? output : lone_part;
    }
    if (lone_part != NULL) {
        const char *name = fccs_text_excerpt(in->files[0].table.column[lone_part->part[0]].name, excerpt);
        FCCS_TRY(add_note(
            in,
            fccs_request_format(
                in->request,
                "The column '%s' is a real part, and no column is its imaginary part, which is taken as 0.", name),
            error));
    }
    for (size_t n = 0; n < in->count && unread == NULL; n++) {
        unread = fccs_table_unread_note(&in->files[n].table);
    }
    if (unread != NULL) {
        FCCS_TRY(add_note(in, unread, error));
    }
    return add_note(in,
                    fccs_request_format(in->request,
                                        "The values are %" PRIu64
                                        " row%s from %zu file%s, with %zu output%s (%zu complex).",
                                        in->nodes, fccs_plural(in->nodes), in->count, fccs_plural(in->count),
                                        columns->output_count, fccs_plural(columns->output_count), complex_outputs),
                    error);
}

static fccs_status assemble(value_reader *in, fccs_values *values, fccs_options *options, fccs_integral **integral,
                            fccs_error *error)
{
    fccs_request *request = in->request;
    fccs_sampler sampler = {.evaluate = look_up, .context = values, .grain = GRAIN};
    size_t parts = 1;

    FCCS_TRY(fccs_option_names(request, &in->table_options, error));
    for (const fccs_given *given = request->given[FCCS_OPT_VALUES]; given != NULL; given = given->next) {
        FCCS_TRY(read_matches(in, given->text, error));
    }
    if (in->count == 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "--values names no file");
    }
    FCCS_TRY(place_all(in, error));
    const fccs_columns *columns = &in->files[0].columns;
    for (size_t n = 0; n < columns->output_count; n++) {
        parts = columns->outputs[n].part[1] == FCCS_NO_COLUMN ? parts : 2;
        FCCS_TRY(fccs_options_add_fact(options, FCCS_FACT_COLUMN, columns->outputs[n].name, error));
    }
    sampler.width = parts * columns->output_count;
    *values = (fccs_values){in->nodes, sampler.width,
                            fccs_arena_take(&request->arena, in->nodes, sampler.width * sizeof(double))};
    if (values->numbers == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    FCCS_TRY(gather(in, parts, values, &sampler.key, error));
    FCCS_TRY(note_rounding(in, error));
    FCCS_TRY(note_contents(in, error));
    FCCS_TRY(fccs_options_add_fact(options, "checksum",
                                   fccs_request_format(request, "%016" PRIx64, sampler.key.word[0]), error));
    FCCS_TRY(fccs_integral_create(request->dim, columns->output_count, integral, error));
    fccs_integral_set_sampler(*integral, &sampler, parts == 1);
    return FCCS_OK;
}

fccs_status fccs_values_open(fccs_values *values, const fccs_grid *grid, fccs_options *options,
                             fccs_integral **integral, fccs_error *error)
{
    value_reader in = {
        .grid = grid, .request = grid->request, .options = options, .table_options = {.allow_non_finite = true}};
    const fccs_status status = assemble(&in, values, options, integral, error);

    for (size_t n = 0; n < in.count; n++) {
        fccs_table_free(&in.files[n].table);
    }
    free(in.files);
    free(in.places);
    return status;
}
