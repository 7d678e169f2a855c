/* The Newton basis is stable only if it takes each level's nodes in an order that keeps them spread out. The samples
 * stay in the Chebyshev axis's order, so they and the nodal weights are permuted. */
#include "axis/piecewise/chebyshev_nodes.h"

#include "axis/chebyshev_parts.h"
#include "axis/piecewise/parts.h"

#include <stdlib.h>

enum {
    FIRST_MOMENTS_LEVEL = 5 /* a frequency gets the moments up to this level at once */
};

typedef struct {
    fccs_piecewise piecewise;
    fccs_axis_kind kind;
    const fccs_axis_kind *inherited;
    fccs_axis *chebyshev;
    double sign;  /* negative if the limits are reversed, and the two axes' parameters with them */
    size_t count; /* of the Clenshaw-Curtis nodes in the sequence */
    const uint32_t *pairs[FCCS_MAX_LEVEL + 1]; /* the order in which the sequence takes each level's mirrored pairs */
} transferred_axis;

/* The place, among the Chebyshev axis's nodes of a level, of that level's node n in the sequence. */
static size_t sample_of(const transferred_axis *axis, int level, size_t n)
{
    const size_t pairs = fccs_level_size(level) / 2;

    return axis->pairs[level][n / 2] + ((n % 2 == 1) == (axis->sign > 0) ? pairs : 0);
}

/* The next Newton function at s, before its own step. */
static double next_function(const fccs_sequence *q, double s)
{
    double product = 1;

    for (size_t n = 0; n < q->count; n++) {
        product *= q->nodes[n].step * (s - q->nodes[n].s);
    }
    return product;
}

/* Appends the pairs in Leja's order: next is the one at which the next function is largest. `s` has their positive
 * nodes, and `products` is room for as many numbers. */
static void append_pairs(fccs_sequence *q, size_t count, const double *s, double *products, uint32_t *order)
{
    for (size_t p = 0; p < count; p++) {
        products[p] = next_function(q, s[p]);
    }
    for (size_t n = 0; n < count; n++) {
        for (uint32_t p = 1; p < count; p++) {
            order[n] = fabs(products[p]) > fabs(products[order[n]]) ? p : order[n];
        }
        for (int sign = 1; sign >= -1; sign -= 2) {
            const double root = sign * s[order[n]];
            const fccs_leja_node node = {root, 1 / next_function(q, root), .emphasis = 1,
                                         .spread = q->count == 1 ? 0.5 : 1, .place = (uint32_t)q->count};
            q->nodes[q->count++] = node;
            for (size_t p = 0; p < count; p++) {
                products[p] *= node.step * (s[p] - root);
            }
        }
    }
}

static bool add_level(transferred_axis *axis, int level)
{
    fccs_sequence *q = axis->piecewise.sequences;
    fccs_arena *arena = &axis->piecewise.tables->arena;
    const size_t size = fccs_level_size(level);
    fccs_leja_node *nodes = FCCS_NEW(arena, fccs_leja_node, axis->count + size);
    fccs_place *places = FCCS_NEW(arena, fccs_place, size);
    uint32_t *order = FCCS_NEW(arena, uint32_t, size / 2);
    double *products = FCCS_NEW(arena, double, size / 2);

    /* A sequence that had been extended by other means would hold nodes at which there are no samples. */
    if (arena->failed || q->count != axis->count) {
        return false;
    }
    q->nodes = memcpy(nodes, q->nodes, q->count * sizeof *nodes);
    for (size_t n = 0; n < size; n++) {
        places[n] = (fccs_place){0, (uint32_t)(q->count + n)};
    }
    append_pairs(q, size / 2, fccs_line_nodes(&fccs_chebyshev_tables_of(axis->chebyshev)->line, level), products,
                 order);
    axis->count = q->capacity = q->count;
    axis->piecewise.places[level] = places;
    axis->pairs[level] = order;
    return true;
}

static bool reach(fccs_axis *base, int level)
{
    transferred_axis *axis = (transferred_axis *)base;

    if (!fccs_axis_reach(axis->chebyshev, level)) {
        return false;
    }
    for (int next = base->levels + 1; next <= level; next++) {
        if (!add_level(axis, next)) {
            return false;
        }
        base->nodes[next] = axis->chebyshev->nodes[next];
        base->levels = next;
    }
    return true;
}

