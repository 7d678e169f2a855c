/* The shooting solver, which is accurate at every wavenumber. It finds a homogeneous solution phi with phi(0) = 1
 * and a particular solution P, from which
 *
 *     u = P + c phi + B (conj(phi) - phi),    B = (first E - c ratio E^2) / (1 - ratio E^2),    c = u_left - P(0). */
#ifndef FCCS_HELMHOLTZ_SOLVER_SHOOTING_H
#define FCCS_HELMHOLTZ_SOLVER_SHOOTING_H

#include "helmholtz/solver/poisson.h"
#include "helmholtz/solver/wkb_boundary.h"

/* The layout of a sample, in doubles: a head, then a block for each position and for each functional. */
enum {
    FCCS_HEAD_LEFT = 0, /* c */
    FCCS_HEAD_FIRST = 2,
    FCCS_HEAD_RATIO = 4,
    FCCS_HEAD_ERROR = 6,      /* relative */
    FCCS_HEAD_PARTICULAR = 7, /* the size of P */
    FCCS_HEAD_TRANSMIT = 8,   /* the energy flux of phi, relative to that of the forward WKB wave at x = 0 */
    FCCS_HEAD_WIDTH = 9,

    FCCS_BLOCK_PARTICULAR = 0,
    FCCS_BLOCK_SIZE = 2,                /* the size of the terms that were summed for phi */
    FCCS_PHASE_KEPT_POSITION_WIDTH = 3, /* when every phase is kept, PARTICULAR holds all of u */
    FCCS_BLOCK_FORWARD = 3,             /* phi / X */
    FCCS_POSITION_WIDTH = 5,
    /* A functional of phi is FORWARD X + FORWARD_REST, and of its conjugate BACKWARD / X + BACKWARD_REST. */
    FCCS_BLOCK_FORWARD_REST = 5,
    FCCS_BLOCK_BACKWARD = 7,
    FCCS_BLOCK_BACKWARD_REST = 9,
    FCCS_BLOCK_PARTICULAR_SIZE = 11,
    FCCS_FUNCTIONAL_WIDTH = 12
};

/* What the backward pass, from x = 1 to 0, stores about a segment for the forward pass. */
typedef struct {
    fccs_real4 scale; /* the factor that normalised the homogeneous solution at the left end */
    /* The multiple of that unit vector which was subtracted from the particular solution. */
    fccs_complex_vector shift;
    fccs_real4 transfer[2][2];
    fccs_complex_vector phase_factor;
} fccs_segment_record;

/* What the backward pass stores about a position. */
typedef struct {
    fccs_complex_vector homogeneous;
    fccs_complex_vector particular;
    fccs_complex_vector phase_factor;
} fccs_position_record;

typedef struct fccs_shooting {
    const fccs_instance *instance;
    fccs_mesh mesh;
    size_t dim;                      /* the mesh serves the points whose later coordinates are zero */
    struct fccs_shooting *coarser;   /* the same solver for a lower `dim`, or NULL; see coarse_meshes.h */
    double *room;                    /* for the samples of one group */
    fccs_wkb_boundary boundaries[2]; /* at x = 0 and 1 */
    bool outgoing;                   /* phi and P obey the radiation condition, so B = 0 */
    bool reflection_free;
    /* An estimate, from the trial points, of the largest share of a wave that the medium reflects. */
    double reflection;
    fccs_poisson poisson;  /* if it is subtracted, P is u minus the Poisson solution, and c = 0 */
    double phase_error;    /* the error of k N, from the medium and from round-off */
    double phase_roundoff; /* the part of it that is expected in the panels' phases */

    fccs_segment_record *segment_records;
    fccs_position_record *position_records;
    fccs_solution_basis *at_positions;
    fccs_real4 *phases;
    fccs_complex_vector *phase_factors;
} fccs_shooting;

static inline size_t fccs_shooting_block(const fccs_instance *instance, size_t output)
{
    const size_t positions = fccs_min_size(output, instance->outputs->position_count);
    const size_t width = instance->all_phases_kept ? FCCS_PHASE_KEPT_POSITION_WIDTH : FCCS_POSITION_WIDTH;

    return FCCS_HEAD_WIDTH + positions * width + (output - positions) * FCCS_FUNCTIONAL_WIDTH;
}

/* If the medium is truncated, a sample ends with one more number: the gain of the Green's function. */
static inline size_t fccs_shooting_width(const fccs_instance *instance)
{
    return fccs_shooting_block(instance, fccs_outputs_count(instance->outputs)) +
           fccs_medium_is_truncated(instance->medium);
}

void fccs_shooting_solve(fccs_shooting *shooting, const fccs_group *group, const fccs_sample_writer *writer);

#endif
