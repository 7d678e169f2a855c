/* The paper's asymptotic expansion of order m (section 5.1).
 *
 * Let T be the map from mu_(j-1) to the particular part of mu_j, and let g = n^(-1/2). Then the k^-s T^s g are the
 * terms of the forward WKB solution in powers of 1 / k. Here they are written i^s t_s, with t_s real, and scaled so
 * that g(0) = 1. Then mu_j = sum over s <= j of alpha_(j-s) i^s t_s, and nu_j is the same with beta and (-i)^s. The
 * boundary conditions give alpha_j and beta_j, as numbers or as series in E. */
#include "base/error.h"
#include "helmholtz/solver/solver.h"
#include "helmholtz/solver/wkb_quadrature.h"

enum {
    MOST_TERMS = 2 * FCCS_MAX_ORDER + 1
};

/* The accuracy that the integrals over x aim for, in radians. */
#define QUADRATURE_ERROR 1e-13

typedef struct {
    const fccs_instance *instance;
    size_t order;
    size_t terms;          /* 2 m + 1 */
    fccs_jet_table points; /* x = 0, the positions, and x = 1 */
    fccs_wkb_quadrature *quadratures;
    double *phases;
    fccs_complex *betas; /* a series for each j */
} expansion;

/* The offset of an output's block in a sample. A sample starts with four complex numbers for each j: the right-hand
 * sides of the left and the right boundary condition, and the right condition's residuals for the forward and the
 * backward term j. Then each output has P and, for each r, the sum of the forward terms up to r. A functional has
 * four such sums: of the forward and the backward terms, at x = 1 and at x = 0. */
static size_t block_of(const expansion *state, size_t output)
{
    const size_t positions = fccs_min_size(output, state->instance->outputs->position_count);

    return 2 * (4 * state->terms + positions * (1 + state->terms) + (output - positions) * (1 + 4 * state->terms));
}

/* The terms t_s at one point, with their slopes. */
typedef struct {
    fccs_wkb_series wkb;
    fccs_wkb_particular series;
    fccs_real4 values[MOST_TERMS];
    fccs_real4 slopes[MOST_TERMS];
} point_solution;

FCCS_INLINE fccs_complex_vector times_power_of_i(fccs_complex_vector value, size_t count)
{
    const fccs_complex_vector odd = count % 2 == 1 ? (fccs_complex_vector){-value.im, value.re} : value;

    return count % 4 >= 2 ? (fccs_complex_vector){-odd.re, -odd.im} : odd;
}

/* The logarithm of 1 + e_1 + e_2 + ..., term by term, and its slope. */
FCCS_INLINE void take_logarithm(const fccs_wkb_series *wkb, size_t order, fccs_real4 *values, fccs_real4 *slopes,
                                fccs_real4 *reciprocal)
{
    fccs_real4 growth[FCCS_WKB_TERMS];

    reciprocal[0] = rvec_of(1);
    for (size_t j = 1; j <= order; j++) {
        growth[j] = wkb->slopes[j] * wkb->index[0] + wkb->terms[j] * wkb->inverse[0] * wkb->index[1];
        reciprocal[j] = values[j] = slopes[j] = rvec_of(0);
        for (size_t i = 1; i <= j; i++) {
            reciprocal[j] -= wkb->terms[i] * reciprocal[j - i];
            values[j] += (double)(int)i / (double)(int)j * wkb->terms[i] * reciprocal[j - i];
            slopes[j] += growth[i] * reciprocal[j - i];
        }
    }
}

/* The values at x = 0, by which the terms at other points are normalised. */
typedef struct {
    fccs_real4 index;
    fccs_real4 slope; /* of 1 / v */
    fccs_real4 logarithm[FCCS_WKB_TERMS];
} origin;

