/* A covariance C(s, t) on the unit square. */
#ifndef FCCS_HELMHOLTZ_MEDIUM_COVARIANCE_KERNEL_H
#define FCCS_HELMHOLTZ_MEDIUM_COVARIANCE_KERNEL_H

#include "helmholtz/medium/inputs.h"
#include "helmholtz/medium/resolve.h"

enum {
    FCCS_KERNEL_SAMPLES = 128
};

typedef struct {
    const fccs_inputs *inputs;
    fccs_integrand *formula; /* NULL for a callback */
    fccs_resolver *resolver;
    fccs_setup *setup;
    double scale; /* about the largest variance; set by fccs_kernel_check */
} fccs_kernel;

/* Close it whatever the status. */
fccs_status fccs_kernel_open(fccs_kernel *kernel, const fccs_inputs *inputs, fccs_setup *setup, fccs_error *error);
void fccs_kernel_close(fccs_kernel *kernel);

/* Refuses a kernel whose matrix on a few hundred points is not symmetric, or has a negative eigenvalue. */
fccs_status fccs_kernel_check(fccs_kernel *kernel, fccs_error *error);

/* Its values at fixed points, by which a callback is recognised. */
fccs_status fccs_kernel_sample(const fccs_kernel *kernel, double values[FCCS_KERNEL_SAMPLES], fccs_error *error);

/* Resolves C(s, from + (to - from) u) as a function of u in [0, 1]. */
fccs_status fccs_kernel_section(const fccs_kernel *kernel, double s, double from, double to, fccs_arena *arena,
                                fccs_piecewise *section, fccs_error *error);
/* The integral of C(t, t). */
fccs_status fccs_kernel_trace(const fccs_kernel *kernel, double *trace, fccs_error *error);

#endif
