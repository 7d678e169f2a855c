/* Adds an output of a network to a decomposition, and bounds the errors of its integrals. */
#include "helmholtz/statistics/decomposition.h"

#include <stdlib.h>

/* The series is planned for ever finer accuracies, from the first down to the last, until its tail is small enough. */
#define FIRST_ACCURACY 1e-4
#define LAST_ACCURACY 1e-40

static fccs_harmonic_sum describe_sum(const fccs_solver_output *output, const fccs_statistic_integrand *integrand)
{
    return (fccs_harmonic_sum){.product = integrand->product,
                               .origin = integrand->centred     ? output->harmonics->centre
                                         : integrand->reflected ? 1
                                                                : 0};
}

/* The size of a mean that only oscillates ignores the zeros of the phase factors' means, and may be far too large. That
 * of a squared modulus is near the truth, so its series can be shorter. */
static double allowance_for(const fccs_decomposition *decomposition, const fccs_harmonic_sum *sum)
{
    return fccs_max(fccs_max((sum->product == FCCS_MODULUS ? 10 : 0.3) * decomposition->tolerance, DBL_EPSILON / 8) *
                        sum->size,
                    fccs_max(decomposition->absolute_tolerance, 1e-305));
}

static bool plan_series(const fccs_decomposition *decomposition, fccs_solver_output *output)
{
    for (size_t n = 0; n < output->integrand_count; n++) {
        output->harmonics->has_modulus |=
            decomposition->integrands[output->first_integrand + n].product == FCCS_MODULUS;
    }
    for (double accuracy = FIRST_ACCURACY;;) {
        double excess = 0;
        if (!fccs_harmonics_plan(output->harmonics, accuracy, decomposition->setup)) {
            return false;
        }
        for (size_t n = 0; n < output->integrand_count; n++) {
            fccs_harmonic_sum sum = describe_sum(output, &decomposition->integrands[output->first_integrand + n]);
            const double tail = fccs_harmonic_sum_measure(&sum, output->harmonics);
            excess = fccs_max(excess, tail / allowance_for(decomposition, &sum));
        }
        if (excess <= 1 || accuracy <= LAST_ACCURACY || !output->harmonics->series.complete) {
            return true;
        }
        accuracy *= fccs_max(1e-3, 0.3 / excess);
    }
}

/* How many times the error of k N can be in a phase: once for each step of the power along the interval. */
static double count_phases(const fccs_network *network, const fccs_powers *powers)
{
    double steps = abs(powers->of[0]) + abs(powers->of[network->count - 1]);

    for (size_t l = 1; l < network->count; l++) {
        steps += abs(powers->of[l] - powers->of[l - 1]);
    }
    return steps / 2 + abs(powers->of[FCCS_POWER_OF_X]);
}

static bool add_term(fccs_decomposition *decomposition, const fccs_harmonics *harmonics, size_t integral,
                     const fccs_powers *powers)
{
    const fccs_instance *instance = &decomposition->sampling->instance;
    const fccs_key key = fccs_powers_key(powers, powers->of[FCCS_POWER_OF_X] != 0 ? harmonics->output : 0);
    const bool constant = count_phases(harmonics->network, powers) == 0;
    double *direction = NULL;
    const size_t wave = fccs_decomposition_find_wave(decomposition, key, constant, &direction);

    for (size_t j = 0; j < instance->medium->dim && direction != NULL; j++) {
        direction[j] = (double)fccs_harmonics_phase(harmonics, powers, j + 1);
    }
    return fccs_decomposition_add_term(decomposition, &decomposition->integrands[integral], integral, wave,
                                       instance->wavenumber * fccs_harmonics_phase(harmonics, powers, 0),
                                       (fccs_term_bound){.envelope = fccs_harmonics_damping(harmonics, powers),
                                                         .phases = count_phases(harmonics->network, powers)});
}

bool fccs_network_add_terms(fccs_decomposition *decomposition, fccs_solver_output *output)
{
    output->harmonics = FCCS_NEW(&decomposition->arena, fccs_harmonics, 1);
    if (output->harmonics == NULL || !fccs_harmonics_init(output->harmonics, decomposition->sampling, output->output) ||
        !plan_series(decomposition, output)) {
        return false;
    }
    output->centre = output->harmonics->centre;
    for (size_t n = output->first_integrand; n < output->first_integrand + output->integrand_count; n++) {
        fccs_statistic_integrand *integrand = &decomposition->integrands[n];
        fccs_harmonic_sum *sum = &integrand->sum;
        *sum = describe_sum(output, integrand);
        fccs_harmonic_sum_measure(sum, output->harmonics);
        if (!fccs_harmonic_sum_plan(sum, output->harmonics, allowance_for(decomposition, sum), decomposition->setup)) {
            return false;
        }
        integrand->first_channel = decomposition->problem.channel_count;
        integrand->first_term = decomposition->problem.term_count;
        for (size_t t = 0; t < sum->term_count; t++) {
            if (fccs_setup_poll(decomposition->setup) != FCCS_OK ||
                !add_term(decomposition, output->harmonics, n, &sum->terms[t])) {
                return false;
            }
        }
        /* Two monitor channels follow those of the terms. */
        decomposition->problem.channel_count += sum->term_count + 2;
    }
    return true;
}

void fccs_network_expand(const fccs_decomposition *decomposition, const fccs_solver_output *output,
                         const double *sample, fccs_complex *channels)
{
    fccs_harmonics_read(output->harmonics, sample);
    for (size_t n = output->first_integrand; n < output->first_integrand + output->integrand_count; n++) {
        const fccs_statistic_integrand *integrand = &decomposition->integrands[n];
        fccs_complex *own = channels + integrand->first_channel;
        double error = 0;
        double tail = 0;
        fccs_harmonic_sum_expand(&integrand->sum, output->harmonics, own, &error, &tail);
        own[integrand->term_count] = error;
        own[integrand->term_count + 1] = tail;
    }
}

/* Also sets `size` to a bound on the integral. */
static fccs_irreducible_error integral_error(const fccs_decomposition *decomposition, size_t integral,
                                             const double *peaks, double *size)
{
    const fccs_statistic_integrand *integrand = &decomposition->integrands[integral];
    const fccs_sampling *sampling = decomposition->sampling;
    const double *own = peaks + integrand->first_channel;
    double phases = 0;

    *size = 0;
    for (size_t t = 0; t < integrand->term_count; t++) {
        const fccs_term_bound *bound = &decomposition->bounds[integrand->first_term + t];
        *size += own[t] * bound->envelope;
        phases += own[t] * bound->envelope * bound->phases;
    }
    const double of_phase = phases * sampling->solvers[0].phase_error;
    const double tail = own[integrand->term_count + 1];
    return (fccs_irreducible_error){own[integrand->term_count] + tail + of_phase, tail, of_phase};
}

fccs_irreducible_error fccs_network_irreducible_error(const fccs_decomposition *decomposition,
                                                      const fccs_entry_plan *entry, const double *peaks)
{
    double size = 0;
    fccs_irreducible_error error = integral_error(decomposition, entry->integrands[0], peaks, &size);

    if (entry->request.quantity == FCCS_QUANTITY_VARIANCE) {
        const fccs_irreducible_error of_mean = integral_error(decomposition, entry->integrands[1], peaks, &size);
        error.total += 2 * size * of_mean.total;
        error.tail += 2 * size * of_mean.tail;
        error.phase += 2 * size * of_mean.phase;
    }
    return error;
}
