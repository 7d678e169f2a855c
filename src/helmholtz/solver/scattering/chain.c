#include "helmholtz/solver/scattering/chain.h"

static double square(fccs_complex z)
{
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

static double length_of(fccs_state a)
{
    const double sum = square(a.value) + square(a.slope);

    return sum > 1e-290 && sum < 1e290 ? sqrt(sum) : hypot(fccs_modulus(a.value), fccs_modulus(a.slope));
}

static fccs_state scaled(fccs_state a, double factor)
{
    return (fccs_state){a.value * factor, a.slope * factor};
}

static fccs_complex combine(const fccs_complex *multiples, const fccs_link_basis *basis, bool forced)
{
    return fccs_times(multiples[0], basis->first) + fccs_times(multiples[1], basis->second) +
           (forced ? basis->particular : 0);
}

static fccs_state state_at(const fccs_link *link, size_t end, const fccs_complex *multiples, bool forced)
{
    return (fccs_state){combine(multiples, &link->values[end], forced), combine(multiples, &link->slopes[end], forced)};
}

static fccs_state particular_at(const fccs_link *link, size_t end, bool forced)
{
    return forced ? (fccs_state){link->values[end].particular, link->slopes[end].particular} : (fccs_state){0, 0};
}

/* The Wronskians of `direction` with the link's two solutions at one end. */
static void find_residuals(const fccs_link *link, size_t end, fccs_state direction, fccs_complex *residuals)
{
    residuals[0] = fccs_wronskian(direction, (fccs_state){link->values[end].first, link->slopes[end].first});
    residuals[1] = fccs_wronskian(direction, (fccs_state){link->values[end].second, link->slopes[end].second});
}

void fccs_chain_factor(fccs_chain *chain, fccs_state left, fccs_state right)
{
    fccs_joint *joints = chain->joints;

    chain->scales[0] = 1 / length_of(left);
    chain->scales[1] = 1 / length_of(right);
    chain->left = left = scaled(left, chain->scales[0]);
    joints[chain->count].direction = scaled(right, chain->scales[1]);
    for (size_t i = chain->count; i-- > 0;) {
        fccs_joint *joint = &joints[i];
        find_residuals(&chain->links[i], 1, joint[1].direction, joint->residuals);
        const fccs_complex multiples[2] = {joint->residuals[1], -joint->residuals[0]};
        const fccs_state start = state_at(&chain->links[i], 0, multiples, false);
        const double scale = 1 / length_of(start);
        joint->direction = scaled(start, scale);
        joint->multiples[0] = multiples[0] * scale;
        joint->multiples[1] = multiples[1] * scale;
        joint->transfer = chain->links[i].wronskian * scale;
    }
    /* The Green's function is as large as the solutions that meet the two conditions are near to parallel. */
    for (size_t i = 0;; i++) {
        fccs_complex residuals[2];
        joints[i].gain = 1 / (fccs_modulus(fccs_wronskian(left, joints[i].direction)) + DBL_EPSILON * DBL_EPSILON);
        if (i == chain->count) {
            return;
        }
        find_residuals(&chain->links[i], 0, left, residuals);
        left = state_at(&chain->links[i], 1, (fccs_complex[]){residuals[1], -residuals[0]}, false);
        left = scaled(left, 1 / length_of(left));
    }
}

/* Finds u on one link from u at its left end: the smallest solution that meets the right condition, plus a multiple of
 * the one that meets it homogeneously. */
static void advance(const fccs_link *link, bool forced, fccs_joint *joint)
{
    const fccs_complex residual = joint[1].data - fccs_wronskian(joint[1].direction, particular_at(link, 1, forced));
    fccs_complex smallest[2] = {0, 0};
    fccs_state ends[2] = {{0, 0}, {0, 0}};

    if (residual != 0 || forced) {
        const fccs_complex factor = residual / (square(joint->residuals[0]) + square(joint->residuals[1]));
        smallest[0] = fccs_times(conj(joint->residuals[0]), factor);
        smallest[1] = fccs_times(conj(joint->residuals[1]), factor);
        ends[0] = state_at(link, 0, smallest, forced);
        ends[1] = state_at(link, 1, smallest, forced);
    }
    const fccs_complex multiple = fccs_times(joint->u.value - ends[0].value, conj(joint->direction.value)) +
                                  fccs_times(joint->u.slope - ends[0].slope, conj(joint->direction.slope));
    const fccs_complex passed = fccs_times(multiple, joint->transfer);

    joint->amplitudes[0] = smallest[0] + fccs_times(multiple, joint->multiples[0]);
    joint->amplitudes[1] = smallest[1] + fccs_times(multiple, joint->multiples[1]);
    joint[1].u = (fccs_state){ends[1].value + fccs_times(passed, joint[1].direction.value),
                              ends[1].slope + fccs_times(passed, joint[1].direction.slope)};
}

/* The error of the source, relative to the particular solutions that it causes. */
static double source_error(const fccs_instance *instance)
{
    const fccs_complex_field *source = &instance->medium->source;

    return (source->error + source->singular_error * instance->unit) / source->scale;
}

/* Each link perturbs u at its ends, and the Green's function carries that to the other joints. */
static void bound_errors(const fccs_chain *chain, bool forced)
{
    fccs_joint *joints = chain->joints;
    const double of_source = forced ? source_error(chain->instance) : 0;
    double sizes[2] = {0, length_of(joints[0].u)};
    double carried = 0;

    joints[0].injected = DBL_EPSILON * sizes[1];
    for (size_t i = 0; i < chain->count; i++) {
        const fccs_link *link = &chain->links[i];
        sizes[0] = sizes[1];
        sizes[1] = length_of(joints[i + 1].u);
        joints[i + 1].injected = 0;
        for (size_t end = 0; end < 2; end++) {
            const double particular = forced ? length_of(particular_at(link, end, true)) : 0;
            joints[i + end].injected += (link->error * (sizes[end] + particular) + of_source * particular) / 2;
        }
        const size_t weaker = sizes[1] < sizes[0];
        joints[i + weaker].injected +=
            (link->decay_error + (chain->exact_phases ? 0 : link->phase_error)) * sizes[weaker];
    }
    for (size_t i = chain->count + 1; i-- > 0;) {
        carried = joints[i].injected + (i < chain->count ? fccs_modulus(joints[i].transfer) * carried : 0);
        joints[i].error = joints[i].gain * carried;
    }
    carried = 0;
    for (size_t i = 0; i < chain->count; i++) {
        carried = fccs_modulus(joints[i].transfer) * (carried + joints[i].gain * joints[i].injected);
        joints[i + 1].error += carried;
    }
}

static fccs_inexact value_inside(const fccs_chain *chain, size_t i, size_t position, bool forced)
{
    const fccs_joint *joint = &chain->joints[i];
    const fccs_segment *segment = &chain->segments[i];
    const fccs_link *link = &chain->links[i];
    const fccs_link_basis *basis = &chain->at_positions[position];
    const double x = chain->instance->outputs->positions[position];

    if (x == segment->left || x == segment->right) {
        joint += x == segment->right;
        return (fccs_inexact){joint->u.value, joint->error};
    }
    const fccs_complex value = combine(joint->amplitudes, basis, forced);
    if (!segment->is_panel) {
        return (fccs_inexact){value, fccs_max(joint[0].error, joint[1].error)};
    }
    const double transit = link->decay_error + (chain->exact_phases ? 0 : link->phase_error);
    return (fccs_inexact){
        value, fccs_max(joint[0].error * fccs_modulus(basis->first), joint[1].error * fccs_modulus(basis->second)) +
                   transit * fccs_modulus(combine(joint->amplitudes, basis, false)) +
                   (forced ? (link->error + source_error(chain->instance)) * fccs_modulus(basis->particular) : 0)};
}

static fccs_inexact functional(const fccs_chain *chain, size_t f, bool forced)
{
    fccs_inexact sum = {0, 0};
    double largest = 0;

    for (size_t i = 0; i < chain->count; i++) {
        const fccs_link *link = &chain->links[i];
        const fccs_joint *joint = &chain->joints[i];
        sum.value += combine(joint->amplitudes, &link->moments[f], forced);
        sum.error += link->moment_sizes[f][0] * joint[0].error + link->moment_sizes[f][1] * joint[1].error;
        largest = fccs_max(largest, fccs_max(length_of(joint[0].u), length_of(joint[1].u)));
        if (forced) {
            const double particular = fccs_instance_particular_size(chain->instance) *
                                      chain->instance->medium->weight.scale *
                                      (chain->segments[i].right - chain->segments[i].left);
            sum.error += (2 * link->error + source_error(chain->instance)) *
                         (particular + fccs_modulus(link->moments[f].particular));
        }
    }
    sum.error += fccs_instance_weight_error(chain->instance, f) * largest;
    return sum;
}

void fccs_chain_solve(const fccs_chain *chain, fccs_complex left, fccs_complex right, bool forced,
                      fccs_inexact *outputs)
{
    fccs_joint *joints = chain->joints;
    const fccs_outputs *wanted = chain->instance->outputs;

    joints[chain->count].data = right * chain->scales[1];
    for (size_t i = chain->count; i-- > 0;) {
        joints[i].data = fccs_times(joints[i].transfer, joints[i + 1].data);
        if (forced) {
            const fccs_complex residual =
                fccs_wronskian(joints[i + 1].direction, particular_at(&chain->links[i], 1, true));
            joints[i].data += fccs_wronskian(joints[i].direction, particular_at(&chain->links[i], 0, true)) -
                              fccs_times(joints[i].transfer, residual);
        }
    }
    const fccs_complex determinant = fccs_wronskian(chain->left, joints->direction);
    const fccs_complex inverse = conj(determinant) / square(determinant);
    const fccs_complex along = fccs_times(left * chain->scales[0], inverse);
    const fccs_complex across = fccs_times(joints->data, inverse);
    joints->u = (fccs_state){fccs_times(along, joints->direction.value) - fccs_times(across, chain->left.value),
                             fccs_times(along, joints->direction.slope) - fccs_times(across, chain->left.slope)};
    for (size_t i = 0; i < chain->count; i++) {
        advance(&chain->links[i], forced, &joints[i]);
    }
    bound_errors(chain, forced);
    for (size_t i = 0; i < chain->count; i++) {
        for (size_t p = 0; p < chain->segments[i].position_count; p++) {
            const size_t position = chain->segments[i].first_position + p;
            outputs[position] = value_inside(chain, i, position, forced);
        }
    }
    for (size_t f = 0; f < wanted->functional_count; f++) {
        outputs[wanted->position_count + f] = functional(chain, f, forced);
    }
}
