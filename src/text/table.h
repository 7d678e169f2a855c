/* Tables of numbers, from text, HDF5, NumPy files or memory (docs/input-files.md). Messages start with "FILE:LINE: " or
 * "FILE: ". */
#ifndef FCCS_TEXT_TABLE_H
#define FCCS_TEXT_TABLE_H

#include "base/memory.h"

#include <fccs/fccs.h>

#include <stdio.h>

enum {
    FCCS_TABLE_MAX_COLUMNS = 1000000
};

typedef struct {
    size_t count;
    const char *const *items;
} fccs_names;

typedef struct {
    uint64_t max_bytes;    /* of a text file, and of the numbers in memory; 0 for as much as memory holds */
    bool allow_non_finite; /* nan and inf cells are passed on, not refused */
    /* The program that writes a text table may have been killed: a last line without its end is left out, and there
     * may be no rows. */
    bool may_be_unfinished;
    fccs_names skipped; /* columns or datasets to leave out, in any letter case; each must exist */
    fccs_names names;   /* if there are any, they replace the names of the columns that remain */
    const char *scalar; /* the name of an HDF5 dataset of one real number that the caller can use, or NULL */
} fccs_table_options;

typedef enum {
    FCCS_PART_WHOLE,
    FCCS_PART_REAL,
    FCCS_PART_IMAGINARY
} fccs_part;

typedef struct {
    /* In lower case, without quotes; "" if there is none. In HDF5 it is the dataset's name, followed by "[N]" from 0
     * for one of its columns and ".FIELD" for a field. A lone dataset's name is left out, so that a plain matrix has no
     * names. */
    const char *name;
    fccs_part part; /* A complex number takes two adjacent columns of one name, the real part first. */
    int digits;     /* the most significant digits in any cell; 17 for binary doubles and 7 for floats */
    int place;      /* the lowest power of ten written in any cell: -6 for "%.6f" */
} fccs_column;

typedef struct {
    const char *name; /* the file's, for messages */
    size_t rows;      /* at least 1, unless the file may be unfinished */
    size_t columns;   /* at least 1 if there are rows */
    double *values;   /* values[row * columns + column] */
    fccs_column *column;
    size_t *lines; /* each row's line in a text file, or NULL */
    bool named;    /* some column has a name */
    bool binary;   /* it is not from text */
    /* The header leaves the first column blank, as a data frame does for its index. An index that only counts the rows
     * is dropped, and does not set this. */
    bool indexed;
    /* There is no header, and the first row is written 0,1,2,... It may be the labels that a data frame gives to
     * columns without names, which only the caller can tell. */
    bool first_row_counts;
    size_t title_line; /* without a header, the last line of text above the rows; otherwise 0 */
    size_t cut_line;   /* the last line of an unfinished file, if it was left out; otherwise 0 */
    bool has_scalar;   /* the file has the scalar that the options name */
    double scalar;
    size_t unread_count;
    const char *unread; /* the first few things in the file that are no columns of numbers, as "'a', 'b'" */
    bool *skip_found;   /* for each name to be skipped, whether the reader met it */
    fccs_arena arena;
} fccs_table;

/* Tells the formats apart by content. "FILE.h5:NAME" picks a dataset or a group; a group's datasets stand side by side,
 * "x" first and the rest by name (n2 before n10). On failure these three leave `table` empty. */
fccs_status fccs_table_read(const char *path, const fccs_table_options *options, fccs_table *table, fccs_error *error);
/* Reads any format but HDF5 from an open file, called `name` in messages. */
fccs_status fccs_table_read_stream(FILE *file, const char *name, const fccs_table_options *options, fccs_table *table,
                                   fccs_error *error);
/* Copies an array that is stored row by row. `header` names its columns, or is NULL. */
fccs_status fccs_table_copy(const char *name, size_t rows, size_t columns, const double *values,
                            const char *const *header, fccs_table *table, fccs_error *error);
void fccs_table_free(fccs_table *table);

/* The most that writing can have changed `value` in this column, whether with fixed decimals or fixed digits. A column
 * of short numbers (all 1, or 0.005 apart) may well be exact: that is for the caller to judge. */
double fccs_table_rounding(const fccs_table *table, size_t column, double value);

/* A note on what the file holds besides columns of numbers, in the table's arena; NULL if it holds nothing else. */
const char *fccs_table_unread_note(fccs_table *table);

static inline double fccs_table_cell(const fccs_table *table, size_t row, size_t column)
{
    return table->values[row * table->columns + column];
}

#endif
