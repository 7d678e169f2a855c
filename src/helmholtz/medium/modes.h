/* Fits the terms n_j of an index that is given by formulas, a callback or a covariance. Fine terms need many pieces
 * each, so at a large dimension the cost is forecast first. */
#ifndef FCCS_HELMHOLTZ_MEDIUM_MODES_H
#define FCCS_HELMHOLTZ_MEDIUM_MODES_H

#include "helmholtz/medium/medium.h"
#include "helmholtz/medium/resolve.h"

/* The most pieces times dimensions. The time of a solver's set-up grows as that product, and so does its memory. */
#define FCCS_MOST_SERIES 2e7

/* Fits n_0 to n_dim, and the absorption. It may lower the medium's `dim`, within the limits of `omission`. */
fccs_status fccs_medium_fit_modes(fccs_medium *medium, fccs_resolver *resolver, fccs_omission omission,
                                  fccs_setup *setup, fccs_error *error);

#endif
