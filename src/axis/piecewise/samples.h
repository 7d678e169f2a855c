/* What a cell shows whatever the frequency: the amplitude and the basis at its points. It is kept for other frequencies
 * while there is room, and no result depends on whether it was. */
#ifndef FCCS_AXIS_PIECEWISE_SAMPLES_H
#define FCCS_AXIS_PIECEWISE_SAMPLES_H

#include "axis/piecewise/cells.h"

/* Coefficients that fall by less than FCCS_PLATEAU from this degree to the last are noise. Those of a kink fall by 1/4.
 */
#define FCCS_PLATEAU_DEGREE 16
#define FCCS_PLATEAU 0.3

/* How well the points resolve a function. */
typedef struct {
    double tail;  /* its last Chebyshev coefficients, relative to its largest value */
    bool plateau; /* they have stopped falling */
} fccs_resolution;

/* The amplitude, or its product with the last basis functions. If both are resolved, so are all the products. */
typedef struct {
    fccs_cell_values values; /* times the Jacobian */
    fccs_resolution resolution;
    double largest;
    double mass;    /* the integral of the modulus */
    double ends[2]; /* the largest per unit of the logarithm of the distance, in the near and in the far quarter */
} fccs_tested;

/* The functions of one integration on a cell. */
typedef struct fccs_cell_functions {
    struct fccs_cell_functions *next; /* those of another integration */
    size_t end;
    size_t zeros; /* that the last functions have in the cell */
    bool tested;  /* the next two are set */
    fccs_tested last;
    double steepness;             /* their slope in s, by which its rounding moves them, relative to their size */
    const fccs_cell_values *rows; /* NULL, or one for each function and then the moduli, as in fccs_accepted_cell */
} fccs_cell_functions;

typedef struct fccs_cell_samples {
    fccs_cell_values distances;
    fccs_cell_values jacobians; /* of the distance by the cell's coordinate */
    bool kept;
    bool sampled; /* the rest is set */
    fccs_cell_values s;
    fccs_real4 slopes;     /* of s by the cell's coordinate, in each quarter */
    fccs_tested amplitude; /* the density times the envelope */
    int undefined;         /* a point at which that is not finite, or -1 */
    double noise;          /* in it, relative to its largest value */
    fccs_cell_functions *functions;
} fccs_cell_samples;

/* The values at a point in the middle of each quarter. */
#define FCCS_QUARTERS(values) ((fccs_real4){(values).at[5], (values).at[12], (values).at[20], (values).at[27]})

void fccs_cell_cache_free(fccs_cell_cache *cache);

/* That of `values` times `factors`, which may be NULL for 1. */
fccs_resolution fccs_resolution_of(const fccs_cell_rule *rule, const fccs_cell_values *values,
                                   const fccs_cell_complex *factors);

/* Each of these takes a cell one step further, unless it has been there before. What is not kept lies in the room of
 * the next waiting cell. The first two give NULL and false on failure. */
fccs_cell_samples *fccs_cell_place(fccs_integration *in, const fccs_cell *cell);
bool fccs_cell_sample(fccs_integration *in, fccs_cell_samples *at);
/* Gives NULL, without evaluating them, if the last functions have more than `most_zeros`. */
fccs_cell_functions *fccs_cell_test_functions(fccs_integration *in, fccs_cell_samples *at, size_t most_zeros);
/* Sets the accepted cell's rows and moduli. */
void fccs_cell_fill_functions(fccs_integration *in, const fccs_cell_samples *at, fccs_cell_functions *functions,
                              fccs_accepted_cell *accepted);

#endif
