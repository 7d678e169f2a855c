/* The frame around every computation: ranks, clock, output file and checkpoints. */
#ifndef FCCS_RUN_RUN_H
#define FCCS_RUN_RUN_H

#include "quadrature/engine.h"
#include "store/result.h"

/* Collective. Runs the stages with fccs_engine_solve, writing into the result's `values` and `errors` as it goes (a
 * checkpoint stores them as they stand), and sets its `outcome`. All ranks must return the same status: pass a failure
 * that may be local through fccs_executor_agree. */
typedef fccs_status (*fccs_run_fn)(void *context, fccs_engine *engine, const fccs_method *method, fccs_result *result,
                                   fccs_error *error);

typedef struct {
    /* Not collective. Checks the problem against the method, makes the result with fccs_result_create, labels its rows
     * and gives it the facts that identify the problem. */
    fccs_status (*prepare)(void *context, const fccs_method *method, fccs_result **result, fccs_error *error);
    fccs_run_fn compute;
    void *context;
    /* Optional. For a second computation that is to check the first: as `compute`, but with whatever else the task can
     * do in another way, which it names in the result's detail FCCS_DETAIL_CHECK_SOLVER. */
    fccs_run_fn compute_otherwise;
} fccs_task;

/* Whether a run with these options stores or compares its facts. If not, a task may save the time to list them. */
bool fccs_run_needs_facts(const fccs_options *options);

/* Collective. Prepares, checks or loads the output file, computes and stores. `options` may be NULL. */
fccs_status fccs_run(const fccs_task *task, const fccs_options *options, fccs_result **result, fccs_error *error);

#endif
