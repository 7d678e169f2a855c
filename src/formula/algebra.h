/* Arithmetic on the graph's real and complex values. A part that is the constant 0 costs nothing. */
#ifndef FCCS_FORMULA_ALGEBRA_H
#define FCCS_FORMULA_ALGEBRA_H

#include "formula/graph.h"

fccs_real fccs_add(fccs_graph *graph, fccs_real a, fccs_real b);
fccs_real fccs_sub(fccs_graph *graph, fccs_real a, fccs_real b);
/* 0 if either is the constant 0, even where the other is not finite. */
fccs_real fccs_mul(fccs_graph *graph, fccs_real a, fccs_real b);
/* 0 if `a` is the constant 0. */
fccs_real fccs_div(fccs_graph *graph, fccs_real a, fccs_real b);
fccs_real fccs_scaled(fccs_graph *graph, double factor, fccs_real a);
/* Turns -0 into +0, so that a point on a branch cut always belongs to the upper side. */
fccs_real fccs_unsigned_zero(fccs_graph *graph, fccs_real a);

fccs_value fccs_value_add(fccs_graph *graph, fccs_value z, fccs_value w);
fccs_value fccs_value_sub(fccs_graph *graph, fccs_value z, fccs_value w);
fccs_value fccs_value_mul(fccs_graph *graph, fccs_value z, fccs_value w);
fccs_value fccs_value_div(fccs_graph *graph, fccs_value z, fccs_value w);
/* Unless `is_complex`, a negative base needs a whole exponent. */
fccs_value fccs_value_pow(fccs_graph *graph, fccs_value z, fccs_value w, bool is_complex);

#endif
