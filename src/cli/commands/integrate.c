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

typedef struct {
    fccs_request *request;
    fccs_options *options;
    size_t formula_count;
    fccs_formula **formulas;
    fccs_integrand *integrand;
    fccs_plugin plugin;
    fccs_values values;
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
        const fccs_status status = fccs_formula_parse(given->text, FCCS_FORMULA_D | FCCS_FORMULA_Y, request->definitions,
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

/* Without --dim or a list that implies it, the dimension is the highest yN used, or 1 if --a is one number. */
static fccs_status infer_dim(integration *task, fccs_error *error)
{
    fccs_request *request = task->request;
    const fccs_given *given = request->given[FCCS_OPT_F];
    bool any_dim = task->formula_count == 0;

    for (size_t n = 0; n < task->formula_count; n++, given = given->next) {
        size_t highest = 0;
        FCCS_TRY(fccs_request_blame(request, given, fccs_formula_highest_y(task->formulas[n], &highest, error), error));
        request->dim = fccs_max_size(request->dim, highest);
        any_dim = any_dim || (fccs_formula_uses(task->formulas[n]) & FCCS_FORMULA_D);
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

static fccs_status read_box(integration *task, fccs_error *error)
{
    fccs_request *request = task->request;
    const fccs_given *given = request->given[FCCS_OPT_BOX];
    char excerpt[FCCS_EXCERPT_SIZE];
    fccs_list list = {0};

    double *lower = FCCS_NEW(&request->arena, double, request->dim);
    double *upper = FCCS_NEW(&request->arena, double, request->dim);
    if (lower == NULL || upper == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    FCCS_TRY(fccs_option_list(request, FCCS_OPT_BOX, &list, error));
    lower[0] = -1;
    upper[0] = 1;
    for (size_t j = 0; j < list.count; j++) {
        fccs_list ends = {0};
        FCCS_TRY(fccs_read_list(request, given, list.items[j], ':', &ends, error));
        if (ends.count != 2) {
            return FCCS_REFUSE(request, given, error, "'%s' is not an interval LO:HI",
                               fccs_text_excerpt(list.items[j], excerpt));
        }
        FCCS_TRY(fccs_read_real(request, given, ends.items[0], &lower[j], error));
        FCCS_TRY(fccs_read_real(request, given, ends.items[1], &upper[j], error));
    }
    for (size_t j = fccs_max_size(list.count, 1); j < request->dim; j++) {
        lower[j] = lower[0];
        upper[j] = upper[0];
    }
    task->grid = (fccs_grid){request, lower, upper};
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

/* With only one of k and a the phase would be zero, which the user is unlikely to intend. */
static fccs_status read_phase(integration *task, fccs_error *error)
{
    fccs_request *request = task->request;
    size_t count = 0;
    double *wavenumbers = NULL;

    FCCS_TRY(fccs_option_reals(request, FCCS_OPT_K, &count, &wavenumbers, error));
    for (size_t n = 0; n < count; n++) {
        if (wavenumbers[n] != 0 && !fccs_request_has(request, FCCS_OPT_A)) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "--k needs --a, the direction of the phase k a.y, such as --a 1");
        }
    }
    if (!fccs_request_has(request, FCCS_OPT_A) && count == 0) {
        return FCCS_OK;
    }
    FCCS_TRY(read_direction(task, error));
    if (count == 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "--a needs --k, the wavenumber of the phase k a.y; it may be 0");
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
    FCCS_TRY(read_box(task, error));
    FCCS_TRY(fccs_read_method(request, task->options, error));
    if (nodes_only) {
        return FCCS_OK;
    }
    FCCS_TRY(create_integral(task, error));
    for (size_t n = 0; fccs_definitions_text(request->definitions, n) != NULL; n++) {
        FCCS_TRY(fccs_integral_define(task->integral, fccs_definitions_text(request->definitions, n), error));
    }
    fccs_integral_set_mean(task->integral, fccs_request_has(request, FCCS_OPT_MEAN));
    FCCS_TRY(fccs_grid_set_box(&task->grid, task->integral, error));
    return read_phase(task, error);
}

fccs_status fccs_command_integrate(const fccs_launch *launch, fccs_request *request, fccs_options *options,
                                   fccs_result **result, fccs_error *error)
{
    integration task = {.request = request, .options = options};
    fccs_status status = fccs_launch_agree(launch, pose(&task, error), error);

    if (status == FCCS_OK && task.integral != NULL) {
        status = fccs_integrate(task.integral, options, result, error);
        status = fccs_plugin_explain(&task.plugin, status, error);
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
