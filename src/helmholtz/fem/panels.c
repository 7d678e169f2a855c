#include "helmholtz/fem/panels.h"

#include "base/error.h"
#include "base/memory.h"
#include "base/numeric.h"

#include <stdlib.h>

enum {
    TERMS = FCCS_FEM_TERMS,
    FIRST_PANELS = 8,
    GRID = 2048, /* a fit is also checked on this uniform grid, to find narrow features */
    MOST_POINTS = 2 * TERMS + 1 + GRID / FIRST_PANELS,
    MOST_PANELS = 1 << 18
};

/* The misfit, relative to the function's size, at which a panel is accepted. */
static const double resolved = 4e-15;
static const double noisy = 1e-10;       /* below this, a misfit that halving does not reduce is round-off */
static const double narrowest = 0x1p-40; /* iterative refinement still converges with cells this small */
/* Points stay this far inside a panel, since a jump or a pole may sit on its edge. */
static const double inset = 0x1p-50;

typedef struct {
    const fccs_fem_problem *problem;
    fccs_fem_panels *panels;
    double size[FCCS_FEM_KINDS]; /* the mean modulus */
    double transform[TERMS][TERMS];

    /* The panel on trial: TERMS nodes, then the points at which the fit is checked. */
    fccs_fem_panel panel;
    size_t points;
    double x[MOST_POINTS];
    double basis[TERMS][MOST_POINTS];
    double values[MOST_POINTS];
    double misses[MOST_POINTS];
    double index_bound[MOST_POINTS];
    fccs_complex samples[MOST_POINTS];
    double misfit[FCCS_FEM_KINDS];
} fitter;

bool fccs_fem_has(const fccs_fem_problem *problem, int kind)
{
    return kind == FCCS_FEM_SOURCE ? problem->source != NULL : problem->h1 || (problem->l2 && kind == FCCS_FEM_WEIGHT);
}

fccs_status fccs_fem_sample(const fccs_fem_problem *problem, int kind, size_t count, const double *x,
                            fccs_complex *values, fccs_error *error)
{
    static const char *const names[] = {"the index", "the source", "g", "the derivative of g"};

    FCCS_TRY(kind == FCCS_FEM_SOURCE
                 ? problem->source(problem->context, count, x, values, error)
                 : problem->weight(problem->context, kind == FCCS_FEM_SLOPE, count, x, values, error));
    for (size_t p = 0; p < count; p++) {
        if (!isfinite(creal(values[p])) || !isfinite(cimag(values[p]))) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s is not finite at x = %g", names[kind], x[p]);
        }
    }
    return FCCS_OK;
}

static double node_angle(size_t node)
{
    return FCCS_PI * ((double)node + 0.5) / TERMS;
}

static void place_points(fitter *fit, double start, double end)
{
    const double middle = 0.5 * (start + end);
    const double half = 0.5 * (end - start);
    size_t count = 0;

    for (; count < TERMS; count++) {
        fit->x[count] = middle + half * cos(node_angle(count));
    }
    for (size_t p = 0; p <= TERMS; p++) {
        fit->x[count++] = middle + (half - inset) * cos(FCCS_PI * (double)p / TERMS);
    }
    for (size_t p = (size_t)(start * GRID); p < (size_t)(end * GRID); p++) {
        fit->x[count++] = fccs_max(((double)p + 0.4142) / GRID, start + inset);
    }
    for (size_t p = 0; p < count; p++) {
        fit->basis[0][p] = 1;
        fit->basis[1][p] = (fit->x[p] - middle) / half;
        for (size_t m = 2; m < TERMS; m++) {
            fit->basis[m][p] = 2 * fit->basis[1][p] * fit->basis[m - 1][p] - fit->basis[m - 2][p];
        }
    }
    fit->panel = (fccs_fem_panel){start, end, 0};
    fit->points = count;
}

/* Interpolates `values` at the nodes, and returns the largest miss at all points. One value is taken out first, so
 * that round-off scales with the variation and a constant is exact. */
FCCS_VECTORISED static double interpolate(fitter *fit, double *terms)
{
    const double offset = fit->values[TERMS / 2];
    double largest = 0;

    memset(terms, 0, TERMS * sizeof *terms);
    for (size_t node = 0; node < TERMS; node++) {
        for (size_t m = 0; m < TERMS; m++) {
            terms[m] += fit->transform[node][m] * (fit->values[node] - offset);
        }
    }
    for (size_t p = 0; p < fit->points; p++) {
        fit->misses[p] = fit->values[p] - offset;
    }
    for (size_t m = 0; m < TERMS; m++) {
        const double term = terms[m];
        for (size_t p = 0; p < fit->points; p++) {
            fit->misses[p] -= term * fit->basis[m][p];
        }
    }
    for (size_t p = 0; p < fit->points; p++) {
        largest = fccs_max(largest, fabs(fit->misses[p]));
    }
    terms[0] += offset;
    return largest;
}

/* Fits every n_j, and kappa, into `terms`, but stops once the misfit passes `limit`. It starts from the last n_j, which
 * are usually the roughest. */
