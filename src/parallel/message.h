/* The messages between rank 0 and the others. An order holds consecutive units, and a reply their results. How many
 * units share a message depends on timing, so their results are kept apart and no sum depends on it. */
#ifndef FCCS_PARALLEL_MESSAGE_H
#define FCCS_PARALLEL_MESSAGE_H

#include "parallel/executor.h"

struct fccs_executor {
    int communicator; /* its Fortran handle; unset on a single rank */
    int rank;
    int ranks;
    double memory;             /* of each rank; unset on a single rank */
    const fccs_worker *worker; /* during fccs_executor_lead */
    double unit_seconds;       /* a running mean; 0 until one is timed */
    fccs_traffic traffic;
    bool (*is_answered)(void *context); /* NULL unless the units are kept local */
    void *answer_context;
};

/* Both kinds of message are this header, then each unit as its length and its words. A reply that failed has the units
 * before the failure, and then an fccs_error. */
enum {
    FCCS_HEADER_NUMBER,
    FCCS_HEADER_UNITS,
    FCCS_HEADER_STATUS,
    FCCS_HEADER_NANOSECONDS,
    FCCS_HEADER_WORDS
};

/* Writes an order for the job's next `units`. */
fccs_status fccs_message_pack(const fccs_job *job, uint64_t number, uint64_t units, fccs_message *order,
                              fccs_error *error);
/* Does the units. A failure goes into the reply; false if there is no memory even for that. */
bool fccs_message_answer(const fccs_worker *worker, const fccs_message *order, fccs_message *reply);
/* Gives the job its replies, and returns the failure if there is one. */
fccs_status fccs_message_unpack(const fccs_job *job, const fccs_message *reply, bool *stop, fccs_error *error);

#endif
