/* Finds where the integrand has its mass on an infinite range, and how it falls. */
#ifndef FCCS_QUADRATURE_LAYOUT_TAILS_H
#define FCCS_QUADRATURE_LAYOUT_TAILS_H

#include "quadrature/layout/lines.h"

typedef struct {
    fccs_end end;   /* its scale; and the rest too if f falls faster than any power, for then `vanishes` is set */
    double top;     /* the distance at which |f| is largest, or 0 if that is at the origin or at infinity */
    double height;  /* |f| there */
    double summit;  /* the distance of the furthest peak that stands apart from the origin, or 0 */
    bool overflows; /* f stops being finite before it has fallen */
} fccs_tail_profile;

/* Samples at distances from `origin` that double. */
fccs_tail_profile fccs_profile_tail(fccs_lines *lines, double origin, double sign);

/* Climbs to a maximum of |f| that lies within a factor 2 of the distance, and returns its y. */
double fccs_climb(fccs_lines *lines, double origin, double sign, double distance);

#endif
