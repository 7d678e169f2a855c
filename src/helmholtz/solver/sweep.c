/* Carries the solutions from x = 1 to 0, keeping the driven one orthogonal to the homogeneous one, and then finds their
 * multiples on the way back. Plain shooting would lose every digit in a stop band, where solutions grow exponentially.
 */
#include "helmholtz/solver/sweep.h"

typedef struct {
    fccs_pair value;
    fccs_pair slope;
} state;

/* The solutions are driven + t homogeneous, for any t. */
typedef struct {
    state homogeneous;
    state driven;
    struct {
        fccs_pair homogeneous;
        fccs_pair conjugate;
        fccs_pair driven;
        fccs_four size;
        fccs_four reach; /* the functional's size on a function of size 1 */
        fccs_four driven_size;
    } integrals[FCCS_FUNCTIONALS]; /* from here to x = 1 */
    fccs_four error;
    fccs_four phase_error;
    fccs_four driven_norm; /* the largest so far */
} family;

/* The multiples of a segment's two homogeneous solutions. */
typedef struct {
    fccs_pair first;
    fccs_pair second;
} mix;

/* The multiples of the family's homogeneous solution in phi and in P. */
typedef struct {
    fccs_pair forward;
    fccs_pair driven;
    fccs_pair left; /* c */
    fccs_pair turn; /* exp(i k N) at the last segment that closed */
    fccs_four gain; /* the largest Green's function so far, by which errors grow */
} choice;

FCCS_INLINE mix match(const fccs_crossing *crossing, fccs_pair value, fccs_pair slope)
{
    return (mix){
        pair_subtract(pair_scale(value, crossing->slopes[1].second), pair_scale(slope, crossing->values[1].second)),
        pair_subtract(pair_scale(slope, crossing->values[1].first), pair_scale(value, crossing->slopes[1].first))};
}

FCCS_INLINE fccs_pair blend(mix shares, const fccs_trio *trio)
{
    return pair_add(pair_scale(shares.first, trio->first), pair_scale(shares.second, trio->second));
}

FCCS_INLINE void add_moments(family *all, size_t f, const fccs_crossing *crossing, mix wave, mix driven,
                             const fccs_trace *trace)
{
    const fccs_pair first = crossing->moments[f].first;
    const fccs_pair second = crossing->moments[f].second;
    const fccs_pair own = pair_add(pair_times(wave.first, first), pair_times(wave.second, second));
    const fccs_pair mirrored =
        pair_add(pair_times(pair_conjugate(wave.first), first), pair_times(pair_conjugate(wave.second), second));
    const fccs_pair forced = pair_add(pair_times(driven.first, first), pair_times(driven.second, second));

    all->integrals[f].homogeneous = pair_scale(pair_add(all->integrals[f].homogeneous, own), trace->scale);
    all->integrals[f].conjugate = pair_scale(pair_add(all->integrals[f].conjugate, mirrored), trace->scale);
    all->integrals[f].driven =
        pair_subtract(pair_add(all->integrals[f].driven, pair_add(forced, crossing->moments[f].driven)),
                      pair_times(trace->shift, all->integrals[f].homogeneous));
    all->integrals[f].size = all->integrals[f].size * trace->scale + crossing->moments[f].size;
    all->integrals[f].reach += crossing->moments[f].size;
    all->integrals[f].driven_size += crossing->moments[f].driven_size;
}

FCCS_INLINE void record_transfer(const fccs_crossing *crossing, fccs_trace *trace)
{
    const fccs_trio *value = &crossing->values[0];
    const fccs_trio *slope = &crossing->slopes[0];

    for (size_t row = 0; row < 2; row++) {
        const fccs_trio *right = row == 0 ? &crossing->values[1] : &crossing->slopes[1];
        trace->transfer[row][0] = right->first * slope->second - right->second * slope->first;
        trace->transfer[row][1] = right->second * value->first - right->first * value->second;
    }
}

