#include "helmholtz/statistics/decomposition.h"

#include <stdlib.h>

enum {
    LEADING_POWERS = 3,
    TAIL_POWERS = 2
};

/* N_j at an output's x and at 1. */
typedef struct {
    long double mean[2];
    double *terms[2];
    bool merged; /* X is E, so only the sum of their powers counts */
} phases;

static bool find_phases(const fccs_instance *instance, size_t output, phases *at)
{
    const fccs_medium *medium = instance->medium;
    const double x[2] = {fccs_outputs_position(instance->outputs, output), 1};

    at->merged = x[0] == 1 && instance->bremmer_series;
    at->terms[0] = calloc(2 * medium->dim, sizeof(double));
    if (at->terms[0] == NULL) {
        return false;
    }
    at->terms[1] = at->terms[0] + medium->dim;
    for (size_t end = 0; end < 2; end++) {
        at->mean[end] = fccs_piecewise_integral(&medium->index[0].pieces, x[end]);
        for (size_t j = 0; j < medium->dim; j++) {
            at->terms[end][j] = (double)fccs_piecewise_integral(&medium->index[j + 1].pieces, x[end]);
        }
    }
    return true;
}

/* The factor by which the oscillation of X^x_power E^power damps a constant amplitude. For uniform variables the
 * mean of exp(i w y) is sin(w) / w; each dimension contributes its modulus if `exact`, and otherwise a bound. */
static double damping(const fccs_instance *instance, const phases *at, int x_power, int power, bool exact)
{
    double product = 1;

    for (size_t j = 0; j < instance->medium->dim && product > 1e-150; j++) {
        const double frequency = instance->wavenumber * fabs(x_power * at->terms[0][j] + power * at->terms[1][j]);
        const bool uniform = instance->medium->laws.standard == NULL;
        product *= exact && uniform && frequency > 1 ? fabs(sin(frequency)) / frequency
                                                     : fccs_instance_damping(instance, j, frequency);
    }
    return product;
}

/* The sensitivity of the mean of X^x_power E^power to an error of one radian in k N. Near a zero of that mean it is
 * far below the damping bound, unless the error lies in the very dimension that causes the zero. */
static double phase_sensitivity(const fccs_instance *instance, const phases *at, int x_power, int power)
{
    const fccs_medium *medium = instance->medium;
    /* An exact n_0 has no share in the error of N. */
    const double total = medium->integral_error - (medium->exact_mean ? medium->index[0].pieces.integral_error : 0);
    double sum = 1;

    for (size_t j = 0; j < medium->dim; j++) {
        const double frequency = instance->wavenumber * fabs(x_power * at->terms[0][j] + power * at->terms[1][j]);
        const double share = medium->index[j + 1].pieces.integral_error / fccs_max(total, DBL_MIN);
        sum += frequency > 1 ? share / (fabs(sin(frequency)) + DBL_EPSILON) : 0;
    }
    return sum * damping(instance, at, x_power, power, true);
}

/* A bound on the damping of every term with at least this power of E. */
static double far_damping(const fccs_instance *instance, const phases *at, fccs_product product, size_t power)
{
    const double highest_x_power = product == FCCS_LINEAR ? 1 : 2;
    double result = 1;

    for (size_t j = 0; j < instance->medium->dim && result > 1e-150; j++) {
        const double least = (double)power * fabs(at->terms[1][j]) - highest_x_power * fabs(at->terms[0][j]);
        result *= fccs_instance_damping(instance, j, instance->wavenumber * least);
    }
    return result;
}

/* The share of an amplitude that reaches the integral. The part that oscillates in y may not be damped at all. */
static double undamped_share(const fccs_decomposition *decomposition, const fccs_statistic_integrand *integrand,
                             double damped)
{
    return fccs_min(1, 2 * damped +
                           decomposition->sampling->solvers[decomposition->outputs[integrand->solver_output].solver]
                               .oscillating_share);
}

