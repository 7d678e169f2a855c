#include "helmholtz/medium/resolve.h"

#include "base/error.h"
#include "base/hash.h"
#include "base/numeric.h"

#include <stdlib.h>

enum {
    DEGREE = 32,
    POINTS = DEGREE + 1,
    TAIL = 6, /* the last terms, which must be negligible */
    MOST_CHECKS = 2048,
    MOST_PIECES = 1 << 17
};

typedef struct {
    double left;
    double right;
    size_t degree;
    double series[POINTS];
    double error;
    bool singular; /* the piece is a straight line across a singular point */
} fitted_piece;

struct fccs_resolver {
    fccs_interval domain;
    double matrix[POINTS * POINTS];
    double unit_points[POINTS];
    size_t checks;
    double check_x[MOST_CHECKS];
    double check_values[MOST_CHECKS];
    double fitted[MOST_CHECKS];
    fitted_piece *pieces_so_far;
    size_t count;
    size_t capacity;

    const fccs_function *function;
    double scale;
    fccs_error *error;
};

fccs_resolver *fccs_resolver_create(fccs_interval domain)
{
    fccs_resolver *resolver = calloc(1, sizeof *resolver);

    if (resolver != NULL) {
        resolver->domain = domain;
        fccs_chebyshev_matrix(DEGREE, resolver->matrix);
        fccs_chebyshev_points(0, 1, DEGREE, resolver->unit_points);
    }
    return resolver;
}

void fccs_resolver_destroy(fccs_resolver *resolver)
{
    if (resolver != NULL) {
        free(resolver->pieces_so_far);
    }
    free(resolver);
}

static fccs_status evaluate(const fccs_resolver *resolver, size_t count, const double *x, double *values)
{
    const fccs_function *function = resolver->function;

    FCCS_TRY(function->evaluate(function->context, count, x, values, resolver->error));
    for (size_t p = 0; p < count; p++) {
        if (!(fabs(values[p]) < 1e100)) {
            return FCCS_FAIL(
                resolver->error, FCCS_BAD_INPUT, "%s is %s at x = %.6g; it must be finite on [%.10g, %.10g]",
                function->name, isfinite(values[p]) ? "beyond 1e100" : "not finite",
                fccs_interval_shown(resolver->domain, x[p], 1e-15), resolver->domain.lower, resolver->domain.upper);
        }
    }
    return FCCS_OK;
}

static double largest(size_t count, const double *values)
{
    double most = 0;

    for (size_t p = 0; p < count; p++) {
        most = fccs_max(most, fabs(values[p]));
    }
    return most;
}

/* The ends are sampled just inside, so that a jump or a removable singularity there does no harm. */
static fccs_status interpolate(const fccs_resolver *resolver, fitted_piece *piece, double *values)
{
    const double width = piece->right - piece->left;
    double x[POINTS];

    for (size_t p = 0; p < POINTS; p++) {
        x[p] = piece->left + width * resolver->unit_points[p];
    }
    x[0] = piece->left > 0 ? nextafter(piece->left, 1) : width * 0x1p-64;
    x[DEGREE] = nextafter(piece->right, 0);
    for (size_t p = 1; p < DEGREE; p++) {
        x[p] = fccs_min(fccs_max(x[p], x[0]), x[DEGREE]);
    }
    FCCS_TRY(evaluate(resolver, POINTS, x, values));
    fccs_chebyshev_transform(resolver->matrix, DEGREE, values, piece->series);
    piece->degree = DEGREE;
    piece->error = largest(TAIL, piece->series + POINTS - TAIL);
    return FCCS_OK;
}

/* Measures the function's own rounding noise, as the tail of its series on a window too short for anything else to
 * vary. */
static fccs_status measure_noise(const fccs_resolver *resolver, const fitted_piece *piece, double *noise)
{
    const double width = piece->right - piece->left;
    double values[POINTS];

    *noise = INFINITY;
    for (int side = 0; side < 2; side++) {
        fitted_piece window = {.left = piece->left + width * (side == 0 ? 0.309 : 0.727)};
        window.right = window.left + fccs_min(width / 64, 0x1p-18);
        FCCS_TRY(interpolate(resolver, &window, values));
        *noise = fccs_min(*noise, window.error);
    }
    return FCCS_OK;
}

static fccs_piece as_piece(const fitted_piece *piece)
{
    return (fccs_piece){.left = piece->left, .right = piece->right, .degree = piece->degree, .series = piece->series};
}

