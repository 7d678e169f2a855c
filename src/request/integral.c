/* Poses the integral that a request describes. */
#include "run/integral.h"
#include "request/numbers.h"
#include "request/pose.h"
#include "run/options.h"

enum {
    /* An f whose angle varies by more than this many radians is said to oscillate, if the run was costly or failed. */
    FAST_OSCILLATION = 100,
    COSTLY_SAMPLES = 2000,
    FAR_TAIL = 1000,  /* how much further the angles are followed along an infinite range */
    MOST_SEARCHED = 8 /* outputs */
};

static fccs_status parse_formulas(fccs_request *request, fccs_error *error)
{
    request->formulas = FCCS_NEW(&request->arena, fccs_formula *, fccs_request_count(request, FCCS_OPT_F) + 1);
    if (request->formulas == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (const fccs_given *given = request->given[FCCS_OPT_F]; given != NULL; given = given->next) {
        const fccs_status status =
            fccs_formula_parse(given->text, FCCS_FORMULA_D | FCCS_FORMULA_Y, request->definitions,
                               &request->formulas[request->formula_count], error);
        FCCS_TRY(fccs_request_blame(request, given, status, error));
        request->formula_count++;
    }
    return FCCS_OK;
}

static bool direction_is_constant(const fccs_request *request)
{
    double number = 0;

    return !fccs_request_has(request, FCCS_OPT_A) ||
           fccs_formula_real(fccs_request_text(request, FCCS_OPT_A), 0, request->definitions, &number, NULL) == FCCS_OK;
}

/* Raises the dimension to the formula's highest yN, and sets `any_dim` if it uses d. */
static fccs_status raise_dim(fccs_request *request, const fccs_given *given, bool *any_dim, fccs_error *error)
{
    fccs_formula *formula = NULL;
    size_t highest = 0;
    fccs_status status =
        fccs_formula_parse(given->text, FCCS_FORMULA_D | FCCS_FORMULA_Y, request->definitions, &formula, error);

    if (status == FCCS_OK) {
        status = fccs_formula_highest_y(formula, &highest, error);
        *any_dim = *any_dim || (fccs_formula_uses(formula) & FCCS_FORMULA_D) != 0;
    }
    fccs_formula_destroy(formula);
    request->dim = fccs_max_size(request->dim, highest);
    return fccs_request_blame(request, given, status, error);
}

/* Without `dim` or a list that implies it, the dimension is the highest yN used, or 1 if `a` is one number. */
static fccs_status infer_dim(fccs_request *request, fccs_error *error)
{
    static const fccs_option formulas[] = {FCCS_OPT_F, FCCS_OPT_PHASE, FCCS_OPT_WEIGHT};
    bool any_dim = request->formula_count == 0;

    for (size_t n = 0; n < sizeof formulas / sizeof *formulas; n++) {
        for (const fccs_given *given = request->given[formulas[n]]; given != NULL; given = given->next) {
            FCCS_TRY(raise_dim(request, given, &any_dim, error));
        }
    }
    if (request->dim == 0 && (!direction_is_constant(request) || (any_dim && !fccs_request_has(request, FCCS_OPT_A)))) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "nothing tells the number of dimensions; give `dim=D`");
    }
    request->dim = fccs_max_size(request->dim, 1);
    if (any_dim) {
        fccs_request_note(request, fccs_request_format(request, "There is no `dim`, so d is %zu.", request->dim));
    }
    return FCCS_OK;
}

fccs_status fccs_request_settle_integral(fccs_request *request, fccs_error *error)
{
    FCCS_TRY(parse_formulas(request, error));
    FCCS_TRY(fccs_settle_dim(request, error));
    return request->dim == 0 ? infer_dim(request, error) : FCCS_OK;
}

static fccs_status read_sequence(const fccs_request *request, const char *text, double *values, fccs_error *error)
{
    fccs_formula *formula = NULL;

    FCCS_TRY(fccs_formula_parse(text, FCCS_FORMULA_D | FCCS_FORMULA_J, request->definitions, &formula, error));
    const fccs_status status = fccs_formula_sequence(formula, request->dim, values, error);
    fccs_formula_destroy(formula);
    return status;
}

