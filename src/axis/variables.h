/* What a problem says about its variables, beyond their limits. */
#ifndef FCCS_AXIS_VARIABLES_H
#define FCCS_AXIS_VARIABLES_H

#include "rule/law.h"

/* A sum of terms, or a product of factors, in one variable each. Zero it for none. */
typedef struct {
    fccs_axis_fn evaluate;
    void *context;
    /* Optional, one for each dimension. Class 0 marks a term that is 0 or a factor that is 1, and dimensions of one
     * class have the same function. */
    const uint32_t *classes;
} fccs_separable;

typedef struct {
    size_t count;
    double *points; /* increasing */
} fccs_breakpoints;

/* Zero it for a plain box. */
typedef struct {
    const fccs_law *laws;                /* one for each dimension; the limits are then their supports */
    const fccs_breakpoints *breakpoints; /* one list for each dimension, strictly between its limits */
    fccs_separable phase;                /* g_j(y_j), which takes the place of y_j in every wave */
    fccs_separable weight;
    /* Optional, one for each dimension: whether a plain interval has Leja nodes or Clenshaw-Curtis ones. By default it
     * has the former just if it has a term of the phase. */
    const bool *leja;
} fccs_variables;

static inline bool fccs_separable_has(const fccs_separable *function, size_t j)
{
    return function->evaluate != NULL && (function->classes == NULL || function->classes[j] != 0);
}

#endif