static fccs_status fit_index(fitter *fit, double limit, double *terms, fccs_error *error)
{
    const fccs_fem_problem *problem = fit->problem;
    double *misfit = &fit->misfit[FCCS_FEM_INDEX];

    *misfit = 0;
    memset(fit->index_bound, 0, sizeof fit->index_bound);
    for (size_t j = problem->dim + 1; j-- > 0 && *misfit <= limit;) {
        FCCS_TRY(fccs_setup_poll(problem->setup));
        FCCS_TRY(problem->index(problem->context, j, fit->points, fit->x, fit->values, error));
        for (size_t p = 0; p < fit->points; p++) {
            if (!isfinite(fit->values[p])) {
                return FCCS_FAIL(error, FCCS_BAD_INPUT, "n%zu is not finite at x = %g", j, fit->x[p]);
            }
            fit->index_bound[p] += fabs(fit->values[p]);
        }
        *misfit += interpolate(fit, terms + j * TERMS);
    }
    if (problem->absorption != NULL && *misfit <= limit) {
        FCCS_TRY(problem->absorption(problem->context, fit->points, fit->x, fit->values, error));
        for (size_t p = 0; p < fit->points; p++) {
            if (!isfinite(fit->values[p])) {
                return FCCS_FAIL(error, FCCS_BAD_INPUT, "the imaginary part of n0 is not finite at x = %g", fit->x[p]);
            }
            fit->index_bound[p] = hypot(fit->index_bound[p], fit->values[p]);
        }
        *misfit += interpolate(fit, terms + (problem->dim + 1) * TERMS);
    }
    for (size_t p = 0; p < fit->points; p++) {
        fit->panel.largest_index = fccs_max(fit->panel.largest_index, fit->index_bound[p]);
    }
    return FCCS_OK;
}

/* Raises `worst` to the relative misfit of a function that is not the index. */
static fccs_status fit_other(fitter *fit, int kind, double *worst, fccs_error *error)
{
    double terms[TERMS];
    double size = fccs_max(fit->size[kind], DBL_MIN);

    fit->misfit[kind] = 0;
    FCCS_TRY(fccs_fem_sample(fit->problem, kind, fit->points, fit->x, fit->samples, error));
    for (int part = 0; part < 2; part++) {
        for (size_t p = 0; p < fit->points; p++) {
            fit->values[p] = part == 0 ? creal(fit->samples[p]) : cimag(fit->samples[p]);
            size = fccs_max(size, fabs(fit->values[p]));
        }
        fit->misfit[kind] += interpolate(fit, terms);
    }
    *worst = fccs_max(*worst, fit->misfit[kind] / size);
    return FCCS_OK;
}

/* Makes room for one more panel, and returns the place of its terms. */
static fccs_status make_room(fccs_fem_panels *panels, fccs_setup *setup, double x, double **terms, fccs_error *error)
{
    const size_t each = (panels->dim + 1 + panels->absorbing) * TERMS;
    const size_t needed = (panels->count + 1) * each;
    /* The array doubles as it grows. Past the first of the initial panels, its final size is extrapolated too. */
    const double growth = x >= 1.0 / FIRST_PANELS ? fccs_max(2, 0.5 / x) : 2;

    FCCS_TRY(fccs_setup_progress(setup, "fitting the medium for the finite elements", x));
    FCCS_TRY(fccs_setup_claim(setup, growth * (double)needed * sizeof(double), "lower `dim`"));
    if (panels->count == MOST_PANELS) {
        return FCCS_FAIL(
            error, FCCS_BAD_INPUT,
            "the medium, the source or g varies too fast for `solver=\"fem\"`: %zu pieces reach only x = %.3g",
            panels->count, x);
    }
    if (!FCCS_RESERVE(panels->items, panels->capacity, panels->count + 1) ||
        !FCCS_RESERVE(panels->terms, panels->term_capacity, needed)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    *terms = panels->terms + needed - each;
    return FCCS_OK;
}

/* Covers [start, end] with panels, by bisection. `before` is the misfit of the parent interval. */
static fccs_status cover(fitter *fit, double start, double end, double before, fccs_error *error)
{
    fccs_fem_panels *panels = fit->panels;
    const double width = end - start;
    const bool last = width <= narrowest;
    double *terms = NULL;

    FCCS_TRY(make_room(panels, fit->problem->setup, start, &terms, error));
    place_points(fit, start, end);
    FCCS_TRY(fit_index(fit, last ? INFINITY : noisy * fit->size[FCCS_FEM_INDEX], terms, error));
    double worst = fit->misfit[FCCS_FEM_INDEX] / fit->size[FCCS_FEM_INDEX];
    const bool whole = last || worst < noisy;
    for (int kind = FCCS_FEM_SOURCE; whole && kind < FCCS_FEM_KINDS; kind++) {
        if (fccs_fem_has(fit->problem, kind)) {
            FCCS_TRY(fit_other(fit, kind, &worst, error));
        }
    }
    const bool stalled = worst < noisy && before < noisy && (worst > before / 4);
    if (last || (whole && (worst <= resolved || worst * width <= 1e-3 * DBL_EPSILON || stalled))) {
        /* Rounding errors are subtracted from the misfit: they average out, and the solver allows for them. */
        fit->misfit[FCCS_FEM_INDEX] =
            fccs_max(0, fit->misfit[FCCS_FEM_INDEX] - 2 * DBL_EPSILON * fit->panel.largest_index);
        for (int kind = 0; kind < FCCS_FEM_KINDS; kind++) {
            panels->defect[kind] += width * fit->misfit[kind];
        }
        panels->items[panels->count++] = fit->panel;
        return FCCS_OK;
    }
    FCCS_TRY(cover(fit, start, start + width / 2, worst, error));
    return cover(fit, start + width / 2, end, worst, error);
}

static fccs_status measure(fitter *fit, fccs_error *error)
{
    const fccs_fem_problem *problem = fit->problem;

    for (size_t p = 0; p < MOST_POINTS; p++) {
        fit->x[p] = ((double)p + 0.4142) / MOST_POINTS;
    }
    FCCS_TRY(problem->index(problem->context, 0, MOST_POINTS, fit->x, fit->values, error));
    for (size_t p = 0; p < MOST_POINTS; p++) {
        if (!(fit->values[p] > 0) || !isfinite(fit->values[p])) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "n0 is %g at x = %g, but must be positive and finite",
                             fit->values[p], fit->x[p]);
        }
        fit->size[FCCS_FEM_INDEX] += fit->values[p] / MOST_POINTS;
    }
    if (problem->absorption != NULL) {
        FCCS_TRY(problem->absorption(problem->context, MOST_POINTS, fit->x, fit->values, error));
        for (size_t p = 0; p < MOST_POINTS; p++) {
            fit->size[FCCS_FEM_INDEX] += fabs(fit->values[p]) / MOST_POINTS;
        }
    }
    for (int kind = FCCS_FEM_SOURCE; kind < FCCS_FEM_KINDS; kind++) {
        if (fccs_fem_has(problem, kind)) {
            FCCS_TRY(fccs_fem_sample(problem, kind, MOST_POINTS, fit->x, fit->samples, error));
            for (size_t p = 0; p < MOST_POINTS; p++) {
                fit->size[kind] += cabs(fit->samples[p]) / MOST_POINTS;
            }
        }
    }
    return FCCS_OK;
}

