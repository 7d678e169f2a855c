#include "helmholtz/fem/assembly.h"

#include "base/numeric.h"

enum {
    GROUP_CELLS = FCCS_FEM_GROUP_CELLS,
    TERMS = FCCS_FEM_TERMS,
    SHAPES = FCCS_FEM_MOST_SHAPES,
    POINTS = FCCS_FEM_MOST_POINTS,
    ALIGNMENT = 64
};

/* The cells that are assembled together, one in each SIMD lane. Lanes past the mesh's end repeat its last cell. */
struct fccs_fem_group {
    double width[GROUP_CELLS];
    double middle[GROUP_CELLS]; /* the cell's middle, in the coordinate of its panel */
    double radius[GROUP_CELLS]; /* its half-width there; 0 if it extends past the panel */
    double terms[TERMS][GROUP_CELLS];
    double index[POINTS][GROUP_CELLS]; /* n, and later its part of the integrand */
    double mass[GROUP_CELLS];
    /* The lower triangle, and below it the real and imaginary loads as two more rows. */
    double matrix[SHAPES + 2][SHAPES][GROUP_CELLS];
    double inverse[SHAPES][GROUP_CELLS];     /* the reciprocals of the pivots */
    double products[SHAPES][SHAPES][POINTS]; /* -weight shape_i shape_j, the same for all cells */
    size_t panel[GROUP_CELLS];
    /* In an absorbing medium the matrix is complex symmetric, and these are the imaginary parts. */
    bool absorbing;
    double imaginary_index[POINTS][GROUP_CELLS];
    double imaginary_matrix[SHAPES][SHAPES][GROUP_CELLS];
    double imaginary_inverse[SHAPES][GROUP_CELLS];
};

typedef struct fccs_fem_group cell_group;

static bool reserve_equations(fccs_fem_equations *equations, const fccs_fem_space *space, bool absorbing,
                              fccs_arena *arena)
{
    equations->imaginary_blocks = absorbing ? FCCS_NEW(arena, double, space->cells * space->kept * space->kept) : NULL;
    equations->blocks = FCCS_NEW(arena, double, space->cells * space->kept * space->kept);
    equations->loads = FCCS_NEW(arena, fccs_complex, space->cells * space->kept);
    equations->functional_weights = FCCS_NEW(arena, fccs_complex, space->functional_count * (space->kept + 1));
    return !arena->failed;
}

bool fccs_fem_assembly_reserve(fccs_fem_assembly *assembly, const fccs_fem_space *space, const fccs_fem_panels *panels,
                               fccs_arena *arena)
{
    char *room = FCCS_NEW(arena, char, sizeof(cell_group) + ALIGNMENT);

    assembly->masses = FCCS_NEW(arena, double, space->cells);
    assembly->index_series = fccs_arena_zeros(arena, panels->count, TERMS * sizeof(double));
    if (!reserve_equations(&assembly->base, space, panels->absorbing, arena) ||
        !reserve_equations(&assembly->enriched, space, panels->absorbing, arena)) {
        return false;
    }
    assembly->group = (cell_group *)(room + ALIGNMENT - (uintptr_t)room % ALIGNMENT);
    assembly->group->absorbing = panels->absorbing;
    for (size_t i = 0; i < space->shapes; i++) {
        for (size_t j = 0; j <= i; j++) {
            for (size_t p = 0; p < space->points; p++) {
                assembly->group->products[i][j][p] = -space->weights[p] * space->values[i][p] * space->values[j][p];
            }
        }
    }
    return true;
}

/* Gives each lane its cell, and the polynomial of the panel in which that cell starts. */
static void place_cells(cell_group *group, const fccs_fem_space *space, const fccs_fem_panels *panels,
                        const double *index_series, size_t first)
{
    size_t number = first == 0 ? 0 : group->panel[GROUP_CELLS - 1];

    for (size_t lane = 0; lane < GROUP_CELLS; lane++) {
        const double *edges = space->edges + fccs_min_size(first + lane, space->cells - 1);
        number = fccs_fem_panels_find(panels, number, edges[0]);
        const fccs_fem_panel *panel = &panels->items[number];
        const double scale = 1 / (panel->end - panel->start);

        group->width[lane] = edges[1] - edges[0];
        group->radius[lane] = edges[1] > panel->end ? 0 : scale * group->width[lane];
        group->middle[lane] = scale * ((edges[0] - panel->start) - (panel->end - fccs_min(edges[1], panel->end)));
        if (first == 0 || number != group->panel[lane]) {
            for (size_t m = 0; m < TERMS; m++) {
                group->terms[m][lane] = index_series[number * TERMS + m];
            }
        }
        group->panel[lane] = number;
    }
}

