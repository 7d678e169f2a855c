#include "helmholtz/problem.h"

#include "base/error.h"
#include "base/numeric.h"
#include "helmholtz/fem/fem.h"
#include "helmholtz/medium/laws.h"
#include "run/options.h"
#include "store/result.h"

#include <stdlib.h>

enum {
    CURVE_VARIABLES = FCCS_FORMULA_X | FCCS_FORMULA_D
};

const char *fccs_quantity_name(fccs_quantity quantity)
{
    static const char *const names[FCCS_QUANTITIES] = {"mean",        "square",       "intensity",  "variance",
                                                       "l2",          "h1",           "reflection", "transmission",
                                                       "reflectance", "transmittance"};

    return (unsigned)quantity < FCCS_QUANTITIES ? names[quantity] : NULL;
}

const char *fccs_solver_name(fccs_solver solver)
{
    static const char *const names[] = {"auto", "asymptotic", "fem"};

    return (unsigned)solver <= FCCS_SOLVER_FEM ? names[solver] : NULL;
}

static fccs_status replace_numbers(double **numbers, size_t *held, size_t count, const double *values,
                                   fccs_error *error)
{
    double *copy = calloc(count, sizeof *copy);

    if (copy == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    free(*numbers);
    *numbers = memcpy(copy, values, count * sizeof *copy);
    *held = count;
    return FCCS_OK;
}

fccs_status fccs_helmholtz_create(size_t dim, fccs_helmholtz **problem, fccs_error *error)
{
    const double end = 1;

    *problem = NULL;
    if (dim > FCCS_MAX_DIM) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the dimension is %zu; the limit is %d", dim, FCCS_MAX_DIM);
    }
    fccs_helmholtz *made = malloc(sizeof *made);
    if (made == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    *made = (fccs_helmholtz){.given_dim = dim,
                             .inputs = {.dim = dim, .domain = {0, 1}},
                             .u_left = 1,
                             .n_inf = 1,
                             .quantity_count = 1,
                             .order = 1};
    const fccs_status status = replace_numbers(&made->positions, &made->position_count, 1, &end, error);
    if (status != FCCS_OK) {
        free(made);
        return status;
    }
    *problem = made;
    return FCCS_OK;
}

static void clear_formula(fccs_formula **formula, char **text)
{
    fccs_formula_destroy(*formula);
    free(*text);
    *formula = NULL;
    *text = NULL;
}

static void clear_medium(fccs_helmholtz *problem)
{
    clear_formula(&problem->inputs.n0.formula, &problem->n0);
    clear_formula(&problem->inputs.nj, &problem->nj);
    fccs_medium_table_free(&problem->inputs.table);
    problem->inputs.callback = NULL;
    problem->inputs.dim = problem->given_dim;
}

void fccs_helmholtz_destroy(fccs_helmholtz *problem)
{
    if (problem != NULL) {
        clear_medium(problem);
        clear_formula(&problem->inputs.source.formula, &problem->source);
        clear_formula(&problem->inputs.weight.formula, &problem->weight);
        clear_formula(&problem->inputs.covariance.formula, &problem->covariance);
        free(problem->distribution);
        fccs_definitions_destroy(problem->definitions);
        free(problem->wavenumbers);
        free(problem->positions);
    }
    free(problem);
}

size_t fccs_helmholtz_dim(const fccs_helmholtz *problem)
{
    return problem->inputs.dim;
}

fccs_status fccs_helmholtz_define(fccs_helmholtz *problem, const char *definition, fccs_error *error)
{
    return fccs_definitions_add(&problem->definitions, definition, error);
}

static fccs_status check_positions(fccs_interval domain, size_t count, const double *x, fccs_error *error)
{
    for (size_t n = 0; n < count; n++) {
        if (!(x[n] >= domain.lower && x[n] <= domain.upper)) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "x is %.16g; it must lie in [%.16g, %.16g]", x[n], domain.lower,
                             domain.upper);
        }
    }
    return FCCS_OK;
}