static double check_miss(fccs_resolver *resolver, const fitted_piece *piece)
{
    const fccs_piece series = as_piece(piece);
    size_t first = fccs_min_size((size_t)(piece->left * (double)resolver->checks), resolver->checks - 1);
    size_t end = fccs_min_size((size_t)(piece->right * (double)resolver->checks) + 1, resolver->checks);
    double miss = 0;

    first += resolver->check_x[first] <= piece->left;
    end -= end > first && resolver->check_x[end - 1] >= piece->right;
    fccs_piece_values(&series, end - first, resolver->check_x + first, resolver->fitted + first);
    for (size_t p = first; p < end; p++) {
        miss = fccs_max(miss, fabs(resolver->fitted[p] - resolver->check_values[p]));
    }
    return miss;
}

/* Fits one series to the piece, and says whether that resolves the function there. */
static fccs_status fit(fccs_resolver *resolver, fitted_piece *piece, double *values, bool *resolved)
{
    FCCS_TRY(interpolate(resolver, piece, values));
    const double scale = fccs_max(resolver->scale, largest(POINTS, values));
    double level = DBL_EPSILON * scale;

    if (piece->error > level && piece->error < 1e-6 * scale && piece->right - piece->left > 1e-12) {
        double noise = 0;
        FCCS_TRY(measure_noise(resolver, piece, &noise));
        level = fccs_max(level, 4 * noise);
    }
    *resolved = piece->error <= level;
    if (*resolved) {
        const double negligible = fccs_max(piece->error, DBL_EPSILON * scale / 8);
        while (piece->degree > 0 && fabs(piece->series[piece->degree]) <= negligible) {
            piece->degree--;
        }
        piece->error = fccs_max(2 * piece->error, DBL_EPSILON * scale / 2);
        *resolved = check_miss(resolver, piece) <= 64 * level;
    }
    return FCCS_OK;
}

static fccs_status split(fccs_resolver *resolver, double left, double right)
{
    fitted_piece piece = {.left = left, .right = right};
    double values[POINTS];
    bool resolved = false;

    FCCS_TRY(fit(resolver, &piece, values, &resolved));
    if (!resolved) {
        const double width = right - left;
        piece.error = largest(DEGREE, piece.series + 1) * 2;
        piece.singular = width <= 4 * DBL_EPSILON * right || width < 0x1p-120 ||
                         (width < 1e-9 && width * piece.error < DBL_EPSILON / 64 * resolver->scale);
        if (!piece.singular) {
            FCCS_TRY(split(resolver, left, left + width / 2));
            return split(resolver, left + width / 2, right);
        }
        /* A value at the left end that is far larger than all others belongs to the singular point, and is skipped. */
        const double bound = 4 * largest(DEGREE - 1, values + 1) + resolver->scale;
        const double first = fabs(values[0]) > bound ? values[1] : values[0];
        piece.degree = 1;
        piece.series[0] = (values[DEGREE] + first) / 2;
        piece.series[1] = (values[DEGREE] - first) / 2;
        piece.error = fccs_min(piece.error, bound);
    }
    if (resolver->count == MOST_PIECES) {
        return FCCS_FAIL(resolver->error, FCCS_BAD_INPUT,
                         "%s varies too fast, or is too noisy, to be resolved: %d pieces reach only x = %.6g",
                         resolver->function->name, MOST_PIECES, fccs_interval_point(resolver->domain, left));
    }
    if (!FCCS_RESERVE(resolver->pieces_so_far, resolver->capacity, resolver->count + 1)) {
        return FCCS_OUT_OF_MEMORY(resolver->error);
    }
    resolver->pieces_so_far[resolver->count++] = piece;
    return FCCS_OK;
}

static bool agrees(const fitted_piece *joined, const fitted_piece *part)
{
    const fccs_piece pieces[2] = {as_piece(joined), as_piece(part)};
    const double x[2] = {part->left + (part->right - part->left) * 0.3, part->left + (part->right - part->left) * 0.8};
    double values[2][2];

    fccs_piece_values(&pieces[0], 2, x, values[0]);
    fccs_piece_values(&pieces[1], 2, x, values[1]);
    return fabs(values[0][0] - values[1][0]) + fabs(values[0][1] - values[1][1]) <= 32 * (joined->error + part->error);
}

