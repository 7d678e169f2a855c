/* The families of singular ends, kinks, weights, phases, infinite ranges, laws and their mixtures. */
#ifndef FCCS_BENCH_STUDY_AXES_H
#define FCCS_BENCH_STUDY_AXES_H

#include "separable.h"

#include <stdio.h>

/* The variants. Those before AXES_MIXED are also the kinds of one variable of a mixture. */
enum {
    AXES_ENDS,
    AXES_KINKS,
    AXES_WEIGHTS,
    AXES_PHASES,
    AXES_DECAY,
    AXES_SLOW_DECAY,
    AXES_MIXED,
    AXES_LAWS,
    AXES_MIXED_LAWS
};

static double axes_draw_inside(const axes_variable *v, study_random *random)
{
    return study_uniform(random, fmax(v->lower, v->centre - 2 * v->scale), fmin(v->upper, v->centre + 2 * v->scale));
}

static void axes_draw_interval(axes_variable *v, study_random *random)
{
    const int choice = study_integer(random, 0, 2);

    v->lower = choice == 0 ? 0 : choice == 1 ? -1 : study_short(study_uniform(random, -3, 3));
    v->upper = choice < 2 ? 1 : v->lower + study_short(study_uniform(random, 0.3, 3));
    v->centre = (v->lower + v->upper) / 2;
    v->scale = (v->upper - v->lower) / 2;
    v->point = v->lower;
}

static void axes_draw_end(axes_variable *v, study_random *random)
{
    const double usual = (double[]){-0.5, 0.5, -0.25, 1.5, 1.0 / 3}[study_integer(random, 0, 4)];

    v->shape = (axes_shape)study_integer(random, AXES_POWER, AXES_OFFSET_POWER);
    v->point = study_chance(random, 0.6) ? v->lower : v->upper;
    v->power = study_chance(random, 0.5) ? usual : study_uniform(random, -0.85, 2.5);
    v->power = v->shape == AXES_POWER_LOG && study_chance(random, 0.5) ? 0 : v->power;
}

static void axes_draw_kink(axes_variable *v, study_random *random)
{
    v->shape = (axes_shape)study_integer(random, AXES_OFFSET_POWER, AXES_JUMP);
    v->point = axes_draw_inside(v, random);
    v->power = study_uniform(random, 0.3, 3);
    if (v->shape == AXES_JUMP && study_chance(random, 0.5)) {
        v->power = study_chance(random, 0.5) ? 0 : 1 + pow(10, -study_uniform(random, 1, 6));
    }
}

static void axes_draw_phase(axes_variable *v, study_random *random)
{
    const double end = study_chance(random, 0.5) ? v->lower : v->upper;

    v->phase = (axes_phase)study_integer(random, AXES_MONOMIAL, AXES_COSINE);
    v->phase_point = study_chance(random, 0.3) && isfinite(end) ? end : axes_draw_inside(v, random);
    v->order = v->phase == AXES_MONOMIAL ? study_integer(random, 2, 5) : study_uniform(random, 0.3, 3);
    /* The brute force must resolve the oscillation over all of a long range. */
    v->order = isinf(v->upper - v->lower) || v->law == AXES_TRUNCATED ? fmin(v->order, 2) : v->order;
    v->slope = study_uniform(random, -1, 1) / (v->phase == AXES_COSINE ? 1 : pow(2, v->order));
}

static void axes_draw_tail(axes_variable *v, study_random *random, axes_shape shape, bool oscillates)
{
    const bool whole_line = shape == AXES_GAUSSIAN && study_chance(random, 0.7);
    const bool downwards = study_chance(random, 0.2);

    v->shape = shape;
    v->scale = pow(10, study_uniform(random, -1.5, 1.5));
    v->centre = v->point = study_chance(random, 0.5) ? 0 : study_short(study_uniform(random, -3, 3) * v->scale);
    v->lower = whole_line || downwards ? -INFINITY : v->point;
    v->upper = whole_line || !downwards ? INFINITY : v->point;
    v->power = shape == AXES_ALGEBRAIC ? study_uniform(random, oscillates ? 0.3 : 1.3, 4)
                                       : (double[]){0, 0, 0, 1, 2, 0.5, -0.5}[study_integer(random, 0, 6)];
    v->rates[0] = v->rates[1] = 0;
    v->slope = study_short(v->slope / v->scale / (shape == AXES_GAUSSIAN ? 8 : 1));
}

