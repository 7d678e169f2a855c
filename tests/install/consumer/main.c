/* Prints the integral of exp(y) exp(50 i y) over [-1, 1]. */
#include <fccs/fccs.h>
#ifdef WITH_MPI
#include <fccs/mpi.h>
#endif

#include <complex.h>
#include <math.h>
#include <stdio.h>

static int exponential(size_t count, const double *points, double *values, void *context)
{
    (void)context;
    for (size_t n = 0; n < count; n++) {
        values[n] = exp(points[n]);
    }
    return 0;
}

static fccs_status print_integral(fccs_integral *integral, fccs_options *options, fccs_error *error)
{
    const double direction = 1;
    const double wavenumber = 50;
    fccs_result *result = NULL;

    fccs_integral_set_real_integrand(integral, exponential, NULL);
    if (fccs_integral_set_direction(integral, &direction, error) != FCCS_OK ||
        fccs_integral_set_wavenumbers(integral, 1, &wavenumber, error) != FCCS_OK ||
#ifdef WITH_MPI
        fccs_options_set_communicator(options, MPI_COMM_WORLD, error) != FCCS_OK ||
#endif
        fccs_integrate(integral, options, &result, error) != FCCS_OK) {
        return FCCS_FAILED;
    }
    printf("%.17g%+.17gj\n", creal(fccs_result_values(result)[0]), cimag(fccs_result_values(result)[0]));
    fccs_result_destroy(result);
    return FCCS_OK;
}

int main(void)
{
    fccs_integral *integral = NULL;
    fccs_options *options = NULL;
    fccs_error error = {""};

#ifdef WITH_MPI
    MPI_Init(NULL, NULL);
#endif
    const int failed = fccs_integral_create(1, 1, &integral, &error) != FCCS_OK ||
                       fccs_options_create(&options, &error) != FCCS_OK ||
                       print_integral(integral, options, &error) != FCCS_OK;
    if (failed) {
        puts(error.message);
    }
    fccs_options_destroy(options);
    fccs_integral_destroy(integral);
#ifdef WITH_MPI
    MPI_Finalize();
#endif
    return failed;
}
