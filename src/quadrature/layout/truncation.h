/* Tests for divergence at the ends where a law's or a weight's density was taken to have died out. */
#ifndef FCCS_QUADRATURE_LAYOUT_TRUNCATION_H
#define FCCS_QUADRATURE_LAYOUT_TRUNCATION_H

#include "quadrature/layout/lines.h"

/* Refuses, through the lines, an f that grows so fast along them that the integral has mass at such an end or past it.
 * `usual` is |f| at the first base point. An end at which f is far too small for that costs one sample, or three under
 * a lognormal law. */
void fccs_check_truncation(fccs_lines *lines, double usual);

#endif