FCCS_INLINE void retreat(fccs_sweep *sweep, size_t number, const fccs_crossing *crossing, family *all)
{
    const fccs_segment *segment = &sweep->route.segments[number];
    fccs_trace *trace = &sweep->traces[number];
    const mix wave = match(crossing, all->homogeneous.value, all->homogeneous.slope);
    const mix driven = match(crossing, pair_subtract(all->driven.value, crossing->values[1].driven),
                             pair_subtract(all->driven.slope, crossing->slopes[1].driven));

    for (size_t p = 0; p < segment->position_count; p++) {
        const fccs_trio *seen = &sweep->seen[p];
        sweep->sightings[segment->first_position + p] =
            (fccs_sighting){blend(wave, seen), pair_add(seen->driven, blend(driven, seen)), sweep->turns[p]};
    }
    state unit = {blend(wave, &crossing->values[0]), blend(wave, &crossing->slopes[0])};
    const state forced = {pair_add(crossing->values[0].driven, blend(driven, &crossing->values[0])),
                          pair_add(crossing->slopes[0].driven, blend(driven, &crossing->slopes[0]))};
    trace->scale = 1 / four_sqrt(pair_norm(unit.value) + pair_norm(unit.slope));
    unit = (state){pair_scale(unit.value, trace->scale), pair_scale(unit.slope, trace->scale)};
    trace->shift = pair_add(pair_times(forced.value, pair_conjugate(unit.value)),
                            pair_times(forced.slope, pair_conjugate(unit.slope)));
    all->homogeneous = unit;
    all->driven = (state){pair_subtract(forced.value, pair_times(trace->shift, unit.value)),
                          pair_subtract(forced.slope, pair_times(trace->shift, unit.slope))};
    for (size_t f = 0; f < sweep->scene->outputs->functional_count; f++) {
        add_moments(all, f, crossing, wave, driven, trace);
    }
    record_transfer(crossing, trace);
    all->error += crossing->error;
    all->phase_error += crossing->phase_error;
    all->driven_norm = four_max(all->driven_norm, pair_norm(forced.value) + pair_norm(forced.slope));
}

FCCS_INLINE void sweep_left(fccs_sweep *sweep, const fccs_group *group, family *all)
{
    fccs_crossing crossing;

    for (size_t number = sweep->route.count; number-- > 0;) {
        const fccs_segment *segment = &sweep->route.segments[number];
        const size_t phases = segment->position_count + segment->closes;
        fccs_group_combine(group, segment->phases, phases, phases, sweep->phases);
        for (size_t p = 0; p < phases; p++) {
            sweep->turns[p] = pair_turn(sweep->phases[p]);
        }
        if (segment->closes) {
            sweep->traces[number].turn = sweep->turns[phases - 1];
        }
        if (segment->is_panel) {
            fccs_panel_cross(segment, sweep->scene, group, sweep->turns, &crossing, sweep->seen);
        } else {
            fccs_step_cross(segment, sweep->scene, group, &crossing, sweep->seen);
        }
        retreat(sweep, number, &crossing, all);
    }
}

/* Dividing by the very factors that built the panels' waves cancels their round-off, which grows with k. */
FCCS_INLINE void write_positions(const fccs_sweep *sweep, size_t number, const choice *at, const fccs_outlet *outlet)
{
    const fccs_segment *segment = &sweep->route.segments[number];

    for (size_t p = segment->first_position; p < segment->first_position + segment->position_count; p++) {
        const fccs_sighting *seen = &sweep->sightings[p];
        const size_t block = fccs_sweep_block(sweep->scene, p);
        fccs_pair wave = pair_times(at->forward, seen->homogeneous);
        if (sweep->scene->carried[p]) {
            wave = pair_times(wave, pair_conjugate(pair_times(at->turn, seen->turn)));
        }
        fccs_pair driven = pair_add(seen->driven, pair_times(at->driven, seen->homogeneous));
        if (sweep->scene->calm) {
            driven = pair_add(driven, pair_times(at->left, wave));
        } else {
            fccs_outlet_pair(outlet, block + FCCS_BLOCK_FORWARD, wave);
        }
        fccs_outlet_pair(outlet, block + FCCS_BLOCK_DRIVEN, driven);
        fccs_outlet_real(outlet, block + FCCS_BLOCK_SIZE, four_max(pair_size(at->forward), pair_size(wave)));
    }
}

