#include "helmholtz/notes.h"

#include "base/error.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    NOTE_SIZE = 400
};

typedef enum {
    NOTE_NONE,
    NOTE_EXPANSION,
    NOTE_SERIES,
    NOTE_TABLE,
    NOTE_MODES,
    NOTE_ELEMENTS,
    NOTE_PHASE,
    NOTE_ROUNDOFF,
    NOTE_ROUGH,
    NOTE_REFLECTS
} note_kind;

static fccs_status add_key(fccs_result *result, const char *name, const char *kind, fccs_key key, fccs_error *error)
{
    char text[64];

    snprintf(text, sizeof text, "%s %016" PRIx64 "%016" PRIx64, kind, key.word[0], key.word[1]);
    return fccs_result_add_fact(result, name, text, error);
}

static fccs_status add_functions(const fccs_helmholtz *problem, const fccs_medium *medium, fccs_result *result,
                                 fccs_error *error)
{
    const fccs_inputs *inputs = &problem->inputs;

    for (size_t n = 0; fccs_definitions_text(problem->definitions, n) != NULL; n++) {
        FCCS_TRY(fccs_result_add_fact(result, "define", fccs_definitions_text(problem->definitions, n), error));
    }
    const char *const texts[][2] = {{"n0", inputs->n0.callback == NULL ? problem->n0 : NULL},
                                    {"nj", problem->nj},
                                    {"covariance", problem->covariance},
                                    {"distribution", problem->distribution}};
    for (size_t n = 0; n < sizeof texts / sizeof *texts; n++) {
        FCCS_TRY(texts[n][1] != NULL ? fccs_result_add_fact(result, texts[n][0], texts[n][1], error) : FCCS_OK);
    }
    if (inputs->table.rows > 0) {
        FCCS_TRY(add_key(result, "medium", "table", inputs->table.key, error));
    }
    if (inputs->source.callback == NULL) {
        FCCS_TRY(fccs_result_add_fact(result, "source", problem->source != NULL ? problem->source : "0", error));
    }
    if (problem->weight != NULL && medium->weighted) {
        FCCS_TRY(fccs_result_add_fact(result, "g", problem->weight, error));
    }
    /* A callback has no text, so a hash of its fitted values identifies it. */
    if (fccs_medium_has_callbacks(medium)) {
        result->late_fact = "callbacks";
    }
    return FCCS_OK;
}

fccs_status fccs_helmholtz_add_facts(const fccs_helmholtz *problem, const fccs_medium *medium, fccs_result *result,
                                     fccs_error *error)
{
    const fccs_interval domain = problem->inputs.domain;
    const double left[2] = {creal(problem->u_left), cimag(problem->u_left)};
    const uint64_t counts[3] = {(uint64_t)problem->order, problem->cells, (uint64_t)problem->degree};
    char quantities[128] = "";
    size_t used = 0;

    for (size_t q = 0; q < problem->quantity_count; q++) {
        used += (size_t)snprintf(quantities + used, sizeof quantities - used, "%s%s", q > 0 ? "," : "",
                                 fccs_quantity_name(problem->quantities[q]));
    }
    if (!fccs_interval_is_unit(domain)) {
        FCCS_TRY(fccs_result_add_numbers(result, "domain", 2, (const double[]){domain.lower, domain.upper}, error));
    }
    FCCS_TRY(add_functions(problem, medium, result, error));
    FCCS_TRY(problem->incident > 0 ? fccs_result_add_numbers(result, "incident", 1, &problem->incident, error)
                                   : fccs_result_add_numbers(result, "u-left", left[1] != 0 ? 2 : 1, left, error));
    FCCS_TRY(fccs_result_add_numbers(result, "n-inf", 1, &problem->n_inf, error));
    FCCS_TRY(fccs_facts_add_inexact(&result->facts, "k", problem->wavenumber_count, problem->wavenumbers, error));
    FCCS_TRY(fccs_result_add_numbers(result, "x", problem->position_count, problem->positions, error));
    FCCS_TRY(fccs_result_add_fact(result, "quantity", quantities, error));
    FCCS_TRY(fccs_result_add_fact(result, "solver", fccs_solver_name(problem->solver), error));
    if (problem->solver == FCCS_SOLVER_ASYMPTOTIC) {
        FCCS_TRY(fccs_facts_add_counts(&result->facts, "order", 1, &counts[0], error));
    }
    if (problem->solver == FCCS_SOLVER_FEM) {
        FCCS_TRY(fccs_facts_add_counts(&result->facts, "cells", 1, &counts[1], error));
        FCCS_TRY(fccs_facts_add_counts(&result->facts, "degree", 1, &counts[2], error));
    }
    return FCCS_OK;
}

