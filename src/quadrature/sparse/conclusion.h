/* Says how a run of the adaptive sparse rule has ended, and why. */
#ifndef FCCS_QUADRATURE_SPARSE_CONCLUSION_H
#define FCCS_QUADRATURE_SPARSE_CONCLUSION_H

#include "quadrature/sparse/errors.h"

/* Sets the estimate's outcome and note. */
void fccs_sparse_conclude(const fccs_sparse_errors *errors, const fccs_probes *probes,
                          const fccs_validation *validation, bool out_of_memory);

#endif
