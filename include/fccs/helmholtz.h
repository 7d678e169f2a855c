/* Statistics of the solution of a Helmholtz problem with a random refractive index:
 *
 *     u'' + k^2 n(x, y)^2 u = F(x) on (0, 1),    u(0) = u_left,    u'(1) = i k n_inf u(1),
 *     n(x, y) = n_0(x) + sum over j = 1..dim of n_j(x) y_j,    each y_j uniform on [-1, 1].
 *
 * The conventions are those of fccs/fccs.h. A setter that fails leaves the problem as it was. */
#ifndef FCCS_HELMHOLTZ_H
#define FCCS_HELMHOLTZ_H

#include <fccs/fccs.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FCCS_MAX_ORDER 12
#define FCCS_MAX_POSITIONS 1000000

typedef struct fccs_helmholtz fccs_helmholtz;

typedef enum {
    FCCS_QUANTITY_MEAN = 0,      /* E[u(x)] */
    FCCS_QUANTITY_SQUARE = 1,    /* E[u(x)^2] */
    FCCS_QUANTITY_INTENSITY = 2, /* E[|u(x)|^2] */
    FCCS_QUANTITY_VARIANCE = 3,  /* E[|u(x) - E u(x)|^2] */
    FCCS_QUANTITY_L2 = 4,        /* E[integral of u conj(g)] */
    FCCS_QUANTITY_H1 = 5         /* E[integral of u' conj(g') + u conj(g)] */
} fccs_quantity;

typedef enum {
    FCCS_SOLVER_AUTO = 0,       /* accurate at every wavenumber */
    FCCS_SOLVER_ASYMPTOTIC = 1, /* the WKB expansion of a given order */
    FCCS_SOLVER_FEM = 2         /* finite elements, on PETSc */
} fccs_solver;

/* Fills `values` with n_j, for j from 0 to dim, at `count` points of [0, 1]. These callbacks are called on every rank,
 * from inside fccs_helmholtz_solve, and must give the same values each time, and up to round-off on each rank. A
 * non-zero return stops the run. */
typedef int (*fccs_medium_fn)(size_t j, size_t count, const double *x, double *values, void *context);
/* The same for F or g. */
typedef int (*fccs_profile_fn)(size_t count, const double *x, fccs_complex *values, void *context);

/* Starts with F = 0, u_left = 1, n_inf = 1, and the mean at x = 1; the medium and the wavenumbers must be set.
 * `dim` may be 0 if a table is to give it. */
FCCS_API fccs_status fccs_helmholtz_create(size_t dim, fccs_helmholtz **problem, fccs_error *error);
FCCS_API void fccs_helmholtz_destroy(fccs_helmholtz *problem);
/* The dimension given, or else the table's. */
FCCS_API size_t fccs_helmholtz_dim(const fccs_helmholtz *problem);
/* Adds NAME=FORMULA, a named part for the definitions and formulas that are given after it. */
FCCS_API fccs_status fccs_helmholtz_define(fccs_helmholtz *problem, const char *definition, fccs_error *error);

/* ---- The medium: the last of these calls holds ---- */

/* `n0` is a formula in x (NULL for 1), and `nj` one in j and x. */
FCCS_API fccs_status fccs_helmholtz_set_medium_formulas(fccs_helmholtz *problem, const char *n0, const char *nj,
                                                        fccs_error *error);
FCCS_API void fccs_helmholtz_set_medium_callback(fccs_helmholtz *problem, fccs_medium_fn medium, void *context);
/* `table` is rows x columns, row by row, with the columns x, n_0, n_1, ... The rows may come in any order and spacing,
 * and must cover [0, 1] to within one step. Two rows with one x, in a table sorted by x, make a jump. A `dim` below
 * columns - 2 uses the leading columns. The result's notes say what was read. */
FCCS_API fccs_status fccs_helmholtz_set_medium_table(fccs_helmholtz *problem, size_t rows, size_t columns,
                                                     const double *table, fccs_error *error);
/* The same with a name for each column, such as "n2", which places it as a file's header does; "-" leaves one out. */
FCCS_API fccs_status fccs_helmholtz_set_medium_table_columns(fccs_helmholtz *problem, size_t rows, size_t columns,
                                                             const double *table, const char *const *names,
                                                             fccs_error *error);
