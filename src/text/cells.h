/* One line of a table, cut into cells. */
#ifndef FCCS_TEXT_CELLS_H
#define FCCS_TEXT_CELLS_H

#include "text/number.h"

/* Zero it to start. */
typedef struct {
    size_t count;
    char **items; /* folded to ASCII where they can be, without quotes and outer spaces */
    size_t capacity;
    char *text;
    size_t text_capacity;
} fccs_cells;

/* A `separator` of ' ' stands for any run of spaces and tabs. Empty cells at the end are dropped, as is a comment.
 * False when memory runs out. */
bool fccs_cells_split(fccs_cells *cells, const char *line, char separator);
void fccs_cells_free(fccs_cells *cells);

/* Reads a whole cell as a signed number, nan or inf. */
bool fccs_cell_number(const char *cell, fccs_number *number);
/* Reads a whole cell as a complex number: 1+2j, (1+2j), 2j, 1+2i, 1 + 2im or (1,2). A real number is not one. */
bool fccs_cell_complex(const char *cell, fccs_number parts[2]);
/* Whether a cell is a real or a complex number. */
bool fccs_cell_is_numeric(const char *cell);

/* The length of the comment marker that starts `text`, or 0. */
size_t fccs_comment_marker(const char *text);

#endif
