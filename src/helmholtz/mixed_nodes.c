#include "helmholtz/mixed_nodes.h"

#include "base/error.h"
#include "helmholtz/medium/packed.h"

#include <inttypes.h>
#include <stdio.h>

/* A larger medium is not stored, because every checkpoint would write it again. */
#define MOST_STORED_BYTES 64e6

static bool is_root(const fccs_engine *engine)
{
    return fccs_executor_rank(engine->executor) == 0;
}

static fccs_key key_named(const char *name)
{
    return fccs_key_add_text((fccs_key){{0, 0}}, name);
}

/* A journal belongs to one problem, so the key needs to tell only which terms were omitted. */
static fccs_key stored_medium_key(double negligible)
{
    return fccs_key_add_double(fccs_key_add(key_named("medium"), FCCS_PACKED_MEDIUM_VERSION), negligible);
}

/* A journal is marked once it holds work on a truncated medium, which may itself be too large to store. */
static bool holds_truncated_work(const fccs_journal *journal)
{
    return fccs_journal_find(journal, key_named("truncated medium")) != NULL;
}

static bool is_revised(const fccs_journal *journal)
{
    return fccs_journal_find(journal, key_named("helmholtz revision 2")) != NULL;
}

fccs_status fccs_revision_agree(fccs_engine *engine, bool *revised, fccs_error *error)
{
    fccs_journal *journal = &engine->journal;
    fccs_status status = FCCS_OK;

    if (is_root(engine) && engine->checkpoint != NULL && journal->count == 0 &&
        fccs_journal_add(journal, key_named("helmholtz revision 2"), 0) == NULL) {
        status = FCCS_OUT_OF_MEMORY(error);
    }
    *revised = journal->count == 0 || is_revised(journal);
    fccs_executor_broadcast(engine->executor, revised, sizeof *revised);
    return fccs_executor_agree(engine->executor, status, error);
}

