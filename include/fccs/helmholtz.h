/* Statistics of the solution of a Helmholtz problem with a random refractive index:
 *
 *     u'' + k^2 n(x, y)^2 u = F(x) on (A, B),    u(A) = u_left or an incident wave,    u'(B) = i k n_inf u(B),
 *     n(x, y) = n_0(x) + sum over j = 1..dim of n_j(x) y_j.
 *
 * Unless they are set, the interval is (0, 1) and each y_j is uniform on [-1, 1]. Time enters as exp(-i omega t), so a
 * positive imaginary part of n_0 absorbs.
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
    FCCS_QUANTITY_H1 = 5,        /* E[integral of u' conj(g') + u conj(g)] */
    /* These need an incident wave, from a medium of index N. */
    FCCS_QUANTITY_REFLECTION = 6,   /* E[r] */
    FCCS_QUANTITY_TRANSMISSION = 7, /* E[t] */
    FCCS_QUANTITY_REFLECTANCE = 8,  /* E[|r|^2] */
    FCCS_QUANTITY_TRANSMITTANCE = 9 /* (n_inf / N) E[|t|^2] */
} fccs_quantity;

typedef enum {
    FCCS_SOLVER_AUTO = 0,       /* accurate at every wavenumber */
    FCCS_SOLVER_ASYMPTOTIC = 1, /* the WKB expansion of a given order */
    FCCS_SOLVER_FEM = 2         /* finite elements, on PETSc */
} fccs_solver;

/* Fills `values` with n_j, for j from 0 to dim, at `count` points of [A, B]. These callbacks are called on every rank,
 * from inside fccs_helmholtz_solve, and must give the same values each time, and up to round-off on each rank. A
 * non-zero return stops the run. */
typedef int (*fccs_medium_fn)(size_t j, size_t count, const double *x, double *values, void *context);
/* The same for F, g or a complex n_0. */
typedef int (*fccs_profile_fn)(size_t count, const double *x, fccs_complex *values, void *context);
/* The same for the covariance of the index between x1[p] and x2[p]. */
typedef int (*fccs_covariance_fn)(size_t count, const double *x1, const double *x2, double *values, void *context);

/* Starts with F = 0, u_left = 1, n_inf = 1, and the mean at x = B; the medium and the wavenumbers must be set.
 * `dim` may be 0 if a table is to give it, or if the medium is not random. */
FCCS_API fccs_status fccs_helmholtz_create(size_t dim, fccs_helmholtz **problem, fccs_error *error);
FCCS_API void fccs_helmholtz_destroy(fccs_helmholtz *problem);
/* The dimension given, or else the table's. */
FCCS_API size_t fccs_helmholtz_dim(const fccs_helmholtz *problem);
/* Adds NAME=FORMULA, a named part for the definitions and formulas that are given after it. */
FCCS_API fccs_status fccs_helmholtz_define(fccs_helmholtz *problem, const char *definition, fccs_error *error);
/* The interval [A, B]. Every x is in its units, and k in their inverse. Set it before a table and the positions. */
FCCS_API fccs_status fccs_helmholtz_set_domain(fccs_helmholtz *problem, double lower, double upper, fccs_error *error);

/* ---- The medium: the last of these calls holds ---- */

/* `n0` is a real or complex formula in x (NULL for 1), and `nj` a real one in j and x. `nj` is NULL if the medium is
 * not random, or has a covariance. */
FCCS_API fccs_status fccs_helmholtz_set_medium_formulas(fccs_helmholtz *problem, const char *n0, const char *nj,
                                                        fccs_error *error);
FCCS_API void fccs_helmholtz_set_medium_callback(fccs_helmholtz *problem, fccs_medium_fn medium, void *context);
/* `table` is rows x columns, row by row, with the columns x, n_0, n_1, ... The rows may come in any order and spacing,
 * and must cover [A, B] to within one step. Two rows with one x, in a table sorted by x, make a jump. A `dim` below
 * columns - 2 uses the leading columns. The result's notes say what was read. */
FCCS_API fccs_status fccs_helmholtz_set_medium_table(fccs_helmholtz *problem, size_t rows, size_t columns,
                                                     const double *table, fccs_error *error);
/* The same with a name for each column, such as "n2", which places it as a file's header does; "-" leaves one out,
 * and "n0_im" is the imaginary part of n_0. */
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

/* ---- More about the medium. These calls may come before or after those above, and NULL undoes each. ---- */

/* A complex n_0, in place of the formula or of the callback's j = 0. It excludes a table. */
FCCS_API void fccs_helmholtz_set_n0_callback(fccs_helmholtz *problem, fccs_profile_fn n0, void *context);
/* Makes the n_j the `dim` leading Karhunen-Loeve modes of a covariance, scaled for the variance of y_j. The formula is
 * in x1 and x2. It excludes any other n_j. */
FCCS_API fccs_status fccs_helmholtz_set_covariance_formula(fccs_helmholtz *problem, const char *covariance,
                                                           fccs_error *error);
FCCS_API void fccs_helmholtz_set_covariance_callback(fccs_helmholtz *problem, fccs_covariance_fn covariance,
                                                     void *context);
/* The laws of the y_j, written as for fccs_integral_set_distribution. Each must be bounded. */
FCCS_API fccs_status fccs_helmholtz_set_distribution(fccs_helmholtz *problem, const char *distribution,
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
/* A unit wave arrives from the left, out of a medium of index N. Of this and the left value, the last call holds.
 *
 *     u = exp(i k N (x - A)) + r exp(-i k N (x - A)) for x < A,    u = t exp(i k n_inf (x - B)) for x > B. */
FCCS_API fccs_status fccs_helmholtz_set_incident(fccs_helmholtz *problem, double index, fccs_error *error);
FCCS_API fccs_status fccs_helmholtz_set_outer_index(fccs_helmholtz *problem, double n_inf, fccs_error *error);
/* Each must be positive. */
FCCS_API fccs_status fccs_helmholtz_set_wavenumbers(fccs_helmholtz *problem, size_t count, const double *wavenumbers,
                                                    fccs_error *error);

/* ---- What to compute, and how ---- */

/* The points of [A, B] where u is observed, in any order. */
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

/* "mean", "square", "intensity", "variance", "l2", "h1", "reflection", "transmission", "reflectance",
 * "transmittance"; NULL past the last. */
FCCS_API const char *fccs_quantity_name(fccs_quantity quantity);
/* "auto", "asymptotic", "fem"; NULL past the last. */
FCCS_API const char *fccs_solver_name(fccs_solver solver);

/* As fccs_integrate, and collective in the same way. The results are ordered by wavenumber, then by quantity, then by
 * position; a quantity that has no x has one result for each wavenumber. `samples` counts solves. */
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
