/* Poses the Helmholtz problem that a request describes. */
#include "formula/formula.h"
#include "helmholtz/fem/fem.h"
#include "helmholtz/problem.h"
#include "request/method.h"
#include "request/numbers.h"
#include "request/pose.h"
#include "text/suggest.h"
#include "text/unicode.h"

#include <complex.h>
#include <fccs/helmholtz.h>

/* The library would report a fault in either of the medium's formulas, but not where that formula was given. */
static fccs_status check_formula(const fccs_request *request, fccs_option option, unsigned allowed, fccs_error *error)
{
    const fccs_given *given = request->given[option];
    fccs_formula *formula = NULL;

    if (given != NULL) {
        FCCS_TRY(fccs_request_blame(
            request, given, fccs_formula_parse(given->text, allowed, request->definitions, &formula, error), error));
        fccs_formula_destroy(formula);
    }
    return FCCS_OK;
}

static fccs_status read_table(fccs_request *request, const char *path, fccs_helmholtz *problem, fccs_error *error)
{
    fccs_table_options options = {0};

    FCCS_TRY(fccs_option_names(request, &options, error));
    return fccs_helmholtz_set_medium_file_columns(problem, path, options.names.count, options.names.items,
                                                  options.skipped.count, options.skipped.items, error);
}

static fccs_status read_domain(fccs_request *request, fccs_helmholtz *problem, fccs_error *error)
{
    const fccs_given *given = request->given[FCCS_OPT_DOMAIN];
    double ends[2] = {0, 1};

    FCCS_TRY(fccs_option_interval(request, FCCS_OPT_DOMAIN, ends, error));
    return fccs_request_blame(request, given, fccs_helmholtz_set_domain(problem, ends[0], ends[1], error), error);
}

static fccs_status create_empty(fccs_request *request, fccs_helmholtz **problem, fccs_error *error)
{
    FCCS_TRY(fccs_helmholtz_create(request->dim, problem, error));
    for (size_t n = 0; fccs_definitions_text(request->definitions, n) != NULL; n++) {
        FCCS_TRY(fccs_helmholtz_define(*problem, fccs_definitions_text(request->definitions, n), error));
    }
    return read_domain(request, *problem, error);
}

static fccs_status create(fccs_request *request, fccs_helmholtz **problem, fccs_error *error)
{
    const fccs_given *table = request->given[FCCS_OPT_MEDIUM];
    const char *nj = fccs_request_text(request, FCCS_OPT_NJ);
    const char *covariance = fccs_request_text(request, FCCS_OPT_COVARIANCE);
    const bool has_covariance = fccs_request_has_or_reserves(request, FCCS_OPT_COVARIANCE);
    const bool has_terms = has_covariance || fccs_request_has_or_reserves(request, FCCS_OPT_NJ);

    FCCS_TRY(fccs_settle_dim(request, error));
    if (fccs_request_has_or_reserves(request, FCCS_OPT_MEDIUM)) {
        FCCS_TRY(create_empty(request, problem, error));
        FCCS_TRY(table == NULL ? FCCS_OK : read_table(request, table->text, *problem, error));
        request->dim = fccs_helmholtz_dim(*problem);
        return FCCS_OK;
    }
    FCCS_TRY(check_formula(request, FCCS_OPT_N0, FCCS_FORMULA_D | FCCS_FORMULA_X, error));
    FCCS_TRY(check_formula(request, FCCS_OPT_NJ, FCCS_FORMULA_D | FCCS_FORMULA_X | FCCS_FORMULA_J, error));
    FCCS_TRY(check_formula(request, FCCS_OPT_COVARIANCE, FCCS_FORMULA_PAIR, error));
    if (has_covariance && request->dim == 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "`covariance` needs `dim`, the number of its modes to keep");
    }
    if (!has_terms && (request->dim > 0 || fccs_request_has(request, FCCS_OPT_DISTRIBUTION) ||
                       !fccs_request_has_or_reserves(request, FCCS_OPT_N0))) {
        return FCCS_FAIL(
            error, FCCS_BAD_INPUT,
            "the medium is missing; give `nj=FORMULA` (0 if it is not random), `covariance=FORMULA` or `medium=FILE`");
    }
    if (nj != NULL && request->dim == 0 && strcmp(nj, "0") != 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "`nj` needs `dim`, the number of random variables y_j");
    }
    request->dim = fccs_max_size(request->dim, request->reserved[FCCS_OPT_NJ] ? 0 : 1);
    FCCS_TRY(create_empty(request, problem, error));
    FCCS_TRY(fccs_helmholtz_set_covariance_formula(*problem, covariance, error));
    return fccs_helmholtz_set_medium_formulas(*problem, fccs_request_text(request, FCCS_OPT_N0), has_terms ? nj : "0",
                                              error);
}

