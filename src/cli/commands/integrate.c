/* `fccs integrate`: poses the integral that the request describes, and computes it or writes its nodes. */
#include "cli/commands/commands.h"
#include "cli/commands/nodes.h"
#include "cli/input/plugin.h"
#include "cli/input/values.h"
#include "request/method.h"
#include "request/pose.h"

typedef struct {
    fccs_request *request;
    fccs_options *options;
    fccs_plugin plugin;
    fccs_values values;
    fccs_extent extent;
    fccs_grid grid;
    fccs_integral *integral;
} integration;

static fccs_status create_integral(integration *task, fccs_error *error)
{
    fccs_request *request = task->request;

    if (fccs_request_has(request, FCCS_OPT_PLUGIN)) {
        return fccs_plugin_open(&task->plugin, request, task->options, &task->integral, error);
    }
    if (fccs_request_has(request, FCCS_OPT_VALUES)) {
        return fccs_values_open(&task->values, &task->grid, task->options, &task->integral, error);
    }
    return fccs_request_use_formulas(request, task->options, &task->integral, error);
}

static fccs_status pose(integration *task, fccs_error *error)
{
    fccs_request *request = task->request;
    const bool nodes_only = fccs_request_has(request, FCCS_OPT_WRITE_NODES);

    if (!nodes_only && !fccs_request_has(request, FCCS_OPT_F) && !fccs_request_has(request, FCCS_OPT_PLUGIN) &&
        !fccs_request_has(request, FCCS_OPT_VALUES)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the integrand is missing; give --f FORMULA, --plugin or --values");
    }
    FCCS_TRY(fccs_request_settle_integral(request, error));
    FCCS_TRY(fccs_read_method(request, task->options, error));
    if (nodes_only) {
        return FCCS_OK;
    }
    FCCS_TRY(create_integral(task, error));
    return fccs_request_describe_integral(request, task->integral, &task->extent, error);
}

static fccs_status integrate(const integration *task, fccs_result **result, fccs_error *error)
{
    const fccs_status status = fccs_integrate(task->integral, task->options, result, error);

    if (status == FCCS_OK) {
        fccs_request_advise_on_f(task->request, &task->extent, *result);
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
    return status;
}
