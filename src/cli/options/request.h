/* What the user asked for: the command, and the text of each option from the command line or the problem file. */
#ifndef FCCS_CLI_REQUEST_H
#define FCCS_CLI_REQUEST_H

#include "base/error.h"
#include "base/hash.h"
#include "base/memory.h"
#include "cli/options/catalog.h"
#include "formula/formula.h"

/* One value of an option. A flag's text is "yes", and a choice is spelt as in the table. */
typedef struct fccs_given {
    fccs_option option;
    const char *text;
    size_t line;   /* in the problem file, or 0 on the command line */
    size_t number; /* among the option's values, from 1 */
    struct fccs_given *next;
} fccs_given;

enum {
    FCCS_MOST_REPEATS = 100000,
    FCCS_REQUEST_NOTES = 8
};

/* Zero it to start. */
typedef struct {
    fccs_command command;
    bool help;
    bool version;
    const char *operand; /* the problem file, the stored run or the shell; or NULL */
    const char *problem_text;
    const char *command_line;
    fccs_given *given[FCCS_OPTIONS];
    fccs_given *last[FCCS_OPTIONS];
    bool overruled[FCCS_OPTIONS]; /* the problem file's value is ignored in favour of the command line */
    size_t petsc_count;
    const char **petsc_words;
    fccs_definitions *definitions; /* the caller destroys them */
    size_t dim;                    /* 0 until it is settled */
    size_t note_count;
    const char *notes[FCCS_REQUEST_NOTES]; /* printed after the result's notes */
    fccs_arena arena;                      /* owns all that is derived from the request; the caller frees it */
} fccs_request;

/* Reads the command line and the problem file that it names, and checks that the options agree. */
fccs_status fccs_request_read(fccs_request *request, int count, char *const *words, fccs_error *error);

/* Adds a value, unless it is from the problem file and the command line has given that option. Definitions
 * from both are kept. */
fccs_status fccs_request_add(fccs_request *request, fccs_option option, const char *text, size_t line,
                             fccs_error *error);
fccs_status fccs_request_read_file(fccs_request *request, fccs_error *error);
/* Parses the file's definitions and then the command line's, of which one with a name from the file takes its place. */
fccs_status fccs_request_read_definitions(fccs_request *request, fccs_error *error);
/* Drops the file's keys that the command line contradicts, and refuses the conflicts that remain. */
fccs_status fccs_request_reconcile(fccs_request *request, fccs_error *error);

/* The option's first value, or NULL. */
const char *fccs_request_text(const fccs_request *request, fccs_option option);
bool fccs_request_is(const fccs_request *request, fccs_option option, const char *text);
size_t fccs_request_count(const fccs_request *request, fccs_option option);
/* Equal for requests that ask for the same. */
fccs_key fccs_request_key(const fccs_request *request);

/* Text in the request's arena. If memory runs out it is empty, and the arena is marked as failed. */
const char *fccs_request_format(fccs_request *request, const char *format, ...) __attribute__((format(printf, 2, 3)));
void fccs_request_note(fccs_request *request, const char *note);

/* Starts the message with where the value came from: "--k: " or "model.ini:4: k: ". */
void fccs_request_locate(const fccs_request *request, const fccs_given *given, fccs_error *error);

/* As FCCS_FAIL with FCCS_BAD_INPUT and FCCS_TRY, for a fault in one value. */
#define FCCS_REFUSE(request, given, error, ...)                                                                        \
    (fccs_error_format((error), __VA_ARGS__), fccs_request_locate((request), (given), (error)), FCCS_BAD_INPUT)

static inline fccs_status fccs_request_blame(const fccs_request *request, const fccs_given *given, fccs_status status,
                                             fccs_error *error)
{
    if (status != FCCS_OK && given != NULL) {
        fccs_request_locate(request, given, error);
    }
    return status;
}

static inline bool fccs_request_has(const fccs_request *request, fccs_option option)
{
    return request->given[option] != NULL;
}

/* Whether `text` ends with `suffix`, in any letter case. */
bool fccs_has_suffix(const char *text, const char *suffix);

#endif
