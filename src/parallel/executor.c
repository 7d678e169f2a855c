#include "base/error.h"
#include "base/memory.h"
#include "parallel/message.h"

#include <stdlib.h>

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

fccs_status fccs_executor_create(fccs_communicator communicator, fccs_executor **executor, fccs_error *error)
{
    fccs_executor made = {.ranks = 1};

    *executor = NULL;
    if (communicator.given) {
        int started = 0;
        int ended = 0;
        MPI_Initialized(&started);
        MPI_Finalized(&ended);
        if (!started || ended) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "the options hold a communicator, but MPI is not running");
        }
        MPI_Comm_size(MPI_Comm_f2c(communicator.handle), &made.ranks);
    }
    if (made.ranks > 1) {
        MPI_Comm_dup(MPI_Comm_f2c(communicator.handle), &made.communicator);
        /* A lost message cannot be made good, and ignoring it could give a wrong sum. */
        MPI_Comm_set_errhandler(made.communicator, MPI_ERRORS_ARE_FATAL);
        MPI_Comm_rank(made.communicator, &made.rank);
        made.memory = least_memory_share(made.communicator);
    }
    fccs_executor *room = malloc(sizeof *room);
    const fccs_status status = fccs_executor_agree(&made, room == NULL ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK, error);
    if (room == NULL || status != FCCS_OK) {
        if (made.ranks > 1) {
            MPI_Comm_free(&made.communicator);
        }
        free(room);
        return status;
    }
    *room = made;
    *executor = room;
    return FCCS_OK;
}

void fccs_executor_destroy(fccs_executor *executor)
{
    if (executor != NULL && executor->ranks > 1) {
        MPI_Comm_free(&executor->communicator);
    }
    free(executor);
}

int fccs_executor_rank(const fccs_executor *executor)
{
    return executor->rank;
}

int fccs_executor_ranks(const fccs_executor *executor)
{
    return executor->ranks;
}

double fccs_executor_memory(const fccs_executor *executor)
{
    return executor->ranks == 1 ? fccs_memory_available() : executor->memory;
}

fccs_traffic fccs_executor_traffic(const fccs_executor *executor)
{
    return executor->traffic;
}

fccs_status fccs_executor_agree(fccs_executor *executor, fccs_status status, fccs_error *error)
{
    if (executor->ranks == 1) {
        return status;
    }
    int first_failed = status == FCCS_OK ? executor->ranks : executor->rank;
    MPI_Allreduce(MPI_IN_PLACE, &first_failed, 1, MPI_INT, MPI_MIN, executor->communicator);
    if (first_failed == executor->ranks) {
        return FCCS_OK;
    }
    struct {
        fccs_status status;
        fccs_error error;
    } failure = {.status = status};
    if (first_failed == executor->rank) {
        fccs_error_format(&failure.error, "%s", error != NULL ? error->message : "another rank failed");
    }
    MPI_Bcast(&failure, sizeof failure, MPI_BYTE, first_failed, executor->communicator);
    return FCCS_FAIL(error, failure.status, "%s", failure.error.message);
}

bool fccs_executor_any(fccs_executor *executor, bool flag)
{
    int any = flag;

    if (executor->ranks > 1) {
        MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_MAX, executor->communicator);
    }
    return any != 0;
}

void fccs_executor_broadcast(fccs_executor *executor, void *data, size_t bytes)
{
    const size_t most = (size_t)1 << 30;

    for (size_t sent = 0; executor->ranks > 1 && sent < bytes; sent += most) {
        MPI_Bcast((char *)data + sent, (int)fccs_min_size(bytes - sent, most), MPI_BYTE, 0, executor->communicator);
    }
}

bool fccs_executor_share(fccs_executor *executor, bool offers, void *data, size_t bytes)
{
    int first = offers ? executor->rank : executor->ranks;

    if (executor->ranks > 1) {
        MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, executor->communicator);
    }
    if (executor->ranks > 1 && first < executor->ranks) {
        MPI_Bcast(data, (int)bytes, MPI_BYTE, first, executor->communicator);
    }
    return first < executor->ranks;
}

