#include "helmholtz/solver/wkb_quadrature.h"

#include "helmholtz/medium/sorted.h"
#include "rule/gauss.h"

#include <stdlib.h>

enum {
    DEEPEST = 8
};

static const size_t rule_sizes[FCCS_GAUSS_RULES] = {2, 3, 5, 8, 12, 18, 27, FCCS_LONGEST_GAUSS_RULE};

/* The nodes chosen so far. */
typedef struct {
    fccs_instance *instance;
    fccs_wkb_rule rule;
    double *x;
    double *weights;
    size_t count;
    size_t capacities[2];
    double error;
} planner;

/* The terms of v / (1 + e_1 + e_2 + ...) after the first. */
FCCS_INLINE void add_corrections(const fccs_wkb_series *wkb, size_t terms, double weight, fccs_wkb_integrals *sums)
{
    const fccs_real4 measure = wkb->index[0] * weight;
    fccs_real4 quotient[FCCS_WKB_TERMS];

    for (size_t j = 1; j <= terms; j++) {
        quotient[j] = -wkb->terms[j];
        for (size_t i = 1; i < j; i++) {
            quotient[j] -= wkb->terms[i] * quotient[j - i];
        }
        sums->correction[j] += measure * quotient[j];
        sums->correction_size += measure * rvec_abs(quotient[j]);
    }
    sums->last_term += measure * rvec_abs(wkb->terms[terms]);
}

FCCS_INLINE void add_source_moments(const fccs_wkb_quadrature *quadrature, size_t point, const fccs_wkb_series *wkb,
                                    size_t functionals, fccs_wkb_integrals *sums)
{
    fccs_wkb_particular series;

    fccs_wkb_expand_particular(wkb, fccs_jet_table_source(&quadrature->table, point),
                               2 * quadrature->rule.particular_terms - 2, &series);
    const fccs_complex_vector value = fccs_wkb_sum(series.terms, quadrature->rule.particular_terms);
    for (size_t f = 0; f < functionals; f++) {
        const fccs_forcing weight = fccs_jet_table_weight(&quadrature->table, f, point);
        const fccs_complex_vector moment =
            cvec_times(value, cvec_of(CMPLX(weight.jets[0][0], weight.jets[1][0]) * quadrature->weights[point]));
        sums->source_moments[f] = cvec_add(sums->source_moments[f], moment);
        sums->source_moment_sizes[f] += cvec_abs_sum(moment);
    }
}

FCCS_INLINE void add_by_parts(const fccs_wkb_quadrature *quadrature, const fccs_group *group, fccs_wkb_integrals *sums)
{
    const size_t count = quadrature->table.count;
    fccs_real4 total = rvec_of(0);
    fccs_real4 jets[2 * FCCS_LONGEST_GAUSS_RULE];

    for (size_t first = 0; first < count; first += FCCS_LONGEST_GAUSS_RULE) {
        const size_t some = fccs_min_size(FCCS_LONGEST_GAUSS_RULE, count - first);
        fccs_group_combine(group, quadrature->table.index + 2 * first, 2 * count, 2 * some, jets);
        for (size_t p = 0; p < some; p++) {
            const fccs_real4 v = jets[2 * p];
            total += quadrature->weights[first + p] * jets[2 * p + 1] * jets[2 * p + 1] / (v * v * v);
        }
    }
    sums->correction[1] -= 0.125 * total;
    sums->correction_size += 0.125 * total;
}

FCCS_VECTORISED static void add(const fccs_wkb_quadrature *quadrature, size_t functionals, const fccs_group *group,
                                fccs_wkb_integrals *sums)
{
    const bool with_source = functionals > 0 && quadrature->table.source_parts > 0;
    fccs_wkb_series wkb;

    if (quadrature->rule.by_parts) {
        add_by_parts(quadrature, group, sums);
    }
    for (size_t point = 0; point < quadrature->table.count && (with_source || !quadrature->rule.by_parts); point++) {
        fccs_jet_table_index(&quadrature->table, point, group, quadrature->table.order, &wkb);
        if (!quadrature->rule.by_parts) {
            fccs_wkb_expand(&wkb, quadrature->table.order);
            add_corrections(&wkb, quadrature->rule.terms, quadrature->weights[point], sums);
        }
        if (with_source) {
            add_source_moments(quadrature, point, &wkb, functionals, sums);
        }
    }
}

void fccs_wkb_quadrature_add(const fccs_wkb_quadrature *quadrature, size_t functionals, const fccs_group *group,
                             fccs_wkb_integrals *sums)
{
    add(quadrature, functionals, group, sums);
}

static bool tabulate(fccs_wkb_quadrature *quadrature, const planner *plan, size_t first, fccs_arena *arena)
{
    const fccs_jet_source from = {plan->rule.inside, plan->rule.by_parts ? 1 : 2 * plan->rule.terms};

    *quadrature = (fccs_wkb_quadrature){.rule = plan->rule, .weights = plan->weights + first, .error = plan->error};
    return fccs_jet_table_init(&quadrature->table, plan->instance, from, plan->count - first, plan->x + first, arena);
}

