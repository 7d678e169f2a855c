/* The domain of integration, as a product of axes. */
#ifndef FCCS_GRID_DOMAIN_H
#define FCCS_GRID_DOMAIN_H

#include "axis/chebyshev.h"
#include "axis/piecewise/piecewise.h"
#include "grid/index.h"

/* Zero it and set the first group, whose arrays must outlast it. It must stay where it is, since its axes point into
 * it. */
typedef struct {
    size_t dim;
    fccs_first_level first;
    const double *lower; /* NULL, with `upper`, for [-1, 1]^dim */
    const double *upper;
    fccs_variables variables;
    const fccs_layout *layouts; /* NULL, or one for each dimension, with no knots where only the declared ones count */

    fccs_axis **axes;
    double *centre;
    bool has_pieces;    /* some axis is piecewise */
    bool has_tails;     /* some axis runs to infinity, with no law or weight to end it */
    bool has_densities; /* some axis has nodes that follow a law or a weight */
    bool scaled;        /* some axis has a factor for the samples */
    fccs_chebyshev_tables chebyshev;
    fccs_piecewise_tables piecewise;
} fccs_domain;

/* Makes the axes: a Chebyshev axis for a plain interval, and a piecewise one for all else. False on failure; free it
 * either way. */
bool fccs_domain_init(fccs_domain *domain);
void fccs_domain_free(fccs_domain *domain);

/* Why an operation of the domain or of one of its axes returned false. */
fccs_status fccs_domain_failure(const fccs_domain *domain, fccs_error *error);

bool fccs_domain_measure(fccs_domain *domain, size_t j, fccs_measure *measure);

/* Makes the nodes of a block. False on failure. */
bool fccs_domain_reach(fccs_domain *domain, fccs_index index);

fccs_key fccs_domain_add_to_key(const fccs_domain *domain, fccs_key key);

#endif
