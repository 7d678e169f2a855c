/* Curves made from part of a graph. */
#ifndef FCCS_FORMULA_CURVE_H
#define FCCS_FORMULA_CURVE_H

#include "formula/formula.h"
#include "formula/graph.h"

/* Compiles a value that depends on no variable but the one with this number. NULL if the graph fails. */
fccs_curve *fccs_curve_compile(fccs_graph *graph, size_t variable, fccs_value value);

#endif
