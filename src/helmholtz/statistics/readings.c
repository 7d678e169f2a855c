/* From samples to channels, and from integrals to results with the errors that more samples cannot remove. */
#include "helmholtz/statistics/statement.h"

void fccs_target_expand(const fccs_statement *statement, const fccs_target *target, fccs_amplitudes *u)
{
    const fccs_complex still = u->terms[u->length];

    u->terms[u->length] += target->centred ? -statement->views[target->view].centre : u->offset;
    fccs_product_expand(u, target->product, target->length, statement->expanded);
    u->terms[u->length] = still;
}

/* The last two powers are the first that get no term. The rest fall off as m |ratio|^m at worst. */
double fccs_target_tail(const fccs_statement *statement, const fccs_target *target, const fccs_amplitudes *u)
{
    const double decay = fccs_amplitudes_decay(u);
    double sum = 0;

    for (size_t s = 1; s <= FCCS_SIDES && target->length > 1; s++) {
        const fccs_complex *end = statement->expanded + s * target->length;
        sum += fabs(creal(end[-1])) + fabs(cimag(end[-1])) + fabs(creal(end[-2])) + fabs(cimag(end[-2]));
    }
    return sum / decay * (target->product == FCCS_SQUARE ? 1 + 2 / (decay * (double)target->length) : 1);
}

static void watch(fccs_complex *channel, double ratio)
{
    *channel = fccs_max(creal(*channel), fccs_min(ratio, 1e300));
}

static void expand_view(const fccs_statement *statement, const fccs_view *view, const double *sample,
                        fccs_complex *channels)
{
    fccs_amplitudes u;

    fccs_sampling_read(statement->sampling, view->solver, sample, view->output, view->longest, statement->amplitudes,
                       &u);
    watch(&channels[view->watch + FCCS_WATCH_ERROR], u.error / view->error);
    watch(&channels[view->watch + FCCS_WATCH_FLAT_ERROR], u.flat_error / view->flat_error);
    for (size_t t = view->first_target; t < view->first_target + view->target_count; t++) {
        const fccs_target *target = &statement->targets[t];
        fccs_complex *own = channels + target->first_channel;
        double left_out = 0;
        fccs_target_expand(statement, target, &u);
        for (size_t i = 0; i < FCCS_SIDES * target->length; i++) {
            const fccs_complex entry = statement->expanded[i];
            if (target->slots[i] >= 0) {
                own[target->slots[i]] += entry;
            } else {
                left_out += target->weights[i] * (fabs(creal(entry)) + fabs(cimag(entry)));
            }
        }
        if (target->length > 1) {
            left_out += target->far_envelope * fccs_target_tail(statement, target, &u);
            watch(&channels[view->watch + FCCS_WATCH_TAIL], left_out / target->allowance);
        }
    }
}

void fccs_statement_expand(void *context, size_t count, const double *samples, fccs_complex *channels)
{
    const fccs_statement *statement = context;
    const fccs_problem *problem = &statement->problem;

    memset(channels, 0, count * problem->channel_count * sizeof *channels);
    for (size_t p = 0; p < count; p++) {
        for (size_t v = 0; v < statement->view_count; v++) {
            expand_view(statement, &statement->views[v], samples + p * problem->sampler.width,
                        channels + p * problem->channel_count);
        }
    }
}

/* The parts of an integral's floor. */
typedef struct {
    double size;     /* that its terms can reach together, after their waves' damping */
    double norm;     /* and before it */
    double of_phase; /* the error from that of k N */
    double tail;
    double phase_error;
    double error; /* of its view's amplitudes */
    double flat_error;
} account;

static account audit(const fccs_statement *statement, const fccs_target *target, const double *peaks)
{
    const fccs_view *view = &statement->views[target->view];
    const fccs_sampling *sampling = statement->sampling;
    account sums = {.phase_error = sampling->scene.phase_error + sampling->solvers[view->solver].phase_error,
                    .error = view->error * peaks[view->watch + FCCS_WATCH_ERROR],
                    .flat_error = view->flat_error * peaks[view->watch + FCCS_WATCH_FLAT_ERROR],
                    .tail = target->allowance * peaks[view->watch + FCCS_WATCH_TAIL]};

    for (size_t t = 0; t < target->term_count; t++) {
        const fccs_term_bound *bound = &statement->bounds[target->first_term + t];
        const double size = peaks[target->first_channel + t] * bound->envelope;
        sums.size += size;
        sums.norm += peaks[target->first_channel + t];
        const double sharper = peaks[target->first_channel + t] * bound->steady + 3 * bound->swing * bound->envelope;
        sums.of_phase +=
            (sampling->solvers[view->solver].clean ? fccs_min(size, sharper) : size) * bound->phases * sums.phase_error;
    }

    return sums;
}

