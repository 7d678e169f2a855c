/* Evaluates a decomposition: turns samples into channels, and integrals into results with their irreducible errors,
 * which are the errors that more samples cannot remove. */
#include "helmholtz/statistics/decomposition.h"

void fccs_statistic_expand(const fccs_decomposition *decomposition, const fccs_statistic_integrand *integrand,
                           fccs_amplitudes *u)
{
    const fccs_complex phase_free = u->terms[u->length];

    u->terms[u->length] += integrand->centred ? -decomposition->outputs[integrand->solver_output].centre
                                              : u->offset - integrand->reflected;
    fccs_product_expand(u, integrand->product, integrand->length, decomposition->expanded);
    u->terms[u->length] = phase_free;
}

/* The last two expanded powers are the first that get no term. The later ones fall off as m |ratio|^m at worst. */
double fccs_statistic_tail(const fccs_decomposition *decomposition, const fccs_statistic_integrand *integrand,
                           const fccs_amplitudes *u)
{
    const double decay = fccs_amplitudes_decay(u);
    double sum = 0;

    for (size_t s = 1; s <= FCCS_X_POWERS && integrand->length > 1; s++) {
        const fccs_complex *end = decomposition->expanded + s * integrand->length;
        sum += fabs(creal(end[-1])) + fabs(cimag(end[-1])) + fabs(creal(end[-2])) + fabs(cimag(end[-2]));
    }
    return sum / decay * (integrand->product == FCCS_SQUARE ? 1 + 2 / (decay * (double)integrand->length) : 1);
}

static void monitor(fccs_complex *channel, double ratio)
{
    *channel = fccs_max(creal(*channel), fccs_min(ratio, 1e300));
}

static void expand_output(const fccs_decomposition *decomposition, const fccs_solver_output *solver_output,
                          const double *sample, fccs_complex *channels)
{
    fccs_amplitudes u;

    fccs_sampling_read(decomposition->sampling, solver_output->solver, sample, solver_output->output,
                       solver_output->longest, decomposition->amplitudes, &u);
    monitor(&channels[solver_output->monitor + FCCS_MONITOR_ERROR], u.error / solver_output->error);
    monitor(&channels[solver_output->monitor + FCCS_MONITOR_UNDAMPED_ERROR],
            u.undamped_error / solver_output->undamped_error);
    for (size_t t = solver_output->first_integrand; t < solver_output->first_integrand + solver_output->integrand_count;
         t++) {
        const fccs_statistic_integrand *integrand = &decomposition->integrands[t];
        fccs_complex *own = channels + integrand->first_channel;
        double left_out = 0;
        fccs_statistic_expand(decomposition, integrand, &u);
        for (size_t i = 0; i < FCCS_X_POWERS * integrand->length; i++) {
            const fccs_complex entry = decomposition->expanded[i];
            if (integrand->slots[i] >= 0) {
                own[integrand->slots[i]] += entry;
            } else {
                left_out += integrand->weights[i] * (fabs(creal(entry)) + fabs(cimag(entry)));
            }
        }
        if (integrand->length > 1) {
            left_out += integrand->far_envelope * fccs_statistic_tail(decomposition, integrand, &u);
            monitor(&channels[solver_output->monitor + FCCS_MONITOR_TAIL], left_out / integrand->allowance);
        }
    }
}

void fccs_decomposition_expand(void *context, size_t count, const double *samples, fccs_complex *channels)
{
    const fccs_decomposition *decomposition = context;
    const fccs_problem *problem = &decomposition->problem;

    memset(channels, 0, count * problem->channel_count * sizeof *channels);
    for (size_t p = 0; p < count; p++) {
        for (size_t v = 0; v < decomposition->output_count; v++) {
            const fccs_solver_output *output = &decomposition->outputs[v];
            (output->harmonics != NULL ? fccs_network_expand : expand_output)(
                decomposition, output, samples + p * problem->sampler.width, channels + p * problem->channel_count);
        }
    }
}

/* The sums from which an integral's irreducible error is formed. */
typedef struct {
    double size;     /* a bound on the sum of its terms, with the damping by their phases */
    double norm;     /* the same bound without the damping */
    double of_phase; /* the error caused by that of k N */
    double tail;
    double phase_error;
    double error; /* the error of its output's amplitudes */
    double undamped_error;
} error_sums;