static fccs_status read_profile(const fccs_request *request, fccs_option option, fccs_helmholtz *problem,
                                fccs_status (*set)(fccs_helmholtz *, const char *, fccs_error *), fccs_error *error)
{
    FCCS_TRY(check_formula(request, option, FCCS_FORMULA_D | FCCS_FORMULA_X, error));
    return fccs_request_has(request, option) ? set(problem, fccs_request_text(request, option), error) : FCCS_OK;
}

static fccs_status read_reals(fccs_request *request, fccs_option option, fccs_helmholtz *problem,
                              fccs_status (*set)(fccs_helmholtz *, size_t, const double *, fccs_error *),
                              fccs_error *error)
{
    size_t count = 0;
    double *values = NULL;

    FCCS_TRY(fccs_option_reals(request, option, &count, &values, error));
    return count == 0 ? FCCS_OK
                      : fccs_request_blame(request, request->given[option], set(problem, count, values, error), error);
}

static fccs_status read_boundary(const fccs_request *request, fccs_helmholtz *problem, fccs_error *error)
{
    const fccs_given *left = request->given[FCCS_OPT_U_LEFT];
    fccs_complex value = 0;
    double incident = 0;
    double n_inf = 1;

    if (fccs_request_has(request, FCCS_OPT_INCIDENT)) {
        FCCS_TRY(fccs_option_real(request, FCCS_OPT_INCIDENT, &incident, error));
        FCCS_TRY(fccs_request_blame(request, request->given[FCCS_OPT_INCIDENT],
                                    fccs_helmholtz_set_incident(problem, incident, error), error));
    }
    if (left != NULL) {
        FCCS_TRY(fccs_request_blame(
            request, left, fccs_formula_complex(left->text, request->dim, request->definitions, &value, error), error));
        FCCS_TRY(fccs_request_blame(request, left,
                                    fccs_helmholtz_set_left_value(problem, creal(value), cimag(value), error), error));
    }
    FCCS_TRY(fccs_option_real(request, FCCS_OPT_N_INF, &n_inf, error));
    return fccs_request_blame(request, request->given[FCCS_OPT_N_INF],
                              fccs_helmholtz_set_outer_index(problem, n_inf, error), error);
}

static fccs_status find_quantity(fccs_request *request, const char *name, fccs_quantity *quantity, fccs_error *error)
{
    const char *names[FCCS_QUANTITIES];
    char excerpt[FCCS_EXCERPT_SIZE];

    for (size_t n = 0; n < FCCS_QUANTITIES; n++) {
        *quantity = (fccs_quantity)n;
        names[n] = fccs_quantity_name(*quantity);
        if (fccs_equal_ignoring_case(name, names[n])) {
            return FCCS_OK;
        }
    }
    const char *nearest = fccs_suggest(name, FCCS_QUANTITIES, names);
    return FCCS_REFUSE(request, request->given[FCCS_OPT_QUANTITY], error, "unknown quantity '%s'; %s",
                       fccs_text_excerpt(name, excerpt),
                       nearest == NULL ? "choose from mean, square, intensity, variance, l2, h1, reflection, "
                                         "transmission, reflectance and transmittance"
                                       : fccs_request_format(request, "did you mean %s?", nearest));
}

/* A script may pass the same options for every quantity, so one that is not needed is no error. */
static void note_if_idle(fccs_request *request, fccs_option option, bool needed, const char *note)
{
    if (!needed && fccs_request_has(request, option) && request->given[option]->line == 0) {
        fccs_request_note(request, note);
    }
}

