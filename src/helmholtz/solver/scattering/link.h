/* A link is one segment of the mesh for one sample, with a complex index: two homogeneous solutions and a particular
 * one. On a panel the first solution is the forward wave, of size 1 at the left end, and the second is the backward
 * wave, of size 1 at the right end, so neither overflows however opaque the panel is. */
#ifndef FCCS_HELMHOLTZ_SOLVER_SCATTERING_LINK_H
#define FCCS_HELMHOLTZ_SOLVER_SCATTERING_LINK_H

#include "helmholtz/solver/segment.h"

typedef struct {
    fccs_complex first;
    fccs_complex second;
    fccs_complex particular;
} fccs_link_basis;

typedef struct {
    fccs_link_basis values[2]; /* at the left end and the right */
    fccs_link_basis slopes[2];
    fccs_complex wronskian; /* first second' - first' second, without cancellation */
    fccs_link_basis moments[FCCS_FUNCTIONALS];
    double moment_sizes[FCCS_FUNCTIONALS][2]; /* each functional on a function of size 1 at one end */
    double error;                             /* relative, of the solutions at either end */
    /* The errors of the decay and of the phase, which concern only a wave that crosses the link. */
    double decay_error;
    double phase_error;
} fccs_link;

/* Where a segment writes its links and its basis at its positions: one array for each sample of the group. */
typedef struct {
    fccs_link *links[FCCS_VECTOR_LENGTH];
    fccs_link_basis *at_positions[FCCS_VECTOR_LENGTH];
} fccs_link_writer;

static inline fccs_complex cvec_lane(fccs_complex_vector a, size_t lane)
{
    return CMPLX(a.re[lane], a.im[lane]);
}

/* |re| + |im|, which lies between the modulus and 1.42 times it. */
static inline double fccs_abs_sum(fccs_complex z)
{
    return fabs(creal(z)) + fabs(cimag(z));
}

/* `room` has space for the segment's positions. */
void fccs_step_link(const fccs_segment *segment, const fccs_instance *instance, const fccs_group *group,
                    fccs_solution_basis *room, const fccs_link_writer *writer);

/* Makes the segment a panel if the WKB series converges to round-off on it, at less than `most_cost`. A constant layer
 * is a panel whatever its length. */
fccs_planning fccs_wave_panel_plan(fccs_segment *segment, fccs_instance *instance, double most_cost);
/* `phase_factors` holds exp(i phase) for each of the segment's `phases`. */
void fccs_wave_panel_link(const fccs_segment *segment, const fccs_instance *instance, const fccs_group *group,
                          const fccs_complex_vector *phase_factors, const fccs_link_writer *writer);

#endif
