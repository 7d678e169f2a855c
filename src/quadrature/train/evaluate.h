/* The value of a train at points on and off its grid. A point on the grid is the number of a node for each axis. */
#ifndef FCCS_QUADRATURE_TRAIN_EVALUATE_H
#define FCCS_QUADRATURE_TRAIN_EVALUATE_H

#include "quadrature/train/train.h"

/* Either list is count x dim, and the other is NULL. */
typedef struct {
    size_t count;
    const uint32_t *nodes;    /* of points on the grid */
    const double *parameters; /* of points anywhere */
} fccs_train_points;

/* Writes, point after point, a value for each prefix of the first core. False when memory runs out. */
bool fccs_train_evaluate(const fccs_train *train, fccs_train_points points, fccs_complex *values);

/* Subtracts the train from `lines`, which holds f on all the fibres through a point, axis after axis, for one prefix of
 * the first core. False when memory runs out. */
bool fccs_train_subtract_lines(fccs_train *train, const uint32_t *point, size_t row, fccs_complex *lines);

#endif