static fccs_status read_quantities(fccs_request *request, fccs_helmholtz *problem, fccs_error *error)
{
    const fccs_given *given = request->given[FCCS_OPT_QUANTITY];
    fccs_list list = {0};
    size_t functionals = 0;
    bool observed = given == NULL;

    FCCS_TRY(fccs_option_list(request, FCCS_OPT_QUANTITY, &list, error));
    fccs_quantity *quantities = FCCS_NEW(&request->arena, fccs_quantity, list.count + 1);
    if (quantities == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t n = 0; n < list.count; n++) {
        FCCS_TRY(find_quantity(request, list.items[n], &quantities[n], error));
        functionals += fccs_quantity_is_functional(quantities[n]);
        observed = observed || fccs_quantity_has_position(quantities[n]);
    }
    if (functionals > 0 && !fccs_request_has_or_reserves(request, FCCS_OPT_G)) {
        return FCCS_REFUSE(request, given, error, "l2 and h1 need `g=FORMULA`, the function that u is tested against");
    }
    note_if_idle(request, FCCS_OPT_G, functionals > 0, "`g` has no effect without `quantity` l2 or h1.");
    note_if_idle(request, FCCS_OPT_X, observed,
                 functionals == list.count ? "`x` has no effect on l2 and h1."
                                           : "`x` has no effect on these quantities.");
    return given == NULL
               ? FCCS_OK
               : fccs_request_blame(request, given,
                                    fccs_helmholtz_set_quantities(problem, list.count, quantities, error), error);
}

static fccs_status read_solver(const fccs_request *request, fccs_helmholtz *problem, fccs_error *error)
{
    uint64_t order = 1;
    uint64_t cells = 0;
    uint64_t degree = 0;

    for (fccs_solver solver = 0; fccs_solver_name(solver) != NULL; solver++) {
        if (fccs_request_is(request, FCCS_OPT_SOLVER, fccs_solver_name(solver))) {
            FCCS_TRY(fccs_helmholtz_set_solver(problem, solver, error));
        }
    }
    FCCS_TRY(fccs_option_whole(request, FCCS_OPT_ORDER, 0, FCCS_MAX_ORDER, &order, error));
    FCCS_TRY(fccs_helmholtz_set_order(problem, (int)order, error));
    FCCS_TRY(fccs_option_whole(request, FCCS_OPT_CELLS, 1, INT64_MAX, &cells, error));
    FCCS_TRY(fccs_option_whole(request, FCCS_OPT_DEGREE, 1, FCCS_FEM_MAX_DEGREE, &degree, error));
    return fccs_helmholtz_set_elements(problem, cells, (int)degree, error);
}

fccs_status fccs_request_pose_helmholtz(fccs_request *request, fccs_options *options, fccs_helmholtz **problem,
                                        fccs_error *error)
{
    FCCS_TRY(create(request, problem, error));
    if (!fccs_request_has_or_reserves(request, FCCS_OPT_K)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the wavenumber is missing; give `k=LIST`");
    }
    FCCS_TRY(fccs_request_blame(
        request, request->given[FCCS_OPT_DISTRIBUTION],
        fccs_helmholtz_set_distribution(*problem, fccs_request_text(request, FCCS_OPT_DISTRIBUTION), error), error));
    FCCS_TRY(read_reals(request, FCCS_OPT_K, *problem, fccs_helmholtz_set_wavenumbers, error));
    FCCS_TRY(read_reals(request, FCCS_OPT_X, *problem, fccs_helmholtz_set_positions, error));
    FCCS_TRY(read_profile(request, FCCS_OPT_SOURCE, *problem, fccs_helmholtz_set_source_formula, error));
    FCCS_TRY(read_profile(request, FCCS_OPT_G, *problem, fccs_helmholtz_set_weight_formula, error));
    FCCS_TRY(read_boundary(request, *problem, error));
    FCCS_TRY(read_quantities(request, *problem, error));
    FCCS_TRY(read_solver(request, *problem, error));
    return fccs_read_method(request, options, error);
}

void fccs_request_locate_index(const fccs_request *request, fccs_error *error)
{
    static const char start[] = "the index can reach";
    const fccs_given *nj = request->given[FCCS_OPT_NJ];

    if (nj != NULL && nj->line != 0 && strncmp(error->message, start, sizeof start - 1) == 0) {
        fccs_request_locate(request, nj, error);
    }
}
