/* The published adaptive method, as in Example 8 of the paper: the integrals of mu, nu and F~ each get their own
 * adaptive grid, with the tolerances tau, k tau and tau. A term of any other quantity is treated like the one of
 * these three whose phase has the same sign. */
#include "base/error.h"
#include "helmholtz/statistics/stages.h"

typedef struct {
    fccs_decomposition *decomposition;
    fccs_complex *channels; /* of one sample */
    size_t chosen;
} selection;

static void select_channel(void *context, size_t count, const double *samples, fccs_complex *channels)
{
    const selection *from = context;

    for (size_t p = 0; p < count; p++) {
        fccs_decomposition_expand(from->decomposition, 1, samples + p * from->decomposition->problem.sampler.width,
                                  from->channels);
        channels[p] = from->channels[from->chosen];
    }
}

static fccs_status solve_term(fccs_engine *engine, selection *from, size_t number, fccs_method method,
                              fccs_estimate *estimate, fccs_error *error)
{
    const fccs_decomposition *decomposition = from->decomposition;
    const fccs_term term = {.coefficient = decomposition->terms[number].coefficient};
    const fccs_problem problem = {.dim = decomposition->problem.dim,
                                  .mean = true,
                                  .sampler = decomposition->problem.sampler,
                                  .channel_count = 1,
                                  .expand = select_channel,
                                  .wave_count = 1,
                                  .waves = &decomposition->waves[decomposition->terms[number].wave],
                                  .term_count = 1,
                                  .terms = &term,
                                  .integral_count = 1,
                                  .result_count = 1,
                                  .context = from,
                                  .analytic = true};

    from->chosen = decomposition->terms[number].channel;
    if (decomposition->bounds[number].x_power < 0) {
        method.tolerance *= decomposition->sampling->instance.wavenumber;
    }
    return fccs_engine_solve(engine, &problem, &method, estimate, error);
}

fccs_status fccs_published_solve(fccs_engine *engine, fccs_decomposition *decomposition, const fccs_method *method,
                                 fccs_estimate *estimate, uint64_t grid_points[3], fccs_error *error)
{
    const fccs_problem *problem = &decomposition->problem;
    const uint64_t start = engine->samples;
    selection from = {decomposition, FCCS_NEW(&decomposition->arena, fccs_complex, problem->channel_count), 0};
    fccs_complex *integrals = FCCS_NEW(&decomposition->arena, fccs_complex, problem->integral_count);
    double *errors = FCCS_NEW(&decomposition->arena, double, problem->integral_count);
    fccs_qoi *results = FCCS_NEW(&decomposition->arena, fccs_qoi, problem->result_count);

    FCCS_TRY(fccs_executor_agree(engine->executor, decomposition->arena.failed ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK,
                                 error));
    for (size_t t = 0; t < problem->term_count; t++) {
        const int x_power = decomposition->bounds[t].x_power;
        const uint64_t used = engine->samples - start;
        fccs_method share = *method;
        fccs_complex value = 0;
        double value_error = 0;
        fccs_estimate part = {.values = &value, .errors = &value_error};
        share.max_samples = fccs_max_size(1, (method->max_samples - fccs_min_size(used, method->max_samples)) /
                                                 (problem->term_count - t));
        FCCS_TRY(solve_term(engine, &from, t, share, &part, error));
        integrals[problem->terms[t].integral] += value;
        errors[problem->terms[t].integral] += value_error;
        grid_points[x_power > 0 ? 0 : x_power < 0 ? 1 : 2] += part.samples;
        estimate->outcome = fccs_outcome_worse(estimate->outcome, part.outcome);
        if (part.note[0] != '\0') {
            memcpy(estimate->note, part.note, sizeof part.note);
        }
    }
    /* The channels' sizes at y = 0 stand in for their peaks over all samples. */
    fccs_decomposition_expand(decomposition, 1, decomposition->sampling->trials, from.channels);
    for (size_t c = 0; c < problem->channel_count; c++) {
        estimate->peaks[c] = fccs_modulus(from.channels[c]);
    }
    fccs_decomposition_finish(decomposition, integrals, estimate->peaks, results);
    for (size_t r = 0; r < problem->result_count; r++) {
        estimate->values[r] = results[r].value;
        estimate->errors[r] = results[r].irreducible;
        for (size_t n = 0; n < results[r].inputs; n++) {
            estimate->errors[r] += results[r].sensitivity[n] * errors[results[r].integral[n]];
        }
    }
    return FCCS_OK;
}
