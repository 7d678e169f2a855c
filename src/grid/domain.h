/* The domain of integration, as a product of axes. */
#ifndef FCCS_GRID_DOMAIN_H
#define FCCS_GRID_DOMAIN_H

#include "axis/chebyshev.h"
#include "grid/index.h"

/* It must stay where it is, since its axes point into it. */
typedef struct {
    size_t dim;
    fccs_first_level first;
    fccs_axis **axes;
    double *centre;
    fccs_chebyshev_tables chebyshev;
} fccs_domain;

/* A box. `lower` and `upper` may be NULL for [-1, 1]^dim. False when memory runs out; free it either way. */
bool fccs_domain_init(fccs_domain *domain, size_t dim, const double *lower, const double *upper,
                      fccs_first_level first);
void fccs_domain_free(fccs_domain *domain);

/* Makes the nodes of a block. False when memory runs out. */
bool fccs_domain_reach(fccs_domain *domain, fccs_index index);

fccs_key fccs_domain_add_to_key(const fccs_domain *domain, fccs_key key);

#endif
