/* The process's place in the world: its standard streams and, under a launcher, MPI. */
#ifndef FCCS_CLI_LAUNCH_H
#define FCCS_CLI_LAUNCH_H

#include "parallel/executor.h"

#include <stdio.h>

typedef struct {
    fccs_communicator communicator; /* given only under a launcher, in a build with MPI */
    fccs_executor *executor;
    bool leader; /* the one process that prints */
    FILE *out;   /* standard output */
} fccs_launch;

/* Starts MPI only if a launcher started the process, since that takes half a second. Stop it whatever the status. */
fccs_status fccs_launch_start(fccs_launch *launch, fccs_error *error);
void fccs_launch_stop(fccs_launch *launch);

/* Collective. As fccs_executor_agree, and names the rank if rank 0 was not among those that failed. */
fccs_status fccs_launch_agree(const fccs_launch *launch, fccs_status status, fccs_error *error);

/* Refuses to be one of several copies that each would do the whole run: those that srun starts without MPI, or the
 * launcher of another MPI, or any launcher if fccs was built without MPI. */
fccs_status fccs_launch_check_copies(fccs_launch *launch, fccs_error *error);

/* From here on, whatever a plugin or a library prints goes to standard error, and only `out` reaches the output. */
void fccs_launch_reserve_output(fccs_launch *launch);
/* Fails if anything written to `out` was lost. */
fccs_status fccs_launch_flush(const fccs_launch *launch, fccs_error *error);

/* Whether standard error ends on a terminal, directly or through the launcher. */
bool fccs_launch_has_terminal(const fccs_launch *launch);

#endif
