/* The functions that a formula may call. */
#ifndef FCCS_FORMULA_FUNCTIONS_H
#define FCCS_FORMULA_FUNCTIONS_H

#include "formula/complex_functions.h"

enum {
    FCCS_MAX_FUNCTION_NAMES = 80
};

/* A function's traits. */
enum {
    FCCS_TAKES_MORE = 1, /* arguments than its arity, two at a time */
    FCCS_GIVES_REAL = 2,
    FCCS_NO_DERIVATIVES = 8,
    FCCS_RECIPROCAL = 16, /* of what the rest of the entry describes */
    FCCS_HAS_ORDER = 32   /* as its first argument, which must be a constant */
};

typedef struct {
    const char *name;
    unsigned arity;
    unsigned traits;
    /* Real arguments go to the first of these three that is set, complex ones to the last. */
    fccs_op op;
    fccs_real (*on_real)(fccs_graph *graph, const fccs_real *arguments);
    fccs_complex_function *on_complex;
} fccs_function;

/* By its name or another spelling, in any letter case; NULL if there is none. */
const fccs_function *fccs_function_find(const char *name);
/* Writes every spelling, and returns their number. */
size_t fccs_function_names(const char **names);

/* `is_complex` tells whether the form of either argument is. A function of one argument ignores `w`. */
fccs_value fccs_function_apply(const fccs_function *function, fccs_graph *graph, fccs_value z, fccs_value w,
                               bool is_complex);

#endif
