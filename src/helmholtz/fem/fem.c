/* Chooses the degree and the mesh, by trial solves. */
#include "helmholtz/fem/fem.h"

#include "base/error.h"
#include "base/numeric.h"
#include "helmholtz/accuracy.h"
#include "helmholtz/fem/solver.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    TRIALS = 4,
    LOWEST_CHOSEN_DEGREE = 4,
    MOST_CELLS = 1 << 23,
    /* Refinement stops at this many cells, or at MOST_REFINEMENT times the fewest if that is more. A low degree may
     * need far more for its target; the errors then say what was reached. */
    PLENTY_OF_CELLS = 1 << 17,
    MOST_REFINEMENT = 8,
    UNIT_NANOSECONDS = 4000000,
    LARGEST_GRAIN = 128
};

struct fccs_fem {
    fccs_fem_problem problem;
    fccs_fem_panels panels;
    fccs_fem_choice choice;
    fccs_fem_solver solver;
    size_t outputs;
    double *trials;  /* TRIALS x dim */
    double *margins; /* for each output, the error that the solver's own estimate missed in the trials */
    fccs_arena arena;
};

static fccs_status check_problem(const fccs_fem_problem *problem, fccs_error *error)
{
    if (problem->degree < 0 || problem->degree > FCCS_FEM_MAX_DEGREE) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "`degree` must be from 1 to %d, not %d", FCCS_FEM_MAX_DEGREE,
                         problem->degree);
    }
    if (problem->cells > MOST_CELLS) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "`cells` must be at most %d, not %" PRIu64 "; raise `degree` instead",
                         MOST_CELLS, problem->cells);
    }
    if (!(problem->wavenumber > 0) || !(problem->boundary.n_inf > 0) ||
        !isfinite(problem->wavenumber * problem->boundary.n_inf)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "k and n_inf must be positive and finite, but are %g and %g",
                         problem->wavenumber, problem->boundary.n_inf);
    }
    for (size_t n = 0; n < problem->x_count; n++) {
        if (!(problem->x[n] >= 0 && problem->x[n] <= 1)) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "x must be from 0 to 1, not %g", problem->x[n]);
        }
    }
    if ((problem->l2 || problem->h1) && problem->weight == NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the l2 and h1 functionals need `g`");
    }
    return FCCS_OK;
}

/* The corners with the longest and the shortest optical path, and two seeded points. */
static void place_trials(fccs_fem *fem)
{
    const size_t dim = fem->problem.dim;

    for (size_t j = 0; j < dim; j++) {
        double path = 0;
        for (size_t n = 0; n < fem->panels.count; n++) {
            const fccs_fem_panel *panel = &fem->panels.items[n];
            path += (panel->end - panel->start) * fccs_fem_panel_terms(&fem->panels, n)[(j + 1) * FCCS_FEM_TERMS];
        }
        fem->trials[j] = path < 0 ? -1 : 1;
        fem->trials[dim + j] = -fem->trials[j];
        fem->trials[2 * dim + j] = fccs_uniform(0, j) < 0.5 ? -1 : 1;
        fem->trials[3 * dim + j] = 2 * fccs_uniform(1, j) - 1;
    }
}

static double target_accuracy(const fccs_fem_problem *problem)
{
    return fccs_sample_accuracy(problem->tolerance, problem->wavenumber);
}

static bool fits(const fccs_fem *fem, fccs_fem_choice choice)
{
    return fccs_fem_count_cells(&fem->panels, fem->problem.wavenumber, choice) <= MOST_CELLS &&
           fccs_fem_solver_bytes(&fem->problem, &fem->panels, choice) <= fccs_setup_memory(fem->problem.setup);
}

static fccs_status check_size(const fccs_fem *fem, fccs_fem_choice choice, fccs_error *error)
{
    if (fits(fem, choice)) {
        return FCCS_OK;
    }
    return FCCS_FAIL(error, FCCS_BAD_INPUT,
                     "`solver=\"fem\"` at k = %g needs %.3g cells and %.3g GB on each rank, which is too much; %s",
                     fem->problem.wavenumber, fccs_fem_count_cells(&fem->panels, fem->problem.wavenumber, choice),
                     1e-9 * fccs_fem_solver_bytes(&fem->problem, &fem->panels, choice),
                     choice.cells > 0 ? "lower `cells`"
                                      : "lower k, or use `solver=\"auto\"`, whose cost does not grow with k");
}

