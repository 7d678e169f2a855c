#include "cli/input/values.h"

#include "base/decimal.h"
#include "cli/input/columns.h"
#include "cli/report/format.h"
#include "cli/report/report.h"
#include "run/integral.h"
#include "run/options.h"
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
} sheet;

/* Where a node's values are. */
typedef struct {
    const sheet *sheet;
    size_t row;
} place;

typedef struct {
    const fccs_grid *grid;
    fccs_request *request;
    sheet *sheets;
    size_t count;
    size_t capacity;
    uint64_t nodes;
    place *places;
} reading;

static double cell(place at, size_t column)
{
    return at.sheet->table.values[at.row * at.sheet->table.columns + column];
}

static const char *locate(const reading *in, place at)
{
    const size_t *lines = at.sheet->table.lines;

    return fccs_request_format(in->request, lines != NULL ? "%s:%zu" : "%s, row %zu", at.sheet->path,
                               lines != NULL ? lines[at.row] : at.row);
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

static fccs_status read_sheet(reading *in, const char *path, fccs_error *error)
{
    if (!FCCS_RESERVE(in->sheets, in->capacity, in->count + 1)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    sheet *added = &in->sheets[in->count];
    *added = (sheet){.path = fccs_request_format(in->request, "%s", path)};
    FCCS_TRY(fccs_table_read(path, &(fccs_table_options){.allow_non_finite = true}, &added->table, error));
    in->count++;
    FCCS_TRY(fccs_columns_identify(in->request, path, &added->table, &added->columns, error));
    if (!same_outputs(&in->sheets[0].columns, &added->columns)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s and %s have different columns of values; all files need the same",
                         in->sheets[0].path, path);
    }
    return FCCS_OK;
}

/* A problem file has no shell to expand its patterns, and a job array may leave too many names for a command line. */
static fccs_status read_matches(reading *in, const char *pattern, fccs_error *error)
{
    glob_t found = {0};
    fccs_status status = FCCS_OK;

    if (access(pattern, F_OK) == 0 || glob(pattern, 0, NULL, &found) != 0) {
        status = read_sheet(in, pattern, error);
    }
    for (size_t n = 0; n < found.gl_pathc && status == FCCS_OK; n++) {
        status = read_sheet(in, found.gl_pathv[n], error);
    }
    globfree(&found);
    return status;
}

/* ---- Matching rows to nodes ---- */

static fccs_status place_row(const reading *in, place at, fccs_error *error)
{
    const size_t column = at.sheet->columns.node;
    const double node = column == FCCS_NO_COLUMN ? (double)at.row : cell(at, column);
    char text[FCCS_NUMBER_SIZE];

    if (!(node >= 0 && node < (double)in->nodes && node == floor(node))) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s: this grid has the nodes 0 to %" PRIu64 ", and no node %s; %s",
                         locate(in, at), in->nodes - 1, fccs_number_format(node, text),
                         node == floor(node) ? "give the rule and --dim that the nodes were written for"
                                             : "if that column does not number the nodes, use --columns");
    }
    place *slot = &in->places[(uint64_t)node];
    if (slot->sheet != NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s: node %.0f is repeated; it is also at %s", locate(in, at), node,
                         locate(in, *slot));
    }
    *slot = at;
    return FCCS_OK;
}

static fccs_status place_sheet(const reading *in, const sheet *source, fccs_error *error)
{
    if (source->columns.node == FCCS_NO_COLUMN && (in->count > 1 || source->table.rows != in->nodes)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s has %zu rows and no column 'node'; without it, one file must hold all %" PRIu64
                         " nodes in order",
                         source->path, source->table.rows, in->nodes);
    }
    if (source->columns.node == FCCS_NO_COLUMN && source->columns.coordinate_count == 0) {
        fccs_request_note(in->request,
                          "The values have no column 'node' and no coordinates, so the rows are trusted to "
                          "be this grid's nodes in order.");
    }
    for (size_t row = 0; row < source->table.rows; row++) {
        FCCS_TRY(place_row(in, (place){source, row}, error));
    }
    return FCCS_OK;
}

