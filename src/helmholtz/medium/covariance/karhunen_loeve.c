#include "helmholtz/medium/covariance/karhunen_loeve.h"

#include "base/error.h"
#include "helmholtz/medium/covariance/nystrom.h"

enum {
    TERMS = FCCS_NYSTROM_TERMS,
    PROBES = 1021
};

static double value_at(const fccs_nystrom *solution, size_t mode, double t)
{
    const double *edges = solution->edges;
    size_t panel = 0;

    while (panel + 1 < solution->panels && t >= edges[panel + 1]) {
        panel++;
    }
    return fccs_nystrom_value(solution, mode, panel, 2 * (t - edges[panel]) / (edges[panel + 1] - edges[panel]) - 1);
}

/* The leftmost probe at which the modes from `first` up to `end` are not all near zero. */
static double first_clear_point(const fccs_nystrom *solution, size_t first, size_t end)
{
    for (size_t probe = 0; probe < PROBES; probe++) {
        double squares = 0;
        for (size_t mode = first; mode < end; mode++) {
            const double value = value_at(solution, mode, (double)probe / PROBES);
            squares += value * value;
        }
        if (squares > 1e-4) {
            return (double)probe / PROBES;
        }
    }
    return 1;
}

/* LAPACK leaves open the sign of a mode, and the basis for a repeated eigenvalue. Rotations make the first mode of each
 * such group positive at one point, and the others zero there. */
static void choose_basis(fccs_nystrom *solution)
{
    const size_t size = solution->pairs.size;

    for (size_t mode = 0, end = 0; mode < solution->modes; mode++) {
        double *vector = solution->pairs.vectors + mode * size;
        for (end = fccs_max_size(end, mode + 1);
             end < size && fccs_eigenvalues_coincide(&solution->pairs, mode, end);) {
            end++;
        }
        const double t = first_clear_point(solution, mode, end);
        for (size_t other = mode + 1; other < end; other++) {
            double *second = solution->pairs.vectors + other * size;
            const double angle = atan2(value_at(solution, other, t), value_at(solution, mode, t));
            const double cosine = cos(angle);
            const double sine = sin(angle);
            for (size_t n = 0; n < size; n++) {
                const double rotated = cosine * vector[n] + sine * second[n];
                second[n] = cosine * second[n] - sine * vector[n];
                vector[n] = rotated;
            }
        }
        const double sign = value_at(solution, mode, t) < 0 ? -1 : 1;
        for (size_t n = 0; n < size; n++) {
            vector[n] *= sign;
        }
    }
}

/* Round-off mixes a mode with its neighbours, by the inverse of the gap between their eigenvalues. Mixing modes of
 * nearly one eigenvalue leaves the covariance as it is, so a narrow gap counts only up to a bound. */
static double condition_number(const fccs_nystrom *solution, size_t mode)
{
    const double *values = solution->pairs.values;
    const double gap = fccs_min(values[mode] - values[mode + 1], mode > 0 ? values[mode - 1] - values[mode] : INFINITY);

    return values[mode] / fccs_max(gap, values[mode] / 16);
}

/* Turns a mode into a piecewise series, for a variable with this standard deviation. */
static bool convert(const fccs_nystrom *solution, size_t mode, double deviation, fccs_arena *arena,
                    fccs_piecewise *term)
{
    const double value = solution->pairs.values[mode];
    const double largest = solution->pairs.values[0];
    const double factor = sqrt(value) / deviation;
    const double algebraic = (solution->pairs.residuals[mode] + 2 * DBL_EPSILON * largest) / value;
    double matrix[TERMS * TERMS];
    double points[TERMS];
    double series[FCCS_NYSTROM_MOST_PANELS][TERMS];
    fccs_piece pieces[FCCS_NYSTROM_MOST_PANELS];

    fccs_chebyshev_matrix(TERMS - 1, matrix);
    fccs_chebyshev_points(-1, 1, TERMS - 1, points);
    *term = (fccs_piecewise){.integral_error = factor * algebraic};
    for (size_t panel = 0; panel < solution->panels; panel++) {
        const double width = solution->edges[panel + 1] - solution->edges[panel];
        const double tail = factor * fccs_nystrom_tail(solution, mode, panel);
        fccs_piece *piece = &pieces[panel];
        double values[TERMS];
        for (size_t p = 0; p < TERMS; p++) {
            values[p] = factor * fccs_nystrom_value(solution, mode, panel, points[p]);
            term->scale = fccs_max(term->scale, fabs(values[p]));
        }
        fccs_chebyshev_transform(matrix, TERMS - 1, values, series[panel]);
        *piece = (fccs_piece){.left = solution->edges[panel],
                              .right = solution->edges[panel + 1],
                              .degree = TERMS - 1,
                              .series = series[panel]};
        while (piece->degree > 0 && fabs(series[panel][piece->degree]) <= factor * algebraic / 2) {
            piece->degree--;
        }
        term->error = fccs_max(term->error, tail * sqrt(2 * TERMS / width) +
                                                8 * (4 + condition_number(solution, mode)) * factor * algebraic);
        term->integral_error += tail * sqrt(width);
    }
    return fccs_piecewise_assemble(term, solution->panels, pieces, arena);
}

