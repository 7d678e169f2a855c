#include "formula/terms.h"

#include "formula/algebra.h"
#include "formula/formula.h"

#include <stdlib.h>

enum {
    RUN = 16,            /* terms joined one after another, where multiplying and adding fuse into one instruction */
    FEWEST_SPARSE = 12,  /* variables: with fewer, it is quicker to evaluate every term */
    LARGEST_TERM = 256,  /* operations */
    THINNEST_SHARE = 32, /* a reduction costs something for every patch, so it must span this share of the variables */
    LEAST_GAIN = 4       /* each variable may enter this share of the terms, on average */
};

static fccs_value join(const fccs_terms *terms, fccs_value z, fccs_value w)
{
    return (terms->product ? fccs_value_mul : fccs_value_add)(terms->graph, z, w);
}

static void cascade_add(const fccs_terms *terms, fccs_cascade *cascade, fccs_value term)
{
    fccs_value *stack = cascade->stack;

    if (cascade->count++ % RUN == 0) {
        stack[cascade->depth++] = term;
        return;
    }
    stack[cascade->depth - 1] = join(terms, stack[cascade->depth - 1], term);
    for (size_t runs = cascade->count % RUN == 0 ? cascade->count / RUN : 1; runs % 2 == 0; runs /= 2) {
        cascade->depth--;
        stack[cascade->depth - 1] = join(terms, stack[cascade->depth - 1], stack[cascade->depth]);
    }
}

static fccs_value cascade_total(const fccs_terms *terms, const fccs_cascade *cascade)
{
    fccs_value total = fccs_from_real(fccs_constant(terms->product));

    for (size_t level = cascade->depth; level-- > 0;) {
        total = join(terms, cascade->stack[level], total);
    }
    return total;
}

void fccs_terms_start(fccs_terms *terms, fccs_graph *graph, bool product)
{
    *terms = (fccs_terms){.graph = graph, .product = product};
}

void fccs_terms_add(fccs_terms *terms, fccs_value term)
{
    if (fccs_is_constant(term.re) && fccs_is_constant(term.im)) {
        cascade_add(terms, &terms->constants, term);
    } else if (FCCS_RESERVE(terms->varying, terms->capacity, terms->count + 1)) {
        terms->varying[terms->count++] = term;
    } else {
        terms->graph->no_memory = true;
    }
}

bool fccs_term_walk(fccs_graph *graph, fccs_reduction_kind kind, fccs_value term, uint32_t roots[2])
{
    roots[0] = fccs_graph_node(graph, term.re);
    roots[1] = kind == FCCS_COMPLEX_PRODUCT ? fccs_graph_node(graph, term.im) : roots[0];
    return fccs_graph_walk(graph, 2, roots, LARGEST_TERM);
}

typedef struct {
    size_t operations;
    size_t entries; /* of variables in terms */
    size_t variables;
    bool *seen;
} spread;

/* Adds the term last walked; false if it holds another reduction. */
static bool measure_term(const fccs_graph *graph, spread *found)
{
    found->operations += graph->order_count;
    for (size_t n = 0; n < graph->order_count; n++) {
        const fccs_node *node = &graph->nodes[graph->order[n]];
        if (node->op == FCCS_OP_REDUCTION) {
            return false;
        }
        if (node->op == FCCS_OP_VARIABLE) {
            found->entries++;
            found->variables += !found->seen[node->in[0]];
            found->seen[node->in[0]] = true;
        }
    }
    return true;
}

/* Every term is compiled on its own, so what terms share is repeated. The size of all of that is bounded too. */
static bool claim_sparse(fccs_graph *graph, const fccs_reduction *reduction, size_t dim)
{
    const size_t room = 2 * (size_t)FCCS_FORMULA_MAX_OPERATIONS;
    const size_t fewest = fccs_max_size(FEWEST_SPARSE, dim / THINNEST_SHARE);
    spread found = {0};
    uint32_t roots[2];

    if (dim < fewest || reduction->count < fewest || graph->reduction_size + dim > room) {
        return false;
    }
    found.seen = calloc(dim, sizeof *found.seen);
    graph->no_memory |= found.seen == NULL;

    bool sparse = found.seen != NULL;
    for (size_t t = 0; sparse && t < reduction->count; t++) {
        sparse = fccs_term_walk(graph, reduction->kind, reduction->terms[t], roots) && measure_term(graph, &found) &&
                 graph->reduction_size + found.operations <= room;
    }
    free(found.seen);
    sparse = sparse && found.variables >= fewest && LEAST_GAIN * found.entries <= reduction->count * found.variables;
    graph->reduction_size += sparse ? found.operations + dim : 0;
    return sparse;
}

