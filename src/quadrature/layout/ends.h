/* Classifies how the integrand behaves towards a point or towards infinity, from samples at geometric distances. */
#ifndef FCCS_QUADRATURE_LAYOUT_ENDS_H
#define FCCS_QUADRATURE_LAYOUT_ENDS_H

#include "quadrature/layout/lines.h"

/* Classifies the side `side` of a finite knot, with `room` to the next one, as inset, open or graded. It is graded in
 * any case if `graded` is set. `limit` gets the value of f there if it is inset, and NaN otherwise. False if f is not
 * finite beside the knot either. */
bool fccs_classify_side(fccs_lines *lines, fccs_knot *knot, int side, double room, bool graded, double *limit);

/* Classifies a tail that starts at `origin`, and falls no faster than a power. `end` comes with its scale. */
bool fccs_classify_tail(fccs_lines *lines, double origin, double sign, bool graded, fccs_end *end);

#endif
