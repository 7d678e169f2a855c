/* What a Helmholtz run says about itself, beside its numbers. */
#ifndef FCCS_HELMHOLTZ_REMARKS_H
#define FCCS_HELMHOLTZ_REMARKS_H

#include "helmholtz/problem.h"
#include "helmholtz/statistics/stages.h"

/* The facts that identify the problem. */
fccs_status fccs_remark_facts(const fccs_helmholtz *problem, const fccs_medium *medium, fccs_result *result,
                              fccs_error *error);
/* How well a table determines the medium, if there is one. */
fccs_status fccs_remark_table(const fccs_helmholtz *problem, const fccs_medium *medium, fccs_result *result,
                              fccs_error *error);
/* What was chosen at one wavenumber, and what kept its results from their tolerance. `explained` holds the kinds of
 * note that earlier wavenumbers have given, and starts as 0. */
fccs_status fccs_remark_wavenumber(const fccs_stages *stages, fccs_outcome outcome, unsigned *explained,
                                   fccs_error *error);

#endif
