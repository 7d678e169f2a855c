/* The moments of a piece's basis over one cell: an interval that 33 Chebyshev points must resolve. */
#ifndef FCCS_AXIS_PIECEWISE_CELLS_H
#define FCCS_AXIS_PIECEWISE_CELLS_H

#include "axis/piecewise/parts.h"

/* The moments that are being summed. */
typedef struct {
    fccs_piecewise *axis;
    fccs_sequence *sequence;
    fccs_twofold frequency;
    size_t first;
    size_t end;
    fccs_moment *moments;
    double *basis; /* room for the functions at the points of a cell */

    /* The cells are at y = origin + sign * distance. */
    double origin;
    double sign;
    const fccs_weight_model *model;
    fccs_twofold joint; /* a distance that no double holds, and at which a cell may end */

    double phase_size; /* the largest |g| in the bulk, by which its rounding is judged */
    double sizes[2];   /* the sums of the moduli of the terms, for the constant and for the last functions */
    double error;      /* of the constant's moment */
    size_t cells;
} fccs_integration;

typedef struct {
    double distances[2]; /* increasing */
    bool logarithmic;    /* the points are Chebyshev points in the logarithm of the distance */
    int depth;           /* of bisection */
    bool forced;         /* take it however badly it is resolved, and count the error */
    int unbounded;       /* if not 0, the integral goes on by oscillation past the near (-1) or the far end (1) */
} fccs_cell;

typedef enum {
    FCCS_CELL_TAKEN,
    FCCS_CELL_UNRESOLVED,
    FCCS_CELL_NOT_FINITE,
    FCCS_CELL_FAILED /* a callback did */
} fccs_cell_outcome;

/* What a cell shows at its near and its far end. Rates and masses are per unit of the logarithm of the distance. */
typedef struct {
    double amplitudes[2]; /* the density times the envelope */
    double rates[2];      /* of the phase */
    double masses[2];     /* the largest in that half of the cell */
    double growths[2];    /* the same times the last functions */
    double parameters[2];
    fccs_complex turns[2];
    double failed_at;    /* a point at which something is not finite */
    const char *culprit; /* and what */
} fccs_cell_report;

/* Adds the cell's share to the moments if it is resolved. */
fccs_cell_outcome fccs_cell_add(fccs_integration *integration, const fccs_cell *cell, fccs_cell_report *report);

#endif
