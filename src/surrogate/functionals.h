/* Applies linear functionals that are products over the dimensions, such as a value or an integral, to a surrogate.
 * FCCS_LANES of them go at once. */
#ifndef FCCS_SURROGATE_FUNCTIONALS_H
#define FCCS_SURROGATE_FUNCTIONALS_H

#include "surrogate/surrogate.h"

enum {
    FCCS_LANES = 8
};

/* A complex number for each functional. */
typedef union {
    struct {
        double real[FCCS_LANES];
        double imaginary[FCCS_LANES];
    };
    struct {
        fccs_real4 real[FCCS_LANES / 4];
        fccs_real4 imaginary[FCCS_LANES / 4];
    } vectors;
} fccs_lanes;

typedef struct {
    const fccs_surrogate *surrogate;
    bool is_complex; /* if not, the weights' imaginary parts are ignored */
    /* The caller's to fill: by dimension, what the functionals give on each function, over what they give on the first.
     * Those divisors go into the scales, through fccs_functionals_scale. */
    fccs_lanes **weights;
    fccs_complex scales[FCCS_LANES];
    int64_t exponents[FCCS_LANES]; /* of two, which multiply the scales */
    fccs_lanes *sums;              /* by component */
    fccs_lanes *room[2];
    fccs_arena arena;
} fccs_functionals;

/* False when memory runs out. Free the arena either way. */
bool fccs_functionals_init(fccs_functionals *functionals, const fccs_surrogate *surrogate, bool is_complex);

/* Multiplies one functional by a factor. A product over many dimensions stays in range. */
void fccs_functionals_scale(fccs_functionals *functionals, size_t lane, fccs_complex factor);

/* Writes the first `count` functionals of all outputs (count x outputs), and sets the scales to 1 again. */
void fccs_functionals_apply(fccs_functionals *functionals, size_t count, fccs_complex *values);

#endif
