#include "helmholtz/solver/gauge.h"

enum {
    ORDER = 21,
    LENGTH = ORDER + 1
};

/* The number of terms that leaves the least out. A term must earn its place: the later ones vary faster in y. None
 * may exceed `largest`, as they do at a singular point. */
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

/* `scale` is the size of the solution where v is `highest`. */
static size_t forced_length(const fccs_ray *ray, fccs_forcing forcing, double scale, double highest)
{
    double sizes[LENGTH];
    fccs_forced forced;

    fccs_ray_force(ray, forcing, ORDER, &forced);
    for (size_t j = 0; 2 * j < LENGTH; j++) {
        sizes[2 * j] = four_peak(pair_size(forced.terms[j]));
        sizes[2 * j + 1] = four_peak(pair_size(forced.slopes[j]) * ray->inverse[0]);
    }
    return best_length(sizes, scale * DBL_EPSILON / 16, 4 * scale * pow(highest * four_peak(ray->inverse[0]), 2));
}

bool fccs_gauge_init(fccs_gauge *gauge, fccs_scene *scene, double x)
{
    const fccs_medium *medium = scene->medium;
    const double highest = scene->wavenumber * medium->most;
    double sizes[LENGTH];
    fccs_ray ray;

    *gauge = (fccs_gauge){0};
    if (!fccs_sites_init(&gauge->site, scene, (fccs_jet_source){x, ORDER}, 1, &x, &scene->arena)) {
        return false;
    }
    fccs_scene_aim(scene, x == 0 ? 0 : 0.9, x == 0 ? 0.1 : 1);
    for (size_t j = 0; j < medium->dim; j++) {
        const double *jet = gauge->site.index + (j + 1) * LENGTH;
        scene->trial.y[j][x == 0 ? 0 : 2] = jet[0] + (x == 0 ? 1e-6 : -1e-6) * jet[1] > 0 ? -1 : 1;
    }
    fccs_sites_open(&gauge->site, 0, &scene->trial, ORDER, &ray);
    fccs_ray_expand(&ray, ORDER);
    for (size_t j = 0; 2 * j < LENGTH; j++) {
        sizes[2 * j] = four_peak(ray.terms[j]);
        sizes[2 * j + 1] = four_peak(ray.slopes[j]) / 2;
    }
    /* At x = 0 the wave serves only to measure the reflection. */
    gauge->wave = best_length(sizes, x == 0 ? 1e-7 : DBL_EPSILON / 16, 1);
    gauge->wave += x == 0 && gauge->wave == 0;
    gauge->driven = forced_length(&ray, fccs_sites_source(&gauge->site, 0), medium->source.scale / (highest * highest),
                                  highest / scene->unit);
    for (size_t f = 0; f < scene->outputs->functional_count && x == 0; f++) {
        const double scale = medium->weight.scale * scene->unit / (highest * highest);
        gauge->adjoint[f] = forced_length(&ray, fccs_sites_weight(&gauge->site, f, 0), scale, highest / scene->unit);
    }
    return true;
}

FCCS_VECTORISED static void evaluate(const fccs_gauge *gauge, const fccs_scene *scene, const fccs_group *group,
                                     fccs_gauge_values *values)
{
    const size_t length =
        fccs_max_size(fccs_max_size(gauge->wave, gauge->driven), fccs_max_size(gauge->adjoint[0], gauge->adjoint[1]));
    fccs_forced forced;
    fccs_ray ray;

    values->logarithmic = pair_of(CMPLX(0, scene->outer));
    values->driven = values->driven_slope = pair_of(0);
    if (length > 0) {
        fccs_sites_open(&gauge->site, 0, group, length - 1, &ray);
    }
    if (gauge->wave > 0) {
        fccs_ray_expand(&ray, gauge->wave - 1);
        fccs_ray_wave(&ray, gauge->wave - 1, &values->logarithmic);
    }
    if (gauge->driven > 0) {
        fccs_ray_force(&ray, fccs_sites_source(&gauge->site, 0), gauge->driven - 1, &forced);
        values->driven = fccs_ray_sum(forced.terms, (gauge->driven + 1) / 2);
        values->driven_slope = fccs_ray_sum(forced.slopes, (gauge->driven + 1) / 2);
    }
    for (size_t f = 0; f < scene->outputs->functional_count; f++) {
        values->ends[f] = fccs_sites_end_term(&gauge->site, scene, f, 0, &ray, gauge->adjoint[f]);
    }
}

void fccs_gauge_evaluate(const fccs_gauge *gauge, const fccs_scene *scene, const fccs_group *group,
                         fccs_gauge_values *values)
{
    evaluate(gauge, scene, group, values);
}