static void axes_draw_law(axes_variable *v, study_random *random)
{
    double *p = v->parameters;

    v->law = (axes_law)study_integer(random, AXES_UNIFORM, AXES_TRIANGULAR);
    if (v->law == AXES_TRIANGULAR) {
        p[0] = study_uniform(random, v->lower, v->upper);
    } else if (v->law == AXES_BETA) {
        p[0] = pow(10, study_uniform(random, -0.5, 1.3));
        p[1] = pow(10, study_uniform(random, -0.5, 1.3));
    } else if (v->law == AXES_NORMAL || v->law == AXES_TRUNCATED) {
        p[0] = v->centre + study_uniform(random, -0.5, 0.5) * v->scale;
        p[1] = v->scale * study_uniform(random, 0.2, 1);
        v->lower = v->law == AXES_NORMAL ? -INFINITY : v->lower;
        v->upper = v->law == AXES_NORMAL || study_chance(random, 0.3) ? INFINITY : v->upper;
    } else if (v->law != AXES_UNIFORM) {
        p[0] = v->law == AXES_GAMMA ? pow(10, study_uniform(random, -0.4, 1.3)) : study_uniform(random, -1, 1);
        p[1] = study_uniform(random, 0.05, 0.4);
        v->centre = v->law == AXES_GAMMA ? p[0] * p[1] : exp(p[0]);
        v->scale = 3 * p[1] * (v->law == AXES_GAMMA ? sqrt(p[0]) : v->centre);
        v->point = v->lower = 0;
        v->upper = INFINITY;
        v->rates[0] = -fabs(v->rates[0]);
        v->rates[1] = -fabs(v->rates[1]);
    }
    v->point = isinf(v->point) ? v->centre : v->point;
}

/* The kind of the first variable is that of the variant. Each of the others has it or is plain. */
static void axes_draw_variable(axes_variable *v, study_random *random, int variant, bool special, bool oscillates)
{
    const int kind = variant == AXES_MIXED ? study_integer(random, 0, AXES_MIXED - 1) : variant;

    axes_draw_interval(v, random);
    if (variant >= AXES_LAWS) {
        axes_draw_law(v, random);
    }
    if (!special) {
        return;
    }
    if (kind == AXES_ENDS || kind == AXES_WEIGHTS) {
        axes_draw_end(v, random);
        v->declared = kind == AXES_WEIGHTS;
        v->point = v->declared && study_chance(random, 0.3) ? axes_draw_inside(v, random) : v->point;
    } else if (kind == AXES_KINKS || (kind == AXES_MIXED_LAWS && study_chance(random, 0.6))) {
        axes_draw_kink(v, random);
    } else if (kind == AXES_DECAY) {
        axes_draw_tail(v, random, study_chance(random, 0.5) ? AXES_EXPONENTIAL : AXES_GAUSSIAN, oscillates);
    } else if (kind == AXES_SLOW_DECAY) {
        axes_draw_tail(v, random, AXES_ALGEBRAIC, oscillates);
    }
    const bool mixed = variant == AXES_MIXED || variant == AXES_MIXED_LAWS;
    const bool long_tail = v->shape == AXES_ALGEBRAIC || v->shape == AXES_EXPONENTIAL || v->law == AXES_LOGNORMAL;
    if (kind == AXES_PHASES || (mixed && !long_tail && study_chance(random, 0.4))) {
        axes_draw_phase(v, random);
    }
}

