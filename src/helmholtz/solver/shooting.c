/* Shooting with Godunov-Conte orthogonalisation. A backward pass propagates the solutions from x = 1 to 0. After
 * each segment it normalises the homogeneous solution, and makes the particular one orthogonal to it. A forward pass
 * then finds their coefficients. Plain shooting would lose every digit in a stop band, where solutions grow
 * exponentially. */
#include "helmholtz/solver/shooting.h"

typedef struct {
    fccs_complex_vector value;
    fccs_complex_vector slope;
} state;

/* The solutions that meet the boundary data at x = 1: particular + t homogeneous, for any t. */
typedef struct {
    state homogeneous;
    state particular;
    struct {
        fccs_complex_vector homogeneous;
        fccs_complex_vector conjugate;
        fccs_complex_vector particular;
        fccs_real4 size;
        fccs_real4 operator_size; /* the functional's size on a function of size 1 */
        fccs_real4 particular_size;
    } integrals[FCCS_FUNCTIONALS]; /* over the segments passed so far, up to x = 1 */
    fccs_real4 error;
    fccs_real4 phase_error;
    fccs_real4 particular_norm; /* the largest so far */
} family;

/* The coefficients of a segment's two homogeneous solutions. */
typedef struct {
    fccs_complex_vector first;
    fccs_complex_vector second;
} coefficients;

/* The state of the forward pass. `forward` and `particular` are the multiples of the family's homogeneous solution
 * in phi and in P. */
typedef struct {
    fccs_complex_vector forward;
    fccs_complex_vector particular;
    fccs_complex_vector left;         /* c */
    fccs_complex_vector phase_factor; /* exp(i k N) at the right end of the last segment with `ends_phase` */
    fccs_real4 gain;                  /* the largest modulus of the Green's function, by which errors are amplified */
} forward_state;

FCCS_INLINE coefficients match_at_right_end(const fccs_segment_solution *local, fccs_complex_vector value,
                                            fccs_complex_vector slope)
{
    return (coefficients){
        cvec_subtract(cvec_scale(value, local->slopes[1].second), cvec_scale(slope, local->values[1].second)),
        cvec_subtract(cvec_scale(slope, local->values[1].first), cvec_scale(value, local->slopes[1].first))};
}

FCCS_INLINE fccs_complex_vector combine(coefficients multiples, const fccs_solution_basis *basis)
{
    return cvec_add(cvec_scale(multiples.first, basis->first), cvec_scale(multiples.second, basis->second));
}

FCCS_INLINE void add_moments(family *all, size_t f, const fccs_segment_solution *local, coefficients wave,
                             coefficients particular, const fccs_segment_record *record)
{
    const fccs_complex_vector first = local->moments[f].first;
    const fccs_complex_vector second = local->moments[f].second;
    const fccs_complex_vector own = cvec_add(cvec_times(wave.first, first), cvec_times(wave.second, second));
    const fccs_complex_vector conjugated =
        cvec_add(cvec_times(cvec_conjugate(wave.first), first), cvec_times(cvec_conjugate(wave.second), second));
    const fccs_complex_vector new_particular =
        cvec_add(cvec_times(particular.first, first), cvec_times(particular.second, second));

    all->integrals[f].homogeneous = cvec_scale(cvec_add(all->integrals[f].homogeneous, own), record->scale);
    all->integrals[f].conjugate = cvec_scale(cvec_add(all->integrals[f].conjugate, conjugated), record->scale);
    all->integrals[f].particular =
        cvec_subtract(cvec_add(all->integrals[f].particular, cvec_add(new_particular, local->moments[f].particular)),
                      cvec_times(record->shift, all->integrals[f].homogeneous));
    all->integrals[f].size = all->integrals[f].size * record->scale + local->moments[f].size;
    all->integrals[f].operator_size += local->moments[f].size;
    all->integrals[f].particular_size += local->moments[f].particular_size;
}

FCCS_INLINE void record_transfer(const fccs_segment_solution *local, fccs_segment_record *record)
{
    const fccs_solution_basis *value = &local->values[0];
    const fccs_solution_basis *slope = &local->slopes[0];

    for (size_t row = 0; row < 2; row++) {
        const fccs_solution_basis *right = row == 0 ? &local->values[1] : &local->slopes[1];
        record->transfer[row][0] = right->first * slope->second - right->second * slope->first;
        record->transfer[row][1] = right->second * value->first - right->first * value->second;
    }
}

