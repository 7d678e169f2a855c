/* Runs on three ranks. An assertion that fails on one rank only would leave the others waiting, so ctest's time limit
 * ends such a run. */
#include "../unit/scratch.h"
#include "helmholtz/fem/fem.h"

#include <fccs/helmholtz.h>
#include <fccs/mpi.h>

#include <complex.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

static int rank;

static int integrand(size_t count, const double *points, double *values, void *context)
{
    (void)context;
    for (size_t p = 0; p < count; p++) {
        values[p] = exp(points[2 * p] * points[2 * p + 1]);
    }
    return 0;
}

static fccs_options *options_on(MPI_Comm communicator)
{
    fccs_options *options = NULL;

    assert_int_equal(fccs_options_create(&options, NULL), FCCS_OK);
    assert_int_equal(fccs_options_set_communicator(options, communicator, NULL), FCCS_OK);
    return options;
}

/* Takes over `options`. */
static fccs_status integrate(double wavenumber, fccs_options *options, fccs_complex *value, fccs_error *error)
{
    fccs_integral *integral = NULL;
    fccs_result *result = NULL;

    assert_int_equal(fccs_integral_create(2, 1, &integral, NULL), FCCS_OK);
    fccs_integral_set_real_integrand(integral, isnan(wavenumber) ? NULL : integrand, NULL);
    fccs_integral_set_direction(integral, (double[]){1, 2}, NULL);
    fccs_integral_set_wavenumbers(integral, 1, &wavenumber, NULL);
    const fccs_status status = fccs_integrate(integral, options, &result, error);
    *value = status == FCCS_OK ? fccs_result_values(result)[0] : 0;
    fccs_result_destroy(result);
    fccs_integral_destroy(integral);
    fccs_options_destroy(options);
    return status;
}

static void assert_refused(double wavenumber, fccs_options *options, const char *words)
{
    fccs_error error = {""};
    fccs_complex value = 0;

    assert_int_equal(integrate(wavenumber, options, &value, &error), FCCS_BAD_INPUT);
    ASSERT_MENTIONS(error.message, words);
}

static void ranks_with_different_problems_all_fail(void **state)
{
    (void)state;
    assert_refused(rank == 2 ? 6 : 5, options_on(MPI_COMM_WORLD), "ranks 0 and 2 were given different problems: k ");
    assert_refused(rank == 1 ? NAN : 5, options_on(MPI_COMM_WORLD), "no integrand");

    fccs_options *options = options_on(MPI_COMM_WORLD);
    fccs_options_set_level(options, rank == 0 ? 4 : 3, NULL);
    assert_refused(5, options, "level differs");
    options = options_on(MPI_COMM_WORLD);
    fccs_options_set_tolerance(options, rank == 1 ? 1e-3 : 1e-4, 0, NULL);
    assert_refused(5, options, "tol differs");
    options = options_on(MPI_COMM_WORLD);
    fccs_options_set_dry_run(options, rank == 1);
    assert_refused(5, options, "dry-run differs");
}

/* Each rank is in a folder of its own. */
static void only_rank_0_needs_the_output(void **state)
{
    fccs_complex values[2];

    (void)state;
    assert_int_equal(integrate(5, options_on(MPI_COMM_NULL), &values[0], NULL), FCCS_OK);
    for (int run = 0; run < 2; run++) {
        fccs_options *options = options_on(MPI_COMM_WORLD);
        fccs_options_set_output(options, rank == 1 ? NULL : "run.h5", FCCS_OUTPUT_RESUME, NULL);
        assert_int_equal(integrate(5, options, &values[1], NULL), FCCS_OK);
        assert_memory_equal(&values[0], &values[1], sizeof *values);
        assert_int_equal(scratch_files(0), rank == 0);
    }
    fccs_options *options = options_on(MPI_COMM_WORLD);
    fccs_options_set_output(options, "run.h5", FCCS_OUTPUT_NEW, NULL);
    assert_refused(5, options, "run.h5 exists");
}

static fccs_complex mean_on(MPI_Comm communicator, fccs_solver solver)
{
    fccs_options *options = options_on(communicator);
    fccs_helmholtz *problem = NULL;
    fccs_result *result = NULL;

    assert_int_equal(fccs_helmholtz_create(2, &problem, NULL), FCCS_OK);
    fccs_helmholtz_set_medium_formulas(problem, NULL, "0.1*sin(j*pi*x)", NULL);
    fccs_helmholtz_set_wavenumbers(problem, 1, (double[]){7}, NULL);
    fccs_helmholtz_set_solver(problem, solver, NULL);
    assert_int_equal(fccs_helmholtz_solve(problem, options, &result, NULL), FCCS_OK);
    const fccs_complex mean = fccs_result_values(result)[0];
    fccs_result_destroy(result);
    fccs_helmholtz_destroy(problem);
    fccs_options_destroy(options);
    return mean;
}

/* Rank 0 first stays out of PETSc, which the others start and stop without it. */
static void finite_elements_run_on_any_communicator(void **state)
{
    MPI_Comm part = MPI_COMM_NULL;

    (void)state;
    if (fccs_fem_available(NULL) != FCCS_OK) {
        skip();
    }
    MPI_Comm_split(MPI_COMM_WORLD, rank == 0, rank, &part);
    const fccs_complex on_part = mean_on(part, rank == 0 ? FCCS_SOLVER_AUTO : FCCS_SOLVER_FEM);
    const fccs_complex on_all = mean_on(MPI_COMM_WORLD, FCCS_SOLVER_FEM);
    const fccs_complex alone = mean_on(MPI_COMM_NULL, FCCS_SOLVER_FEM);
    MPI_Comm_free(&part);
    assert_memory_equal(&on_all, &alone, sizeof alone);
    assert_true(cabs(on_part - alone) <= (rank == 0 ? 2e-8 : 0));
}

static void a_communicator_is_refused_before_mpi_starts(void **state)
{
    fccs_options *options = NULL;
    fccs_error error = {""};

    (void)state;
    assert_int_equal(fccs_options_create(&options, NULL), FCCS_OK);
    assert_int_equal(fccs_options_set_communicator(options, MPI_COMM_WORLD, &error), FCCS_BAD_INPUT);
    assert_non_null(strstr(error.message, "before MPI_Init"));
    fccs_options_destroy(options);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest early_tests[] = {cmocka_unit_test(a_communicator_is_refused_before_mpi_starts)};
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ranks_with_different_problems_all_fail),
        SCRATCH_TEST(only_rank_0_needs_the_output),
        cmocka_unit_test(finite_elements_run_on_any_communicator),
    };

    int failures = cmocka_run_group_tests(early_tests, NULL, NULL);
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    failures += cmocka_run_group_tests(tests, NULL, NULL);
    MPI_Finalize();
    return failures;
}
