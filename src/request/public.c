/* The calls of fccs/request.h, which stand in for a command line. */
#include "request/method.h"
#include "request/numbers.h"
#include "request/pose.h"
#include "text/unicode.h"

#include <fccs/request.h>
#include <stdlib.h>

fccs_status fccs_request_create(const char *command, fccs_request **request, fccs_error *error)
{
    const fccs_command found = command == NULL ? FCCS_COMMANDS : fccs_command_find(command);

    *request = NULL;
    if (((1U << found) & FCCS_IN_RUNS) == 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the command of a request must be integrate or helmholtz");
    }
    *request = calloc(1, sizeof **request);
    if (*request == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    (*request)->command = found;
    return FCCS_OK;
}

void fccs_request_destroy(fccs_request *request)
{
    if (request != NULL) {
        fccs_request_clear(request);
        free(request);
    }
}

static fccs_status find(const fccs_request *request, const char *name, fccs_option *option, fccs_error *error)
{
    char excerpt[FCCS_EXCERPT_SIZE];

    *option = fccs_option_find_keyword(name, strlen(name));
    if (*option == FCCS_OPTIONS || !fccs_option_applies(*option, request->command)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s has no option '%s'", fccs_commands[request->command].name,
                         fccs_text_excerpt(name, excerpt));
    }
    return FCCS_OK;
}

static fccs_status check_order(const fccs_request *request, bool loaded, fccs_error *error)
{
    return request->loaded == loaded
               ? FCCS_OK
               : FCCS_FAIL(error, FCCS_BAD_INPUT,
                           "call fccs_request_load once, after the options are set and before the problem is posed");
}

fccs_status fccs_request_set(fccs_request *request, const char *name, const char *text, fccs_error *error)
{
    fccs_option option = FCCS_OPTIONS;

    FCCS_TRY(check_order(request, false, error));
    FCCS_TRY(find(request, name, &option, error));
    const char *copy = fccs_request_format(request, "%s", text == NULL ? "" : text);
    return request->arena.failed ? FCCS_OUT_OF_MEMORY(error) : fccs_request_add(request, option, copy, 0, error);
}

fccs_status fccs_request_reserve(fccs_request *request, const char *name, fccs_error *error)
{
    static const fccs_option reservable[] = {FCCS_OPT_F,  FCCS_OPT_PHASE,      FCCS_OPT_WEIGHT, FCCS_OPT_K,
                                             FCCS_OPT_N0, FCCS_OPT_COVARIANCE, FCCS_OPT_NJ,     FCCS_OPT_MEDIUM,
                                             FCCS_OPT_X,  FCCS_OPT_SOURCE,     FCCS_OPT_G};
    fccs_option option = FCCS_OPTIONS;

    FCCS_TRY(find(request, name, &option, error));
    for (size_t n = 0; n < sizeof reservable / sizeof *reservable; n++) {
        if (reservable[n] == option) {
            /* It has a text until the conflicts are settled. */
            request->reserved[option] = true;
            return fccs_request_set(request, name, "reserved", error);
        }
    }
    return FCCS_FAIL(error, FCCS_BAD_INPUT, "`%s` cannot be reserved; give it as text", name);
}

fccs_status fccs_request_load(fccs_request *request, const char *path, fccs_error *error)
{
    static const fccs_option command_only[] = {FCCS_OPT_PLUGIN, FCCS_OPT_VALUES, FCCS_OPT_WRITE_NODES};

    FCCS_TRY(check_order(request, false, error));
    request->loaded = true;
    request->operand = path == NULL ? NULL : fccs_request_format(request, "%s", path);
    FCCS_TRY(fccs_request_merge(request, error));
    for (fccs_option option = 0; option < FCCS_OPTIONS; option++) {
        request->given[option] = request->reserved[option] ? NULL : request->given[option];
    }
    for (size_t n = 0; n < sizeof command_only / sizeof *command_only; n++) {
        if (fccs_request_has(request, command_only[n])) {
            return FCCS_REFUSE(request, request->given[command_only[n]], error,
                               "only the fccs command takes this; here, give the integrand as `f`");
        }
    }
    if (fccs_request_has(request, FCCS_OPT_CSV)) {
        fccs_request_note(request, "Only the fccs command writes `csv`, so that key has no effect here.");
    }
    return FCCS_OK;
}

