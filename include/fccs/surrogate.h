/* More from the samples of an adaptive run: Sobol indices, and the interpolant of f as a surrogate for it. */
#ifndef FCCS_SURROGATE_H
#define FCCS_SURROGATE_H

#include <fccs/fccs.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Sobol indices ---- */

/* Only the library allocates this, and it may gain fields at its end. Its numbers are NaN if the run ended before it
 * had any. A constant has the variance 0, and all its indices are 0. */
typedef struct {
    size_t row; /* of the result that it describes; for an integral, the number of the output */
    double variance;
    double error;        /* of each index, and of the variance relative to itself */
    const double *first; /* the first-order index of each of the `dim` variables */
    const double *total;
} fccs_sobol;

/* Non-zero also finds the Sobol indices of each output of an integral, without the oscillator, or of each intensity,
 * reflectance and transmittance. The run goes on until their error is within the relative or the absolute tolerance. */
FCCS_API void fccs_options_set_sobol(fccs_options *options, int sobol);
/* They belong to `result`; NULL past the last. */
FCCS_API const fccs_sobol *fccs_result_sobol(const fccs_result *result, size_t index);

/* ---- The interpolant ---- */

/* It never changes, so threads may share one. */
typedef struct fccs_surrogate fccs_surrogate;

/* Non-zero keeps the interpolant of an adaptive integral, in the result on rank 0 and in the output file. */
FCCS_API void fccs_options_set_interpolant(fccs_options *options, int interpolant);
/* Moves the interpolant out of a result, or reads that of a stored run. The caller owns `*surrogate`, which is NULL on
 * failure. One from a result calls the integral's phase and weight callbacks, if it had any, when it is integrated. */
FCCS_API fccs_status fccs_result_take_surrogate(fccs_result *result, fccs_surrogate **surrogate, fccs_error *error);
FCCS_API fccs_status fccs_surrogate_load(const char *path, fccs_surrogate **surrogate, fccs_error *error);
FCCS_API void fccs_surrogate_destroy(fccs_surrogate *surrogate);

FCCS_API size_t fccs_surrogate_dim(const fccs_surrogate *surrogate);
FCCS_API size_t fccs_surrogate_outputs(const fccs_surrogate *surrogate);
/* Non-zero if every sample was real. */
FCCS_API int fccs_surrogate_is_real(const fccs_surrogate *surrogate);
/* For each output, the root mean square of f less the interpolant at random points; NaN if the budget left none. It
 * may be far above the error of the integral that the run was refined for. */
FCCS_API const double *fccs_surrogate_errors(const fccs_surrogate *surrogate);

/* Fills `values` (count x outputs) with the interpolant of f at `points` (count x dim), which must be in the domain. */
FCCS_API fccs_status fccs_surrogate_evaluate(const fccs_surrogate *surrogate, size_t count, const double *points,
                                             fccs_complex *values, fccs_error *error);
/* Fills `values` (count x outputs) with the run's integral at other wavenumbers, with the interpolant in place of f.
 * `direction` has `dim` components, or is NULL for the run's own direction or phase. */
FCCS_API fccs_status fccs_surrogate_integrate(const fccs_surrogate *surrogate, size_t count, const double *wavenumbers,
                                              const double *direction, fccs_complex *values, fccs_error *error);

#ifdef __cplusplus
}
#endif
#endif
