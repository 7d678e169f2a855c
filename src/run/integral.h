/* The inside of fccs_integral. */
#ifndef FCCS_RUN_INTEGRAL_H
#define FCCS_RUN_INTEGRAL_H

#include "base/sampler.h"

/* The most outputs times wavenumbers. */
#define FCCS_MAX_RESULTS 10000000

struct fccs_integral {
    size_t dim;
    size_t outputs;
    double *lower; /* NULL, with `upper`, for [-1, 1]^dim */
    double *upper;
    double *direction; /* NULL for zero */
    size_t wavenumber_count;
    double *wavenumbers;
    bool mean;
    char *name; /* or NULL */

    /* At most one source of samples is set. */
    fccs_integrand_fn integrand;
    fccs_real_integrand_fn real_integrand;
    void *context;
    fccs_sampler sampler;
    bool real;
};

/* Takes a copy of a ready sampler in place of a callback. Its width is `outputs` if `real`, else twice that. */
void fccs_integral_set_sampler(fccs_integral *integral, const fccs_sampler *sampler, bool real);

#endif
