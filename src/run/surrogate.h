/* An integral's Sobol indices and interpolant. */
#ifndef FCCS_RUN_SURROGATE_H
#define FCCS_RUN_SURROGATE_H

#include "quadrature/engine.h"
#include "run/integral.h"
#include "store/result.h"

/* Refuses Sobol indices that do not exist, and makes room for those that do. Not collective. */
fccs_status fccs_integral_prepare_sobol(const fccs_problem *problem, const fccs_method *method, fccs_result *result,
                                        fccs_error *error);

/* Collective. As fccs_engine_solve, and gives the result the Sobol indices and the interpolant that the method asks
 * for. The estimate's outcome and note cover them too. */
fccs_status fccs_integral_solve(fccs_engine *engine, const fccs_integral *integral, const fccs_problem *problem,
                                const fccs_method *method, fccs_estimate *estimate, fccs_result *result,
                                fccs_error *error);

#endif