FCCS_INLINE void evaluate_point(const expansion *state, size_t point, const fccs_group *group,
                                const fccs_wkb_integrals *sums, origin *from, point_solution *at)
{
    const size_t order = state->order;
    fccs_real4 logarithm[FCCS_WKB_TERMS];
    fccs_real4 rates[FCCS_WKB_TERMS];
    fccs_real4 reciprocal[FCCS_WKB_TERMS];
    fccs_real4 exponent[MOST_TERMS];
    fccs_real4 growth[MOST_TERMS];

    fccs_jet_table_index(&state->points, point, group, state->terms, &at->wkb);
    fccs_wkb_expand(&at->wkb, state->terms);
    fccs_wkb_expand_particular(&at->wkb, fccs_jet_table_source(&state->points, point), order > 0 ? 2 * order - 1 : 0,
                               &at->series);
    take_logarithm(&at->wkb, order, logarithm, rates, reciprocal);
    if (point == 0) {
        from->index = at->wkb.index[0];
        from->slope = at->wkb.slopes[0];
        memcpy(from->logarithm + 1, logarithm + 1, order * sizeof *logarithm);
    }
    growth[0] = 0.5 * at->wkb.slopes[0] * at->wkb.index[0];
    for (size_t j = 1; j <= order; j++) {
        const double sign = j % 2 == 1 ? 1 : -1;
        const fccs_real4 ends = (order == 1 ? 0.25 : 0) * (at->wkb.slopes[0] - from->slope);
        exponent[2 * j - 1] = sign * (sums->correction[j] + ends);
        exponent[2 * j] = -0.5 * sign * (logarithm[j] - from->logarithm[j]);
        growth[2 * j - 1] = sign * at->wkb.index[0] * reciprocal[j];
        growth[2 * j] = -0.5 * sign * rates[j];
    }
    at->values[0] = rvec_sqrt(from->index * at->wkb.inverse[0]);
    for (size_t s = 0; s < state->terms; s++) {
        fccs_real4 value = rvec_of(0);
        at->slopes[s] = rvec_of(0);
        for (size_t i = 1; i <= s; i++) {
            value += (double)(int)i * exponent[i] * at->values[s - i];
            at->slopes[s] += growth[i] * at->values[s - i];
        }
        if (s > 0) {
            at->values[s] = value / (double)(int)s;
        }
        at->slopes[s] += growth[0] * at->values[s];
    }
}

/* Term s of the forward solution and its slope, both without the phase. */
FCCS_INLINE void term_at(const point_solution *at, size_t s, fccs_complex_vector *value, fccs_complex_vector *slope)
{
    *value = times_power_of_i((fccs_complex_vector){at->values[s], rvec_of(0)}, s);
    *slope = times_power_of_i((fccs_complex_vector){at->slopes[s], at->values[s] * at->wkb.index[0]}, s);
}

FCCS_INLINE void write_position(const expansion *state, size_t position, const point_solution *at,
                                fccs_complex_vector phase_factor, const fccs_sample_writer *writer)
{
    const size_t block = block_of(state, position);
    fccs_complex_vector sum = cvec_of(0);

    fccs_write_complex(writer, block, fccs_wkb_sum(at->series.terms, state->order));
    for (size_t s = 0; s < state->terms; s++) {
        sum = cvec_add(sum, times_power_of_i((fccs_complex_vector){at->values[s], rvec_of(0)}, s));
        fccs_write_complex(writer, block + 2 + 2 * s,
                           state->instance->phase_factored[position] ? sum : cvec_times(sum, phase_factor));
    }
}

