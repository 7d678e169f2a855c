/* The moments of a piece's basis over one cell: an interval that 33 Chebyshev points must resolve. */
#ifndef FCCS_AXIS_PIECEWISE_CELLS_H
#define FCCS_AXIS_PIECEWISE_CELLS_H

#include "axis/piecewise/parts.h"

enum {
    FCCS_MOST_WAITING = 4
};

/* Past this many times a tail's scale the modulus need not have an integral, and the oscillator damps it. */
#define FCCS_FAR_MODULI 16.0

/* A cell that is resolved, with all that is needed to add it to the moments but its weights. */
typedef struct {
    const fccs_cell_values *amplitudes;
    const fccs_cell_values *rows; /* the basis, one for each function */
    const fccs_real4 *moduli;     /* for each, the integrals of |amplitude function| over four quarters of the points */
    fccs_real4 shares;            /* of those that count */
    fccs_real4 slowness;          /* the inverse square of the angle's rate in s, in each quarter */
    fccs_twofold angles[2];
    double uncertainty; /* of its share, relative to the sum of the moduli of the terms */
    bool hides_mass;    /* it may hold a pole of the weight */
} fccs_accepted_cell;

/* The moments that are being summed. Zero it, set the first group and open it. */
typedef struct {
    fccs_piecewise *axis;
    fccs_sequence *sequence;
    fccs_twofold frequency;
    size_t first;
    size_t end;
    fccs_moment *moments;

    /* The cells are at y = origin + sign * distance. */
    double origin;
    double sign;
    const fccs_weight_model *model;
    fccs_twofold joint; /* a distance that no double holds, and at which a cell may end */

    double phase_size; /* the largest |g| in the bulk, by which its rounding is judged */
    double sizes[2];   /* about the sums of the moduli of the terms, for the constant and for the last functions */
    double error;      /* of the constant's moment */
    size_t cells;

    /* Cells with a linear phase wait here, since Filon's weights are made four at a time. */
    fccs_accepted_cell waiting[FCCS_MOST_WAITING];
    size_t waiting_count;
    bool evaluated; /* the spare rows hold the basis on the cell that is being tested */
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
    fccs_twofold angles[2];
    double failed_at;    /* a point at which something is not finite */
    const char *culprit; /* and what */
} fccs_cell_report;

/* samples.c. The first is false when memory runs out. The second gives room for the basis on one cell. */
bool fccs_integration_open(fccs_integration *integration);
fccs_cell_values *fccs_integration_spare_rows(const fccs_integration *integration);

/* Adds the cell's share to the moments and to their error if it is resolved, at the latest in fccs_cells_finish. */
fccs_cell_outcome fccs_cell_add(fccs_integration *integration, const fccs_cell *cell, fccs_cell_report *report);
void fccs_cells_finish(fccs_integration *integration);

#endif
