/* Finds the points of a segment at which the integrand is not smooth. Chebyshev panels show where it is unresolved,
 * and a stencil of fourth differences closes in on the cause. */
#ifndef FCCS_QUADRATURE_LAYOUT_EDGES_H
#define FCCS_QUADRATURE_LAYOUT_EDGES_H

#include "quadrature/layout/lines.h"

typedef enum {
    FCCS_EDGE_NONE,
    FCCS_EDGE_POINT,  /* a jump, a kink, a cusp or a pole */
    FCCS_EDGE_NARROW, /* a smooth feature that is far smaller than the segment */
    FCCS_EDGE_AT_KNOT /* at one of the segment's knots, or next to it */
} fccs_edge_kind;

typedef struct {
    fccs_edge_kind kind;
    double y;
    double width; /* within which a point is located */
    /* If there is none, the same as in a knot. */
    double degree;
    double size;
} fccs_edge;

/* In points on the lines, for each piece. */
typedef struct {
    uint64_t coverage; /* spread evenly, to catch a feature that one panel would miss */
    uint64_t patience; /* spent where f is unresolved; with none, there is only one quick look */
} fccs_effort;

/* Looks at the segment from knots[0] to knots[1] until it finds an edge that all lines have at the same place, has
 * resolved f, or has spent the effort. */
fccs_edge fccs_find_edge(fccs_lines *lines, const fccs_knot *knots, fccs_effort effort);

#endif
