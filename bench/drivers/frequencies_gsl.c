/* frequencies_gsl DIM SECONDS: the integrals of exp(y1) / (3 + y1) in 1-D, or of exp(y1 + y2 / 2) / (3 + y1 y2) in 2-D
 * with a = (1, 1/2), for k = 1 to 1000 and to 1e-10, by fccs and by GSL's QAWO. Prints the best time of each and their
 * largest relative difference. */
#include "base/numeric.h"
#include "parallel/executor.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_integration.h>
#include <stdio.h>
#include <stdlib.h>

#define TOLERANCE 1e-10

enum {
    WAVENUMBERS = 1000,
    INTERVALS = 100,
    /* The fewest levels of bisection with which QAWO succeeds here: its table's cost is in proportion. */
    TABLE_LEVELS = 4
};

static const double direction[] = {1, 0.5};

static double line(double y, void *unused)
{
    (void)unused;
    return exp(y) / (3 + y);
}

static double plane(double y2, void *y1)
{
    return exp(*(double *)y1 + y2 / 2) / (3 + *(double *)y1 * y2);
}

static int batch(size_t count, const double *points, double *values, void *dim)
{
    for (size_t p = 0; p < count; p++) {
        double y1 = points[p * *(size_t *)dim];
        values[p] = *(size_t *)dim == 1 ? line(y1, NULL) : plane(points[2 * p + 1], &y1);
    }
    return 0;
}

static fccs_result *ours(size_t dim, const double *wavenumbers)
{
    fccs_integral *integral = NULL;
    fccs_options *options = NULL;
    fccs_result *result = NULL;

    fccs_integral_create(dim, 1, &integral, NULL);
    fccs_options_create(&options, NULL);
    fccs_integral_set_real_integrand(integral, batch, &dim);
    fccs_integral_set_direction(integral, direction, NULL);
    fccs_integral_set_wavenumbers(integral, WAVENUMBERS, wavenumbers, NULL);
    fccs_options_set_tolerance(options, TOLERANCE, 0, NULL);
    if (fccs_integrate(integral, options, &result, NULL) != FCCS_OK || fccs_result_outcome(result) != FCCS_CONVERGED) {
        fprintf(stderr, "fccs did not converge\n");
        exit(1);
    }
    fccs_options_destroy(options);
    fccs_integral_destroy(integral);
    return result;
}

/* One table serves the cosine and the sine, whose moments are the same. */
typedef struct {
    gsl_integration_workspace *workspace;
    gsl_integration_qawo_table *table;
    double absolute; /* the tolerance times the size of the complex integral, roughly */
    int part;
} axis;

static double qawo(axis *a, int part, double (*f)(double, void *), void *context)
{
    double value = 0;
    double error = 0;

    a->table->sine = part == 0 ? GSL_INTEG_COSINE : GSL_INTEG_SINE;
    gsl_integration_qawo(&(gsl_function){f, context}, -1, a->absolute, TOLERANCE, INTERVALS, a->workspace, a->table,
                         &value, &error);
    return value;
}

static double inner(double y1, void *context)
{
    axis *a = context;

    return qawo(a, a->part, plane, &y1);
}

static void theirs(size_t dim, const double *wavenumbers, fccs_complex *values)
{
    axis axes[2];

    for (size_t j = 0; j < 2; j++) {
        axes[j] = (axis){gsl_integration_workspace_alloc(INTERVALS),
                         gsl_integration_qawo_table_alloc(1, 2, GSL_INTEG_COSINE, TABLE_LEVELS), 0, 0};
    }
    for (size_t n = 0; n < WAVENUMBERS; n++) {
        for (size_t j = 0; j < dim && j < 2; j++) {
            gsl_integration_qawo_table_set(axes[j].table, wavenumbers[n] * direction[j], 2, GSL_INTEG_COSINE);
            axes[j].absolute = 0.5 * TOLERANCE / pow(wavenumbers[n], (double)(dim - j));
        }
        values[n] = dim == 1 ? CMPLX(qawo(axes, 0, line, NULL), qawo(axes, 1, line, NULL)) : 0;
        for (axes[1].part = 0; axes[1].part < 2 && dim == 2; axes[1].part++) {
            const fccs_complex part = CMPLX(qawo(axes, 0, inner, &axes[1]), qawo(axes, 1, inner, &axes[1]));
            values[n] += axes[1].part == 0 ? part : I * part;
        }
    }
    for (size_t j = 0; j < 2; j++) {
        gsl_integration_workspace_free(axes[j].workspace);
        gsl_integration_qawo_table_free(axes[j].table);
    }
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        fprintf(stderr, "usage: frequencies_gsl DIM SECONDS\n");
        return 2;
    }
    const size_t dim = strtoul(argv[1], NULL, 10) == 1 ? 1 : 2;
    const double end = fccs_clock() + strtod(argv[2], NULL);
    double wavenumbers[WAVENUMBERS];
    fccs_complex values[WAVENUMBERS];
    double best[] = {INFINITY, INFINITY};
    double difference = 0;

    gsl_set_error_handler_off();
    for (size_t n = 0; n < WAVENUMBERS; n++) {
        wavenumbers[n] = (double)n + 1;
    }
    do {
        const double started = fccs_clock();
        fccs_result *result = ours(dim, wavenumbers);
        const double between = fccs_clock();
        theirs(dim, wavenumbers, values);
        best[0] = fccs_min(best[0], between - started);
        best[1] = fccs_min(best[1], fccs_clock() - between);
        for (size_t n = 0; n < WAVENUMBERS; n++) {
            difference = fmax(difference, cabs(fccs_result_values(result)[n] / values[n] - 1));
        }
        fccs_result_destroy(result);
    } while (fccs_clock() < end);
    printf("{\"ours\": %g, \"theirs\": %g, \"difference\": %g}\n", best[0], best[1], difference);
    return 0;
}
