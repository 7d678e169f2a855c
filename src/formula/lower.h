/* Writes a parsed formula out as a graph. */
#ifndef FCCS_FORMULA_LOWER_H
#define FCCS_FORMULA_LOWER_H

#include "formula/syntax.h"

enum {
    FCCS_REMEMBERED_LOOPS = 16
};

/* An inner loop that uses no outer index, as the mean does in a variance, is counted and lowered only once. */
typedef struct {
    const fccs_syntax *loop;
    size_t visits; /* of a walk over the syntax */
    bool lowered;
    fccs_value value;
} fccs_remembered_loop;

/* What is known of a part. Each of the two numbers is the `rounds` entry under which that was done, or 0. */
typedef struct {
    size_t surveyed;
    size_t lowered;
    fccs_value value;
} fccs_remembered_part;

/* Set the first five fields, and zero the rest. */
typedef struct {
    fccs_graph *graph;
    const fccs_formula *formula;
    size_t dim; /* or 0 if it is not known */
    size_t j;
    fccs_error *error;

    double index[FCCS_FORMULA_MAX_LOOPS];
    size_t counts[FCCS_FORMULA_MAX_LOOPS]; /* of the terms of the loops in hand */
    double steps;                          /* of all that was measured */
    double operations;                     /* those of them that depend on x or y */
    size_t lowered; /* nodes so far: this also counts those in bounds, which measuring evaluates */
    size_t remembered_count;
    fccs_remembered_loop remembered[FCCS_REMEMBERED_LOOPS];
    /* Entry 0 is new for each pass over a formula, and entry slot + 1 for each value of that loop's index. */
    size_t rounds[FCCS_FORMULA_MAX_LOOPS + 1];
    size_t round_count;
    size_t part_capacity;
    fccs_remembered_part *parts; /* in the graph's arena */
} fccs_lowering;

/* Starts a pass over the formula, forgetting the last one. Measuring does this itself. */
fccs_status fccs_lowering_start(fccs_lowering *lowering);

static inline void fccs_lowering_set_index(fccs_lowering *lowering, const fccs_syntax *loop, double index)
{
    lowering->index[loop->slot] = index;
    lowering->rounds[loop->slot + 1] = ++lowering->round_count;
}

/* A number that changes whenever the value of the node may have. */
static inline size_t fccs_lowering_round(const fccs_lowering *lowering, const fccs_syntax *node)
{
    const unsigned indices = node->uses / FCCS_USES_INDEX(0);

    return lowering->rounds[indices == 0 ? 0 : 32 - __builtin_clz(indices)];
}

/* Counts the formula `copies` times against the limits, without building anything. */
fccs_status fccs_lowering_measure(fccs_lowering *lowering, size_t copies);
/* The whole formula, which has been measured. A constant result is finite. */
fccs_status fccs_lower_formula(fccs_lowering *lowering, fccs_value *value);

/* One node of it, given the indices of the loops around that. */
fccs_status fccs_lower_node(fccs_lowering *lowering, const fccs_syntax *node, fccs_value *value);

/* The loop's entry, made if need be; NULL if it is not one to remember, or there is no room. */
fccs_remembered_loop *fccs_remember_loop(fccs_lowering *lowering, const fccs_syntax *loop);
/* The bounds of a loop, given the indices of those around it. */
fccs_status fccs_lower_range(fccs_lowering *lowering, const fccs_syntax *loop, double *first, size_t *count);
/* The subscript of a y, from 1. */
fccs_status fccs_lower_subscript(fccs_lowering *lowering, const fccs_syntax *y, size_t *subscript);

/* " for j = 3" if the node depends on j, or the like for the innermost index that it depends on; else "". */
const char *fccs_describe_place(const fccs_lowering *lowering, const fccs_syntax *node, char text[64]);
fccs_status fccs_refuse_steps(const fccs_lowering *lowering, const fccs_syntax *node);
/* FCCS_OK, or why the graph could not be built. */
fccs_status fccs_graph_status(const fccs_graph *graph, fccs_error *error);

#endif
