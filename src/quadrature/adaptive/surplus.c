#include "quadrature/adaptive/surplus.h"

#include <stdlib.h>

/* One axis of a block: `outer` slabs, each of the level's nodes times `inner` doubles. */
typedef struct {
    int level;
    size_t outer;
    size_t inner;
    const double *levels[FCCS_MAX_LEVEL + 1]; /* the same stage of the block and of its ancestors along the axis */
    double *out;
} axis_view;

double *fccs_hierarchy_open(fccs_hierarchy *h, uint32_t member)
{
    const fccs_member *m = &h->set->members[member];

    if (!FCCS_RESERVE(h->stages, h->capacity, (size_t)member + 1)) {
        return NULL;
    }
    h->stages[member] = fccs_arena_take(&h->arena, (size_t)m->nodes * (m->active + 1), h->lanes * sizeof(double));
    return h->stages[member];
}

void fccs_hierarchy_free(fccs_hierarchy *h)
{
    free(h->stages);
    free(h->scratch);
    fccs_arena_free(&h->arena);
}

/* Row p holds the even Lagrange polynomials of the older pairs at new pair p, then the odd ones, by the barycentric
 * formula. There are as many older pairs as new ones. */
static const double *matrix_of(fccs_hierarchy *h, int level)
{
    const size_t pairs = fccs_level_pairs(level);

    if (h->matrices[level] != NULL) {
        return h->matrices[level];
    }
    double *row = h->matrices[level] = FCCS_NEW(&h->arena, double, 2 * pairs * pairs);
    for (size_t p = 0; p < pairs && row != NULL; p++, row += 2 * pairs) {
        const long double t = fccs_line_nodes(h->line, level)[p];
        long double parts[2 << (FCCS_MATRIX_LEVELS - 3)];
        long double sum = (level == 3 ? -1 : 1) / t;
        size_t q = 0;
        for (int old = 2; old < level; old++) {
            const long double weight = old == 2 ? 0.5L : old == level - 1 ? -1 : 1;
            for (size_t n = 0; n < fccs_level_pairs(old); n++, q++) {
                const long double x = fccs_line_nodes(h->line, old)[n];
                const long double both = 2 * weight / ((t - x) * (t + x));
                parts[q] = both * t;
                parts[pairs + q] = both * x;
                sum += parts[q];
            }
        }
        for (size_t n = 0; n < q; n++) {
            row[n] = (double)(parts[n] / sum);
            row[pairs + n] = (double)(parts[pairs + n] / sum);
        }
    }
    return h->matrices[level];
}

/* The even parts less the centre, so that a constant leaves exactly nothing, and the odd parts. */
FCCS_KERNEL void split_pairs(size_t pairs, size_t inner, const double *restrict values, const double *restrict centre,
                             double *restrict even, double *restrict odd)
{
    for (size_t p = 0; p < pairs * inner; p += inner) {
        for (size_t n = 0; n < inner; n++) {
            const double right = values[p + n];
            const double left = values[pairs * inner + p + n];
            even[p + n] = 0.5 * (right - centre[n]) + 0.5 * (left - centre[n]);
            odd[p + n] = 0.5 * right - 0.5 * left;
        }
    }
}

FCCS_KERNEL void subtract_slabs(const axis_view *v, int level, size_t inner, const double *matrix,
                                double *restrict older)
{
    const size_t pairs = fccs_level_pairs(level);

    for (size_t o = 0; o < v->outer; o++) {
        const double *centre = v->levels[1] + o * inner;
        double *restrict out = v->out + 2 * o * pairs * inner;
        split_pairs(pairs, inner, v->levels[level] + 2 * o * pairs * inner, centre, out, out + pairs * inner);
        if (level == 2) {
            continue;
        }
        double *next = older;
        for (int old = 2; old < level; next += fccs_level_pairs(old++) * inner) {
            split_pairs(fccs_level_pairs(old), inner, v->levels[old] + 2 * o * fccs_level_pairs(old) * inner, centre,
                        next, next + pairs * inner);
        }
        for (size_t q = 0; q < pairs; q++) {
            for (size_t p = 0; p < pairs; p++) {
                const double even = matrix[2 * p * pairs + q];
                const double odd = matrix[(2 * p + 1) * pairs + q];
                for (size_t n = 0; n < inner; n++) {
                    out[p * inner + n] -= even * older[q * inner + n];
                    out[(pairs + p) * inner + n] -= odd * older[(pairs + q) * inner + n];
                }
            }
        }
    }
}

