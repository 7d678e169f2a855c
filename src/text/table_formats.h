/* What the readers of the tables' formats share. Each fills a table that fccs_table_read has started, and leaves it to
 * be freed there after a failure. */
#ifndef FCCS_TEXT_TABLE_FORMATS_H
#define FCCS_TEXT_TABLE_FORMATS_H

#include "text/lines.h"
#include "text/table.h"

/* The memory that the numbers may take. */
uint64_t fccs_table_max_bytes(const fccs_table_options *options);
/* Refuses a table that is past the limits. */
fccs_status fccs_table_admit(const fccs_table *table, const fccs_table_options *options, double rows, double columns,
                             fccs_error *error);
/* A copy in the table's arena; "" when memory runs out, which the arena records. */
const char *fccs_table_lower_copy(fccs_table *table, const char *name);
/* Fills the next of the columns that the caller made room for, with a copy of the name; false when memory runs out. */
bool fccs_table_add_column(fccs_table *table, fccs_column column);
/* Whether the options leave out the column or dataset of this name. The table records that the name was met. */
bool fccs_table_skips(fccs_table *table, const fccs_table_options *options, const char *name);
/* Records something in the file that is no column of numbers. */
void fccs_table_add_unread(fccs_table *table, const char *name);

fccs_status fccs_table_read_text(fccs_lines *lines, const fccs_table_options *options, fccs_table *table,
                                 fccs_error *error);

bool fccs_is_hdf5(const char *path);
/* `object` is a dataset or a group. */
fccs_status fccs_table_read_hdf5(const char *path, const char *object, const fccs_table_options *options,
                                 fccs_table *table, fccs_error *error);

/* In these three, `start` holds the first `size` bytes of the file. */
bool fccs_is_npy(const char *start, size_t size);
/* `rest` is the file, positioned after those bytes. */
fccs_status fccs_table_read_npy(const char *start, size_t size, FILE *rest, const fccs_table_options *options,
                                fccs_table *table, fccs_error *error);
/* Refuses a well-known format that is not read, and says how to convert it. */
fccs_status fccs_refuse_foreign_format(const char *name, const char *start, size_t size, fccs_error *error);

#endif
