/* The Chebyshev axis's hierarchical basis: surpluses from values, and the basis functions at any point. */
#include "axis/chebyshev_parts.h"

/* Stands for a distance of zero in the barycentric formula, which then gives that node's value alone. */
#define AT_NODE 1e-200

enum {
    MATRIX_LEVELS = 8 /* above these a cosine transform interpolates */
};

/* Row p holds the even Lagrange polynomials of the older pairs at new pair p, then the odd ones, by the barycentric
 * formula. There are as many older pairs as new ones. */
static const double *matrix_of(fccs_chebyshev_tables *tables, int level)
{
    const size_t pairs = fccs_level_pairs(level);

    if (tables->interpolation[level] != NULL) {
        return tables->interpolation[level];
    }
    double *row = tables->interpolation[level] = FCCS_NEW(&tables->arena, double, 2 * pairs * pairs);
    for (size_t p = 0; p < pairs && row != NULL; p++, row += 2 * pairs) {
        const long double t = fccs_line_nodes(&tables->line, level)[p];
        long double parts[2 << (MATRIX_LEVELS - 3)];
        long double sum = (level == 3 ? -1 : 1) / t;
        size_t q = 0;
        for (int old = 2; old < level; old++) {
            const long double weight = old == 2 ? 0.5L : old == level - 1 ? -1 : 1;
            for (size_t n = 0; n < fccs_level_pairs(old); n++, q++) {
                const long double x = fccs_line_nodes(&tables->line, old)[n];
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
    return tables->interpolation[level];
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

FCCS_KERNEL void subtract_slabs(const fccs_fibres *v, int level, size_t inner, const double *matrix,
                                double *restrict older)
{
    const size_t pairs = fccs_level_pairs(level);

    for (size_t o = 0; o < v->outer; o++) {
        const double *centre = v->values[1] + o * inner;
        double *restrict out = v->surpluses + 2 * o * pairs * inner;
        split_pairs(pairs, inner, v->values[level] + 2 * o * pairs * inner, centre, out, out + pairs * inner);
        if (level == 2) {
            continue;
        }
        double *next = older;
        for (int old = 2; old < level; next += fccs_level_pairs(old++) * inner) {
            split_pairs(fccs_level_pairs(old), inner, v->values[old] + 2 * o * fccs_level_pairs(old) * inner, centre,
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
FCCS_KERNEL void subtract_level(const fccs_fibres *v, int level, const double *matrix, double *older)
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

FCCS_VECTORISED static void subtract_by_matrix(const fccs_fibres *v, const double *matrix, double *older)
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
static bool subtract_line(fccs_chebyshev_tables *tables, const fccs_fibres *v, size_t o, size_t column)
{
    const size_t pairs = fccs_level_pairs(v->level);
    const size_t n = 2 * pairs;
    const double centre = v->values[1][o * v->inner + column];
    double *line = tables->scratch;

    line[n / 2] = 0;
    for (int old = 2; old < v->level; old++) {
        const size_t count = fccs_level_pairs(old);
        const double *values = v->values[old] + 2 * o * count * v->inner + column;
        for (size_t p = 0; p < count; p++) {
            const size_t at = old == 2 ? 0 : (2 * p + 1) << (v->level - 1 - old);
            line[at] = values[p * v->inner] - centre;
            line[n - at] = values[(count + p) * v->inner] - centre;
        }
    }
    if (!fccs_cosine_transform(&tables->line.cosines, FCCS_DCT_I, v->level - 2, line) ||
        !fccs_cosine_transform(&tables->line.cosines, FCCS_DCT_III, v->level - 2, line)) {
        return false;
    }
    const double *values = v->values[v->level] + o * n * v->inner + column;
    double *out = v->surpluses + o * n * v->inner + column;
    for (size_t p = 0; p < pairs; p++) {
        const double right = (values[p * v->inner] - centre) - line[p] / (double)(2 * n);
        const double left = (values[(pairs + p) * v->inner] - centre) - line[n - 1 - p] / (double)(2 * n);
        out[p * v->inner] = 0.5 * right + 0.5 * left;
        out[(pairs + p) * v->inner] = 0.5 * right - 0.5 * left;
    }
    return true;
}

bool fccs_chebyshev_hierarchize(fccs_axis *axis, const fccs_fibres *fibres)
{
    fccs_chebyshev_tables *tables = fccs_chebyshev_tables_of(axis);
    const size_t count = 2 * fccs_level_pairs(fibres->level);

    if (fibres->level <= 2) {
        subtract_by_matrix(fibres, NULL, NULL);
        return true;
    }
    if (fibres->level <= MATRIX_LEVELS) {
        const double *matrix = matrix_of(tables, fibres->level);
        if (matrix == NULL || !FCCS_RESERVE(tables->scratch, tables->scratch_capacity, count * fibres->inner)) {
            return false;
        }
        subtract_by_matrix(fibres, matrix, tables->scratch);
        return true;
    }
    bool done = FCCS_RESERVE(tables->scratch, tables->scratch_capacity, count + 1);
    for (size_t line = 0; line < fibres->outer * fibres->inner && done; line++) {
        done = subtract_line(tables, fibres, line / fibres->inner, line % fibres->inner);
    }
    return done;
}

/* The barycentric formula, by mirrored pairs and times t. Its weights are -1 at the new nodes, 1/2 at the ends and 1 at
 * the rest. Closed forms are cheaper, but lose digits near a node. */
FCCS_KERNEL void fill_barycentric(const fccs_line *line, int level, const fccs_real16 *t, fccs_real16 *restrict basis)
{
    const size_t pairs = fccs_level_pairs(level);
    fccs_real16 sum = {{0}};

    for (int l = 2; l <= level; l++) {
        const double *nodes = fccs_line_nodes(line, l);
        const double weight = l == 2 ? 1 : l < level ? 2 : -2;
        for (size_t n = 0; n < fccs_level_pairs(l); n++) {
            FCCS_EACH_LANE (p, FCCS_BATCH) {
                const double gap = (t->at[p] - nodes[n]) * (t->at[p] + nodes[n]);
                const double both = weight * t->at[p] / (gap == 0 ? AT_NODE : gap);
                basis[n].at[p] = both * t->at[p];
                basis[pairs + n].at[p] = both * nodes[n];
                sum.at[p] += both * t->at[p];
            }
        }
    }
    FCCS_EACH_LANE (p, FCCS_BATCH) {
        sum.at[p] = 1 / (1 + sum.at[p]);
    }
    for (size_t n = 0; n < 2 * pairs; n++) {
        FCCS_EACH_LANE (p, FCCS_BATCH) {
            basis[n].at[p] *= sum.at[p];
        }
    }
}

/* The even, then the odd Lagrange polynomials of the level's new pairs. */
FCCS_VECTORISED static void fill_basis(const fccs_line *line, int level, const fccs_real16 *t,
                                       fccs_real16 *restrict basis)
{
    if (level == 2) {
        FCCS_EACH_LANE (p, FCCS_BATCH) {
            basis[0].at[p] = t->at[p] * t->at[p];
            basis[1].at[p] = t->at[p];
        }
    } else if (level == 3) {
        FCCS_EACH_LANE (p, FCCS_BATCH) {
            const double common = 4 * t->at[p] * (1 - t->at[p] * t->at[p]);
            basis[0].at[p] = common * t->at[p];
            basis[1].at[p] = common * M_SQRT1_2;
        }
    } else {
        fill_barycentric(line, level, t, basis);
    }
}

void fccs_chebyshev_basis(const fccs_axis *axis, int level, const fccs_real16 *t, fccs_real16 *values)
{
    fill_basis(&fccs_chebyshev_tables_of(axis)->line, level, t, values);
}
