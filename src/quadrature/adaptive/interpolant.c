#include "quadrature/adaptive/interpolant.h"

#define FCCS_EACH_SPOT(p) _Pragma("omp simd") for (int p = 0; p < FCCS_SPOTS; p++) // NOLINT(*-macro-parentheses)

/* The barycentric formula, by mirrored pairs and times t. Its weights are -1 at the new nodes, 1/2 at the ends and 1 at
 * the rest. Closed forms are cheaper, but lose digits near a node. */
static inline __attribute__((always_inline)) void fill_barycentric(const fccs_line *line, int level,
                                                                   const fccs_spots *t, fccs_spots *restrict basis)
{
    const size_t pairs = fccs_level_pairs(level);
    fccs_spots sum = {{0}};

    for (int l = 2; l <= level; l++) {
        const double *nodes = fccs_line_nodes(line, l);
        const double weight = l == 2 ? 1 : l < level ? 2 : -2;
        for (size_t n = 0; n < fccs_level_pairs(l); n++) {
            FCCS_EACH_SPOT (p) {
                const double both = weight * t->at[p] / ((t->at[p] - nodes[n]) * (t->at[p] + nodes[n]));
                basis[n].at[p] = both * t->at[p];
                basis[pairs + n].at[p] = both * nodes[n];
                sum.at[p] += both * t->at[p];
            }
        }
    }
    FCCS_EACH_SPOT (p) {
        sum.at[p] = 1 / (1 + sum.at[p]);
    }
    for (size_t n = 0; n < 2 * pairs; n++) {
        FCCS_EACH_SPOT (p) {
            basis[n].at[p] *= sum.at[p];
        }
    }
}

/* The even, then the odd Lagrange polynomials of the level's new pairs. */
static inline __attribute__((always_inline)) void fill_basis(const fccs_line *line, int level, const fccs_spots *t,
                                                             fccs_spots *restrict basis)
{
    if (level == 2) {
        FCCS_EACH_SPOT (p) {
            basis[0].at[p] = t->at[p] * t->at[p];
            basis[1].at[p] = t->at[p];
        }
    } else if (level == 3) {
        FCCS_EACH_SPOT (p) {
            const double common = 4 * t->at[p] * (1 - t->at[p] * t->at[p]);
            basis[0].at[p] = common * t->at[p];
            basis[1].at[p] = common * M_SQRT1_2;
        }
    } else {
        fill_barycentric(line, level, t, basis);
    }
}

/* Walks the block's nodes with the products of the earlier axes' polynomials kept from one to the next. */
FCCS_VECTORISED static void add_block(const fccs_hierarchy *h, const fccs_member *m, const double *surpluses,
                                      const fccs_spots *coords, size_t count, fccs_spots *restrict values)
{
    const fccs_spots *bases[FCCS_MAX_AXES];
    fccs_spots products[FCCS_MAX_AXES];
    size_t digits[FCCS_MAX_AXES];
    fccs_spots *room = (fccs_spots *)h->scratch;
    const size_t last = m->active - 1;

    for (size_t a = 0; a <= last; room += 2 * fccs_level_pairs(m->axes[a++].level)) {
        fill_basis(h->line, m->axes[a].level, &coords[a], room);
        bases[a] = room;
        digits[a] = 0;
    }
    FCCS_EACH_SPOT (p) {
        products[0].at[p] = 1;
    }
    const size_t length = 2 * fccs_level_pairs(m->axes[last].level);
    for (size_t node = 0, changed = 0; node < m->nodes; node += length) {
        for (size_t a = changed; a < last; a++) {
            FCCS_EACH_SPOT (p) {
                products[a + 1].at[p] = products[a].at[p] * bases[a][digits[a]].at[p];
            }
        }
        for (size_t lane = 0; lane < count; lane++) {
            fccs_spots sum = {{0}};
            for (size_t n = 0; n < length; n++) {
                const double surplus = surpluses[(node + n) * h->lanes + lane];
                FCCS_EACH_SPOT (p) {
                    sum.at[p] += surplus * bases[last][n].at[p];
                }
            }
            FCCS_EACH_SPOT (p) {
                values[lane].at[p] += sum.at[p] * products[last].at[p];
            }
        }
        for (changed = last; changed > 0;) {
            changed--;
            if (++digits[changed] < 2 * fccs_level_pairs(m->axes[changed].level)) {
                break;
            }
            digits[changed] = 0;
        }
    }
}

bool fccs_interpolate(fccs_hierarchy *h, uint32_t member, const fccs_spots *coords, size_t first, size_t count,
                      fccs_spots *values)
{
    const fccs_member *m = &h->set->members[member];
    const double *surpluses = fccs_surpluses(h, member) + first;
    size_t room = 0;

    if (m->active == 0) {
        for (size_t n = 0; n < count * FCCS_SPOTS; n++) {
            values[n / FCCS_SPOTS].at[n % FCCS_SPOTS] += surpluses[n / FCCS_SPOTS];
        }
        return true;
    }
    for (size_t a = 0; a < m->active; a++) {
        room += 2 * fccs_level_pairs(m->axes[a].level) * FCCS_SPOTS;
    }
    if (!FCCS_RESERVE(h->scratch, h->scratch_capacity, room)) {
        return false;
    }
    add_block(h, m, surpluses, coords, count, values);
    return true;
}
