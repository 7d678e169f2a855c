/* `fccs integrate`: poses the integral that the request describes, and computes it or writes its nodes. */
#include "cli/commands/commands.h"
#include "cli/commands/nodes.h"
#include "cli/input/plugin.h"
#include "cli/input/values.h"
#include "cli/options/method.h"
#include "cli/options/numbers.h"
#include "cli/report/report.h"
#include "formula/formula.h"
#include "run/integral.h"
#include "run/options.h"
#include "text/unicode.h"

enum {
    /* An f whose angle varies by more than this many radians is said to oscillate, if the run was costly or failed. */
    FAST_OSCILLATION = 100,
    COSTLY_SAMPLES = 2000,
    FAR_TAIL = 1000,  /* how much further the angles are followed along an infinite range */
    MOST_SEARCHED = 8 /* outputs */
};

typedef struct {
    fccs_request *request;
    fccs_options *options;
    size_t formula_count;
    fccs_formula **formulas;
    fccs_integrand *integrand;
    fccs_plugin plugin;
    fccs_values values;
    fccs_extent extent;
    fccs_grid grid;
    fccs_integral *integral;
} integration;

static fccs_status parse_formulas(integration *task, fccs_error *error)
{
    fccs_request *request = task->request;

    task->formulas = FCCS_NEW(&request->arena, fccs_formula *, fccs_request_count(request, FCCS_OPT_F) + 1);
    if (task->formulas == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (const fccs_given *given = request->given[FCCS_OPT_F]; given != NULL; given = given->next) {
        const fccs_status status =
            fccs_formula_parse(given->text, FCCS_FORMULA_D | FCCS_FORMULA_Y, request->definitions,
                               &task->formulas[task->formula_count], error);
        FCCS_TRY(fccs_request_blame(request, given, status, error));
        task->formula_count++;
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

/* Without --dim or a list that implies it, the dimension is the highest yN used, or 1 if --a is one number. */
static fccs_status infer_dim(integration *task, fccs_error *error)
{
    fccs_request *request = task->request;
    static const fccs_option formulas[] = {FCCS_OPT_F, FCCS_OPT_PHASE, FCCS_OPT_WEIGHT};
    bool any_dim = task->formula_count == 0;

    for (size_t n = 0; n < sizeof formulas / sizeof *formulas; n++) {
        for (const fccs_given *given = request->given[formulas[n]]; given != NULL; given = given->next) {
            FCCS_TRY(raise_dim(request, given, &any_dim, error));
        }
    }
    if (request->dim == 0 && (!direction_is_constant(request) || (any_dim && !fccs_request_has(request, FCCS_OPT_A)))) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "nothing tells the number of dimensions; give --dim D");
    }
    request->dim = fccs_max_size(request->dim, 1);
    if (any_dim) {
        fccs_request_note(request, fccs_request_format(request, "There is no --dim, so d is %zu.", request->dim));
    }
    return FCCS_OK;
}

static fccs_status read_sequence(const fccs_request *request, const char *text, double *values, fccs_error *error)
{
    fccs_formula *formula = NULL;

    FCCS_TRY(fccs_formula_parse(text, FCCS_FORMULA_D | FCCS_FORMULA_J, request->definitions, &formula, error));
    const fccs_status status = fccs_formula_sequence(formula, request->dim, values, error);
    fccs_formula_destroy(formula);
    return status;
}

static fccs_status read_direction(integration *task, fccs_error *error)
{
    fccs_request *request = task->request;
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
    return fccs_request_blame(request, given, fccs_integral_set_direction(task->integral, direction, error), error);
}

/* With only k or only the phase the oscillator would be 1, which the user is unlikely to intend. */
static fccs_status read_phase(integration *task, fccs_error *error)
{
    fccs_request *request = task->request;
    const bool linear = fccs_request_has(request, FCCS_OPT_A);
    const bool has_phase = linear || fccs_request_has(request, FCCS_OPT_PHASE);
    size_t count = 0;
    double *wavenumbers = NULL;

    FCCS_TRY(fccs_option_reals(request, FCCS_OPT_K, &count, &wavenumbers, error));
    for (size_t n = 0; n < count; n++) {
        if (wavenumbers[n] != 0 && !has_phase) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT,
                             "--k needs --a, the direction of the phase k a.y, such as --a 1; or --phase FORMULA");
        }
    }
    if (!has_phase && count == 0) {
        return FCCS_OK;
    }
    FCCS_TRY(linear ? read_direction(task, error) : FCCS_OK);
    if (count == 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s needs --k, the wavenumber of the phase %s; it may be 0",
                         linear ? "--a" : "--phase", linear ? "k a.y" : "k g(y)");
    }
    return fccs_request_blame(request, request->given[FCCS_OPT_K],
                              fccs_integral_set_wavenumbers(task->integral, count, wavenumbers, error), error);
}

