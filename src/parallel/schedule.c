/* Rank 0's loop: keep two parcels with every rank, absorb replies in order, and do a unit when there is nothing else.
 */
#include "base/error.h"
#include "base/memory.h"
#include "base/numeric.h"
#include "parallel/parcel.h"

#include <stdlib.h>

typedef struct {
    fccs_message order;
    fccs_message reply;
    MPI_Request request;
    bool answered;
} parcel;

typedef struct {
    fccs_executor *executor;
    const fccs_job *job;
    fccs_status status;
    fccs_error *error;
    bool stop;
    uint64_t units_left; /* to hand out */

    parcel *window; /* parcels `absorbed` to `issued`, at their numbers modulo the size */
    size_t window_size;
    uint64_t absorbed;
    uint64_t issued;

    int *queue; /* a rank stands here once for each parcel it has room for */
    size_t queue_size;
    uint64_t queue_head;
    uint64_t queue_tail;
    uint8_t *loads;
} schedule;

static bool can_issue(const schedule *s)
{
    return s->units_left > 0 && !s->stop && s->status == FCCS_OK && s->issued - s->absorbed < s->window_size;
}

/* Long enough that rank 0 can answer every rank in a fraction of it, and shorter as the end nears. */
static uint64_t parcel_units(const schedule *s)
{
    const double ranks = s->executor->ranks;
    const double seconds = fccs_max(2e-3, 50e-6 * ranks);

    if (s->executor->unit_seconds == 0) {
        return 1;
    }
    return (uint64_t)fccs_max(1, fccs_min(seconds / s->executor->unit_seconds, (double)s->units_left / (4 * ranks)));
}

static parcel *issue(schedule *s, uint64_t units)
{
    parcel *p = &s->window[s->issued % s->window_size];

    *p = (parcel){.request = MPI_REQUEST_NULL};
    s->status = fccs_parcel_pack(s->job, s->issued, units, &p->order, s->error);
    if (s->status != FCCS_OK) {
        free(p->order.words);
        return NULL;
    }
    s->issued++;
    s->units_left -= units;
    s->executor->traffic.units += units;
    return p;
}

static void note_answer(schedule *s, parcel *p)
{
    const uint64_t *header = p->reply.words;
    double *mean = &s->executor->unit_seconds;

    p->answered = true;
    if (header[FCCS_HEADER_STATUS] != FCCS_OK) {
        s->stop = true;
        return;
    }
    const double seconds = 1e-9 * (double)header[FCCS_HEADER_NANOSECONDS] / (double)header[FCCS_HEADER_UNITS];
    *mean = *mean == 0 ? seconds : 0.9 * *mean + 0.1 * seconds;
}

static void hand_out(schedule *s)
{
    /* The last unit stays here, which spares its round trip. */
    while (can_issue(s) && s->units_left > 1 && s->queue_head < s->queue_tail) {
        const int rank = s->queue[s->queue_head++ % s->queue_size];
        /* Near the end a second parcel would wait while another rank idles. */
        if (s->loads[rank] > 0 && s->units_left <= (uint64_t)s->executor->ranks) {
            continue;
        }
        parcel *p = issue(s, parcel_units(s));
        if (p != NULL) {
            MPI_Isend(p->order.words, (int)p->order.count, MPI_UINT64_T, rank, FCCS_TAG_ORDER,
                      s->executor->communicator, &p->request);
            s->loads[rank]++;
            s->executor->traffic.messages++;
            s->executor->traffic.bytes += 8 * p->order.count;
        }
    }
}

static void work(schedule *s)
{
    parcel *p = issue(s, 1);

    if (p == NULL) {
        return;
    }
    p->answered = true;
    if (!fccs_parcel_run(s->executor->worker, &p->order, &p->reply)) {
        s->status = FCCS_OUT_OF_MEMORY(s->error);
        return;
    }
    s->executor->traffic.working_seconds += 1e-9 * (double)p->reply.words[FCCS_HEADER_NANOSECONDS];
    note_answer(s, p);
}

static bool receive(schedule *s, bool wait)
{
    fccs_executor *executor = s->executor;
    MPI_Status probed;
    int waiting = wait;

    if (wait) {
        const double started = fccs_clock();
        MPI_Probe(MPI_ANY_SOURCE, FCCS_TAG_REPLY, executor->communicator, &probed);
        executor->traffic.waiting_seconds += fccs_clock() - started;
    }
    /* A first probe may only move the message in. */
    for (int attempt = 0; attempt < 2 && !waiting; attempt++) {
        MPI_Iprobe(MPI_ANY_SOURCE, FCCS_TAG_REPLY, executor->communicator, &waiting, &probed);
    }
    if (!waiting) {
        return false;
    }
    fccs_message reply = {0};
    fccs_executor_receive(executor, &probed, &reply);
    parcel *p = &s->window[reply.words[FCCS_HEADER_PARCEL] % s->window_size];
    MPI_Waitall(1, &p->request, MPI_STATUSES_IGNORE);
    p->reply = reply;
    note_answer(s, p);
    s->loads[probed.MPI_SOURCE]--;
    s->queue[s->queue_tail++ % s->queue_size] = probed.MPI_SOURCE;
    executor->traffic.messages++;
    executor->traffic.bytes += 8 * reply.count;
    return true;
}

static void absorb(schedule *s)
{
    for (; s->absorbed < s->issued && s->window[s->absorbed % s->window_size].answered; s->absorbed++) {
        parcel *p = &s->window[s->absorbed % s->window_size];
        if (s->status == FCCS_OK) {
            s->status = fccs_parcel_unpack(s->job, &p->reply, &s->stop, s->error);
        }
        free(p->order.words);
        free(p->reply.words);
    }
}

fccs_status fccs_schedule(fccs_executor *executor, const fccs_job *job, fccs_error *error)
{
    const size_t helpers = (size_t)executor->ranks - 1;
    fccs_arena arena = {0};
    schedule s = {.executor = executor, .job = job, .error = error, .units_left = job->units};

    /* Room for the others to run well ahead of one slow unit. */
    s.window_size = 1 + fccs_min_size(job->units, 1024 + 16 * helpers);
    s.window = FCCS_NEW(&arena, parcel, s.window_size);
    s.queue_size = 2 * helpers + 1;
    s.queue = FCCS_NEW(&arena, int, s.queue_size);
    s.loads = FCCS_NEW(&arena, uint8_t, helpers + 1);
    if (arena.failed) {
        fccs_arena_free(&arena);
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (; s.queue_tail < 2 * helpers; s.queue_tail++) {
        s.queue[s.queue_tail] = 1 + (int)(s.queue_tail % helpers);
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