fccs_status fccs_helmholtz_set_domain(fccs_helmholtz *problem, double lower, double upper, fccs_error *error)
{
    const fccs_interval domain = {lower + 0.0, upper + 0.0};
    const fccs_interval former = problem->inputs.domain;

    if (!(upper - lower >= 1e-30 && fabs(lower) <= 1e30 && fabs(upper) <= 1e30)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "the domain runs from %g to %g; its ends must be in order, at least 1e-30 apart, and within "
                         "1e30 of zero",
                         lower, upper);
    }
    if (upper - lower < 1e-6 * fabs(lower)) {
        return FCCS_FAIL(
            error, FCCS_BAD_INPUT,
            "the domain from %.16g to %.16g is so far from zero that x has too few digits in it; measure x "
            "from its left end",
            lower, upper);
    }
    if (problem->inputs.table.rows > 0 && (lower != former.lower || upper != former.upper)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the table was read for another domain; set the domain first");
    }
    if (problem->positions_given) {
        FCCS_TRY(check_positions(domain, problem->position_count, problem->positions, error));
    } else {
        problem->positions[0] = domain.upper;
    }
    problem->inputs.domain = domain;
    return FCCS_OK;
}

/* Sets both `formula` and `copy`, or neither. */
static fccs_status parse(const fccs_helmholtz *problem, const char *name, const char *text, unsigned variables,
                         fccs_formula **formula, char **copy, fccs_error *error)
{
    fccs_error cause;
    const fccs_status status = fccs_formula_parse(text, variables, problem->definitions, formula, &cause);

    if (status != FCCS_OK) {
        return FCCS_FAIL(error, status, "%s: %s", name, cause.message);
    }
    *copy = strdup(text);
    if (*copy == NULL) {
        clear_formula(formula, copy);
        return FCCS_OUT_OF_MEMORY(error);
    }
    return FCCS_OK;
}

fccs_status fccs_helmholtz_set_medium_formulas(fccs_helmholtz *problem, const char *n0, const char *nj,
                                               fccs_error *error)
{
    fccs_formula *formulas[2] = {NULL, NULL};
    char *texts[2] = {NULL, NULL};

    FCCS_TRY(parse(problem, "n0", n0 != NULL ? n0 : "1", CURVE_VARIABLES, &formulas[0], &texts[0], error));
    const fccs_status status =
        nj == NULL ? FCCS_OK
                   : parse(problem, "nj", nj, CURVE_VARIABLES | FCCS_FORMULA_J, &formulas[1], &texts[1], error);
    if (status != FCCS_OK) {
        clear_formula(&formulas[0], &texts[0]);
        return status;
    }
    clear_medium(problem);
    problem->inputs.n0.formula = formulas[0];
    problem->inputs.nj = formulas[1];
    problem->n0 = texts[0];
    problem->nj = texts[1];
    return FCCS_OK;
}

void fccs_helmholtz_set_medium_callback(fccs_helmholtz *problem, fccs_medium_fn medium, void *context)
{
    clear_medium(problem);
    problem->inputs.callback = medium;
    problem->inputs.context = context;
}

static void adopt_table(fccs_helmholtz *problem, const fccs_medium_table *table)
{
    clear_medium(problem);
    problem->inputs.table = *table;
    problem->inputs.dim = table->dim;
}

fccs_status fccs_helmholtz_set_medium_table(fccs_helmholtz *problem, size_t rows, size_t columns, const double *table,
                                            fccs_error *error)
{
    return fccs_helmholtz_set_medium_table_columns(problem, rows, columns, table, NULL, error);
}

fccs_status fccs_helmholtz_set_medium_table_columns(fccs_helmholtz *problem, size_t rows, size_t columns,
                                                    const double *table, const char *const *names, fccs_error *error)
{
    fccs_medium_table copy;

    FCCS_TRY(
        fccs_medium_table_copy(&copy, rows, columns, table, names, problem->given_dim, problem->inputs.domain, error));
    adopt_table(problem, &copy);
    return FCCS_OK;
}

fccs_status fccs_helmholtz_set_medium_file(fccs_helmholtz *problem, const char *path, fccs_error *error)
{
    return fccs_helmholtz_set_medium_file_columns(problem, path, 0, NULL, 0, NULL, error);
}

static bool is_complete(fccs_names list)
{
    bool complete = list.count == 0 || list.items != NULL;

    for (size_t n = 0; complete && n < list.count; n++) {
        complete = list.items[n] != NULL && *list.items[n] != '\0';
    }
    return complete;
}

