#include "helmholtz/solver/span.h"

#include "helmholtz/medium/sorted.h"
#include "rule/gauss.h"

#include <stdlib.h>

enum {
    DEEPEST = 8
};

static const size_t rule_sizes[FCCS_GAUSS_RULES] = {2, 3, 5, 8, 12, 18, 27, FCCS_LONGEST_GAUSS_RULE};

/* The nodes chosen so far. */
typedef struct {
    fccs_scene *scene;
    fccs_span_rule rule;
    double *x;
    double *weights;
    size_t count;
    size_t capacities[2];
    double error;
} planner;

/* The terms of v / (1 + e_1 + e_2 + ...) after the first. */
FCCS_INLINE void add_drift(const fccs_ray *ray, size_t terms, double weight, fccs_span_sums *sums)
{
    const fccs_four measure = ray->index[0] * weight;
    fccs_four quotient[FCCS_RAY_TERMS];

    for (size_t j = 1; j <= terms; j++) {
        quotient[j] = -ray->terms[j];
        for (size_t i = 1; i < j; i++) {
            quotient[j] -= ray->terms[i] * quotient[j - i];
        }
        sums->drift[j] += measure * quotient[j];
        sums->drift_size += measure * four_abs(quotient[j]);
    }
    sums->last_term += measure * four_abs(ray->terms[terms]);
}

FCCS_INLINE void add_loads(const fccs_span *span, size_t site, const fccs_ray *ray, size_t functionals,
                           fccs_span_sums *sums)
{
    fccs_forced forced;

    fccs_ray_force(ray, fccs_sites_source(&span->sites, site), 2 * span->rule.forced_terms - 2, &forced);
    const fccs_pair value = fccs_ray_sum(forced.terms, span->rule.forced_terms);
    for (size_t f = 0; f < functionals; f++) {
        const fccs_forcing weight = fccs_sites_weight(&span->sites, f, site);
        const fccs_pair load =
            pair_times(value, pair_of(CMPLX(weight.jets[0][0], weight.jets[1][0]) * span->weights[site]));
        sums->loads[f] = pair_add(sums->loads[f], load);
        sums->load_sizes[f] += pair_size(load);
    }
}

FCCS_INLINE void add_by_parts(const fccs_span *span, const fccs_group *group, fccs_span_sums *sums)
{
    const size_t count = span->sites.count;
    fccs_four total = four_of(0);
    fccs_four jets[2 * FCCS_LONGEST_GAUSS_RULE];

    for (size_t first = 0; first < count; first += FCCS_LONGEST_GAUSS_RULE) {
        const size_t some = fccs_min_size(FCCS_LONGEST_GAUSS_RULE, count - first);
        fccs_group_combine(group, span->sites.index + 2 * first, 2 * count, 2 * some, jets);
        for (size_t p = 0; p < some; p++) {
            const fccs_four v = jets[2 * p];
            total += span->weights[first + p] * jets[2 * p + 1] * jets[2 * p + 1] / (v * v * v);
        }
    }
    sums->drift[1] -= 0.125 * total;
    sums->drift_size += 0.125 * total;
}

FCCS_VECTORISED static void add(const fccs_span *span, size_t functionals, const fccs_group *group,
                                fccs_span_sums *sums)
{
    const bool loaded = functionals > 0 && span->sites.source_parts > 0;
    fccs_ray ray;

    if (span->rule.by_parts) {
        add_by_parts(span, group, sums);
    }
    for (size_t site = 0; site < span->sites.count && (loaded || !span->rule.by_parts); site++) {
        fccs_sites_open(&span->sites, site, group, span->sites.order, &ray);
        if (!span->rule.by_parts) {
            fccs_ray_expand(&ray, span->sites.order);
            add_drift(&ray, span->rule.terms, span->weights[site], sums);
        }
        if (loaded) {
            add_loads(span, site, &ray, functionals, sums);
        }
    }
}

void fccs_span_add(const fccs_span *span, size_t functionals, const fccs_group *group, fccs_span_sums *sums)
{
    add(span, functionals, group, sums);
}

