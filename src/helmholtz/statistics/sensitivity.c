#include "helmholtz/statistics/sensitivity.h"

#include "base/error.h"

#include <stdlib.h>

enum {
    STAGE_CHANNELS = 64, /* the results that share one interpolant; all of them share the samples */
    SERIES_LENGTH = 3
};

/* The solver's error is known at the trial samples, and may be this many times as large elsewhere. */
#define TRIAL_SAFETY 2.0

typedef struct {
    const fccs_sampling *sampling;
    size_t count;
    fccs_output_request requests[STAGE_CHANNELS];
    size_t entries[STAGE_CHANNELS];
    fccs_sample_defect defects[STAGE_CHANNELS];
    double omitted[STAGE_CHANNELS]; /* the part of each defect's error that comes from omitted terms */
} channel_group;

static bool has_indices(const char *quantity)
{
    return quantity == fccs_quantity_name(FCCS_QUANTITY_INTENSITY) ||
           quantity == fccs_quantity_name(FCCS_QUANTITY_REFLECTANCE) ||
           quantity == fccs_quantity_name(FCCS_QUANTITY_TRANSMITTANCE);
}

static fccs_status check_request(const fccs_helmholtz *problem, size_t count, fccs_error *error)
{
    if (problem->inputs.dim == 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the medium has no random terms, so there are no indices for `sobol`");
    }
    if (count == 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "`sobol` describes the intensity, the reflectance and the transmittance; add one of them to "
                         "`quantity`");
    }
    if (problem->solver == FCCS_SOLVER_ASYMPTOTIC) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "the asymptotic expansion has no bound on its error at each y, which `sobol` needs; use "
                         "`solver=\"auto\"`");
    }
    return FCCS_OK;
}

fccs_status fccs_helmholtz_prepare_sobol(const fccs_helmholtz *problem, const fccs_method *method, fccs_result *result,
                                         fccs_error *error)
{
    size_t count = 0;

    if (method->interpolant) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "`interpolant` is for integrals; a Helmholtz run has no single one");
    }
    if (!method->sobol) {
        return FCCS_OK;
    }
    for (size_t row = 0; row < result->count; row++) {
        count += has_indices(result->labels[row].quantity);
    }
    FCCS_TRY(check_request(problem, count, error));
    if (!fccs_sobol_table_init(&result->sobol, count, result->dim)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t row = 0, entry = 0; row < result->count; row++) {
        if (!has_indices(result->labels[row].quantity)) {
            continue;
        }
        result->sobol.entries[entry].row = row;
        /* Where u is given, it does not vary. */
        if (problem->incident == 0 && fccs_interval_fraction(problem->inputs.domain, result->labels[row].x) == 0) {
            fccs_sobol_table_clear(&result->sobol, entry);
        }
        entry++;
    }
    return FCCS_OK;
}

/* The wave whose squared modulus, times a scale, is a request's quantity. Sets `u` to the amplitudes that it sums. */
static fccs_complex read_wave(const fccs_sampling *sampling, const double *sample, const fccs_output_request *request,
                              fccs_complex room[3 * SERIES_LENGTH], fccs_amplitudes *u)
{
    fccs_sampling_read(sampling, 0, sample, request->output, SERIES_LENGTH, room, u);
    const fccs_complex reflections = u->first == 0 && u->second == 0 ? 0 : (u->first + u->second) / (1 - u->ratio);
    fccs_complex wave = u->offset - (request->quantity == FCCS_QUANTITY_REFLECTANCE);

    for (size_t n = 0; n < 3 * u->length; n++) {
        wave += u->terms[n];
    }
    return wave + fccs_times(u->reflected[0] + u->reflected[1] + u->reflected[2], reflections);
}

static double scale_of(const fccs_sampling *sampling, const fccs_output_request *request)
{
    const fccs_boundary *boundary = &sampling->instance.boundary;

    return request->quantity == FCCS_QUANTITY_TRANSMITTANCE ? boundary->n_inf / boundary->incident : 1;
}

static void expand(void *context, size_t count, const double *samples, fccs_complex *channels)
{
    const channel_group *group = context;
    const fccs_sampling *sampling = group->sampling;
    fccs_complex room[3 * SERIES_LENGTH];
    fccs_amplitudes u;

    for (size_t n = 0; n < count * group->count; n++) {
        const fccs_output_request *request = &group->requests[n % group->count];
        const fccs_complex wave =
            read_wave(sampling, samples + n / group->count * sampling->sampler.width, request, room, &u);
        channels[n] = scale_of(sampling, request) * (creal(wave) * creal(wave) + cimag(wave) * cimag(wave));
    }
}

