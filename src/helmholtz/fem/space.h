/* One discretisation: a mesh, a basis, and all that does not depend on the sample.
 *
 * The basis on a cell is hierarchical: two hat functions, and the integrated Legendre polynomials (bubbles) up to
 * two degrees more than was asked for. Static condensation eliminates the bubbles in order of degree, so one pass
 * gives both the system to solve and an enriched one that measures its error. Where a cell is too long for that to
 * be stable, its lowest bubbles are kept as unknowns. The local order is: eliminated bubbles, left hat, kept
 * bubbles, right hat. */
#ifndef FCCS_HELMHOLTZ_FEM_SPACE_H
#define FCCS_HELMHOLTZ_FEM_SPACE_H

#include "base/memory.h"
#include "helmholtz/fem/panels.h"

enum {
    FCCS_FEM_GROUP_CELLS = 16, /* cells that are assembled together */
    FCCS_FEM_EXTRA_DEGREES = 2,
    FCCS_FEM_MOST_SHAPES = FCCS_FEM_MAX_DEGREE + FCCS_FEM_EXTRA_DEGREES + 1,
    FCCS_FEM_MOST_POINTS = FCCS_FEM_MOST_SHAPES + 1
};

/* The largest k n h at which no bubble needs to be kept. */
#define FCCS_FEM_SHORT_CELL 2.5

/* A cell's share of an output: the sum of weights times local coefficients. */
typedef struct {
    size_t cell;
    size_t output;
    fccs_complex *weights;
} fccs_fem_cell_functional;

typedef struct {
    int degree;
    uint64_t cells;  /* of a uniform mesh, or 0 to follow the panels */
    double fineness; /* the factor by which a mesh that follows the panels is finer than the wave requires */
} fccs_fem_choice;

typedef struct {
    size_t cells;
    double *edges;
    size_t shapes; /* the number of shape functions on a cell */
    size_t kept;   /* how many are not condensed, hats included; cell c has the unknowns from c (kept - 1) on */

    size_t points; /* the size of the quadrature rule on [-1, 1], whose weights sum to 1 */
    double nodes[FCCS_FEM_MOST_POINTS];
    double weights[FCCS_FEM_MOST_POINTS];
    double values[FCCS_FEM_MOST_SHAPES][FCCS_FEM_MOST_POINTS];
    double slopes[FCCS_FEM_MOST_SHAPES][FCCS_FEM_MOST_POINTS];

    /* -(F, shape), by group of lanes, then real or imaginary part, shape and lane; NULL for zero. */
    double *loads;
    size_t functional_count;
    fccs_fem_cell_functional *functionals; /* in the order of their cells */
} fccs_fem_space;

/* The number of cells that a choice gives. It is a double, because it can exceed any integer type. */
double fccs_fem_count_cells(const fccs_fem_panels *panels, double wavenumber, fccs_fem_choice choice);
/* The fewest cells of a uniform mesh that resolve the wave at this degree. */
double fccs_fem_fewest_cells(const fccs_fem_panels *panels, double wavenumber, int degree);
/* The `kept` that a choice gives. */
size_t fccs_fem_count_kept(const fccs_fem_panels *panels, double wavenumber, fccs_fem_choice choice);

/* The space's arrays live in `arena`. */
fccs_status fccs_fem_space_build(fccs_fem_space *space, const fccs_fem_problem *problem, const fccs_fem_panels *panels,
                                 fccs_fem_choice choice, fccs_arena *arena, fccs_error *error);

#endif
