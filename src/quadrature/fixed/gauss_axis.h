/* The nodes and weights of the tensor Gauss rule along one axis, with the polynomials that give its error. */
#ifndef FCCS_QUADRATURE_FIXED_GAUSS_AXIS_H
#define FCCS_QUADRATURE_FIXED_GAUSS_AXIS_H

#include "quadrature/work.h"

typedef struct {
    size_t order;    /* the points on each panel between breakpoints */
    size_t count;    /* on all panels */
    double *nodes;   /* in [-1, 1] on a plain box, else the values of the variable */
    double *weights; /* they sum to 1 */
    /* [node][FCCS_GAUSS_DEGREES]: the orthonormal polynomials times sqrt(2 degree + 1), which for Legendre's is
     * (2 degree + 1) P_degree. */
    double *polynomials;
} fccs_gauss_axis;

/* Sets the two sizes of the axis of dimension j, or refuses them. */
fccs_status fccs_gauss_axis_measure(const fccs_work *work, size_t j, fccs_gauss_axis *axis, fccs_error *error);

/* Collective. Makes the arrays of all the measured axes. `finished` is cleared if the run is interrupted meanwhile. */
fccs_status fccs_gauss_axes_fill(fccs_work *work, fccs_gauss_axis *axes, bool *finished, fccs_error *error);

#endif
