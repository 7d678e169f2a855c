/* Starts a run from the samples of a stored one. The journal's keys name the integrand, the axes and the points, so a
 * stored sample can serve only the point at which it was taken. The checks here refuse a file that cannot help, and one
 * of another plugin or callback under the same name. */
#ifndef FCCS_RUN_SAMPLES_FROM_H
#define FCCS_RUN_SAMPLES_FROM_H

#include "run/options.h"
#include "store/record.h"

/* Refuses a problem or a rule that cannot start from the file that the options name, and an output that would replace
 * it. It reads nothing. */
fccs_status fccs_samples_from_check(const fccs_options *options, const fccs_result *result, fccs_error *error);

/* On rank 0. Reads that file into `source`, checks it against the result's facts, and unless the run is dry adds its
 * samples to `journal`. A run that does not resume takes over the stored run's rule in place of the default one, and a
 * box that differs only by rounding, for which it sets `adopted`. Free `source` whatever the status. */
fccs_status fccs_samples_from_read(const fccs_options *options, fccs_result *result, fccs_record *source,
                                   fccs_journal *journal, bool *adopted, fccs_error *error);

#endif
