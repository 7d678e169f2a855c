/* Linear combinations of piecewise series. */
#include "helmholtz/medium/piecewise.h"

#include "base/numeric.h"
#include "helmholtz/medium/sorted.h"

enum {
    LONGEST = FCCS_PIECE_MAX_DEGREE + 1
};

/* Adds `factor` times the part of `piece` that lies on `sum`, whose degree is no lower. */
static void add_piece(const fccs_piece *piece, double factor, const fccs_piece *sum, double *matrix, double *series)
{
    const double *added = piece->series;
    double restricted[LONGEST];

    if (piece->degree > 0 && (piece->left != sum->left || piece->right != sum->right)) {
        double x[LONGEST];
        double values[LONGEST];
        fccs_chebyshev_points(sum->left, sum->right, piece->degree, x);
        fccs_piece_values(piece, piece->degree + 1, x, values);
        fccs_chebyshev_matrix(piece->degree, matrix);
        fccs_chebyshev_transform(matrix, piece->degree, values, restricted);
        added = restricted;
    }
    for (size_t n = 0; n <= piece->degree; n++) {
        series[n] += factor * added[n];
    }
}

static double *merge_ends(size_t count, const fccs_piecewise *functions, fccs_arena *arena, size_t *pieces)
{
    size_t total = 1;

    for (size_t f = 0; f < count; f++) {
        total += functions[f].count;
    }
    double *ends = FCCS_NEW(arena, double, total);
    for (size_t f = 0, filled = 1; f < count && ends != NULL; f++) {
        for (size_t p = 0; p < functions[f].count; p++) {
            ends[filled++] = functions[f].pieces[p].right;
        }
    }
    *pieces = ends != NULL ? fccs_sort_distinct(total, ends) - 1 : 0;
    return ends;
}

bool fccs_piecewise_combine(size_t count, const fccs_piecewise *functions, const double *factors, fccs_arena *arena,
                            fccs_piecewise *sum)
{
    fccs_arena scratch = {0};
    fccs_piecewise made = {0};
    const double *ends = merge_ends(count, functions, &scratch, &made.count);
    double *matrix = FCCS_NEW(&scratch, double, (size_t)LONGEST *LONGEST);
    double *series = FCCS_NEW(&scratch, double, made.count *LONGEST);
    fccs_piece *pieces = FCCS_NEW(&scratch, fccs_piece, made.count);

    for (size_t f = 0; f < count; f++) {
        const double size = fabs(factors[f]);
        const double rounding = DBL_EPSILON / 2 * functions[f].scale;
        made.scale += size * functions[f].scale;
        made.error += size * (functions[f].error + rounding);
        made.integral_error += size * (functions[f].integral_error + rounding);
        made.singular_error += size * functions[f].singular_error;
    }
    for (size_t p = 0; p < made.count && !scratch.failed; p++) {
        fccs_piece *piece = &pieces[p];
        *piece = (fccs_piece){.left = ends[p], .right = ends[p + 1], .series = series + p * LONGEST};
        for (size_t f = 0; f < count; f++) {
            const fccs_piece *part = fccs_piecewise_find(&functions[f], piece->left);
            piece->degree = fccs_max_size(piece->degree, part->degree);
            add_piece(part, factors[f], piece, matrix, series + p * LONGEST);
        }
        while (piece->degree > 0 && fabs(piece->series[piece->degree]) <= DBL_EPSILON / 8 * made.scale) {
            piece->degree--;
        }
    }
    const bool done = !scratch.failed && fccs_piecewise_assemble(&made, made.count, pieces, arena);
    fccs_arena_free(&scratch);
    *sum = made;
    return done;
}
