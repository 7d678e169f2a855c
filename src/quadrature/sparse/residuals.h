/* Compares the integrand with the interpolant under a batch of linear functionals, and says how large a residual the
 * open blocks explain. */
#ifndef FCCS_QUADRATURE_SPARSE_RESIDUALS_H
#define FCCS_QUADRATURE_SPARSE_RESIDUALS_H

#include "interpolant/evaluate.h"
#include "quadrature/sparse/tiers.h"

enum {
    FCCS_MOST_BALANCED = FCCS_MOST_CHANGES
};

/* A functional at a point. It is the value there, unless it is a difference along one dimension, or
 * is balanced: in each of some dimensions, a weighted mean of the values at the point and on the opposite side. */
typedef struct {
    uint32_t difference; /* the dimension, or FCCS_ABSENT */
    int parity;          /* 0 for the even difference, 1 for the odd one */
    size_t balanced;
    uint32_t dims[FCCS_MOST_BALANCED];
    double opposite[FCCS_MOST_BALANCED]; /* the weight of the opposite side */
} fccs_stencil;

/* One stencil at up to FCCS_BATCH points. The caller sets the first four, and the points `axes[j].t`. */
typedef struct {
    fccs_stencil stencil;
    size_t count;
    /* By point, the factor of what the open blocks explain up to which a residual passes. Only a corner may have less
     * than 1. */
    double margins[FCCS_BATCH];
    bool *tested; /* by channel */
    fccs_axis_functionals *axes;
    /* By component. The envelope is the sum of the moduli of the open blocks' terms. */
    fccs_real16 *values;
    fccs_real16 *fits;
    fccs_real16 *envelopes;
    /* The same two of the blocks that a difference annihilates, at the point itself. */
    fccs_real16 *other_fits;
    fccs_real16 *other_envelopes;

    const fccs_marking *marking;
    fccs_tiers tiers;
    double *noise; /* by channel: the round-off of the interpolant's value */
    double *bases; /* room for the points, one after another */
    fccs_arena arena;
} fccs_residuals;

/* For the grid as it stands. False when memory runs out; free it either way. */
bool fccs_residuals_init(fccs_residuals *residuals, const fccs_marking *marking);
void fccs_residuals_free(fccs_residuals *residuals);

/* The samples that the stencil takes at one point, at most. */
static inline size_t fccs_stencil_size(const fccs_stencil *stencil)
{
    return stencil->difference != FCCS_ABSENT ? 3 : (size_t)1 << stencil->balanced;
}

/* The first sets `values`. The second sets the four arrays after it, from as many tiers of blocks as it takes for every
 * test to pass, or else from all. */
fccs_status fccs_residuals_sample(fccs_residuals *residuals, fccs_error *error);
fccs_status fccs_residuals_fit(fccs_residuals *residuals, fccs_error *error);

/* The moduli, in one channel, that decide a test. */
typedef struct {
    double residual;
    double fit;
    double envelope;
    double other_envelope;
} fccs_comparison;

/* The modulus of one channel at one point, in an array by component. */
static inline double fccs_batch_size(const fccs_real16 *components, size_t parts, size_t channel, size_t point)
{
    return fabs(components[channel * parts].at[point]) + (parts == 2 ? fabs(components[2 * channel + 1].at[point]) : 0);
}

fccs_comparison fccs_residuals_compare(const fccs_residuals *residuals, size_t channel, size_t point);
/* Surpluses are measured around the centre. Where f is larger by this factor, so is what they leave out. */
double fccs_residuals_growth(const fccs_residuals *residuals, size_t channel, const fccs_comparison *comparison);
/* The largest residual that passes. It includes that factor. */
double fccs_residuals_explained(const fccs_residuals *residuals, const fccs_stencil *stencil, size_t channel,
                                const fccs_comparison *comparison);

#endif