static void read_trial(const fccs_decomposition *decomposition, const fccs_solver_output *solver_output, size_t trial,
                       size_t length, fccs_amplitudes *u)
{
    const fccs_sampling *sampling = decomposition->sampling;

    fccs_sampling_read(sampling, solver_output->solver, sampling->trials + trial * sampling->sampler.width,
                       solver_output->output, length, decomposition->amplitudes, u);
}

/* Expands the integrand at the trial samples. Sets `sizes` to each entry's largest modulus, and `variations` to its
 * largest distance from its value at y = 0. */
static void measure_on_trials(const fccs_decomposition *decomposition, const fccs_statistic_integrand *integrand)
{
    for (size_t t = 0; t < decomposition->sampling->trial_count; t++) {
        fccs_amplitudes u;
        read_trial(decomposition, &decomposition->outputs[integrand->solver_output], t, integrand->length, &u);
        fccs_statistic_expand(decomposition, integrand, &u);
        for (size_t i = 0; i < FCCS_X_POWERS * integrand->length; i++) {
            const fccs_complex entry = decomposition->expanded[i];
            decomposition->firsts[i] = t == 0 ? entry : decomposition->firsts[i];
            decomposition->sizes[i] = fccs_max(t == 0 ? 0 : decomposition->sizes[i], fccs_modulus(entry));
            decomposition->variations[i] =
                t == 0 ? 0 : fccs_max(decomposition->variations[i], fccs_modulus(entry - decomposition->firsts[i]));
        }
    }
}

/* The largest damped tail of the integrand at the trial samples, or the first that is found to exceed `enough`. */
static double tail_on_trials(const fccs_decomposition *decomposition, const fccs_statistic_integrand *integrand,
                             double enough)
{
    double tail = 0;

    for (size_t t = 0; t < decomposition->sampling->trial_count && tail <= enough; t++) {
        fccs_amplitudes u;
        read_trial(decomposition, &decomposition->outputs[integrand->solver_output], t, integrand->length, &u);
        fccs_statistic_expand(decomposition, integrand, &u);
        tail = fccs_max(tail, fccs_statistic_tail(decomposition, integrand, &u) * integrand->far_envelope);
    }
    return tail;
}

/* Estimates the size of the integral from its leading terms. With `exact`, the estimate also follows the zeros of
 * the phase factors' means. */
static double estimate_size(const fccs_decomposition *decomposition, fccs_statistic_integrand integrand,
                            const phases *at, bool exact)
{
    const fccs_instance *instance = &decomposition->sampling->instance;
    double sum = 0;

    integrand.length = instance->bremmer_series ? LEADING_POWERS + TAIL_POWERS : 1;
    measure_on_trials(decomposition, &integrand);
    for (size_t i = 0; i < FCCS_X_POWERS * integrand.length; i++) {
        const int x_power = (int)(i / integrand.length) - 2;
        if (decomposition->sizes[i] > 0) {
            sum += decomposition->sizes[i] * damping(instance, at, x_power, (int)(i % integrand.length), exact);
        }
    }
    return sum;
}

static void choose_length(const fccs_decomposition *decomposition, fccs_statistic_integrand *integrand,
                          const phases *at)
{
    const fccs_instance *instance = &decomposition->sampling->instance;
    const size_t most =
        decomposition->sampling->solvers[decomposition->outputs[integrand->solver_output].solver].most_trips;

    integrand->length = 1;
    if (!instance->bremmer_series) {
        return;
    }
    integrand->allowance = decomposition->tolerance * estimate_size(decomposition, *integrand, at, true);
    integrand->allowance = fccs_max(integrand->allowance, fccs_max(decomposition->absolute_tolerance, 1e-290));
    for (size_t trips = 1;; trips = fccs_min_size(most, trips + 1 + trips / 5)) {
        integrand->length = fccs_series_length(trips);
        integrand->far_envelope =
            undamped_share(decomposition, integrand, far_damping(instance, at, integrand->product, 2 * trips + 1));
        const double tail = tail_on_trials(decomposition, integrand, trips == most ? INFINITY : integrand->allowance);
        if (tail <= integrand->allowance || trips == most) {
            integrand->allowance = fccs_max(integrand->allowance, tail);
            return;
        }
    }
}