/* Writes each functional's boundary terms at one end, and adds those of P to `source_moments`. */
FCCS_INLINE void write_functionals(const expansion *state, size_t point, const point_solution *at,
                                   fccs_complex_vector phase_factor, fccs_complex_vector *source_moments,
                                   const fccs_sample_writer *writer)
{
    const fccs_instance *instance = state->instance;
    const fccs_real4 sign = rvec_of(point == 0 ? -1 : 1);

    for (size_t f = 0; f < instance->outputs->functional_count; f++) {
        const size_t output = instance->outputs->position_count + f;
        const size_t block = block_of(state, output) + 2 + (point == 0 ? 4 * state->terms : 0);
        const fccs_boundary_term end =
            fccs_jet_table_boundary_term(&state->points, instance, f, point, &at->wkb, state->terms + 1);
        const fccs_complex_vector phase =
            cvec_scale(instance->phase_factored[output] ? cvec_of(1) : phase_factor, sign);
        const fccs_complex_vector weight_slope =
            cvec_of(instance->outputs->slopes[f] ? state->points.weight_slopes[point] : 0);
        fccs_complex_vector values = cvec_of(0);
        fccs_complex_vector slopes = cvec_of(0);
        for (size_t s = 0; s < state->terms; s++) {
            fccs_complex_vector value;
            fccs_complex_vector slope;
            term_at(at, s, &value, &slope);
            values = cvec_add(values, cvec_times(value, phase));
            slopes = cvec_add(slopes, cvec_times(slope, phase));
            fccs_write_complex(writer, block + 2 * s, fccs_boundary_term_apply(&end, values, slopes));
            fccs_write_complex(writer, block + 2 * (state->terms + s),
                               fccs_boundary_term_apply(&end, cvec_conjugate(values), cvec_conjugate(slopes)));
        }
        source_moments[f] =
            cvec_add(source_moments[f],
                     cvec_scale(cvec_times(weight_slope, fccs_wkb_sum(at->series.terms, state->order)), sign));
    }
}

/* Writes the boundary conditions at x = 1, multiplied by E and divided by the residual of the first backward term. */
FCCS_INLINE void write_right(const expansion *state, const point_solution *at, fccs_complex_vector phase_factor,
                             const fccs_sample_writer *writer)
{
    const fccs_complex_vector outer = cvec_of(-state->instance->right.on_value);
    const fccs_complex_vector once = state->instance->bremmer_series ? cvec_of(1) : phase_factor;
    const fccs_complex_vector twice = cvec_times(once, once);
    fccs_complex_vector inverse = cvec_of(0);

    for (size_t s = 0; s < state->terms; s++) {
        fccs_complex_vector value;
        fccs_complex_vector slope;
        term_at(at, s, &value, &slope);
        const fccs_complex_vector forward = cvec_subtract(slope, cvec_times(outer, value));
        const fccs_complex_vector backward =
            cvec_subtract(cvec_conjugate(slope), cvec_times(outer, cvec_conjugate(value)));
        fccs_complex_vector right_side = cvec_of(0);
        if (s > 0 && s % 2 == 0) {
            right_side = cvec_subtract(cvec_times(outer, at->series.terms[s / 2 - 1]), at->series.slopes[s / 2 - 1]);
        }
        inverse = s == 0 ? cvec_inverse(backward) : inverse;
        fccs_write_complex(writer, 8 * s + 2, cvec_times(cvec_times(right_side, once), inverse));
        fccs_write_complex(writer, 8 * s + 4, cvec_times(cvec_times(forward, twice), inverse));
        fccs_write_complex(writer, 8 * s + 6, cvec_times(backward, inverse));
    }
}

FCCS_VECTORISED static void solve_group(const expansion *state, const fccs_group *group,
                                        const fccs_sample_writer *writer)
{
    const fccs_outputs *outputs = state->instance->outputs;
    fccs_wkb_integrals sums = {0};
    fccs_complex_vector phase_factor = cvec_of(1);
    origin from;
    point_solution at;

    evaluate_point(state, 0, group, &sums, &from, &at);
    write_functionals(state, 0, &at, phase_factor, sums.source_moments, writer);
    for (size_t s = 0; s < state->terms; s++) {
        const fccs_complex_vector particular = s > 0 && s % 2 == 0 ? at.series.terms[s / 2 - 1] : cvec_of(0);
        fccs_write_complex(writer, 8 * s,
                           cvec_subtract(cvec_of(s == 0 ? state->instance->boundary.u_left : 0), particular));
    }
    for (size_t point = 1; point < state->points.count; point++) {
        fccs_real4 phase;
        if (state->order > 0) {
            fccs_wkb_quadrature_add(&state->quadratures[point - 1], outputs->functional_count, group, &sums);
        }
        evaluate_point(state, point, group, &sums, &from, &at);
        fccs_group_combine(group, state->phases + point, state->points.count, 1, &phase);
        phase_factor = cvec_exp_2pi_i(phase);
        if (point <= outputs->position_count) {
            write_position(state, point - 1, &at, phase_factor, writer);
        }
    }
    write_functionals(state, state->points.count - 1, &at, phase_factor, sums.source_moments, writer);
    for (size_t f = 0; f < outputs->functional_count; f++) {
        fccs_write_complex(writer, block_of(state, outputs->position_count + f), sums.source_moments[f]);
    }
    write_right(state, &at, phase_factor, writer);
}

