#include "base/error.h"
#include "base/memory.h"
#include "parallel/message.h"
#include "parallel/transport.h"

#include <stdlib.h>

fccs_status fccs_executor_create(fccs_communicator communicator, fccs_executor **executor, fccs_error *error)
{
    fccs_executor made = {.ranks = 1};

    *executor = NULL;
    if (communicator.given) {
        FCCS_TRY(fccs_transport_join(&made, communicator.handle, error));
    }
    fccs_executor *room = malloc(sizeof *room);
    const fccs_status status = fccs_executor_agree(&made, room == NULL ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK, error);
    if (room == NULL || status != FCCS_OK) {
        if (made.ranks > 1) {
            fccs_transport_leave(&made);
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
        fccs_transport_leave(executor);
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
    const int first_failed = fccs_transport_least(executor, status == FCCS_OK ? executor->ranks : executor->rank);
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
    fccs_transport_broadcast(executor, first_failed, &failure, sizeof failure);
    return FCCS_FAIL(error, failure.status, "%s", failure.error.message);
}

bool fccs_executor_any(fccs_executor *executor, bool flag)
{
    return executor->ranks == 1 ? flag : fccs_transport_least(executor, !flag) == 0;
}

void fccs_executor_broadcast(fccs_executor *executor, void *data, size_t bytes)
{
    if (executor->ranks > 1) {
        fccs_transport_broadcast(executor, 0, data, bytes);
    }
}

bool fccs_executor_share(fccs_executor *executor, bool offers, void *data, size_t bytes)
{
    if (executor->ranks == 1) {
        return offers;
    }
    const int first = fccs_transport_least(executor, offers ? executor->rank : executor->ranks);
    if (first < executor->ranks) {
        fccs_transport_broadcast(executor, first, data, bytes);
    }
    return first < executor->ranks;
}

fccs_status fccs_executor_lead(fccs_executor *executor, const fccs_worker *worker,
                               fccs_status (*lead)(void *context, fccs_error *error), void *context, fccs_error *error)
{
    fccs_status status = FCCS_OK;

    executor->worker = worker;
    executor->unit_seconds = 0;
    if (executor->rank == 0) {
        status = lead(context, error);
        fccs_transport_release(executor);
    } else {
        fccs_transport_serve(executor);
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
    bool answered = true;

    for (uint64_t unit = 0; unit < job->units && status == FCCS_OK && !stop; unit++) {
        status = fccs_message_pack(job, unit, 1, &order, error);
        if (status == FCCS_OK && !fccs_message_answer(executor->worker, &order, &reply)) {
            status = FCCS_OUT_OF_MEMORY(error);
        }
        if (executor->is_answered != NULL && !executor->is_answered(executor->answer_context)) {
            answered = false;
        }
        if (status == FCCS_OK && answered) {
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
    const bool alone = executor->ranks == 1 || job->units <= 1 || executor->is_answered != NULL;
    return alone ? run_alone(executor, job, error) : fccs_transport_schedule(executor, job, error);
}

void fccs_executor_keep_local(fccs_executor *executor, bool (*is_answered)(void *context), void *context)
{
    executor->is_answered = is_answered;
    executor->answer_context = context;
}
