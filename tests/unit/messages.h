/* cmocka, and a check on the text of a refusal. */
#ifndef FCCS_TESTS_MESSAGES_H
#define FCCS_TESTS_MESSAGES_H

#include <fccs/fccs.h>

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

static inline void assert_accepted(const char *input, fccs_status status, const fccs_error *error)
{
    if (status != FCCS_OK) {
        fail_msg("%.200s was refused: %s", input, error->message);
    }
}

static inline void assert_refused(const char *input, fccs_status status, const fccs_error *error, const char *phrase)
{
    if (status != FCCS_BAD_INPUT || strstr(error->message, phrase) == NULL) {
        fail_msg("%.200s should be refused with <%s>, but gave <%s>", input, phrase,
                 status == FCCS_OK ? "success" : error->message);
    }
}

#endif
