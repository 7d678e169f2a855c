#include "run/identity.h"

#include "base/error.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    /* The versions of glibc's functions with and without fused multiply-adds differ at about one argument in 1000. */
    ROUNDING_SAMPLES = 2048
};

static fccs_status add_count(fccs_facts *facts, const char *name, uint64_t count, fccs_error *error)
{
    return fccs_facts_add_counts(facts, name, 1, &count, error);
}

static fccs_status add_rule(const fccs_method *method, fccs_facts *facts, fccs_error *error)
{
    const bool adaptive = fccs_method_is_adaptive(method);

    FCCS_TRY(fccs_facts_add(facts, "rule", fccs_rule_name(fccs_method_rule(method)), error));
    if (method->level > 0) {
        FCCS_TRY(add_count(facts, "level", (uint64_t)method->level, error));
    }
    if (method->paper) {
        FCCS_TRY(fccs_facts_add(facts, "paper", "yes", error));
    }
    if (method->first_level == FCCS_FIRST_ENDPOINTS) {
        FCCS_TRY(fccs_facts_add(facts, "first-level", "endpoints", error));
    }
    if (method->point_count > 0) {
        FCCS_TRY(fccs_facts_add_counts(facts, "points", method->point_count, method->points, error));
    }
    if (adaptive || method->rule == FCCS_RULE_LATTICE) {
        FCCS_TRY(add_count(facts, "seed", method->seed, error));
    }
    /* The size of a unit sets the order of the sums, and so the bits. */
    return method->batch > 0 ? add_count(facts, "batch", method->batch, error) : FCCS_OK;
}

static fccs_status add_settings(const fccs_options *options, fccs_facts *settings, fccs_error *error)
{
    const fccs_method *method = &options->method;

    FCCS_TRY(fccs_facts_add_numbers(settings, "tol", 1, &method->tolerance, error));
    FCCS_TRY(fccs_facts_add_numbers(settings, "abs-tol", 1, &method->absolute_tolerance, error));
    if (method->max_samples > 0) {
        FCCS_TRY(add_count(settings, "max-samples", method->max_samples, error));
    }
    if (method->probes > 0) {
        FCCS_TRY(add_count(settings, "probes", method->probes, error));
    }
    if (options->verify) {
        FCCS_TRY(fccs_facts_add(settings, "verify", "yes", error));
    }
    FCCS_TRY(method->sobol ? fccs_facts_add(settings, "sobol", "yes", error) : FCCS_OK);
    FCCS_TRY(method->interpolant ? fccs_facts_add(settings, "interpolant", "yes", error) : FCCS_OK);
    return options->dry_run ? fccs_facts_add(settings, "dry-run", "yes", error) : FCCS_OK;
}

fccs_status fccs_identity_complete(const fccs_options *options, fccs_result *result, fccs_facts *settings,
                                   fccs_error *error)
{
    fccs_facts own = result->facts;

    /* A message names the first difference, so the broadest facts go first. */
    result->facts = (fccs_facts){0};
    const bool listed = fccs_result_add_fact(result, "command", result->command, error) == FCCS_OK &&
                        fccs_facts_append(&result->facts, &options->facts, error) == FCCS_OK &&
                        add_count(&result->facts, "dim", result->dim, error) == FCCS_OK &&
                        fccs_facts_append(&result->facts, &own, error) == FCCS_OK;
    fccs_facts_free(&own);
    if (!listed) {
        return FCCS_NO_MEMORY;
    }
    FCCS_TRY(add_rule(&options->method, &result->facts, error));
    return add_settings(options, settings, error);
}

/* A fact in a fixed size, or the end of a list. */
typedef struct {
    char name[32];
    fccs_key key;
} digest;