static fccs_key reduction_key(const fccs_reduction *reduction)
{
    fccs_key key = fccs_key_add(fccs_key_add_text((fccs_key){{0}}, "reduction"), reduction->kind);

    for (size_t t = 0; t < reduction->count; t++) {
        const fccs_value *term = &reduction->terms[t];
        key = fccs_key_add(key, (uint64_t)term->re.node << 32 | term->im.node);
        key = fccs_key_add_double(key, term->re.constant + term->im.constant); /* at most one is a constant */
    }
    return key;
}

static bool store_reduction(fccs_graph *graph, fccs_reduction reduction)
{
    fccs_value *terms = FCCS_NEW(&graph->arena, fccs_value, reduction.count);

    if (terms == NULL || !FCCS_RESERVE(graph->reductions, graph->reduction_capacity, graph->reduction_count + 1)) {
        graph->no_memory = true;
        return false;
    }
    reduction.terms = memcpy(terms, reduction.terms, reduction.count * sizeof *terms);
    graph->reductions[graph->reduction_count++] = reduction;
    return true;
}

static fccs_value reduce(const fccs_terms *terms, fccs_reduction reduction, size_t dim)
{
    fccs_graph *graph = terms->graph;
    const fccs_key key = reduction_key(&reduction);
    const uint32_t number = (uint32_t)graph->reduction_count;

    if (fccs_map_find(&graph->map, key) != FCCS_ABSENT ||
        (claim_sparse(graph, &reduction, dim) && store_reduction(graph, reduction))) {
        fccs_node node = {.op = FCCS_OP_REDUCTION, .in = {number}};
        fccs_value total = fccs_from_real(fccs_graph_intern(graph, key, node));
        if (reduction.kind == FCCS_COMPLEX_PRODUCT) {
            node.in[1] = 1;
            total.im = fccs_graph_intern(graph, fccs_key_add(key, 1), node);
        }
        return total;
    }
    fccs_cascade cascade = {0};
    for (size_t t = 0; t < reduction.count; t++) {
        cascade_add(terms, &cascade, reduction.terms[t]);
    }
    return cascade_total(terms, &cascade);
}

/* Moves the imaginary parts of a sum's terms to a sum of their own. */
static fccs_real sum_imaginary_parts(fccs_terms *terms, size_t dim)
{
    const size_t count = terms->count;
    fccs_terms imaginary;

    fccs_terms_start(&imaginary, terms->graph, false);
    terms->count = 0;
    for (size_t t = 0; t < count; t++) {
        const fccs_value term = terms->varying[t];
        fccs_terms_add(&imaginary, fccs_from_real(term.im));
        fccs_terms_add(terms, fccs_from_real(term.re));
    }
    return fccs_terms_finish(&imaginary, dim).re;
}

fccs_value fccs_terms_finish(fccs_terms *terms, size_t dim)
{
    fccs_reduction_kind kind = terms->product ? FCCS_REAL_PRODUCT : FCCS_REAL_SUM;
    fccs_real imaginary = fccs_constant(0);
    bool real = true;

    for (size_t t = 0; t < terms->count; t++) {
        real &= fccs_is_exactly(terms->varying[t].im, 0);
    }
    if (!real && terms->product) {
        kind = FCCS_COMPLEX_PRODUCT;
    } else if (!real) {
        imaginary = sum_imaginary_parts(terms, dim);
    }
    fccs_value total = cascade_total(terms, &terms->constants);
    if (terms->count > 0) {
        total = join(terms, reduce(terms, (fccs_reduction){kind, terms->count, terms->varying}, dim), total);
    }
    total.im = fccs_add(terms->graph, total.im, imaginary);
    free(terms->varying);
    return total;
}
