/* The two ways across a part of [0, 1]: a Taylor step, whose length is about a wavelength, and a panel of the ray
 * expansion, whose cost does not depend on k. Either gives two real solutions of Wronskian 1 and a driven one. */
#ifndef FCCS_HELMHOLTZ_SOLVER_SEGMENT_H
#define FCCS_HELMHOLTZ_SOLVER_SEGMENT_H

#include "helmholtz/solver/span.h"

enum {
    FCCS_STEP_TERMS = 56,
    FCCS_PANEL_DEGREE = 32 /* of its interpolant */
};

typedef struct {
    fccs_four first;
    fccs_four second;
    fccs_pair driven;
} fccs_trio;

typedef struct {
    fccs_trio values[2]; /* at the left end and the right */
    fccs_trio slopes[2];
    struct {
        fccs_pair first;
        fccs_pair second;
        fccs_pair driven;
        fccs_four size;        /* of the terms that make up the first two */
        fccs_four driven_size; /* and of those of the third, beyond that */
    } moments[FCCS_FUNCTIONALS];
    fccs_four error; /* relative */
    fccs_four phase_error;
} fccs_crossing;

typedef struct {
    size_t length;        /* of the jets of z = k n times half the width */
    size_t square_length; /* of those of z^2 */
    size_t terms;         /* of the solutions; even */
    double *index;        /* rows of `length` */
    size_t source_parts;
    double *source[2];
    fccs_complex *reference; /* if set, the driven solution is of the equation for u less this polynomial */
    fccs_complex *moments[FCCS_FUNCTIONALS]; /* the functionals of the powers */
    double moment_sizes[FCCS_FUNCTIONALS];
    double error;
} fccs_step;

typedef struct {
    size_t order;
    fccs_sites stops; /* the left end, the positions inside, and the right end */
    fccs_span *spans; /* between them */
    /* If there are many positions the stops are Chebyshev points instead, and this has a row of weights for each. */
    double *interpolation;
} fccs_panel;

typedef struct {
    double left;
    double right;
    size_t first_position; /* those in (left, right] */
    size_t position_count;
    bool is_panel;
    fccs_step step;
    fccs_panel panel;
    double cost; /* in multiplications */

    /* The phase k N at the positions and, if `closes`, at the right end. It counts from the last segment that closed,
     * or from 0. A panel closes, and so does the segment before one, and the last. */
    double *phases;
    bool closes;
} fccs_segment;

/* Where x lies, from -1 to 1. */
static inline double fccs_segment_place(const fccs_segment *segment, double x)
{
    return ((x - segment->left) - (segment->right - x)) / (segment->right - segment->left);
}

typedef enum {
    FCCS_PLANNED,
    FCCS_TOO_LONG, /* try shorter segments */
    FCCS_NO_ROOM
} fccs_planning;

/* Each completes a segment whose ends and positions are set, and which lies in one interval of the medium's mesh.
 * A panel is `divisible` if its halves would be panels too. */
fccs_planning fccs_step_plan(fccs_segment *segment, fccs_scene *scene);
fccs_planning fccs_panel_plan(fccs_segment *segment, fccs_scene *scene, size_t order, bool divisible);

/* The order at which the ray expansion converges on all of [left, right], 0 if none does, or SIZE_MAX when memory
 * runs out. */
size_t fccs_panel_order(fccs_scene *scene, double left, double right);

/* Each fills `crossing`, and `seen` for the segment's positions. `turns` holds exp(i phase) for the segment's phases.
 */
void fccs_step_cross(const fccs_segment *segment, const fccs_scene *scene, const fccs_group *group,
                     fccs_crossing *crossing, fccs_trio *seen);
void fccs_panel_cross(const fccs_segment *segment, const fccs_scene *scene, const fccs_group *group,
                      const fccs_pair *turns, fccs_crossing *crossing, fccs_trio *seen);

#endif
