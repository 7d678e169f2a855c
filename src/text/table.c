#include "base/error.h"
#include "base/numeric.h"
#include "text/format.h"
#include "text/table_formats.h"
#include "text/table_layout.h"
#include "text/unicode.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    SHORTEST_TRANSPOSED = 8, /* fewer numbers could be in order by chance */
    LISTED_UNREAD = 6
};

uint64_t fccs_table_max_bytes(const fccs_table_options *options)
{
    const uint64_t memory = (uint64_t)(fccs_memory_available() / 2);

    return options->max_bytes == 0 || options->max_bytes > memory ? memory : options->max_bytes;
}

fccs_status fccs_table_admit(const fccs_table *table, const fccs_table_options *options, double rows, double columns,
                             fccs_error *error)
{
    const uint64_t limit = fccs_table_max_bytes(options);

    if (columns > FCCS_TABLE_MAX_COLUMNS || rows * columns * sizeof(double) > (double)limit) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s: a table of %.0f rows and %.0f columns is past the limit of %llu MiB or %d columns",
                         table->name, rows, columns, (unsigned long long)(limit >> 20), FCCS_TABLE_MAX_COLUMNS);
    }
    return FCCS_OK;
}

const char *fccs_table_lower_copy(fccs_table *table, const char *name)
{
    char *copy = fccs_text_copy(&table->arena, name, strlen(name));

    if (copy == NULL) {
        return "";
    }
    for (char *at = copy; *at != '\0'; at++) {
        *at = fccs_lower(*at);
    }
    return copy;
}

bool fccs_table_add_column(fccs_table *table, fccs_column column)
{
    column.name = fccs_table_lower_copy(table, column.name);
    table->named |= *column.name != '\0';
    table->column[table->columns++] = column;
    return !table->arena.failed;
}

bool fccs_table_skips(fccs_table *table, const fccs_table_options *options, const char *name)
{
    bool skipped = false;

    for (size_t n = 0; n < options->skipped.count; n++) {
        const bool same = fccs_equal_ignoring_case(name, options->skipped.items[n]);
        table->skip_found[n] |= same;
        skipped |= same;
    }
    return skipped;
}

void fccs_table_add_unread(fccs_table *table, const char *name)
{
    char shown[FCCS_EXCERPT_SIZE];

    if (table->unread_count < LISTED_UNREAD) {
        table->unread = fccs_text_format(&table->arena, "%s%s'%s'", table->unread, table->unread_count > 0 ? ", " : "",
                                         fccs_text_excerpt(name, shown));
    }
    table->unread_count++;
}

const char *fccs_table_unread_note(fccs_table *table)
{
    if (table->unread_count == 0) {
        return NULL;
    }
    const char *more = table->unread_count > LISTED_UNREAD
                           ? fccs_text_format(&table->arena, " and %zu more", table->unread_count - LISTED_UNREAD)
                           : "";
    return fccs_text_format(&table->arena, "%s also holds %s%s, which %s not used: only columns of numbers are read.",
                            table->name, table->unread, more, table->unread_count == 1 ? "is" : "are");
}

static fccs_status start(const char *name, const fccs_table_options *options, fccs_table *table, fccs_error *error)
{
    *table = (fccs_table){.unread = ""};
    table->name = fccs_text_format(&table->arena, "%s", name);
    table->skip_found = FCCS_NEW(&table->arena, bool, options->skipped.count + 1);
    return table->arena.failed ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
}

/* A plain wide matrix is stored column by column if x, or the node numbers, run along its first row and not down its
 * first column. */
static bool is_stored_by_columns(const fccs_table *table)
{
    return table->binary && !table->named && table->column[0].part == FCCS_PART_WHOLE && table->columns > table->rows &&
           table->columns >= SHORTEST_TRANSPOSED && fccs_is_monotonic(table->values, table->columns, 1, true) &&
           !fccs_is_monotonic(table->values, table->rows, table->columns, true);
}

/* Takes the status of the reader. */
static fccs_status finish(fccs_status status, const fccs_table_options *options, fccs_table *table, fccs_error *error)
{
    if (status == FCCS_OK && is_stored_by_columns(table)) {
        status = fccs_table_transpose(table, error);
    }
    if (status == FCCS_OK && table->rows > 0) {
        status = table->arena.failed ? FCCS_OUT_OF_MEMORY(error) : fccs_table_select(table, options, error);
    }
    if (status != FCCS_OK) {
        fccs_table_free(table);
    }
    return status;
}

static fccs_status read_hdf5(const char *path, const char *object, const fccs_table_options *options, fccs_table *table,
                             fccs_error *error)
{
    const fccs_status status = start(path, options, table, error);

    return finish(status == FCCS_OK ? fccs_table_read_hdf5(path, object, options, table, error) : status, options,
                  table, error);
}

