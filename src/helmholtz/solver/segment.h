/* The two kinds of segment in the mesh: a Taylor step, which is about one wavelength long, and a WKB panel, whose
 * cost does not depend on k. Each gives a solution basis: two real homogeneous solutions of Wronskian 1, and a
 * particular solution. */
#ifndef FCCS_HELMHOLTZ_SOLVER_SEGMENT_H
#define FCCS_HELMHOLTZ_SOLVER_SEGMENT_H

#include "helmholtz/solver/wkb_quadrature.h"

enum {
    FCCS_STEP_TERMS = 56,
    FCCS_PANEL_DEGREE = 32 /* the degree of a panel's interpolant in x */
};

typedef struct {
    fccs_real4 first;
    fccs_real4 second;
    fccs_complex_vector particular;
} fccs_solution_basis;

/* The solution basis of one segment at its two ends, and each functional's integral over the segment. */
typedef struct {
    fccs_solution_basis values[2]; /* at the left end and the right */
    fccs_solution_basis slopes[2];
    struct {
        fccs_complex_vector first;
        fccs_complex_vector second;
        fccs_complex_vector particular;
        fccs_real4 size;            /* the size of the terms that were summed for `first` and `second` */
        fccs_real4 particular_size; /* the size of the further terms that were summed for `particular` */
    } moments[FCCS_FUNCTIONALS];
    fccs_real4 error; /* relative */
    fccs_real4 phase_error;
} fccs_segment_solution;

typedef struct {
    size_t length;        /* the number of Taylor coefficients of z = k n times half the width */
    size_t square_length; /* the number of Taylor coefficients of z^2 */
    size_t terms;         /* the number of Taylor coefficients of the solutions, which is even */
    double *index;        /* the coefficients of z, as rows of `length` for fccs_group_combine */
    double *absorption;   /* the `length` coefficients of the imaginary part of z; NULL if there is none */
    size_t source_parts;
    double *source[2];
    /* For each part of the source, the integrals of f s^n over the step, divided by half its width in t. They are NULL
     * if the particular solution is needed inside the step, and not only at its ends. */
    double *source_moments[2];
    fccs_complex *poisson;                   /* if set, the particular solution is that for u minus this polynomial */
    fccs_complex *moments[FCCS_FUNCTIONALS]; /* each functional applied to the powers s^n */
    double moment_sizes[FCCS_FUNCTIONALS];
    double error;
} fccs_step;

typedef struct {
    size_t order;
    fccs_jet_table points;            /* the left end, the positions inside, and the right end */
    fccs_wkb_quadrature *quadratures; /* one between each two neighbouring points */
    /* For a panel with many positions, `points` are Chebyshev points instead, and this holds a row of interpolation
     * weights for each position. Otherwise it is NULL. */
    double *interpolation;
} fccs_panel;

typedef struct {
    double left;
    double right;
    size_t first_position; /* the first of the positions in (left, right] */
    size_t position_count;
    bool at_breakpoint; /* it begins at a breakpoint of the medium */
    bool is_panel;
    fccs_step step;
    fccs_panel panel;
    const struct fccs_wave_panel *wave_panel; /* it replaces `panel` in a mesh of such panels */
    double cost;                              /* in multiplications */

    /* Rows for the phase k N at the positions and, if `ends_phase`, at the right end. The phase is measured from the
     * right end of the last earlier segment with `ends_phase`, or from x = 0. That flag is set for every panel, for
     * the segment before a panel, and for the last segment. */
    double *phases;
    bool ends_phase;
} fccs_segment;

/* Maps x to the segment's local coordinate, which runs from -1 to 1. */
static inline double fccs_segment_coordinate(const fccs_segment *segment, double x)
{
    return ((x - segment->left) - (segment->right - x)) / (segment->right - segment->left);
}

typedef enum {
    FCCS_PLANNED,
    FCCS_TOO_LONG, /* try shorter segments */
    FCCS_PLAN_NO_MEMORY
} fccs_planning;

/* Each of these builds the tables of a segment whose ends and positions are set, and which lies between two
 * neighbouring breakpoints of the medium. `divisible` says that the panel's halves would be long enough to be
 * panels. */
fccs_planning fccs_step_plan(fccs_segment *segment, fccs_instance *instance);
fccs_planning fccs_panel_plan(fccs_segment *segment, fccs_instance *instance, size_t order, bool divisible);

/* The order at which the WKB series converges to round-off on all of [left, right], 0 if there is none, or SIZE_MAX
 * when memory runs out. */
size_t fccs_panel_order(fccs_instance *instance, double left, double right);

/* Each of these fills `local`, and `at_positions` with the solution basis at the segment's positions.
 * `phase_factors` holds exp(i phase) for each of the segment's `phases`. */
void fccs_step_solve(const fccs_segment *segment, const fccs_instance *instance, const fccs_group *group,
                     fccs_segment_solution *local, fccs_solution_basis *at_positions);
void fccs_panel_solve(const fccs_segment *segment, const fccs_instance *instance, const fccs_group *group,
                      const fccs_complex_vector *phase_factors, fccs_segment_solution *local,
                      fccs_solution_basis *at_positions);

#endif