double fccs_medium_error_weight(const fccs_medium *medium, size_t j)
{
    if (j <= 1 || !fccs_covariance_is_set(&medium->inputs->covariance) || medium->index[j].pieces.scale == 0 ||
        !fccs_medium_laws_are_centred(&medium->laws, j - 1)) {
        return 1;
    }
    return fccs_min(1, 100 * medium->index[j].pieces.scale / medium->index[1].pieces.scale);
}

static fccs_status store_modes(fccs_medium *medium, const fccs_nystrom *solution, double trace, fccs_error *error)
{
    const fccs_piece zero = {.right = 1, .series = (const double[]){0}};
    double captured = 0;

    for (size_t mode = 0; mode < medium->dim; mode++) {
        fccs_piecewise *term = &medium->index[mode + 1].pieces;
        const double deviation = medium->laws.standard != NULL ? medium->laws.standard[mode].deviation : 1 / sqrt(3);
        if (mode < solution->modes ? !convert(solution, mode, deviation, &medium->arena, term)
                                   : !fccs_piecewise_assemble(term, 1, &zero, &medium->arena)) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        term->integral_error *= fccs_medium_error_weight(medium, mode + 1);
        captured += mode < solution->modes ? solution->pairs.values[mode] : 0;
    }
    medium->expansion.captured = trace > 0 ? fccs_min(1, captured / trace) : 1;
    return FCCS_OK;
}

static fccs_status expand(fccs_medium *medium, fccs_kernel *kernel, fccs_nystrom *solution, fccs_error *error)
{
    double trace = 0;

    FCCS_TRY(fccs_kernel_check(kernel, error));
    FCCS_TRY(fccs_kernel_sample(kernel, medium->expansion.samples, error));
    FCCS_TRY(fccs_kernel_trace(kernel, &trace, error));
    FCCS_TRY(fccs_nystrom_solve(solution, kernel, medium->dim, error));
    choose_basis(solution);
    return store_modes(medium, solution, trace, error);
}

fccs_status fccs_medium_expand_covariance(fccs_medium *medium, fccs_setup *setup, fccs_error *error)
{
    fccs_kernel kernel;
    fccs_nystrom solution = {0};

    if (medium->dim > FCCS_NYSTROM_MOST_MODES) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "`dim` is %zu, but a covariance gives at most %d modes; give more as `nj` or as a table",
                         medium->dim, FCCS_NYSTROM_MOST_MODES);
    }
    fccs_status status = fccs_kernel_open(&kernel, medium->inputs, setup, error);
    status = status == FCCS_OK ? expand(medium, &kernel, &solution, error) : status;
    fccs_kernel_close(&kernel);
    fccs_arena_free(&solution.arena);
    return status;
}

fccs_status fccs_medium_check_covariance(const fccs_medium *medium, fccs_setup *setup, bool *matches, fccs_error *error)
{
    fccs_kernel kernel;
    double values[FCCS_KERNEL_SAMPLES] = {0};
    double scale = 0;
    double miss = 0;
    fccs_status status = fccs_kernel_open(&kernel, medium->inputs, setup, error);

    status = status == FCCS_OK ? fccs_kernel_sample(&kernel, values, error) : status;
    fccs_kernel_close(&kernel);
    for (size_t p = 0; p < FCCS_KERNEL_SAMPLES; p++) {
        scale = fccs_max(scale, fabs(values[p]));
        miss = fccs_max(miss, fabs(values[p] - medium->expansion.samples[p]));
    }
    *matches = *matches && miss <= 1000 * DBL_EPSILON * scale;
    return status;
}