static fccs_status solve(void *context, const fccs_group *group, const fccs_sample_writer *writer, fccs_error *error)
{
    (void)error;
    solve_group(context, group, writer);
    return FCCS_OK;
}

/* With the sample's L_j, R_j, f_s and b_s, and alpha_j = L_j - beta_j, the right boundary condition of order j reads
 *
 *     beta_j = R_j E - sum over s <= j of (alpha_(j-s) f_s E^2, and for s > 0 beta_(j-s) b_s).
 *
 * If the powers of E are not factored out, they are already part of R and f, and each series is one number. */
static void find_betas(const expansion *state, const double *sample, size_t length)
{
    const size_t shift = length > 1;
    const fccs_complex ratio = fccs_load_complex(sample + 4);
    const fccs_complex closing = shift ? 1 : conj(1 - ratio) / creal(fccs_times(1 - ratio, conj(1 - ratio)));

    for (size_t j = 0; j < state->terms; j++) {
        fccs_complex *beta = state->betas + j * length;
        memset(beta, 0, length * sizeof *beta);
        beta[shift] = fccs_load_complex(sample + 8 * j + 2);
        for (size_t s = 0; s <= j; s++) {
            const fccs_complex forward = fccs_load_complex(sample + 8 * s + 4);
            const fccs_complex backward = fccs_load_complex(sample + 8 * s + 6);
            const fccs_complex *lower = state->betas + (j - s) * length;
            beta[2 * shift] -= fccs_times(fccs_load_complex(sample + 8 * (j - s)), forward);
            for (size_t m = 0; m < length && s > 0; m++) {
                beta[m] +=
                    (m >= 2 * shift ? fccs_times(lower[m - 2 * shift], forward) : 0) - fccs_times(lower[m], backward);
            }
        }
        beta[0] = fccs_times(beta[0], closing);
        for (size_t m = 2; m < length; m++) {
            beta[m] += fccs_times(ratio, beta[m - 2]);
        }
    }
}

/* Adds alpha_j times `forward` to the series in `forward_terms`, and beta_j times `backward` to that in
 * `backward_terms`. */
static void add_order(const expansion *state, const double *sample, size_t j, size_t length, fccs_complex forward,
                      fccs_complex backward, fccs_complex *forward_terms, fccs_complex *backward_terms)
{
    const fccs_complex *beta = state->betas + j * length;

    forward_terms[0] += fccs_times(fccs_load_complex(sample + 8 * j), forward);
    for (size_t m = 0; m < length; m++) {
        forward_terms[m] -= fccs_times(beta[m], forward);
        backward_terms[m] += fccs_times(beta[m], backward);
    }
}

