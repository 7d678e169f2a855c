/* Functions of a complex value, built from real operations. Each gives its principal value. */
#ifndef FCCS_FORMULA_COMPLEX_FUNCTIONS_H
#define FCCS_FORMULA_COMPLEX_FUNCTIONS_H

#include "formula/graph.h"

typedef fccs_value fccs_complex_function(fccs_graph *graph, fccs_value z);

fccs_complex_function fccs_complex_re, fccs_complex_im, fccs_complex_conj, fccs_complex_abs, fccs_complex_arg;
fccs_complex_function fccs_complex_sqrt, fccs_complex_exp, fccs_complex_log, fccs_complex_log2, fccs_complex_log10;
fccs_complex_function fccs_complex_sin, fccs_complex_cos, fccs_complex_tan;
fccs_complex_function fccs_complex_sinh, fccs_complex_cosh, fccs_complex_tanh;
fccs_complex_function fccs_complex_asin, fccs_complex_acos, fccs_complex_atan;
fccs_complex_function fccs_complex_asinh, fccs_complex_acosh, fccs_complex_atanh;

#endif
