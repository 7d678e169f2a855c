/* Builds the layout of one axis from what its lines show. */
#ifndef FCCS_QUADRATURE_LAYOUT_KNOTS_H
#define FCCS_QUADRATURE_LAYOUT_KNOTS_H

#include "quadrature/layout/edges.h"

/* A layout that is being changed. */
typedef struct {
    fccs_lines *lines;
    fccs_measure measure;
    fccs_layout layout;
    size_t capacity;
    bool changed;
    double undefined; /* a point beside which f is not finite on a whole interval, or NaN */
} fccs_knots;

/* Starts from `known`, or from what is declared if that has no knots, and points the lines along the dimension. */
void fccs_knots_open(fccs_knots *knots, fccs_lines *lines, size_t dim, const fccs_layout *known);
void fccs_knots_close(fccs_knots *knots);

/* Moves the lines' base points to where f is large along an infinite axis. */
void fccs_knots_centre_lines(fccs_knots *knots);
/* Places knots at the peaks of an infinite axis, and classifies its tails. */
void fccs_knots_add_tails(fccs_knots *knots);
/* Keeps the nodes away from the knots at which f is not finite on the lines, and from `suspect` if it is such a point.
 */
void fccs_knots_avoid_undefined(fccs_knots *knots, double suspect);
/* Keeps the nodes away from y, where f is not finite on the first line alone. Returns whether f is bounded there. */
bool fccs_knots_avoid_point(fccs_knots *knots, double y);

/* Adds the edges of every segment. */
void fccs_knots_add_edges(fccs_knots *knots, fccs_effort effort);

#endif
