/* The global search for what a train lacks. The search of a bond sees only points that differ from the pivots in two
 * neighbouring coordinates, so it can miss a second peak, a corner, or a coupling of distant variables. */
#ifndef FCCS_QUADRATURE_TRAIN_EXPLORE_H
#define FCCS_QUADRATURE_TRAIN_EXPLORE_H

#include "quadrature/train/probes.h"

/* Gives an empty train its first pivot, near the probe that counts most. It stays empty if f is zero at all of them. */
fccs_status fccs_train_start(fccs_train *train, const fccs_train_probes *probes, fccs_error *error);

/* Climbs from the worst probes to local maxima of the residual and of f, and makes pivots of those that the train
 * misses. Those whose residual has an indicator above `expected` are all taken, and `found` is raised to the largest.
 * Also tests every axis's level on the lines through the worst probe off the grid. */
fccs_status fccs_train_explore(fccs_train *train, fccs_train_probes *probes, double expected, double *found,
                               fccs_error *error);

#endif
