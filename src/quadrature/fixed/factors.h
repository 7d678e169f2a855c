/* What multiplies f at single points when the variables are not those of a plain box: the weight, the oscillator of
 * any phase, and the volume. */
#ifndef FCCS_QUADRATURE_FIXED_FACTORS_H
#define FCCS_QUADRATURE_FIXED_FACTORS_H

#include "quadrature/work.h"

typedef struct {
    fccs_work *work;
    double volume;   /* signed; 1 for a mean or an expectation */
    double rounding; /* the relative round-off in an oscillator */
    size_t count;
    const double *terms; /* dim x count: the phase's terms, which without a phase are the coordinates */
    double *room;        /* for those */
    double *weights;     /* times the volume */
    double *scratch;
} fccs_factors;

/* Makes room for `capacity` points. It refuses an infinite box. */
fccs_status fccs_factors_init(fccs_factors *factors, fccs_work *work, size_t capacity, fccs_error *error);
/* Evaluates the phase and the weight at `coords` (dim x count), which must stay in place. */
fccs_status fccs_factors_evaluate(fccs_factors *factors, size_t count, const double *coords, fccs_error *error);
/* Writes the whole factor of one wave at each of those points. */
void fccs_factors_of_wave(const fccs_factors *factors, size_t wave, fccs_complex *values);

#endif
