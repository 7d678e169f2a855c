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

void fccs_result_destroy(fccs_result *result)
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
    free(result->labels);
    free(result->values);
    free(result->errors);
    free(result);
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
    static const char *const names[] = {"converged", "fixed", "roundoff", "budget", "interrupted", "dry-run"};

    return (size_t)outcome < sizeof names / sizeof *names ? names[outcome] : "unknown";
}

fccs_outcome fccs_result_outcome(const fccs_result *result)
{
    return result->outcome;
}

uint64_t fccs_result_samples(const fccs_result *result)
{
    return result->samples;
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