static fccs_status check_complete(const reading *in, fccs_error *error)
{
    const char *list = "";
    uint64_t missing = 0;
    size_t gaps = 0;

    for (uint64_t first = 0, end = 0; first < in->nodes; first = end + 1) {
        for (end = first; end < in->nodes && in->places[end].sheet == NULL; end++) {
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

/* A coordinate may have been rounded when it was written, but a short one such as 0.5 does not excuse a gap of 0.05. */
static fccs_status check_point(void *context, uint64_t node, const double *point, fccs_error *error)
{
    const reading *in = context;
    const place at = in->places[node];
    char written[FCCS_NUMBER_SIZE];
    char wanted[FCCS_NUMBER_SIZE];

    for (size_t j = 0; at.sheet != NULL && j < in->request->dim; j++) {
        const size_t column = at.sheet->columns.coordinate[j];
        if (column == FCCS_NO_COLUMN) {
            continue;
        }
        const double scale = fmax(fabs(in->grid->lower[j]), fabs(in->grid->upper[j]));
        const double rounding = fmin(fccs_table_rounding(&at.sheet->table, column, cell(at, column)), 1e-3 * scale);
        if (!(fabs(cell(at, column) - point[j]) <= rounding + 1e-13 * scale)) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT,
                             "%s: node %" PRIu64 " has y%zu = %s, but on this grid it has %s; give the rule and --box "
                             "that the nodes were written for",
                             locate(in, at), node, j + 1, fccs_number_format(cell(at, column), written),
                             fccs_number_format(point[j], wanted));
        }
    }
    return FCCS_OK;
}

static fccs_status place_all(reading *in, fccs_error *error)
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
        FCCS_TRY(place_sheet(in, &in->sheets[n], error));
        coordinates = coordinates || in->sheets[n].columns.coordinate_count > 0;
    }
    FCCS_TRY(check_complete(in, error));
    return coordinates ? fccs_grid_visit(in->grid, check_point, in, error) : FCCS_OK;
}

/* ---- The sampler ---- */

static fccs_status gather(const reading *in, size_t parts, fccs_values *values, fccs_key *key, fccs_error *error)
{
    double *next = values->numbers;
    char text[FCCS_NUMBER_SIZE];

    for (uint64_t node = 0; node < in->nodes; node++) {
        const place at = in->places[node];
        for (size_t n = 0; n < values->width; n++, next++) {
            const size_t column = at.sheet->columns.outputs[n / parts].part[n % parts];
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

/* Values of a few digits are taken as exact, and those of 13 or more as good as doubles. */
static void note_rounding(const reading *in)
{
    for (size_t n = 0; n < in->sheets[0].columns.output_count; n++) {
        int digits = 0;
        for (const sheet *source = in->sheets; source < in->sheets + in->count; source++) {
            digits = (int)fmax(digits, source->table.column[source->columns.outputs[n].part[0]].digits);
        }
        if (digits > 2 && digits < 13) {
            fccs_request_note(in->request, fccs_request_format(in->request,
                                                               "Some values have only %d digits. The error does not "
                                                               "include their rounding; write them with 17.",
                                                               digits));
            return;
        }
    }
}

static fccs_status assemble(reading *in, fccs_values *values, fccs_options *options, fccs_integral **integral,
                            fccs_error *error)
{
    fccs_request *request = in->request;
    fccs_sampler sampler = {.evaluate = look_up, .context = values, .grain = GRAIN};
    size_t parts = 1;

    for (const fccs_given *given = request->given[FCCS_OPT_VALUES]; given != NULL; given = given->next) {
        FCCS_TRY(read_matches(in, given->text, error));
    }
    if (in->count == 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "--values names no file");
    }
    FCCS_TRY(place_all(in, error));
    const fccs_columns *columns = &in->sheets[0].columns;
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
    note_rounding(in);
    FCCS_TRY(fccs_options_add_fact(options, "checksum",
                                   fccs_request_format(request, "%016" PRIx64, sampler.key.word[0]), error));
    FCCS_TRY(fccs_integral_create(request->dim, columns->output_count, integral, error));
    fccs_integral_set_sampler(*integral, &sampler, parts == 1);
    return FCCS_OK;
}

fccs_status fccs_values_open(fccs_values *values, const fccs_grid *grid, fccs_options *options,
                             fccs_integral **integral, fccs_error *error)
{
    reading in = {.grid = grid, .request = grid->request};
    const fccs_status status = assemble(&in, values, options, integral, error);

    for (size_t n = 0; n < in.count; n++) {
        fccs_table_free(&in.sheets[n].table);
    }
    free(in.sheets);
    free(in.places);
    return status;
}
