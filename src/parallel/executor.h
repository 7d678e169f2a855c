/* Runs units of work in the calling process or across a communicator. Only this folder moves MPI messages. */
#ifndef FCCS_PARALLEL_EXECUTOR_H
#define FCCS_PARALLEL_EXECUTOR_H

#include <fccs/fccs.h>

#include <stdbool.h>

typedef struct fccs_executor fccs_executor;

/* A communicator by its Fortran handle, which keeps mpi.h out of the other folders. Zero it for the calling process. */
typedef struct {
    bool given;
    int handle;
} fccs_communicator;

/* A growing run of 8-byte words. */
typedef struct {
    uint64_t *words;
    size_t count;
    size_t capacity;
} fccs_message;

/* Appends `count` unset words and returns them; NULL when memory runs out. */
void *fccs_message_extend(fccs_message *message, size_t count);

/* Does the unit that `order` describes, and appends its result to `reply`. */
typedef struct {
    fccs_status (*run)(void *context, const uint64_t *order, size_t words, fccs_message *reply, fccs_error *error);
    void *context;
} fccs_worker;

/* Rank 0's side of a sequence of units. */
typedef struct {
    /* Appends the next unit's description to `order`. */
    fccs_status (*describe)(void *context, fccs_message *order, fccs_error *error);
    /* Takes the replies in the order of the units, whichever rank did them and whenever. */
    fccs_status (*absorb)(void *context, const double *reply, size_t words, fccs_error *error);
    /* Asked after each absorbed unit. Once it sets `stop`, the units already handed out are the last. */
    fccs_status (*poll)(void *context, bool *stop, fccs_error *error);
    void *context;
    uint64_t units;
} fccs_job;

/* What limits scaling, as seen by rank 0. */
typedef struct {
    uint64_t jobs;
    uint64_t units;
    uint64_t messages;      /* sent and received */
    uint64_t bytes;         /* in them */
    double working_seconds; /* doing units itself */
    double waiting_seconds; /* idle, waiting for replies */
} fccs_traffic;

/* Collective, as is fccs_executor_destroy. */
fccs_status fccs_executor_create(fccs_communicator communicator, fccs_executor **executor, fccs_error *error);
void fccs_executor_destroy(fccs_executor *executor);
int fccs_executor_rank(const fccs_executor *executor);
int fccs_executor_ranks(const fccs_executor *executor);
/* The bytes that each rank may use if all take as much, counting the ranks that share a node. It is the least over the
 * nodes, so a choice that depends on it is the same on every rank. Not collective. */
double fccs_executor_memory(const fccs_executor *executor);
fccs_traffic fccs_executor_traffic(const fccs_executor *executor);

/* Collective. Every rank returns the status and message of the lowest rank that failed, or FCCS_OK. */
fccs_status fccs_executor_agree(fccs_executor *executor, fccs_status status, fccs_error *error);
/* Collective. Whether `flag` is set on any rank. */
bool fccs_executor_any(fccs_executor *executor, bool flag);
/* Collective. Copies rank 0's bytes to every rank. */
void fccs_executor_broadcast(fccs_executor *executor, void *data, size_t bytes);
/* Collective. Copies a few bytes of the lowest rank that `offers` them to every rank. False if none does. */
bool fccs_executor_share(fccs_executor *executor, bool offers, void *data, size_t bytes);

/* Collective. Rank 0 calls `lead`, which may run any number of jobs, while the others do units with `worker`.
 * Every rank returns the status and message of `lead`. */
fccs_status fccs_executor_lead(fccs_executor *executor, const fccs_worker *worker,
                               fccs_status (*lead)(void *context, fccs_error *error), void *context, fccs_error *error);
/* Rank 0, inside `lead`. Hands out the job's units as ranks fall idle, and does some itself. If units fail, the first
 * of them gives the status and message. */
fccs_status fccs_executor_run(fccs_executor *executor, const fccs_job *job, fccs_error *error);

/* For samples that are looked up and may be missing. From now on rank 0 does every unit itself, and asks `is_answered`
 * after each. If one is not, the job stops there as if its `poll` had stopped it, except that the remaining units are
 * still done and their replies dropped, so that the caller sees all that the job lacks. */
void fccs_executor_keep_local(fccs_executor *executor, bool (*is_answered)(void *context), void *context);

/* Seconds on a monotonic clock. */
double fccs_clock(void);

#endif
