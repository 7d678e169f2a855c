#include "helmholtz/fem/solver.h"

#include "base/error.h"
#include "base/numeric.h"

enum {
    MOST_ITERATIONS = 8
};

#define ROUNDOFF_RESIDUAL (256 * DBL_EPSILON)

/* Sums over the cell functionals of one output. */
struct fccs_fem_sums {
    fccs_complex enriched;
    fccs_complex sensitivity;
    double gain;          /* the sum of the sizes of the unknowns' weights */
    double cell_gain;     /* the same before neighbouring cells' weights cancel, as they do for h1 */
    fccs_complex pending; /* the weight of the last cell's right hat */
    double constant;
    /* For a value of u, the largest solution, correction and sensitivity from its cell to x = 1. */
    double size_beyond;
    double correction_beyond;
    double sensitivity_beyond;
};

static bool is_left_fixed(const fccs_fem_solver *solver)
{
    return solver->left.on_slope == 0;
}

double fccs_fem_solver_bytes(const fccs_fem_problem *problem, const fccs_fem_panels *panels, fccs_fem_choice choice)
{
    const double cells = fccs_fem_count_cells(panels, problem->wavenumber, choice);
    const double kept = (double)fccs_fem_count_kept(panels, problem->wavenumber, choice);
    const double shapes = choice.degree + FCCS_FEM_EXTRA_DEGREES + 1;
    const double functionals = (double)problem->x_count + cells * (problem->l2 + problem->h1);

    return cells *
               (16 * shapes * (problem->source != NULL) + (panels->absorbing ? 80 : 64) * kept * kept + 100 * kept) +
           functionals * (16 * shapes + 32 * kept + 56) + 8 * (double)panels->term_capacity;
}

fccs_status fccs_fem_solver_build(fccs_fem_solver *solver, const fccs_fem_problem *problem,
                                  const fccs_fem_panels *panels, fccs_fem_choice choice, fccs_error *error)
{
    fccs_arena *arena = &solver->arena;

    fccs_fem_solver_free(solver);
    solver->problem = problem;
    solver->panels = panels;
    solver->left = fccs_boundary_left(&problem->boundary, problem->wavenumber);
    solver->right = fccs_boundary_right(&problem->boundary, problem->wavenumber);
    FCCS_TRY(fccs_fem_space_build(&solver->space, problem, panels, choice, arena, error));
    solver->unknowns = solver->space.cells * (solver->space.kept - 1) + 1;
    solver->solution = FCCS_NEW(arena, fccs_complex, solver->unknowns);
    solver->correction = FCCS_NEW(arena, fccs_complex, solver->unknowns);
    solver->sensitivity = FCCS_NEW(arena, fccs_complex, solver->unknowns);
    solver->output_count = problem->x_count + problem->l2 + problem->h1;
    solver->outputs = FCCS_NEW(arena, fccs_fem_output, solver->output_count);
    solver->sums = FCCS_NEW(arena, struct fccs_fem_sums, solver->output_count);
    if (!fccs_fem_assembly_reserve(&solver->assembly, &solver->space, panels, arena)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    return fccs_fem_system_create(&solver->space, is_left_fixed(solver), &solver->system, error);
}

void fccs_fem_solver_free(fccs_fem_solver *solver)
{
    fccs_fem_system_destroy(solver->system);
    fccs_arena_free(&solver->arena);
    *solver = (fccs_fem_solver){0};
}

/* Up to 9% above the modulus, and far cheaper. */
static double size_of(fccs_complex z)
{
    const double a = fabs(creal(z));
    const double b = fabs(cimag(z));

    return fccs_max(a, b) + 0.4143 * fccs_min(a, b);
}

static double largest(size_t count, const fccs_complex *vector)
{
    double most = 0;

    for (size_t n = 0; n < count; n++) {
        most = fccs_max(size_of(vector[n]), most);
    }
    return most;
}

/* Puts the residual of `equations` into `correction`. The hats' stiffness acts on differences, so the residual is
 * accurate however short the cells are. */
static void find_residual(fccs_fem_solver *solver, const fccs_fem_equations *equations)
{
    const fccs_fem_space *space = &solver->space;
    const size_t kept = space->kept;
    const size_t last = solver->unknowns - 1;
    fccs_complex flux_before = 0;

    solver->correction[0] =
        is_left_fixed(solver) ? 0 : fccs_times(solver->left.on_value, solver->solution[0]) - solver->left.data;
    for (size_t cell = 0; cell < space->cells; cell++) {
        const fccs_complex *u = solver->solution + cell * (kept - 1);
        fccs_complex *residual = solver->correction + cell * (kept - 1);
        const fccs_complex flux = (u[kept - 1] - u[0]) * (1 / (space->edges[cell + 1] - space->edges[cell]));

        for (size_t i = 0; i < kept; i++) {
            const double *row = equations->blocks + (cell * kept + i) * kept;
            fccs_complex sum = equations->loads[cell * kept + i];
            for (size_t j = 0; j < kept; j++) {
                sum -= row[j] * u[j];
            }
            for (size_t j = 0; equations->imaginary_blocks != NULL && j < kept; j++) {
                sum -= equations->imaginary_blocks[(cell * kept + i) * kept + j] * CMPLX(-cimag(u[j]), creal(u[j]));
            }
            residual[i] = i == 0 ? (residual[0] + sum) + (flux - flux_before) : sum;
        }
        flux_before = flux;
    }
    solver->correction[last] -=
        flux_before + fccs_times(solver->right.on_value, solver->solution[last]) - solver->right.data;
}

/* Solves for the correction that the residual of `equations` calls for. */
static fccs_status find_correction(fccs_fem_solver *solver, const fccs_fem_equations *equations, fccs_error *error)
{
    find_residual(solver, equations);
    return fccs_fem_system_solve(solver->system, solver->correction, error);
}

/* Iterative refinement may stall at round-off, but a weak linear solver makes it stall earlier. The residual, relative
 * to the largest terms of the equations, tells the two apart. */
static fccs_status check_stalled_refinement(fccs_fem_solver *solver, fccs_error *error)
{
    const fccs_fem_space *space = &solver->space;
    const fccs_fem_equations *equations = &solver->assembly.base;
    const size_t last = solver->unknowns - 1;
    double entry = 0;

    for (size_t cell = 0; cell < space->cells; cell++) {
        entry = fccs_max(entry, 1 / (space->edges[cell + 1] - space->edges[cell]) + solver->assembly.masses[cell]);
    }
    const double scale = entry * largest(solver->unknowns, solver->solution) +
                         size_of(fccs_times(solver->right.on_value, solver->solution[last])) +
                         solver->left.on_slope * size_of(solver->left.data) +
                         largest(space->cells * space->kept, equations->loads) + DBL_MIN / DBL_EPSILON;
    find_residual(solver, equations);
    const double residual =
        largest(solver->unknowns - is_left_fixed(solver), solver->correction + is_left_fixed(solver)) / scale;
    if (residual > ROUNDOFF_RESIDUAL) {
        return FCCS_FAIL(error, FCCS_FAILED,
                         "iterative refinement did not converge: PETSc's linear solver left a relative residual of "
                         "%.2g; choose a stronger solver or a tighter tolerance in its options",
                         residual);
    }
    return FCCS_OK;
}

/* Iterative refinement from zero. A plain solve would lose digits as the square of the number of cells. */
static fccs_status find_solution(fccs_fem_solver *solver, fccs_error *error)
{
    double first = 0;
    double before = 0;

    memset(solver->solution, 0, solver->unknowns * sizeof *solver->solution);
    solver->solution[0] = is_left_fixed(solver) ? solver->left.data : 0;
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        FCCS_TRY(find_correction(solver, &solver->assembly.base, error));
        for (size_t n = is_left_fixed(solver); n < solver->unknowns; n++) {
            solver->solution[n] += solver->correction[n];
        }
        const double step = largest(solver->unknowns, solver->correction);
        first = iteration == 0 ? step : first;
        if (step == 0 || (iteration > 0 && step / before * step <= DBL_EPSILON * first)) {
            return FCCS_OK;
        }
        if (iteration > 0 && step > before / 2) {
            break;
        }
        before = step;
    }
    return check_stalled_refinement(solver, error);
}

