#include "cli/input/value_files.h"

#include "cli/report/format.h"
#include "request/numbers.h"
#include "run/options.h"
#include "text/unicode.h"

#include <glob.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    LISTED_CUTS = 3
};

const char *fccs_value_row_place(const fccs_value_files *in, fccs_value_row at)
{
    const size_t *lines = at.file->table.lines;

    return fccs_request_format(in->request, lines != NULL ? "%s:%zu" : "%s, row %zu", at.file->path,
                               lines != NULL ? lines[at.row] : at.row);
}

/* A written coordinate may differ from the node's by its rounding, but by no more than 1e-3 of the box's scale. */
size_t fccs_value_row_mismatch(const fccs_value_files *in, fccs_value_row at, const fccs_extent *extent,
                               const double *point)
{
    for (size_t j = 0; j < in->request->dim; j++) {
        const size_t column = at.file->columns.coordinate[j];
        if (column == FCCS_NO_COLUMN) {
            continue;
        }
        const double written = fccs_value_cell(at, column);
        const double scale = fmax(fmax(fabs(extent->lower[j]), fabs(extent->upper[j])), fabs(point[j]));
        const double rounding = fmin(fccs_table_rounding(&at.file->table, column, written), 1e-3 * scale);
        if (!(fabs(written - point[j]) <= rounding + 1e-13 * scale)) {
            return j;
        }
    }
    return in->request->dim;
}

fccs_status fccs_value_files_note(const fccs_value_files *in, const char *note, fccs_error *error)
{
    return fccs_facts_add(&in->options->notes, "note", note, error);
}

/* ---- Reading ---- */

static bool same_outputs(const fccs_columns *a, const fccs_columns *b)
{
    bool same = a->output_count == b->output_count;

    for (size_t n = 0; same && n < a->output_count; n++) {
        same = strcmp(a->outputs[n].name, b->outputs[n].name) == 0 &&
               (a->outputs[n].part[1] == FCCS_NO_COLUMN) == (b->outputs[n].part[1] == FCCS_NO_COLUMN);
    }
    return same;
}

/* A simulator that is killed can leave 1.25e-7 as 1.2, and nothing else would show it. */
static fccs_status note_cut(fccs_value_files *in, const char *path, size_t line, fccs_error *error)
{
    return in->cut_count++ >= LISTED_CUTS
               ? FCCS_OK
               : fccs_value_files_note(in,
                                       fccs_request_format(in->request,
                                                           "%s:%zu has no line end, so it may be cut short, and is "
                                                           "left out. If it is whole, end the file with a newline.",
                                                           path, line),
                                       error);
}

static fccs_status read_file(fccs_value_files *in, const char *path, fccs_error *error)
{
    if (!FCCS_RESERVE(in->files, in->capacity, in->count + 1)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    fccs_value_file *added = &in->files[in->count];
    *added = (fccs_value_file){.path = fccs_request_format(in->request, "%s", path)};
    FCCS_TRY(fccs_table_read(path, &in->table_options, &added->table, error));
    const size_t cut_line = added->table.cut_line;
    const bool empty = added->table.rows == 0;
    if (empty) {
        fccs_table_free(&added->table);
    }
    in->count += !empty;
    FCCS_TRY(cut_line > 0 ? note_cut(in, path, cut_line, error) : FCCS_OK);
    if (empty) {
        in->empty_count++;
        return FCCS_OK;
    }
    FCCS_TRY(fccs_columns_identify(in->request, path, &added->table, &added->columns, error));
    if (!same_outputs(&in->files[0].columns, &added->columns)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s and %s have different columns of values; all files need the same",
                         in->files[0].path, path);
    }
    return FCCS_OK;
}