size_t fccs_decomposition_find_wave(fccs_decomposition *decomposition, fccs_key key, bool constant, double **direction)
{
    const fccs_instance *instance = &decomposition->sampling->instance;
    const size_t number = fccs_map_find(&decomposition->wave_map, key);

    if (number != FCCS_ABSENT) {
        return number;
    }
    *direction = constant ? NULL : FCCS_NEW(&decomposition->arena, double, instance->medium->dim);
    if (decomposition->arena.failed || !fccs_map_add(&decomposition->wave_map, key) ||
        !FCCS_RESERVE(decomposition->waves, decomposition->capacities[0], decomposition->wave_map.count)) {
        return FCCS_ABSENT;
    }
    decomposition->waves[decomposition->problem.wave_count] = (fccs_wave){instance->wavenumber, *direction};
    return decomposition->problem.wave_count++;
}

bool fccs_decomposition_add_term(fccs_decomposition *decomposition, fccs_statistic_integrand *integrand,
                                 size_t integral, size_t wave, long double angle, fccs_term_bound bound)
{
    const size_t number = decomposition->problem.term_count++;

    if (wave == FCCS_ABSENT || !FCCS_RESERVE(decomposition->terms, decomposition->capacities[1], number + 1) ||
        !FCCS_RESERVE(decomposition->bounds, decomposition->capacities[2], number + 1)) {
        return false;
    }
    bound.angle = (double)remainderl(angle, 6.283185307179586476925286766559005768L);
    decomposition->terms[number] = (fccs_term){integrand->first_channel + integrand->term_count++, wave, integral,
                                               CMPLX(cos(bound.angle), sin(bound.angle))};
    decomposition->bounds[number] = bound;
    return true;
}

static bool add_term(fccs_decomposition *decomposition, fccs_statistic_integrand *integrand, const phases *at,
                     int x_power, int power)
{
    const fccs_instance *instance = &decomposition->sampling->instance;
    const size_t output = decomposition->outputs[integrand->solver_output].output;
    const fccs_key key =
        fccs_key_add(fccs_key_add((fccs_key){{x_power != 0 ? output : 0, 0}}, (uint64_t)x_power), (uint64_t)power);
    double *direction = NULL;
    const size_t wave = fccs_decomposition_find_wave(decomposition, key, x_power == 0 && power == 0, &direction);
    /* The error of a phase that is kept in the amplitudes counts too, except in |u|^2, where that phase cancels. */
    const int kept_phases = instance->phase_factored[output] || integrand->product == FCCS_MODULUS
                                ? 0
                                : 1 + (integrand->product == FCCS_SQUARE);

    for (size_t j = 0; j < instance->medium->dim && direction != NULL; j++) {
        direction[j] = x_power * at->terms[0][j] + power * at->terms[1][j];
    }
    return fccs_decomposition_add_term(
        decomposition, integrand, decomposition->problem.integral_count, wave,
        instance->wavenumber * (x_power * at->mean[0] + power * at->mean[1]),
        (fccs_term_bound){.envelope = damping(instance, at, x_power, power, false),
                          .phase_sensitivity = phase_sensitivity(instance, at, x_power, power),
                          .phases = abs(x_power) + abs(power) + kept_phases,
                          .x_power = x_power});
}

/* Whether an entry of the product gets no term. One that is exactly zero in every trial is zero by the form of the
 * solution. A reflection too faint to matter gets no term either, but is monitored as part of the tail. */
static bool is_left_out(const fccs_decomposition *decomposition, fccs_statistic_integrand *integrand, const phases *at,
                        size_t entry)
{
    const size_t power = entry % integrand->length;

    if (decomposition->sizes[entry] == 0 || (integrand->length > 1 && power + TAIL_POWERS >= integrand->length)) {
        return true;
    }
    if (power == 0) {
        return false;
    }
    const int x_power = (int)(entry / integrand->length) - 2;
    const double weight = undamped_share(decomposition, integrand,
                                         damping(&decomposition->sampling->instance, at, x_power, (int)power, false));
    integrand->weights[entry] =
        decomposition->sizes[entry] * weight * (double)integrand->length < integrand->allowance ? weight : 0;
    return integrand->weights[entry] > 0;
}

