/* Rank 0's loop: keep two messages with every rank, absorb replies in order, and do a unit when there is nothing else.
 */
#include "base/error.h"
#include "base/memory.h"
#include "base/numeric.h"
#include "parallel/mpi/exchange.h"
#include "parallel/transport.h"

#include <stdlib.h>

/* An order and its reply. */
typedef struct {
    fccs_message order;
    fccs_message reply;
    MPI_Request request;
    bool answered;
} exchange;

typedef struct {
    fccs_executor *executor;
    const fccs_job *job;
    fccs_status status;
    fccs_error *error;
    bool stop;
    uint64_t units_left; /* to hand out */

    exchange *window; /* messages `absorbed` to `issued`, at their numbers modulo the size */
    size_t window_size;
    uint64_t absorbed;
    uint64_t issued;

    int *queue; /* ranks, each listed once for every further order that it can take */
    size_t queue_size;
    uint64_t queue_head;
    uint64_t queue_tail;
    uint8_t *loads; /* each rank's unanswered orders */
} schedule;

static bool can_issue(const schedule *s)
{
    return s->units_left > 0 && !s->stop && s->status == FCCS_OK && s->issued - s->absorbed < s->window_size;
}

/* A message holds enough work that rank 0 can answer every rank meanwhile, and less as the end of the job nears. */
static uint64_t units_per_message(const schedule *s)
{
    const double ranks = s->executor->ranks;
    const double seconds = fccs_max(2e-3, 50e-6 * ranks);

    if (s->executor->unit_seconds == 0) {
        return 1;
    }
    return (uint64_t)fccs_max(1, fccs_min(seconds / s->executor->unit_seconds, (double)s->units_left / (4 * ranks)));
}

static exchange *issue(schedule *s, uint64_t units)
{
    exchange *e = &s->window[s->issued % s->window_size];

    *e = (exchange){.request = MPI_REQUEST_NULL};
    s->status = fccs_message_pack(s->job, s->issued, units, &e->order, s->error);
    if (s->status != FCCS_OK) {
        free(e->order.words);
        return NULL;
    }
    s->issued++;
    s->units_left -= units;
    s->executor->traffic.units += units;
    return e;
}

static void note_answer(schedule *s, exchange *e)
{
    const uint64_t *header = e->reply.words;
    double *mean = &s->executor->unit_seconds;

    e->answered = true;
    if (header[FCCS_HEADER_STATUS] != FCCS_OK) {
        s->stop = true;
        return;
    }
    const double seconds = 1e-9 * (double)header[FCCS_HEADER_NANOSECONDS] / (double)header[FCCS_HEADER_UNITS];
    *mean = *mean == 0 ? seconds : 0.9 * *mean + 0.1 * seconds;
}

static void hand_out(schedule *s)
{
    /* Rank 0 keeps the last unit for itself, which saves a round trip. */
    while (can_issue(s) && s->units_left > 1 && s->queue_head < s->queue_tail) {
        const int rank = s->queue[s->queue_head++ % s->queue_size];
        /* Near the end a second message would wait while another rank idles. */
        if (s->loads[rank] > 0 && s->units_left <= (uint64_t)s->executor->ranks) {
            continue;
        }
        exchange *e = issue(s, units_per_message(s));
        if (e != NULL) {
            MPI_Isend(e->order.words, (int)e->order.count, MPI_UINT64_T, rank, FCCS_TAG_ORDER,
                      fccs_mpi_communicator(s->executor), &e->request);
            s->loads[rank]++;
            s->executor->traffic.messages++;
            s->executor->traffic.bytes += 8 * e->order.count;
        }
    }
}

static void work(schedule *s)
{
    exchange *e = issue(s, 1);

    if (e == NULL) {
        return;
    }
    e->answered = true;
    if (!fccs_message_answer(s->executor->worker, &e->order, &e->reply)) {
        s->status = FCCS_OUT_OF_MEMORY(s->error);
        return;
    }
    s->executor->traffic.working_seconds += 1e-9 * (double)e->reply.words[FCCS_HEADER_NANOSECONDS];
    note_answer(s, e);
}

static bool receive(schedule *s, bool wait)
{
    fccs_executor *executor = s->executor;
    MPI_Status probed;
    int waiting = wait;

    if (wait) {
        const double started = fccs_clock();
        MPI_Probe(MPI_ANY_SOURCE, FCCS_TAG_REPLY, fccs_mpi_communicator(executor), &probed);
        executor->traffic.waiting_seconds += fccs_clock() - started;
    }
    /* MPI may use a first probe only to make progress, and report the message at the second. */
    for (int attempt = 0; attempt < 2 && !waiting; attempt++) {
        MPI_Iprobe(MPI_ANY_SOURCE, FCCS_TAG_REPLY, fccs_mpi_communicator(executor), &waiting, &probed);
    }
    if (!waiting) {
        return false;
    }
    fccs_message reply = {0};
    fccs_mpi_receive(executor, &probed, &reply);
    exchange *e = &s->window[reply.words[FCCS_HEADER_NUMBER] % s->window_size];
    MPI_Waitall(1, &e->request, &(MPI_Status){0});
    e->reply = reply;
    note_answer(s, e);
    s->loads[probed.MPI_SOURCE]--;
    s->queue[s->queue_tail++ % s->queue_size] = probed.MPI_SOURCE;
    executor->traffic.messages++;
    executor->traffic.bytes += 8 * reply.count;
    return true;
}

static void absorb(schedule *s)
{
    for (; s->absorbed < s->issued && s->window[s->absorbed % s->window_size].answered; s->absorbed++) {
        exchange *e = &s->window[s->absorbed % s->window_size];
        if (s->status == FCCS_OK) {
            s->status = fccs_message_unpack(s->job, &e->reply, &s->stop, s->error);
        }
        free(e->order.words);
        free(e->reply.words);
    }
}

fccs_status fccs_transport_schedule(fccs_executor *executor, const fccs_job *job, fccs_error *error)
{
    const size_t workers = (size_t)executor->ranks - 1;
    fccs_arena arena = {0};
    schedule s = {.executor = executor, .job = job, .error = error, .units_left = job->units};

    /* The window lets the other ranks run well ahead of one slow unit. */
    s.window_size = 1 + fccs_min_size(job->units, 1024 + 16 * workers);
    s.window = FCCS_NEW(&arena, exchange, s.window_size);
    s.queue_size = 2 * workers + 1;
    s.queue = FCCS_NEW(&arena, int, s.queue_size);
    s.loads = FCCS_NEW(&arena, uint8_t, workers + 1);
    if (arena.failed) {
        fccs_arena_free(&arena);
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (; s.queue_tail < 2 * workers; s.queue_tail++) {
        s.queue[s.queue_tail] = 1 + (int)(s.queue_tail % workers);
    }
    while (can_issue(&s) || s.absorbed < s.issued) {
        hand_out(&s);
        if (!receive(&s, false)) {
            if (can_issue(&s)) {
                work(&s);
            } else if (s.absorbed < s.issued) {
                receive(&s, true);
            }
        }
        absorb(&s);
    }
    fccs_arena_free(&arena);
    return s.status;
}
