/* The value of a train at points on and off its grid. A point on the grid is the number of a node for each axis. */
#ifndef FCCS_QUADRATURE_TRAIN_EVALUATE_H
#define FCCS_QUADRATURE_TRAIN_EVALUATE_H

#include "quadrature/train/train.h"

/* Writes a value for each prefix of the first core. */
void fccs_train_evaluate(const fccs_train *train, const uint32_t *point, fccs_complex *values);

/* Subtracts the train from `lines`, which holds f on all the fibres through a point, axis after axis, for one prefix of
 * the first core. This and the next return false when memory runs out. */
bool fccs_train_subtract_lines(fccs_train *train, const uint32_t *point, size_t row, fccs_complex *lines);

/* As fccs_train_evaluate, point after point, for `count` points given by the axes' parameters (count x dim). */
bool fccs_train_interpolate(fccs_train *train, size_t count, const double *parameters, fccs_complex *values);

#endif