fccs_status fccs_helmholtz_set_medium_file_columns(fccs_helmholtz *problem, const char *path, size_t name_count,
                                                   const char *const *names, size_t skip_count,
                                                   const char *const *skipped, fccs_error *error)
{
    const fccs_names new_names = {name_count, names};
    const fccs_names left_out = {skip_count, skipped};
    fccs_medium_table table;

    if (path == NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the medium's file has no name");
    }
    if (!is_complete(new_names) || !is_complete(left_out)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "a name in `columns` or `skip_columns` is empty");
    }
    FCCS_TRY(
        fccs_medium_table_read(&table, path, new_names, left_out, problem->given_dim, problem->inputs.domain, error));
    adopt_table(problem, &table);
    return FCCS_OK;
}

void fccs_helmholtz_set_n0_callback(fccs_helmholtz *problem, fccs_profile_fn n0, void *context)
{
    problem->inputs.n0.callback = n0;
    problem->inputs.n0.context = context;
}

fccs_status fccs_helmholtz_set_covariance_formula(fccs_helmholtz *problem, const char *covariance, fccs_error *error)
{
    fccs_formula *formula = NULL;
    char *copy = NULL;

    if (covariance != NULL) {
        FCCS_TRY(parse(problem, "covariance", covariance, FCCS_FORMULA_PAIR, &formula, &copy, error));
    }
    fccs_helmholtz_set_covariance_callback(problem, NULL, NULL);
    problem->inputs.covariance.formula = formula;
    problem->covariance = copy;
    return FCCS_OK;
}

void fccs_helmholtz_set_covariance_callback(fccs_helmholtz *problem, fccs_covariance_fn covariance, void *context)
{
    clear_formula(&problem->inputs.covariance.formula, &problem->covariance);
    problem->inputs.covariance = (fccs_covariance){.callback = covariance, .context = context};
}

fccs_status fccs_helmholtz_set_distribution(fccs_helmholtz *problem, const char *distribution, fccs_error *error)
{
    /* A table may still give the dimension, so the text is read again when the problem is solved. */
    if (distribution != NULL && problem->inputs.dim > 0) {
        fccs_arena scratch = {0};
        fccs_medium_laws laws;
        const fccs_status status =
            fccs_medium_laws_parse(distribution, problem->inputs.dim, problem->definitions, &scratch, &laws, error);
        fccs_arena_free(&scratch);
        FCCS_TRY(status);
    }
    return fccs_replace_text(&problem->distribution, distribution, error);
}

static fccs_status set_profile(const fccs_helmholtz *problem, fccs_profile *profile, char **held, const char *name,
                               const char *text, fccs_error *error)
{
    fccs_formula *formula = NULL;
    char *copy = NULL;

    if (text != NULL) {
        FCCS_TRY(parse(problem, name, text, CURVE_VARIABLES, &formula, &copy, error));
    }
    clear_formula(&profile->formula, held);
    *profile = (fccs_profile){.formula = formula};
    *held = copy;
    return FCCS_OK;
}

fccs_status fccs_helmholtz_set_source_formula(fccs_helmholtz *problem, const char *source, fccs_error *error)
{
    return set_profile(problem, &problem->inputs.source, &problem->source, "source", source, error);
}

void fccs_helmholtz_set_source_callback(fccs_helmholtz *problem, fccs_profile_fn source, void *context)
{
    clear_formula(&problem->inputs.source.formula, &problem->source);
    problem->inputs.source = (fccs_profile){.callback = source, .context = context};
}

fccs_status fccs_helmholtz_set_weight_formula(fccs_helmholtz *problem, const char *weight, fccs_error *error)
{
    return set_profile(problem, &problem->inputs.weight, &problem->weight, "g", weight, error);
}

void fccs_helmholtz_set_weight_callback(fccs_helmholtz *problem, fccs_profile_fn weight, void *context)
{
    clear_formula(&problem->inputs.weight.formula, &problem->weight);
    problem->inputs.weight = (fccs_profile){.callback = weight, .context = context};
}

fccs_status fccs_helmholtz_set_left_value(fccs_helmholtz *problem, double real, double imaginary, fccs_error *error)
{
    if (!(fabs(real) < 1e100 && fabs(imaginary) < 1e100)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the left value is %g%+gi; it must be finite, and below 1e100", real,
                         imaginary);
    }
    problem->u_left = CMPLX(real, imaginary);
    problem->incident = 0;
    return FCCS_OK;
}

