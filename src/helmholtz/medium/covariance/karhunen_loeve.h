/* The random terms of a medium that is given by its covariance. */
#ifndef FCCS_HELMHOLTZ_MEDIUM_COVARIANCE_KARHUNEN_LOEVE_H
#define FCCS_HELMHOLTZ_MEDIUM_COVARIANCE_KARHUNEN_LOEVE_H

#include "helmholtz/medium/medium.h"

/* Sets n_j to sqrt(lambda_j / variance of y_j) phi_j, for j from 1 to dim, and fills the medium's `expansion`. Each
 * phi_j is positive where, from the left, it first differs clearly from zero. */
fccs_status fccs_medium_expand_covariance(fccs_medium *medium, fccs_setup *setup, fccs_error *error);

/* The share of the error of n_j that counts. Round-off blurs a small mode of a covariance. If its variable has the mean
 * zero, the mode acts only through its square, so its error counts in proportion to its size. Otherwise this is 1. */
double fccs_medium_error_weight(const fccs_medium *medium, size_t j);

/* Clears `matches` unless the covariance has the values that it had when it was expanded, up to round-off. */
fccs_status fccs_medium_check_covariance(const fccs_medium *medium, fccs_setup *setup, bool *matches,
                                         fccs_error *error);

#endif