static bool hierarchize(fccs_axis *base, const fccs_fibres *fibres)
{
    const transferred_axis *axis = (const transferred_axis *)base;
    const size_t inner = fibres->inner;
    double *room =
        malloc((fibres->outer * inner * fccs_level_total(FCCS_FIRST_MIDPOINT, fibres->level) + 1) * sizeof *room);
    fccs_fibres ordered = *fibres;
    double *next = room;

    for (int level = 2; level <= fibres->level && room != NULL; level++) {
        const size_t size = fccs_level_size(level);
        ordered.values[level] = next;
        for (size_t n = 0; n < size; n++) {
            const double *from = fibres->values[level] + sample_of(axis, level, n) * inner;
            for (size_t o = 0; o < fibres->outer; o++) {
                memcpy(next + (o * size + n) * inner, from + o * size * inner, inner * sizeof *next);
            }
        }
        next += fibres->outer * size * inner;
    }
    const bool done = room != NULL && axis->inherited->hierarchize(base, &ordered);
    free(room);
    return done;
}

static bool nodal_weights(fccs_axis *base, const fccs_frequency *frequency, int lowest, int highest,
                          fccs_complex *weights)
{
    const transferred_axis *axis = (const transferred_axis *)base;
    fccs_complex *ordered = malloc((fccs_level_total(FCCS_FIRST_MIDPOINT, highest) + 1) * sizeof *ordered);
    bool done = ordered != NULL;

    for (int top = lowest; top <= highest && done; weights += fccs_level_total(FCCS_FIRST_MIDPOINT, top++)) {
        done = axis->inherited->nodal_weights(base, frequency, top, top, ordered);
        weights[0] = done ? ordered[0] : 0;
        for (int level = 2; level <= top && done; level++) {
            const size_t start = fccs_level_start(level);
            for (size_t n = 0; n < fccs_level_size(level); n++) {
                weights[start + sample_of(axis, level, n)] = ordered[start + n];
            }
        }
    }
    free(ordered);
    return done;
}

static void basis(const fccs_axis *base, int level, const fccs_real16 *t, fccs_real16 *values)
{
    const transferred_axis *axis = (const transferred_axis *)base;
    fccs_real16 increasing;

    for (int i = 0; i < FCCS_BATCH; i++) {
        increasing.at[i] = axis->sign * t->at[i];
    }
    axis->inherited->basis(base, level, &increasing, values);
}

static const fccs_axis *chebyshev_of(const fccs_axis *base)
{
    return ((const transferred_axis *)base)->chebyshev;
}

static double draw(const fccs_axis *base, double u, bool extreme)
{
    return chebyshev_of(base)->kind->draw(chebyshev_of(base), u, extreme);
}

static double coordinate(const fccs_axis *base, double t)
{
    return chebyshev_of(base)->kind->coordinate(chebyshev_of(base), t);
}

static fccs_key add_to_key(const fccs_axis *base, fccs_key key)
{
    return chebyshev_of(base)->kind->add_to_key(chebyshev_of(base), key);
}

fccs_axis *fccs_piecewise_on_chebyshev_nodes(fccs_axis *piecewise, fccs_axis *chebyshev)
{
    const fccs_piecewise *original = (const fccs_piecewise *)piecewise;
    transferred_axis *axis = FCCS_NEW(&original->tables->arena, transferred_axis, 1);

    if (axis == NULL) {
        return NULL;
    }
    *axis = (transferred_axis){
        *original, *piecewise->kind, piecewise->kind, chebyshev, .sign = copysign(1, chebyshev->half_width),
        .count = 1};
    axis->kind.reach = reach;
    axis->kind.hierarchize = hierarchize;
    axis->kind.nodal_weights = nodal_weights;
    axis->kind.basis = basis;
    axis->kind.draw = draw;
    axis->kind.coordinate = coordinate;
    axis->kind.add_to_key = add_to_key;

    fccs_axis *base = &axis->piecewise.axis;
    base->kind = &axis->kind;
    base->nodes[1] = &base->centre;
    axis->piecewise.sequences->count = 1;
    return reach(base, FIRST_MOMENTS_LEVEL) ? base : NULL;
}