FCCS_INLINE void propagate_backward(fccs_shooting *shooting, size_t number, const fccs_segment_solution *local,
                                    family *all)
{
    const fccs_segment *segment = &shooting->mesh.segments[number];
    fccs_segment_record *record = &shooting->segment_records[number];
    const coefficients wave = match_at_right_end(local, all->homogeneous.value, all->homogeneous.slope);
    const coefficients particular =
        match_at_right_end(local, cvec_subtract(all->particular.value, local->values[1].particular),
                           cvec_subtract(all->particular.slope, local->slopes[1].particular));

    for (size_t p = 0; p < segment->position_count; p++) {
        const fccs_solution_basis *at_positions = &shooting->at_positions[p];
        shooting->position_records[segment->first_position + p] = (fccs_position_record){
            combine(wave, at_positions), cvec_add(at_positions->particular, combine(particular, at_positions)),
            shooting->phase_factors[p]};
    }
    state unit = {combine(wave, &local->values[0]), combine(wave, &local->slopes[0])};
    const state new_particular = {cvec_add(local->values[0].particular, combine(particular, &local->values[0])),
                                  cvec_add(local->slopes[0].particular, combine(particular, &local->slopes[0]))};
    record->scale = 1 / rvec_sqrt(cvec_abs_squared(unit.value) + cvec_abs_squared(unit.slope));
    unit = (state){cvec_scale(unit.value, record->scale), cvec_scale(unit.slope, record->scale)};
    record->shift = cvec_add(cvec_times(new_particular.value, cvec_conjugate(unit.value)),
                             cvec_times(new_particular.slope, cvec_conjugate(unit.slope)));
    all->homogeneous = unit;
    all->particular = (state){cvec_subtract(new_particular.value, cvec_times(record->shift, unit.value)),
                              cvec_subtract(new_particular.slope, cvec_times(record->shift, unit.slope))};
    for (size_t f = 0; f < shooting->instance->outputs->functional_count; f++) {
        add_moments(all, f, local, wave, particular, record);
    }
    record_transfer(local, record);
    all->error += local->error;
    all->phase_error += local->phase_error;
    all->particular_norm =
        rvec_max(all->particular_norm, cvec_abs_squared(new_particular.value) + cvec_abs_squared(new_particular.slope));
}

FCCS_INLINE void backward_pass(fccs_shooting *shooting, const fccs_group *group, family *all)
{
    fccs_segment_solution local;

    for (size_t number = shooting->mesh.count; number-- > 0;) {
        const fccs_segment *segment = &shooting->mesh.segments[number];
        const size_t phases = segment->position_count + segment->ends_phase;
        fccs_group_combine(group, segment->phases, phases, phases, shooting->phases);
        for (size_t p = 0; p < phases; p++) {
            shooting->phase_factors[p] = cvec_exp_2pi_i(shooting->phases[p]);
        }
        if (segment->ends_phase) {
            shooting->segment_records[number].phase_factor = shooting->phase_factors[phases - 1];
        }
        if (segment->is_panel) {
            fccs_panel_solve(segment, shooting->instance, group, shooting->phase_factors, &local,
                             shooting->at_positions);
        } else {
            fccs_step_solve(segment, shooting->instance, group, &local, shooting->at_positions);
        }
        propagate_backward(shooting, number, &local, all);
    }
}

/* The phase is divided out with the very factors that built the panels' waves. That cancels their round-off, which
 * grows with k. */
FCCS_INLINE void write_positions(const fccs_shooting *shooting, size_t number, const forward_state *at,
                                 const fccs_sample_writer *writer)
{
    const fccs_segment *segment = &shooting->mesh.segments[number];

    for (size_t p = segment->first_position; p < segment->first_position + segment->position_count; p++) {
        const fccs_position_record *at_positions = &shooting->position_records[p];
        const size_t block = fccs_shooting_block(shooting->instance, p);
        fccs_complex_vector wave = cvec_times(at->forward, at_positions->homogeneous);
        if (shooting->instance->phase_factored[p]) {
            wave = cvec_times(wave, cvec_conjugate(cvec_times(at->phase_factor, at_positions->phase_factor)));
        }
        fccs_complex_vector particular =
            cvec_add(at_positions->particular, cvec_times(at->particular, at_positions->homogeneous));
        if (shooting->instance->all_phases_kept) {
            particular = cvec_add(particular, cvec_times(at->left, wave));
        } else {
            fccs_write_complex(writer, block + FCCS_BLOCK_FORWARD, wave);
        }
        fccs_write_complex(writer, block + FCCS_BLOCK_PARTICULAR, particular);
        fccs_write_real(writer, block + FCCS_BLOCK_SIZE, rvec_max(cvec_abs_sum(at->forward), cvec_abs_sum(wave)));
    }
}

