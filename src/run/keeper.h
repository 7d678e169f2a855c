/* Rank 0's care of a run's output file: resuming from it, and storing checkpoints and the end in it. */
#ifndef FCCS_RUN_KEEPER_H
#define FCCS_RUN_KEEPER_H

#include "run/options.h"
#include "store/output.h"

enum {
    FCCS_TIME_TEXT = 32
};

typedef struct {
    const fccs_options *options; /* NULL while the keeper is closed */
    const fccs_facts *settings;
    fccs_result *result;
    fccs_output output;
    fccs_record previous; /* its result is NULL unless the run resumes */
    char created[FCCS_TIME_TEXT];
    bool broken; /* a store has failed */
} fccs_keeper;

/* Claims the options' output file. If the run resumes, checks the file against the result's facts and fills the
 * engine's journal. Then makes itself the engine's checkpoint. Close it whatever the status. */
fccs_status fccs_keeper_open(fccs_keeper *keeper, const fccs_options *options, const fccs_facts *settings,
                             fccs_result *result, fccs_engine *engine, fccs_error *error);

/* Stores the end of a run whose computing gave `status` and `error`, and returns the status of the whole. */
fccs_status fccs_keeper_finish(fccs_keeper *keeper, const fccs_engine *engine, fccs_status status, fccs_error *error);

/* Also for a zeroed one. */
void fccs_keeper_close(fccs_keeper *keeper);

#endif
