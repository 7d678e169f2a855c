/* Keeps a run consistent on nodes whose mathematical libraries round differently.
 *
 * The last bits of a fitted medium decide its pieces, the solver's mesh, the terms of the quadrature problem and the
 * journal's keys. So rank 0 alone fits the medium. The other ranks get a copy, and so does the journal, for a run that
 * resumes elsewhere. The few later numbers that still pass through the library are shared and stored likewise. */
#ifndef FCCS_HELMHOLTZ_MIXED_NODES_H
#define FCCS_HELMHOLTZ_MIXED_NODES_H

#include "helmholtz/statistics/decomposition.h"
#include "quadrature/engine.h"
#include "store/result.h"

/* Collective, and the first thing that a run does. Finds whether it may omit terms eagerly, interpolate in x, and
 * drop a series of small reflections. These change what is sampled, so a run that resumes work which was stored without
 * them may not. */
fccs_status fccs_revision_agree(fccs_engine *engine, bool *revised, fccs_error *error);

/* Collective. Gives every rank the same medium: the journal's, or else one that rank 0 fits with fccs_medium_fit.
 * Refuses callbacks that differ by more than round-off between the ranks, or from those of a resumed run, and adds the
 * result's late fact, if it has one, as a hash of the medium. The medium is incomplete if the engine is interrupted. */
fccs_status fccs_medium_agree(fccs_medium *medium, fccs_omission omission, fccs_engine *engine, fccs_result *result,
                              fccs_error *error);

/* Collective. Gives every rank the trial samples and the solvers' properties of rank 0, so that all of them form the
 * same quadrature problem. Takes the sampler's key and grain from the journal, if a former run left them there. */
fccs_status fccs_sampling_agree(fccs_sampling *sampling, fccs_engine *engine, fccs_error *error);

/* Collective. Does the same for the coefficients of the terms, on which the stored sums of a fixed rule depend. */
fccs_status fccs_decomposition_agree(fccs_decomposition *decomposition, fccs_engine *engine, fccs_error *error);

#endif