FCCS_INLINE void forward_pass(const fccs_shooting *shooting, forward_state *at, const fccs_sample_writer *writer)
{
    /* The homogeneous solution that is 0 at x = 0, scaled by |phi|, so that it has the size of the Green's function. */
    fccs_real4 green[2] = {rvec_of(0), rvec_sqrt(cvec_abs_squared(at->forward))};
    fccs_real4 largest = green[1] * green[1];

    for (size_t number = 0; number < shooting->mesh.count; number++) {
        const fccs_segment_record *record = &shooting->segment_records[number];
        const fccs_real4 value =
            (record->transfer[0][0] * green[0] + record->transfer[0][1] * green[1]) * record->scale;
        green[1] = (record->transfer[1][0] * green[0] + record->transfer[1][1] * green[1]) * record->scale;
        green[0] = value;
        /* At x = 1 the homogeneous solution is not a unit vector. */
        if (number + 1 < shooting->mesh.count) {
            largest = rvec_max(largest, green[0] * green[0] + green[1] * green[1]);
        }
        at->forward = cvec_scale(at->forward, record->scale);
        at->particular = cvec_scale(cvec_subtract(at->particular, record->shift), record->scale);
        write_positions(shooting, number, at, writer);
        if (shooting->mesh.segments[number].ends_phase) {
            at->phase_factor = cvec_times(at->phase_factor, record->phase_factor);
        }
    }
    at->gain = rvec_sqrt(largest);
}

/* The boundary term at x = 0 has no phase in y. The rest of the functional is given the phase of x = 1. */
FCCS_INLINE void write_functional(const fccs_shooting *shooting, size_t f, const family *all,
                                  const forward_state *start, const fccs_boundary_term *end,
                                  fccs_complex_vector phase_factor, const fccs_sample_writer *writer)
{
    const size_t output = shooting->instance->outputs->position_count + f;
    const size_t block = fccs_shooting_block(shooting->instance, output);
    const fccs_complex_vector slope = cvec_times(start->forward, all->homogeneous.slope);
    const fccs_complex_vector forward = cvec_times(start->forward, all->integrals[f].homogeneous);
    const fccs_complex_vector backward = cvec_times(cvec_conjugate(start->forward), all->integrals[f].conjugate);
    const bool phase_factored = shooting->instance->phase_factored[output];
    const fccs_real4 sign = rvec_of(phase_factored ? -1 : 0);
    const fccs_complex_vector forward_rest = cvec_scale(fccs_boundary_term_apply(end, cvec_of(1), slope), sign);
    const fccs_complex_vector backward_rest =
        cvec_scale(fccs_boundary_term_apply(end, cvec_of(1), cvec_conjugate(slope)), sign);

    phase_factor = phase_factored ? phase_factor : cvec_of(1);
    fccs_write_complex(
        writer, block + FCCS_BLOCK_PARTICULAR,
        cvec_add(all->integrals[f].particular, cvec_times(start->particular, all->integrals[f].homogeneous)));
    fccs_write_complex(writer, block + FCCS_BLOCK_FORWARD,
                       cvec_times(cvec_subtract(forward, forward_rest), cvec_conjugate(phase_factor)));
    fccs_write_complex(writer, block + FCCS_BLOCK_FORWARD_REST, forward_rest);
    fccs_write_complex(writer, block + FCCS_BLOCK_BACKWARD,
                       cvec_times(cvec_subtract(backward, backward_rest), phase_factor));
    fccs_write_complex(writer, block + FCCS_BLOCK_BACKWARD_REST, backward_rest);
    fccs_write_real(writer, block + FCCS_BLOCK_SIZE, all->integrals[f].size * cvec_abs_sum(start->forward));
    fccs_write_real(writer, block + FCCS_BLOCK_PARTICULAR_SIZE,
                    all->integrals[f].particular_size +
                        all->integrals[f].operator_size * rvec_sqrt(all->particular_norm));
}