static fccs_status read_direction(fccs_request *request, fccs_integral *integral, fccs_error *error)
{
    const fccs_given *given = request->given[FCCS_OPT_A];
    double *direction = FCCS_NEW(&request->arena, double, request->dim);
    fccs_list list = {0};

    if (direction == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    FCCS_TRY(fccs_option_list(request, FCCS_OPT_A, &list, error));
    if (list.count == 1) {
        FCCS_TRY(fccs_request_blame(request, given, read_sequence(request, given->text, direction, error), error));
    }
    for (size_t j = 0; j < list.count && list.count > 1; j++) {
        FCCS_TRY(fccs_read_real(request, given, list.items[j], &direction[j], error));
    }
    return fccs_request_blame(request, given, fccs_integral_set_direction(integral, direction, error), error);
}

/* With only k or only the phase the oscillator would be 1, which the user is unlikely to intend. */
static fccs_status read_phase(fccs_request *request, fccs_integral *integral, fccs_error *error)
{
    const bool linear = fccs_request_has(request, FCCS_OPT_A);
    const bool has_phase = linear || fccs_request_has_or_reserves(request, FCCS_OPT_PHASE);
    bool oscillates = request->reserved[FCCS_OPT_K];
    size_t count = 0;
    double *wavenumbers = NULL;

    FCCS_TRY(fccs_option_reals(request, FCCS_OPT_K, &count, &wavenumbers, error));
    for (size_t n = 0; n < count; n++) {
        oscillates = oscillates || wavenumbers[n] != 0;
    }
    if (oscillates && !has_phase) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "`k` needs `a`, the direction of the phase k a.y, such as `a=1`; or `phase=FORMULA`");
    }
    if (!has_phase && count == 0) {
        return FCCS_OK;
    }
    FCCS_TRY(linear ? read_direction(request, integral, error) : FCCS_OK);
    if (request->reserved[FCCS_OPT_K]) {
        return FCCS_OK;
    }
    if (count == 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s needs `k`, the wavenumber of the phase %s; it may be 0",
                         linear ? "`a`" : "`phase`", linear ? "k a.y" : "k g(y)");
    }
    return fccs_request_blame(request, request->given[FCCS_OPT_K],
                              fccs_integral_set_wavenumbers(integral, count, wavenumbers, error), error);
}

fccs_status fccs_request_describe_integral(fccs_request *request, fccs_integral *integral, fccs_extent *extent,
                                           fccs_error *error)
{
    fccs_integral_set_mean(integral, fccs_request_has(request, FCCS_OPT_MEAN));
    FCCS_TRY(fccs_read_variables(request, integral, extent, error));
    return read_phase(request, integral, error);
}

fccs_status fccs_request_use_formulas(fccs_request *request, fccs_options *options, fccs_integral **integral,
                                      fccs_error *error)
{
    const fccs_given *first = request->given[FCCS_OPT_F];
    const fccs_status status =
        request->integrand != NULL
            ? FCCS_OK
            : fccs_integrand_create(request->formula_count, (const fccs_formula *const *)request->formulas,
                                    request->dim, &request->integrand, error);

    FCCS_TRY(
        fccs_request_blame(request, request->formula_count == 1 || first->line == 0 ? first : NULL, status, error));
    for (const fccs_given *given = first; given != NULL; given = given->next) {
        FCCS_TRY(fccs_options_add_fact(options, FCCS_FACT_FORMULA, given->text, error));
    }
    const fccs_sampler sampler = fccs_integrand_sampler(request->integrand);
    FCCS_TRY(fccs_integral_create(request->dim, request->formula_count, integral, error));
    fccs_integral_set_sampler(*integral, &sampler, fccs_integrand_is_real(request->integrand));
    return FCCS_OK;
}

/* Advice for an f that holds its own oscillator, or NULL. */
static const char *advice_on_oscillation(fccs_request *request, const fccs_extent *extent, bool succeeded)
{
    fccs_oscillation fastest = {0};

    for (size_t n = 0; n < request->formula_count && n < MOST_SEARCHED; n++) {
        fccs_formula_find_oscillation(request->formulas[n], request->dim, extent->lower, extent->upper, &fastest);
    }
    if (fastest.radians * (extent->infinite && !succeeded ? FAR_TAIL : 1) < FAST_OSCILLATION) {
        return NULL;
    }
    return fccs_request_format(request,
                               "f itself oscillates, in '%s', and the samples must resolve that. If its angle is a "
                               "sum of terms in one variable each, leave that factor out of f and give the angle as "
                               "`phase` with `k=1`; a cosine or sine is then the real or imaginary part.",
                               fastest.text);
}

void fccs_request_advise_on_f(fccs_request *request, const fccs_extent *extent, const fccs_result *result)
{
    const fccs_outcome outcome = fccs_result_outcome(result);

    if (outcome == FCCS_BUDGET || outcome == FCCS_ROUNDOFF ||
        (outcome == FCCS_CONVERGED && fccs_result_samples(result) > COSTLY_SAMPLES)) {
        const char *advice = advice_on_oscillation(request, extent, outcome == FCCS_CONVERGED);
        if (advice != NULL) {
            fccs_request_note(request, advice);
        }
    }
}