static fccs_status store_medium(const fccs_medium *medium, double negligible, fccs_engine *engine, fccs_error *error)
{
    const size_t length = fccs_medium_pack(medium, NULL);

    if (engine->checkpoint != NULL && fccs_medium_is_truncated(medium) && !holds_truncated_work(&engine->journal) &&
        fccs_journal_add(&engine->journal, key_named("truncated medium"), 0) == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    if (engine->checkpoint == NULL || (double)length * sizeof(double) > MOST_STORED_BYTES) {
        return FCCS_OK;
    }
    const fccs_entry *entry = fccs_journal_add(
        &engine->journal, stored_medium_key(fccs_medium_is_truncated(medium) ? negligible : 0), length);
    if (entry == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    fccs_medium_pack(medium, entry->data);
    return FCCS_OK;
}

static void format_callbacks_fact(const fccs_medium *medium, char text[64])
{
    snprintf(text, 64, "values %016" PRIx64 "%016" PRIx64, medium->key.word[0], medium->key.word[1]);
}

static fccs_status add_callbacks_fact(const fccs_medium *medium, fccs_result *result, fccs_error *error)
{
    char fact[64];

    if (result->late_fact == NULL) {
        return FCCS_OK;
    }
    format_callbacks_fact(medium, fact);
    return fccs_result_add_fact(result, result->late_fact, fact, error);
}

static fccs_status obtain_medium(fccs_medium *medium, fccs_omission omission, fccs_setup *setup,
                                 const fccs_result *result, fccs_error *error)
{
    const fccs_journal *journal = &setup->engine->journal;
    const fccs_entry *truncated = fccs_journal_find(journal, stored_medium_key(omission.preferred));
    const fccs_entry *stored = truncated != NULL ? truncated : fccs_journal_find(journal, stored_medium_key(0));
    bool matches = true;

    if (stored != NULL) {
        FCCS_TRY(fccs_medium_unpack(medium, stored->length, stored->data, error));
        FCCS_TRY(fccs_medium_check_callbacks(medium, setup, &matches, error));
    } else {
        const char *stored_fact = result->stored_late_fact;
        char fact[64];
        /* Stored work on the full medium is of use only with the full medium. */
        const bool keep_all = journal->count > (size_t)is_revised(journal) && !holds_truncated_work(journal);
        FCCS_TRY(fccs_medium_fit(medium, keep_all ? (fccs_omission){0} : omission, setup, error));
        format_callbacks_fact(medium, fact);
        matches = stored_fact == NULL || strcmp(stored_fact, fact) == 0;
        FCCS_TRY(store_medium(medium, omission.preferred, setup->engine, error));
    }
    return matches ? FCCS_OK
                   : FCCS_FAIL(error, FCCS_BAD_INPUT,
                               "the output file holds a different problem: the callbacks give other values; choose "
                               "another `output`, or replace it with `force=True`");
}

static fccs_status receive_medium(fccs_medium *medium, size_t length, const double *packed, fccs_setup *setup,
                                  fccs_error *error)
{
    bool matches = true;

    FCCS_TRY(fccs_medium_unpack(medium, length, packed, error));
    FCCS_TRY(fccs_medium_check_callbacks(medium, setup, &matches, error));
    return matches ? FCCS_OK
                   : FCCS_FAIL(error, FCCS_BAD_INPUT,
                               "ranks 0 and %d were given different problems: the callbacks give different values; all "
                               "ranks must pass the same",
                               fccs_executor_rank(setup->engine->executor));
}

static fccs_status share_medium(fccs_medium *medium, fccs_engine *engine, fccs_error *error)
{
    size_t length = is_root(engine) ? fccs_medium_pack(medium, NULL) : 0;
    fccs_arena scratch = {0};

    fccs_executor_broadcast(engine->executor, &length, sizeof length);
    double *packed = fccs_arena_take(&scratch, length, sizeof *packed);
    fccs_status status =
        fccs_executor_agree(engine->executor, packed != NULL ? FCCS_OK : FCCS_OUT_OF_MEMORY(error), error);
    if (status == FCCS_OK) {
        if (is_root(engine)) {
            fccs_medium_pack(medium, packed);
        }
        fccs_executor_broadcast(engine->executor, packed, length * sizeof *packed);
        fccs_setup setup = fccs_setup_begin(engine, 0);
        status = is_root(engine) ? FCCS_OK : receive_medium(medium, length, packed, &setup, error);
        status = fccs_setup_end(&setup, status, error);
    }
    fccs_arena_free(&scratch);
    return status;
}

fccs_status fccs_medium_agree(fccs_medium *medium, fccs_omission omission, fccs_engine *engine, fccs_result *result,
                              fccs_error *error)
{
    fccs_setup setup = fccs_setup_begin(engine, 0);
    fccs_status status = fccs_medium_compile(medium, &setup, error);

    if (status == FCCS_OK && is_root(engine)) {
        status = obtain_medium(medium, omission, &setup, result, error);
    }
    FCCS_TRY(fccs_setup_end(&setup, status, error));
    if (!engine->interrupted && fccs_executor_ranks(engine->executor) > 1) {
        FCCS_TRY(share_medium(medium, engine, error));
    }
    if (engine->interrupted) {
        return FCCS_OK;
    }
    return fccs_executor_agree(engine->executor, add_callbacks_fact(medium, result, error), error);
}

/* Collective. Replaces the numbers on every rank by those that the journal holds under `key`. If it holds none, those
 * of rank 0 serve, and are stored. */
static fccs_status agree_on_numbers(fccs_engine *engine, fccs_key key, size_t count, double *numbers, fccs_error *error)
{
    fccs_status status = FCCS_OK;

    if (is_root(engine) && engine->checkpoint != NULL) {
        key = fccs_key_add(key, count);
        const fccs_entry *entry = fccs_journal_find(&engine->journal, key);
        if (entry != NULL) {
            memcpy(numbers, entry->data, fccs_min_size(count, entry->length) * sizeof *numbers);
        } else if ((entry = fccs_journal_add(&engine->journal, key, count)) != NULL) {
            memcpy(entry->data, numbers, count * sizeof *numbers);
        } else {
            status = FCCS_OUT_OF_MEMORY(error);
        }
    }
    fccs_executor_broadcast(engine->executor, numbers, count * sizeof *numbers);
    return fccs_executor_agree(engine->executor, status, error);
}

/* Collective. With one medium for all ranks, a choice can differ only if it is a tie to the last bit. The ranks would
 * then misread each other's messages, so that is refused. */
static fccs_status require_same(fccs_engine *engine, fccs_key own, fccs_error *error)
{
    fccs_key first = own;
    fccs_status status = FCCS_OK;

    fccs_executor_broadcast(engine->executor, &first, sizeof first);
    if (!fccs_key_equal(first, own)) {
        status = FCCS_FAIL(error, FCCS_FAILED,
                           "ranks 0 and %d round differently and chose different expansions of u; run on nodes of one "
                           "kind",
                           fccs_executor_rank(engine->executor));
    }
    return fccs_executor_agree(engine->executor, status, error);
}

static void share_solver_properties(fccs_sample_solver *solver, fccs_executor *executor)
{
    fccs_sample_solver first = *solver;

    fccs_executor_broadcast(executor, &first, sizeof first);
    solver->reflection_free = first.reflection_free;
    solver->oscillating_share = first.oscillating_share;
    solver->phase_error = first.phase_error;
    solver->noise = first.noise;
}

fccs_status fccs_sampling_agree(fccs_sampling *sampling, fccs_engine *engine, fccs_error *error)
{
    fccs_sampler *sampler = &sampling->sampler;
    const uint64_t *words = sampler->key.word;
    /* The journal holds doubles, so the key is split into four exact ones. */
    double numbers[] = {(double)(words[0] >> 32), (double)(uint32_t)words[0], (double)(words[1] >> 32),
                        (double)(uint32_t)words[1], (double)sampler->grain};

    FCCS_TRY(require_same(engine, sampling->meaning, error));
    FCCS_TRY(agree_on_numbers(engine, fccs_key_add_text(sampling->meaning, "sampler"), sizeof numbers / sizeof *numbers,
                              numbers, error));
    for (size_t n = 0; n < sizeof numbers / sizeof *numbers; n++) {
        if (!(numbers[n] >= (n == 4) && numbers[n] <= UINT32_MAX)) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "the checkpoint's record of the solver is damaged");
        }
    }
    sampler->key = (fccs_key){
        {(uint64_t)numbers[0] << 32 | (uint64_t)numbers[1], (uint64_t)numbers[2] << 32 | (uint64_t)numbers[3]}};
    sampler->grain = (size_t)numbers[4];
    for (size_t s = 0; s < sampling->solver_count; s++) {
        share_solver_properties(&sampling->solvers[s], engine->executor);
    }
    fccs_executor_broadcast(engine->executor, &sampling->choice, sizeof sampling->choice);
    fccs_executor_broadcast(engine->executor, sampling->trials,
                            sampling->trial_count * sampler->width * sizeof(double));
    return FCCS_OK;
}

