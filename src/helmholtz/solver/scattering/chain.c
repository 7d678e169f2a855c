#include "helmholtz/solver/scattering/chain.h"

FCCS_INLINE fccs_real4 length_of(fccs_state a)
{
    return cvec_hypot(a.value, a.slope);
}

FCCS_INLINE fccs_state scaled(fccs_state a, fccs_real4 factor)
{
    return (fccs_state){cvec_scale(a.value, factor), cvec_scale(a.slope, factor)};
}

/* a + factor b */
FCCS_INLINE fccs_complex_vector add_multiple(fccs_complex_vector a, fccs_complex_vector factor, fccs_complex_vector b)
{
    return cvec_add(a, cvec_times(factor, b));
}

FCCS_INLINE fccs_complex_vector combine(const fccs_complex_vector *multiples, const fccs_link_basis *basis, bool forced)
{
    const fccs_complex_vector sum = add_multiple(cvec_times(multiples[0], basis->first), multiples[1], basis->second);

    return forced ? cvec_add(sum, basis->particular) : sum;
}

FCCS_INLINE fccs_state state_at(const fccs_link *link, size_t end, const fccs_complex_vector *multiples, bool forced)
{
    return (fccs_state){combine(multiples, &link->values[end], forced), combine(multiples, &link->slopes[end], forced)};
}

FCCS_INLINE fccs_state particular_at(const fccs_link *link, size_t end)
{
    return (fccs_state){link->values[end].particular, link->slopes[end].particular};
}

/* The multiples of the link's two solutions whose sum is parallel to `direction` at one end. */
FCCS_INLINE void match(const fccs_link *link, size_t end, fccs_state direction, fccs_complex_vector *multiples)
{
    multiples[0] = fccs_wronskian(direction, (fccs_state){link->values[end].second, link->slopes[end].second});
    multiples[1] = fccs_wronskian((fccs_state){link->values[end].first, link->slopes[end].first}, direction);
}

FCCS_VECTORISED static void factor(fccs_chain *chain, const fccs_state *left_end, const fccs_state *right_end)
{
    fccs_joint *joints = chain->joints;
    fccs_complex_vector multiples[2];

    chain->scales[0] = 1 / length_of(*left_end);
    chain->scales[1] = 1 / length_of(*right_end);
    fccs_state left = chain->left = scaled(*left_end, chain->scales[0]);
    joints[chain->count].direction = scaled(*right_end, chain->scales[1]);
    for (size_t i = chain->count; i-- > 0;) {
        fccs_joint *joint = &joints[i];
        match(&chain->links[i], 1, joint[1].direction, multiples);
        const fccs_state start = state_at(&chain->links[i], 0, multiples, false);
        const fccs_real4 scale = 1 / length_of(start);
        joint->residuals[0] = cvec_negate(multiples[1]);
        joint->residuals[1] = multiples[0];
        joint->direction = scaled(start, scale);
        joint->multiples[0] = cvec_scale(multiples[0], scale);
        joint->multiples[1] = cvec_scale(multiples[1], scale);
        joint->transfer = cvec_scale(chain->links[i].wronskian, scale);
        joint->attenuation = cvec_abs(joint->transfer);
    }
    /* The Green's function is as large as the solutions that meet the two conditions are near to parallel. */
    for (size_t i = 0;; i++) {
        joints[i].gain = 1 / (cvec_abs(fccs_wronskian(left, joints[i].direction)) + DBL_EPSILON * DBL_EPSILON);
        if (i == chain->count) {
            return;
        }
        match(&chain->links[i], 0, left, multiples);
        left = state_at(&chain->links[i], 1, multiples, false);
        left = scaled(left, 1 / length_of(left));
    }
}

void fccs_chain_factor(fccs_chain *chain, const fccs_state *left, const fccs_state *right)
{
    factor(chain, left, right);
}

FCCS_INLINE fccs_complex_vector divide(fccs_complex_vector a, fccs_real4 b)
{
    return (fccs_complex_vector){a.re / b, a.im / b};
}

/* Finds u on one link from u at its left end: the smallest solution that meets the right condition, plus a multiple of
 * the one that meets it homogeneously. The first is zero unless there is a source or the right end is `driven`. */
