#include "helmholtz/statistics/statement.h"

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

static bool find_phases(const fccs_scene *scene, size_t output, phases *at)
{
    const fccs_medium *medium = scene->medium;
    const double x[2] = {fccs_outputs_position(scene->outputs, output), 1};

    at->merged = x[0] == 1 && scene->series;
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

/* The mean of exp(i w y) is at most 1 / |w|. If `exact`, this is its modulus instead. */
static double damping(const fccs_scene *scene, const phases *at, int side, int power, bool exact)
{
    double product = 1;

    for (size_t j = 0; j < scene->medium->dim && product > 1e-150; j++) {
        const double frequency = scene->wavenumber * fabs(side * at->terms[0][j] + power * at->terms[1][j]);
        product *= frequency <= 1 ? 1 : (exact ? fabs(sin(frequency)) : 1) / frequency;
    }
    return product;
}

/* What an error of one radian in k N can do to the mean of a wave by itself. Near a zero of that mean this is far
 * below the damping, unless the error is in that very dimension. */
static double steady_response(const fccs_scene *scene, const phases *at, int side, int power)
{
    const fccs_medium *medium = scene->medium;
    double sum = 1;

    for (size_t j = 0; j < medium->dim; j++) {
        const double frequency = scene->wavenumber * fabs(side * at->terms[0][j] + power * at->terms[1][j]);
        const double share = medium->index[j + 1].pieces.integral_error / medium->integral_error;
        sum += frequency > 1 ? share / (fabs(sin(frequency)) + DBL_EPSILON) : 0;
    }
    return sum * damping(scene, at, side, power, true);
}

/* A bound for every wave with at least this power of E. */
static double far_damping(const fccs_scene *scene, const phases *at, fccs_product product, size_t power)
{
    const double sides = product == FCCS_LINEAR ? 1 : 2;
    double result = 1;

    for (size_t j = 0; j < scene->medium->dim && result > 1e-150; j++) {
        const double least = (double)power * fabs(at->terms[1][j]) - sides * fabs(at->terms[0][j]);
        result /= fccs_max(1, scene->wavenumber * least);
    }
    return result;
}

/* The part of an amplitude that oscillates in y may not be damped at all. */
static double passing(const fccs_statement *statement, const fccs_target *target, double damped)
{
    return fccs_min(1, 2 * damped + statement->sampling->solvers[statement->views[target->view].solver].roughness);
}

static void read_trial(const fccs_statement *statement, const fccs_view *view, size_t trial, size_t length,
                       fccs_amplitudes *u)
{
    const fccs_sampling *sampling = statement->sampling;

    fccs_sampling_read(sampling, view->solver, sampling->trials + trial * sampling->sampler.width, view->output, length,
                       statement->amplitudes, u);
}

/* Sets `sizes` to each entry's largest modulus over the trial samples, and `swings` to its largest distance from the
 * first. Returns the largest tail. */
static double try_target(const fccs_statement *statement, const fccs_target *target)
{
    double tail = 0;

    for (size_t t = 0; t < statement->sampling->trial_count; t++) {
        fccs_amplitudes u;
        read_trial(statement, &statement->views[target->view], t, target->length, &u);
        fccs_target_expand(statement, target, &u);
        for (size_t i = 0; i < FCCS_SIDES * target->length; i++) {
            const fccs_complex entry = statement->expanded[i];
            statement->firsts[i] = t == 0 ? entry : statement->firsts[i];
            statement->sizes[i] = fccs_max(t == 0 ? 0 : statement->sizes[i], fccs_modulus(entry));
            statement->swings[i] =
                t == 0 ? 0 : fccs_max(statement->swings[i], fccs_modulus(entry - statement->firsts[i]));
        }
        tail = fccs_max(tail, fccs_target_tail(statement, target, &u));
    }
    return tail;
}

/* About the size of the integral, from its leading terms; near a zero of their waves' means too, if `exact`. */
static double foresee(const fccs_statement *statement, fccs_target target, const phases *at, bool exact)
{
    const fccs_scene *scene = &statement->sampling->scene;
    double sum = 0;

    target.length = scene->series ? LEADING_POWERS + TAIL_POWERS : 1;
    try_target(statement, &target);
    for (size_t i = 0; i < FCCS_SIDES * target.length; i++) {
        const int side = (int)(i / target.length) - 2;
        if (statement->sizes[i] > 0) {
            sum += statement->sizes[i] * damping(scene, at, side, (int)(i % target.length), exact);
        }
    }
    return sum;
}

static void choose_length(const fccs_statement *statement, fccs_target *target, const phases *at)
{
    const fccs_scene *scene = &statement->sampling->scene;
    const size_t most = statement->sampling->solvers[statement->views[target->view].solver].most_trips;

    target->length = 1;
    if (!scene->series) {
        return;
    }
    target->allowance = statement->tolerance * foresee(statement, *target, at, true);
    target->allowance = fccs_max(target->allowance, fccs_max(statement->absolute_tolerance, 1e-290));
    for (size_t trips = 1;; trips = fccs_min_size(most, trips + 1 + trips / 5)) {
        target->length = fccs_series_length(trips);
        target->far_envelope = passing(statement, target, far_damping(scene, at, target->product, 2 * trips + 1));
        const double tail = try_target(statement, target) * target->far_envelope;
        if (tail <= target->allowance || trips == most) {
            target->allowance = fccs_max(target->allowance, tail);
            return;
        }
    }
}

static size_t find_wave(fccs_statement *statement, size_t output, const phases *at, int side, int power)
{
    const fccs_scene *scene = &statement->sampling->scene;
    const fccs_key key =
        fccs_key_add(fccs_key_add((fccs_key){{side != 0 ? output : 0, 0}}, (uint64_t)side), (uint64_t)power);
    const size_t number = fccs_map_find(&statement->wave_map, key);
    double *direction = NULL;

    if (number != FCCS_ABSENT) {
        return number;
    }
    if (side != 0 || power != 0) {
        direction = FCCS_NEW(&statement->arena, double, scene->medium->dim);
    }
    if (statement->arena.failed || !fccs_map_add(&statement->wave_map, key) ||
        !FCCS_RESERVE(statement->waves, statement->capacities[0], statement->wave_map.count)) {
        return FCCS_ABSENT;
    }
    for (size_t j = 0; j < scene->medium->dim && direction != NULL; j++) {
        direction[j] = side * at->terms[0][j] + power * at->terms[1][j];
    }
    statement->waves[statement->problem.wave_count] = (fccs_wave){scene->wavenumber, direction};
    return statement->problem.wave_count++;
}

static bool add_term(fccs_statement *statement, fccs_target *target, const phases *at, int side, int power)
{
    const fccs_scene *scene = &statement->sampling->scene;
    const size_t output = statement->views[target->view].output;
    const size_t wave = find_wave(statement, output, at, side, power);
    const size_t number = statement->problem.term_count++;
    const long double angle = scene->wavenumber * (side * at->mean[0] + power * at->mean[1]);
    const double reduced = (double)remainderl(angle, 6.283185307179586476925286766559005768L);
    /* A phase that is part of the amplitudes cancels only in |u|^2. */
    const int hidden =
        scene->carried[output] || target->product == FCCS_MODULUS ? 0 : 1 + (target->product == FCCS_SQUARE);

    if (wave == FCCS_ABSENT || !FCCS_RESERVE(statement->terms, statement->capacities[1], number + 1) ||
        !FCCS_RESERVE(statement->bounds, statement->capacities[2], number + 1)) {
        return false;
    }
    statement->terms[number] = (fccs_term){target->first_channel + target->term_count++, wave,
                                           statement->problem.integral_count, CMPLX(cos(reduced), sin(reduced))};
    statement->bounds[number] = (fccs_term_bound){.envelope = damping(scene, at, side, power, false),
                                                  .steady = steady_response(scene, at, side, power),
                                                  .phases = abs(side) + abs(power) + hidden,
                                                  .side = side};
    return true;
}

/* An entry that is exactly zero in every trial is so by the form of the solution. A reflection that is too faint to
 * matter gets no term either, but is watched with the tail. */
static bool is_left_out(const fccs_statement *statement, fccs_target *target, const phases *at, size_t entry)
{
    const size_t power = entry % target->length;

    if (statement->sizes[entry] == 0 || (target->length > 1 && power + TAIL_POWERS >= target->length)) {
        return true;
    }
    if (power == 0) {
        return false;
    }
    const int side = (int)(entry / target->length) - 2;
    const double weight = passing(statement, target, damping(&statement->sampling->scene, at, side, (int)power, false));
    target->weights[entry] = statement->sizes[entry] * weight * (double)target->length < target->allowance ? weight : 0;
    return target->weights[entry] > 0;
}

static bool add_terms(fccs_statement *statement, fccs_target *target, const phases *at)
{
    const size_t length = target->length;

    int *by_power = FCCS_NEW(&statement->arena, int, at->merged ? length + FCCS_SIDES : 0);
    fccs_target plain = *target;

    target->slots = FCCS_NEW(&statement->arena, int, FCCS_SIDES *length);
    target->weights = FCCS_NEW(&statement->arena, double, FCCS_SIDES *length);
    if (statement->arena.failed) {
        return false;
    }
    /* At y = 0, which may be the only trial, a centred product is zero. */
    plain.centred = false;
    try_target(statement, &plain);
    for (size_t i = 0; i < FCCS_SIDES * length; i++) {
        const int side = (int)(i / length) - 2;
        const int power = (int)(i % length);
        int *shared = at->merged ? &by_power[side + 2 + power] : NULL;
        if (is_left_out(statement, target, at, i)) {
            target->slots[i] = -1;
        } else if (shared != NULL && *shared > 0) {
            target->slots[i] = *shared - 1;
        } else {
            target->slots[i] = (int)target->term_count;
            if (!add_term(statement, target, at, at->merged ? 0 : side, at->merged ? side + power : power)) {
                return false;
            }
            if (shared != NULL) {
                *shared = (int)target->term_count;
            }
        }
        if (target->slots[i] >= 0) {
            statement->bounds[target->first_term + (size_t)target->slots[i]].swing += statement->swings[i];
        }
    }
    return true;
}

/* The number of the newest view's target of this kind, which is added if it is new; SIZE_MAX when memory runs out. */
static size_t find_target(fccs_statement *statement, fccs_product product, bool centred, const phases *at)
{
    fccs_view *view = &statement->views[statement->view_count - 1];
    fccs_problem *problem = &statement->problem;
    fccs_target target = {.view = statement->view_count - 1,
                          .product = product,
                          .centred = centred,
                          .first_channel = problem->channel_count,
                          .first_term = problem->term_count};

    for (size_t t = view->first_target; t < problem->integral_count; t++) {
        if (statement->targets[t].product == product && statement->targets[t].centred == centred) {
            return t;
        }
    }
    choose_length(statement, &target, at);
    if (!add_terms(statement, &target, at) ||
        !FCCS_RESERVE(statement->targets, statement->capacities[3], problem->integral_count + 1)) {
        return SIZE_MAX;
    }
    problem->channel_count += target.term_count;
    if (centred && product == FCCS_LINEAR) {
        const double size = foresee(statement, target, at, false) + DBL_MIN;
        statement->centred_noise = fccs_max(statement->centred_noise, 4 * DBL_EPSILON * view->norm / size);
    }
    view->longest = fccs_max_size(view->longest, target.length);
    view->target_count++;
    statement->targets[problem->integral_count] = target;
    return problem->integral_count++;
}

static void survey_view(fccs_statement *statement, fccs_view *view, const phases *at)
{
    const fccs_sampling *sampling = statement->sampling;

    for (size_t t = sampling->trial_count; t-- > 0;) {
        fccs_amplitudes u;
        read_trial(statement, view, t, LEADING_POWERS, &u);
        view->centre = u.terms[u.length];
        view->error = fccs_max(view->error, u.error + DBL_MIN);
        view->flat_error = fccs_max(view->flat_error, u.flat_error + DBL_MIN);
        view->norm = fccs_max(view->norm, fccs_amplitudes_norm(&u));
        view->offset = u.offset;
        view->offset_error = u.offset_error;
    }
    view->level = foresee(statement, (fccs_target){.view = (size_t)(view - statement->views)}, at, false);
    /* One trial tells too little of an error for outputs to share a ratio to it. */
    if (statement->view_count <= sampling->solver_count || sampling->trial_count == 1 ||
        view->output >= sampling->scene.outputs->position_count) {
        view->watch = statement->problem.channel_count;
        statement->problem.channel_count += FCCS_WATCH_CHANNELS;
    } else {
        view->watch = statement->views[view->solver].watch;
    }
}

static bool add_view(fccs_statement *statement, size_t solver, size_t count, const fccs_wish *wishes, const phases *at)
{
    const fccs_sampling *sampling = statement->sampling;
    const size_t output = wishes[0].output;
    bool varied = false;

    if (!FCCS_RESERVE(statement->views, statement->capacities[4], statement->view_count + 1) ||
        !FCCS_RESERVE(statement->entries[solver], statement->capacities[5 + solver], statement->entry_count + count)) {
        return false;
    }
    fccs_view *view = &statement->views[statement->view_count++];
    *view = (fccs_view){.solver = solver, .output = output, .first_target = statement->problem.integral_count};
    survey_view(statement, view, at);
    for (size_t n = 0; n < count; n++) {
        varied = varied || wishes[n].quantity == FCCS_QUANTITY_VARIANCE;
    }
    for (size_t n = 0; n < count; n++) {
        const fccs_quantity quantity = wishes[n].quantity;
        const bool variance = quantity == FCCS_QUANTITY_VARIANCE;
        /* With no waves, a mean can share the integral that its variance needs. */
        const bool shares = varied && quantity == FCCS_QUANTITY_MEAN && sampling->scene.calm;
        const bool centred = shares || (variance && !sampling->scene.carried[output]);
        const fccs_product product = quantity == FCCS_QUANTITY_SQUARE                  ? FCCS_SQUARE
                                     : variance || quantity == FCCS_QUANTITY_INTENSITY ? FCCS_MODULUS
                                                                                       : FCCS_LINEAR;
        fccs_entry_plan *entry = &statement->entries[solver][statement->entry_count + n];
        entry->wish = wishes[n];
        entry->targets[0] = find_target(statement, product, centred, at);
        entry->targets[1] = variance ? find_target(statement, FCCS_LINEAR, centred, at) : 0;
        if (entry->targets[0] == SIZE_MAX || entry->targets[1] == SIZE_MAX) {
            return false;
        }
    }
    return true;
}

bool fccs_statement_add(fccs_statement *statement, size_t count, const fccs_wish *wishes)
{
    const fccs_sampling *sampling = statement->sampling;
    phases at;
    bool added = find_phases(&sampling->scene, wishes[0].output, &at);

    for (size_t solver = 0; solver < sampling->solver_count && added; solver++) {
        added = add_view(statement, solver, count, wishes, &at);
    }
    free(at.terms[0]);
    statement->entry_count += count;
    statement->problem.result_count = statement->entry_count * sampling->solver_count;
    statement->problem.waves = statement->waves;
    statement->problem.terms = statement->terms;
    return added;
}

bool fccs_statement_init(fccs_statement *statement, const fccs_sampling *sampling, double tolerance,
                         double absolute_tolerance)
{
    const size_t longest =
        fccs_series_length(fccs_max_size(sampling->solvers[0].most_trips, sampling->solvers[1].most_trips));

    *statement =
        (fccs_statement){.sampling = sampling, .tolerance = tolerance, .absolute_tolerance = absolute_tolerance};
    statement->amplitudes = fccs_arena_take(&statement->arena, 3 * longest, sizeof(fccs_complex));
    statement->expanded = fccs_arena_take(&statement->arena, FCCS_SIDES * longest, sizeof(fccs_complex));
    statement->firsts = fccs_arena_take(&statement->arena, FCCS_SIDES * longest, sizeof(fccs_complex));
    statement->swings = fccs_arena_take(&statement->arena, FCCS_SIDES * longest, sizeof(double));
    statement->sizes = fccs_arena_take(&statement->arena, FCCS_SIDES * longest, sizeof(double));
    statement->problem = (fccs_problem){.dim = sampling->scene.medium->dim,
                                        .mean = true,
                                        .sampler = sampling->sampler,
                                        .expand = fccs_statement_expand,
                                        .finish = fccs_statement_finish,
                                        .context = statement,
                                        .analytic = true,
                                        .smooth = sampling->solvers[sampling->solver_count - 1].clean,
                                        .noise = fccs_max(sampling->solvers[0].noise, sampling->solvers[1].noise),
                                        .importance = sampling->scene.medium->importance};
    return !statement->arena.failed;
}

void fccs_statement_free(fccs_statement *statement)
{
    free(statement->entries[0]);
    free(statement->entries[1]);
    free(statement->views);
    free(statement->targets);
    free(statement->terms);
    free(statement->bounds);
    free(statement->waves);
    fccs_map_free(&statement->wave_map);
    fccs_arena_free(&statement->arena);
}