static void read_sample(void *context, const double *sample, size_t output, size_t longest, fccs_amplitudes *u)
{
    const expansion *state = context;
    const fccs_instance *instance = state->instance;
    const double *block = sample + block_of(state, output);
    const size_t length = instance->bremmer_series ? longest : 1;
    fccs_complex *phase_free = u->terms + length;
    fccs_complex *forward_terms = phase_free + (instance->phase_factored[output] ? length : 0);
    fccs_complex *backward_terms = phase_free - (instance->phase_factored[output] ? length : 0);

    find_betas(state, sample, length);
    u->length = length;
    u->ratio = instance->bremmer_series ? fccs_load_complex(sample + 4) : 0;
    memset(u->terms, 0, 3 * length * sizeof *u->terms);
    phase_free[0] = fccs_load_complex(block);
    for (size_t j = state->terms; j-- > 0;) {
        const double *sums = block + 2 * (state->terms - j);
        const fccs_complex forward = fccs_load_complex(sums);
        if (output < instance->outputs->position_count) {
            add_order(state, sample, j, length, forward, conj(forward), forward_terms, backward_terms);
        } else {
            add_order(state, sample, j, length, forward, fccs_load_complex(sums + 2 * state->terms), forward_terms,
                      backward_terms);
            add_order(state, sample, j, length, fccs_load_complex(sums + 4 * state->terms),
                      fccs_load_complex(sums + 6 * state->terms), phase_free, phase_free);
        }
    }
    u->error = (QUADRATURE_ERROR + instance->medium->error / instance->medium->least) * fccs_modulus(forward_terms[0]);
}

static bool tabulate(expansion *state, fccs_instance *instance)
{
    const fccs_outputs *outputs = instance->outputs;
    const fccs_wkb_rule rule = {
        -1, state->order, state->order, state->order == 1, QUADRATURE_ERROR / instance->unit, QUADRATURE_ERROR};
    double *x = FCCS_NEW(&instance->arena, double, outputs->position_count + 2);
    size_t count = 1;

    state->quadratures = FCCS_NEW(&instance->arena, fccs_wkb_quadrature, outputs->position_count + 1);
    state->betas = fccs_arena_take(&instance->arena, state->terms,
                                   (instance->bremmer_series ? fccs_series_length(FCCS_MOST_EXPLICIT_TRIPS) : 1) *
                                       sizeof(fccs_complex));
    if (instance->arena.failed) {
        return false;
    }
    for (size_t p = 0; p < outputs->position_count; p++) {
        x[count++] = outputs->positions[p];
    }
    if (x[count - 1] < 1) {
        x[count++] = 1;
    }
    /* Each point has its jets, and each interval at least two Gauss nodes. */
    const size_t node_length = state->order < 2 ? 2 * state->order : state->terms;
    const double row =
        (double)(count * (state->terms + 2) + 2 * node_length * fccs_max_size(count, instance->medium->intervals));
    if (fccs_instance_claim(instance, row * (double)(instance->medium->dim + 1) * sizeof(double)) != FCCS_OK) {
        return false;
    }
    for (size_t p = 0; p + 1 < count && state->order > 0; p++) {
        if (!fccs_wkb_quadrature_init(&state->quadratures[p], instance, rule, x[p], x[p + 1], &instance->arena)) {
            return false;
        }
    }
    state->phases = fccs_instance_tabulate_phases(instance, 0, count, x);
    return state->phases != NULL && fccs_jet_table_init(&state->points, instance, (fccs_jet_source){-1, state->terms},
                                                        count, x, &instance->arena);
}

fccs_status fccs_expansion_create(fccs_instance *instance, size_t order, fccs_sample_solver *solver, fccs_error *error)
{
    expansion *state = FCCS_NEW(&instance->arena, expansion, 1);
    double cost = 0;

    if (state == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    *state = (expansion){.instance = instance, .order = order, .terms = 2 * order + 1};
    if (!tabulate(state, instance)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    *solver = (fccs_sample_solver){.context = state,
                                   .width = block_of(state, fccs_outputs_count(instance->outputs)),
                                   .key = fccs_key_add(fccs_key_add_text((fccs_key){{0, 0}}, "expansion"), order),
                                   .reflection_free = true,
                                   .most_trips = FCCS_MOST_EXPLICIT_TRIPS,
                                   .phase_error = instance->phase_error,
                                   .solve = solve,
                                   .read = read_sample};
    for (size_t p = 0; p + 1 < state->points.count; p++) {
        cost += (double)((state->quadratures[p].table.count + 8) * (20 + state->terms * state->terms * order));
        solver->phase_error += state->quadratures[p].error;
    }
    solver->meaning = solver->key;
    solver->grain = fccs_grain_for(cost);
    return FCCS_OK;
}