/* Clenshaw's recurrence. */
FCCS_VECTORISED_WIDE static void evaluate_index(cell_group *group, const fccs_fem_space *space)
{
    for (size_t p = 0; p < space->points; p++) {
#pragma omp simd
        for (size_t lane = 0; lane < GROUP_CELLS; lane++) {
            const double t = group->middle[lane] + group->radius[lane] * space->nodes[p];
            double next = 0;
            double after = 0;
#pragma GCC unroll 20
            for (size_t m = TERMS - 1; m > 0; m--) {
                const double here = (group->terms[m][lane] - after) + 2 * t * next;
                after = next;
                next = here;
            }
            group->index[p][lane] = group->terms[0][lane] + (t * next - after);
        }
    }
}

/* A cell of a uniform mesh may extend over several panels. This evaluates the index in such cells point by point. */
static void evaluate_straddling_cells(cell_group *group, const fccs_fem_space *space, const fccs_fem_panels *panels,
                                      const double *index_series, size_t first)
{
    for (size_t lane = 0; lane < GROUP_CELLS && first + lane < space->cells; lane++) {
        size_t number = group->panel[lane];
        for (size_t p = 0; group->radius[lane] == 0 && p < space->points; p++) {
            const double x = space->edges[first + lane] + 0.5 * group->width[lane] * (1 + space->nodes[p]);
            number = fccs_fem_panels_find(panels, number, x);
            group->index[p][lane] = fccs_fem_panel_value(&panels->items[number], index_series + number * TERMS, x);
        }
    }
}

static void evaluate_absorption(cell_group *group, const fccs_fem_space *space, const fccs_fem_panels *panels,
                                size_t first)
{
    for (size_t lane = 0; lane < GROUP_CELLS; lane++) {
        const double left = space->edges[fccs_min_size(first + lane, space->cells - 1)];
        size_t number = group->panel[lane];
        for (size_t p = 0; p < space->points; p++) {
            const double x = left + 0.5 * group->width[lane] * (1 + space->nodes[p]);
            number = group->radius[lane] == 0 ? fccs_fem_panels_find(panels, number, x) : number;
            group->imaginary_index[p][lane] = fccs_fem_panel_value(
                &panels->items[number], fccs_fem_panel_terms(panels, number) + (panels->dim + 1) * TERMS, x);
        }
    }
}

/* The sum over the quadrature points of `factors` times the integrand. */
static inline __attribute__((always_inline)) void sum_points(double integrand[POINTS][GROUP_CELLS], size_t points,
                                                             const double *factors, double *restrict sums)
{
    double sum[GROUP_CELLS] = {0};

    for (size_t p = 0; p < points; p++) {
#pragma omp simd
        for (size_t lane = 0; lane < GROUP_CELLS; lane++) {
            sum[lane] += factors[p] * integrand[p][lane];
        }
    }
    memcpy(sums, sum, sizeof sum);
}

