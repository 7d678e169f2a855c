#include "parallel/transport.h"

#include "base/error.h"
#include "base/memory.h"
#include "parallel/mpi/exchange.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool fccs_transport_name(char *name, size_t size)
{
    char library[MPI_MAX_LIBRARY_VERSION_STRING];
    int length = 0;

    MPI_Get_library_version(library, &length);
    snprintf(name, size, "%.*s", (int)strcspn(library, ",\n"), library);
    return true;
}

fccs_status fccs_transport_start(fccs_communicator *world, fccs_error *error)
{
    if (MPI_Init(NULL, NULL) != MPI_SUCCESS) {
        return FCCS_FAIL(error, FCCS_FAILED, "MPI did not start; use the launcher of the MPI that fccs was built with");
    }
    *world = (fccs_communicator){true, MPI_Comm_c2f(MPI_COMM_WORLD)};
    return FCCS_OK;
}

void fccs_transport_stop(void)
{
    MPI_Finalize();
}

fccs_status fccs_transport_check_running(fccs_error *error)
{
    int started = 0;
    int ended = 0;

    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    if (!started || ended) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "a communicator was given %s",
                         ended ? "after MPI_Finalize" : "before MPI_Init");
    }
    return FCCS_OK;
}

fccs_status fccs_transport_find(int handle, fccs_communicator *communicator, fccs_error *error)
{
    int joins_groups = 0;

    FCCS_TRY(fccs_transport_check_running(error));
    MPI_Comm found = MPI_Comm_f2c((MPI_Fint)handle);
    if (found == MPI_COMM_NULL) {
        *communicator = (fccs_communicator){0};
        return FCCS_OK;
    }
    if (found == (MPI_Comm)0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%d is not the Fortran handle of a communicator", handle);
    }
    MPI_Comm_test_inter(found, &joins_groups);
    if (joins_groups) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "an intercommunicator was given; merge it with MPI_Intercomm_merge");
    }
    *communicator = (fccs_communicator){.given = true, .handle = handle};
    return FCCS_OK;
}

/* Collective. */
static double least_memory_share(MPI_Comm communicator)
{
    MPI_Comm node;
    int ranks_on_node = 1;

    MPI_Comm_split_type(communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_size(node, &ranks_on_node);
    MPI_Comm_free(&node);
    double bytes = fccs_memory_share(ranks_on_node);
    MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_MIN, communicator);
    return bytes;
}

fccs_status fccs_transport_join(fccs_executor *executor, int handle, fccs_error *error)
{
    MPI_Comm own;

    if (fccs_transport_check_running(NULL) != FCCS_OK) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the options hold a communicator, but MPI is not running");
    }
    MPI_Comm_size(MPI_Comm_f2c(handle), &executor->ranks);
    if (executor->ranks > 1) {
        MPI_Comm_dup(MPI_Comm_f2c(handle), &own);
        /* A lost message cannot be made good, and ignoring it could give a wrong sum. */
        MPI_Comm_set_errhandler(own, MPI_ERRORS_ARE_FATAL);
        MPI_Comm_rank(own, &executor->rank);
        executor->memory = least_memory_share(own);
        executor->communicator = MPI_Comm_c2f(own);
    }
    return FCCS_OK;
}

void fccs_transport_leave(fccs_executor *executor)
{
    MPI_Comm own = fccs_mpi_communicator(executor);

    MPI_Comm_free(&own);
}

int fccs_transport_least(const fccs_executor *executor, int value)
{
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT, MPI_MIN, fccs_mpi_communicator(executor));
    return value;
}

void fccs_transport_broadcast(const fccs_executor *executor, int root, void *data, size_t bytes)
{
    const size_t most = (size_t)1 << 30;

    for (size_t sent = 0; sent < bytes; sent += most) {
        MPI_Bcast((char *)data + sent, (int)fccs_min_size(bytes - sent, most), MPI_BYTE, root,
                  fccs_mpi_communicator(executor));
    }
}

/* A rank without the memory for a message cannot take part in agreeing on that, and would leave the others waiting. */
static void abort_job(const fccs_executor *executor)
{
    MPI_Abort(fccs_mpi_communicator(executor), 1);
}

void fccs_mpi_receive(const fccs_executor *executor, const MPI_Status *probed, fccs_message *message)
{
    int words = 0;

    MPI_Get_count(probed, MPI_UINT64_T, &words);
    message->count = 0;
    if (fccs_message_extend(message, (size_t)words) == NULL) {
        abort_job(executor);
    }
    MPI_Recv(message->words, words, MPI_UINT64_T, probed->MPI_SOURCE, probed->MPI_TAG, fccs_mpi_communicator(executor),
             MPI_STATUS_IGNORE);
}

/* Two replies alternate, so that the next order need not wait until rank 0 has taken the last reply. */
void fccs_transport_serve(fccs_executor *executor)
{
    fccs_message order = {0};
    fccs_message replies[2] = {{0}};
    MPI_Request requests[2] = {MPI_REQUEST_NULL, MPI_REQUEST_NULL};
    MPI_Status unread[2]; /* GCC takes MPICH's MPI_STATUSES_IGNORE for an array that is too short */

    for (int turn = 0;; turn = !turn) {
        MPI_Status probed;
        MPI_Probe(0, FCCS_TAG_ORDER, fccs_mpi_communicator(executor), &probed);
        fccs_mpi_receive(executor, &probed, &order);
        if (order.count == 0) {
            break;
        }
        MPI_Waitall(1, &requests[turn], unread);
        if (!fccs_message_answer(executor->worker, &order, &replies[turn])) {
            abort_job(executor);
        }
        MPI_Isend(replies[turn].words, (int)replies[turn].count, MPI_UINT64_T, 0, FCCS_TAG_REPLY,
                  fccs_mpi_communicator(executor), &requests[turn]);
    }
    MPI_Waitall(2, requests, unread);
    free(order.words);
    free(replies[0].words);
    free(replies[1].words);
}

void fccs_transport_release(const fccs_executor *executor)
{
    for (int rank = 1; rank < executor->ranks; rank++) {
        MPI_Send(NULL, 0, MPI_UINT64_T, rank, FCCS_TAG_ORDER, fccs_mpi_communicator(executor));
    }
}