/* A problem file has no shell to expand its patterns, and a job array may leave too many names for a command line. */
static fccs_status read_matches(fccs_value_files *in, const char *pattern, fccs_error *error)
{
    glob_t found = {0};
    fccs_status status = FCCS_OK;

    if (access(pattern, F_OK) == 0 || glob(pattern, 0, NULL, &found) != 0) {
        const bool unmatched = access(pattern, F_OK) != 0 && strpbrk(pattern, "*?[") != NULL;
        status = in->unfinished && unmatched
                     ? fccs_value_files_note(in, fccs_request_format(in->request, "No file matches '%s' yet.", pattern),
                                             error)
                     : read_file(in, pattern, error);
    }
    for (size_t n = 0; n < found.gl_pathc && status == FCCS_OK; n++) {
        status = read_file(in, found.gl_pathv[n], error);
    }
    globfree(&found);
    return status;
}

fccs_status fccs_value_files_read(fccs_value_files *in, fccs_error *error)
{
    in->table_options = (fccs_table_options){.allow_non_finite = true, .may_be_unfinished = in->unfinished};
    FCCS_TRY(fccs_option_names(in->request, &in->table_options, error));
    for (const fccs_given *given = in->request->given[FCCS_OPT_VALUES]; given != NULL; given = given->next) {
        FCCS_TRY(read_matches(in, given->text, error));
    }
    if (in->empty_count > 0) {
        FCCS_TRY(fccs_value_files_note(in,
                                       fccs_request_format(in->request, "%zu file%s of values %s no row of numbers.",
                                                           in->empty_count, fccs_plural(in->empty_count),
                                                           in->empty_count == 1 ? "has" : "have"),
                                       error));
    }
    return in->count > 0 || in->unfinished ? FCCS_OK : FCCS_FAIL(error, FCCS_BAD_INPUT, "--values names no file");
}

void fccs_value_files_free(fccs_value_files *in)
{
    for (size_t n = 0; n < in->count; n++) {
        fccs_table_free(&in->files[n].table);
    }
    free(in->files);
    *in = (fccs_value_files){0};
}

/* ---- What was read ---- */

/* Warns of values with 3 to 12 digits. Shorter ones are taken as exact, and longer ones as full doubles. */
static fccs_status note_rounding(const fccs_value_files *in, fccs_error *error)
{
    for (size_t n = 0; n < in->files[0].columns.output_count; n++) {
        int digits = 0;
        for (const fccs_value_file *source = in->files; source < in->files + in->count; source++) {
            digits = (int)fmax(digits, source->table.column[source->columns.outputs[n].part[0]].digits);
        }
        if (digits > 2 && digits < 13) {
            return fccs_value_files_note(in,
                                         fccs_request_format(in->request,
                                                             "Some values have only %d digits. The error does not "
                                                             "include their rounding; write them with 17.",
                                                             digits),
                                         error);
        }
    }
    return FCCS_OK;
}

static fccs_status note_contents(const fccs_value_files *in, uint64_t rows, fccs_error *error)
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
        FCCS_TRY(fccs_value_files_note(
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
        FCCS_TRY(fccs_value_files_note(in, unread, error));
    }
    return fccs_value_files_note(
        in,
        fccs_request_format(in->request,
                            "The values are %" PRIu64 " row%s from %zu file%s, with %zu output%s (%zu complex).", rows,
                            fccs_plural(rows), in->count, fccs_plural(in->count), columns->output_count,
                            fccs_plural(columns->output_count), complex_outputs),
        error);
}

fccs_status fccs_value_files_describe(const fccs_value_files *in, uint64_t rows, bool *real, fccs_error *error)
{
    const fccs_columns *columns = &in->files[0].columns;

    *real = true;
    for (size_t n = 0; n < columns->output_count; n++) {
        *real = *real && columns->outputs[n].part[1] == FCCS_NO_COLUMN;
        FCCS_TRY(fccs_options_add_fact(in->options, FCCS_FACT_COLUMN, columns->outputs[n].name, error));
    }
    FCCS_TRY(note_rounding(in, error));
    return note_contents(in, rows, error);
}
