#include "base/error.h"
#include "base/numeric.h"
#include "text/lines.h"
#include "text/table_formats.h"
#include "text/unicode.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    SHORTEST_TURNED = 8 /* fewer numbers could be in order by chance */
};

uint64_t fccs_table_max_bytes(const fccs_table_options *options)
{
    const uint64_t memory = (uint64_t)(fccs_memory_available() / 2);

    return options->max_bytes == 0 || options->max_bytes > memory ? memory : options->max_bytes;
}

bool fccs_table_add_column(fccs_table *table, const char *name, int digits, int place)
{
    char *copy = fccs_text_copy(&table->arena, name, strlen(name));

    if (copy == NULL) {
        return false;
    }
    for (char *at = copy; *at != '\0'; at++) {
        *at = fccs_lower(*at);
    }
    table->column[table->columns++] = (fccs_column){copy, digits, place};
    return true;
}

static bool is_monotonic(const double *values, size_t count, size_t stride)
{
    bool rising = true;
    bool falling = true;

    for (size_t n = 1; n < count; n++) {
        rising &= values[n * stride] > values[(n - 1) * stride];
        falling &= values[n * stride] < values[(n - 1) * stride];
    }
    return rising || falling;
}

/* A plain wide matrix is stored column by column if x, or the node numbers, run along its first row and not down its
 * first column. */
static fccs_status stand_upright(fccs_table *table, fccs_error *error)
{
    const size_t rows = table->columns;
    const size_t columns = table->rows;

    if (table->named || rows <= columns || rows < SHORTEST_TURNED || !is_monotonic(table->values, rows, 1) ||
        is_monotonic(table->values, columns, rows)) {
        return FCCS_OK;
    }
    double *turned = calloc(rows, columns * sizeof *turned);
    if (turned == NULL) {
        fccs_table_free(table);
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t n = 0; n < rows * columns; n++) {
        turned[n] = table->values[n % columns * rows + n / columns];
    }
    free(table->values);
    table->values = turned;
    table->rows = rows;
    table->columns = columns;
    return FCCS_OK;
}

static fccs_status read_hdf5(const char *path, const char *object, const fccs_table_options *options, fccs_table *table,
                             fccs_error *error)
{
    FCCS_TRY(fccs_table_read_hdf5(path, object, options, table, error));
    return stand_upright(table, error);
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

void fccs_table_free(fccs_table *table)
{
    free(table->values);
    free(table->lines);
    fccs_arena_free(&table->arena);
    *table = (fccs_table){0};
}

size_t fccs_table_find(const fccs_table *table, const char *name)
{
    size_t c = 0;

    while (c < table->columns && strcmp(table->column[c].name, name) != 0) {
        c++;
    }
    return c;
}

double fccs_table_rounding(const fccs_table *table, size_t column, double value)
{
    const fccs_column *written = &table->column[column];
    const double last_digit = value == 0 ? written->place : floor(log10(fabs(value))) + 1 - written->digits;

    return fccs_max(0.5 * pow(10, fccs_max(last_digit, written->place)), 0.5 * DBL_EPSILON * fabs(value));
}
