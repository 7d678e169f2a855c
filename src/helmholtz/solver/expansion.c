/* The paper's expansion of order m (section 5.1).
 *
 * With T the map from mu_(j-1) to the particular part of mu_j, and g = n^(-1/2), the k^-s T^s g are the terms of the
 * forward ray solution in powers of 1 / k. Here they are i^s t_s, with t_s real, and scaled so that g(0) = 1. Then
 * mu_j = sum over s <= j of alpha_(j-s) i^s t_s, and nu_j is the same with beta and (-i)^s. The boundary conditions
 * give alpha_j and beta_j, as numbers or as series in E. */
#include "base/error.h"
#include "helmholtz/solver/solver.h"
#include "helmholtz/solver/span.h"

enum {
    MOST_TERMS = 2 * FCCS_MAX_ORDER + 1
};

/* What the integrals over x aim for, in radians. */
#define QUADRATURE_ERROR 1e-13

typedef struct {
    const fccs_scene *scene;
    size_t order;
    size_t terms;     /* 2 m + 1 */
    fccs_sites stops; /* x = 0, the positions, and x = 1 */
    fccs_span *spans;
    double *phases;
    fccs_complex *betas; /* a series for each j */
} expansion;

/* A sample holds, as complex numbers: for each j the left condition's value, the right one's, and the right one's
 * residuals for the forward and backward term j; then for each output P and, for each r, the sum of the forward terms
 * up to r. A functional has four such sums: of the forward and the backward terms, from x = 1 and from x = 0. */
static size_t block_of(const expansion *state, size_t output)
{
    const size_t positions = fccs_min_size(output, state->scene->outputs->position_count);

    return 2 * (4 * state->terms + positions * (1 + state->terms) + (output - positions) * (1 + 4 * state->terms));
}

/* The terms at one stop, with their slopes. */
typedef struct {
    fccs_ray ray;
    fccs_forced forced;
    fccs_four values[MOST_TERMS];
    fccs_four slopes[MOST_TERMS];
} stop;

FCCS_INLINE fccs_pair quarter_turns(fccs_pair value, size_t count)
{
    const fccs_pair odd = count % 2 == 1 ? (fccs_pair){-value.im, value.re} : value;

    return count % 4 >= 2 ? (fccs_pair){-odd.re, -odd.im} : odd;
}

/* The logarithm of 1 + e_1 + e_2 + ..., term by term, and its slope. */
FCCS_INLINE void take_logarithm(const fccs_ray *ray, size_t order, fccs_four *values, fccs_four *slopes,
                                fccs_four *reciprocal)
{
    fccs_four growth[FCCS_RAY_TERMS];

    reciprocal[0] = four_of(1);
    for (size_t j = 1; j <= order; j++) {
        growth[j] = ray->slopes[j] * ray->index[0] + ray->terms[j] * ray->inverse[0] * ray->index[1];
        reciprocal[j] = values[j] = slopes[j] = four_of(0);
        for (size_t i = 1; i <= j; i++) {
            reciprocal[j] -= ray->terms[i] * reciprocal[j - i];
            values[j] += (double)(int)i / (double)(int)j * ray->terms[i] * reciprocal[j - i];
            slopes[j] += growth[i] * reciprocal[j - i];
        }
    }
}

/* What the terms elsewhere are measured from. */
typedef struct {
    fccs_four index;
    fccs_four slope; /* of 1 / v */
    fccs_four logarithm[FCCS_RAY_TERMS];
} origin;