FCCS_VECTORISED_WIDE static void fill_matrix(cell_group *group, const fccs_fem_space *space, double wavenumber,
                                             const double *loads)
{
    const size_t shapes = space->shapes;
    double local_wavenumbers[POINTS][GROUP_CELLS];

    for (size_t p = 0; p < space->points; p++) {
        for (size_t lane = 0; lane < GROUP_CELLS; lane++) {
            local_wavenumbers[p][lane] = wavenumber * group->index[p][lane];
            group->index[p][lane] = local_wavenumbers[p][lane] * local_wavenumbers[p][lane] * group->width[lane];
        }
    }
    sum_points(group->index, space->points, space->weights, group->mass);
    for (size_t p = 0; group->absorbing && p < space->points; p++) {
        for (size_t lane = 0; lane < GROUP_CELLS; lane++) {
            const double decay = wavenumber * group->imaginary_index[p][lane];
            const double loss = decay * decay * group->width[lane];
            group->imaginary_index[p][lane] = 2 * decay * local_wavenumbers[p][lane] * group->width[lane];
            group->index[p][lane] -= loss;
            group->mass[lane] += space->weights[p] * loss;
        }
    }
    for (size_t i = 0; i < shapes; i++) {
        for (size_t j = 0; j <= i; j++) {
            sum_points(group->index, space->points, group->products[i][j], group->matrix[i][j]);
            if (group->absorbing) {
                sum_points(group->imaginary_index, space->points, group->products[i][j], group->imaginary_matrix[i][j]);
            }
        }
        if (i != shapes - space->kept && i != shapes - 1) {
            for (size_t lane = 0; lane < GROUP_CELLS; lane++) {
                group->matrix[i][i][lane] += 2 / group->width[lane];
            }
        }
    }
    for (size_t part = 0; loads != NULL && part < 2; part++) {
        memcpy(group->matrix[shapes + part], loads + part * shapes * GROUP_CELLS, shapes * GROUP_CELLS * sizeof *loads);
    }
}

/* Static condensation: symmetric elimination of the bubbles from `from` up to `to`. Their columns are kept, to
 * condense the cell functionals with. */
FCCS_VECTORISED_WIDE static void eliminate_real(cell_group *group, size_t shapes, size_t from, size_t to)
{
    for (size_t m = from; m < to; m++) {
        for (size_t lane = 0; lane < GROUP_CELLS; lane++) {
            group->inverse[m][lane] = 1 / group->matrix[m][m][lane];
        }
        for (size_t i = m + 1; i < shapes + 2; i++) {
            double factor[GROUP_CELLS];
            for (size_t lane = 0; lane < GROUP_CELLS; lane++) {
                factor[lane] = group->matrix[i][m][lane] * group->inverse[m][lane];
            }
            for (size_t j = m + 1; j <= i && j < shapes; j++) {
#pragma omp simd
                for (size_t lane = 0; lane < GROUP_CELLS; lane++) {
                    group->matrix[i][j][lane] -= factor[lane] * group->matrix[j][m][lane];
                }
            }
        }
    }
}

/* The same for a complex matrix, whose one row of loads has its parts in the last two rows of `matrix`. */
FCCS_VECTORISED_WIDE static void eliminate_complex(cell_group *group, size_t shapes, size_t from, size_t to)
{
    for (size_t m = from; m < to; m++) {
        for (size_t lane = 0; lane < GROUP_CELLS; lane++) {
            const double real = group->matrix[m][m][lane];
            const double imaginary = group->imaginary_matrix[m][m][lane];
            group->inverse[m][lane] = real / (real * real + imaginary * imaginary);
            group->imaginary_inverse[m][lane] = -imaginary / (real * real + imaginary * imaginary);
        }
        for (size_t i = m + 1; i <= shapes; i++) {
            double(*real)[GROUP_CELLS] = group->matrix[i];
            double(*imaginary)[GROUP_CELLS] = i < shapes ? group->imaginary_matrix[i] : group->matrix[shapes + 1];
            double factor[2][GROUP_CELLS];
            for (size_t lane = 0; lane < GROUP_CELLS; lane++) {
                factor[0][lane] =
                    real[m][lane] * group->inverse[m][lane] - imaginary[m][lane] * group->imaginary_inverse[m][lane];
                factor[1][lane] =
                    real[m][lane] * group->imaginary_inverse[m][lane] + imaginary[m][lane] * group->inverse[m][lane];
            }
            for (size_t j = m + 1; j <= i && j < shapes; j++) {
#pragma omp simd
                for (size_t lane = 0; lane < GROUP_CELLS; lane++) {
                    const double column[2] = {group->matrix[j][m][lane], group->imaginary_matrix[j][m][lane]};
                    real[j][lane] -= factor[0][lane] * column[0] - factor[1][lane] * column[1];
                    imaginary[j][lane] -= factor[0][lane] * column[1] + factor[1][lane] * column[0];
                }
            }
        }
    }
}

static void eliminate(cell_group *group, size_t shapes, size_t from, size_t to)
{
    if (group->absorbing) {
        eliminate_complex(group, shapes, from, to);
    } else {
        eliminate_real(group, shapes, from, to);
    }
}

