/* Totals the errors, and sets the goals of the next round. */
#ifndef FCCS_QUADRATURE_SPARSE_ERRORS_H
#define FCCS_QUADRATURE_SPARSE_ERRORS_H

#include "quadrature/sparse/validation.h"

/* Each array is by integral. */
typedef struct {
    const fccs_marking *marking;
    double *open;   /* the indicators that refinement can lower */
    double *at_top; /* those of blocks at the highest level */
    double *fixed;  /* those, and the round-off */
    double *ratios; /* the share of the open indicators that validation leaves in the error */
    fccs_goal *goals;
    double caution; /* multiplies the open indicators in the error; 1 on plain axes until a validation fails */
    bool settled;   /* more blocks would help no result */
} fccs_sparse_errors;

/* False when memory runs out. */
bool fccs_sparse_errors_init(fccs_sparse_errors *errors, const fccs_marking *marking);

/* Writes the work's integrals and errors, and its estimate, from the indicators. */
void fccs_sparse_errors_update(fccs_sparse_errors *errors);

/* Corrects those errors by what the validation found. */
void fccs_sparse_errors_validate(const fccs_sparse_errors *errors, const fccs_probes *probes,
                                 const fccs_validation *validation);

#endif