static fccs_status build(fccs_fem *fem, fccs_fem_choice choice, fccs_error *error)
{
    FCCS_TRY(check_size(fem, choice, error));
    fem->choice = choice;
    return fccs_fem_solver_build(&fem->solver, &fem->problem, &fem->panels, choice, error);
}

static fccs_status run_trial(fccs_fem *fem, size_t trial, fccs_error *error)
{
    FCCS_TRY(fccs_setup_poll(fem->problem.setup));
    return fccs_fem_solver_run(&fem->solver, fem->trials + trial * fem->problem.dim, error);
}

/* Builds the solver for `choice`, and runs trials until one fails. Sets `excess` to the largest ratio of an error to
 * what is allowed. */
static fccs_status try_choice(fccs_fem *fem, fccs_fem_choice choice, double target, double *excess, fccs_error *error)
{
    *excess = 0;
    FCCS_TRY(build(fem, choice, error));
    for (size_t trial = 0; trial < TRIALS && *excess <= 1; trial++) {
        FCCS_TRY(run_trial(fem, trial, error));
        for (size_t n = 0; n < fem->outputs; n++) {
            const fccs_fem_output *output = &fem->solver.outputs[n];
            *excess = fmax(*excess, output->discretisation / (target * output->scale + output->roundoff + DBL_MIN));
        }
    }
    return FCCS_OK;
}

/* Raises the degree if `degree` is 0, and then the number of cells if `cells` is 0, until the target is met. */
static fccs_status choose(fccs_fem *fem, int degree, uint64_t cells, double target, fccs_error *error)
{
    const double wavenumber = fem->problem.wavenumber;
    fccs_fem_choice choice = {degree > 0 ? degree : LOWEST_CHOSEN_DEGREE, cells, 1};
    double excess = INFINITY;

    for (; degree == 0 && choice.degree < FCCS_FEM_MAX_DEGREE; choice.degree += 2) {
        if (cells == 0 || (double)cells >= fccs_fem_fewest_cells(&fem->panels, wavenumber, choice.degree)) {
            FCCS_TRY(try_choice(fem, choice, target, &excess, error));
        }
        if (excess <= 1) {
            return FCCS_OK;
        }
    }
    const double finest =
        fmax(MOST_REFINEMENT, PLENTY_OF_CELLS / fccs_fem_count_cells(&fem->panels, wavenumber, choice));
    for (int stalls = 0; stalls < 2;) {
        const double before = excess;
        FCCS_TRY(try_choice(fem, choice, target, &excess, error));
        if (excess <= 1 || cells > 0 || choice.fineness >= finest) {
            break;
        }
        stalls += excess < 1e3 && excess > 0.8 * before;
        choice.fineness = fmin(finest, choice.fineness * fmin(64, 1.25 * pow(excess, 0.5 / choice.degree)));
        if (!fits(fem, choice)) {
            break;
        }
    }
    return FCCS_OK;
}

/* A given mesh may cut across a kink, or be too coarse for the medium, and the enriched space would share that
 * fault. So its results are compared with those on a mesh that follows the medium. */
static fccs_status choose_uniform(fccs_fem *fem, fccs_error *error)
{
    const fccs_fem_problem *problem = &fem->problem;
    const int degree = problem->degree > 0 ? problem->degree : FCCS_FEM_MAX_DEGREE;
    const double fewest = fccs_fem_fewest_cells(&fem->panels, problem->wavenumber, degree);
    fccs_fem_output *references = FCCS_NEW(&fem->arena, fccs_fem_output, TRIALS * fem->outputs);

    if ((double)problem->cells < fewest) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%" PRIu64 " cells cannot resolve the wave at k = %g: degree %d needs at least %.0f cells, "
                         "and more to be accurate; leave out `cells` to have them chosen",
                         problem->cells, problem->wavenumber, degree, fewest);
    }
    if (references == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    FCCS_TRY(check_size(fem, (fccs_fem_choice){problem->degree > 0 ? degree : 1, problem->cells, 1}, error));
    FCCS_TRY(choose(fem, 0, 0, 0, error));
    for (size_t trial = 0; trial < TRIALS; trial++) {
        FCCS_TRY(run_trial(fem, trial, error));
        memcpy(references + trial * fem->outputs, fem->solver.outputs, fem->outputs * sizeof *references);
    }
    FCCS_TRY(choose(fem, problem->degree, problem->cells, target_accuracy(problem), error));
    for (size_t trial = 0; trial < TRIALS; trial++) {
        FCCS_TRY(run_trial(fem, trial, error));
        for (size_t n = 0; n < fem->outputs; n++) {
            const fccs_fem_output *reference = &references[trial * fem->outputs + n];
            const fccs_fem_output *output = &fem->solver.outputs[n];
            const double observed =
                cabs(output->value - reference->value) - reference->discretisation - reference->roundoff;
            if (observed > 0.75 * output->discretisation + output->roundoff) {
                fem->margins[n] = fmax(fem->margins[n], 3 * observed);
            }
        }
    }
    return FCCS_OK;
}

