#include "helmholtz/setup.h"

#include "base/error.h"
#include "quadrature/engine.h"

#define POLL_SECONDS 0.1
/* The share of a rank's memory that set-up may take. The rest is for the quadrature and the host program. */
#define MEMORY_SHARE 0.5
/* Less than this always fits, which saves reading the system's limits for a small problem. */
#define FEW_BYTES 1e7

fccs_setup fccs_setup_begin(fccs_engine *engine, double held)
{
    return (fccs_setup){.engine = engine,
                        .phase = "setting up",
                        .fraction = -1,
                        .next_poll = fccs_clock() + POLL_SECONDS,
                        .held = held};
}

/* One meeting of the ranks. Returns false if none of them is working any more. */
static bool meet(fccs_setup *setup, bool working)
{
    if (!fccs_executor_any(setup->engine->executor, working)) {
        return false;
    }
    fccs_engine_poll_setup_together(setup->engine, setup->phase, setup->fraction);
    setup->next_poll = fccs_clock() + POLL_SECONDS;
    return true;
}

fccs_status fccs_setup_end(fccs_setup *setup, fccs_status status, fccs_error *error)
{
    while (meet(setup, false)) {
    }
    if (setup->engine->interrupted) {
        return FCCS_OK;
    }
    if (status != FCCS_OK && setup->refusal.message[0] != '\0') {
        status = FCCS_FAIL(error, FCCS_BAD_INPUT, "%s", setup->refusal.message);
    } else if (status == FCCS_NO_MEMORY) {
        fccs_error_format(error, "out of memory while %s; lower `dim`, or run fewer ranks on each node", setup->phase);
    }
    return fccs_executor_agree(setup->engine->executor, status, error);
}

fccs_status fccs_setup_poll(fccs_setup *setup)
{
    if (setup == NULL) {
        return FCCS_OK;
    }
    if (!setup->engine->interrupted && fccs_clock() >= setup->next_poll) {
        meet(setup, true);
    }
    return setup->engine->interrupted ? FCCS_FAILED : FCCS_OK;
}

fccs_status fccs_setup_progress(fccs_setup *setup, const char *phase, double fraction)
{
    if (setup != NULL) {
        setup->phase = phase;
        setup->fraction = fraction;
    }
    return fccs_setup_poll(setup);
}

double fccs_setup_memory(fccs_setup *setup)
{
    if (setup == NULL) {
        return MEMORY_SHARE * fccs_memory_available();
    }
    if (setup->memory == 0) {
        setup->memory = MEMORY_SHARE * fccs_executor_memory(setup->engine->executor);
    }
    return setup->memory - setup->held;
}

fccs_status fccs_setup_claim(fccs_setup *setup, double bytes, const char *remedy)
{
    if (setup == NULL || bytes < FEW_BYTES || bytes <= fccs_setup_memory(setup)) {
        return FCCS_OK;
    }
    const bool shared = fccs_executor_ranks(setup->engine->executor) > 1;

    return FCCS_FAIL(&setup->refusal, FCCS_BAD_INPUT,
                     "%s needs about %.2g GB of memory or more%s, and set-up may take %.2g GB; %s%s", setup->phase,
                     (setup->held + bytes) / 1e9, shared ? " on each rank" : "", setup->memory / 1e9, remedy,
                     shared ? ", or run fewer ranks on each node" : "");
}
