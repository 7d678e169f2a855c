/* The Sobol indices of intensities, reflectances and transmittances. The rule interpolates these quantities themselves,
 * with their phases, so the cost grows with the range of those phases. */
#ifndef FCCS_HELMHOLTZ_STATISTICS_SENSITIVITY_H
#define FCCS_HELMHOLTZ_STATISTICS_SENSITIVITY_H

#include "helmholtz/problem.h"
#include "helmholtz/statistics/stages.h"

/* Refuses what the method asks for in vain, and lists the labelled result's rows that get indices. */
fccs_status fccs_helmholtz_prepare_sobol(const fccs_helmholtz *problem, const fccs_method *method, fccs_result *result,
                                         fccs_error *error);

/* Whether the samples give u without a knowledge of y, which they do if no phase is factored out. */
static inline bool fccs_sampling_keeps_phases(const fccs_sampling *sampling)
{
    return sampling->instance.all_phases_kept && sampling->solvers[0].network == NULL;
}

/* Collective. Finds the indices of the stages' requests from such a sampling, with at most `budget` samples. It may
 * worsen the result's outcome, and raise the stages' `omission_excess`. */
fccs_status fccs_stages_add_sobol(fccs_stages *stages, const fccs_sampling *sampling, uint64_t budget,
                                  fccs_error *error);

#endif
