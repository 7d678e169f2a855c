/* Gauss rules for probability laws. That of a lognormal law is Hermite's rule in log y. */
#ifndef FCCS_RULE_LAW_GAUSS_H
#define FCCS_RULE_LAW_GAUSS_H

#include "rule/law.h"

#define FCCS_MAX_LAW_GAUSS_POINTS 500

/* The arrays are the caller's. */
typedef struct {
    size_t count;
    double *nodes;   /* increasing values of the variable */
    double *weights; /* they sum to 1 */
    size_t degree_count;
    const size_t *degrees; /* each less than `count` */
    double *polynomials;   /* [node][degree]: the law's orthonormal polynomials, or 0 where the weight underflows */
} fccs_law_rule;

void fccs_law_gauss_rule(const fccs_law *law, const fccs_law_rule *rule);

#endif
