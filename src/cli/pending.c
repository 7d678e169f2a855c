/* Stands in until the Helmholtz library is there. Delete this file then. */
#include "base/error.h"

#include <fccs/helmholtz.h>

#pragma GCC diagnostic ignored "-Wunused-parameter"
fccs_status fccs_helmholtz_create(size_t dim, fccs_helmholtz **problem, fccs_error *error)
{
    return FCCS_FAIL(error, FCCS_FAILED, "this build has no Helmholtz solver");
}
void fccs_helmholtz_destroy(fccs_helmholtz *problem)
{
}
size_t fccs_helmholtz_dim(const fccs_helmholtz *problem)
{
    return 0;
}
fccs_status fccs_helmholtz_set_medium_formulas(fccs_helmholtz *problem, const char *n0, const char *nj,
                                               fccs_error *error)
{
    return FCCS_FAIL(error, FCCS_FAILED, "this build has no Helmholtz solver");
}
void fccs_helmholtz_set_medium_callback(fccs_helmholtz *problem, fccs_medium_fn medium, void *context)
{
}
fccs_status fccs_helmholtz_set_medium_table(fccs_helmholtz *problem, size_t rows, size_t columns, const double *table,
                                            fccs_error *error)
{
    return FCCS_FAIL(error, FCCS_FAILED, "this build has no Helmholtz solver");
}
fccs_status fccs_helmholtz_set_medium_file(fccs_helmholtz *problem, const char *path, fccs_error *error)
{
    return FCCS_FAIL(error, FCCS_FAILED, "this build has no Helmholtz solver");
}
fccs_status fccs_helmholtz_set_source_formula(fccs_helmholtz *problem, const char *source, fccs_error *error)
{
    return FCCS_FAIL(error, FCCS_FAILED, "this build has no Helmholtz solver");
}
void fccs_helmholtz_set_source_callback(fccs_helmholtz *problem, fccs_profile_fn source, void *context)
{
}
fccs_status fccs_helmholtz_set_weight_formula(fccs_helmholtz *problem, const char *weight, fccs_error *error)
{
    return FCCS_FAIL(error, FCCS_FAILED, "this build has no Helmholtz solver");
}
void fccs_helmholtz_set_weight_callback(fccs_helmholtz *problem, fccs_profile_fn weight, void *context)
{
}
fccs_status fccs_helmholtz_set_left_value(fccs_helmholtz *problem, double real, double imaginary, fccs_error *error)
{
    return FCCS_FAIL(error, FCCS_FAILED, "this build has no Helmholtz solver");
}
fccs_status fccs_helmholtz_set_outer_index(fccs_helmholtz *problem, double n_inf, fccs_error *error)
{
    return FCCS_FAIL(error, FCCS_FAILED, "this build has no Helmholtz solver");
}
fccs_status fccs_helmholtz_set_wavenumbers(fccs_helmholtz *problem, size_t count, const double *wavenumbers,
                                           fccs_error *error)
{
    return FCCS_FAIL(error, FCCS_FAILED, "this build has no Helmholtz solver");
}
fccs_status fccs_helmholtz_set_positions(fccs_helmholtz *problem, size_t count, const double *x, fccs_error *error)
{
    return FCCS_FAIL(error, FCCS_FAILED, "this build has no Helmholtz solver");
}
fccs_status fccs_helmholtz_set_quantities(fccs_helmholtz *problem, size_t count, const fccs_quantity *quantities,
                                          fccs_error *error)
{
    return FCCS_FAIL(error, FCCS_FAILED, "this build has no Helmholtz solver");
}
fccs_status fccs_helmholtz_set_solver(fccs_helmholtz *problem, fccs_solver solver, fccs_error *error)
{
    return FCCS_FAIL(error, FCCS_FAILED, "this build has no Helmholtz solver");
}
fccs_status fccs_helmholtz_set_order(fccs_helmholtz *problem, int order, fccs_error *error)
{
    return FCCS_FAIL(error, FCCS_FAILED, "this build has no Helmholtz solver");
}
fccs_status fccs_helmholtz_set_elements(fccs_helmholtz *problem, uint64_t cells, int degree, fccs_error *error)
{
    return FCCS_FAIL(error, FCCS_FAILED, "this build has no Helmholtz solver");
}
const char *fccs_quantity_name(fccs_quantity quantity)
{
    return 0;
}
const char *fccs_solver_name(fccs_solver solver)
{
    return 0;
}
fccs_status fccs_helmholtz_solve(const fccs_helmholtz *problem, const fccs_options *options, fccs_result **result,
                                 fccs_error *error)
{
    return FCCS_FAIL(error, FCCS_FAILED, "this build has no Helmholtz solver");
}