static error_sums sum_errors(const fccs_decomposition *decomposition, const fccs_statistic_integrand *integrand,
                             const double *peaks)
{
    const fccs_solver_output *solver_output = &decomposition->outputs[integrand->solver_output];
    const fccs_sampling *sampling = decomposition->sampling;
    error_sums sums = {.phase_error = sampling->solvers[solver_output->solver].phase_error,
                       .error = solver_output->error * peaks[solver_output->monitor + FCCS_MONITOR_ERROR],
                       .undamped_error =
                           solver_output->undamped_error * peaks[solver_output->monitor + FCCS_MONITOR_UNDAMPED_ERROR],
                       .tail = integrand->allowance * peaks[solver_output->monitor + FCCS_MONITOR_TAIL]};

    for (size_t t = 0; t < integrand->term_count; t++) {
        const fccs_term_bound *bound = &decomposition->bounds[integrand->first_term + t];
        const double size = peaks[integrand->first_channel + t] * bound->envelope;
        sums.size += size;
        sums.norm += peaks[integrand->first_channel + t];
        const double sharper =
            peaks[integrand->first_channel + t] * bound->phase_sensitivity + 3 * bound->variation * bound->envelope;
        sums.of_phase += (sampling->solvers[solver_output->solver].reflection_free ? fccs_min(size, sharper) : size) *
                         bound->phases * sums.phase_error;
    }

    return sums;
}

/* An amplitude's error reaches the result through the same weights as the amplitude, so it is damped as much. `size`
 * is the modulus of the computed integral, which can exceed the damped bound if an amplitude oscillates in y. */
static fccs_irreducible_error uncentred_error(const fccs_decomposition *decomposition,
                                              const fccs_statistic_integrand *integrand, const double *peaks,
                                              double size)
{
    const fccs_solver_output *solver_output = &decomposition->outputs[integrand->solver_output];
    const error_sums sums = sum_errors(decomposition, integrand, peaks);
    const double norm = fccs_max(solver_output->norm + fccs_modulus(solver_output->offset),
                                 integrand->product == FCCS_LINEAR ? sums.norm : sqrt(sums.norm));
    const double relative = sums.error / fccs_max(norm, DBL_MIN) + 2 * DBL_EPSILON;
    const double flat = sums.undamped_error + solver_output->offset_error;
    const bool damped =
        integrand->product == FCCS_SQUARE && decomposition->sampling->solvers[solver_output->solver].reflection_free;
    double irreducible = relative * fccs_max(sums.size, size);

    if (integrand->reflected) {
        /* The error is that of u, which can be far larger than the reflected wave. */
        const double error = sums.error + flat + DBL_EPSILON * norm;
        irreducible = integrand->product == FCCS_LINEAR ? error : error * (error + 2 * sqrt(size));
    } else if (integrand->product == FCCS_LINEAR) {
        irreducible += flat;
    } else {
        irreducible = 2 * irreducible + flat * (flat + 2 * (damped ? solver_output->mean_size : norm));
    }
    return (fccs_irreducible_error){irreducible + sums.of_phase + sums.tail, sums.tail, sums.of_phase};
}

/* An error e in u changes the variance by at most 2 |e| times the standard deviation, plus |e|^2. */
static fccs_irreducible_error centred_error(const fccs_decomposition *decomposition, const fccs_entry_plan *entry,
                                            const double *peaks, double variance)
{
    const error_sums second = sum_errors(decomposition, &decomposition->integrands[entry->integrands[0]], peaks);
    const error_sums first = sum_errors(decomposition, &decomposition->integrands[entry->integrands[1]], peaks);
    const double relative = DBL_EPSILON + (decomposition->sampling->solvers[0].reflection_free ? first.phase_error : 0);
    const double error =
        first.error + first.undamped_error +
        relative * decomposition->outputs[decomposition->integrands[entry->integrands[0]].solver_output].norm;
    const double tail = second.tail + 2 * first.size * first.tail;

    /* The omitted terms of a medium add a variance of their own, which is of the order of their error times |u|. */
    const fccs_solver_output *output =
        &decomposition->outputs[decomposition->integrands[entry->integrands[0]].solver_output];
    const double omitted = fccs_medium_is_truncated(decomposition->sampling->instance.medium)
                               ? first.undamped_error * (output->norm + first.norm + fccs_modulus(output->offset))
                               : 0;

    if (!decomposition->sampling->instance.medium->random) {
        return (fccs_irreducible_error){0, 0, 0};
    }
    return (fccs_irreducible_error){error * (2 * sqrt(variance) + error) + second.of_phase +
                                        2 * first.size * first.of_phase + 4 * DBL_EPSILON * second.size + tail +
                                        omitted,
                                    tail, second.of_phase};
}

