/* What each command does. */
#ifndef FCCS_CLI_COMMANDS_H
#define FCCS_CLI_COMMANDS_H

#include "cli/launch.h"
#include "request/request.h"

/* Collective. Runs `integrate` or `helmholtz`, and reports on it. */
fccs_status fccs_command_compute(fccs_launch *launch, fccs_request *request, fccs_outcome *outcome, fccs_error *error);

/* Collective. Each completes the options, poses its problem and solves it. Writing nodes gives no result. */
fccs_status fccs_command_integrate(const fccs_launch *launch, fccs_request *request, fccs_options *options,
                                   fccs_result **result, fccs_error *error);
fccs_status fccs_command_helmholtz(const fccs_launch *launch, fccs_request *request, fccs_options *options,
                                   fccs_result **result, fccs_error *error);

fccs_status fccs_command_show(fccs_request *request, FILE *out, fccs_error *error);
/* Replaces the process with Python, and so returns only on failure. */
fccs_status fccs_command_plot(int count, char *const *words, fccs_error *error);
fccs_status fccs_command_completion(const char *shell, FILE *out, fccs_error *error);
void fccs_command_manual(FILE *out);
/* FCCS_COMMANDS gives the overall help. */
void fccs_print_help(fccs_command command, FILE *out);

#endif