/* A rank without the memory for a message cannot take part in agreeing on that, and would leave the others waiting. */
static void abort_job(const fccs_executor *executor)
{
    MPI_Abort(executor->communicator, 1);
}

void fccs_executor_receive(fccs_executor *executor, const MPI_Status *probed, fccs_message *message)
{
    int words = 0;

    MPI_Get_count(probed, MPI_UINT64_T, &words);
    message->count = 0;
    if (fccs_message_extend(message, (size_t)words) == NULL) {
        abort_job(executor);
    }
    MPI_Recv(message->words, words, MPI_UINT64_T, probed->MPI_SOURCE, probed->MPI_TAG, executor->communicator,
             MPI_STATUS_IGNORE);
}

/* Two replies alternate, so that the next order need not wait until rank 0 has taken the last reply. */
static void serve(fccs_executor *executor)
{
    fccs_message order = {0};
    fccs_message replies[2] = {{0}};
    MPI_Request requests[2] = {MPI_REQUEST_NULL, MPI_REQUEST_NULL};
    MPI_Status unread[2]; /* GCC takes MPICH's MPI_STATUSES_IGNORE for an array that is too short */

    for (int turn = 0;; turn = !turn) {
        MPI_Status probed;
        MPI_Probe(0, FCCS_TAG_ORDER, executor->communicator, &probed);
        fccs_executor_receive(executor, &probed, &order);
        if (order.count == 0) {
            break;
        }
        MPI_Waitall(1, &requests[turn], unread);
        if (!fccs_message_answer(executor->worker, &order, &replies[turn])) {
            abort_job(executor);
        }
        MPI_Isend(replies[turn].words, (int)replies[turn].count, MPI_UINT64_T, 0, FCCS_TAG_REPLY,
                  executor->communicator, &requests[turn]);
    }
    MPI_Waitall(2, requests, unread);
    free(order.words);
    free(replies[0].words);
    free(replies[1].words);
}

fccs_status fccs_executor_lead(fccs_executor *executor, const fccs_worker *worker,
                               fccs_status (*lead)(void *context, fccs_error *error), void *context, fccs_error *error)
{
    fccs_status status = FCCS_OK;

    executor->worker = worker;
    executor->unit_seconds = 0;
    if (executor->rank == 0) {
        status = lead(context, error);
        for (int rank = 1; rank < executor->ranks; rank++) {
            MPI_Send(NULL, 0, MPI_UINT64_T, rank, FCCS_TAG_ORDER, executor->communicator);
        }
    } else {
        serve(executor);
    }
    executor->worker = NULL;
    return fccs_executor_agree(executor, status, error);
}

static fccs_status run_alone(fccs_executor *executor, const fccs_job *job, fccs_error *error)
{
    fccs_message order = {0};
    fccs_message reply = {0};
    fccs_status status = FCCS_OK;
    bool stop = false;

    for (uint64_t unit = 0; unit < job->units && status == FCCS_OK && !stop; unit++) {
        status = fccs_message_pack(job, unit, 1, &order, error);
        if (status == FCCS_OK && !fccs_message_answer(executor->worker, &order, &reply)) {
            status = FCCS_OUT_OF_MEMORY(error);
        }
        if (status == FCCS_OK) {
            executor->traffic.units++;
            executor->traffic.working_seconds += 1e-9 * (double)reply.words[FCCS_HEADER_NANOSECONDS];
            status = fccs_message_unpack(job, &reply, &stop, error);
        }
    }
    free(order.words);
    free(reply.words);
    return status;
}

fccs_status fccs_executor_run(fccs_executor *executor, const fccs_job *job, fccs_error *error)
{
    executor->traffic.jobs += job->units > 0;
    return executor->ranks == 1 || job->units <= 1 ? run_alone(executor, job, error)
                                                   : fccs_schedule(executor, job, error);
}