static fccs_irreducible_error entry_error(const fccs_decomposition *decomposition, const fccs_entry_plan *entry,
                                          const double *peaks, double size)
{
    const fccs_statistic_integrand *integrand = &decomposition->integrands[entry->integrands[0]];

    if (decomposition->outputs[integrand->solver_output].harmonics != NULL) {
        return fccs_network_irreducible_error(decomposition, entry, peaks);
    }
    if (integrand->centred && integrand->product == FCCS_LINEAR) {
        const fccs_solver_output *solver_output = &decomposition->outputs[integrand->solver_output];
        const error_sums sums = sum_errors(decomposition, integrand, peaks);
        const double norm = solver_output->norm + fccs_modulus(solver_output->offset) + sums.norm;
        const double of_phase = sums.phase_error * norm;
        return (fccs_irreducible_error){sums.error + sums.undamped_error + solver_output->offset_error +
                                            DBL_EPSILON * norm + of_phase,
                                        0, of_phase};
    }
    if (integrand->centred) {
        return centred_error(decomposition, entry, peaks, size);
    }
    fccs_irreducible_error irreducible = uncentred_error(decomposition, integrand, peaks, size);
    if (entry->request.quantity == FCCS_QUANTITY_VARIANCE) {
        const fccs_statistic_integrand *linear = &decomposition->integrands[entry->integrands[1]];
        const double mean = sum_errors(decomposition, linear, peaks).size;
        const fccs_irreducible_error of_mean = uncentred_error(decomposition, linear, peaks, 0);
        irreducible.total += 2 * mean * of_mean.total;
        irreducible.tail += 2 * mean * of_mean.tail;
    }
    return irreducible;
}

/* A transmittance compares the energy fluxes of two waves in different media. */
static double scale_of(const fccs_decomposition *decomposition, const fccs_entry_plan *entry)
{
    const fccs_boundary *boundary = &decomposition->sampling->instance.boundary;

    return entry->request.quantity == FCCS_QUANTITY_TRANSMITTANCE ? boundary->n_inf / boundary->incident : 1;
}

fccs_irreducible_error fccs_decomposition_irreducible_error(const fccs_decomposition *decomposition, size_t result,
                                                            const double *peaks, double size)
{
    const fccs_entry_plan *entry =
        &decomposition->entries[result / decomposition->entry_count][result % decomposition->entry_count];
    const double scale = scale_of(decomposition, entry);
    const fccs_irreducible_error error = entry_error(decomposition, entry, peaks, size / scale);

    return (fccs_irreducible_error){scale * error.total, scale * error.tail, scale * error.phase};
}

double fccs_decomposition_omission_error(const fccs_decomposition *decomposition, size_t result, const double *peaks)
{
    const fccs_entry_plan *entry =
        &decomposition->entries[result / decomposition->entry_count][result % decomposition->entry_count];
    const fccs_statistic_integrand *integrand = &decomposition->integrands[entry->integrands[0]];
    const fccs_solver_output *output = &decomposition->outputs[integrand->solver_output];
    const double error =
        output->omission_error > 0 ? output->omission_error * peaks[output->monitor + FCCS_MONITOR_UNDAMPED_ERROR] : 0;

    return integrand->product == FCCS_LINEAR ? error : 4 * error * (output->norm + fccs_modulus(output->offset));
}

void fccs_decomposition_finish(void *context, const fccs_complex *integrals, const double *peaks, fccs_qoi *results)
{
    const fccs_decomposition *decomposition = context;

    for (size_t r = 0; r < decomposition->problem.result_count; r++) {
        const fccs_entry_plan *entry =
            &decomposition->entries[r / decomposition->entry_count][r % decomposition->entry_count];
        const fccs_statistic_integrand *integrand = &decomposition->integrands[entry->integrands[0]];
        fccs_qoi *result = &results[r];
        *result = (fccs_qoi){.value = scale_of(decomposition, entry) * integrals[entry->integrands[0]],
                             .inputs = 1,
                             .integral = {entry->integrands[0]},
                             .sensitivity = {scale_of(decomposition, entry)}};
        if (entry->request.quantity == FCCS_QUANTITY_VARIANCE) {
            const double mean = fccs_modulus(integrals[entry->integrands[1]]);
            result->value -= mean * mean;
            result->integral[1] = entry->integrands[1];
            result->sensitivity[result->inputs++] = 2 * mean;
        }
        if (integrand->product == FCCS_MODULUS) {
            result->value = creal(result->value) < 0 ? 0 : creal(result->value);
        } else if (integrand->centred) {
            result->value = (result->value + decomposition->outputs[integrand->solver_output].centre) +
                            decomposition->outputs[integrand->solver_output].offset;
        }
        result->irreducible =
            fccs_decomposition_irreducible_error(decomposition, r, peaks, fccs_modulus(result->value)).total;
    }
}
