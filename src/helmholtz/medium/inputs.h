/* The functions of x that a problem is given, in whichever way they were given. */
#ifndef FCCS_HELMHOLTZ_MEDIUM_INPUTS_H
#define FCCS_HELMHOLTZ_MEDIUM_INPUTS_H

#include "formula/formula.h"
#include "helmholtz/medium/interval.h"
#include "helmholtz/medium/table.h"

#include <fccs/helmholtz.h>

/* F, g or n_0: a formula, a callback, or neither. */
typedef struct {
    fccs_formula *formula;
    fccs_profile_fn callback;
    void *context;
} fccs_profile;

/* A covariance: a formula, a callback, or neither. */
typedef struct {
    fccs_formula *formula;
    fccs_covariance_fn callback;
    void *context;
} fccs_covariance;

/* In a problem that can be solved, at most one of `nj`, `callback`, `table` and `covariance` is set. */
typedef struct {
    size_t dim; /* 0 if the medium is not random */
    fccs_interval domain;
    fccs_profile n0; /* its callback, if it has one, replaces its formula */
    fccs_formula *nj;
    fccs_medium_fn callback;
    void *context;
    fccs_medium_table table;
    fccs_covariance covariance;
    fccs_profile source;
    fccs_profile weight;
} fccs_inputs;

static inline bool fccs_profile_is_set(const fccs_profile *profile)
{
    return profile->formula != NULL || profile->callback != NULL;
}

static inline bool fccs_covariance_is_set(const fccs_covariance *covariance)
{
    return covariance->formula != NULL || covariance->callback != NULL;
}

#endif
