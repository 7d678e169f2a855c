/* The tables that --values names, whatever the rule that they are for. */
#ifndef FCCS_CLI_VALUE_FILES_H
#define FCCS_CLI_VALUE_FILES_H

#include "cli/input/columns.h"

typedef struct {
    const char *path;
    fccs_table table;
    fccs_columns columns;
} fccs_value_file;

typedef struct {
    const fccs_value_file *file;
    size_t row;
} fccs_value_row;

/* Zero it and set the first group. */
typedef struct {
    fccs_request *request;
    fccs_options *options; /* which take the notes and the facts */
    /* The simulator may not have run yet, or may have been killed. A pattern may then match nothing, a file may have no
     * rows, and a last line without its end is left out. */
    bool unfinished;

    fccs_table_options table_options;
    fccs_value_file *files; /* those that have rows, all with the same outputs */
    size_t count;
    size_t capacity;
    size_t empty_count;
    size_t cut_count;
} fccs_value_files;

/* Free the files whatever the status. */
fccs_status fccs_value_files_read(fccs_value_files *in, fccs_error *error);
void fccs_value_files_free(fccs_value_files *in);

fccs_status fccs_value_files_note(const fccs_value_files *in, const char *note, fccs_error *error);

/* Needs a file. Records the outputs' names as facts, and notes what was read, which is `rows` in all. Sets `real` if no
 * output has an imaginary part. */
fccs_status fccs_value_files_describe(const fccs_value_files *in, uint64_t rows, bool *real, fccs_error *error);

/* "FILE:LINE", for messages. */
const char *fccs_value_row_place(const fccs_value_files *in, fccs_value_row at);

/* The first dimension in which the row has a coordinate that is not the point's, to within its rounding; else the
 * number of dimensions. */
size_t fccs_value_row_mismatch(const fccs_value_files *in, fccs_value_row at, const fccs_extent *extent,
                               const double *point);

static inline double fccs_value_cell(fccs_value_row at, size_t column)
{
    return fccs_table_cell(&at.file->table, at.row, column);
}

#endif
