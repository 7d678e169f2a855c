/* The checkpoint writer, on rank 0: resumes from the output file, and stores checkpoints and the final result in it. */
#ifndef FCCS_RUN_CHECKPOINT_H
#define FCCS_RUN_CHECKPOINT_H

#include "run/options.h"
#include "store/output.h"

enum {
    FCCS_TIME_TEXT = 32
};

typedef struct {
    const fccs_options *options; /* NULL while the writer is closed */
    const fccs_facts *settings;
    fccs_result *result;
    fccs_output output;
    fccs_record previous; /* its result is NULL unless the run resumes */
    char created[FCCS_TIME_TEXT];
    bool adopted; /* some inexact facts were replaced by the stored ones */
    bool broken;  /* a store has failed */
} fccs_checkpoint_writer;

/* Claims the options' output file. If the run resumes, checks the file against the result's facts and fills the
 * engine's journal. Then sets the engine's checkpoint callback. A dry run only makes the checks. Close it whatever the
 * status. */
fccs_status fccs_checkpoint_writer_open(fccs_checkpoint_writer *writer, const fccs_options *options,
                                        const fccs_facts *settings, fccs_result *result, fccs_engine *engine,
                                        fccs_error *error);

/* Stores the end of a run whose computing gave `status` and `error`, and returns the status of the whole. */
fccs_status fccs_checkpoint_writer_finish(fccs_checkpoint_writer *writer, const fccs_engine *engine, fccs_status status,
                                          fccs_error *error);

/* Also for a zeroed one. */
void fccs_checkpoint_writer_close(fccs_checkpoint_writer *writer);

#endif
