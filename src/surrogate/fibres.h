/* Applies operators in one variable to a surrogate's coefficients. A fibre is the coefficients that differ only in the
 * function of one dimension. */
#ifndef FCCS_SURROGATE_FIBRES_H
#define FCCS_SURROGATE_FIBRES_H

#include "surrogate/surrogate.h"

/* Reads or changes `columns` fibres of dimension j. `data` has a row for each function up to `level`. In a sparse
 * surrogate, column c belongs to component c modulo the width. */
typedef bool (*fccs_fibre_fn)(void *context, size_t j, int level, size_t columns, double *data);

/* Passes each fibre that has a level above 1, one dimension after another. `coefficients` is the surrogate's own or a
 * copy. An operator that is upper triangular, and keeps function 0, is so applied exactly, since the set of blocks is
 * downward closed. False when memory runs out or `apply` gives false. */
bool fccs_surrogate_map_fibres(const fccs_surrogate *surrogate, double *coefficients, fccs_fibre_fn apply,
                               void *context);

#endif