static fccs_status set_up(fccs_fem *fem, const fccs_fem_problem *problem, fccs_error *error)
{
    double *x = FCCS_NEW(&fem->arena, double, problem->x_count);

    fem->outputs = problem->x_count + problem->l2 + problem->h1;
    fem->trials = FCCS_NEW(&fem->arena, double, TRIALS * problem->dim);
    fem->margins = FCCS_NEW(&fem->arena, double, fem->outputs);
    if (x == NULL || fem->arena.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t n = 0; n < problem->x_count; n++) {
        x[n] = problem->x[n];
    }
    fem->problem = *problem;
    fem->problem.x = x;
    FCCS_TRY(fccs_fem_panels_fit(&fem->panels, problem, error));
    place_trials(fem);
    FCCS_TRY(fccs_setup_progress(problem->setup, "choosing the finite elements", -1));
    return problem->cells > 0 ? choose_uniform(fem, error)
                              : choose(fem, problem->degree, 0, target_accuracy(problem), error);
}

fccs_status fccs_fem_create(const fccs_fem_problem *problem, fccs_fem **fem, fccs_error *error)
{
    *fem = NULL;
    FCCS_TRY(check_problem(problem, error));
    FCCS_TRY(fccs_fem_acquire(error));
    fccs_fem *made = calloc(1, sizeof *made);
    if (made == NULL) {
        fccs_fem_stop();
        return FCCS_OUT_OF_MEMORY(error);
    }
    const fccs_status status = set_up(made, problem, error);
    if (status == FCCS_OK) {
        made->problem.setup = NULL;
        *fem = made;
    } else {
        fccs_fem_destroy(made);
    }
    return status;
}

void fccs_fem_destroy(fccs_fem *fem)
{
    if (fem == NULL) {
        return;
    }
    fccs_fem_solver_free(&fem->solver);
    fccs_fem_panels_free(&fem->panels);
    fccs_arena_free(&fem->arena);
    free(fem);
    fccs_fem_stop();
}

fccs_fem_plan fccs_fem_describe(const fccs_fem *fem)
{
    const fccs_fem_space *space = &fem->solver.space;
    const double shapes = (double)space->shapes;
    const double nanoseconds = 1e4 + (double)space->cells * (150 + 0.15 * shapes * shapes * shapes) +
                               (double)space->functional_count * shapes * shapes +
                               5 * (double)(fem->panels.count * fem->problem.dim);
    const fccs_key key = fccs_key_add(fccs_key_add((fccs_key){0}, (uint64_t)fem->choice.degree), fem->choice.cells);
    const fccs_key request =
        fccs_key_add(fccs_key_add((fccs_key){0}, (uint64_t)fem->problem.degree), fem->problem.cells);

    return (fccs_fem_plan){.degree = fem->choice.degree,
                           .cells = space->cells,
                           .outputs = fem->outputs,
                           .grain = (size_t)fmin(ceil(UNIT_NANOSECONDS / nanoseconds), LARGEST_GRAIN),
                           .bytes = fccs_fem_solver_bytes(&fem->problem, &fem->panels, fem->choice),
                           .key = fccs_key_add(key, space->cells),
                           .request_key = fccs_key_add_double(request, target_accuracy(&fem->problem))};
}

fccs_status fccs_fem_solve(fccs_fem *fem, const double *y, fccs_complex *values, double *errors, fccs_error *error)
{
    FCCS_TRY(fccs_fem_solver_run(&fem->solver, y, error));
    for (size_t n = 0; n < fem->outputs; n++) {
        const fccs_fem_output *output = &fem->solver.outputs[n];
        values[n] = output->value;
        errors[n] = output->discretisation + output->roundoff + fem->margins[n];
    }
    return FCCS_OK;
}
