/* The functions of x that a problem is given, in whichever way they were given. */
#ifndef FCCS_HELMHOLTZ_MEDIUM_INPUTS_H
#define FCCS_HELMHOLTZ_MEDIUM_INPUTS_H

#include "formula/formula.h"
#include "helmholtz/medium/table.h"

#include <fccs/helmholtz.h>

/* F or g: a formula, a callback, or neither. */
typedef struct {
    fccs_formula *formula;
    fccs_profile_fn callback;
    void *context;
} fccs_profile;

/* At most one of `nj`, `callback` and `table` is set. */
typedef struct {
    size_t dim;
    fccs_formula *n0;
    fccs_formula *nj;
    fccs_medium_fn callback;
    void *context;
    fccs_medium_table table;
    fccs_profile source;
    fccs_profile weight;
} fccs_inputs;

static inline bool fccs_profile_is_set(const fccs_profile *profile)
{
    return profile->formula != NULL || profile->callback != NULL;
}

#endif