fccs_status fccs_fem_panels_fit(fccs_fem_panels *panels, const fccs_fem_problem *problem, fccs_error *error)
{
    fitter *fit = calloc(1, sizeof *fit);

    if (fit == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    fit->problem = problem;
    fit->panels = panels;
    panels->dim = problem->dim;
    panels->absorbing = problem->absorption != NULL;
    for (size_t node = 0; node < TERMS; node++) {
        for (size_t m = 0; m < TERMS; m++) {
            const size_t turn = m * (2 * node + 1) % (4 * TERMS);
            fit->transform[node][m] = (m == 0 ? 1.0 : 2.0) / TERMS * cos(FCCS_PI * (double)turn / (2 * TERMS));
        }
    }
    fccs_status status = measure(fit, error);
    panels->path = fit->size[FCCS_FEM_INDEX];
    for (int n = 0; n < FIRST_PANELS && status == FCCS_OK; n++) {
        status = cover(fit, (double)n / FIRST_PANELS, (n + 1.0) / FIRST_PANELS, INFINITY, error);
    }
    free(fit);
    return status;
}

void fccs_fem_panels_free(fccs_fem_panels *panels)
{
    free(panels->items);
    free(panels->terms);
    *panels = (fccs_fem_panels){0};
}

/* n_0 comes last, so that the many small terms are not each rounded to its size. */
FCCS_VECTORISED static void combine_panel(size_t dim, const double *terms, const double *y, double *index_series)
{
    double sum[TERMS] = {0};

    for (size_t j = dim; j > 0; j--) {
        if (y[j - 1] != 0) {
#pragma omp simd
            for (size_t m = 0; m < TERMS; m++) {
                sum[m] += y[j - 1] * terms[j * TERMS + m];
            }
        }
    }
    for (size_t m = 0; m < TERMS; m++) {
        index_series[m] = terms[m] + sum[m];
    }
}

void fccs_fem_panels_combine(const fccs_fem_panels *panels, const double *y, double *index_series)
{
    for (size_t n = 0; n < panels->count; n++) {
        combine_panel(panels->dim, fccs_fem_panel_terms(panels, n), y, index_series + n * TERMS);
    }
}

size_t fccs_fem_panels_find(const fccs_fem_panels *panels, size_t from, double x)
{
    while (from + 1 < panels->count && x >= panels->items[from].end) {
        from++;
    }
    return from;
}

double fccs_fem_panel_value(const fccs_fem_panel *panel, const double *terms, double x)
{
    const double t = (2 * x - panel->start - panel->end) / (panel->end - panel->start);
    double next = 0;
    double after = 0;

    for (size_t m = TERMS - 1; m > 0; m--) {
        const double here = terms[m] + 2 * t * next - after;
        after = next;
        next = here;
    }
    return terms[0] + (t * next - after);
}
