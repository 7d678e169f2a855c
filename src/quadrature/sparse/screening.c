#include "quadrature/sparse/screening.h"

/* A channel's scale is the least, over its terms, of the integral's largest term divided by the term's weight. The
 * weight is taken both with and without the damping by the oscillator. */
static void find_scales(const fccs_sparse_grid *grid, fccs_screening *screenings, double *largest)
{
    const fccs_work *work = grid->work;
    const fccs_problem *problem = work->problem;

    for (size_t c = 0; c < problem->channel_count; c++) {
        screenings[c].scale = INFINITY;
    }
    for (int pass = 0; pass < 2; pass++) {
        for (size_t t = 0; t < problem->term_count; t++) {
            const fccs_term *term = &problem->terms[t];
            const double weights[2] = {fccs_modulus(term->coefficient), fccs_modulus(grid->frequencies.factors[t])};
            for (size_t n = 0; n < 2 && term->coefficient != 0; n++) {
                double *top = &largest[2 * term->integral + n];
                if (pass == 0) {
                    *top = fccs_max(*top, work->peaks[term->channel] * weights[n]);
                } else {
                    screenings[term->channel].scale = fmin(screenings[term->channel].scale, *top / weights[n]);
                }
            }
        }
    }
}

/* Returns the size against which effects are measured. A base point may lie near a zero of f, where every dimension
 * would seem to matter, so that size is at least the geometric mean at the probes. */
static double measure_channel(const fccs_work *work, const fccs_probes *p, size_t c, fccs_screening *screening)
{
    double logarithms = 0;

    screening->counts = isfinite(screening->scale);
    screening->scale = screening->counts ? fccs_max(screening->scale, work->peaks[c]) : 0;
    screening->noise = work->noise * screening->scale;
    for (size_t n = 0; n < p->interior; n++) {
        const double size = fccs_channel_size(p->values + n * work->width, work->parts, c);
        work->typical[c] = screening->typical += size / (double)p->interior;
        logarithms += log(size + DBL_MIN) / (double)p->interior;
    }
    return fccs_max(exp(logarithms), (work->problem->analytic ? 1e-9 * screening->scale : 0) + DBL_MIN);
}

/* The moduli of the matrix that turns the even and the odd difference at a base point into the surpluses of level 2. */
static void invert_differences(const fccs_probes *p, size_t base, size_t j, double matrix[2][2])
{
    const fccs_axis *axis = p->domain->axes[j];
    const double t = fccs_base_parameter(p, base, j);
    const fccs_real16 points = {{t, axis->kind->opposite(axis, t)}};
    fccs_real16 basis[2];
    double even[2];
    double odd[2];

    axis->kind->basis(axis, 2, &points, basis);
    for (int n = 0; n < 2; n++) {
        even[n] = 0.5 * basis[n].at[0] + 0.5 * basis[n].at[1];
        odd[n] = 0.5 * basis[n].at[0] - 0.5 * basis[n].at[1];
    }
    const double determinant = even[0] * odd[1] - even[1] * odd[0];
    /* If the two points cannot tell the basis functions apart, each surplus is taken to be as large as either
     * difference. */
    const bool singular = !(fabs(determinant) > 1e-2);
    for (int n = 0; n < 2; n++) {
        matrix[n][0] = singular ? 1 : fabs(odd[1 - n] / determinant);
        matrix[n][1] = singular ? 1 : fabs(even[1 - n] / determinant);
    }
}

static void add_effects(const fccs_work *work, const fccs_probes *p, size_t base, size_t j, const double *references,
                        fccs_screening *screenings)
{
    const double *differences = p->differences + 2 * (base * p->domain->dim + j) * work->width;
    double matrix[2][2];

    invert_differences(p, base, j, matrix);
    for (size_t c = 0; c < work->problem->channel_count; c++) {
        const double value = fccs_channel_size(p->base_values + base * work->width, work->parts, c);
        double sizes[2];
        for (size_t n = 0; n < 2; n++) {
            sizes[n] = fccs_channel_size(differences + n * work->width, work->parts, c);
            sizes[n] =
                sizes[n] > fccs_tuning.effect_roundoffs * fccs_sample_noise(&screenings[c], value) ? sizes[n] : 0;
        }
        for (size_t n = 0; n < 2; n++) {
            const double effect = fccs_tuning.screening ? matrix[n][0] * sizes[0] + matrix[n][1] * sizes[1] : 0;
            screenings[c].effects[2 * j + n] = fccs_max(screenings[c].effects[2 * j + n], effect);
            screenings[c].relative_effects[2 * j + n] +=
                effect / fccs_max(fccs_max(value, references[c]), effect / 2) / (double)p->bases;
        }
    }
}

fccs_screening *fccs_screen(fccs_sparse_grid *grid, const fccs_probes *probes)
{
    fccs_work *work = grid->work;
    const size_t dim = work->problem->dim;
    const size_t channels = work->problem->channel_count;
    fccs_screening *screenings = FCCS_NEW(&work->arena, fccs_screening, channels);
    double *effects = FCCS_NEW(&work->arena, double, 4 * dim * channels);
    double *largest = FCCS_NEW(&work->arena, double, 2 * work->problem->integral_count);
    double *references = FCCS_NEW(&work->arena, double, channels);

    if (work->arena.failed) {
        return NULL;
    }
    find_scales(grid, screenings, largest);
    for (size_t c = 0; c < channels; c++) {
        screenings[c].effects = effects + 4 * dim * c;
        screenings[c].relative_effects = screenings[c].effects + 2 * dim;
        references[c] = measure_channel(work, probes, c, &screenings[c]);
    }
    for (size_t n = 0; n < probes->bases * dim; n++) {
        if (!fccs_axis_reach(work->domain.axes[n % dim], 2)) {
            return NULL;
        }
        add_effects(work, probes, n / dim, n % dim, references, screenings);
    }
    return screenings;
}
