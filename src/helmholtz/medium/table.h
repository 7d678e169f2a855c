/* A medium given as a table of x, n_0, n_1, ... */
#ifndef FCCS_HELMHOLTZ_MEDIUM_TABLE_H
#define FCCS_HELMHOLTZ_MEDIUM_TABLE_H

#include "base/hash.h"
#include "helmholtz/medium/piecewise.h"

#include <fccs/fccs.h>

typedef struct {
    size_t rows; /* 0 if there is no table */
    size_t dim;
    size_t terms;     /* the random terms that were given, of which `dim` are kept */
    double *x;        /* increasing, from at most 0 to at least 1 */
    double *values;   /* values[j * rows + row] is n_j */
    double *rounding; /* for each j, the root mean square of what its last digits can hide */
    fccs_key key;
    fccs_arena arena;
} fccs_medium_table;

/* Both check and sort the rows. A `dim` of 0 takes every column. On failure the table is empty. */
fccs_status fccs_medium_table_copy(fccs_medium_table *table, size_t rows, size_t columns, const double *cells,
                                   size_t dim, fccs_error *error);
fccs_status fccs_medium_table_read(fccs_medium_table *table, const char *path, size_t dim, fccs_error *error);
void fccs_medium_table_free(fccs_medium_table *table);

/* Fits dim + 1 smooth functions. Their errors say how well the table determines them. */
fccs_status fccs_medium_table_fit(const fccs_medium_table *table, fccs_arena *arena, fccs_piecewise *functions,
                                  fccs_error *error);

#endif
