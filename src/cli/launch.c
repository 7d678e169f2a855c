#include "cli/launch.h"

#include "base/error.h"
#include "parallel/transport.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool variable_is(const char *name, const char *value)
{
    const char *text = getenv(name);

    return text != NULL && strcmp(text, value) == 0;
}

/* SLURM_PROCID is no sign: a batch script has it too. */
static bool is_launched(void)
{
    if (variable_is("FCCS_MPI", "0") || variable_is("FCCS_MPI", "1")) {
        return variable_is("FCCS_MPI", "1");
    }
    return getenv("OMPI_COMM_WORLD_SIZE") != NULL || getenv("PMIX_RANK") != NULL || getenv("PMI_RANK") != NULL;
}

/* The next file opened would take a closed stream's number, and receive its text. Writes to these fail instead. */
static void fill_closed_streams(void)
{
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++) {
        if (fcntl(stream, F_GETFD) < 0 && open("/dev/null", O_RDONLY) < 0) {
            return;
        }
    }
}

fccs_status fccs_launch_start(fccs_launch *launch, fccs_error *error)
{
    *launch = (fccs_launch){.leader = true, .out = stdout};
    fill_closed_streams();
    if (is_launched()) {
        FCCS_TRY(fccs_transport_start(&launch->communicator, error));
    }
    FCCS_TRY(fccs_executor_create(launch->communicator, &launch->executor, error));
    launch->leader = fccs_executor_rank(launch->executor) == 0;
    return FCCS_OK;
}

void fccs_launch_stop(fccs_launch *launch)
{
    /* A launcher ends every rank as soon as one exits with a status, so none leaves before rank 0 has printed. */
    if (launch->executor != NULL) {
        fccs_executor_agree(launch->executor, FCCS_OK, NULL);
        fccs_executor_destroy(launch->executor);
    }
    if (launch->communicator.given) {
        fccs_transport_stop();
    }
    if (launch->out != stdout) {
        fclose(launch->out);
    }
}

fccs_status fccs_launch_agree(const fccs_launch *launch, fccs_status status, fccs_error *error)
{
    if (status != FCCS_OK && !launch->leader) {
        const fccs_error cause = *error;
        fccs_error_format(error, "on rank %d: %s", fccs_executor_rank(launch->executor), cause.message);
    }
    return fccs_executor_agree(launch->executor, status, error);
}

/* The variables in which a launcher gives the number of processes and each one's rank. */
typedef struct {
    const char *size;
    const char *rank;
} launcher;

/* The launcher that started several processes, or NULL. mpirun and mpiexec come before Slurm, whose variables they may
 * inherit from an enclosing step. */
static const launcher *launcher_of_several(void)
{
    static const launcher launchers[] = {{"OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"},
                                         {"PMI_SIZE", "PMI_RANK"},
                                         {"SLURM_STEP_NUM_TASKS", "SLURM_PROCID"}};

    for (size_t n = 0; n < sizeof launchers / sizeof *launchers; n++) {
        const char *size = getenv(launchers[n].size);
        if (size != NULL) {
            return strtol(size, NULL, 10) > 1 ? &launchers[n] : NULL;
        }
    }
    return NULL;
}

fccs_status fccs_launch_check_copies(fccs_launch *launch, fccs_error *error)
{
    const launcher *found = launcher_of_several();
    /* With srun --pty only the first task runs the shell. */
    const bool in_shell = !is_launched() && getenv("SLURM_PTY_PORT") != NULL;
    char library[80];

    if (found == NULL || in_shell || fccs_executor_ranks(launch->executor) > 1 || variable_is("FCCS_MPI", "0")) {
        return FCCS_OK;
    }
    const char *size = getenv(found->size);
    launch->leader = getenv(found->rank) == NULL || variable_is(found->rank, "0");
    /* The launcher may end all processes as soon as one fails, so the others leave the first time to print. */
    if (!launch->leader) {
        sleep(1);
    }
    if (!fccs_transport_name(library, sizeof library)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "the launcher started %.20s processes (%s), but this fccs was built without MPI, and each "
                         "would do the whole run; install fccs from source on a machine that has MPI, or set "
                         "FCCS_MPI=0 if they are separate runs",
                         size, found->size);
    }
    if (launch->communicator.given) {
        /* Under the launcher of another MPI, MPI_Init makes each process a job of its own without complaint. */
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "the launcher started %.20s processes (%s), but MPI finds each alone, and each would do the "
                         "whole run; use the launcher of the MPI that fccs was built with (%s), or set FCCS_MPI=0 if "
                         "they are separate runs",
                         size, found->size, library);
    }
    return FCCS_FAIL(error, FCCS_BAD_INPUT,
                     "srun started %.20s tasks without MPI, and each would do the whole run; use srun --mpi=pmix or "
                     "mpirun, or set FCCS_MPI=0 if the tasks are separate runs",
                     size);
}

void fccs_launch_reserve_output(fccs_launch *launch)
{
    const int copy = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    FILE *out = copy < 0 ? NULL : fdopen(copy, "w");

    if (out != NULL) {
        launch->out = out;
        dup2(STDERR_FILENO, STDOUT_FILENO);
    } else if (copy >= 0) {
        close(copy);
    }
}

fccs_status fccs_launch_flush(const fccs_launch *launch, fccs_error *error)
{
    if (fflush(launch->out) != 0 || ferror(launch->out)) {
        return FCCS_FAIL(error, FCCS_FAILED, "cannot write to standard output: %s", strerror(errno));
    }
    return FCCS_OK;
}

bool fccs_launch_has_terminal(const fccs_launch *launch)
{
    char link[64];
    char target[16] = "";

    if (isatty(STDERR_FILENO) || !launch->communicator.given) {
        return isatty(STDERR_FILENO);
    }
    /* A rank's standard error is a pipe to its parent, mpirun, which copies it to its own. */
    snprintf(link, sizeof link, "/proc/%ld/fd/%d", (long)getppid(), STDERR_FILENO);
    return readlink(link, target, sizeof target - 1) > 0 && strncmp(target, "/dev/pts/", strlen("/dev/pts/")) == 0;
}
