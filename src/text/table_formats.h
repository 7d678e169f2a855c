/* What the readers of text and HDF5 tables share. */
#ifndef FCCS_TEXT_TABLE_FORMATS_H
#define FCCS_TEXT_TABLE_FORMATS_H

#include "text/table.h"

/* The memory that the numbers may take. */
uint64_t fccs_table_max_bytes(const fccs_table_options *options);
/* Fills the next of the columns that the caller made room for; false when memory runs out. */
bool fccs_table_add_column(fccs_table *table, const char *name, int digits, int place);

bool fccs_is_hdf5(const char *path);
/* `object` is a dataset or a group. */
fccs_status fccs_table_read_hdf5(const char *path, const char *object, const fccs_table_options *options,
                                 fccs_table *table, fccs_error *error);

#endif