/* With b+ and b- the radiation condition's residuals of phi and its conjugate, ratio = b+ / b-. */
FCCS_INLINE void write_reflection(const fccs_shooting *shooting, const fccs_wkb_boundary_values *right,
                                  const forward_state *at, const fccs_sample_writer *writer)
{
    const fccs_complex_vector outer = cvec_of(-shooting->instance->right.on_value);
    const fccs_complex_vector wave =
        shooting->instance->bremmer_series ? cvec_times(at->forward, cvec_conjugate(at->phase_factor)) : at->forward;
    const fccs_complex_vector mismatch = cvec_subtract(right->log_derivative, outer);
    const fccs_complex_vector inverse =
        cvec_inverse(cvec_times(cvec_subtract(cvec_conjugate(right->log_derivative), outer), cvec_conjugate(wave)));
    const fccs_complex_vector residual =
        cvec_add(cvec_subtract(right->particular_slope, cvec_times(outer, right->particular)),
                 cvec_times(at->particular, mismatch));

    fccs_write_complex(writer, FCCS_HEAD_FIRST, cvec_scale(cvec_times(residual, inverse), rvec_of(-1)));
    fccs_write_complex(writer, FCCS_HEAD_RATIO, cvec_times(cvec_times(mismatch, wave), inverse));
}

FCCS_INLINE void write_errors(const fccs_shooting *shooting, const family *all, const forward_state *at,
                              const fccs_sample_writer *writer)
{
    const fccs_instance *instance = shooting->instance;
    const fccs_medium *medium = instance->medium;
    const double strength = fccs_min(1, instance->wavenumber * medium->most);
    const double index_error = shooting->poisson.outputs != NULL
                                   ? 2 * (medium->error + medium->integral_error) / medium->most
                                   : medium->error / medium->least * strength * strength;
    /* Where the medium reflects, an error in a phase changes amplitudes too. */
    const fccs_real4 phase_error = rvec_max(
        rvec_of(0), all->phase_error + (shooting->reflection_free ? -shooting->phase_roundoff : shooting->phase_error));

    fccs_write_real(writer, FCCS_HEAD_ERROR, at->gain * (all->error + index_error + phase_error));
    fccs_write_real(writer, FCCS_HEAD_PARTICULAR, rvec_sqrt(all->particular_norm));
    if (fccs_medium_is_truncated(medium)) {
        fccs_write_real(writer, fccs_shooting_width(instance) - 1, at->gain);
    }
}

FCCS_VECTORISED static void solve(fccs_shooting *shooting, const fccs_group *group, const fccs_sample_writer *writer)
{
    const fccs_instance *instance = shooting->instance;
    const bool poisson_subtracted = shooting->poisson.outputs != NULL;
    const double highest = instance->wavenumber * instance->medium->most;
    const double particular_size = poisson_subtracted
                                       ? highest * highest * shooting->poisson.size / 2
                                       : instance->medium->source.scale / (instance->unit * instance->unit);
    fccs_wkb_boundary_values left;
    fccs_wkb_boundary_values right;

    fccs_wkb_boundary_evaluate(&shooting->boundaries[0], instance, group, &left);
    fccs_wkb_boundary_evaluate(&shooting->boundaries[1], instance, group, &right);
    family all = {.homogeneous = {cvec_of(1), right.log_derivative},
                  .particular = {right.particular, right.particular_slope},
                  .particular_norm = rvec_of(particular_size * particular_size)};
    backward_pass(shooting, group, &all);

    const fccs_complex_vector inverse = cvec_inverse(all.homogeneous.value);
    const forward_state start = {
        inverse, cvec_times(cvec_subtract(left.particular, all.particular.value), inverse),
        cvec_subtract(cvec_of(poisson_subtracted ? 0 : instance->boundary.u_left), left.particular), cvec_of(1),
        rvec_of(1)};
    forward_state at = start;
    forward_pass(shooting, &at, writer);
    for (size_t f = 0; f < instance->outputs->functional_count; f++) {
        write_functional(shooting, f, &all, &start, &left.ends[f], at.phase_factor, writer);
    }
    fccs_write_complex(writer, FCCS_HEAD_LEFT, start.left);
    write_reflection(shooting, &right, &at, writer);
    write_errors(shooting, &all, &at, writer);

    /* The flux Im(conj(phi) phi') is the same everywhere. */
    fccs_write_real(writer, FCCS_HEAD_TRANSMIT,
                    cvec_abs_squared(at.forward) * right.log_derivative.im / left.log_derivative.im);
}

void fccs_shooting_solve(fccs_shooting *shooting, const fccs_group *group, const fccs_sample_writer *writer)
{
    solve(shooting, group, writer);
}
