#include "helmholtz/fem/space.h"

#include "base/error.h"
#include "base/numeric.h"
#include "rule/gauss.h"

#include <stdlib.h>

enum {
    GROUP_CELLS = FCCS_FEM_GROUP_CELLS
};

/* A panel narrower than this only closes in on a singular point, and gains nothing from more cells. */
static const double narrow_panel = 0x1p-22;

/* The largest k n h at which elements of this degree still resolve a wave, and the enriched ones do far better. */
static double longest_cell(int degree)
{
    return degree + 1;
}

static double panel_cells(const fccs_fem_panel *panel, double wavenumber, fccs_fem_choice choice)
{
    const double width = panel->end - panel->start;
    const double for_wave =
        wavenumber * panel->largest_index * width / fmin(FCCS_FEM_SHORT_CELL, longest_cell(choice.degree));

    return fmax(1, ceil(choice.fineness * fmax(for_wave, width > narrow_panel)));
}

double fccs_fem_count_cells(const fccs_fem_panels *panels, double wavenumber, fccs_fem_choice choice)
{
    double cells = (double)choice.cells;

    for (size_t n = 0; choice.cells == 0 && n < panels->count; n++) {
        cells += panel_cells(&panels->items[n], wavenumber, choice);
    }
    return cells;
}

static double largest_index(const fccs_fem_panels *panels)
{
    double largest_index = 0;

    for (size_t n = 0; n < panels->count; n++) {
        largest_index = fmax(largest_index, panels->items[n].largest_index);
    }
    return largest_index;
}

double fccs_fem_fewest_cells(const fccs_fem_panels *panels, double wavenumber, int degree)
{
    return ceil(wavenumber * largest_index(panels) / longest_cell(degree));
}

/* Bubbles of degree m and more have |v|^2 <= |v'|^2 / (m (m - 1)) on [-1, 1], so their matrix is safely positive
 * definite while k n h / 2 is well below the root of m (m - 1). */
size_t fccs_fem_count_kept(const fccs_fem_panels *panels, double wavenumber, fccs_fem_choice choice)
{
    const double phase = choice.cells == 0 ? 0 : wavenumber * largest_index(panels) / (double)choice.cells;
    int m = 2;

    while (m <= choice.degree && phase > FCCS_FEM_SHORT_CELL * sqrt(0.5 * m * (m - 1))) {
        m++;
    }
    return (size_t)m;
}

static void place_edges(fccs_fem_space *space, const fccs_fem_panels *panels, double wavenumber, fccs_fem_choice choice)
{
    size_t cell = 0;

    for (; cell < choice.cells; cell++) {
        space->edges[cell] = (double)cell / (double)choice.cells;
    }
    for (size_t n = 0; choice.cells == 0 && n < panels->count; n++) {
        const fccs_fem_panel *panel = &panels->items[n];
        const size_t parts = (size_t)panel_cells(panel, wavenumber, choice);
        for (size_t part = 0; part < parts; part++) {
            space->edges[cell++] = panel->start + (panel->end - panel->start) * ((double)part / (double)parts);
        }
    }
    space->edges[cell] = 1;
}

/* Shape number `local` at t in [-1, 1], and its slope. The bubbles' slopes are orthonormal. */
static double shape(const fccs_fem_space *space, size_t local, double t, double *slope)
{
    const size_t left = space->shapes - space->kept;

    if (local == left || local + 1 == space->shapes) {
        *slope = local == left ? -0.5 : 0.5;
        return 0.5 + *slope * t;
    }
    const size_t degree = local < left ? space->kept + local : local - left + 1;
    const double scale = sqrt((double)degree - 0.5);
    *slope = scale * fccs_legendre(degree - 1, t);
    return fabs(t) == 1 ? 0 : (fccs_legendre(degree, t) - fccs_legendre(degree - 2, t)) / (2 * scale);
}

static void tabulate(fccs_fem_space *space)
{
    fccs_gauss_rule(space->points, space->nodes, space->weights);
    for (size_t local = 0; local < space->shapes; local++) {
        for (size_t p = 0; p < space->points; p++) {
            space->values[local][p] = shape(space, local, space->nodes[p], &space->slopes[local][p]);
        }
    }
}

/* Fills `moments` (lanes x shapes) with the integrals of a function against the shapes of the cells from `first` on;
 * g' goes against their derivatives. */
static fccs_status integrate_group(const fccs_fem_space *space, const fccs_fem_problem *problem, int kind, size_t first,
                                   fccs_complex moments[GROUP_CELLS][FCCS_FEM_MOST_SHAPES], fccs_error *error)
{
    const size_t cells = fccs_min_size(GROUP_CELLS, space->cells - first);
    const double *edges = space->edges + first;
    double x[GROUP_CELLS * FCCS_FEM_MOST_POINTS] = {0};
    fccs_complex samples[GROUP_CELLS * FCCS_FEM_MOST_POINTS];

    for (size_t lane = 0; lane < cells; lane++) {
        for (size_t p = 0; p < space->points; p++) {
            x[lane * space->points + p] = edges[lane] + 0.5 * (edges[lane + 1] - edges[lane]) * (1 + space->nodes[p]);
        }
    }
    FCCS_TRY(fccs_setup_poll(problem->setup));
    FCCS_TRY(fccs_fem_sample(problem, kind, cells * space->points, x, samples, error));
    for (size_t lane = 0; lane < cells; lane++) {
        for (size_t local = 0; local < space->shapes; local++) {
            const double *against = kind == FCCS_FEM_SLOPE ? space->slopes[local] : space->values[local];
            fccs_complex sum = 0;
            for (size_t p = 0; p < space->points; p++) {
                sum += space->weights[p] * against[p] * samples[lane * space->points + p];
            }
            moments[lane][local] = sum * (kind == FCCS_FEM_SLOPE ? 2 : edges[lane + 1] - edges[lane]);
        }
    }
    return FCCS_OK;
}