static fccs_complex load_of(const cell_group *group, size_t shapes, size_t local, size_t lane)
{
    return CMPLX(group->matrix[shapes][local][lane], group->matrix[shapes + 1][local][lane]);
}

static void save(const cell_group *group, const fccs_fem_space *space, size_t first, fccs_fem_equations *equations)
{
    const size_t kept = space->kept;
    const size_t left = space->shapes - kept;
    const size_t cells = fccs_min_size(GROUP_CELLS, space->cells - first);
    double *blocks = equations->blocks + first * kept * kept;

    for (size_t i = 0; i < kept; i++) {
        for (size_t j = 0; j < kept; j++) {
            const size_t row = left + fccs_max_size(i, j);
            const size_t column = left + fccs_min_size(i, j);
            for (size_t lane = 0; lane < cells; lane++) {
                blocks[(lane * kept + i) * kept + j] = group->matrix[row][column][lane];
            }
            for (size_t lane = 0; group->absorbing && lane < cells; lane++) {
                equations->imaginary_blocks[((first + lane) * kept + i) * kept + j] =
                    group->imaginary_matrix[row][column][lane];
            }
        }
        for (size_t lane = 0; lane < cells; lane++) {
            equations->loads[(first + lane) * kept + i] = load_of(group, space->shapes, left + i, lane);
        }
    }
}

/* Eliminates the bubbles from a cell functional's weights, as if those were one more row of the matrix. */
static void condense_functional(fccs_fem_assembly *assembly, const fccs_fem_space *space, size_t number, size_t lane)
{
    const cell_group *group = assembly->group;
    const size_t shapes = space->shapes;
    const size_t left = shapes - space->kept;
    const size_t length = space->kept + 1;
    fccs_complex row[SHAPES + 1];

    memcpy(row, space->functionals[number].weights, shapes * sizeof *row);
    row[shapes] = 0;
    for (size_t m = 0; m < left; m++) {
        if (m == left - FCCS_FEM_EXTRA_DEGREES) {
            memcpy(assembly->base.functional_weights + number * length, row + left, length * sizeof *row);
        }
        const fccs_complex factor =
            fccs_times(row[m], CMPLX(group->inverse[m][lane], group->imaginary_inverse[m][lane]));
        for (size_t j = m + 1; j < shapes; j++) {
            row[j] -= fccs_times(factor, CMPLX(group->matrix[j][m][lane], group->imaginary_matrix[j][m][lane]));
        }
        row[shapes] += fccs_times(factor, load_of(group, shapes, m, lane));
    }
    memcpy(assembly->enriched.functional_weights + number * length, row + left, length * sizeof *row);
}

void fccs_fem_assemble(fccs_fem_assembly *assembly, const fccs_fem_space *space, const fccs_fem_panels *panels,
                       double wavenumber, const double *y)
{
    cell_group *group = assembly->group;
    const size_t bubbles = space->shapes - space->kept;
    size_t functional = 0;

    fccs_fem_panels_combine(panels, y, assembly->index_series);
    for (size_t first = 0; first < space->cells; first += GROUP_CELLS) {
        place_cells(group, space, panels, assembly->index_series, first);
        evaluate_index(group, space);
        evaluate_straddling_cells(group, space, panels, assembly->index_series, first);
        if (panels->absorbing) {
            evaluate_absorption(group, space, panels, first);
        }
        fill_matrix(group, space, wavenumber, space->loads == NULL ? NULL : space->loads + 2 * space->shapes * first);
        memcpy(assembly->masses + first, group->mass,
               fccs_min_size(GROUP_CELLS, space->cells - first) * sizeof(double));

        eliminate(group, space->shapes, 0, bubbles - FCCS_FEM_EXTRA_DEGREES);
        save(group, space, first, &assembly->base);
        eliminate(group, space->shapes, bubbles - FCCS_FEM_EXTRA_DEGREES, bubbles);
        save(group, space, first, &assembly->enriched);
        for (; functional < space->functional_count && space->functionals[functional].cell < first + GROUP_CELLS;
             functional++) {
            condense_functional(assembly, space, functional, space->functionals[functional].cell - first);
        }
    }
}
