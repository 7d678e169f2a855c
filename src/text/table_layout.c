#include "text/table_layout.h"

#include "base/error.h"
#include "text/table_formats.h"
#include "text/unicode.h"

#include <stdlib.h>
#include <string.h>

bool fccs_is_monotonic(const double *values, size_t count, size_t stride, bool strictly)
{
    bool rising = true;
    bool falling = true;

    for (size_t n = 1; n < count; n++) {
        const double step = values[n * stride] - values[(n - 1) * stride];
        rising &= step > 0 || (step == 0 && !strictly);
        falling &= step < 0 || (step == 0 && !strictly);
    }
    return rising || falling;
}

bool fccs_is_counting(const double *values, size_t count, size_t stride)
{
    bool counting = values[0] == 0 || values[0] == 1;

    for (size_t n = 1; counting && n < count; n++) {
        counting = values[n * stride] == values[0] + (double)n;
    }
    return counting;
}

bool fccs_table_column_is_zero(const fccs_table *table, size_t column)
{
    bool zero = true;

    for (size_t row = 0; zero && row < table->rows; row++) {
        zero = fccs_table_cell(table, row, column) == 0;
    }
    return zero;
}

bool fccs_table_column_is_whole(const fccs_table *table, size_t column)
{
    return table->column[column].place >= 0;
}

void fccs_table_drop_first_row(fccs_table *table)
{
    table->rows--;
    table->first_row_counts = false;
    memmove(table->values, table->values + table->columns, table->rows * table->columns * sizeof *table->values);
    if (table->lines != NULL) {
        memmove(table->lines, table->lines + 1, table->rows * sizeof *table->lines);
    }
}

/* Removes the columns whose name is NULL. */
static void remove_marked_columns(fccs_table *table)
{
    double *next = table->values;
    size_t kept = 0;

    for (size_t row = 0; row < table->rows; row++) {
        for (size_t c = 0; c < table->columns; c++) {
            if (table->column[c].name != NULL) {
                *next++ = fccs_table_cell(table, row, c);
            }
        }
    }
    for (size_t c = 0; c < table->columns; c++) {
        if (table->column[c].name != NULL) {
            table->column[kept++] = table->column[c];
        }
    }
    table->columns = kept;
}

void fccs_table_drop_first_column(fccs_table *table)
{
    table->column[0].name = NULL;
    table->indexed = false;
    remove_marked_columns(table);
}

fccs_status fccs_table_transpose(fccs_table *table, fccs_error *error)
{
    const size_t rows = table->columns;
    const size_t columns = table->rows;
    fccs_column *column = FCCS_NEW(&table->arena, fccs_column, columns);
    double *values = column == NULL ? NULL : calloc(rows, columns * sizeof *values);
    fccs_column finest = {.name = "", .digits = table->column[0].digits, .place = table->column[0].place};

    if (values == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (const fccs_column *old = table->column; old < table->column + rows; old++) {
        finest.digits = old->digits > finest.digits ? old->digits : finest.digits;
        finest.place = old->place < finest.place ? old->place : finest.place;
    }
    for (size_t c = 0; c < columns; c++) {
        column[c] = finest;
        for (size_t row = 0; row < rows; row++) {
            values[row * columns + c] = table->values[c * rows + row];
        }
    }
    free(table->values);
    free(table->lines);
    table->rows = rows;
    table->columns = columns;
    table->values = values;
    table->column = column;
    table->lines = NULL;
    table->named = table->indexed = table->first_row_counts = false;
    return FCCS_OK;
}

static fccs_status skip_columns(fccs_table *table, const fccs_table_options *options, fccs_error *error)
{
    char shown[FCCS_EXCERPT_SIZE];

    for (fccs_column *column = table->column; column < table->column + table->columns; column++) {
        column->name = fccs_table_skips(table, options, column->name) ? NULL : column->name;
    }
    for (size_t n = 0; n < options->skipped.count; n++) {
        if (!table->skip_found[n]) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s: `skip_columns` names '%s', but no column has that name%s",
                             table->name, fccs_text_excerpt(options->skipped.items[n], shown),
                             table->named ? "" : "; in a table without names, put - for it in `columns`");
        }
    }
    remove_marked_columns(table);
    return table->columns > 0 ? FCCS_OK
                              : FCCS_FAIL(error, FCCS_BAD_INPUT, "%s: `skip_columns` leaves no column", table->name);
}

/* A complex column takes one name, or one for each part. */
static fccs_status rename_columns(fccs_table *table, fccs_names names, fccs_error *error)
{
    const bool by_parts = names.count == table->columns;
    size_t count = 0;

    for (size_t c = 0; c < table->columns; c++) {
        count += table->column[c].part != FCCS_PART_IMAGINARY;
    }
    if (!by_parts && names.count != count) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "`columns` has %zu names, but %s has %zu columns of data", names.count,
                         table->name, count);
    }
    count = 0;
    for (fccs_column *column = table->column; column < table->column + table->columns; column++) {
        column->part = by_parts ? FCCS_PART_WHOLE : column->part;
        count += column->part != FCCS_PART_IMAGINARY;
        column->name = fccs_table_lower_copy(table, names.items[count - 1]);
    }
    table->named = true;
    table->indexed = false;
    return table->arena.failed ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
}

fccs_status fccs_table_select(fccs_table *table, const fccs_table_options *options, fccs_error *error)
{
    if (options->skipped.count > 0) {
        FCCS_TRY(skip_columns(table, options, error));
    }
    return options->names.count > 0 ? rename_columns(table, options->names, error) : FCCS_OK;
}