/* The same from a text, HDF5 or NumPy file, which is read at once. */
FCCS_API fccs_status fccs_helmholtz_set_medium_file(fccs_helmholtz *problem, const char *path, fccs_error *error);
/* The same, leaving out the columns or datasets that `skipped` names. Unless `name_count` is 0, `names` then replaces
 * the names of the rest. Messages call these two lists `skip_columns` and `columns`. */
FCCS_API fccs_status fccs_helmholtz_set_medium_file_columns(fccs_helmholtz *problem, const char *path,
                                                            size_t name_count, const char *const *names,
                                                            size_t skip_count, const char *const *skipped,
                                                            fccs_error *error);

/* ---- The other data ---- */

/* F, as a real or complex formula in x, or as a callback. NULL is zero. */
FCCS_API fccs_status fccs_helmholtz_set_source_formula(fccs_helmholtz *problem, const char *source, fccs_error *error);
FCCS_API void fccs_helmholtz_set_source_callback(fccs_helmholtz *problem, fccs_profile_fn source, void *context);
/* The g of the l2 and h1 functionals, likewise. NULL unsets it. */
FCCS_API fccs_status fccs_helmholtz_set_weight_formula(fccs_helmholtz *problem, const char *weight, fccs_error *error);
FCCS_API void fccs_helmholtz_set_weight_callback(fccs_helmholtz *problem, fccs_profile_fn weight, void *context);
FCCS_API fccs_status fccs_helmholtz_set_left_value(fccs_helmholtz *problem, double real, double imaginary,
                                                   fccs_error *error);
FCCS_API fccs_status fccs_helmholtz_set_outer_index(fccs_helmholtz *problem, double n_inf, fccs_error *error);
/* Each must be positive. */
FCCS_API fccs_status fccs_helmholtz_set_wavenumbers(fccs_helmholtz *problem, size_t count, const double *wavenumbers,
                                                    fccs_error *error);

/* ---- What to compute, and how ---- */

/* The points of [0, 1] where u is observed, in any order. */
FCCS_API fccs_status fccs_helmholtz_set_positions(fccs_helmholtz *problem, size_t count, const double *x,
                                                  fccs_error *error);
FCCS_API fccs_status fccs_helmholtz_set_quantities(fccs_helmholtz *problem, size_t count,
                                                   const fccs_quantity *quantities, fccs_error *error);
FCCS_API fccs_status fccs_helmholtz_set_solver(fccs_helmholtz *problem, fccs_solver solver, fccs_error *error);
/* The m of the asymptotic solver, from 0 to FCCS_MAX_ORDER; it starts as 1. */
FCCS_API fccs_status fccs_helmholtz_set_order(fccs_helmholtz *problem, int order, fccs_error *error);
/* The uniform mesh and the polynomial degree of the finite elements; 0 chooses either. */
FCCS_API fccs_status fccs_helmholtz_set_elements(fccs_helmholtz *problem, uint64_t cells, int degree,
                                                 fccs_error *error);

/* "mean", "square", "intensity", "variance", "l2", "h1"; NULL past the last. */
FCCS_API const char *fccs_quantity_name(fccs_quantity quantity);
/* "auto", "asymptotic", "fem"; NULL past the last. */
FCCS_API const char *fccs_solver_name(fccs_solver solver);

/* As fccs_integrate, and collective in the same way. The results are ordered by wavenumber, then by quantity, then by
 * position; l2 and h1 have one result for each wavenumber. `samples` counts solves. */
FCCS_API fccs_status fccs_helmholtz_solve(const fccs_helmholtz *problem, const fccs_options *options,
                                          fccs_result **result, fccs_error *error);

/* ---- What each result is, for `index` below fccs_result_count. These serve fccs_integrate too. ---- */

FCCS_API double fccs_result_wavenumber(const fccs_result *result, size_t index);
/* As fccs_quantity_name, or NULL for a plain integral. */
FCCS_API const char *fccs_result_quantity(const fccs_result *result, size_t index);
/* NaN for a result that has no position. */
FCCS_API double fccs_result_position(const fccs_result *result, size_t index);
/* After the published adaptive method, writes N_mu, N_nu and N_F and returns non-zero. */
FCCS_API int fccs_result_grid_points(const fccs_result *result, uint64_t points[3]);

#ifdef __cplusplus
}
#endif
#endif