static fccs_status pose_integral(fccs_request *request, size_t outputs, fccs_options *options, fccs_integral **integral,
                                 fccs_error *error)
{
    if (!fccs_request_has_or_reserves(request, FCCS_OPT_F)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the integrand is missing; give `f`");
    }
    if (request->formulas == NULL) {
        FCCS_TRY(fccs_request_settle_integral(request, error));
    }
    FCCS_TRY(fccs_read_method(request, options, error));
    FCCS_TRY(request->reserved[FCCS_OPT_F] ? fccs_integral_create(request->dim, outputs, integral, error)
                                           : fccs_request_use_formulas(request, options, integral, error));
    return fccs_request_describe_integral(request, *integral, &request->extent, error);
}

static fccs_status check_command(const fccs_request *request, fccs_command command, fccs_error *error)
{
    FCCS_TRY(check_order(request, true, error));
    return request->command == command ? FCCS_OK
                                       : FCCS_FAIL(error, FCCS_BAD_INPUT, "the request was created for %s, not for %s",
                                                   fccs_commands[request->command].name, fccs_commands[command].name);
}

fccs_status fccs_request_integral(fccs_request *request, size_t outputs, fccs_options *options,
                                  fccs_integral **integral, fccs_error *error)
{
    *integral = NULL;
    FCCS_TRY(check_command(request, FCCS_COMMAND_INTEGRATE, error));
    const fccs_status status = pose_integral(request, outputs, options, integral, error);
    if (status != FCCS_OK) {
        fccs_integral_destroy(*integral);
        *integral = NULL;
    }
    return status;
}

fccs_status fccs_request_helmholtz(fccs_request *request, fccs_options *options, fccs_helmholtz **problem,
                                   fccs_error *error)
{
    *problem = NULL;
    FCCS_TRY(check_command(request, FCCS_COMMAND_HELMHOLTZ, error));
    const fccs_status status = fccs_request_pose_helmholtz(request, options, problem, error);
    if (status != FCCS_OK) {
        fccs_helmholtz_destroy(*problem);
        *problem = NULL;
    }
    return status;
}

size_t fccs_request_dim(const fccs_request *request)
{
    return request->dim;
}

const char *fccs_request_value(const fccs_request *request, const char *name, size_t index)
{
    const fccs_option option = fccs_option_find_keyword(name, strlen(name));
    const fccs_given *given = option == FCCS_OPTIONS ? NULL : request->given[option];

    for (; given != NULL && index > 0; index--) {
        given = given->next;
    }
    return given == NULL ? NULL : given->text;
}

fccs_status fccs_request_numbers(fccs_request *request, const char *name, size_t *count, const double **numbers,
                                 fccs_error *error)
{
    fccs_option option = FCCS_OPTIONS;
    double *values = NULL;

    *count = 0;
    FCCS_TRY(find(request, name, &option, error));
    if (option != FCCS_OPT_DOMAIN) {
        FCCS_TRY(fccs_option_reals(request, option, count, &values, error));
    } else if (fccs_request_has(request, option)) {
        values = FCCS_NEW(&request->arena, double, 2);
        FCCS_TRY(values == NULL ? FCCS_OUT_OF_MEMORY(error) : fccs_option_interval(request, option, values, error));
        *count = 2;
    }
    *numbers = values;
    return FCCS_OK;
}

void fccs_request_inner_point(const fccs_request *request, double *point)
{
    for (size_t j = 0; j < request->dim && request->extent.lower != NULL; j++) {
        point[j] = request->extent.lower[j] / 2 + request->extent.upper[j] / 2;
    }
}
