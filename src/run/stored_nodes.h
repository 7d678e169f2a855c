/* A plain interval has Leja nodes where it has a term of a phase, and Clenshaw-Curtis nodes elsewhere. A run that uses
 * the samples of a stored one keeps that run's nodes instead, whatever its own phase, and says so in a detail. */
#ifndef FCCS_RUN_STORED_NODES_H
#define FCCS_RUN_STORED_NODES_H

#include "axis/variables.h"
#include "base/memory.h"
#include "store/result.h"

/* Collective; `stored` is read on rank 0. Sets `*leja` for the variables of a problem with this `phase`: to an array in
 * `arena`, or to NULL if the stored run's nodes are the usual ones. */
fccs_status fccs_stored_nodes_adopt(fccs_executor *executor, const fccs_result *stored, const fccs_separable *phase,
                                    fccs_result *result, fccs_arena *arena, const bool **leja, fccs_error *error);

#endif