FCCS_INLINE void advance(const fccs_link *link, bool forced, bool driven, fccs_joint *joint)
{
    fccs_complex_vector smallest[2] = {cvec_of(0), cvec_of(0)};
    fccs_state ends[2] = {{cvec_of(0), cvec_of(0)}, {cvec_of(0), cvec_of(0)}};

    if (forced || driven) {
        const fccs_complex_vector residual =
            forced ? cvec_subtract(joint[1].data, fccs_wronskian(joint[1].direction, particular_at(link, 1)))
                   : joint[1].data;
        const fccs_complex_vector share =
            divide(residual, cvec_abs_squared(joint->residuals[0]) + cvec_abs_squared(joint->residuals[1]));
        smallest[0] = cvec_times(cvec_conjugate(joint->residuals[0]), share);
        smallest[1] = cvec_times(cvec_conjugate(joint->residuals[1]), share);
        ends[0] = state_at(link, 0, smallest, forced);
        ends[1] = state_at(link, 1, smallest, forced);
    }
    const fccs_complex_vector multiple =
        add_multiple(cvec_times(cvec_subtract(joint->u.value, ends[0].value), cvec_conjugate(joint->direction.value)),
                     cvec_subtract(joint->u.slope, ends[0].slope), cvec_conjugate(joint->direction.slope));
    const fccs_complex_vector passed = cvec_times(multiple, joint->transfer);

    joint->amplitudes[0] = add_multiple(smallest[0], multiple, joint->multiples[0]);
    joint->amplitudes[1] = add_multiple(smallest[1], multiple, joint->multiples[1]);
    joint[1].u = (fccs_state){add_multiple(ends[1].value, passed, joint[1].direction.value),
                              add_multiple(ends[1].slope, passed, joint[1].direction.slope)};
}

/* The error of the source, relative to the particular solutions that it causes. */
static double source_error(const fccs_instance *instance)
{
    const fccs_complex_field *source = &instance->medium->source;

    return (source->error + source->singular_error * instance->unit) / source->scale;
}

FCCS_INLINE fccs_real4 transit_error(const fccs_chain *chain, const fccs_link *link)
{
    return link->decay_error + (chain->exact_phases ? 0.0 : 1.0) * link->phase_error;
}

/* Each link perturbs u at its ends, and the Green's function carries that to the other joints. */
FCCS_INLINE void bound_errors(const fccs_chain *chain, bool forced)
{
    fccs_joint *joints = chain->joints;
    const double of_source = forced ? source_error(chain->instance) : 0;
    fccs_real4 sizes[2] = {rvec_of(0), length_of(joints[0].u)};

    joints[0].injected = DBL_EPSILON * sizes[1];
    for (size_t i = 0; i < chain->count; i++) {
        const fccs_link *link = &chain->links[i];
        sizes[0] = sizes[1];
        sizes[1] = length_of(joints[i + 1].u);
        joints[i + 1].injected = rvec_of(0);
        const fccs_mask falling = (fccs_mask)(sizes[1] < sizes[0]);
        for (size_t end = 0; end < 2; end++) {
            const fccs_real4 particular = forced ? length_of(particular_at(link, end)) : rvec_of(0);
            const fccs_mask weaker = end == 1 ? falling : ~falling;
            joints[i + end].injected += (link->error * (sizes[end] + particular) + of_source * particular) / 2;
            joints[i + end].injected += rvec_choose(weaker, transit_error(chain, link) * sizes[end], rvec_of(0));
        }
    }
    fccs_real4 carried = joints[chain->count].injected;
    joints[chain->count].error = joints[chain->count].gain * carried;
    for (size_t i = chain->count; i-- > 0;) {
        carried = joints[i].injected + joints[i].attenuation * carried;
        joints[i].error = joints[i].gain * carried;
    }
    carried = rvec_of(0);
    for (size_t i = 0; i < chain->count; i++) {
        carried = joints[i].attenuation * (carried + joints[i].gain * joints[i].injected);
        joints[i + 1].error += carried;
    }
}