/* Round-off in the matrix acts like a small change in k^2, which a long path or a resonance amplifies. */
static fccs_status find_sensitivity(fccs_fem_solver *solver, fccs_error *error)
{
    const size_t step = solver->space.kept - 1;

    memset(solver->sensitivity, 0, solver->unknowns * sizeof *solver->sensitivity);
    for (size_t cell = 0; cell < solver->space.cells; cell++) {
        const double half = 0.5 * solver->assembly.masses[cell];
        solver->sensitivity[cell * step] += half * solver->solution[cell * step];
        solver->sensitivity[(cell + 1) * step] += half * solver->solution[(cell + 1) * step];
    }
    return fccs_fem_system_solve(solver->system, solver->sensitivity, error);
}

static void apply_functionals(fccs_fem_solver *solver)
{
    const size_t kept = solver->space.kept;

    memset(solver->outputs, 0, solver->output_count * sizeof *solver->outputs);
    memset(solver->sums, 0, solver->output_count * sizeof *solver->sums);
    for (size_t n = 0; n < solver->space.functional_count; n++) {
        const fccs_fem_cell_functional *functional = &solver->space.functionals[n];
        const fccs_complex *base = solver->assembly.base.functional_weights + n * (kept + 1);
        const fccs_complex *enriched = solver->assembly.enriched.functional_weights + n * (kept + 1);
        struct fccs_fem_sums *sums = &solver->sums[functional->output];
        fccs_complex value = base[kept];
        fccs_complex enriched_value = enriched[kept];

        for (size_t i = 0, at = functional->cell * (kept - 1); i < kept; i++, at++) {
            value += fccs_times(base[i], solver->solution[at]);
            enriched_value += fccs_times(enriched[i], solver->solution[at] + solver->correction[at]);
            sums->sensitivity += fccs_times(base[i], solver->sensitivity[at]);
            sums->cell_gain += size_of(base[i]);
            sums->gain += i + 1 < kept ? size_of(i == 0 ? base[0] + sums->pending : base[i]) : 0;
        }
        sums->pending = base[kept - 1];
        solver->outputs[functional->output].value += value;
        sums->enriched += enriched_value;
        sums->constant += size_of(base[kept]);
    }
}