static fccs_status fill_loads(fccs_fem_space *space, const fccs_fem_problem *problem, fccs_error *error)
{
    fccs_complex moments[GROUP_CELLS][FCCS_FEM_MOST_SHAPES];

    for (size_t first = 0; first < space->cells; first += GROUP_CELLS) {
        double *loads = space->loads + 2 * space->shapes * first;
        FCCS_TRY(integrate_group(space, problem, FCCS_FEM_SOURCE, first, moments, error));
        for (size_t lane = 0; lane < GROUP_CELLS && first + lane < space->cells; lane++) {
            for (size_t local = 0; local < space->shapes; local++) {
                loads[local * GROUP_CELLS + lane] = -creal(moments[lane][local]);
                loads[(space->shapes + local) * GROUP_CELLS + lane] = -cimag(moments[lane][local]);
            }
        }
    }
    return FCCS_OK;
}

/* Appends a cell functional, and returns the place of its weights in `room`. */
static fccs_complex *add_functional(fccs_fem_space *space, size_t cell, size_t output, fccs_complex *room)
{
    fccs_complex *weights = room + space->functional_count * space->shapes;

    space->functionals[space->functional_count++] = (fccs_fem_cell_functional){cell, output, weights};
    return weights;
}

static void add_point_value(fccs_fem_space *space, double x, size_t output, fccs_complex *room)
{
    size_t cell = 0;
    double slope = 0;

    for (size_t beyond = space->cells; beyond - cell > 1;) {
        const size_t middle = (cell + beyond) / 2;
        *(x < space->edges[middle] ? &beyond : &cell) = middle;
    }
    const double t = 2 * (x - space->edges[cell]) / (space->edges[cell + 1] - space->edges[cell]) - 1;
    fccs_complex *weights = add_functional(space, cell, output, room);
    for (size_t local = 0; local < space->shapes; local++) {
        weights[local] = shape(space, local, t, &slope);
    }
}

static fccs_status add_integral(fccs_fem_space *space, const fccs_fem_problem *problem, bool with_slopes, size_t output,
                                fccs_complex *room, fccs_error *error)
{
    fccs_complex moments[GROUP_CELLS][FCCS_FEM_MOST_SHAPES];
    fccs_complex slope_moments[GROUP_CELLS][FCCS_FEM_MOST_SHAPES] = {{0}};

    for (size_t first = 0; first < space->cells; first += GROUP_CELLS) {
        FCCS_TRY(integrate_group(space, problem, FCCS_FEM_WEIGHT, first, moments, error));
        if (with_slopes) {
            FCCS_TRY(integrate_group(space, problem, FCCS_FEM_SLOPE, first, slope_moments, error));
        }
        for (size_t lane = 0; lane < GROUP_CELLS && first + lane < space->cells; lane++) {
            fccs_complex *weights = add_functional(space, first + lane, output, room);
            for (size_t local = 0; local < space->shapes; local++) {
                weights[local] = conj(moments[lane][local] + slope_moments[lane][local]);
            }
        }
    }
    return FCCS_OK;
}

static int compare_functionals(const void *first, const void *second)
{
    const fccs_fem_cell_functional *a = first;
    const fccs_fem_cell_functional *b = second;

    if (a->cell != b->cell) {
        return a->cell < b->cell ? -1 : 1;
    }
    return (a->output > b->output) - (a->output < b->output);
}

static fccs_status build_functionals(fccs_fem_space *space, const fccs_fem_problem *problem, fccs_arena *arena,
                                     fccs_error *error)
{
    const size_t count = problem->x_count + space->cells * ((size_t)problem->l2 + problem->h1);
    fccs_complex *room = FCCS_NEW(arena, fccs_complex, count * space->shapes);
    size_t output = 0;

    space->functionals = FCCS_NEW(arena, fccs_fem_cell_functional, count);
    if (room == NULL || space->functionals == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (; output < problem->x_count; output++) {
        add_point_value(space, problem->x[output], output, room);
    }
    if (problem->l2) {
        FCCS_TRY(add_integral(space, problem, false, output++, room, error));
    }
    if (problem->h1) {
        FCCS_TRY(add_integral(space, problem, true, output, room, error));
    }
    qsort(space->functionals, count, sizeof *space->functionals, compare_functionals);
    return FCCS_OK;
}

fccs_status fccs_fem_space_build(fccs_fem_space *space, const fccs_fem_problem *problem, const fccs_fem_panels *panels,
                                 fccs_fem_choice choice, fccs_arena *arena, fccs_error *error)
{
    const size_t shapes = (size_t)choice.degree + FCCS_FEM_EXTRA_DEGREES + 1;

    *space = (fccs_fem_space){.cells = (size_t)fccs_fem_count_cells(panels, problem->wavenumber, choice),
                              .shapes = shapes,
                              .kept = fccs_fem_count_kept(panels, problem->wavenumber, choice),
                              .points = shapes + 1};
    space->edges = FCCS_NEW(arena, double, space->cells + 1);
    if (problem->source != NULL) {
        space->loads = FCCS_NEW(arena, double, 2 * shapes * (space->cells + GROUP_CELLS));
    }
    if (arena->failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    place_edges(space, panels, problem->wavenumber, choice);
    tabulate(space);
    if (space->loads != NULL) {
        FCCS_TRY(fill_loads(space, problem, error));
    }
    return build_functionals(space, problem, arena, error);
}
