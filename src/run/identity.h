/* What makes two runs the same run: on different ranks, or before and after an interruption. */
#ifndef FCCS_RUN_IDENTITY_H
#define FCCS_RUN_IDENTITY_H

#include "run/options.h"
#include "store/result.h"

/* Completes the result's facts with the caller's and the rule's, and lists the settings that may change on resuming. */
fccs_status fccs_identity_complete(const fccs_options *options, fccs_result *result, fccs_facts *settings,
                                   fccs_error *error);

/* Collective. FCCS_BAD_INPUT on every rank, naming a fact that differs, unless all have the same list. */
fccs_status fccs_identity_compare(fccs_executor *executor, const fccs_facts *facts, fccs_error *error);

/* Collective. Every rank takes those inexact facts of rank 0 that differ from its own only by rounding. */
fccs_status fccs_identity_share(fccs_executor *executor, fccs_facts *facts, fccs_error *error);

/* Collective. Whether the C library's elementary functions round alike on all ranks, by a sample of their values. */
bool fccs_ranks_round_alike(fccs_executor *executor);

#endif