fccs_status fccs_helmholtz_add_table_notes(const fccs_helmholtz *problem, const fccs_medium *medium,
                                           fccs_result *result, fccs_error *error)
{
    const fccs_medium_table *table = &problem->inputs.table;
    char note[NOTE_SIZE];

    if (table->rows == 0) {
        return FCCS_OK;
    }
    FCCS_TRY(fccs_facts_add_counts(&result->details, "table-rows", 1, &(uint64_t){table->rows}, error));
    FCCS_TRY(fccs_facts_add_numbers(&result->details, "table-x", 2, table->range, error));
    FCCS_TRY(fccs_facts_add_counts(&result->details, "table-modes", 1, &(uint64_t){table->modes}, error));
    snprintf(note, sizeof note,
             "The table has %zu rows, x from %.10g to %.10g, and %zu mode%s. They determine the index to about %.0e, "
             "and its integral over x to about %.0e; the errors allow for that.",
             table->rows, table->range[0], table->range[1], table->modes, table->modes == 1 ? "" : "s", medium->error,
             medium->integral_error);
    FCCS_TRY(fccs_result_add_note(result, note, error));
    for (size_t n = 0; n < table->note_count; n++) {
        FCCS_TRY(fccs_result_add_note(result, table->notes[n], error));
    }
    if (table->modes > table->dim) {
        snprintf(note, sizeof note, "The dimension is %zu, so the table's terms after n%zu, up to n%zu, are left out.",
                 table->dim, table->dim, table->modes);
        FCCS_TRY(fccs_result_add_note(result, note, error));
    }
    return FCCS_OK;
}

fccs_status fccs_helmholtz_add_covariance_notes(const fccs_medium *medium, fccs_result *result, fccs_error *error)
{
    const double captured = medium->expansion.captured;
    char note[NOTE_SIZE];
    size_t modes = 0;
    bool centred = true;

    if (!fccs_covariance_is_set(&medium->inputs->covariance)) {
        return FCCS_OK;
    }
    for (; modes < medium->dim && medium->importance[modes] > 0; modes++) {
        centred = centred && fccs_medium_laws_are_centred(&medium->laws, modes);
    }
    FCCS_TRY(fccs_facts_add_numbers(&result->details, "variance-captured", 1, &captured, error));
    if (modes < medium->dim) {
        snprintf(note, sizeof note,
                 "The covariance has only %zu mode%s above round-off, with %.6g%% of the variance; the other terms are "
                 "zero.",
                 modes, modes == 1 ? "" : "s", 100 * captured);
    } else {
        snprintf(note, sizeof note,
                 "With %zu mode%s, the medium has %.6g%% of the covariance's variance. The errors leave out the rest; "
                 "raise `dim` to see its effect.",
                 modes, modes == 1 ? "" : "s", 100 * captured);
    }
    FCCS_TRY(fccs_result_add_note(result, note, error));
    return centred ? FCCS_OK
                   : fccs_result_add_note(result,
                                          "Warning: a law in `distribution` does not have the mean zero, so the mean "
                                          "of the index is not n0.",
                                          error);
}

fccs_status fccs_helmholtz_add_truncation_note(const fccs_medium *medium, fccs_result *result, fccs_error *error)
{
    char note[NOTE_SIZE];

    if (!fccs_medium_is_truncated(medium)) {
        return FCCS_OK;
    }
    snprintf(note, sizeof note,
             "The terms after n%zu, whose sizes add up to %.0e, were not sampled. The errors include a bound on their "
             "effect; a tighter `tol` keeps more terms.",
             medium->dim, medium->omitted_sum);
    return fccs_result_add_note(result, note, error);
}

