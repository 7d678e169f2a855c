/* A formula with its loops written out, as a graph of real operations. Constants are folded, and a repeated
 * operation is stored once. Nothing is reassociated. */
#ifndef FCCS_FORMULA_GRAPH_H
#define FCCS_FORMULA_GRAPH_H

#include "base/map.h"
#include "base/memory.h"
#include "formula/operation.h"

/* A node, or a constant if `node` is FCCS_ABSENT. */
typedef struct {
    uint32_t node;
    double constant;
} fccs_real;

typedef struct {
    fccs_real re, im;
} fccs_value;

typedef struct {
    fccs_op op;
    uint32_t in[3]; /* nodes; a variable's number; or a reduction's number and 0 or 1 for its part */
    double k;
    uint32_t visit; /* the last walk that reached it */
    uint32_t place; /* in that walk's order */
} fccs_node;

typedef enum {
    FCCS_REAL_SUM,
    FCCS_REAL_PRODUCT,
    FCCS_COMPLEX_PRODUCT
} fccs_reduction_kind;

/* A sum or product whose terms each depend on few coordinates. */
typedef struct {
    fccs_reduction_kind kind;
    size_t count;
    const fccs_value *terms;
} fccs_reduction;

/* Zero it to start. After a failure every operation gives the constant 0, so a run of them needs one check. */
typedef struct {
    fccs_node *nodes;
    size_t capacity;
    fccs_map map; /* its count is that of the nodes */
    bool too_large;
    bool no_memory;

    fccs_reduction *reductions;
    size_t reduction_count, reduction_capacity;
    size_t reduction_size; /* the operations in all their terms */
    fccs_arena arena;

    uint32_t *order; /* of the last walk */
    size_t order_count, order_capacity;
    uint32_t *stack;
    size_t stack_capacity;
    uint32_t walks;
} fccs_graph;

static inline fccs_real fccs_constant(double value)
{
    return (fccs_real){FCCS_ABSENT, value};
}

static inline bool fccs_is_constant(fccs_real a)
{
    return a.node == FCCS_ABSENT;
}

static inline bool fccs_is_exactly(fccs_real a, double value)
{
    return fccs_is_constant(a) && a.constant == value;
}

static inline fccs_value fccs_from_real(fccs_real a)
{
    return (fccs_value){a, fccs_constant(0)};
}

static inline bool fccs_graph_failed(const fccs_graph *graph)
{
    return graph->too_large || graph->no_memory;
}

void fccs_graph_free(fccs_graph *graph);

/* Finds the node stored under `key`, or adds `node`. */
fccs_real fccs_graph_intern(fccs_graph *graph, fccs_key key, fccs_node node);
/* The same value as a node, even if it is a constant. */
uint32_t fccs_graph_node(fccs_graph *graph, fccs_real a);

fccs_real fccs_variable(fccs_graph *graph, size_t number);
fccs_real fccs_unary(fccs_graph *graph, fccs_op op, fccs_real a);
fccs_real fccs_binary(fccs_graph *graph, fccs_op op, fccs_real a, fccs_real b);
/* `yes` where sign >= 0, and `no` where sign < 0. */
fccs_real fccs_select(fccs_graph *graph, fccs_real sign, fccs_real yes, fccs_real no);

/* Sets `order` to the nodes that `roots` need, each after its inputs. False if there are more than `limit`, or if
 * memory runs out. */
bool fccs_graph_walk(fccs_graph *graph, size_t count, const uint32_t *roots, size_t limit);

#endif