/* An amplitude's error reaches the result through the same weights as the amplitude, so it is damped as much. `size`
 * is the integral's own, in case an amplitude that oscillates has made it larger than its waves allow. */
static fccs_floor plain_floor(const fccs_statement *statement, const fccs_target *target, const double *peaks,
                              double size)
{
    const fccs_view *view = &statement->views[target->view];
    const account sums = audit(statement, target, peaks);
    const double norm =
        fccs_max(view->norm + fccs_modulus(view->offset), target->product == FCCS_LINEAR ? sums.norm : sqrt(sums.norm));
    const double relative = sums.error / fccs_max(norm, DBL_MIN) + 2 * DBL_EPSILON;
    const double flat = sums.flat_error + view->offset_error;
    const bool damped = target->product == FCCS_SQUARE && statement->sampling->solvers[view->solver].clean;
    double floor = relative * fccs_max(sums.size, size);

    if (target->product == FCCS_LINEAR) {
        floor += flat;
    } else {
        floor = 2 * floor + flat * (flat + 2 * (damped ? view->level : norm));
    }
    return (fccs_floor){floor + sums.of_phase + sums.tail, sums.tail, sums.of_phase};
}

/* An error e in u changes the variance by at most 2 |e| times the standard deviation, plus |e|^2. */
static fccs_floor centred_floor(const fccs_statement *statement, const fccs_entry_plan *entry, const double *peaks,
                                double variance)
{
    const account second = audit(statement, &statement->targets[entry->targets[0]], peaks);
    const account first = audit(statement, &statement->targets[entry->targets[1]], peaks);
    const double relative = DBL_EPSILON + (statement->sampling->solvers[0].clean ? first.phase_error : 0);
    const double error =
        first.error + first.flat_error + relative * statement->views[statement->targets[entry->targets[0]].view].norm;
    const double tail = second.tail + 2 * first.size * first.tail;

    if (!statement->sampling->scene.medium->random) {
        return (fccs_floor){0, 0, 0};
    }
    return (fccs_floor){error * (2 * sqrt(variance) + error) + second.of_phase + 2 * first.size * first.of_phase +
                            4 * DBL_EPSILON * second.size + tail,
                        tail, second.of_phase};
}

fccs_floor fccs_statement_floor(const fccs_statement *statement, size_t result, const double *peaks, double size)
{
    const fccs_entry_plan *entry =
        &statement->entries[result / statement->entry_count][result % statement->entry_count];
    const fccs_target *target = &statement->targets[entry->targets[0]];

    if (target->centred && target->product == FCCS_LINEAR) {
        const fccs_view *view = &statement->views[target->view];
        const account sums = audit(statement, target, peaks);
        const double norm = view->norm + fccs_modulus(view->offset) + sums.norm;
        const double of_phase = sums.phase_error * norm;
        return (fccs_floor){sums.error + sums.flat_error + view->offset_error + DBL_EPSILON * norm + of_phase, 0,
                            of_phase};
    }
    if (target->centred) {
        return centred_floor(statement, entry, peaks, size);
    }
    fccs_floor floor = plain_floor(statement, target, peaks, size);
    if (entry->wish.quantity == FCCS_QUANTITY_VARIANCE) {
        const fccs_target *linear = &statement->targets[entry->targets[1]];
        const double mean = audit(statement, linear, peaks).size;
        const fccs_floor of_mean = plain_floor(statement, linear, peaks, 0);
        floor.whole += 2 * mean * of_mean.whole;
        floor.tail += 2 * mean * of_mean.tail;
    }
    return floor;
}

void fccs_statement_finish(void *context, const fccs_complex *integrals, const double *peaks, fccs_reading *readings)
{
    const fccs_statement *statement = context;

    for (size_t r = 0; r < statement->problem.result_count; r++) {
        const fccs_entry_plan *entry = &statement->entries[r / statement->entry_count][r % statement->entry_count];
        const fccs_target *target = &statement->targets[entry->targets[0]];
        fccs_reading *reading = &readings[r];
        *reading = (fccs_reading){
            .value = integrals[entry->targets[0]], .inputs = 1, .integral = {entry->targets[0]}, .sensitivity = {1}};
        if (entry->wish.quantity == FCCS_QUANTITY_VARIANCE) {
            const double mean = fccs_modulus(integrals[entry->targets[1]]);
            reading->value -= mean * mean;
            reading->integral[1] = entry->targets[1];
            reading->sensitivity[reading->inputs++] = 2 * mean;
        }
        if (target->product == FCCS_MODULUS) {
            reading->value = creal(reading->value) < 0 ? 0 : creal(reading->value);
        } else if (target->centred) {
            reading->value =
                (reading->value + statement->views[target->view].centre) + statement->views[target->view].offset;
        }
        reading->floor = fccs_statement_floor(statement, r, peaks, fccs_modulus(reading->value)).whole;
    }
}