fccs_status fccs_helmholtz_set_incident(fccs_helmholtz *problem, double index, fccs_error *error)
{
    if (!(index >= 1e-50 && index <= 1e50)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "the incident wave comes from the index %g; it must be positive, from 1e-50 to 1e50", index);
    }
    problem->incident = index;
    return FCCS_OK;
}

fccs_status fccs_helmholtz_set_outer_index(fccs_helmholtz *problem, double n_inf, fccs_error *error)
{
    if (!(n_inf >= 1e-50 && n_inf <= 1e50)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the outer index is %g; it must be positive, from 1e-50 to 1e50",
                         n_inf);
    }
    problem->n_inf = n_inf;
    return FCCS_OK;
}

fccs_status fccs_helmholtz_set_wavenumbers(fccs_helmholtz *problem, size_t count, const double *wavenumbers,
                                           fccs_error *error)
{
    if (count == 0 || wavenumbers == NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the list of wavenumbers is empty");
    }
    for (size_t n = 0; n < count; n++) {
        if (!(wavenumbers[n] > 0 && isfinite(wavenumbers[n]))) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "k is %g; a Helmholtz wavenumber must be positive and finite",
                             wavenumbers[n]);
        }
    }
    return replace_numbers(&problem->wavenumbers, &problem->wavenumber_count, count, wavenumbers, error);
}

fccs_status fccs_helmholtz_set_positions(fccs_helmholtz *problem, size_t count, const double *x, fccs_error *error)
{
    if (count == 0 || count > FCCS_MAX_POSITIONS || x == NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "there are %zu values of x; give from 1 to %d", x != NULL ? count : 0,
                         FCCS_MAX_POSITIONS);
    }
    FCCS_TRY(check_positions(problem->inputs.domain, count, x, error));
    FCCS_TRY(replace_numbers(&problem->positions, &problem->position_count, count, x, error));
    problem->positions_given = true;
    return FCCS_OK;
}

fccs_status fccs_helmholtz_set_quantities(fccs_helmholtz *problem, size_t count, const fccs_quantity *quantities,
                                          fccs_error *error)
{
    bool seen[FCCS_QUANTITIES] = {false};

    if (count == 0 || quantities == NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the list of quantities is empty");
    }
    for (size_t n = 0; n < count; n++) {
        const char *name = fccs_quantity_name(quantities[n]);
        if (name == NULL) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "there is no quantity numbered %d", (int)quantities[n]);
        }
        if (seen[quantities[n]]) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "the quantity %s is listed twice", name);
        }
        seen[quantities[n]] = true;
    }
    memcpy(problem->quantities, quantities, count * sizeof *quantities);
    problem->quantity_count = count;
    return FCCS_OK;
}

fccs_status fccs_helmholtz_set_solver(fccs_helmholtz *problem, fccs_solver solver, fccs_error *error)
{
    if (fccs_solver_name(solver) == NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "there is no solver numbered %d", (int)solver);
    }
    problem->solver = solver;
    return FCCS_OK;
}

fccs_status fccs_helmholtz_set_order(fccs_helmholtz *problem, int order, fccs_error *error)
{
    if (order < 0 || order > FCCS_MAX_ORDER) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the order is %d; it must be from 0 to %d", order, FCCS_MAX_ORDER);
    }
    problem->order = order;
    return FCCS_OK;
}

fccs_status fccs_helmholtz_set_elements(fccs_helmholtz *problem, uint64_t cells, int degree, fccs_error *error)
{
    if (degree < 0 || degree > FCCS_FEM_MAX_DEGREE) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the degree is %d; it must be from 1 to %d", degree,
                         FCCS_FEM_MAX_DEGREE);
    }
    problem->cells = cells;
    problem->degree = degree;
    return FCCS_OK;
}

double fccs_result_wavenumber(const fccs_result *result, size_t index)
{
    return index < result->count ? result->labels[index].wavenumber : NAN;
}

const char *fccs_result_quantity(const fccs_result *result, size_t index)
{
    return index < result->count ? result->labels[index].quantity : NULL;
}

double fccs_result_position(const fccs_result *result, size_t index)
{
    return index < result->count ? result->labels[index].x : NAN;
}

int fccs_result_grid_points(const fccs_result *result, uint64_t points[3])
{
    if (result->has_grid_points) {
        memcpy(points, result->grid_points, sizeof result->grid_points);
    }
    return result->has_grid_points;
}
