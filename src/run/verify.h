/* A second computation of a run's results, by a method that shares as little as possible with the first. */
#ifndef FCCS_RUN_VERIFY_H
#define FCCS_RUN_VERIFY_H

#include "run/run.h"

/* Collective. Gives a finished result its `check`, sets `verified` and adds a note; the outcome becomes FCCS_DISAGREE
 * or FCCS_INTERRUPTED where that is so. The engine's counts and stages remain those of the first computation. */
fccs_status fccs_verify(const fccs_task *task, fccs_engine *engine, const fccs_method *method, fccs_result *result,
                        fccs_error *error);

#endif