static bool append_rule(planner *plan, size_t number, double left, double right)
{
    const size_t size = rule_sizes[number];
    fccs_instance *instance = plan->instance;

    if (!FCCS_RESERVE(plan->x, plan->capacities[0], plan->count + size) ||
        !FCCS_RESERVE(plan->weights, plan->capacities[1], plan->count + size)) {
        return false;
    }
    if (instance->rules[number].count == 0) {
        instance->rules[number].count = size;
        fccs_gauss_rule(size, instance->rules[number].nodes, instance->rules[number].weights);
    }
    for (size_t p = 0; p < size; p++) {
        plan->x[plan->count] = left + (right - left) * (1 + instance->rules[number].nodes[p]) / 2;
        plan->weights[plan->count++] = (right - left) * instance->unit * instance->rules[number].weights[p];
    }
    return true;
}

static bool try_rule(planner *plan, size_t number, double left, double right, fccs_wkb_integrals *sums)
{
    const size_t first = plan->count;
    fccs_arena scratch = {0};
    fccs_wkb_quadrature quadrature;
    const bool made = append_rule(plan, number, left, right) && tabulate(&quadrature, plan, first, &scratch);

    *sums = (fccs_wkb_integrals){0};
    if (made) {
        add(&quadrature, plan->instance->outputs->functional_count, &plan->instance->trial, sums);
    }
    plan->count = first;
    fccs_arena_free(&scratch);
    return made;
}

/* Whether two rules agree. Sets `gap` to the difference of their phases. */
static bool agree(const planner *plan, const fccs_wkb_integrals *a, const fccs_wkb_integrals *b, double width,
                  double *gap)
{
    const fccs_instance *instance = plan->instance;
    const double moment = fccs_instance_particular_size(instance) * instance->medium->weight.scale * width;

    *gap = 0;
    for (size_t j = 1; j <= plan->rule.terms; j++) {
        *gap += rvec_largest(a->correction[j] - b->correction[j]);
    }
    bool close =
        *gap <= plan->rule.absolute * width * instance->unit + plan->rule.relative * rvec_largest(b->correction_size);
    for (size_t f = 0; f < instance->outputs->functional_count; f++) {
        const double apart = rvec_largest(cvec_abs_sum(cvec_subtract(a->source_moments[f], b->source_moments[f])));
        close = close && apart <= plan->rule.relative * rvec_largest(b->source_moment_sizes[f]) + DBL_EPSILON * moment;
    }
    return close;
}

static bool cover(planner *plan, double left, double right, int depth)
{
    fccs_wkb_integrals sums[2];
    double gap = 0;

    fccs_instance_set_worst_trials(plan->instance, left, right);
    for (size_t number = 0; number < FCCS_GAUSS_RULES; number++) {
        if (!try_rule(plan, number, left, right, &sums[number % 2])) {
            return false;
        }
        if (number > 0 && agree(plan, &sums[1 - number % 2], &sums[number % 2], right - left, &gap)) {
            return append_rule(plan, number - 1, left, right);
        }
    }
    if (depth == DEEPEST) {
        plan->error += gap;
        return append_rule(plan, FCCS_GAUSS_RULES - 1, left, right);
    }
    return cover(plan, left, (left + right) / 2, depth + 1) && cover(plan, (left + right) / 2, right, depth + 1);
}

/* Reports that the nodes up to x are chosen, and claims the memory of their tables, with half of what the `remaining`
 * intervals would take at the same rate. */
static bool may_continue(const planner *plan, double x, size_t done, size_t remaining)
{
    const fccs_instance *instance = plan->instance;
    const size_t length = plan->rule.by_parts ? 2 : 2 * plan->rule.terms + 1;
    const double bytes = (double)(instance->medium->dim + 1) * (double)(plan->count * length * sizeof(double));
    const double growth = done < 4 ? 1 : 1 + 0.5 * (double)remaining / (double)done;

    return fccs_setup_progress(instance->setup, FCCS_TABLES_PHASE, x) == FCCS_OK &&
           fccs_instance_claim(instance, growth * bytes) == FCCS_OK;
}

bool fccs_wkb_quadrature_init(fccs_wkb_quadrature *quadrature, fccs_instance *instance, fccs_wkb_rule rule, double left,
                              double right, fccs_arena *arena)
{
    const fccs_medium *medium = instance->medium;
    planner plan = {.instance = instance, .rule = rule};
    const size_t first = fccs_count_below(medium->intervals, medium->breakpoints, nextafter(left, 1)) - 1;
    const size_t end = fccs_count_below(medium->intervals, medium->breakpoints, right);
    bool made = true;

    for (size_t interval = first; made && interval < end; interval++) {
        const double to = fccs_min(right, medium->breakpoints[interval + 1]);
        made = cover(&plan, fccs_max(left, medium->breakpoints[interval]), to, 0) &&
               may_continue(&plan, to, interval + 1 - first, end - interval - 1);
    }
    double *weights = FCCS_NEW(arena, double, plan.count);
    made = made && weights != NULL && plan.weights != NULL && tabulate(quadrature, &plan, 0, arena);
    if (made) {
        quadrature->weights = memcpy(weights, plan.weights, plan.count * sizeof *weights);
    }
    free(plan.x);
    free(plan.weights);
    return made;
}
