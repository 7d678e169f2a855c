/* The WKB series across a panel, to the order at which its last terms are below round-off. */
#include "helmholtz/solver/segment.h"

/* The solution basis at one point of the panel. */
typedef struct {
    fccs_wkb_series wkb;
    fccs_solution_basis value;
    fccs_solution_basis slope;
    fccs_real4 error;
} point_solution;

FCCS_INLINE void evaluate_point(const fccs_panel *panel, const fccs_instance *instance, size_t point,
                                const fccs_group *group, fccs_complex_vector phase_factor, point_solution *at)
{
    const size_t terms = panel->order / 2;
    fccs_wkb_particular series;
    fccs_complex_vector log_derivative;

    fccs_jet_table_index(&panel->points, point, group, panel->order, &at->wkb);
    fccs_wkb_expand(&at->wkb, panel->order);
    fccs_wkb_expand_particular(&at->wkb, fccs_jet_table_source(&panel->points, point), panel->order, &series);
    const fccs_complex_vector wave =
        cvec_scale(phase_factor, rvec_sqrt(fccs_wkb_forward_wave(&at->wkb, panel->order, &log_derivative)));
    const fccs_complex_vector slope = cvec_times(wave, log_derivative);
    at->value = (fccs_solution_basis){wave.re, wave.im, fccs_wkb_sum(series.terms, terms + 1)};
    at->slope = (fccs_solution_basis){slope.re, slope.im, fccs_wkb_sum(series.slopes, terms + 1)};
    at->error = rvec_abs(at->wkb.terms[terms]) +
                cvec_abs_sum(series.terms[terms]) / (fccs_instance_particular_size(instance) + DBL_MIN);
}

FCCS_INLINE void add_end(const fccs_panel *panel, const fccs_instance *instance, size_t point, const point_solution *at,
                         fccs_segment_solution *local)
{
    const size_t end = point > 0;
    const fccs_real4 sign = rvec_of(point > 0 ? 1 : -1);

    local->values[end] = at->value;
    local->slopes[end] = at->slope;
    for (size_t f = 0; f < instance->outputs->functional_count; f++) {
        const fccs_boundary_term term =
            fccs_jet_table_boundary_term(&panel->points, instance, f, point, &at->wkb, panel->order + 1);
        const fccs_complex_vector weight_slope =
            cvec_of(instance->outputs->slopes[f] ? panel->points.weight_slopes[point] : 0);
        const fccs_complex_vector first =
            cvec_add(cvec_scale(term.on_value, at->value.first), cvec_scale(term.on_slope, at->slope.first));
        const fccs_complex_vector second =
            cvec_add(cvec_scale(term.on_value, at->value.second), cvec_scale(term.on_slope, at->slope.second));
        local->moments[f].first = cvec_add(local->moments[f].first, cvec_scale(first, sign));
        local->moments[f].second = cvec_add(local->moments[f].second, cvec_scale(second, sign));
        local->moments[f].particular =
            cvec_add(local->moments[f].particular, cvec_scale(cvec_times(weight_slope, at->value.particular), sign));
        local->moments[f].size += cvec_abs_sum(term.on_value) + cvec_abs_sum(term.on_slope);
    }
}

FCCS_INLINE fccs_solution_basis rotate(fccs_solution_basis amplitudes, fccs_complex_vector phase_factor)
{
    const fccs_complex_vector wave =
        cvec_times((fccs_complex_vector){amplitudes.first, amplitudes.second}, phase_factor);

    return (fccs_solution_basis){wave.re, wave.im, amplitudes.particular};
}

FCCS_INLINE fccs_solution_basis weighted_sum(const double *weights, const fccs_solution_basis *amplitudes)
{
    fccs_solution_basis sum = {rvec_of(0), rvec_of(0), cvec_of(0)};

    for (size_t n = 0; n <= FCCS_PANEL_DEGREE; n++) {
        sum.first += weights[n] * amplitudes[n].first;
        sum.second += weights[n] * amplitudes[n].second;
        sum.particular = cvec_add(sum.particular, cvec_scale(amplitudes[n].particular, rvec_of(weights[n])));
    }
    return sum;
}

