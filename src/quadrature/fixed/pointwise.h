/* The whole integrand, oscillator included, at single points: what the Gauss and lattice rules add up. */
#ifndef FCCS_QUADRATURE_FIXED_POINTWISE_H
#define FCCS_QUADRATURE_FIXED_POINTWISE_H

#include "quadrature/fixed/factors.h"
#include "quadrature/fixed/stream.h"
#include "quadrature/frequencies.h"
#include "quadrature/loader.h"

typedef struct {
    fccs_work *work;
    bool plain;
    fccs_frequency_table frequencies; /* of a plain box */
    fccs_factors factors;             /* of any other variables */
    fccs_loader loader;
    size_t capacity;
    double *points;       /* dim x count, the rule's to fill: in [-1, 1]^dim if `plain`, else the variables */
    fccs_complex *values; /* integrals x count */
    double *coords;
    double *phases;
    fccs_complex *oscillator;
} fccs_pointwise;

/* Whether the problem has no laws, breakpoints, phase or weight. */
bool fccs_pointwise_is_plain(const fccs_problem *problem);

/* Zero `pointwise` first, and free its frequencies at the end. */
fccs_status fccs_pointwise_init(fccs_pointwise *pointwise, fccs_work *work, const fccs_stream *stream,
                                fccs_error *error);

/* Fills `values` from the first `count` points, of which the first is node `first`. */
fccs_status fccs_pointwise_evaluate(fccs_pointwise *pointwise, uint64_t first, size_t count, double *peaks,
                                    fccs_error *error);

/* The relative round-off in a value: mostly that of its phase. */
double fccs_pointwise_rounding(const fccs_pointwise *pointwise);

#endif
