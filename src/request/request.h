/* What the user asked for: the command, and the text of each option. Options come from a problem file and from the
 * command line, for which the calls of fccs/request.h stand in. */
#ifndef FCCS_REQUEST_REQUEST_H
#define FCCS_REQUEST_REQUEST_H

#include "base/error.h"
#include "base/hash.h"
#include "base/memory.h"
#include "formula/formula.h"
#include "request/catalog.h"
#include "store/facts.h"

/* One value of an option. A flag's text is "yes", and a choice is spelt as in the table. */
typedef struct fccs_given {
    fccs_option option;
    const char *text;
    size_t line;   /* in the problem file, or 0 on the command line */
    size_t number; /* among the option's values, from 1 */
    struct fccs_given *next;
} fccs_given;

/* A finite box in which most of the integral lies. It gives the scale of each variable, for checks and advice. */
typedef struct {
    double *lower;
    double *upper;
    bool infinite; /* the true box is */
} fccs_extent;

enum {
    FCCS_MOST_REPEATS = 100000,
    FCCS_REQUEST_NOTES = 8
};

/* Zero it to start, and end with fccs_request_clear. */
typedef struct fccs_request {
    fccs_command command;
    bool help;
    bool version;
    bool loaded;         /* by fccs_request_load */
    const char *operand; /* the problem file, the stored run or the shell; or NULL */
    const char *problem_text;
    const char *command_line;
    fccs_given *given[FCCS_OPTIONS];
    fccs_given *last[FCCS_OPTIONS];
    bool overruled[FCCS_OPTIONS]; /* the problem file's value is ignored in favour of the command line */
    bool reserved[FCCS_OPTIONS];  /* the caller sets it through the C interface, so it has no text */
    size_t petsc_count;
    const char **petsc_words;
    fccs_definitions *definitions;
    size_t dim; /* 0 until it is settled */
    size_t formula_count;
    fccs_formula **formulas;   /* of `f`, once they are parsed */
    fccs_integrand *integrand; /* likewise, once they are compiled */
    fccs_extent extent;        /* set by fccs_request_integral */
    size_t note_count;
    const char *notes[FCCS_REQUEST_NOTES]; /* printed after the result's notes */
    fccs_arena arena;                      /* owns all that is derived from the request */
} fccs_request;

void fccs_request_clear(fccs_request *request);

/* Adds a value, unless it is from the problem file and the command line has given that option. Definitions
 * from both are kept. */
fccs_status fccs_request_add(fccs_request *request, fccs_option option, const char *text, size_t line,
                             fccs_error *error);
/* Once the command line is read, takes the next three steps: reads the file, reconciles, and parses the definitions. */
fccs_status fccs_request_merge(fccs_request *request, fccs_error *error);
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

/* Starts the message with where the value came from: "`k`: " or "model.ini:4: k: ". */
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

/* Whether it asks for the standard, the Gauss or the lattice rule. */
static inline bool fccs_request_is_fixed(const fccs_request *request)
{
    return fccs_request_has(request, FCCS_OPT_LEVEL) || fccs_request_is(request, FCCS_OPT_RULE, "gauss") ||
           fccs_request_is(request, FCCS_OPT_RULE, "lattice");
}

static inline bool fccs_request_has_or_reserves(const fccs_request *request, fccs_option option)
{
    return fccs_request_has(request, option) || request->reserved[option];
}

/* Whether `text` ends with `suffix`, in any letter case. */
bool fccs_has_suffix(const char *text, const char *suffix);

#endif