static fccs_status use_formulas(integration *task, fccs_error *error)
{
    const fccs_request *request = task->request;
    const fccs_given *first = request->given[FCCS_OPT_F];
    const fccs_status status = fccs_integrand_create(task->formula_count, (const fccs_formula *const *)task->formulas,
                                                     request->dim, &task->integrand, error);

    FCCS_TRY(fccs_request_blame(request, task->formula_count == 1 || first->line == 0 ? first : NULL, status, error));
    for (const fccs_given *given = first; given != NULL; given = given->next) {
        FCCS_TRY(fccs_options_add_fact(task->options, FCCS_FACT_FORMULA, given->text, error));
    }
    const fccs_sampler sampler = fccs_integrand_sampler(task->integrand);
    FCCS_TRY(fccs_integral_create(request->dim, task->formula_count, &task->integral, error));
    fccs_integral_set_sampler(task->integral, &sampler, fccs_integrand_is_real(task->integrand));
    return FCCS_OK;
}

static fccs_status create_integral(integration *task, fccs_error *error)
{
    fccs_request *request = task->request;

    if (fccs_request_has(request, FCCS_OPT_PLUGIN)) {
        return fccs_plugin_open(&task->plugin, request, task->options, &task->integral, error);
    }
    if (fccs_request_has(request, FCCS_OPT_VALUES)) {
        return fccs_values_open(&task->values, &task->grid, task->options, &task->integral, error);
    }
    return use_formulas(task, error);
}

static fccs_status pose(integration *task, fccs_error *error)
{
    fccs_request *request = task->request;
    const bool nodes_only = fccs_request_has(request, FCCS_OPT_WRITE_NODES);

    if (!nodes_only && !fccs_request_has(request, FCCS_OPT_F) && !fccs_request_has(request, FCCS_OPT_PLUGIN) &&
        !fccs_request_has(request, FCCS_OPT_VALUES)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the integrand is missing; give --f FORMULA, --plugin or --values");
    }
    FCCS_TRY(parse_formulas(task, error));
    FCCS_TRY(fccs_settle_dim(request, error));
    if (request->dim == 0) {
        FCCS_TRY(infer_dim(task, error));
    }
    FCCS_TRY(fccs_read_method(request, task->options, error));
    if (nodes_only) {
        return FCCS_OK;
    }
    FCCS_TRY(create_integral(task, error));
    fccs_integral_set_mean(task->integral, fccs_request_has(request, FCCS_OPT_MEAN));
    FCCS_TRY(fccs_read_variables(request, task->integral, &task->extent, error));
    return read_phase(task, error);
}

/* Advice for an f that holds its own oscillator, or NULL. */
static const char *advice_on_oscillation(const integration *task, bool succeeded)
{
    fccs_request *request = task->request;
    const fccs_extent *extent = &task->extent;
    fccs_oscillation fastest = {0};

    for (size_t n = 0; n < task->formula_count && n < MOST_SEARCHED; n++) {
        fccs_formula_find_oscillation(task->formulas[n], request->dim, extent->lower, extent->upper, &fastest);
    }
    if (fastest.radians * (extent->infinite && !succeeded ? FAR_TAIL : 1) < FAST_OSCILLATION) {
        return NULL;
    }
    return fccs_request_format(request,
                               "f itself oscillates, in '%s', and the samples must resolve that. If its angle is a "
                               "sum of terms in one variable each, leave that factor out of f and give the angle as "
                               "--phase with --k 1; a cosine or sine is then the real or imaginary part.",
                               fastest.text);
}

static fccs_status integrate(const integration *task, fccs_result **result, fccs_error *error)
{
    const fccs_status status = fccs_integrate(task->integral, task->options, result, error);
    const fccs_outcome outcome = status == FCCS_OK ? fccs_result_outcome(*result) : FCCS_FIXED;

    if (outcome == FCCS_BUDGET || outcome == FCCS_ROUNDOFF ||
        (outcome == FCCS_CONVERGED && fccs_result_samples(*result) > COSTLY_SAMPLES)) {
        const char *advice = advice_on_oscillation(task, outcome == FCCS_CONVERGED);
        if (advice != NULL) {
            fccs_request_note(task->request, advice);
        }
    }
    return fccs_plugin_explain(&task->plugin, status, error);
}

fccs_status fccs_command_integrate(const fccs_launch *launch, fccs_request *request, fccs_options *options,
                                   fccs_result **result, fccs_error *error)
{
    integration task = {.request = request, .options = options, .grid = {request, &task.extent}};
    fccs_status status = fccs_launch_agree(launch, pose(&task, error), error);

    if (status == FCCS_OK && task.integral != NULL) {
        status = integrate(&task, result, error);
    } else if (status == FCCS_OK && launch->leader) {
        status = fccs_write_nodes(&task.grid, launch->out, error);
    }
    fccs_integral_destroy(task.integral);
    fccs_integrand_destroy(task.integrand);
    for (size_t n = 0; n < task.formula_count; n++) {
        fccs_formula_destroy(task.formulas[n]);
    }
    return status;
}