FCCS_INLINE fccs_inexact_vector value_inside(const fccs_chain *chain, size_t i, size_t position, bool forced)
{
    const fccs_joint *joint = &chain->joints[i];
    const fccs_segment *segment = &chain->segments[i];
    const fccs_link *link = &chain->links[i];
    const fccs_link_basis *basis = &chain->at_positions[position];
    const double x = chain->instance->outputs->positions[position];

    if (x == segment->left || x == segment->right) {
        joint += x == segment->right;
        return (fccs_inexact_vector){joint->u.value, joint->error};
    }
    const fccs_complex_vector value = combine(joint->amplitudes, basis, forced);
    if (!segment->is_panel) {
        return (fccs_inexact_vector){value, rvec_max(joint[0].error, joint[1].error)};
    }
    fccs_real4 error = rvec_max(joint[0].error * cvec_abs(basis->first), joint[1].error * cvec_abs(basis->second)) +
                       transit_error(chain, link) * cvec_abs(combine(joint->amplitudes, basis, false));
    if (forced) {
        error += (link->error + source_error(chain->instance)) * cvec_abs(basis->particular);
    }
    return (fccs_inexact_vector){value, error};
}

FCCS_INLINE fccs_inexact_vector functional(const fccs_chain *chain, size_t f, bool forced)
{
    fccs_inexact_vector sum = {cvec_of(0), rvec_of(0)};
    fccs_real4 largest = rvec_of(0);

    for (size_t i = 0; i < chain->count; i++) {
        const fccs_link *link = &chain->links[i];
        const fccs_joint *joint = &chain->joints[i];
        sum.value = cvec_add(sum.value, combine(joint->amplitudes, &link->moments[f], forced));
        sum.error += link->moment_sizes[f][0] * joint[0].error + link->moment_sizes[f][1] * joint[1].error;
        largest = rvec_max(largest, rvec_max(length_of(joint[0].u), length_of(joint[1].u)));
        if (forced) {
            const double particular = fccs_instance_particular_size(chain->instance) *
                                      chain->instance->medium->weight.scale *
                                      (chain->segments[i].right - chain->segments[i].left);
            sum.error += (2 * link->error + source_error(chain->instance)) *
                         (particular + cvec_abs(link->moments[f].particular));
        }
    }
    sum.error += fccs_instance_weight_error(chain->instance, f) * largest;
    return sum;
}

/* Carries the right condition to the left end, and solves for u there. */
FCCS_INLINE void start(const fccs_chain *chain, const fccs_complex_vector data[2], bool forced)
{
    fccs_joint *joints = chain->joints;

    joints[chain->count].data = cvec_scale(data[1], chain->scales[1]);
    for (size_t i = chain->count; i-- > 0;) {
        joints[i].data = cvec_times(joints[i].transfer, joints[i + 1].data);
        if (forced) {
            const fccs_complex_vector left = fccs_wronskian(joints[i].direction, particular_at(&chain->links[i], 0));
            const fccs_complex_vector right =
                fccs_wronskian(joints[i + 1].direction, particular_at(&chain->links[i], 1));
            joints[i].data = cvec_add(joints[i].data, cvec_subtract(left, cvec_times(joints[i].transfer, right)));
        }
    }
    const fccs_complex_vector determinant = fccs_wronskian(chain->left, joints->direction);
    const fccs_complex_vector inverse = divide(cvec_conjugate(determinant), cvec_abs_squared(determinant));
    const fccs_complex_vector along = cvec_times(cvec_scale(data[0], chain->scales[0]), inverse);
    const fccs_complex_vector across = cvec_negate(cvec_times(joints->data, inverse));
    joints->u = (fccs_state){add_multiple(cvec_times(along, joints->direction.value), across, chain->left.value),
                             add_multiple(cvec_times(along, joints->direction.slope), across, chain->left.slope)};
}

FCCS_VECTORISED static void solve(const fccs_chain *chain, const fccs_complex_vector data[2], bool forced,
                                  fccs_inexact_vector *outputs)
{
    const fccs_outputs *wanted = chain->instance->outputs;
    const bool driven = rvec_largest(cvec_abs_sum(data[1])) != 0;

    start(chain, data, forced);
    for (size_t i = 0; i < chain->count; i++) {
        advance(&chain->links[i], forced, driven, &chain->joints[i]);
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

void fccs_chain_solve(const fccs_chain *chain, const fccs_complex_vector data[2], bool forced,
                      fccs_inexact_vector *outputs)
{
    solve(chain, data, forced, outputs);
}
