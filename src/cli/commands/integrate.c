/* `fccs integrate`: poses the integral that the request describes, and computes it, writes its nodes, or both. */
#include "cli/commands/commands.h"
#include "cli/commands/nodes.h"
#include "cli/input/plugin.h"
#include "cli/input/round_values.h"
#include "cli/input/values.h"
#include "cli/report/format.h"
#include "request/method.h"
#include "request/pose.h"

typedef struct {
    fccs_request *request;
    fccs_options *options;
    fccs_plugin plugin;
    fccs_values values;
    fccs_round_values round_values;
    fccs_export nodes; /* of an adaptive rule, on the leader */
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
    if (fccs_request_has(request, FCCS_OPT_F)) {
        return fccs_request_use_formulas(request, task->options, &task->integral, error);
    }
    return fccs_request_is_fixed(request)
               ? fccs_values_open(&task->values, &task->grid, task->options, &task->integral, error)
               : fccs_round_values_open(&task->round_values, request, &task->extent, task->options, &task->integral,
                                        error);
}

/* Values may be added to an HDF5 file of nodes, which even --force must then not replace. */
static fccs_status open_nodes(integration *task, fccs_error *error)
{
    const fccs_given *given = task->request->given[FCCS_OPT_WRITE_NODES];
    const fccs_value_files *tables = &task->round_values.tables;

    for (size_t n = 0; given != NULL && n < tables->count; n++) {
        if (fccs_is_same_file(given->text, tables->files[n].path)) {
            return FCCS_REFUSE(task->request, given, error,
                               "%s holds values; give each round's nodes a name of their own", given->text);
        }
    }
    return fccs_export_open(&task->nodes, task->request, FCCS_OPT_WRITE_NODES, error);
}

static fccs_status pose(integration *task, bool leader, fccs_error *error)
{
    fccs_request *request = task->request;
    const bool writes_nodes = fccs_request_has(request, FCCS_OPT_WRITE_NODES);

    if (!writes_nodes && !fccs_request_has(request, FCCS_OPT_F) && !fccs_request_has(request, FCCS_OPT_PLUGIN) &&
        !fccs_request_has(request, FCCS_OPT_VALUES)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the integrand is missing; give --f FORMULA, --plugin or --values");
    }
    FCCS_TRY(fccs_request_settle_integral(request, error));
    FCCS_TRY(fccs_read_method(request, task->options, error));
    if (writes_nodes && fccs_request_is_fixed(request)) {
        return FCCS_OK;
    }
    FCCS_TRY(create_integral(task, error));
    FCCS_TRY(fccs_request_describe_integral(request, task->integral, &task->extent, error));
    return leader ? open_nodes(task, error) : FCCS_OK;
}

/* On the leader, after a run that is waiting. */
static fccs_status ask_for_values(integration *task, const fccs_result *result, FILE *out, fccs_error *error)
{
    fccs_request *request = task->request;
    const char *name = fccs_request_text(request, FCCS_OPT_WRITE_NODES);
    const size_t count = fccs_result_node_count(result);
    char text[FCCS_FIGURE_SIZE];

    FCCS_TRY(name != NULL ? fccs_write_wanted_nodes(request, result, &task->nodes, out, error) : FCCS_OK);
    fccs_round_values_advise(&task->round_values);
    const char *advice =
        name == NULL
            ? ". Add --write-nodes FILE to list them, or give the fixed rule that the values were made for."
            : fccs_request_format(
                  request, ", listed %s%s. Evaluate them, and run again with all values so far in --values.",
                  task->nodes.file != NULL ? "in " : "on standard output", task->nodes.file != NULL ? name : "");
    fccs_request_note(request, fccs_request_format(request, "The rule needs f at %s more node%s%s",
                                                   fccs_format_count(count, text), fccs_plural(count), advice));
    return FCCS_OK;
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
    fccs_status status = fccs_launch_agree(launch, pose(&task, launch->leader, error), error);

    if (status == FCCS_OK && task.integral != NULL) {
        status = integrate(&task, result, error);
        if (status == FCCS_OK && launch->leader && fccs_result_outcome(*result) == FCCS_WAITING) {
            status = ask_for_values(&task, *result, launch->out, error);
        }
    } else if (status == FCCS_OK && launch->leader) {
        status = fccs_write_nodes(&task.grid, launch->out, error);
    }
    fccs_export_close(&task.nodes);
    fccs_integral_destroy(task.integral);
    fccs_round_values_close(&task.round_values);
    return status;
}
