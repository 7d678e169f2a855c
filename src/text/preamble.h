/* What stands above a table's first row: titles, comments and perhaps a header. */
#ifndef FCCS_TEXT_PREAMBLE_H
#define FCCS_TEXT_PREAMBLE_H

#include "text/cells.h"

#include <fccs/fccs.h>

enum {
    FCCS_PREAMBLE_LINES = 16 /* the last ones are kept */
};

typedef struct {
    char *text; /* without its comment marker */
    size_t number;
    bool comment;
} fccs_preamble_line;

/* Set the name, and zero the rest. */
typedef struct {
    const char *name;
    size_t count;
    fccs_preamble_line lines[FCCS_PREAMBLE_LINES];
    size_t titles;
    size_t first_with_number; /* the first title that has one, or 0 */

    const fccs_preamble_line *header; /* or NULL */
    fccs_cells cells;                 /* the header's */
    bool lacks_label_cell;            /* each row starts with a label, for which the header has no cell */
    bool named_rows;                  /* the table is transposed: each row is a name and then its numbers */
} fccs_preamble;

/* Takes the file's next line. If that is the first row, it sets `separator` and the header, and leaves the cells in
 * `row`. A line that is more like a damaged row than a title is refused. */
fccs_status fccs_preamble_take(fccs_preamble *preamble, char *line, size_t number, fccs_cells *row, char *separator,
                               fccs_error *error);
void fccs_preamble_free(fccs_preamble *preamble);

/* Says why a cell is not a number. */
void fccs_describe_bad_cell(const char *name, size_t line, size_t column, const char *cell, fccs_error *error);

#endif