static note_kind explain_irreducible(const fccs_stages *stages, char *note, size_t size)
{
    const fccs_instance *instance = &stages->sampling->instance;
    const fccs_medium *medium = instance->medium;
    const bool tabulated = medium->inputs->table.rows > 0 && medium->error > 1e3 * DBL_EPSILON * medium->most;
    const bool elements = stages->sampling->choice.solver == FCCS_SOLVER_FEM;
    const double irreducible = stages->worst_irreducible;

    if (tabulated && (!elements || 1e3 * (instance->phase_error + medium->error) > irreducible)) {
        snprintf(note, size,
                 "the medium's table, not the tolerance, limits the answer, to a relative error of %.0e; "
                 "tabulate it at more points or with more digits.",
                 irreducible);
        return NOTE_TABLE;
    }
    if (fccs_covariance_is_set(&medium->inputs->covariance) && medium->error > 1e3 * DBL_EPSILON * medium->most &&
        (!elements || 1e3 * (instance->phase_error + medium->error) > irreducible)) {
        snprintf(note, size,
                 "the modes of the covariance are known only to %.0e, which limits the answer, to a relative error of "
                 "%.0e; loosen `tol`, or lower `dim`.",
                 medium->error, irreducible);
        return NOTE_MODES;
    }
    if (elements) {
        snprintf(note, size,
                 "the finite elements limit the answer, to a relative error of %.0e; raise `degree` or "
                 "`cells`, or loosen `tol`.",
                 irreducible);
        return NOTE_ELEMENTS;
    }
    if ((stages->limits & FCCS_LIMIT_PHASE) != 0) {
        snprintf(note, size,
                 "round-off of %.0e in the phase k N limits the answer, to a relative error of %.0e; loosen "
                 "`tol`, or give `abs_tol`.",
                 stages->sampling->solvers[0].phase_error, irreducible);
        return NOTE_PHASE;
    }
    snprintf(note, size,
             "round-off in the solves limits the answer, to a relative error of %.0e; loosen `tol`, or give "
             "`abs_tol` for a result near zero.",
             irreducible);
    return NOTE_ROUNDOFF;
}

static note_kind explain(const fccs_stages *stages, fccs_outcome outcome, char *note, size_t size)
{
    const fccs_sampling *sampling = stages->sampling;
    const char *name = NULL;

    if ((stages->limits & FCCS_LIMIT_EXPANSION) != 0) {
        snprintf(note, size,
                 "the error is that of the expansion of order %zu, which more samples cannot lower; use "
                 "`solver=\"auto\"`, or a higher `order` if k is large.",
                 sampling->choice.order);
        return NOTE_EXPANSION;
    }
    if ((stages->limits & FCCS_LIMIT_SERIES) != 0) {
        snprintf(note, size, "%s that the reflection series was cut short; loosen `tol`.",
                 sampling->solvers[0].network != NULL ? "the ends and interfaces reflect so much"
                                                      : "`n_inf` is so far from n(1)");
        return NOTE_SERIES;
    }
    if ((stages->limits & FCCS_LIMIT_IRREDUCIBLE) != 0) {
        return explain_irreducible(stages, note, size);
    }
    if (outcome != FCCS_BUDGET || stages->method.paper || sampling->instance.phase_range < 20 ||
        sampling->choice.solver != FCCS_SOLVER_AUTO || sampling->solvers[0].reflection_free) {
        return NOTE_NONE;
    }
    const double x = fccs_medium_rough_point(sampling->instance.medium, &name);
    if (x >= 0) {
        snprintf(note, size,
                 "%s is not smooth at x = %.6g, and the wave from there oscillates in y; `rule=\"lattice\"` or "
                 "`rule=\"gauss\"` may do better.",
                 name, fccs_interval_point(sampling->instance.medium->inputs->domain, x));
        return NOTE_ROUGH;
    }
    snprintf(
        note, size,
        "the medium itself may reflect waves, which then oscillate in y; `rule=\"lattice\"` or `rule=\"gauss\"` may "
        "do better.");
    return NOTE_REFLECTS;
}

fccs_status fccs_helmholtz_add_wavenumber_notes(const fccs_stages *stages, fccs_outcome outcome, unsigned *explained,
                                                fccs_error *error)
{
    const fccs_solver_choice *choice = &stages->sampling->choice;
    const uint64_t degree = (uint64_t)choice->degree;
    char note[NOTE_SIZE];
    const int start =
        snprintf(note, sizeof note, "At k = %.10g ", stages->result->labels[stages->first_row].wavenumber);
    const note_kind kind = explain(stages, outcome, note + start, sizeof note - (size_t)start);

    if (kind != NOTE_NONE && (*explained >> kind & 1) == 0) {
        *explained |= 1U << kind;
        FCCS_TRY(fccs_result_add_note(stages->result, note, error));
    }
    if (choice->solver == FCCS_SOLVER_FEM) {
        FCCS_TRY(fccs_facts_add_counts(&stages->result->details, "cells", 1, &choice->cells, error));
        FCCS_TRY(fccs_facts_add_counts(&stages->result->details, "degree", 1, &degree, error));
    }
    return FCCS_OK;
}