static bool tabulate(fccs_span *span, const planner *plan, size_t first, fccs_arena *arena)
{
    const fccs_jet_source from = {plan->rule.inside, plan->rule.by_parts ? 1 : 2 * plan->rule.terms};

    *span = (fccs_span){.rule = plan->rule, .weights = plan->weights + first, .error = plan->error};
    return fccs_sites_init(&span->sites, plan->scene, from, plan->count - first, plan->x + first, arena);
}

static bool append_rule(planner *plan, size_t number, double left, double right)
{
    const size_t size = rule_sizes[number];
    fccs_scene *scene = plan->scene;

    if (!FCCS_RESERVE(plan->x, plan->capacities[0], plan->count + size) ||
        !FCCS_RESERVE(plan->weights, plan->capacities[1], plan->count + size)) {
        return false;
    }
    if (scene->rules[number].count == 0) {
        scene->rules[number].count = size;
        fccs_gauss_rule(size, scene->rules[number].nodes, scene->rules[number].weights);
    }
    for (size_t p = 0; p < size; p++) {
        plan->x[plan->count] = left + (right - left) * (1 + scene->rules[number].nodes[p]) / 2;
        plan->weights[plan->count++] = (right - left) * scene->unit * scene->rules[number].weights[p];
    }
    return true;
}

static bool try_rule(planner *plan, size_t number, double left, double right, fccs_span_sums *sums)
{
    const size_t first = plan->count;
    fccs_arena scratch = {0};
    fccs_span span;
    const bool made = append_rule(plan, number, left, right) && tabulate(&span, plan, first, &scratch);

    *sums = (fccs_span_sums){0};
    if (made) {
        add(&span, plan->scene->outputs->functional_count, &plan->scene->trial, sums);
    }
    plan->count = first;
    fccs_arena_free(&scratch);
    return made;
}

/* Whether two rules agree; `gap` is their difference in the phase. */
static bool agree(const planner *plan, const fccs_span_sums *a, const fccs_span_sums *b, double width, double *gap)
{
    const fccs_scene *scene = plan->scene;
    const double load = fccs_scene_driven_size(scene) * scene->medium->weight.scale * width;

    *gap = 0;
    for (size_t j = 1; j <= plan->rule.terms; j++) {
        *gap += four_peak(a->drift[j] - b->drift[j]);
    }
    bool close = *gap <= plan->rule.absolute * width * scene->unit + plan->rule.relative * four_peak(b->drift_size);
    for (size_t f = 0; f < scene->outputs->functional_count; f++) {
        const double apart = four_peak(pair_size(pair_subtract(a->loads[f], b->loads[f])));
        close = close && apart <= plan->rule.relative * four_peak(b->load_sizes[f]) + DBL_EPSILON * load;
    }
    return close;
}

static bool cover(planner *plan, double left, double right, int depth)
{
    fccs_span_sums sums[2];
    double gap = 0;

    fccs_scene_aim(plan->scene, left, right);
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

bool fccs_span_init(fccs_span *span, fccs_scene *scene, fccs_span_rule rule, double left, double right,
                    fccs_arena *arena)
{
    const fccs_medium *medium = scene->medium;
    planner plan = {.scene = scene, .rule = rule};
    size_t interval = fccs_count_below(medium->intervals, medium->mesh, nextafter(left, 1)) - 1;
    bool made = true;

    for (; made && interval < medium->intervals && medium->mesh[interval] < right; interval++) {
        made = cover(&plan, fccs_max(left, medium->mesh[interval]), fccs_min(right, medium->mesh[interval + 1]), 0);
    }
    double *weights = FCCS_NEW(arena, double, plan.count);
    made = made && weights != NULL && plan.weights != NULL && tabulate(span, &plan, 0, arena);
    if (made) {
        span->weights = memcpy(weights, plan.weights, plan.count * sizeof *weights);
    }
    free(plan.x);
    free(plan.weights);
    return made;
}
