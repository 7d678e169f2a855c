/* A link is one segment of the mesh for a group of samples, with a complex index: two homogeneous solutions and a
 * particular one. On a panel the first solution is the forward wave, of size 1 at the left end, and the second is the
 * backward wave, of size 1 at the right end, so neither overflows however opaque the panel is. */
#ifndef FCCS_HELMHOLTZ_SOLVER_SCATTERING_LINK_H
#define FCCS_HELMHOLTZ_SOLVER_SCATTERING_LINK_H

#include "helmholtz/solver/segment.h"

typedef struct {
    fccs_complex_vector first;
    fccs_complex_vector second;
    fccs_complex_vector particular;
} fccs_link_basis;

typedef struct {
    fccs_link_basis values[2]; /* at the left end and the right */
    fccs_link_basis slopes[2];
    fccs_complex_vector wronskian; /* first second' - first' second, without cancellation */
    fccs_real4 error;              /* relative, of the solutions at either end */
    /* The errors of the decay and of the phase, which concern only a wave that crosses the link. */
    fccs_real4 decay_error;
    fccs_real4 phase_error;
    fccs_link_basis moments[FCCS_FUNCTIONALS];
    fccs_real4 moment_sizes[FCCS_FUNCTIONALS][2]; /* each functional on a function of size 1 at one end */
} fccs_link;

/* Where a segment writes its link, and its basis at its positions. */
typedef struct {
    fccs_link *link;
    fccs_link_basis *at_positions;
} fccs_link_writer;

static inline fccs_complex cvec_lane(fccs_complex_vector a, size_t lane)
{
    return CMPLX(a.re[lane], a.im[lane]);
}

FCCS_INLINE void cvec_set_lane(fccs_complex_vector *a, size_t lane, fccs_complex value)
{
    a->re[lane] = creal(value);
    a->im[lane] = cimag(value);
}

FCCS_INLINE fccs_complex_vector cvec_negate(fccs_complex_vector a)
{
    return (fccs_complex_vector){-a.re, -a.im};
}

FCCS_INLINE fccs_complex_vector cvec_times_i(fccs_complex_vector a)
{
    return (fccs_complex_vector){-a.im, a.re};
}

/* `a` in the lanes of the mask, and `b` in the others. */
FCCS_INLINE fccs_real4 rvec_choose(fccs_mask mask, fccs_real4 a, fccs_real4 b)
{
    return (fccs_real4)(((fccs_mask)a & mask) | ((fccs_mask)b & ~mask));
}

/* The 2-norm of (a, b). Only where the squares overflow or underflow does it call the library. */
FCCS_INLINE fccs_real4 cvec_hypot(fccs_complex_vector a, fccs_complex_vector b)
{
    const fccs_real4 sum = cvec_abs_squared(a) + cvec_abs_squared(b);
    const fccs_mask safe = (fccs_mask)(sum > 1e-290) & (fccs_mask)(sum < 1e290);
    fccs_real4 norm = rvec_sqrt(sum);

    if ((safe[0] & safe[1] & safe[2] & safe[3]) == 0) {
        for (size_t lane = 0; lane < FCCS_VECTOR_LENGTH; lane++) {
            norm[lane] =
                safe[lane] ? norm[lane] : hypot(fccs_modulus(cvec_lane(a, lane)), fccs_modulus(cvec_lane(b, lane)));
        }
    }
    return norm;
}

FCCS_INLINE fccs_real4 cvec_abs(fccs_complex_vector a)
{
    return cvec_hypot(a, cvec_of(0));
}

/* a / b, for b of any size. */
FCCS_INLINE fccs_complex_vector cvec_divide(fccs_complex_vector a, fccs_complex_vector b)
{
    const fccs_real4 scale = 1 / cvec_abs_sum(b);

    return cvec_scale(cvec_times(a, cvec_inverse(cvec_scale(b, scale))), scale);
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
