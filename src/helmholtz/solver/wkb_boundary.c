#include "helmholtz/solver/wkb_boundary.h"

enum {
    ORDER = 21,
    LENGTH = ORDER + 1
};

/* The optimal truncation of an asymptotic series whose terms have the given `sizes`. Each further term must lower
 * the omitted part by a factor of 1.2, because later terms vary faster in y. The series ends before any term above
 * `largest`, as occurs at a singular point. */
static size_t best_length(const double *sizes, double negligible, double largest)
{
    double least = INFINITY;
    double penalty = 1;
    size_t best = 0;

    for (size_t length = 0; length + 1 < LENGTH && (length == 0 || sizes[length - 1] <= largest); length++) {
        const double omitted = fccs_max(sizes[length], sizes[length + 1]);
        if (omitted <= negligible) {
            return length;
        }
        if (omitted * penalty < least) {
            least = omitted * penalty;
            best = length;
        }
        penalty *= 1.2;
    }
    return best;
}

/* The optimal truncation of a particular solution, whose size is `scale` where v has its largest value, `highest`. */
static size_t particular_length(const fccs_wkb_series *wkb, fccs_forcing forcing, double scale, double highest)
{
    double sizes[LENGTH];
    fccs_wkb_particular series;

    fccs_wkb_expand_particular(wkb, forcing, ORDER, &series);
    for (size_t j = 0; 2 * j < LENGTH; j++) {
        sizes[2 * j] = rvec_largest(cvec_abs_sum(series.terms[j]));
        sizes[2 * j + 1] = rvec_largest(cvec_abs_sum(series.slopes[j]) * wkb->inverse[0]);
    }
    return best_length(sizes, scale * DBL_EPSILON / 16, 4 * scale * pow(highest * rvec_largest(wkb->inverse[0]), 2));
}

bool fccs_wkb_boundary_init(fccs_wkb_boundary *boundary, fccs_instance *instance, double x)
{
    const fccs_medium *medium = instance->medium;
    const double highest = instance->wavenumber * medium->most;
    double sizes[LENGTH];
    fccs_wkb_series wkb;

    *boundary = (fccs_wkb_boundary){0};
    if (!fccs_jet_table_init(&boundary->table, instance, (fccs_jet_source){x, ORDER}, 1, &x, &instance->arena)) {
        return false;
    }
    fccs_instance_set_worst_trials(instance, x == 0 ? 0 : 0.9, x == 0 ? 0.1 : 1);
    for (size_t j = 0; j < medium->dim; j++) {
        const double *jet = boundary->table.index + (j + 1) * LENGTH;
        instance->trial.y[j][x == 0 ? 0 : 2] = jet[0] + (x == 0 ? 1e-6 : -1e-6) * jet[1] > 0 ? -1 : 1;
    }
    fccs_jet_table_index(&boundary->table, 0, &instance->trial, ORDER, &wkb);
    fccs_wkb_expand(&wkb, ORDER);
    for (size_t j = 0; 2 * j < LENGTH; j++) {
        sizes[2 * j] = rvec_largest(wkb.terms[j]);
        sizes[2 * j + 1] = rvec_largest(wkb.slopes[j]) / 2;
    }
    /* At x = 0 the WKB wave serves only to measure the medium's reflection, so less accuracy will do. */
    boundary->wave = best_length(sizes, x == 0 ? 1e-7 : DBL_EPSILON / 16, 1);
    boundary->wave += x == 0 && boundary->wave == 0;
    boundary->particular = particular_length(&wkb, fccs_jet_table_source(&boundary->table, 0),
                                             medium->source.scale / (highest * highest), highest / instance->unit);
    for (size_t f = 0; f < instance->outputs->functional_count && x == 0; f++) {
        const double scale = medium->weight.scale * instance->unit / (highest * highest);
        boundary->adjoint[f] =
            particular_length(&wkb, fccs_jet_table_weight(&boundary->table, f, 0), scale, highest / instance->unit);
    }
    return true;
}

FCCS_VECTORISED static void evaluate(const fccs_wkb_boundary *boundary, const fccs_instance *instance,
                                     const fccs_group *group, fccs_wkb_boundary_values *values)
{
    const size_t length = fccs_max_size(fccs_max_size(boundary->wave, boundary->particular),
                                        fccs_max_size(boundary->adjoint[0], boundary->adjoint[1]));
    fccs_wkb_particular series;
    fccs_wkb_series wkb;

    values->log_derivative = cvec_of(-instance->right.on_value);
    values->particular = values->particular_slope = cvec_of(0);
    if (length > 0) {
        fccs_jet_table_index(&boundary->table, 0, group, length - 1, &wkb);
    }
    if (boundary->wave > 0) {
        fccs_wkb_expand(&wkb, boundary->wave - 1);
        fccs_wkb_forward_wave(&wkb, boundary->wave - 1, &values->log_derivative);
    }
    if (boundary->particular > 0) {
        fccs_wkb_expand_particular(&wkb, fccs_jet_table_source(&boundary->table, 0), boundary->particular - 1, &series);
        values->particular = fccs_wkb_sum(series.terms, (boundary->particular + 1) / 2);
        values->particular_slope = fccs_wkb_sum(series.slopes, (boundary->particular + 1) / 2);
    }
    for (size_t f = 0; f < instance->outputs->functional_count; f++) {
        values->ends[f] = fccs_jet_table_boundary_term(&boundary->table, instance, f, 0, &wkb, boundary->adjoint[f]);
    }
}

void fccs_wkb_boundary_evaluate(const fccs_wkb_boundary *boundary, const fccs_instance *instance,
                                const fccs_group *group, fccs_wkb_boundary_values *values)
{
    evaluate(boundary, instance, group, values);
}
