/* The variables of an integral as the request describes them: the box or the laws, the phase and the weight. */
#ifndef FCCS_REQUEST_VARIABLES_H
#define FCCS_REQUEST_VARIABLES_H

#include "request/request.h"

/* Gives the integral the request's definitions and variables, but not its direction or wavenumbers. The extent is in
 * the request's arena. */
fccs_status fccs_read_variables(fccs_request *request, fccs_integral *integral, fccs_extent *extent, fccs_error *error);

#endif
