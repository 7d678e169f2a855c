/* The default rule, which chooses between the sparse rule and the train by how each is getting on. */
#ifndef FCCS_QUADRATURE_AUTOMATIC_H
#define FCCS_QUADRATURE_AUTOMATIC_H

#include "quadrature/engine.h"

/* As fccs_engine_solve, which calls it and which it calls for each turn of a rule. */
fccs_status fccs_solve_automatically(fccs_engine *engine, const fccs_problem *problem, const fccs_method *method,
                                     fccs_estimate *estimate, fccs_error *error);

#endif