static digest digest_of(const fccs_facts *facts, size_t index)
{
    digest made = {0};

    if (index < facts->count) {
        const fccs_fact *fact = &facts->items[index];
        snprintf(made.name, sizeof made.name, "%s", fact->name);
        made.key = fccs_key_add_text(fccs_key_add_text(made.key, fact->name), fact->value);
    }
    return made;
}

static fccs_status compare_digest(fccs_executor *executor, const fccs_facts *facts, digest mine, fccs_error *error)
{
    digest first = mine;
    fccs_status status = FCCS_OK;

    fccs_executor_broadcast(executor, &first, sizeof first);
    if (!fccs_key_equal(first.key, mine.key)) {
        const bool lacking = first.name[0] != '\0' && fccs_facts_find(facts, first.name) == NULL;
        status = FCCS_FAIL(error, FCCS_BAD_INPUT,
                           "ranks 0 and %d were given different problems: %s differs; all ranks must pass the same",
                           fccs_executor_rank(executor), lacking || mine.name[0] == '\0' ? first.name : mine.name);
    }
    return fccs_executor_agree(executor, status, error);
}

fccs_status fccs_identity_compare(fccs_executor *executor, const fccs_facts *facts, fccs_error *error)
{
    digest whole = {0};

    for (size_t n = 0; n < facts->count; n++) {
        const fccs_key key = digest_of(facts, n).key;
        whole.key = fccs_key_add(fccs_key_add(whole.key, key.word[0]), key.word[1]);
    }
    if (compare_digest(executor, facts, whole, error) == FCCS_OK) {
        return FCCS_OK;
    }
    /* The lists differ somewhere, and all ranks leave together at that place. */
    for (size_t n = 0;; n++) {
        FCCS_TRY(compare_digest(executor, facts, digest_of(facts, n), error));
    }
}

/* Collective. `fact` is given on rank 0 alone. */
static fccs_status share_fact(fccs_executor *executor, const fccs_fact *fact, fccs_facts *facts, fccs_error *error)
{
    struct {
        char name[32];
        size_t size;
    } header = {"", 0};
    bool adopted = false;

    if (fact != NULL && fact->inexact) {
        snprintf(header.name, sizeof header.name, "%s", fact->name);
        header.size = strlen(fact->value) + 1;
    }
    fccs_executor_broadcast(executor, &header, sizeof header);
    if (header.size == 0) {
        return FCCS_OK;
    }
    char *value = fact != NULL ? strdup(fact->value) : malloc(header.size);
    fccs_status status = fccs_executor_agree(executor, value == NULL ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK, error);
    if (status == FCCS_OK) {
        fccs_executor_broadcast(executor, value, header.size);
        status = fccs_facts_adopt(facts, header.name, value, &adopted, error);
        status = fccs_executor_agree(executor, status, error);
    }
    free(value);
    return status;
}

fccs_status fccs_identity_share(fccs_executor *executor, fccs_facts *facts, fccs_error *error)
{
    const bool root = fccs_executor_rank(executor) == 0;
    size_t count = facts->count;

    fccs_executor_broadcast(executor, &count, sizeof count);
    for (size_t n = 0; n < count; n++) {
        FCCS_TRY(share_fact(executor, root ? &facts->items[n] : NULL, facts, error));
    }
    return FCCS_OK;
}

bool fccs_ranks_round_alike(fccs_executor *executor)
{
    fccs_key mine = {{0}};

    for (uint64_t n = 0; n < ROUNDING_SAMPLES; n++) {
        const double x = 20 * fccs_uniform(0, n);
        const double values[] = {sin(x), cos(x), exp(x), log(x), pow(x, 1.7)};
        for (size_t f = 0; f < sizeof values / sizeof *values; f++) {
            mine = fccs_key_add_double(mine, values[f]);
        }
    }
    fccs_key first = mine;
    fccs_executor_broadcast(executor, &first, sizeof first);
    return fccs_executor_agree(executor, fccs_key_equal(first, mine) ? FCCS_OK : FCCS_FAILED, NULL) == FCCS_OK;
}