/* Looks for the HDF5 file in FILE:OBJECT, where either part may have colons of its own. */
static fccs_status read_named_object(const char *path, const fccs_table_options *options, fccs_table *table,
                                     bool *found, fccs_error *error)
{
    char *file = strdup(path);
    fccs_status status = file == NULL ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;

    for (char *colon = file == NULL ? NULL : strchr(file, ':'); colon != NULL && !*found;
         colon = strchr(colon + 1, ':')) {
        *colon = '\0';
        *found = fccs_is_hdf5(file);
        status = *found ? read_hdf5(file, colon + 1, options, table, error) : FCCS_OK;
        *colon = ':';
    }
    free(file);
    return status;
}

static fccs_status read_by_format(FILE *file, fccs_lines *lines, const fccs_table_options *options, fccs_table *table,
                                  fccs_error *error)
{
    size_t size = 0;
    const char *first_bytes = fccs_lines_peek(lines, &size);

    if (fccs_is_npy(first_bytes, size)) {
        return fccs_table_read_npy(first_bytes, size, file, options, table, error);
    }
    FCCS_TRY(fccs_refuse_foreign_format(table->name, first_bytes, size, error));
    return fccs_table_read_text(lines, options, table, error);
}

fccs_status fccs_table_read_stream(FILE *file, const char *name, const fccs_table_options *options, fccs_table *table,
                                   fccs_error *error)
{
    const uint64_t max_bytes = (options->max_bytes == 0 ? 4 : 1) * fccs_table_max_bytes(options);
    fccs_lines *lines = NULL;
    fccs_status status = start(name, options, table, error);

    if (status == FCCS_OK) {
        status = fccs_lines_create(file, name, max_bytes, &lines, error);
    }
    if (status == FCCS_OK) {
        status = read_by_format(file, lines, options, table, error);
    }
    fccs_lines_destroy(lines);
    return finish(status, options, table, error);
}

fccs_status fccs_table_read(const char *path, const fccs_table_options *options, fccs_table *table, fccs_error *error)
{
    struct stat about;
    FILE *file = NULL;
    bool found = false;

    *table = (fccs_table){0};
    if (stat(path, &about) != 0) {
        FCCS_TRY(read_named_object(path, options, table, &found, error));
    }
    if (found) {
        return FCCS_OK;
    }
    if (fccs_is_hdf5(path)) {
        return read_hdf5(path, "/", options, table, error);
    }
    FCCS_TRY(fccs_file_open(path, &file, error));
    const fccs_status status = fccs_table_read_stream(file, path, options, table, error);

    fclose(file);
    return status;
}

static fccs_status copy_array(size_t rows, size_t columns, const double *values, const char *const *header,
                              fccs_table *table, fccs_error *error)
{
    if (rows == 0 || columns == 0 || values == NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s: has %zu rows of %zu columns, so it is empty", table->name,
                         values == NULL ? 0 : rows, columns);
    }
    FCCS_TRY(fccs_table_admit(table, &(fccs_table_options){0}, (double)rows, (double)columns, error));
    table->values = calloc(rows, columns * sizeof *values);
    table->column = FCCS_NEW(&table->arena, fccs_column, columns);
    if (table->values == NULL || table->column == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    memcpy(table->values, values, rows * columns * sizeof *values);
    table->rows = rows;
    table->binary = true;
    for (size_t c = 0; c < columns; c++) {
        const char *name = header == NULL || header[c] == NULL ? "" : header[c];
        fccs_table_add_column(table, (fccs_column){.name = name, .digits = DBL_DECIMAL_DIG, .place = DBL_MIN_10_EXP});
    }
    return table->arena.failed ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
}

fccs_status fccs_table_copy(const char *name, size_t rows, size_t columns, const double *values,
                            const char *const *header, fccs_table *table, fccs_error *error)
{
    fccs_status status = start(name, &(fccs_table_options){0}, table, error);

    if (status == FCCS_OK) {
        status = copy_array(rows, columns, values, header, table, error);
    }
    if (status != FCCS_OK) {
        fccs_table_free(table);
    }
    return status;
}

void fccs_table_free(fccs_table *table)
{
    free(table->values);
    free(table->lines);
    fccs_arena_free(&table->arena);
    *table = (fccs_table){0};
}

double fccs_table_rounding(const fccs_table *table, size_t column, double value)
{
    const fccs_column *written = &table->column[column];
    const double last_digit = value == 0 ? written->place : floor(log10(fabs(value))) + 1 - written->digits;

    return fccs_max(0.5 * pow(10, fccs_max(last_digit, written->place)), 0.5 * DBL_EPSILON * fabs(value));
}
