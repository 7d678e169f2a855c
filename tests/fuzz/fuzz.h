/* What the libFuzzer targets share. */
#ifndef FCCS_TESTS_FUZZ_H
#define FCCS_TESTS_FUZZ_H

#include <fccs/fccs.h>

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define REQUIRE(condition)                                                                                             \
    do {                                                                                                               \
        if (!(condition)) {                                                                                            \
            fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition);                                    \
            abort();                                                                                                   \
        }                                                                                                              \
    } while (0)

/* True for success. Any failure must be a refusal, with a message of one line that is safe for a terminal. */
static inline int accepted(fccs_status status, const fccs_error *error)
{
    if (status != FCCS_OK) {
        REQUIRE(status == FCCS_BAD_INPUT && error->message[0] != '\0');
        for (const char *at = error->message; *at != '\0'; at++) {
            REQUIRE((unsigned char)*at >= ' ');
        }
    }
    return status == FCCS_OK;
}

#endif
