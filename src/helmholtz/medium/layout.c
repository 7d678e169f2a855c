#include "helmholtz/medium/layout.h"

#include "base/error.h"
#include "text/format.h"
#include "text/table_layout.h"

#include <math.h>

enum {
    FEWEST_COLUMNS = 3,
    SHORTEST_ORDERED = 8 /* fewer numbers could be in order by chance */
};

static double least(const double *values, size_t count, size_t stride)
{
    double found = INFINITY;

    for (size_t n = 0; n < count; n++) {
        found = fmin(found, values[n * stride]);
    }
    return found;
}

/* A medium needs n0 > |n1| in every row. */
static bool could_be_upright(const fccs_table *table)
{
    bool positive = table->columns >= FEWEST_COLUMNS;

    for (size_t row = 0; positive && row < table->rows; row++) {
        positive = fccs_table_cell(table, row, 1) > fabs(fccs_table_cell(table, row, 2));
    }
    return positive;
}

/* Whether the first row could be x, and the second n0. */
static bool could_be_transposed(const fccs_table *table)
{
    bool real = true;

    for (size_t c = 0; c < table->columns; c++) {
        real &= table->column[c].part == FCCS_PART_WHOLE;
    }
    return real && table->rows >= FEWEST_COLUMNS && fccs_is_monotonic(table->values, table->columns, 1, false) &&
           table->values[0] != table->values[table->columns - 1] &&
           least(table->values + table->columns, table->columns, 1) > 0;
}

static bool is_transposed(const fccs_table *table)
{
    const bool wide = table->columns > table->rows && table->columns >= SHORTEST_ORDERED;

    return could_be_transposed(table) &&
           (!could_be_upright(table) ||
            (wide && !fccs_is_monotonic(table->values, table->rows, table->columns, false)));
}

/* A row 0,1,2,... has n1 above n0, so it is no row of a medium. It can only be data as the x of a transposed table. */
static bool starts_with_column_numbers(const fccs_table *table)
{
    return table->first_row_counts && table->columns >= FEWEST_COLUMNS && table->rows > 1 &&
           !(table->columns > table->rows && least(table->values + table->columns, table->columns, 1) > 0.5);
}

/* The first column counts the rows, and the second runs from about 0 to about 1 in order, as x does. */
static bool starts_with_row_numbers(const fccs_table *table)
{
    if (table->rows < FEWEST_COLUMNS || table->columns <= FEWEST_COLUMNS || table->indexed) {
        return false;
    }
    const double first = fccs_table_cell(table, 0, 1);
    const double last = fccs_table_cell(table, table->rows - 1, 1);

    return fccs_is_counting(table->values, table->rows, table->columns) &&
           fccs_is_monotonic(table->values + 1, table->rows, table->columns, false) && fmin(first, last) < 0.1 &&
           fmax(first, last) > 0.9;
}

fccs_status fccs_medium_layout_normalise(fccs_table *table, bool renamed, const char **note, fccs_error *error)
{
    const char *done = "";

    *note = NULL;
    if (table->named) {
        return FCCS_OK;
    }
    if (table->title_line != 0 && !renamed) {
        done =
            fccs_text_format(&table->arena, " Line %zu is not taken as a header, which needs one name for each column.",
                             table->title_line);
    }
    if (starts_with_column_numbers(table)) {
        fccs_table_drop_first_row(table);
        done = fccs_text_format(&table->arena, "%s Its first row numbers the columns, and is left out.", done);
    }
    if (!renamed && starts_with_row_numbers(table)) {
        fccs_table_drop_first_column(table);
        done = fccs_text_format(&table->arena, "%s Its first column numbers the rows, and is left out.", done);
    } else if (!table->indexed && is_transposed(table)) {
        FCCS_TRY(fccs_table_transpose(table, error));
        done = fccs_text_format(&table->arena, "%s Its rows are taken as x, n0, n1, ...", done);
    }
    *note = *done == '\0' ? NULL : fccs_text_format(&table->arena, "The table has no names.%s", done);
    return FCCS_OK;
}