FCCS_INLINE void sweep_right(const fccs_sweep *sweep, choice *at, const fccs_outlet *outlet)
{
    /* The solution that is 0 at x = 0, times |phi|: their product is the Green's function. */
    fccs_four green[2] = {four_of(0), four_sqrt(pair_norm(at->forward))};
    fccs_four largest = green[1] * green[1];

    for (size_t number = 0; number < sweep->route.count; number++) {
        const fccs_trace *trace = &sweep->traces[number];
        const fccs_four value = (trace->transfer[0][0] * green[0] + trace->transfer[0][1] * green[1]) * trace->scale;
        green[1] = (trace->transfer[1][0] * green[0] + trace->transfer[1][1] * green[1]) * trace->scale;
        green[0] = value;
        /* At x = 1 the homogeneous solution is not a unit vector. */
        if (number + 1 < sweep->route.count) {
            largest = four_max(largest, green[0] * green[0] + green[1] * green[1]);
        }
        at->forward = pair_scale(at->forward, trace->scale);
        at->driven = pair_scale(pair_subtract(at->driven, trace->shift), trace->scale);
        write_positions(sweep, number, at, outlet);
        if (sweep->route.segments[number].closes) {
            at->turn = pair_times(at->turn, trace->turn);
        }
    }
    at->gain = four_sqrt(largest);
}

/* The part from x = 0 has no phase in y; the rest is taken to have that of x = 1. */
FCCS_INLINE void write_functional(const fccs_sweep *sweep, size_t f, const family *all, const choice *start,
                                  const fccs_end_term *end, fccs_pair turn, const fccs_outlet *outlet)
{
    const size_t output = sweep->scene->outputs->position_count + f;
    const size_t block = fccs_sweep_block(sweep->scene, output);
    const fccs_pair slope = pair_times(start->forward, all->homogeneous.slope);
    const fccs_pair forward = pair_times(start->forward, all->integrals[f].homogeneous);
    const fccs_pair backward = pair_times(pair_conjugate(start->forward), all->integrals[f].conjugate);
    const bool carried = sweep->scene->carried[output];
    const fccs_four sign = four_of(carried ? -1 : 0);
    const fccs_pair forward_rest = pair_scale(fccs_end_term_apply(end, pair_of(1), slope), sign);
    const fccs_pair backward_rest = pair_scale(fccs_end_term_apply(end, pair_of(1), pair_conjugate(slope)), sign);

    turn = carried ? turn : pair_of(1);
    fccs_outlet_pair(outlet, block + FCCS_BLOCK_DRIVEN,
                     pair_add(all->integrals[f].driven, pair_times(start->driven, all->integrals[f].homogeneous)));
    fccs_outlet_pair(outlet, block + FCCS_BLOCK_FORWARD,
                     pair_times(pair_subtract(forward, forward_rest), pair_conjugate(turn)));
    fccs_outlet_pair(outlet, block + FCCS_BLOCK_FORWARD_REST, forward_rest);
    fccs_outlet_pair(outlet, block + FCCS_BLOCK_BACKWARD, pair_times(pair_subtract(backward, backward_rest), turn));
    fccs_outlet_pair(outlet, block + FCCS_BLOCK_BACKWARD_REST, backward_rest);
    fccs_outlet_real(outlet, block + FCCS_BLOCK_SIZE, all->integrals[f].size * pair_size(start->forward));
    fccs_outlet_real(outlet, block + FCCS_BLOCK_DRIVEN_SIZE,
                     all->integrals[f].driven_size + all->integrals[f].reach * four_sqrt(all->driven_norm));
}