fccs_status fccs_decomposition_agree(fccs_decomposition *decomposition, fccs_engine *engine, fccs_error *error)
{
    const fccs_problem *problem = &decomposition->problem;
    fccs_key key = fccs_key_add(fccs_key_add_text(problem->sampler.key, "coefficients"), problem->channel_count);

    for (size_t t = 0; t < problem->term_count; t++) {
        const fccs_term *term = &problem->terms[t];
        key = fccs_key_add(fccs_key_add(fccs_key_add(key, term->channel), term->wave), term->integral);
        key = fccs_key_add_double(key, decomposition->bounds[t].angle);
    }
    FCCS_TRY(require_same(engine, key, error));
    if (decomposition->sampling->instance.adaptive ||
        (decomposition->sampling->instance.all_phases_kept && decomposition->sampling->solvers[0].network == NULL)) {
        return FCCS_OK;
    }
    fccs_complex *coefficients = FCCS_NEW(&decomposition->arena, fccs_complex, problem->term_count);
    FCCS_TRY(fccs_executor_agree(engine->executor, coefficients != NULL ? FCCS_OK : FCCS_OUT_OF_MEMORY(error), error));
    for (size_t t = 0; t < problem->term_count; t++) {
        coefficients[t] = problem->terms[t].coefficient;
    }
    FCCS_TRY(agree_on_numbers(engine, key, 2 * problem->term_count, (double *)coefficients, error));
    for (size_t t = 0; t < problem->term_count; t++) {
        decomposition->terms[t].coefficient = coefficients[t];
    }
    return FCCS_OK;
}
