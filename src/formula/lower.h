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
    size_t visits; /* of a survey */
    bool lowered;
    fccs_value value;
} fccs_remembered_loop;

/* Set the first five fields, and zero the rest. */
typedef struct {
    fccs_graph *graph;
    const fccs_formula *formula;
    size_t dim; /* or 0 if it is not known */
    size_t j;
    fccs_error *error;

    double index[FCCS_FORMULA_MAX_LOOPS];
    double steps;      /* of all that was measured */
    double operations; /* those of them that depend on x or y */
    size_t lowered;    /* nodes so far: this also counts those in bounds, which measuring evaluates */
    const char *rough; /* a function with a kink or a jump, applied to x or y */
    size_t remembered_count;
    fccs_remembered_loop remembered[FCCS_REMEMBERED_LOOPS];
} fccs_lowering;

/* Counts the formula `copies` times against the limits, without building anything. */
fccs_status fccs_lowering_measure(fccs_lowering *lowering, size_t copies);
/* The whole formula, which has been measured. A constant result is finite. */
fccs_status fccs_lower(fccs_lowering *lowering, fccs_value *value);

/* The loop's entry, made if need be; NULL if it is not one to remember, or there is no room. */
fccs_remembered_loop *fccs_remember_loop(fccs_lowering *lowering, const fccs_syntax *loop);
/* The bounds of a loop, given the indices of those around it. */
fccs_status fccs_lower_range(fccs_lowering *lowering, const fccs_syntax *loop, double *first, size_t *count);
/* The subscript of a y, from 1. */
fccs_status fccs_lower_subscript(fccs_lowering *lowering, const fccs_syntax *y, size_t *subscript);

fccs_status fccs_refuse_steps(const fccs_lowering *lowering, const fccs_syntax *node);
/* FCCS_OK, or why the graph could not be built. */
fccs_status fccs_graph_status(const fccs_graph *graph, fccs_error *error);

#endif
