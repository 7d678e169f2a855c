#include "parallel/message.h"

#include "base/error.h"
#include "base/memory.h"

#include <limits.h>
#include <string.h>
#include <time.h>

enum {
    ERROR_WORDS = (sizeof(fccs_error) + 7) / 8
};

double fccs_clock(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void *fccs_message_extend(fccs_message *message, size_t count)
{
    /* MPI counts in int. */
    if (count > INT_MAX - message->count ||
        !FCCS_RESERVE(message->words, message->capacity, message->count + count + 1)) {
        return NULL;
    }
    message->count += count;
    return message->words + message->count - count;
}

static bool start(fccs_message *message, uint64_t number)
{
    message->count = 0;
    uint64_t *header = fccs_message_extend(message, FCCS_HEADER_WORDS);
    if (header != NULL) {
        memset(header, 0, FCCS_HEADER_WORDS * sizeof *header);
        header[FCCS_HEADER_NUMBER] = number;
    }
    return header != NULL && message->words != NULL;
}

/* Ends the unit whose length word is at `at`. */
static void close_unit(fccs_message *message, size_t at)
{
    message->words[at] = message->count - at - 1;
    message->words[FCCS_HEADER_UNITS]++;
}

fccs_status fccs_message_pack(const fccs_job *job, uint64_t number, uint64_t units, fccs_message *order,
                              fccs_error *error)
{
    if (!start(order, number)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (uint64_t u = 0; u < units; u++) {
        const size_t at = order->count;
        if (fccs_message_extend(order, 1) == NULL) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        FCCS_TRY(job->describe(job->context, order, error));
        close_unit(order, at);
    }
    return FCCS_OK;
}

bool fccs_message_answer(const fccs_worker *worker, const fccs_message *order, fccs_message *reply)
{
    const double started = fccs_clock();
    const uint64_t *unit = order->words + FCCS_HEADER_WORDS;
    fccs_error error = {{0}};

    if (!start(reply, order->words[FCCS_HEADER_NUMBER])) {
        return false;
    }
    for (uint64_t u = 0; u < order->words[FCCS_HEADER_UNITS]; u++, unit += 1 + unit[0]) {
        const size_t at = reply->count;
        const fccs_status status = fccs_message_extend(reply, 1) == NULL
                                       ? FCCS_OUT_OF_MEMORY(&error)
                                       : worker->run(worker->context, unit + 1, unit[0], reply, &error);
        if (status != FCCS_OK) {
            reply->count = at;
            char *text = fccs_message_extend(reply, ERROR_WORDS);
            if (text == NULL) {
                return false;
            }
            memcpy(text, error.message, sizeof error.message);
            reply->words[FCCS_HEADER_STATUS] = status;
            return true;
        }
        close_unit(reply, at);
    }
    reply->words[FCCS_HEADER_NANOSECONDS] = (uint64_t)(1e9 * (fccs_clock() - started));
    return true;
}

fccs_status fccs_message_unpack(const fccs_job *job, const fccs_message *reply, bool *stop, fccs_error *error)
{
    const uint64_t *unit = reply->words + FCCS_HEADER_WORDS;

    for (uint64_t u = 0; u < reply->words[FCCS_HEADER_UNITS]; u++, unit += 1 + unit[0]) {
        FCCS_TRY(job->absorb(job->context, (const double *)(unit + 1), unit[0], error));
        FCCS_TRY(job->poll(job->context, stop, error));
    }
    const fccs_status status = (fccs_status)reply->words[FCCS_HEADER_STATUS];
    return status == FCCS_OK ? FCCS_OK : FCCS_FAIL(error, status, "%s", (const char *)unit);
}
