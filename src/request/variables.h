/* The variables of an integral as the request describes them: the box or the laws, the phase and the weight. */
#ifndef FCCS_REQUEST_VARIABLES_H
#define FCCS_REQUEST_VARIABLES_H

#include "request/request.h"

/* A finite box in which most of the integral lies. It gives the scale of each variable, for checks and advice. */
typedef struct {
    double *lower;
    double *upper;
    bool infinite; /* the true box is */
} fccs_extent;

/* Gives the integral the request's definitions and variables, but not its direction or wavenumbers. The extent is in
 * the request's arena. */
fccs_status fccs_read_variables(fccs_request *request, fccs_integral *integral, fccs_extent *extent, fccs_error *error);

#endif
