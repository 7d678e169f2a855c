/* `fccs helmholtz`: solves the problem that the request describes. */
#include "cli/commands/commands.h"
#include "helmholtz/fem/fem.h"
#include "request/pose.h"

static fccs_status solve_on_petsc(const fccs_launch *launch, const fccs_request *request, const fccs_helmholtz *problem,
                                  const fccs_options *options, fccs_result **result, fccs_error *error)
{
    const fccs_status started = fccs_fem_start(request->petsc_count, request->petsc_words, error);
    fccs_status status = fccs_launch_agree(launch, started, error);

    /* Stopping is collective, so it is left out unless every rank has started. */
    if (status == FCCS_OK) {
        status = fccs_helmholtz_solve(problem, options, result, error);
        fccs_fem_stop();
    }
    return status;
}

fccs_status fccs_command_helmholtz(const fccs_launch *launch, fccs_request *request, fccs_options *options,
                                   fccs_result **result, fccs_error *error)
{
    fccs_helmholtz *problem = NULL;
    fccs_status status =
        fccs_launch_agree(launch, fccs_request_pose_helmholtz(request, options, &problem, error), error);

    if (status == FCCS_OK) {
        status = fccs_request_is(request, FCCS_OPT_SOLVER, "fem")
                     ? solve_on_petsc(launch, request, problem, options, result, error)
                     : fccs_helmholtz_solve(problem, options, result, error);
    }
    if (status == FCCS_BAD_INPUT) {
        fccs_request_locate_index(request, error);
    }
    fccs_helmholtz_destroy(problem);
    return status;
}
