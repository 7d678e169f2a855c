#include "axis/piecewise/measure.h"

#include "rule/extrapolation.h"

/* A range ends where the density has fallen by exp(-DECAY). The basis grows as the inverse square root of the density,
 * so products of a few such functions still fit a double. */
#define DECAY 300.0

enum {
    RUNGS = FCCS_MOST_DENSITIES,
    BISECTIONS = 12
};

static bool call(const fccs_measure *m, const fccs_separable *function, size_t count, const double *y, double *values)
{
    const int code = function->evaluate(m->dim, count, y, values, function->context);

    if (code != 0) {
        m->failure->status = FCCS_FAIL(&m->failure->error, FCCS_FAILED, "the %s failed with code %d near y%zu = %g",
                                       function == m->phase ? "phase" : "weight", code, m->dim + 1, y[0]);
    }
    return code == 0;
}

bool fccs_measure_phase(const fccs_measure *measure, size_t count, const double *y, double *values)
{
    return call(measure, measure->phase, count, y, values);
}

static void multiply_by_law(const fccs_law *law, double origin, double sign, size_t count, const double *distances,
                            double *densities)
{
    const bool at_end = origin == (sign > 0 ? law->lower : law->upper);
    const bool shifted = !at_end && law->location != 0;
    const fccs_law standard = shifted ? fccs_law_standard(law) : *law;
    double points[FCCS_MOST_DENSITIES] = {0};
    double logarithms[FCCS_MOST_DENSITIES];

    if (at_end) {
        for (size_t n = 0; n < count; n++) {
            densities[n] *= exp(fccs_law_log_density_beside(law, sign < 0, distances[n]));
        }
        return;
    }
    for (size_t n = 0; n < count; n++) {
        points[n] =
            shifted ? ((origin - law->location) + sign * distances[n]) / law->scale : origin + sign * distances[n];
    }
    fccs_law_log_densities(&standard, count, points, logarithms);
    for (size_t n = 0; n < count; n++) {
        densities[n] *= shifted ? exp(logarithms[n]) / law->scale : exp(logarithms[n]);
    }
}

bool fccs_measure_density(const fccs_measure *measure, double origin, double sign, const fccs_weight_model *model,
                          size_t count, const double *distances, double *densities)
{
    double y[FCCS_MOST_DENSITIES] = {0};

    for (size_t n = 0; n < count; n++) {
        y[n] = origin + sign * distances[n];
        densities[n] = 1;
    }
    if (measure->weight != NULL && !call(measure, measure->weight, count, y, densities)) {
        return false;
    }
    for (size_t n = 0; n < count && model != NULL && model->reach > 0; n++) {
        if (distances[n] < model->reach) {
            densities[n] = (model->value + model->slope * (distances[n] - model->reach)) *
                           pow(distances[n] / model->reach, model->power);
        } else if (model->power != 0) {
            densities[n] *= pow(distances[n] / fabs(y[n] - origin), model->power);
        }
    }
    if (measure->law != NULL) {
        multiply_by_law(measure->law, origin, sign, count, distances, densities);
    }
    return true;
}

bool fccs_measure_model_weight(const fccs_measure *measure, double origin, double sign, double length,
                               fccs_weight_model *model)
{
    const double finest = 64 * fccs_spacing(origin);
    const double top = ldexp(1, ilogb(length));
    double y[FCCS_HALVINGS];
    double w[FCCS_HALVINGS];

    *model = (fccs_weight_model){0};
    if (measure->weight == NULL || origin == 0 || top < 0x1p16 * finest) {
        return true;
    }
    for (int n = 0; n < FCCS_HALVINGS; n++) {
        y[n] = origin + sign * ldexp(top, -6 - n);
    }
    if (!call(measure, measure->weight, FCCS_HALVINGS, y, w)) {
        return false;
    }
    const fccs_limit fit = fccs_extrapolate_power(w);
    /* A pure power is left early, since a formula such as 1 - y^2 loses its digits near the end. */
    const bool pure = fit.error < 1e-8;
    const double reach = pure ? fccs_max(0x1p-24 * top, finest) : finest;
    for (int n = 0; n < 3; n++) {
        y[n] = origin + sign * ldexp(reach, 2 * n);
    }
    if (!call(measure, measure->weight, 3, y, w)) {
        return false;
    }
    const double near = log2(w[1] / w[0]) / 2;
    const double drift = fabs(log2(w[2] / w[1]) / 2 - near);
    const double power = pure ? fit.value : near;
    const double rate = fccs_max(power + 1, 1e-3);
    if (isfinite(drift)) {
        *model = (fccs_weight_model){reach, power, w[0], 0, 4 * drift * (1 + 1 / rate) / rate};
    }
    if (isfinite(drift) && pure) {
        const double smooth[2] = {w[1] / pow(4, power), w[2] / pow(16, power)};
        model->slope = (smooth[0] - w[0]) / (3 * reach);
        model->uncertainty = fit.error / rate + fabs((smooth[1] - w[0]) - 5 * (smooth[0] - w[0])) / fabs(w[0]);
    }
    return true;
}

/* The modulus of the density, where what is not a number counts as nothing. */
static bool sizes_at(const fccs_measure *m, double origin, double sign, size_t count, const double *distances,
                     double *sizes)
{
    const bool done = fccs_measure_density(m, origin, sign, NULL, count, distances, sizes);

    for (size_t n = 0; n < count; n++) {
        sizes[n] = isfinite(sizes[n]) ? fabs(sizes[n]) : 0;
    }
    return done;
}

