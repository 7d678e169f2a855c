/* The axis for any variable: a finite or infinite range in pieces, with a law, a weight or a phase.
 *
 * On each piece f is an envelope r^power times a polynomial in the piece's parameter. The envelope goes into the
 * measure, and the samples are divided by it. Each piece has weighted Leja nodes and their Newton basis, and the axis
 * takes nodes from the pieces in turn. Its weights come from adaptive Filon and Levin quadrature. */
#ifndef FCCS_AXIS_PIECEWISE_PIECEWISE_H
#define FCCS_AXIS_PIECEWISE_PIECEWISE_H

#include "axis/axis.h"
#include "axis/piecewise/layout.h"
#include "base/map.h"
#include "base/memory.h"
#include "rule/cell.h"

/* The cells that have been sampled, for other frequencies and for more functions to use again. */
typedef struct {
    fccs_map map;
    struct fccs_cell_samples **cells;
    size_t capacity;
    const void *sequence; /* these two tell the moments that were summed last */
    size_t end;
    fccs_arena arena;
} fccs_cell_cache;

/* What the piecewise axes of one problem share. Zero it to start. */
typedef struct {
    /* Optional. Long computations call it often, and fail if it returns true. */
    bool (*is_interrupted)(void *context);
    void *context;
    fccs_axis_failure failure;
    fccs_cell_rule *rule; /* made on first use */
    fccs_cell_cache cache;
    double *scratch;
    size_t scratch_capacity;
    double *grid; /* the Chebyshev points from which the first nodes of every piece are chosen */
    fccs_arena arena;
} fccs_piecewise_tables;

void fccs_piecewise_tables_free(fccs_piecewise_tables *tables);

/* The axis belongs to `tables`, and keeps a copy of the measure, whose failure must be theirs. `width` is the upper
 * limit less the lower one, whose sign the integral takes. NULL on failure. */
fccs_axis *fccs_piecewise_axis(fccs_piecewise_tables *tables, const fccs_measure *measure, const fccs_layout *layout,
                               double width);

#endif