static void axes_draw(axes_problem *problem, study_random *random, int variant)
{
    const bool bounded = variant <= AXES_PHASES;
    const double decay = study_uniform(random, 0.5, 2.5);

    problem->dim = (size_t)study_integer(random, 1, variant == AXES_LAWS ? AXES_MOST_DIMS : bounded ? 4 : 3);
    problem->second = study_chance(random, 0.3) ? 0 : study_uniform(random, -0.5, 1);
    problem->k =
        variant != AXES_PHASES && study_chance(random, 0.35)
            ? 0
            : study_short(pow(10, study_uniform(random, -1, bounded || variant == AXES_SLOW_DECAY ? 3.5 : 1.5)));
    for (size_t j = 0; j < problem->dim; j++) {
        axes_variable *v = &problem->variables[j];
        const double importance = pow((double)j + 1, -decay);
        for (int term = 0; term < 2; term++) {
            v->rates[term] = importance * study_uniform(random, -1, 1);
            v->ripples[term] = study_chance(random, 0.4) ? 0 : importance * study_uniform(random, 0, 1.5);
        }
        v->slope = study_short(study_uniform(random, 0.2, 1) * (variant >= AXES_LAWS ? importance : 1));
        v->slope *= study_chance(random, 0.5) ? 1 : -1;
        axes_draw_variable(v, random, variant, j == 0 || study_chance(random, 0.6), problem->k > 0);
    }
}

static size_t axes_write_law(const axes_variable *v, char *text, size_t size)
{
    static const char *const names[] = {"",          "uniform", "normal", "truncnormal",
                                        "lognormal", "beta",    "gamma",  "triangular"};
    const double *p = v->parameters;
    const double numbers[] = {v->law == AXES_UNIFORM || v->law == AXES_TRIANGULAR ? v->lower : p[0],
                              v->law == AXES_UNIFORM      ? v->upper
                              : v->law == AXES_TRIANGULAR ? p[0]
                                                          : p[1],
                              v->law == AXES_TRIANGULAR ? v->upper : v->lower, v->upper};
    const int count = v->law == AXES_TRUNCATED || v->law == AXES_BETA ? 4 : v->law == AXES_TRIANGULAR ? 3 : 2;
    size_t used = (size_t)snprintf(text, size, ",%s(", names[v->law]);

    for (int n = 0; n < count; n++) {
        used += (size_t)snprintf(text + used, size - used, "%.17g%c", numbers[n], n + 1 < count ? ',' : ')');
    }
    return used;
}

static fccs_status axes_pose(axes_problem *problem, fccs_integral *integral, fccs_error *error)
{
    double lower[AXES_MOST_DIMS];
    double upper[AXES_MOST_DIMS];
    double slopes[AXES_MOST_DIMS];
    char laws[128 * AXES_MOST_DIMS] = "";
    size_t used = 0;
    bool linear = true;

    for (size_t j = 0; j < problem->dim; j++) {
        const axes_variable *v = &problem->variables[j];
        lower[j] = v->lower;
        upper[j] = v->upper;
        slopes[j] = v->slope;
        linear = linear && v->phase == AXES_LINEAR;
        used += v->law == AXES_NO_LAW ? 0 : axes_write_law(v, laws + used, sizeof laws - used);
        if (v->declared) {
            fccs_integral_set_weight_callback(integral, axes_weight, problem);
            fccs_integral_set_breakpoints(integral, j, v->point > v->lower && v->point < v->upper, &v->point, NULL);
        }
    }
    fccs_integral_set_real_integrand(integral, axes_integrand, problem);
    if (linear) {
        fccs_integral_set_direction(integral, slopes, NULL);
    } else {
        fccs_integral_set_phase_callback(integral, axes_phase_of, problem);
    }
    return used > 0 ? fccs_integral_set_distribution(integral, laws + 1, error)
                    : fccs_integral_set_box(integral, lower, upper, error);
}

static bool axes_run(int variant, study_random *random, study_case *c)
{
    axes_problem problem = {0};
    fccs_integral *integral = NULL;
    double uncertainty = 0;

    axes_draw(&problem, random, variant);
    c->dim = problem.dim;
    c->k = problem.k;
    c->tolerance = pow(10, -study_integer(random, 3, 10));
    if (fccs_integral_create(problem.dim, 1, &integral, &c->failure) != FCCS_OK ||
        axes_pose(&problem, integral, &c->failure) != FCCS_OK) {
        fccs_integral_destroy(integral);
        return false;
    }
    const study_value truth = axes_truth(&problem, &uncertainty);
    return study_integrate(c, integral, truth, uncertainty);
}

#endif
