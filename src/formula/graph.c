#include "formula/graph.h"

#include "formula/formula.h"

#include <math.h>
#include <stdlib.h>

enum {
    MAX_NODES = 2 * FCCS_FORMULA_MAX_OPERATIONS /* a complex operation takes several */
};

void fccs_graph_free(fccs_graph *graph)
{
    free(graph->nodes);
    free(graph->reductions);
    free(graph->order);
    free(graph->stack);
    fccs_map_free(&graph->map);
    fccs_arena_free(&graph->arena);
    *graph = (fccs_graph){0};
}

fccs_real fccs_graph_intern(fccs_graph *graph, fccs_key key, fccs_node node)
{
    const uint32_t known = fccs_map_find(&graph->map, key);
    const size_t count = graph->map.count;

    graph->too_large |= count == MAX_NODES;
    if (fccs_graph_failed(graph)) {
        return fccs_constant(0);
    }
    if (known != FCCS_ABSENT) {
        return (fccs_real){known, 0};
    }
    if (!FCCS_RESERVE(graph->nodes, graph->capacity, count + 1) || !fccs_map_add(&graph->map, key)) {
        graph->no_memory = true;
        return fccs_constant(0);
    }
    graph->nodes[count] = node;
    return (fccs_real){(uint32_t)count, 0};
}

static fccs_real make(fccs_graph *graph, fccs_node node)
{
    fccs_key key = fccs_key_add((fccs_key){{0}}, (uint64_t)node.op << 32 | node.in[0]);

    key = fccs_key_add(key, (uint64_t)node.in[1] << 32 | node.in[2]);
    return fccs_graph_intern(graph, fccs_key_add_double(key, node.k), node);
}

uint32_t fccs_graph_node(fccs_graph *graph, fccs_real a)
{
    return fccs_is_constant(a) ? make(graph, (fccs_node){.op = FCCS_OP_CONSTANT, .k = a.constant}).node : a.node;
}

fccs_real fccs_variable(fccs_graph *graph, size_t number)
{
    return make(graph, (fccs_node){.op = FCCS_OP_VARIABLE, .in = {(uint32_t)number}});
}

fccs_real fccs_unary(fccs_graph *graph, fccs_op op, fccs_real a)
{
    return fccs_is_constant(a) ? fccs_constant(fccs_op_apply(op, a.constant, 0, 0))
                               : make(graph, (fccs_node){.op = op, .in = {a.node}});
}

static fccs_real with_constant(fccs_graph *graph, fccs_op op, fccs_real a, double k)
{
    int exponent = 0;

    if (op == FCCS_OP_DIV_K && fabs(frexp(k, &exponent)) == 0.5 && isfinite(1 / k)) { /* 1 / k is exact */
        op = FCCS_OP_MUL_K;
        k = 1 / k;
    }
    return op == FCCS_OP_MUL_K && k == 1 ? a : make(graph, (fccs_node){.op = op, .in = {a.node}, .k = k});
}

/* Arithmetic with one constant operand. */
static fccs_real mixed(fccs_graph *graph, fccs_op op, fccs_real a, fccs_real b)
{
    const bool left = fccs_is_constant(a);
    const fccs_real other = left ? b : a;
    const double k = left ? a.constant : b.constant;

    switch (op) {
    case FCCS_OP_ADD:
        return with_constant(graph, FCCS_OP_ADD_K, other, k);
    case FCCS_OP_SUB:
        return with_constant(graph, left ? FCCS_OP_K_SUB : FCCS_OP_ADD_K, other, left ? k : -k);
    case FCCS_OP_MUL:
        return with_constant(graph, FCCS_OP_MUL_K, other, k);
    default:
        return with_constant(graph, left ? FCCS_OP_K_DIV : FCCS_OP_DIV_K, other, k);
    }
}

fccs_real fccs_binary(fccs_graph *graph, fccs_op op, fccs_real a, fccs_real b)
{
    if (fccs_is_constant(a) && fccs_is_constant(b)) {
        return fccs_constant(fccs_op_apply(op, a.constant, b.constant, 0));
    }
    if (op <= FCCS_OP_DIV && (fccs_is_constant(a) || fccs_is_constant(b))) {
        return mixed(graph, op, a, b);
    }
    return make(graph, (fccs_node){.op = op, .in = {fccs_graph_node(graph, a), fccs_graph_node(graph, b)}});
}

fccs_real fccs_select(fccs_graph *graph, fccs_real sign, fccs_real yes, fccs_real no)
{
    if (!fccs_is_constant(sign)) {
        return make(graph, (fccs_node){.op = FCCS_OP_SELECT,
                                       .in = {sign.node, fccs_graph_node(graph, yes), fccs_graph_node(graph, no)}});
    }
    if (isnan(sign.constant)) {
        return sign;
    }
    return sign.constant >= 0 ? yes : no;
}

/* The first input of a node that this walk has not reached, or FCCS_ABSENT. */
static uint32_t unvisited_input(const fccs_graph *graph, const fccs_node *node)
{
    for (unsigned i = 0; i < fccs_op_inputs(node->op); i++) {
        if (graph->nodes[node->in[i]].visit != graph->walks) {
            return node->in[i];
        }
    }
    return FCCS_ABSENT;
}

/* Depth first, on a stack of its own: a long formula is a deep graph. */
static bool walk_from(fccs_graph *graph, uint32_t next, size_t limit)
{
    size_t depth = 0;

    do {
        if (next != FCCS_ABSENT) {
            if (graph->order_count + depth == limit) {
                return false;
            }
            if (!FCCS_RESERVE(graph->stack, graph->stack_capacity, depth + 1) ||
                !FCCS_RESERVE(graph->order, graph->order_capacity, graph->order_count + depth + 1)) {
                graph->no_memory = true;
                return false;
            }
            graph->nodes[next].visit = graph->walks;
            graph->stack[depth++] = next;
        } else {
            const uint32_t done = graph->stack[--depth];
            graph->nodes[done].place = (uint32_t)graph->order_count;
            graph->order[graph->order_count++] = done;
        }
        next = depth == 0 ? FCCS_ABSENT : unvisited_input(graph, &graph->nodes[graph->stack[depth - 1]]);
    } while (depth > 0);
    return true;
}

bool fccs_graph_walk(fccs_graph *graph, size_t count, const uint32_t *roots, size_t limit)
{
    graph->walks++;
    graph->order_count = 0;
    for (size_t r = 0; r < count && !fccs_graph_failed(graph); r++) {
        if (graph->nodes[roots[r]].visit != graph->walks && !walk_from(graph, roots[r], limit)) {
            return false;
        }
    }
    return !fccs_graph_failed(graph);
}
