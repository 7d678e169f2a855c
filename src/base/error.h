/* Reporting and passing on failures. */
#ifndef FCCS_BASE_ERROR_H
#define FCCS_BASE_ERROR_H

#include <fccs/fccs.h>

void fccs_error_format(fccs_error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Writes the message and yields `status`. A macro, so that static analysis sees which status comes back. */
#define FCCS_FAIL(error, status, ...) (fccs_error_format((error), __VA_ARGS__), (status))

#define FCCS_OUT_OF_MEMORY(error) FCCS_FAIL((error), FCCS_NO_MEMORY, "out of memory")

/* Returns from the calling function unless `call` gives FCCS_OK. */
#define FCCS_TRY(call)                                                                                                 \
    do {                                                                                                               \
        const fccs_status tried_ = (call);                                                                             \
        if (tried_ != FCCS_OK) {                                                                                       \
            return tried_;                                                                                             \
        }                                                                                                              \
    } while (0)

#endif
