/* Chebyshev points in x, from which the statistics at a long list of positions are interpolated.
 *
 * Between two breakpoints of the medium u is an entire function of x, and no wave in it is shorter than 2 pi / (k n).
 * So a statistic needs a few points for each wavelength, however many positions are asked for. */
#ifndef FCCS_HELMHOLTZ_STATISTICS_POSITION_GRID_H
#define FCCS_HELMHOLTZ_STATISTICS_POSITION_GRID_H

#include "helmholtz/solver/instance.h"

/* An interval with one interpolant. It serves the positions from `first_position` up to `end_position`. */
typedef struct {
    size_t first_position;
    size_t end_position;
    size_t first_node;
    size_t node_count;
} fccs_position_panel;

typedef struct {
    double rate; /* the most radians that a statistic turns in a unit of x */
    size_t panel_count;
    fccs_position_panel *panels;
    size_t node_count;
    double *nodes;   /* increasing, and inside (0, 1) */
    double *weights; /* of the barycentric formula */
} fccs_position_grid;

/* Puts panels wherever the positions far outnumber the nodes that they need. False when memory runs out. */
bool fccs_position_grid_init(fccs_position_grid *grid, const fccs_medium *medium, const fccs_outputs *outputs,
                             double rate, fccs_arena *arena);

/* One statistic on one panel. */
typedef struct {
    size_t count;
    const double *nodes;
    const double *weights;
    const fccs_complex *values; /* at the nodes, `stride` apart, like their `errors` */
    const double *errors;
    size_t stride;
    double own_error; /* of the interpolation itself: the series' tail, and round-off */
} fccs_position_interpolant;

/* `values` and `errors` belong to the grid's first node. */
fccs_position_interpolant fccs_position_interpolant_of(const fccs_position_grid *grid, size_t panel,
                                                       const fccs_complex *values, const double *errors, size_t stride);
/* The value at x. `error` gets the interpolant's own, plus the most that the errors at the nodes can add up to. */
fccs_complex fccs_position_interpolant_value(const fccs_position_interpolant *interpolant, double x, double *error);

#endif
