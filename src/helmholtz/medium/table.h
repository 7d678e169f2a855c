/* A medium given as a table of x, n_0, n_1, ... */
#ifndef FCCS_HELMHOLTZ_MEDIUM_TABLE_H
#define FCCS_HELMHOLTZ_MEDIUM_TABLE_H

#include "base/hash.h"
#include "helmholtz/medium/interval.h"
#include "helmholtz/medium/piecewise.h"
#include "helmholtz/setup.h"
#include "text/table.h"

enum {
    FCCS_MEDIUM_TABLE_NOTES = 10
};

/* A grid that ends this close to 0 or 1, as one made by adding up its step does, counts as ending there. */
#define FCCS_MEDIUM_SLACK 1e-7

/* The rows between two jumps of the medium, which are fitted on their own. */
typedef struct {
    double left; /* The layers divide [0, 1]. */
    double right;
    double left_rounding; /* the most that writing can have moved the jump at `left` */
    size_t rows;          /* at least 2 */
    double *x;            /* increasing; it may pass 0 and 1, or stop short of them */
    double *values;       /* values[j * rows + row] is n_j, and j = dim + 1 is the absorption if there is any */
    double *rounding;     /* for each j, the root mean square of the errors that its last digits allow */
} fccs_medium_layer;

typedef struct {
    size_t rows;     /* as they were given; 0 if there is no table */
    double range[2]; /* of the user's x in those rows */
    size_t modes;    /* the random terms that were given, of which `dim` are kept */
    size_t dim;
    bool absorbing;
    size_t layer_count;
    fccs_medium_layer *layers;
    size_t note_count;
    const char *notes[FCCS_MEDIUM_TABLE_NOTES]; /* on what was not used, or was used in a way that no name states */
    fccs_key key;
    fccs_arena arena;
} fccs_medium_table;

/* Both check and sort the rows, and map `domain` to [0, 1]. A `dim` of 0 takes every mode. On failure the table is
 * empty. `header` names the columns, or is NULL. */
fccs_status fccs_medium_table_copy(fccs_medium_table *table, size_t rows, size_t columns, const double *cells,
                                   const char *const *header, size_t dim, fccs_interval domain, fccs_error *error);
/* `names` and `skipped` are as in fccs_table_options. */
fccs_status fccs_medium_table_read(fccs_medium_table *table, const char *path, fccs_names names, fccs_names skipped,
                                   size_t dim, fccs_interval domain, fccs_error *error);
void fccs_medium_table_free(fccs_medium_table *table);

/* Fits n_0 to n_dim, and then any absorption, by functions that are smooth in each layer. Their errors say how well the
 * table determines them. */
fccs_status fccs_medium_table_fit(const fccs_medium_table *table, fccs_arena *arena, fccs_piecewise *functions,
                                  fccs_setup *setup, fccs_error *error);

#endif