/* Interpolates the basis at the positions, and returns the relative error. That comes from the two rows of weights
 * after those of the positions, which give the last two Chebyshev coefficients. */
FCCS_INLINE fccs_real4 interpolate(const fccs_segment *segment, const fccs_instance *instance,
                                   const fccs_solution_basis *amplitudes, const fccs_complex_vector *phase_factors,
                                   fccs_solution_basis *at_positions)
{
    const double *weights = segment->panel.interpolation;
    const fccs_real4 size = rvec_abs(amplitudes[0].first);
    fccs_real4 error = rvec_of(2 * DBL_EPSILON);

    for (size_t p = 0; p < segment->position_count + 2; p++, weights += FCCS_PANEL_DEGREE + 1) {
        const fccs_solution_basis sum = weighted_sum(weights, amplitudes);
        if (p < segment->position_count) {
            at_positions[p] = rotate(sum, phase_factors[p]);
        } else {
            error += (rvec_abs(sum.first) + rvec_abs(sum.second)) / size +
                     cvec_abs_sum(sum.particular) / (fccs_instance_particular_size(instance) + DBL_MIN);
        }
    }
    return error;
}

FCCS_VECTORISED static void solve(const fccs_segment *segment, const fccs_instance *instance, const fccs_group *group,
                                  const fccs_complex_vector *phase_factors, fccs_segment_solution *local,
                                  fccs_solution_basis *at_positions)
{
    const fccs_panel *panel = &segment->panel;
    const size_t functionals = instance->outputs->functional_count;
    fccs_wkb_integrals sums = {0};
    double quadrature_error = 0;
    fccs_solution_basis amplitudes[FCCS_PANEL_DEGREE + 1]; /* the solutions without the phase k N */
    point_solution at;

    *local = (fccs_segment_solution){0};
    evaluate_point(panel, instance, 0, group, cvec_of(1), &at);
    add_end(panel, instance, 0, &at, local);
    fccs_real4 error = at.error;
    amplitudes[0] = at.value;
    for (size_t point = 1; point < panel->points.count; point++) {
        fccs_real4 correction = rvec_of(0);
        fccs_wkb_quadrature_add(&panel->quadratures[point - 1], functionals, group, &sums);
        quadrature_error += panel->quadratures[point - 1].error;
        for (size_t j = panel->order / 2; j > 0; j--) {
            correction += sums.correction[j];
        }
        evaluate_point(panel, instance, point, group, cvec_exp_2pi_i(correction * (0.5 / FCCS_PI)), &at);
        error = rvec_max(error, at.error);
        if (panel->interpolation != NULL) {
            amplitudes[point] = at.value;
        } else if (point <= segment->position_count) {
            at_positions[point - 1] = rotate(at.value, phase_factors[point - 1]);
        }
    }
    if (panel->interpolation != NULL) {
        error += interpolate(segment, instance, amplitudes, phase_factors, at_positions);
    }
    at.value = rotate(at.value, phase_factors[segment->position_count]);
    at.slope = rotate(at.slope, phase_factors[segment->position_count]);
    add_end(panel, instance, panel->points.count - 1, &at, local);
    for (size_t f = 0; f < functionals; f++) {
        local->moments[f].particular = cvec_add(local->moments[f].particular, sums.source_moments[f]);
        local->moments[f].particular_size = sums.source_moment_sizes[f];
    }
    local->error = error + 2 * DBL_EPSILON;
    local->phase_error = sums.last_term + quadrature_error + 32 * DBL_EPSILON * sums.correction_size;
}

void fccs_panel_solve(const fccs_segment *segment, const fccs_instance *instance, const fccs_group *group,
                      const fccs_complex_vector *phase_factors, fccs_segment_solution *local,
                      fccs_solution_basis *at_positions)
{
    solve(segment, instance, group, phase_factors, local, at_positions);
}
