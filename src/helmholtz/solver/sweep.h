/* The solver for every wavenumber. It finds a homogeneous solution phi with phi(0) = 1 and a driven one P, from which
 *
 *     u = P + c phi + B (conj(phi) - phi),    B = (first E - c ratio E^2) / (1 - ratio E^2),    c = u_left - P(0). */
#ifndef FCCS_HELMHOLTZ_SOLVER_SWEEP_H
#define FCCS_HELMHOLTZ_SOLVER_SWEEP_H

#include "helmholtz/solver/gauge.h"
#include "helmholtz/solver/reference.h"

/* The doubles of a sample: a head, then a block for each position and for each functional. */
enum {
    FCCS_HEAD_LEFT = 0, /* c */
    FCCS_HEAD_FIRST = 2,
    FCCS_HEAD_RATIO = 4,
    FCCS_HEAD_ERROR = 6,    /* relative */
    FCCS_HEAD_DRIVEN = 7,   /* the size of P */
    FCCS_HEAD_TRANSMIT = 8, /* the flux of phi, against that of the gauge's wave at x = 0 */
    FCCS_HEAD_WIDTH = 9,

    FCCS_BLOCK_DRIVEN = 0,
    FCCS_BLOCK_SIZE = 2,          /* of the terms that make up phi */
    FCCS_CALM_POSITION_WIDTH = 3, /* in a calm scene DRIVEN is all of u */
    FCCS_BLOCK_FORWARD = 3,       /* phi / X */
    FCCS_POSITION_WIDTH = 5,
    /* A functional of phi is FORWARD X + FORWARD_REST, and of its conjugate BACKWARD / X + BACKWARD_REST. */
    FCCS_BLOCK_FORWARD_REST = 5,
    FCCS_BLOCK_BACKWARD = 7,
    FCCS_BLOCK_BACKWARD_REST = 9,
    FCCS_BLOCK_DRIVEN_SIZE = 11,
    FCCS_FUNCTIONAL_WIDTH = 12
};

/* What the pass from x = 1 to 0 leaves of a segment, for the pass back. */
typedef struct {
    fccs_four scale; /* that made the homogeneous solution a unit vector at the left end */
    fccs_pair shift; /* the multiple of that which was taken from the driven one */
    fccs_four transfer[2][2];
    fccs_pair turn;
} fccs_trace;

/* And of a position. */
typedef struct {
    fccs_pair homogeneous;
    fccs_pair driven;
    fccs_pair turn;
} fccs_sighting;

typedef struct {
    const fccs_scene *scene;
    fccs_route route;
    fccs_gauge gauges[2]; /* at x = 0 and 1 */
    bool whole;           /* phi and P obey the radiation condition, so B = 0 */
    bool clean;
    double reflection;        /* about the most of a wave that the medium turns back, in the trials */
    fccs_reference reference; /* if it is used, P is u less this, and c = 0 */
    double phase_error;       /* that the panels are expected to have */

    fccs_trace *traces;
    fccs_sighting *sightings;
    fccs_trio *seen;
    fccs_four *phases;
    fccs_pair *turns;
} fccs_sweep;

static inline size_t fccs_sweep_block(const fccs_scene *scene, size_t output)
{
    const size_t positions = fccs_min_size(output, scene->outputs->position_count);
    const size_t width = scene->calm ? FCCS_CALM_POSITION_WIDTH : FCCS_POSITION_WIDTH;

    return FCCS_HEAD_WIDTH + positions * width + (output - positions) * FCCS_FUNCTIONAL_WIDTH;
}

void fccs_sweep_solve(fccs_sweep *sweep, const fccs_group *group, const fccs_outlet *outlet);

#endif