static bool add_terms(fccs_decomposition *decomposition, fccs_statistic_integrand *integrand, const phases *at)
{
    const size_t length = integrand->length;

    int *by_power = FCCS_NEW(&decomposition->arena, int, at->merged ? length + FCCS_X_POWERS : 0);
    fccs_statistic_integrand plain = *integrand;

    integrand->slots = FCCS_NEW(&decomposition->arena, int, FCCS_X_POWERS *length);
    integrand->weights = FCCS_NEW(&decomposition->arena, double, FCCS_X_POWERS *length);
    if (decomposition->arena.failed) {
        return false;
    }
    /* At y = 0, which may be the only trial, a centred product is zero. */
    plain.centred = plain.reflected = false;
    measure_on_trials(decomposition, &plain);
    for (size_t i = 0; i < FCCS_X_POWERS * length; i++) {
        const int x_power = (int)(i / length) - 2;
        const int power = (int)(i % length);
        int *shared = at->merged ? &by_power[x_power + 2 + power] : NULL;
        if (is_left_out(decomposition, integrand, at, i)) {
            integrand->slots[i] = -1;
        } else if (shared != NULL && *shared > 0) {
            integrand->slots[i] = *shared - 1;
        } else {
            integrand->slots[i] = (int)integrand->term_count;
            if (!add_term(decomposition, integrand, at, at->merged ? 0 : x_power,
                          at->merged ? x_power + power : power)) {
                return false;
            }
            if (shared != NULL) {
                *shared = (int)integrand->term_count;
            }
        }
        if (integrand->slots[i] >= 0) {
            decomposition->bounds[integrand->first_term + (size_t)integrand->slots[i]].variation +=
                decomposition->variations[i];
        }
    }
    return true;
}

static bool expand_integrand(fccs_decomposition *decomposition, fccs_statistic_integrand *integrand, const phases *at)
{
    fccs_solver_output *solver_output = &decomposition->outputs[integrand->solver_output];

    choose_length(decomposition, integrand, at);
    if (!add_terms(decomposition, integrand, at)) {
        return false;
    }
    decomposition->problem.channel_count += integrand->term_count;
    if ((integrand->centred && integrand->product == FCCS_LINEAR) || integrand->reflected) {
        fccs_statistic_integrand linear = *integrand;
        linear.product = FCCS_LINEAR;
        const double size = estimate_size(decomposition, linear, at, false) + DBL_MIN;
        decomposition->centred_noise =
            fccs_max(decomposition->centred_noise, 4 * DBL_EPSILON * solver_output->norm / size);
    }
    solver_output->longest = fccs_max_size(solver_output->longest, integrand->length);
    return true;
}

/* The number of the newest output's integrand of this kind, which is added if it is new; SIZE_MAX when memory runs
 * out. */
static size_t find_integrand(fccs_decomposition *decomposition, fccs_product product, bool centred, bool reflected,
                             const phases *at)
{
    fccs_solver_output *solver_output = &decomposition->outputs[decomposition->output_count - 1];
    fccs_problem *problem = &decomposition->problem;
    fccs_statistic_integrand integrand = {.solver_output = decomposition->output_count - 1,
                                          .product = product,
                                          .centred = centred,
                                          .reflected = reflected,
                                          .first_channel = problem->channel_count,
                                          .first_term = problem->term_count};

    for (size_t t = solver_output->first_integrand; t < problem->integral_count; t++) {
        if (decomposition->integrands[t].product == product && decomposition->integrands[t].centred == centred &&
            decomposition->integrands[t].reflected == reflected) {
            return t;
        }
    }
    /* The integrands of a network get their terms together, once all are listed. */
    if ((decomposition->sampling->solvers[0].network == NULL && !expand_integrand(decomposition, &integrand, at)) ||
        !FCCS_RESERVE(decomposition->integrands, decomposition->capacities[3], problem->integral_count + 1)) {
        return SIZE_MAX;
    }
    solver_output->integrand_count++;
    decomposition->integrands[problem->integral_count] = integrand;
    return problem->integral_count++;
}

