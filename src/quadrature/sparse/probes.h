/* The points off the grid that are sampled before it: probes, and a few base points that are each varied along every
 * dimension in turn. They depend on the seed and the axes, and not on the frequencies, so that they serve every k. */
#ifndef FCCS_QUADRATURE_SPARSE_PROBES_H
#define FCCS_QUADRATURE_SPARSE_PROBES_H

#include "quadrature/sparse/grid.h"

/* The probes come in three kinds, in this order: a Latin hypercube in the interior, points on faces and edges of every
 * dimension, and corners. */
typedef struct {
    const fccs_domain *domain;
    uint64_t seed;
    size_t interior;
    size_t faces;
    size_t corners;
    size_t count; /* of all three */
    size_t bases;
    size_t most_bases; /* for which there is room */
    bool too_few;      /* the budget allows no check, and the probes only show how large the integrand is */

    /* bases x dim, in parameters. The differences along dimension j are taken at steps[j], its opposite and the centre.
     * The base point has either steps[j] or the centre there. */
    double *base_points;
    double *steps;
    double *inside_shares; /* for each probe on a face, the share of its coordinates that stay inside */
    double *uniforms;      /* interior x dim: the numbers in (0, 1) from which those probes are drawn */
    double *values;        /* count x width; outside the interior, NaN where f is not finite */
    double *base_values;   /* bases x width */
    /* bases x dim x 2 x width: the even and the odd differences, as interpolant/differences.h defines them */
    double *differences;
    bool concentrated; /* some channel was negligible at most probes, beside its peak */
} fccs_probes;

/* Chooses their numbers, given the nodes that the grid starts with, and returns the samples that they take. */
uint64_t fccs_probes_plan(fccs_probes *probes, const fccs_work *work, uint64_t opening_nodes);
fccs_status fccs_probes_sample(fccs_probes *probes, fccs_sparse_grid *grid, fccs_error *error);
/* Samples one more base point, which is given in parameters. There must be room for it. */
fccs_status fccs_probes_add_base(fccs_probes *probes, fccs_sparse_grid *grid, const double *point, fccs_error *error);

/* The parameter of a probe along dimension j, and that at which a base point's differences are taken. */
double fccs_probe_parameter(const fccs_probes *probes, size_t probe, size_t j);

static inline double fccs_base_parameter(const fccs_probes *probes, size_t base, size_t j)
{
    return probes->steps[base * probes->domain->dim + j];
}

/* Whether a probe is the corner in which every variable is lowest, or highest, and the corners are not all there. */
bool fccs_probe_is_aligned(const fccs_probes *probes, size_t probe);

/* A channel that is zero or negligible at most probes may have all its mass in a peak that they miss. This searches for
 * the largest value of such a channel, and moves an interior probe there. If a channel is negligible at every base
 * point, its best probe becomes one more. It leaves `reserved` samples of the budget.
 */
fccs_status fccs_probes_find_peaks(fccs_probes *probes, fccs_sparse_grid *grid, uint64_t reserved, fccs_error *error);

#endif
