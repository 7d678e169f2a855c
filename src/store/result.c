#include "store/result.h"

#include "base/error.h"
#include "base/numeric.h"

#include <stdlib.h>
#include <string.h>

fccs_status fccs_result_create(const char *command, size_t dim, size_t count, fccs_result **result, fccs_error *error)
{
    fccs_result *made = malloc(sizeof *made);

    *result = NULL;
    if (made == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    *made = (fccs_result){.command = command, .dim = dim, .count = count, .outcome = FCCS_CONVERGED, .ranks = 1};
    made->labels = calloc(count + 1, sizeof *made->labels);
    made->values = calloc(count + 1, sizeof *made->values);
    made->errors = calloc(count + 1, sizeof *made->errors);
    if (made->labels == NULL || made->values == NULL || made->errors == NULL) {
        fccs_result_destroy(made);
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t n = 0; n < count; n++) {
        made->labels[n].x = NAN;
        made->values[n] = CMPLX(NAN, NAN);
        made->errors[n] = NAN;
    }
    *result = made;
    return FCCS_OK;
}

static void destroy_one(fccs_result *result)
{
    if (result == NULL) {
        return;
    }
    for (size_t n = 0; n < result->note_count; n++) {
        free(result->notes[n]);
    }
    free(result->notes);
    fccs_facts_free(&result->facts);
    fccs_facts_free(&result->details);
    free(result->nodes);
    fccs_sobol_table_free(&result->sobol);
    fccs_surrogate_destroy(result->surrogate);
    free(result->labels);
    free(result->values);
    free(result->errors);
    free(result);
}

void fccs_result_destroy(fccs_result *result)
{
    destroy_one(result == NULL ? NULL : result->check);
    destroy_one(result);
}

int fccs_agreed_digits(fccs_complex a, fccs_complex b)
{
    const double size = fccs_max(cabs(a), cabs(b));
    double gap = cabs(a - b);
    int digits = 0;

    for (; digits < FCCS_MOST_AGREED_DIGITS && 10 * gap <= size; digits++) {
        gap *= 10;
    }
    return digits;
}

fccs_status fccs_result_add_fact(fccs_result *result, const char *name, const char *value, fccs_error *error)
{
    return fccs_facts_add(&result->facts, name, value, error);
}

fccs_status fccs_result_add_numbers(fccs_result *result, const char *name, size_t count, const double *numbers,
                                    fccs_error *error)
{
    return fccs_facts_add_numbers(&result->facts, name, count, numbers, error);
}

fccs_status fccs_result_add_note(fccs_result *result, const char *note, fccs_error *error)
{
    if (note[0] == '\0') {
        return FCCS_OK;
    }
    for (size_t n = 0; n < result->note_count; n++) {
        if (strcmp(result->notes[n], note) == 0) {
            return FCCS_OK;
        }
    }
    char **notes = realloc(result->notes, (result->note_count + 1) * sizeof *notes);
    if (notes == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    result->notes = notes;
    notes[result->note_count] = strdup(note);
    if (notes[result->note_count] == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    result->note_count++;
    return FCCS_OK;
}

const char *fccs_outcome_name(fccs_outcome outcome)
{
    static const char *const names[] = {"converged",   "fixed",   "roundoff", "budget",
                                        "interrupted", "dry-run", "disagree", "waiting"};

    return (size_t)outcome < sizeof names / sizeof *names ? names[outcome] : "unknown";
}

fccs_outcome fccs_result_outcome(const fccs_result *result)
{
    return result->outcome;
}

const char *fccs_rule_name(fccs_rule rule)
{
    static const char *const names[] = {"sparse", "gauss", "lattice", "train", "auto"};

    return (size_t)rule < sizeof names / sizeof *names ? names[rule] : "unknown";
}

fccs_rule fccs_rule_from_name(const char *name)
{
    fccs_rule rule = FCCS_RULE_SPARSE;

    while (rule <= FCCS_RULE_AUTO && strcmp(name, fccs_rule_name(rule)) != 0) {
        rule++;
    }
    return rule;
}

fccs_rule fccs_result_rule(const fccs_result *result)
{
    return result->rule;
}

const fccs_result *fccs_result_check(const fccs_result *result)
{
    return result->check;
}

int fccs_result_verified(const fccs_result *result)
{
    return result->verified;
}

uint64_t fccs_result_samples(const fccs_result *result)
{
    return result->samples;
}

uint64_t fccs_result_fresh_samples(const fccs_result *result)
{
    return result->fresh_samples;
}

size_t fccs_result_node_count(const fccs_result *result)
{
    return result->node_count;
}

const double *fccs_result_nodes(const fccs_result *result)
{
    return result->nodes;
}

double fccs_result_seconds(const fccs_result *result)
{
    return result->seconds;
}

size_t fccs_result_count(const fccs_result *result)
{
    return result->count;
}

const fccs_complex *fccs_result_values(const fccs_result *result)
{
    return result->values;
}

const double *fccs_result_errors(const fccs_result *result)
{
    return result->errors;
}

const char *fccs_result_note(const fccs_result *result, size_t index)
{
    return index < result->note_count ? result->notes[index] : NULL;
}
