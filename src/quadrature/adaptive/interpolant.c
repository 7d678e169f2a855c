#include "quadrature/adaptive/interpolant.h"

/* The barycentric formula, by mirrored pairs and times t. Its weights are -1 at the new nodes, 1/2 at the ends and 1 at
 * the rest. Closed forms are cheaper, but lose digits near a node. */
FCCS_KERNEL void fill_barycentric(const fccs_line *line, int level, const fccs_spots *t, fccs_spots *restrict basis)
{
    const size_t pairs = fccs_level_pairs(level);
    fccs_spots sum = {{0}};

    for (int l = 2; l <= level; l++) {
        const double *nodes = fccs_line_nodes(line, l);
        const double weight = l == 2 ? 1 : l < level ? 2 : -2;
        for (size_t n = 0; n < fccs_level_pairs(l); n++) {
            FCCS_EACH_LANE (p, FCCS_SPOTS) {
                const double both = weight * t->at[p] / ((t->at[p] - nodes[n]) * (t->at[p] + nodes[n]));
                basis[n].at[p] = both * t->at[p];
                basis[pairs + n].at[p] = both * nodes[n];
                sum.at[p] += both * t->at[p];
            }
        }
    }
    FCCS_EACH_LANE (p, FCCS_SPOTS) {
        sum.at[p] = 1 / (1 + sum.at[p]);
    }
    for (size_t n = 0; n < 2 * pairs; n++) {
        FCCS_EACH_LANE (p, FCCS_SPOTS) {
            basis[n].at[p] *= sum.at[p];
        }
    }
}

/* The even, then the odd Lagrange polynomials of the level's new pairs. */
FCCS_KERNEL void fill_basis(const fccs_line *line, int level, const fccs_spots *t, fccs_spots *restrict basis)
{
    if (level == 2) {
        FCCS_EACH_LANE (p, FCCS_SPOTS) {
            basis[0].at[p] = t->at[p] * t->at[p];
            basis[1].at[p] = t->at[p];
        }
    } else if (level == 3) {
        FCCS_EACH_LANE (p, FCCS_SPOTS) {
            const double common = 4 * t->at[p] * (1 - t->at[p] * t->at[p]);
            basis[0].at[p] = common * t->at[p];
            basis[1].at[p] = common * M_SQRT1_2;
        }
    } else {
        fill_barycentric(line, level, t, basis);
    }
}

/* Sums `length` surpluses, `stride` apart, times their polynomials, and adds that times `factor`. */
FCCS_KERNEL void add_row(size_t length, const double *surpluses, size_t stride, const fccs_spots *polynomials,
                         const fccs_spots *factor, fccs_spots *values)
{
    fccs_real4 sums[FCCS_SPOTS / 4] = {{0}};

    for (size_t n = 0; n < length; n++) {
        const double surplus = surpluses[n * stride];
#pragma GCC unroll 4
        for (int q = 0; q < FCCS_SPOTS / 4; q++) {
            sums[q] += ((const fccs_real4 *)polynomials[n].at)[q] * surplus;
        }
    }
#pragma GCC unroll 4
    for (int q = 0; q < FCCS_SPOTS / 4; q++) {
        ((fccs_real4 *)values->at)[q] += sums[q] * ((const fccs_real4 *)factor->at)[q];
    }
}

FCCS_KERNEL void multiply(const fccs_spots *a, const fccs_spots *b, fccs_spots *product)
{
#pragma GCC unroll 4
    for (int q = 0; q < FCCS_SPOTS / 4; q++) {
        ((fccs_real4 *)product->at)[q] = ((const fccs_real4 *)a->at)[q] * ((const fccs_real4 *)b->at)[q];
    }
}

/* The products of the polynomials of axes `first` to `end`, through `room` for twice as many. */
FCCS_KERNEL void multiply_out(const fccs_hierarchy *h, const fccs_member *m, const fccs_spots *coords, size_t first,
                              size_t end, size_t total, fccs_spots *room)
{
    fccs_spots *basis = room + total;

    fill_basis(h->line, m->axes[end - 1].level, &coords[end - 1], room);
    for (size_t a = end - 1, count = 2 * fccs_level_pairs(m->axes[a].level); a-- > first;) {
        const size_t length = 2 * fccs_level_pairs(m->axes[a].level);
        fill_basis(h->line, m->axes[a].level, &coords[a], basis);
        for (size_t p = length; p-- > 0;) {
            for (size_t n = 0; n < count; n++) {
                multiply(&room[n], &basis[p], &room[p * count + n]);
            }
        }
        count *= length;
    }
}

/* The block as a matrix, whose `columns` run over the axes from `split` on. */
FCCS_VECTORISED static void add_block(const fccs_hierarchy *h, const fccs_member *m, const double *surpluses,
                                      const fccs_spots *coords, size_t split, size_t columns, size_t count,
                                      fccs_spots *values)
{
    const size_t rows = m->nodes >> __builtin_ctzll(columns);
    fccs_spots *across = (fccs_spots *)h->scratch;
    fccs_spots *down = across + columns;

    multiply_out(h, m, coords, split, m->active, columns, across);
    if (split > 0) {
        multiply_out(h, m, coords, 0, split, rows, down);
    } else {
        FCCS_EACH_LANE (p, FCCS_SPOTS) {
            down->at[p] = 1;
        }
    }
    for (size_t row = 0; row < rows; row++) {
        for (size_t lane = 0; lane < count; lane++) {
            add_row(columns, surpluses + row * columns * h->lanes + lane, h->lanes, across, &down[row], &values[lane]);
        }
    }
}

bool fccs_interpolate(fccs_hierarchy *h, uint32_t member, const fccs_spots *coords, size_t first, size_t count,
                      fccs_spots *values)
{
    const fccs_member *m = &h->set->members[member];
    const double *surpluses = fccs_surpluses(h, member) + first;
    size_t split = m->active;
    size_t columns = 1;

    if (m->active == 0) {
        for (size_t n = 0; n < count * FCCS_SPOTS; n++) {
            values[n / FCCS_SPOTS].at[n % FCCS_SPOTS] += surpluses[n / FCCS_SPOTS];
        }
        return true;
    }
    /* As near to square as may be, since each side's polynomials are multiplied out. */
    while (columns * columns < m->nodes) {
        columns *= 2 * fccs_level_pairs(m->axes[--split].level);
    }
    if (!FCCS_RESERVE(h->scratch, h->scratch_capacity, 3 * columns * FCCS_SPOTS)) {
        return false;
    }
    add_block(h, m, surpluses, coords, split, columns, count, values);
    return true;
}
