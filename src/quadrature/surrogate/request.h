/* Has a stage of an adaptive rule leave its interpolant, with a measure of its accuracy. */
#ifndef FCCS_QUADRATURE_SURROGATE_REQUEST_H
#define FCCS_QUADRATURE_SURROGATE_REQUEST_H

#include "quadrature/work.h"
#include "surrogate/surrogate.h"

/* What `surrogates` in a method points to. */
typedef struct fccs_surrogate_request {
    size_t probes;
    /* On rank 0, that of the sparse rule and that of the train, since the default rule may take both to their end. */
    fccs_surrogate *made[2];
} fccs_surrogate_request;

/* Collective. As fccs_engine_solve for an adaptive rule, and the caller owns `*surrogate`. That is NULL on all ranks
 * but 0, and there too if the stage ended without one. The probes are within the method's budget. */
fccs_status fccs_solve_with_surrogate(fccs_engine *engine, const fccs_problem *problem, const fccs_method *method,
                                      fccs_estimate *estimate, fccs_surrogate **surrogate, fccs_error *error);

/* For a rule on rank 0. Takes a surrogate that holds its surpluses, or NULL if memory ran out, and completes it. */
fccs_status fccs_work_leave_surrogate(fccs_work *work, fccs_surrogate *surrogate, fccs_error *error);

/* Collective, after a rule. Sets the errors of the surrogate that it has left, from probes that it has not seen. */
fccs_status fccs_work_probe_surrogate(fccs_work *work, fccs_error *error);

static inline fccs_surrogate **fccs_surrogate_slot(fccs_surrogate_request *request, fccs_rule rule)
{
    return &request->made[rule == FCCS_RULE_TRAIN];
}

#endif