static void measure_output(fccs_decomposition *decomposition, fccs_solver_output *solver_output, const phases *at)
{
    const fccs_sampling *sampling = decomposition->sampling;

    for (size_t t = sampling->trial_count; t-- > 0;) {
        fccs_amplitudes u;
        read_trial(decomposition, solver_output, t, LEADING_POWERS, &u);
        solver_output->centre = u.terms[u.length];
        solver_output->error = fccs_max(solver_output->error, u.error + DBL_MIN);
        solver_output->undamped_error = fccs_max(solver_output->undamped_error, u.undamped_error + DBL_MIN);
        solver_output->omission_error = fccs_max(solver_output->omission_error, u.omission_error);
        solver_output->norm = fccs_max(solver_output->norm, fccs_amplitudes_norm(&u));
        solver_output->offset = u.offset;
        solver_output->offset_error = u.offset_error;
    }
    solver_output->mean_size = estimate_size(
        decomposition, (fccs_statistic_integrand){.solver_output = (size_t)(solver_output - decomposition->outputs)},
        at, false);
    /* Positions share their monitor channels, which hold errors relative to those of the trials. A single trial is
     * too poor a measure for that, and functionals differ too much, so these get channels of their own. */
    if (decomposition->output_count <= sampling->solver_count || sampling->trial_count == 1 ||
        solver_output->output >= sampling->instance.outputs->position_count) {
        solver_output->monitor = decomposition->problem.channel_count;
        decomposition->problem.channel_count += FCCS_MONITOR_CHANNELS;
    } else {
        solver_output->monitor = decomposition->outputs[solver_output->solver].monitor;
    }
}

static fccs_product product_of(fccs_quantity quantity)
{
    const bool modulus = quantity == FCCS_QUANTITY_INTENSITY || quantity == FCCS_QUANTITY_VARIANCE ||
                         quantity == FCCS_QUANTITY_REFLECTANCE || quantity == FCCS_QUANTITY_TRANSMITTANCE;

    return modulus ? FCCS_MODULUS : quantity == FCCS_QUANTITY_SQUARE ? FCCS_SQUARE : FCCS_LINEAR;
}

static bool add_output(fccs_decomposition *decomposition, size_t solver, size_t count,
                       const fccs_output_request *requests, const phases *at)
{
    const fccs_sampling *sampling = decomposition->sampling;
    const size_t output = requests[0].output;
    bool has_variance = false;

    if (!FCCS_RESERVE(decomposition->outputs, decomposition->capacities[4], decomposition->output_count + 1) ||
        !FCCS_RESERVE(decomposition->entries[solver], decomposition->capacities[5 + solver],
                      decomposition->entry_count + count)) {
        return false;
    }
    fccs_solver_output *solver_output = &decomposition->outputs[decomposition->output_count++];
    *solver_output = (fccs_solver_output){
        .solver = solver, .output = output, .first_integrand = decomposition->problem.integral_count};
    if (sampling->solvers[0].network == NULL) {
        measure_output(decomposition, solver_output, at);
    }
    for (size_t n = 0; n < count; n++) {
        has_variance = has_variance || requests[n].quantity == FCCS_QUANTITY_VARIANCE;
    }
    for (size_t n = 0; n < count; n++) {
        const fccs_quantity quantity = requests[n].quantity;
        const bool variance = quantity == FCCS_QUANTITY_VARIANCE;
        /* When every phase is kept, a mean can share the integral that its variance needs. */
        const bool shares = has_variance && quantity == FCCS_QUANTITY_MEAN && sampling->instance.all_phases_kept;
        const bool centred = shares || (variance && !sampling->instance.phase_factored[output]);
        const bool reflected = quantity == FCCS_QUANTITY_REFLECTION || quantity == FCCS_QUANTITY_REFLECTANCE;
        fccs_entry_plan *entry = &decomposition->entries[solver][decomposition->entry_count + n];
        entry->request = requests[n];
        entry->integrands[0] = find_integrand(decomposition, product_of(quantity), centred, reflected, at);
        entry->integrands[1] = variance ? find_integrand(decomposition, FCCS_LINEAR, centred, false, at) : 0;
        if (entry->integrands[0] == SIZE_MAX || entry->integrands[1] == SIZE_MAX) {
            return false;
        }
    }
    return sampling->solvers[0].network == NULL || fccs_network_add_terms(decomposition, solver_output);
}