/* Bisection closes in on a kink or a jump through dozens of pieces. Joining them leaves one on each side. */
static fccs_status join(fccs_resolver *resolver)
{
    fitted_piece *pieces_so_far = resolver->pieces_so_far;
    size_t kept = 0;

    for (size_t p = 1; p < resolver->count; p++) {
        fitted_piece joined = {.left = pieces_so_far[kept].left, .right = pieces_so_far[p].right};
        double values[POINTS];
        bool resolved = false;
        FCCS_TRY(fit(resolver, &joined, values, &resolved));
        if (resolved && (pieces_so_far[kept].singular || agrees(&joined, &pieces_so_far[kept])) &&
            (pieces_so_far[p].singular || agrees(&joined, &pieces_so_far[p]))) {
            pieces_so_far[kept] = joined;
        } else {
            pieces_so_far[++kept] = pieces_so_far[p];
        }
    }
    resolver->count = kept + 1;
    return FCCS_OK;
}

static fccs_status store_pieces(const fccs_resolver *resolver, fccs_arena *arena, fccs_piecewise *result)
{
    const fitted_piece *worst = resolver->pieces_so_far;
    double worst_error = 0;

    *result = (fccs_piecewise){.scale = largest(resolver->checks, resolver->check_values)};
    for (size_t p = 0; p < resolver->count; p++) {
        const fitted_piece *piece = &resolver->pieces_so_far[p];
        const double width = piece->right - piece->left;
        result->integral_error += width * piece->error;
        if (width < 1e-7) {
            result->singular_error += width * piece->error;
        } else {
            result->error = fccs_max(result->error, piece->error);
            result->scale = fccs_max(result->scale, fabs(piece->series[0]));
        }
        if (width * piece->error > worst_error) {
            worst = piece;
            worst_error = width * piece->error;
        }
    }
    if (result->singular_error > 1e-6 * resolver->scale) {
        return FCCS_FAIL(resolver->error, FCCS_BAD_INPUT, "%s grows without bound near x = %.6g; it must be finite",
                         resolver->function->name, fccs_interval_shown(resolver->domain, worst->left, 1e-15));
    }
    fccs_piece *pieces = calloc(resolver->count + 1, sizeof *pieces);
    for (size_t p = 0; p < resolver->count && pieces != NULL; p++) {
        pieces[p] = as_piece(&resolver->pieces_so_far[p]);
    }
    const bool made = pieces != NULL && fccs_piecewise_assemble(result, resolver->count, pieces, arena);
    free(pieces);
    return made ? FCCS_OK : FCCS_OUT_OF_MEMORY(resolver->error);
}

/* Starts on a function, by evaluating it at the checks. */
static fccs_status begin(fccs_resolver *resolver, const fccs_function *function, fccs_error *error)
{
    const size_t checks = fccs_max_size(1, fccs_min_size(function->checks, MOST_CHECKS));

    /* Jittered, so that no periodic function hides between them. */
    for (size_t p = 0; p < checks && checks != resolver->checks; p++) {
        resolver->check_x[p] = ((double)p + 0.4 + 0.2 * fccs_uniform(1, p)) / (double)checks;
    }
    resolver->checks = checks;
    resolver->function = function;
    resolver->error = error;
    resolver->count = 0;
    FCCS_TRY(evaluate(resolver, checks, resolver->check_x, resolver->check_values));
    resolver->scale = fccs_max(largest(checks, resolver->check_values), function->least_scale);
    return FCCS_OK;
}

fccs_status fccs_resolver_measure(fccs_resolver *resolver, const fccs_function *function, double *size,
                                  fccs_error *error)
{
    fitted_piece whole = {.left = 0, .right = 1};
    double values[POINTS];

    FCCS_TRY(begin(resolver, function, error));
    FCCS_TRY(interpolate(resolver, &whole, values));
    *size = fccs_max(resolver->scale, largest(POINTS, values));
    return FCCS_OK;
}

fccs_status fccs_resolve(fccs_resolver *resolver, const fccs_function *function, fccs_arena *arena,
                         fccs_piecewise *result, fccs_error *error)
{
    double narrowest = 1;

    FCCS_TRY(begin(resolver, function, error));
    FCCS_TRY(split(resolver, 0, 1));
    for (size_t p = 0; p < resolver->count; p++) {
        narrowest = fccs_min(narrowest, resolver->pieces_so_far[p].right - resolver->pieces_so_far[p].left);
    }
    if (narrowest * (double)resolver->count < 1e-2) {
        FCCS_TRY(join(resolver));
    }
    return store_pieces(resolver, arena, result);
}