/* Most axes are low and most slabs thin; with both known the loops unroll. */
FCCS_KERNEL void subtract_level(const axis_view *v, int level, const double *matrix, double *older)
{
    if (v->inner == 1) {
        subtract_slabs(v, level, 1, matrix, older);
    } else if (v->inner == 2) {
        subtract_slabs(v, level, 2, matrix, older);
    } else if (v->inner == 4) {
        subtract_slabs(v, level, 4, matrix, older);
    } else {
        subtract_slabs(v, level, v->inner, matrix, older);
    }
}

FCCS_VECTORISED static void subtract_by_matrix(const axis_view *v, const double *matrix, double *older)
{
    if (v->level <= 2) {
        subtract_level(v, 2, matrix, older);
    } else if (v->level == 3) {
        subtract_level(v, 3, matrix, older);
    } else {
        subtract_level(v, v->level, matrix, older);
    }
}

/* The older nodes are the extrema of T_n and the new ones its zeros: one transform leads from the first to Chebyshev
 * coefficients, and another from those to the second. */
static bool subtract_line(fccs_hierarchy *h, const axis_view *v, size_t o, size_t lane)
{
    const size_t pairs = fccs_level_pairs(v->level);
    const size_t n = 2 * pairs;
    const double centre = v->levels[1][o * v->inner + lane];
    double *line = h->scratch;

    line[n / 2] = 0;
    for (int old = 2; old < v->level; old++) {
        const size_t count = fccs_level_pairs(old);
        const double *values = v->levels[old] + 2 * o * count * v->inner + lane;
        for (size_t p = 0; p < count; p++) {
            const size_t at = old == 2 ? 0 : (2 * p + 1) << (v->level - 1 - old);
            line[at] = values[p * v->inner] - centre;
            line[n - at] = values[(count + p) * v->inner] - centre;
        }
    }
    if (!fccs_cosine_transform(&h->line->cosines, FCCS_DCT_I, v->level - 2, line) ||
        !fccs_cosine_transform(&h->line->cosines, FCCS_DCT_III, v->level - 2, line)) {
        return false;
    }
    const double *values = v->levels[v->level] + o * n * v->inner + lane;
    double *out = v->out + o * n * v->inner + lane;
    for (size_t p = 0; p < pairs; p++) {
        const double right = (values[p * v->inner] - centre) - line[p] / (double)(2 * n);
        const double left = (values[(pairs + p) * v->inner] - centre) - line[n - 1 - p] / (double)(2 * n);
        out[p * v->inner] = 0.5 * right + 0.5 * left;
        out[(pairs + p) * v->inner] = 0.5 * right - 0.5 * left;
    }
    return true;
}

static bool subtract(fccs_hierarchy *h, const axis_view *v)
{
    const size_t count = 2 * fccs_level_pairs(v->level);

    if (v->level <= 2) {
        subtract_by_matrix(v, NULL, NULL);
        return true;
    }
    if (v->level <= FCCS_MATRIX_LEVELS) {
        const double *matrix = matrix_of(h, v->level);
        if (matrix == NULL || !FCCS_RESERVE(h->scratch, h->scratch_capacity, count * v->inner)) {
            return false;
        }
        subtract_by_matrix(v, matrix, h->scratch);
        return true;
    }
    bool done = FCCS_RESERVE(h->scratch, h->scratch_capacity, count + 1);
    for (size_t line = 0; line < v->outer * v->inner && done; line++) {
        done = subtract_line(h, v, line / v->inner, line % v->inner);
    }
    return done;
}

bool fccs_hierarchy_close(fccs_hierarchy *h, uint32_t member)
{
    const fccs_member *members = h->set->members;
    const fccs_member *m = &members[member];
    const size_t size = m->nodes * h->lanes;
    axis_view v = {.outer = 1, .inner = size};

    for (size_t a = 0; a < m->active; a++) {
        v.level = m->axes[a].level;
        v.inner >>= fccs_level_bits(FCCS_FIRST_MIDPOINT, v.level);
        v.out = h->stages[member] + (a + 1) * size;
        uint32_t ancestor = member;
        for (int level = v.level; level >= 1; level--) {
            v.levels[level] = h->stages[ancestor] + a * members[ancestor].nodes * h->lanes;
            ancestor = level > 1 ? members[ancestor].parents[a] : ancestor;
        }
        if (!subtract(h, &v)) {
            return false;
        }
        v.outer <<= fccs_level_bits(FCCS_FIRST_MIDPOINT, v.level);
    }
    return true;
}
