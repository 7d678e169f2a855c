/* Fewer rounds for a run whose samples another program computes. Such a run is interrupted by the first request that it
 * cannot answer, and every round costs its user a wait. So a rule may go on to requests that do not depend on that
 * answer, or that are likely to follow it, and their points are listed too. The next round starts afresh, so looking
 * ahead changes no result; a wrong guess only wastes samples. */
#ifndef FCCS_QUADRATURE_LOOK_AHEAD_H
#define FCCS_QUADRATURE_LOOK_AHEAD_H

#include "quadrature/fetch.h"

/* As fccs_fetch_run, but also once the run is waiting. */
static inline fccs_status fccs_fetch_ahead(fccs_fetcher *fetcher, bool *complete, fccs_error *error)
{
    fccs_engine *engine = fetcher->work->engine;

    engine->interrupted = engine->interrupted && !engine->waiting;
    const fccs_status status = fccs_fetch_run(fetcher, complete, error);
    engine->interrupted = engine->interrupted || engine->waiting;
    return status;
}

#endif
