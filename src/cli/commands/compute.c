/* What `integrate` and `helmholtz` share: watching the run and reporting on it. */
#include "cli/commands/commands.h"
#include "cli/report/export.h"
#include "cli/report/format.h"
#include "cli/report/report.h"
#include "cli/watch.h"
#include "request/numbers.h"
#include "run/options.h"

#include <fccs/request.h>
#include <stdlib.h>

enum {
    SLOW_UNIT_SECONDS = 10
};

typedef struct {
    fccs_launch *launch;
    fccs_request *request;
    fccs_options *options;
    fccs_result *result;
    fccs_watch watch;
    fccs_export csv;
} computation;

static fccs_watch_style watch_style(const computation *run)
{
    const char *terminal = getenv("TERM");

    if (!run->launch->leader || fccs_request_has(run->request, FCCS_OPT_QUIET)) {
        return FCCS_WATCH_SILENTLY;
    }
    if (fccs_launch_has_terminal(run->launch) && (terminal == NULL || strcmp(terminal, "dumb") != 0)) {
        return FCCS_WATCH_ON_TERMINAL;
    }
    return fccs_request_has(run->request, FCCS_OPT_PROGRESS) ? FCCS_WATCH_IN_LOG : FCCS_WATCH_SILENTLY;
}

static fccs_status prepare(computation *run, fccs_error *error)
{
    if (fccs_request_has(run->request, FCCS_OPT_INTERPOLANT) && !fccs_request_has(run->request, FCCS_OPT_OUTPUT)) {
        return FCCS_REFUSE(run->request, run->request->given[FCCS_OPT_INTERPOLANT], error,
                           "it needs `output=\"FILE.h5\"`, where the interpolant is kept");
    }
    FCCS_TRY(fccs_options_create(&run->options, error));
    run->options->communicator = run->launch->communicator;
    run->watch.style = watch_style(run);
    FCCS_TRY(fccs_option_seconds(run->request, FCCS_OPT_TIME_LIMIT, &run->watch.time_limit, error));
    fccs_options_set_progress(run->options, fccs_watch_progress, &run->watch);
    return run->launch->leader ? fccs_export_open(&run->csv, run->request, FCCS_OPT_CSV, error) : FCCS_OK;
}

/* Adds the notes that only the command can give. */
static void advise(const computation *run)
{
    fccs_request *request = run->request;

    if (run->result->outcome == FCCS_INTERRUPTED && !fccs_request_has(request, FCCS_OPT_OUTPUT)) {
        fccs_request_note(request, "The work was not stored. With --output FILE.h5 a run can be resumed.");
    }
    if (run->watch.longest_gap > SLOW_UNIT_SECONDS && fccs_request_has(request, FCCS_OPT_PLUGIN) &&
        run->options->method.batch != 1) {
        fccs_request_note(request,
                          "Units of work took many seconds, which idles ranks and delays checkpoints; lower --batch.");
    }
}

/* A run that is dry, or waits for values, leaves the files of results as they are. */
static bool writes_files(const computation *run)
{
    return run->result->outcome != FCCS_DRY_RUN && run->result->outcome != FCCS_WAITING;
}

static void print_storage(const computation *run, FILE *out)
{
    const char *path = fccs_request_text(run->request, FCCS_OPT_OUTPUT);

    if (path != NULL && writes_files(run) && !fccs_request_has(run->request, FCCS_OPT_JSON) &&
        !fccs_request_is(run->request, FCCS_OPT_CSV, "-")) {
        fputs("stored in ", out);
        fccs_print_text(out, path);
        fputs(run->result->outcome == FCCS_INTERRUPTED ? "; the same command with --resume continues it\n" : "\n", out);
    }
}

static fccs_status tell(computation *run, fccs_error *error)
{
    fccs_request *request = run->request;
    fccs_report report;

    advise(run);
    FCCS_TRY(fccs_request_annotate(request, run->options, run->result, error));
    FCCS_TRY(fccs_report_make(&report, run->result, &run->options->facts, &request->arena, error));
    /* The file comes first, since a reader that closes standard output ends the process. */
    fccs_status status = FCCS_OK;
    if (run->csv.file != NULL && writes_files(run)) {
        fccs_report_csv(&report, run->csv.file);
        status = fccs_export_commit(&run->csv, error);
    }
    fccs_export_close(&run->csv);
    if (run->result->outcome == FCCS_WAITING && fccs_request_is(request, FCCS_OPT_WRITE_NODES, "-")) {
        fccs_report_notes(&report, false, stderr);
        return status;
    }
    fccs_report_print(&report, request, run->launch->out);
    print_storage(run, run->launch->out);
    return status;
}

static fccs_status carry_out(computation *run, fccs_error *error)
{
    FCCS_TRY(fccs_launch_agree(run->launch, prepare(run, error), error));
    const fccs_status status =
        run->request->command == FCCS_COMMAND_INTEGRATE
            ? fccs_command_integrate(run->launch, run->request, run->options, &run->result, error)
            : fccs_command_helmholtz(run->launch, run->request, run->options, &run->result, error);
    fccs_watch_finish(&run->watch);
    return status == FCCS_OK && run->result != NULL && run->launch->leader ? tell(run, error) : status;
}

fccs_status fccs_command_compute(fccs_launch *launch, fccs_request *request, fccs_outcome *outcome, fccs_error *error)
{
    computation run = {.launch = launch, .request = request};

    FCCS_TRY(fccs_launch_check_copies(launch, error));
    if (fccs_request_has(request, FCCS_OPT_JSON) || fccs_request_is(request, FCCS_OPT_CSV, "-")) {
        fccs_launch_reserve_output(launch);
    }
    const fccs_status status = carry_out(&run, error);
    *outcome = run.result == NULL ? FCCS_FIXED : run.result->outcome;
    fccs_export_close(&run.csv);
    fccs_result_destroy(run.result);
    fccs_options_destroy(run.options);
    return status;
}
