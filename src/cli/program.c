#include "cli/program.h"

#include "cli/command_line.h"
#include "cli/commands/commands.h"
#include "cli/report/flags.h"
#include "cli/report/format.h"
#include "cli/watch.h"

#include <signal.h>

enum {
    EXIT_FAILED = 1,
    EXIT_BAD_INPUT = 2,
    EXIT_NOT_CONVERGED = 3,
    EXIT_INTERRUPTED = 4,
    EXIT_WAITING = 5
};

static int exit_code(fccs_status status, fccs_outcome outcome)
{
    if (status != FCCS_OK) {
        return status == FCCS_BAD_INPUT ? EXIT_BAD_INPUT : EXIT_FAILED;
    }
    if (outcome == FCCS_BUDGET || outcome == FCCS_ROUNDOFF || outcome == FCCS_DISAGREE) {
        return EXIT_NOT_CONVERGED;
    }
    if (outcome == FCCS_WAITING) {
        return EXIT_WAITING;
    }
    return outcome == FCCS_INTERRUPTED ? EXIT_INTERRUPTED : 0;
}

static void complain(const fccs_error *error)
{
    fccs_arena arena = {0};

    fputs("fccs: ", stderr);
    fccs_print_text(stderr, fccs_message_with_flags(error->message, &arena));
    fputc('\n', stderr);
    fccs_arena_free(&arena);
}

/* Refuses ranks whose requests differ, since they would make different collective calls and hang. */
static fccs_status compare_requests(const fccs_launch *launch, const fccs_request *request, fccs_error *error)
{
    const fccs_key mine = fccs_request_key(request);
    fccs_key first = mine;

    fccs_executor_broadcast(launch->executor, &first, sizeof first);
    return fccs_key_equal(mine, first) ? FCCS_OK
                                       : FCCS_FAIL(error, FCCS_BAD_INPUT,
                                                   "the options or the problem file differ from rank 0's; every rank "
                                                   "must see the same, so a pipe will not do");
}

/* The commands that need only one process. */
static fccs_status answer(fccs_request *request, FILE *out, fccs_error *error)
{
    if (request->help) {
        fccs_print_help(request->command, out);
    } else if (request->version) {
        fprintf(out, "fccs %s\n", fccs_version());
    } else if (request->command == FCCS_COMMAND_MANUAL) {
        fccs_command_manual(out);
    } else if (request->command == FCCS_COMMAND_COMPLETION) {
        return fccs_command_completion(request->operand, out, error);
    } else if (request->command == FCCS_COMMAND_SHOW) {
        return fccs_command_show(request, out, error);
    } else {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "'plot' must be the first argument");
    }
    return FCCS_OK;
}

static fccs_status serve(fccs_launch *launch, fccs_request *request, fccs_outcome *outcome, fccs_error *error)
{
    fccs_status status = FCCS_OK;

    FCCS_TRY(fccs_launch_agree(launch, compare_requests(launch, request, error), error));
    if (!request->help && !request->version && ((1U << request->command) & FCCS_IN_RUNS)) {
        fccs_catch_signals();
        status = fccs_command_compute(launch, request, outcome, error);
    } else if (launch->leader) {
        status = answer(request, launch->out, error);
    }
    return fccs_executor_agree(launch->executor, status == FCCS_OK ? fccs_launch_flush(launch, error) : status, error);
}

int fccs_program_run(int argc, char **argv)
{
    fccs_launch launch;
    fccs_request request = {0};
    fccs_error error = {""};
    fccs_outcome outcome = FCCS_FIXED;

    /* Messages are written as whole lines, so that a launcher does not mix them with its own. */
    setvbuf(stderr, NULL, _IOLBF, BUFSIZ);
    if (argc > 1 && fccs_command_find(argv[1]) == FCCS_COMMAND_PLOT) {
        const fccs_status status = fccs_command_plot(argc - 2, argv + 2, &error);
        complain(&error);
        return exit_code(status, outcome);
    }
    /* A limit on file size then gives a failed write, which can be reported. */
    signal(SIGXFSZ, SIG_IGN);
    /* MPI can take minutes to start on many nodes, and a scheduler's warning may come meanwhile. */
    fccs_catch_signals();
    fccs_status status = fccs_launch_start(&launch, &error);
    if (status == FCCS_OK) {
        if (!launch.communicator.given) {
            fccs_release_signals();
        }
        status = fccs_launch_agree(&launch, fccs_request_read(&request, argc - 1, argv + 1, &error), &error);
    }
    if (status == FCCS_OK) {
        status = serve(&launch, &request, &outcome, &error);
    }
    if (status != FCCS_OK && launch.leader) {
        complain(&error);
    }
    fccs_launch_stop(&launch);
    fccs_request_clear(&request);
    return exit_code(status, outcome);
}