bool fccs_decomposition_add(fccs_decomposition *decomposition, size_t count, const fccs_output_request *requests)
{
    const fccs_sampling *sampling = decomposition->sampling;
    phases at;
    bool added = find_phases(&sampling->instance, requests[0].output, &at);

    for (size_t solver = 0; solver < sampling->solver_count && added; solver++) {
        added = add_output(decomposition, solver, count, requests, &at);
    }
    free(at.terms[0]);
    decomposition->entry_count += count;
    decomposition->problem.result_count = decomposition->entry_count * sampling->solver_count;
    decomposition->problem.waves = decomposition->waves;
    decomposition->problem.terms = decomposition->terms;
    return added;
}

bool fccs_decomposition_init(fccs_decomposition *decomposition, const fccs_sampling *sampling, double tolerance,
                             double absolute_tolerance)
{
    const size_t longest =
        fccs_series_length(fccs_max_size(sampling->solvers[0].most_trips, sampling->solvers[1].most_trips));

    *decomposition =
        (fccs_decomposition){.sampling = sampling, .tolerance = tolerance, .absolute_tolerance = absolute_tolerance};
    decomposition->amplitudes = fccs_arena_take(&decomposition->arena, 3 * longest, sizeof(fccs_complex));
    decomposition->expanded = fccs_arena_take(&decomposition->arena, FCCS_X_POWERS * longest, sizeof(fccs_complex));
    decomposition->firsts = fccs_arena_take(&decomposition->arena, FCCS_X_POWERS * longest, sizeof(fccs_complex));
    decomposition->variations = fccs_arena_take(&decomposition->arena, FCCS_X_POWERS * longest, sizeof(double));
    decomposition->sizes = fccs_arena_take(&decomposition->arena, FCCS_X_POWERS * longest, sizeof(double));
    decomposition->problem = (fccs_problem){.dim = sampling->instance.medium->dim,
                                            .variables = {.laws = sampling->instance.medium->laws.standard},
                                            .mean = sampling->instance.medium->laws.standard == NULL,
                                            .sampler = sampling->sampler,
                                            .expand = fccs_decomposition_expand,
                                            .finish = fccs_decomposition_finish,
                                            .context = decomposition,
                                            .analytic = true,
                                            .resonant = sampling->solvers[0].resonant,
                                            .smooth = sampling->solvers[sampling->solver_count - 1].reflection_free,
                                            .noise = fccs_max(sampling->solvers[0].noise, sampling->solvers[1].noise),
                                            .importance = sampling->instance.medium->importance};
    return !decomposition->arena.failed;
}

void fccs_decomposition_free(fccs_decomposition *decomposition)
{
    for (size_t n = 0; n < decomposition->problem.integral_count; n++) {
        fccs_harmonic_sum_free(&decomposition->integrands[n].sum);
    }
    for (size_t n = 0; n < decomposition->output_count; n++) {
        if (decomposition->outputs[n].harmonics != NULL) {
            fccs_harmonics_free(decomposition->outputs[n].harmonics);
        }
    }
    free(decomposition->entries[0]);
    free(decomposition->entries[1]);
    free(decomposition->outputs);
    free(decomposition->integrands);
    free(decomposition->terms);
    free(decomposition->bounds);
    free(decomposition->waves);
    fccs_map_free(&decomposition->wave_map);
    fccs_arena_free(&decomposition->arena);
}
