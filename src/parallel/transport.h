/* All that fccs needs from MPI. A build compiles one of two implementations: `mpi/`, or `serial/`, in which every
 * communicator is refused and the calling process is the only rank. */
#ifndef FCCS_PARALLEL_TRANSPORT_H
#define FCCS_PARALLEL_TRANSPORT_H

#include "parallel/executor.h"

/* Writes the name and version of the MPI library. False if fccs was built without one. */
bool fccs_transport_name(char *name, size_t size);

/* Starts MPI and gives the communicator of all ranks, or gives none in a build without MPI. */
fccs_status fccs_transport_start(fccs_communicator *world, fccs_error *error);
/* Ends MPI, after a start that gave a communicator. */
void fccs_transport_stop(void);

/* Fails unless communicators can be used now. */
fccs_status fccs_transport_check_running(fccs_error *error);
/* Checks a caller's Fortran handle. That of MPI_COMM_NULL gives the calling process. */
fccs_status fccs_transport_find(int handle, fccs_communicator *communicator, fccs_error *error);

/* Collective. Sets the executor's `ranks`, and if there are several, its `rank`, its `memory` and a `communicator` of
 * its own, which fccs_transport_leave frees. */
fccs_status fccs_transport_join(fccs_executor *executor, int handle, fccs_error *error);
void fccs_transport_leave(fccs_executor *executor);

/* Collective. The least of the ranks' values. */
int fccs_transport_least(const fccs_executor *executor, int value);
/* Collective. Copies the bytes of rank `root` to every rank. */
void fccs_transport_broadcast(const fccs_executor *executor, int root, void *data, size_t bytes);

/* Every rank but 0 answers orders with the executor's worker, until rank 0 releases it. */
void fccs_transport_serve(fccs_executor *executor);
void fccs_transport_release(const fccs_executor *executor);
/* fccs_executor_run on more than one rank. */
fccs_status fccs_transport_schedule(fccs_executor *executor, const fccs_job *job, fccs_error *error);

#endif
