/* Inspects and changes the arrangement of a table that has been read. */
#ifndef FCCS_TEXT_TABLE_LAYOUT_H
#define FCCS_TEXT_TABLE_LAYOUT_H

#include "text/table.h"

/* Whether `count` numbers, `stride` apart, never fall or never rise. If `strictly`, no two neighbours are equal. */
bool fccs_is_monotonic(const double *values, size_t count, size_t stride, bool strictly);
/* Whether they are 0, 1, 2, ... or 1, 2, 3, ... */
bool fccs_is_counting(const double *values, size_t count, size_t stride);
bool fccs_table_column_is_zero(const fccs_table *table, size_t column);
/* Whether every cell of the column is written as a whole number. */
bool fccs_table_column_is_whole(const fccs_table *table, size_t column);

void fccs_table_drop_first_row(fccs_table *table);
void fccs_table_drop_first_column(fccs_table *table);
/* Exchanges rows and columns, which leaves the columns without names. Complex numbers must not be among them. */
fccs_status fccs_table_transpose(fccs_table *table, fccs_error *error);
/* Leaves out the columns that the options skip, and gives the rest the options' names. */
fccs_status fccs_table_select(fccs_table *table, const fccs_table_options *options, fccs_error *error);

#endif
