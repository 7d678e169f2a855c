/* Decides which of a table's columns are x, n_0, n_1, ... (docs/input-files.md). */
#ifndef FCCS_HELMHOLTZ_MEDIUM_COLUMNS_H
#define FCCS_HELMHOLTZ_MEDIUM_COLUMNS_H

#include "text/table.h"

/* All of it lives in the table's arena. */
typedef struct {
    size_t count;
    size_t *order;        /* column order[0] is x, and order[j + 1] is n_j */
    size_t absorption;    /* the column of the imaginary part of n_0, or SIZE_MAX if that is zero */
    bool modes_are_terms; /* they are named n1, n2, ..., or have no names */
    const char *guess;    /* a note on names that do not state their place, or NULL */
    const char *unused;   /* a note on the columns that have no place, or NULL */
} fccs_medium_columns;

/* A column that has no place is refused, unless `dim` is given and the other columns supply that many modes. */
fccs_status fccs_medium_columns_identify(fccs_table *table, size_t dim, fccs_medium_columns *columns,
                                         fccs_error *error);

#endif