/* With b+ and b- the radiation condition's residuals of phi and its conjugate, ratio = b+ / b-. */
FCCS_INLINE void write_reflection(const fccs_sweep *sweep, const fccs_gauge_values *right, const choice *at,
                                  const fccs_outlet *outlet)
{
    const fccs_pair outer = pair_of(CMPLX(0, sweep->scene->outer));
    const fccs_pair wave = sweep->scene->series ? pair_times(at->forward, pair_conjugate(at->turn)) : at->forward;
    const fccs_pair mismatch = pair_subtract(right->logarithmic, outer);
    const fccs_pair inverse =
        pair_inverse(pair_times(pair_subtract(pair_conjugate(right->logarithmic), outer), pair_conjugate(wave)));
    const fccs_pair residual = pair_add(pair_subtract(right->driven_slope, pair_times(outer, right->driven)),
                                        pair_times(at->driven, mismatch));

    fccs_outlet_pair(outlet, FCCS_HEAD_FIRST, pair_scale(pair_times(residual, inverse), four_of(-1)));
    fccs_outlet_pair(outlet, FCCS_HEAD_RATIO, pair_times(pair_times(mismatch, wave), inverse));
}

FCCS_INLINE void write_errors(const fccs_sweep *sweep, const family *all, const choice *at, const fccs_outlet *outlet)
{
    const fccs_scene *scene = sweep->scene;
    const fccs_medium *medium = scene->medium;
    const double strength = fccs_min(1, scene->wavenumber * medium->most);
    const double index_error = sweep->reference.outputs != NULL
                                   ? 2 * (medium->error + medium->integral_error) / medium->most
                                   : medium->error / medium->least * strength * strength;
    /* Where the medium reflects, an error in a phase changes amplitudes too. */
    const fccs_four phase_error =
        four_max(four_of(0), all->phase_error + (sweep->clean ? -sweep->phase_error : scene->phase_error));

    fccs_outlet_real(outlet, FCCS_HEAD_ERROR, at->gain * (all->error + index_error + phase_error));
    fccs_outlet_real(outlet, FCCS_HEAD_DRIVEN, four_sqrt(all->driven_norm));
}

FCCS_VECTORISED static void solve(fccs_sweep *sweep, const fccs_group *group, const fccs_outlet *outlet)
{
    const fccs_scene *scene = sweep->scene;
    const bool referred = sweep->reference.outputs != NULL;
    const double highest = scene->wavenumber * scene->medium->most;
    const double driven_size = referred ? highest * highest * sweep->reference.size / 2
                                        : scene->medium->source.scale / (scene->unit * scene->unit);
    fccs_gauge_values left;
    fccs_gauge_values right;

    fccs_gauge_evaluate(&sweep->gauges[0], scene, group, &left);
    fccs_gauge_evaluate(&sweep->gauges[1], scene, group, &right);
    family all = {.homogeneous = {pair_of(1), right.logarithmic},
                  .driven = {right.driven, right.driven_slope},
                  .driven_norm = four_of(driven_size * driven_size)};
    sweep_left(sweep, group, &all);

    const fccs_pair inverse = pair_inverse(all.homogeneous.value);
    const choice start = {inverse, pair_times(pair_subtract(left.driven, all.driven.value), inverse),
                          pair_subtract(pair_of(referred ? 0 : scene->u_left), left.driven), pair_of(1), four_of(1)};
    choice at = start;
    sweep_right(sweep, &at, outlet);
    for (size_t f = 0; f < scene->outputs->functional_count; f++) {
        write_functional(sweep, f, &all, &start, &left.ends[f], at.turn, outlet);
    }
    fccs_outlet_pair(outlet, FCCS_HEAD_LEFT, start.left);
    write_reflection(sweep, &right, &at, outlet);
    write_errors(sweep, &all, &at, outlet);

    /* The flux Im(conj(phi) phi') is the same everywhere. */
    fccs_outlet_real(outlet, FCCS_HEAD_TRANSMIT, pair_norm(at.forward) * right.logarithmic.im / left.logarithmic.im);
}

void fccs_sweep_solve(fccs_sweep *sweep, const fccs_group *group, const fccs_outlet *outlet)
{
    solve(sweep, group, outlet);
}