/* Omitted terms of the medium change u by about the root of |u| times their error, which is of second order. */
static void measure_defect(channel_group *group, size_t c)
{
    const fccs_sampling *sampling = group->sampling;
    const fccs_output_request *request = &group->requests[c];
    const double scale = scale_of(sampling, request);
    fccs_sample_defect defect = {0, 0};
    double omitted = 0;
    fccs_complex room[3 * SERIES_LENGTH];
    fccs_amplitudes u;

    for (size_t t = 0; t < sampling->trial_count; t++) {
        const double *trial = sampling->trials + t * sampling->sampler.width;
        const double size = fccs_modulus(read_wave(sampling, trial, request, room, &u));
        const double error =
            u.error + u.undamped_error + u.offset_error +
            sampling->solvers[0].phase_error * (size + (request->quantity == FCCS_QUANTITY_REFLECTANCE));
        defect.error = fccs_max(defect.error, TRIAL_SAFETY * scale * error * (2 * size + error));
        defect.variance = fccs_max(defect.variance, 4 * scale * scale * size * size * size * u.omission_error);
        omitted = fccs_max(omitted, TRIAL_SAFETY * scale * u.omission_error * 2 * size);
    }
    group->defects[c] = defect;
    group->omitted[c] = omitted;
}

static int compare_rows(const void *row, const void *entry)
{
    const size_t wanted = *(const size_t *)row;

    return (wanted > ((const fccs_sobol *)entry)->row) - (wanted < ((const fccs_sobol *)entry)->row);
}

/* Takes the requests from `first` on until the group is full, and returns the next. */
static size_t fill_group(const fccs_stages *stages, size_t first, channel_group *group)
{
    const fccs_sobol_table *table = &stages->result->sobol;

    for (group->count = 0; first < stages->request_count && group->count < STAGE_CHANNELS; first++) {
        const size_t row = stages->first_row + stages->requests[first].row;
        const fccs_sobol *entry = bsearch(&row, table->entries, table->count, sizeof *entry, compare_rows);
        if (entry != NULL) {
            group->requests[group->count] = stages->requests[first];
            group->entries[group->count] = (size_t)(entry - table->entries);
            measure_defect(group, group->count++);
        }
    }
    return first;
}

/* The largest part of an index's error that comes from omitted terms, over the tolerance. */
static double omission_excess(const fccs_stages *stages, const channel_group *group)
{
    const double allowed = fccs_max(stages->method.tolerance, stages->method.absolute_tolerance);
    double excess = 0;

    for (size_t c = 0; c < group->count; c++) {
        const fccs_sobol *entry = &stages->result->sobol.entries[group->entries[c]];
        const double part =
            group->defects[c].variance / entry->variance + 2 * group->omitted[c] / sqrt(entry->variance);
        excess = entry->error > allowed && part > entry->error / 4 ? fccs_max(excess, part / allowed) : excess;
    }
    return excess;
}

static fccs_status solve_group(fccs_stages *stages, channel_group *group, uint64_t budget, fccs_error *error)
{
    const fccs_sampling *sampling = group->sampling;
    const fccs_medium *medium = sampling->instance.medium;
    const fccs_problem problem = {.dim = medium->dim,
                                  .variables = {.laws = medium->laws.standard},
                                  .sampler = sampling->sampler,
                                  .channel_count = group->count,
                                  .expand = expand,
                                  .context = group,
                                  .analytic = true,
                                  .noise = 2 * sampling->solvers[0].noise};
    fccs_sobol_task task = {&problem, stages->method, group->defects, group->entries, .table = &stages->result->sobol};

    task.method.max_samples = budget;
    const fccs_status status = fccs_sobol_solve(stages->engine, &task, error);
    fccs_surrogate_destroy(task.surrogate);
    FCCS_TRY(status);
    stages->result->outcome = fccs_outcome_worse(stages->result->outcome, task.verdict.outcome);
    stages->omission_excess = fccs_max(stages->omission_excess, omission_excess(stages, group));
    return fccs_executor_agree(stages->engine->executor, fccs_result_add_note(stages->result, task.verdict.note, error),
                               error);
}

fccs_status fccs_stages_add_sobol(fccs_stages *stages, const fccs_sampling *sampling, uint64_t budget,
                                  fccs_error *error)
{
    const uint64_t limit = stages->engine->samples + budget;
    channel_group group = {.sampling = sampling};

    for (size_t first = fill_group(stages, 0, &group); group.count > 0; first = fill_group(stages, first, &group)) {
        FCCS_TRY(solve_group(stages, &group, limit - fccs_min_size(stages->engine->samples, limit), error));
    }
    return FCCS_OK;
}
