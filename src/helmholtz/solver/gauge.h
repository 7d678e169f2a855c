/* The end values that single out a forward wave phi and a driven solution P. Any values give the exact u; those of the
 * ray expansion, cut off where it is best, keep phi and P from oscillating in y. */
#ifndef FCCS_HELMHOLTZ_SOLVER_GAUGE_H
#define FCCS_HELMHOLTZ_SOLVER_GAUGE_H

#include "helmholtz/solver/sites.h"

/* How many jets each series takes at one end. With none, P and Q are zero and phi obeys the radiation condition. */
typedef struct {
    fccs_sites site;
    size_t wave;
    size_t driven;
    size_t adjoint[FCCS_FUNCTIONALS];
} fccs_gauge;

typedef struct {
    fccs_pair logarithmic; /* phi' / phi */
    fccs_pair driven;
    fccs_pair driven_slope;
    fccs_end_term ends[FCCS_FUNCTIONALS];
} fccs_gauge_values;

/* For x = 0 or 1. False when memory runs out. */
bool fccs_gauge_init(fccs_gauge *gauge, fccs_scene *scene, double x);
void fccs_gauge_evaluate(const fccs_gauge *gauge, const fccs_scene *scene, const fccs_group *group,
                         fccs_gauge_values *values);

#endif
