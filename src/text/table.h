/* Tables of numbers, from text or HDF5 (docs/input-files.md). Messages start with "FILE:LINE: " or "FILE: ". */
#ifndef FCCS_TEXT_TABLE_H
#define FCCS_TEXT_TABLE_H

#include "base/memory.h"

#include <fccs/fccs.h>

#include <stdio.h>

enum {
    FCCS_TABLE_MAX_COLUMNS = 1000000
};

typedef struct {
    uint64_t max_bytes;    /* of a text file, and of the numbers in memory; 0 for as much as memory holds */
    bool allow_non_finite; /* nan and inf cells are passed on, not refused */
} fccs_table_options;

typedef struct {
    /* In lower case, without quotes; "" if there is none. In HDF5 it is the dataset's name, followed by "[N]" from 0
     * for one of its columns and ".FIELD" for a field (".r" and ".i" if complex). A lone dataset's name is left out,
     * so that a plain matrix has no names. */
    const char *name;
    int digits; /* the most significant digits in any cell; 17 for binary doubles and 7 for floats */
    int place;  /* the lowest power of ten written in any cell: -6 for "%.6f" */
} fccs_column;

typedef struct {
    size_t rows;    /* at least 1 */
    size_t columns; /* at least 1 */
    double *values; /* values[row * columns + column] */
    fccs_column *column;
    bool named;         /* some column has a name */
    size_t header_line; /* or 0 */
    size_t *lines;      /* each row's line in the file; NULL for HDF5 */
    fccs_arena arena;
} fccs_table;

/* Reads text or HDF5, told apart by content. "FILE.h5:NAME" picks a dataset or a group; a group's datasets stand side
 * by side, "x" first and the rest by name (n2 before n10). On failure `table` is left empty. */
fccs_status fccs_table_read(const char *path, const fccs_table_options *options, fccs_table *table, fccs_error *error);
/* Reads text from an open file, called `name` in messages. */
fccs_status fccs_table_read_stream(FILE *file, const char *name, const fccs_table_options *options, fccs_table *table,
                                   fccs_error *error);
void fccs_table_free(fccs_table *table);

/* The first column with this lower-case name, or `table->columns`. */
size_t fccs_table_find(const fccs_table *table, const char *name);
/* The most that writing can have changed `value` in this column, whether with fixed decimals or fixed digits. A column
 * of short numbers (all 1, or 0.005 apart) may well be exact: that is for the caller to judge. */
double fccs_table_rounding(const fccs_table *table, size_t column, double value);

#endif
