/* The problem that a request describes, as the library's handles. */
#ifndef FCCS_REQUEST_POSE_H
#define FCCS_REQUEST_POSE_H

#include "request/variables.h"

#include <fccs/helmholtz.h>

/* The steps for an integral, in order. A caller with an integrand of its own leaves out the second. */

/* Parses the formulas of `f`, and settles or infers the dimension. */
fccs_status fccs_request_settle_integral(fccs_request *request, fccs_error *error);
/* Creates an integral of those formulas, which the request must outlive, and records them as facts in `options`. */
fccs_status fccs_request_use_formulas(fccs_request *request, fccs_options *options, fccs_integral **integral,
                                      fccs_error *error);
/* Gives the integral its variables, phase and wavenumbers. */
fccs_status fccs_request_describe_integral(fccs_request *request, fccs_integral *integral, fccs_extent *extent,
                                           fccs_error *error);
/* After a run that was costly or failed, adds a note if a formula of `f` holds an oscillator of its own. */
void fccs_request_advise_on_f(fccs_request *request, const fccs_extent *extent, const fccs_result *result);

/* Creates the problem and completes the options. The caller destroys `*problem`, also after a failure. */
fccs_status fccs_request_pose_helmholtz(fccs_request *request, fccs_options *options, fccs_helmholtz **problem,
                                        fccs_error *error);
/* An index that is not positive shows only in the solve. This adds the line of the problem file to that message. */
void fccs_request_locate_index(const fccs_request *request, fccs_error *error);

#endif
