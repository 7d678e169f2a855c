/* The program's commands and options. Parsing, problem files, help, the manual page and shell completion all read
 * these tables. */
#ifndef FCCS_REQUEST_CATALOG_H
#define FCCS_REQUEST_CATALOG_H

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    FCCS_COMMAND_INTEGRATE,
    FCCS_COMMAND_HELMHOLTZ,
    FCCS_COMMAND_SHOW,
    FCCS_COMMAND_PLOT,
    FCCS_COMMAND_COMPLETION,
    FCCS_COMMAND_MANUAL,
    FCCS_COMMANDS /* also stands for no command */
} fccs_command;

typedef struct {
    const char *name;
    const char *operands;
    const char *summary;
    const char *description;
    const char *examples; /* each ends with a newline */
} fccs_command_entry;

/* In the order of the help. */
typedef enum {
    FCCS_OPT_F,
    FCCS_OPT_PLUGIN,
    FCCS_OPT_OUTPUTS,
    FCCS_OPT_A,
    FCCS_OPT_PHASE,
    FCCS_OPT_WEIGHT,
    FCCS_OPT_BOX,
    FCCS_OPT_MEAN,
    FCCS_OPT_WRITE_NODES,
    FCCS_OPT_VALUES,
    FCCS_OPT_DOMAIN,
    FCCS_OPT_N0,
    FCCS_OPT_NJ,
    FCCS_OPT_COVARIANCE,
    FCCS_OPT_MEDIUM,
    FCCS_OPT_SOURCE,
    FCCS_OPT_INCIDENT,
    FCCS_OPT_U_LEFT,
    FCCS_OPT_N_INF,
    FCCS_OPT_X,
    FCCS_OPT_QUANTITY,
    FCCS_OPT_G,
    FCCS_OPT_SOLVER,
    FCCS_OPT_ORDER,
    FCCS_OPT_CELLS,
    FCCS_OPT_DEGREE,
    FCCS_OPT_COLUMNS,
    FCCS_OPT_SKIP_COLUMNS,
    FCCS_OPT_DEFINE,
    FCCS_OPT_DISTRIBUTION,
    FCCS_OPT_DIM,
    FCCS_OPT_K,
    FCCS_OPT_TOL,
    FCCS_OPT_ABS_TOL,
    FCCS_OPT_LEVEL,
    FCCS_OPT_RULE,
    FCCS_OPT_POINTS,
    FCCS_OPT_PAPER,
    FCCS_OPT_FIRST_LEVEL,
    FCCS_OPT_SEED,
    FCCS_OPT_PROBES,
    FCCS_OPT_VERIFY,
    FCCS_OPT_SOBOL,
    FCCS_OPT_MAX_SAMPLES,
    FCCS_OPT_TIME_LIMIT,
    FCCS_OPT_BATCH,
    FCCS_OPT_DRY_RUN,
    FCCS_OPT_OUTPUT,
    FCCS_OPT_RESUME,
    FCCS_OPT_INTERPOLANT,
    FCCS_OPT_CHECKPOINT_INTERVAL,
    FCCS_OPT_SAMPLES_FROM,
    FCCS_OPT_FORCE,
    FCCS_OPT_JSON,
    FCCS_OPT_CSV,
    FCCS_OPT_QUIET,
    FCCS_OPT_PROGRESS,
    FCCS_OPTIONS /* also stands for no option */
} fccs_option;

/* Sets of commands. */
enum {
    FCCS_IN_INTEGRATE = 1 << FCCS_COMMAND_INTEGRATE,
    FCCS_IN_HELMHOLTZ = 1 << FCCS_COMMAND_HELMHOLTZ,
    FCCS_IN_SHOW = 1 << FCCS_COMMAND_SHOW,
    FCCS_IN_RUNS = FCCS_IN_INTEGRATE | FCCS_IN_HELMHOLTZ
};

/* Traits of an option. */
enum {
    FCCS_REPEATS = 1,
    FCCS_PATH = 2,     /* in a problem file, it is relative to that file */
    FCCS_CHOICE = 4,   /* `value` lists the choices, with | between them */
    FCCS_OPTIONAL = 8, /* without its value it means "-", standard output */
    FCCS_MANY = 16     /* the words that follow are further values, as a shell pattern leaves them */
};

typedef struct {
    const char *name;
    const char *value; /* its name in the help; NULL for a flag */
    unsigned commands;
    unsigned traits;
    const char *group;
    const char *help;
} fccs_option_entry;

/* A paragraph of the overall help and the manual page. */
typedef struct {
    const char *title;
    const char *text;
} fccs_topic;

extern const fccs_command_entry fccs_commands[FCCS_COMMANDS];
extern const fccs_option_entry fccs_option_table[FCCS_OPTIONS];
extern const fccs_topic fccs_topics[]; /* ends with a NULL title */
extern const char fccs_purpose[];

/* An option's name as messages give it, with underscores for its hyphens. */
typedef struct {
    char text[32];
} fccs_keyword;

fccs_keyword fccs_option_keyword(fccs_option option);
/* By the first `length` bytes of a name with hyphens or underscores. */
fccs_option fccs_option_find_keyword(const char *keyword, size_t length);

fccs_command fccs_command_find(const char *name);
/* By the first `length` bytes of `name`. */
fccs_option fccs_option_find(const char *name, size_t length);

static inline bool fccs_option_applies(fccs_option option, fccs_command command)
{
    return (fccs_option_table[option].commands & (1U << command)) != 0;
}

#endif