FCCS_INLINE void visit(const expansion *state, size_t site, const fccs_group *group, const fccs_span_sums *sums,
                       origin *from, stop *at)
{
    const size_t order = state->order;
    fccs_four logarithm[FCCS_RAY_TERMS];
    fccs_four rates[FCCS_RAY_TERMS];
    fccs_four reciprocal[FCCS_RAY_TERMS];
    fccs_four exponent[MOST_TERMS];
    fccs_four growth[MOST_TERMS];

    fccs_sites_open(&state->stops, site, group, state->terms, &at->ray);
    fccs_ray_expand(&at->ray, state->terms);
    fccs_ray_force(&at->ray, fccs_sites_source(&state->stops, site), order > 0 ? 2 * order - 1 : 0, &at->forced);
    take_logarithm(&at->ray, order, logarithm, rates, reciprocal);
    if (site == 0) {
        from->index = at->ray.index[0];
        from->slope = at->ray.slopes[0];
        memcpy(from->logarithm + 1, logarithm + 1, order * sizeof *logarithm);
    }
    growth[0] = 0.5 * at->ray.slopes[0] * at->ray.index[0];
    for (size_t j = 1; j <= order; j++) {
        const double sign = j % 2 == 1 ? 1 : -1;
        const fccs_four ends = (order == 1 ? 0.25 : 0) * (at->ray.slopes[0] - from->slope);
        exponent[2 * j - 1] = sign * (sums->drift[j] + ends);
        exponent[2 * j] = -0.5 * sign * (logarithm[j] - from->logarithm[j]);
        growth[2 * j - 1] = sign * at->ray.index[0] * reciprocal[j];
        growth[2 * j] = -0.5 * sign * rates[j];
    }
    at->values[0] = four_sqrt(from->index * at->ray.inverse[0]);
    for (size_t s = 0; s < state->terms; s++) {
        fccs_four value = four_of(0);
        at->slopes[s] = four_of(0);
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
FCCS_INLINE void term_at(const stop *at, size_t s, fccs_pair *value, fccs_pair *slope)
{
    *value = quarter_turns((fccs_pair){at->values[s], four_of(0)}, s);
    *slope = quarter_turns((fccs_pair){at->slopes[s], at->values[s] * at->ray.index[0]}, s);
}

FCCS_INLINE void write_position(const expansion *state, size_t position, const stop *at, fccs_pair turn,
                                const fccs_outlet *outlet)
{
    const size_t block = block_of(state, position);
    fccs_pair sum = pair_of(0);

    fccs_outlet_pair(outlet, block, fccs_ray_sum(at->forced.terms, state->order));
    for (size_t s = 0; s < state->terms; s++) {
        sum = pair_add(sum, quarter_turns((fccs_pair){at->values[s], four_of(0)}, s));
        fccs_outlet_pair(outlet, block + 2 + 2 * s, state->scene->carried[position] ? sum : pair_times(sum, turn));
    }
}

/* One end's share of each functional. Returns that of P through `loads`. */
FCCS_INLINE void write_functionals(const expansion *state, size_t site, const stop *at, fccs_pair turn,
                                   fccs_pair *loads, const fccs_outlet *outlet)
{
    const fccs_scene *scene = state->scene;
    const fccs_four sign = four_of(site == 0 ? -1 : 1);

    for (size_t f = 0; f < scene->outputs->functional_count; f++) {
        const size_t output = scene->outputs->position_count + f;
        const size_t block = block_of(state, output) + 2 + (site == 0 ? 4 * state->terms : 0);
        const fccs_end_term end = fccs_sites_end_term(&state->stops, scene, f, site, &at->ray, state->terms + 1);
        const fccs_pair phase = pair_scale(scene->carried[output] ? pair_of(1) : turn, sign);
        const fccs_pair bend = pair_of(scene->outputs->slopes[f] ? state->stops.weight_slopes[site] : 0);
        fccs_pair values = pair_of(0);
        fccs_pair slopes = pair_of(0);
        for (size_t s = 0; s < state->terms; s++) {
            fccs_pair value;
            fccs_pair slope;
            term_at(at, s, &value, &slope);
            values = pair_add(values, pair_times(value, phase));
            slopes = pair_add(slopes, pair_times(slope, phase));
            fccs_outlet_pair(outlet, block + 2 * s, fccs_end_term_apply(&end, values, slopes));
            fccs_outlet_pair(outlet, block + 2 * (state->terms + s),
                             fccs_end_term_apply(&end, pair_conjugate(values), pair_conjugate(slopes)));
        }
        loads[f] = pair_add(loads[f], pair_scale(pair_times(bend, fccs_ray_sum(at->forced.terms, state->order)), sign));
    }
}

/* The right conditions, multiplied by E and divided by the residual of the first backward term. */
FCCS_INLINE void write_right(const expansion *state, const stop *at, fccs_pair turn, const fccs_outlet *outlet)
{
    const fccs_pair outer = pair_of(CMPLX(0, state->scene->outer));
    const fccs_pair once = state->scene->series ? pair_of(1) : turn;
    const fccs_pair twice = pair_times(once, once);
    fccs_pair inverse = pair_of(0);

    for (size_t s = 0; s < state->terms; s++) {
        fccs_pair value;
        fccs_pair slope;
        term_at(at, s, &value, &slope);
        const fccs_pair forward = pair_subtract(slope, pair_times(outer, value));
        const fccs_pair backward = pair_subtract(pair_conjugate(slope), pair_times(outer, pair_conjugate(value)));
        fccs_pair load = pair_of(0);
        if (s > 0 && s % 2 == 0) {
            load = pair_subtract(pair_times(outer, at->forced.terms[s / 2 - 1]), at->forced.slopes[s / 2 - 1]);
        }
        inverse = s == 0 ? pair_inverse(backward) : inverse;
        fccs_outlet_pair(outlet, 8 * s + 2, pair_times(pair_times(load, once), inverse));
        fccs_outlet_pair(outlet, 8 * s + 4, pair_times(pair_times(forward, twice), inverse));
        fccs_outlet_pair(outlet, 8 * s + 6, pair_times(backward, inverse));
    }
}

FCCS_VECTORISED static void solve_group(const expansion *state, const fccs_group *group, const fccs_outlet *outlet)
{
    const fccs_outputs *outputs = state->scene->outputs;
    fccs_span_sums sums = {0};
    fccs_pair turn = pair_of(1);
    origin from;
    stop at;

    visit(state, 0, group, &sums, &from, &at);
    write_functionals(state, 0, &at, turn, sums.loads, outlet);
    for (size_t s = 0; s < state->terms; s++) {
        const fccs_pair driven = s > 0 && s % 2 == 0 ? at.forced.terms[s / 2 - 1] : pair_of(0);
        fccs_outlet_pair(outlet, 8 * s, pair_subtract(pair_of(s == 0 ? state->scene->u_left : 0), driven));
    }
    for (size_t site = 1; site < state->stops.count; site++) {
        fccs_four phase;
        if (state->order > 0) {
            fccs_span_add(&state->spans[site - 1], outputs->functional_count, group, &sums);
        }
        visit(state, site, group, &sums, &from, &at);
        fccs_group_combine(group, state->phases + site, state->stops.count, 1, &phase);
        turn = pair_turn(phase);
        if (site <= outputs->position_count) {
            write_position(state, site - 1, &at, turn, outlet);
        }
    }
    write_functionals(state, state->stops.count - 1, &at, turn, sums.loads, outlet);
    for (size_t f = 0; f < outputs->functional_count; f++) {
        fccs_outlet_pair(outlet, block_of(state, outputs->position_count + f), sums.loads[f]);
    }
    write_right(state, &at, turn, outlet);
}

static fccs_status solve(void *context, const fccs_group *group, const fccs_outlet *outlet, fccs_error *error)
{
    (void)error;
    solve_group(context, group, outlet);
    return FCCS_OK;
}

/* With the sample's L_j, R_j, f_s and b_s, and alpha_j = L_j - beta_j, the right condition of order j reads
 *
 *     beta_j = R_j E - sum over s <= j of (alpha_(j-s) f_s E^2, and for s > 0 beta_(j-s) b_s).
 *
 * Unless the powers of E are waves they are already in R and f, and each series is one number. */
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

/* Adds alpha_j times `forward` to the powers of E in `ahead`, and beta_j times `backward` to those in `behind`. */
static void add_order(const expansion *state, const double *sample, size_t j, size_t length, fccs_complex forward,
                      fccs_complex backward, fccs_complex *ahead, fccs_complex *behind)
{
    const fccs_complex *beta = state->betas + j * length;

    ahead[0] += fccs_times(fccs_load_complex(sample + 8 * j), forward);
    for (size_t m = 0; m < length; m++) {
        ahead[m] -= fccs_times(beta[m], forward);
        behind[m] += fccs_times(beta[m], backward);
    }
}

static void read_sample(void *context, const double *sample, size_t output, size_t longest, fccs_amplitudes *u)
{
    const expansion *state = context;
    const fccs_scene *scene = state->scene;
    const double *block = sample + block_of(state, output);
    const size_t length = scene->series ? longest : 1;
    fccs_complex *still = u->terms + length;
    fccs_complex *ahead = still + (scene->carried[output] ? length : 0);
    fccs_complex *behind = still - (scene->carried[output] ? length : 0);

    find_betas(state, sample, length);
    u->length = length;
    u->ratio = scene->series ? fccs_load_complex(sample + 4) : 0;
    memset(u->terms, 0, 3 * length * sizeof *u->terms);
    still[0] = fccs_load_complex(block);
    for (size_t j = state->terms; j-- > 0;) {
        const double *sums = block + 2 * (state->terms - j);
        const fccs_complex forward = fccs_load_complex(sums);
        if (output < scene->outputs->position_count) {
            add_order(state, sample, j, length, forward, conj(forward), ahead, behind);
        } else {
            add_order(state, sample, j, length, forward, fccs_load_complex(sums + 2 * state->terms), ahead, behind);
            add_order(state, sample, j, length, fccs_load_complex(sums + 4 * state->terms),
                      fccs_load_complex(sums + 6 * state->terms), still, still);
        }
    }
    u->error = (QUADRATURE_ERROR + scene->medium->error / scene->medium->least) * fccs_modulus(ahead[0]);
}

static bool tabulate(expansion *state, fccs_scene *scene)
{
    const fccs_outputs *outputs = scene->outputs;
    const fccs_span_rule rule = {
        -1, state->order, state->order, state->order == 1, QUADRATURE_ERROR / scene->unit, QUADRATURE_ERROR};
    double *x = FCCS_NEW(&scene->arena, double, outputs->position_count + 2);
    size_t count = 1;

    state->spans = FCCS_NEW(&scene->arena, fccs_span, outputs->position_count + 1);
    state->betas =
        fccs_arena_take(&scene->arena, state->terms,
                        (scene->series ? fccs_series_length(FCCS_MOST_EXPLICIT_TRIPS) : 1) * sizeof(fccs_complex));
    if (scene->arena.failed) {
        return false;
    }
    for (size_t p = 0; p < outputs->position_count; p++) {
        x[count++] = outputs->positions[p];
    }
    if (x[count - 1] < 1) {
        x[count++] = 1;
    }
    for (size_t p = 0; p + 1 < count && state->order > 0; p++) {
        if (!fccs_span_init(&state->spans[p], scene, rule, x[p], x[p + 1], &scene->arena)) {
            return false;
        }
    }
    state->phases = fccs_scene_phases(scene, 0, count, x);
    return fccs_sites_init(&state->stops, scene, (fccs_jet_source){-1, state->terms}, count, x, &scene->arena);
}

fccs_status fccs_expansion_create(fccs_scene *scene, size_t order, fccs_sample_solver *solver, fccs_error *error)
{
    expansion *state = FCCS_NEW(&scene->arena, expansion, 1);
    double cost = 0;

    if (state == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    *state = (expansion){.scene = scene, .order = order, .terms = 2 * order + 1};
    if (!tabulate(state, scene)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    *solver = (fccs_sample_solver){.context = state,
                                   .width = block_of(state, fccs_outputs_count(scene->outputs)),
                                   .key = fccs_key_add(fccs_key_add_text((fccs_key){{0, 0}}, "expansion"), order),
                                   .clean = true,
                                   .most_trips = FCCS_MOST_EXPLICIT_TRIPS,
                                   .solve = solve,
                                   .read = read_sample};
    for (size_t p = 0; p + 1 < state->stops.count; p++) {
        cost += (double)((state->spans[p].sites.count + 8) * (20 + state->terms * state->terms * order));
        solver->phase_error += state->spans[p].error;
    }
    solver->grain = fccs_grain_for(cost);
    return FCCS_OK;
}