/* Moves an end in to where the density has died out, if that is faster than any power and well before the end. */
static bool truncate_end(fccs_measure *m, int end)
{
    const double sign = end == 0 ? -1 : 1;
    const double room = 0.75 * fabs(m->ends[end] - m->middle);
    const double least = m->peak * exp(-DECAY);
    double distances[RUNGS];
    double sizes[RUNGS];
    int last = -1;

    for (int n = 0; n < RUNGS; n++) {
        distances[n] = fccs_min(ldexp(m->spread, n / 2) * (n % 2 == 0 ? 1 : M_SQRT2), room);
    }
    if (!sizes_at(m, m->middle, sign, RUNGS, distances, sizes)) {
        return false;
    }
    for (int n = 0; n < RUNGS; n++) {
        last = sizes[n] > least ? n : last;
    }
    if (last == RUNGS - 1) {
        const double slope = log2(sizes[RUNGS - 1] / sizes[RUNGS - 17]) / 8;
        m->growth[end] = isinf(m->ends[end]) && slope > 0 && isfinite(slope) ? ceil(slope - 0.01) : 0;
        return true;
    }
    double inner = last < 0 ? 0 : distances[last];
    double outer = distances[last + 1];
    for (int step = 0; step < BISECTIONS; step++) {
        const double between = (inner + outer) / 2;
        if (!sizes_at(m, m->middle, sign, 1, &between, sizes)) {
            return false;
        }
        *(sizes[0] > least ? &inner : &outer) = between;
    }
    m->ends[end] = m->middle + sign * outer;
    m->truncated[end] = true;
    return true;
}

static bool locate_law(fccs_measure *m)
{
    const fccs_law *law = m->law;
    const double quartiles[2] = {fccs_law_quantile(law, 0.25), fccs_law_upper_quantile(law, 0.25)};
    const bool by_quartiles = law->kind == FCCS_LAW_LOGNORMAL;

    m->concentrated = true;
    m->middle = by_quartiles ? law->scale : law->mean;
    m->spread = by_quartiles ? quartiles[1] - quartiles[0] : law->deviation;
    m->peak = exp(fccs_law_log_density(law, m->middle));
    if (law->kind == FCCS_LAW_NORMAL || law->kind == FCCS_LAW_LOGNORMAL) {
        for (int end = 0; end < 2; end++) {
            const double z = (end == 0 ? -1 : 1) * sqrt(2 * DECAY);
            m->ends[end] = by_quartiles ? law->scale * exp(fccs_min(fccs_max(law->shape[0] * z, -600), 600))
                                        : law->location + law->scale * z;
            m->truncated[end] = true;
        }
        return true;
    }
    /* The weight has no part in where the nodes of a law go. */
    const fccs_separable *weight = m->weight;
    m->weight = NULL;
    const bool done = truncate_end(m, 0) && truncate_end(m, 1);
    m->weight = weight;
    return done;
}

/* Finds the distance from the middle, on either side, at which the weight has most of its mass, and moves the middle
 * there if the weight is much larger there. Sets `settled` if it need not. */
static bool locate_mass(fccs_measure *m, bool *settled)
{
    double best[2] = {0, 0}; /* of the mass and of the size */
    double top = m->middle;
    double nearest = 0;

    for (int end = 0; end < 2; end++) {
        double distances[RUNGS];
        double sizes[RUNGS];
        size_t count = 0;
        for (; count < RUNGS && ldexp(1, (int)count - RUNGS / 2) < fabs(m->ends[end] - m->middle); count++) {
            distances[count] = ldexp(1, (int)count - RUNGS / 2);
        }
        if (count > 0 && !sizes_at(m, m->middle, 2 * end - 1, count, distances, sizes)) {
            return false;
        }
        for (size_t n = 0; n < count; n++) {
            nearest = n == 0 ? fccs_max(nearest, sizes[0]) : nearest;
            if (sizes[n] * distances[n] > best[0]) {
                best[0] = sizes[n] * distances[n];
                best[1] = m->peak = sizes[n];
                m->spread = distances[n];
                top = m->middle + (2 * end - 1) * distances[n];
            }
        }
    }
    *settled = best[1] <= 4 * nearest || m->spread >= ldexp(1, RUNGS / 2 - 2);
    m->middle = *settled ? m->middle : top;
    return true;
}

static bool locate_weight(fccs_measure *m)
{
    bool settled = false;

    m->middle = isfinite(m->ends[0]) ? m->ends[0] : isfinite(m->ends[1]) ? m->ends[1] : 0;
    m->spread = 1;
    for (int step = 0; step < 16 && !settled; step++) {
        if (!locate_mass(m, &settled)) {
            return false;
        }
    }
    for (int end = 0; end < 2 && m->peak > 0; end++) {
        if (isinf(m->ends[end]) && !truncate_end(m, end)) {
            return false;
        }
    }
    m->concentrated = (m->truncated[0] || m->truncated[1]) && isfinite(m->ends[1] - m->ends[0]);
    return true;
}

bool fccs_measure_init(fccs_measure *measure, const fccs_variables *variables, size_t dim, double from, double to,
                       fccs_axis_failure *failure)
{
    *measure = (fccs_measure){.dim = dim,
                              .law = variables->laws != NULL ? &variables->laws[dim] : NULL,
                              .weight = fccs_separable_has(&variables->weight, dim) ? &variables->weight : NULL,
                              .phase = fccs_separable_has(&variables->phase, dim) ? &variables->phase : NULL,
                              .failure = failure,
                              .ends = {fccs_min(from, to), fccs_max(from, to)}};
    if (measure->law != NULL) {
        return measure->law->kind == FCCS_LAW_UNIFORM || locate_law(measure);
    }
    return measure->weight == NULL || isfinite(to - from) || locate_weight(measure);
}