static void measure_beyond(fccs_fem_solver *solver)
{
    struct fccs_fem_sums most = {0};
    size_t at = solver->unknowns;

    for (size_t n = solver->space.functional_count; n-- > 0;) {
        const fccs_fem_cell_functional *functional = &solver->space.functionals[n];
        struct fccs_fem_sums *sums = &solver->sums[functional->output];
        while (at > functional->cell * (solver->space.kept - 1)) {
            at--;
            most.size_beyond = fccs_max(most.size_beyond, size_of(solver->solution[at]));
            most.correction_beyond = fccs_max(most.correction_beyond, size_of(solver->correction[at]));
            most.sensitivity_beyond = fccs_max(most.sensitivity_beyond, size_of(solver->sensitivity[at]));
        }
        sums->size_beyond = most.size_beyond;
        sums->correction_beyond = most.correction_beyond;
        sums->sensitivity_beyond = most.sensitivity_beyond;
    }
}

static void estimate_errors(fccs_fem_solver *solver)
{
    const fccs_fem_problem *problem = solver->problem;
    const double *defect = solver->panels->defect;
    const double waves = fmax(1, problem->wavenumber * solver->panels->path);
    const double size = largest(solver->unknowns, solver->solution);
    const double correction = largest(solver->unknowns, solver->correction);
    const double sensitivity = largest(solver->unknowns, solver->sensitivity);
    /* The correction is only the linear effect of enriching the space. This estimates the quadratic term, which
     * grows if the end at x = 1 reflects. */
    const double contrast =
        problem->boundary.n_inf / solver->panels->path + solver->panels->path / problem->boundary.n_inf;
    const double second_order = fmin(contrast, waves) * (size > 0 ? correction / size * correction : correction);
    const double relative_perturbation = 2 * DBL_EPSILON + 4 * defect[FCCS_FEM_INDEX] / solver->panels->path;
    const double noise =
        DBL_EPSILON * (2 + 0.5 * sqrt((double)solver->space.cells)) * size + 2 * defect[FCCS_FEM_SOURCE] / waves;
    /* Without a source, an error to the left of x only multiplies u(x) by a factor. So where a wave dies away, in a
     * metal or a stop band, its errors shrink with it. */
    const bool decays = problem->source == NULL && (!is_left_fixed(solver) || solver->panels->absorbing);

    if (decays) {
        measure_beyond(solver);
    }
    for (size_t n = 0; n < solver->output_count; n++) {
        fccs_fem_output *output = &solver->outputs[n];
        const struct fccs_fem_sums *sums = &solver->sums[n];
        const bool h1 = problem->h1 && n + 1 == solver->output_count;
        const double gain = sums->gain + size_of(sums->pending);

        output->scale = gain * size + sums->constant;
        output->discretisation = 2 * cabs(sums->enriched - output->value) + 2 * gain * second_order;
        output->roundoff = gain * noise + DBL_EPSILON * (0.5 * sums->cell_gain * size + 4 * sums->constant);
        if (n >= problem->x_count) {
            output->roundoff += relative_perturbation * (cabs(sums->sensitivity) + gain * sensitivity / waves) +
                                size * (defect[FCCS_FEM_WEIGHT] + (h1 ? waves * defect[FCCS_FEM_SLOPE] : 0));
        } else if (problem->x[n] == 0 && is_left_fixed(solver)) {
            *output = (fccs_fem_output){.value = solver->left.data};
        } else if (decays && sums->size_beyond > DBL_MIN / DBL_EPSILON) {
            const double share = sums->size_beyond / size;
            const double local_second_order =
                fmin(contrast, waves) * sums->correction_beyond / sums->size_beyond * sums->correction_beyond;
            output->scale *= share;
            output->discretisation =
                2 * cabs(sums->enriched - output->value) + 2 * gain * fmax(share * second_order, local_second_order);
            output->roundoff =
                share * output->roundoff + relative_perturbation * fmax(share * sensitivity, sums->sensitivity_beyond);
        } else {
            output->roundoff += relative_perturbation * sensitivity;
        }
    }
}

fccs_status fccs_fem_solver_run(fccs_fem_solver *solver, const double *y, fccs_error *error)
{
    fccs_fem_assemble(&solver->assembly, &solver->space, solver->panels, solver->problem->wavenumber, y);
    FCCS_TRY(fccs_fem_system_fill(solver->system, &solver->assembly.base,
                                  (const fccs_complex[]){-solver->left.on_value, solver->right.on_value}, error));
    FCCS_TRY(find_solution(solver, error));
    FCCS_TRY(find_correction(solver, &solver->assembly.enriched, error));
    FCCS_TRY(find_sensitivity(solver, error));
    apply_functionals(solver);
    estimate_errors(solver);
    return FCCS_OK;
}
