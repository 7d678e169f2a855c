/* The inside of fccs_options. */
#ifndef FCCS_RUN_OPTIONS_H
#define FCCS_RUN_OPTIONS_H

#include "parallel/executor.h"
#include "quadrature/problem.h"
#include "store/facts.h"

#define FCCS_DEFAULT_TOLERANCE 1e-8
#define FCCS_DEFAULT_CHECKPOINT_INTERVAL 300.0

struct fccs_options {
    fccs_method method; /* its `points` are those below */
    uint64_t *points;
    fccs_communicator communicator;
    double time_limit; /* 0 for none */
    bool dry_run;
    bool verify;
    fccs_progress_fn progress;
    void *progress_context;

    char *samples_from; /* or NULL */
    char *path;         /* NULL stores nothing */
    fccs_output_mode mode;
    double checkpoint_interval;
    char *command_line;
    char *problem_text;
    fccs_facts facts;
    fccs_facts notes; /* Their values join the result's notes, and are stored with them. */
};

/* What NULL options stand for. */
const fccs_options *fccs_options_default(void);

/* The problem as typed, for the output file. Either may be NULL. A resumed run may differ in both. */
fccs_status fccs_options_set_origin(fccs_options *options, const char *command_line, const char *problem_text,
                                    fccs_error *error);

/* Adds a defining fact that only the caller knows, such as the text of a formula or the hash of a plugin. The run
 * itself records the dimension, box, direction, wavenumbers and rule. */
fccs_status fccs_options_add_fact(fccs_options *options, const char *name, const char *value, fccs_error *error);

/* Puts a copy of `text`, which may be NULL, in place of the allocated `*field`. */
fccs_status fccs_replace_text(char **field, const char *text, fccs_error *error);

/* Refuses settings that contradict each other or the dimension. */
fccs_status fccs_options_check(const fccs_options *options, size_t dim, fccs_error *error);

#endif
