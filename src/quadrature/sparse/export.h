/* The sparse rule's interpolant as a surrogate. */
#ifndef FCCS_QUADRATURE_SPARSE_EXPORT_H
#define FCCS_QUADRATURE_SPARSE_EXPORT_H

#include "quadrature/sparse/grid.h"

/* Leaves it with the work, if the method asks for it. */
fccs_status fccs_sparse_export(const fccs_sparse_grid *grid, fccs_error *error);

#endif
