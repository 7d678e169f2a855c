#include "run/stored_nodes.h"

#include "base/error.h"
#include "run/integral.h"

/* A letter for each dimension: L for Leja, and C for Clenshaw-Curtis. */
#define DETAIL "interval-nodes"

static fccs_status split_phase(const fccs_result *stored, const char *phase, fccs_integral *integral, bool *leja,
                               fccs_error *error)
{
    const fccs_facts *facts = &stored->facts;

    for (size_t n = 0; (n = fccs_facts_seek(facts, "define", n)) < facts->count; n++) {
        FCCS_TRY(fccs_integral_define(integral, facts->items[n].value, error));
    }
    FCCS_TRY(fccs_integral_set_phase_formula(integral, phase, error));
    for (size_t j = 0; j < stored->dim; j++) {
        leja[j] = fccs_separable_has(&integral->phase.function, j);
    }
    return FCCS_OK;
}

static fccs_status read_nodes(const fccs_result *stored, bool *leja, fccs_error *error)
{
    const char *letters = fccs_facts_find(&stored->details, DETAIL);
    const char *phase = fccs_facts_find(&stored->facts, "phase");
    const bool listed = letters != NULL && strlen(letters) == stored->dim;
    fccs_integral *integral = NULL;

    for (size_t j = 0; j < stored->dim; j++) {
        leja[j] = listed ? letters[j] == 'L' : phase != NULL;
    }
    if (listed || phase == NULL || strcmp(phase, FCCS_CALLBACK_TEXT) == 0) {
        return FCCS_OK;
    }
    FCCS_TRY(fccs_integral_create(stored->dim, 1, &integral, error));
    const fccs_status status = split_phase(stored, phase, integral, leja, error);
    fccs_integral_destroy(integral);
    return status;
}

fccs_status fccs_stored_nodes_adopt(fccs_executor *executor, const fccs_result *stored, const fccs_separable *phase,
                                    fccs_result *result, fccs_arena *arena, const bool **leja, fccs_error *error)
{
    bool *flags = FCCS_NEW(arena, bool, result->dim);
    char *letters = FCCS_NEW(arena, char, result->dim + 1);
    fccs_status status = flags == NULL || letters == NULL ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
    bool usual = true;

    if (status == FCCS_OK && fccs_executor_rank(executor) == 0) {
        status = read_nodes(stored, flags, error);
    }
    const fccs_status agreed = fccs_executor_agree(executor, status, error);
    if (agreed != FCCS_OK || status != FCCS_OK) {
        return agreed;
    }
    fccs_executor_broadcast(executor, flags, result->dim * sizeof *flags);
    for (size_t j = 0; j < result->dim; j++) {
        usual = usual && flags[j] == fccs_separable_has(phase, j);
        letters[j] = flags[j] ? 'L' : 'C';
    }
    *leja = usual ? NULL : flags;
    return fccs_executor_agree(executor, usual ? FCCS_OK : fccs_facts_add(&result->details, DETAIL, letters, error),
                               error);
}
