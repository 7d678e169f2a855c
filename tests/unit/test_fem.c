#include "base/numeric.h"
#include "helmholtz/fem/fem.h"

#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>

#include <cmocka.h>
#ifdef FCCS_HAVE_PETSC
#include <petscsys.h>
#endif

/* The media have one random dimension.
 *   SLOPED: n = (1 + y/4) / (1 + x), with a source made for the particular solution exp(x), and g = (1 + i) (1 + x).
 *   LAYERED: n = 1 + y/4 up to `interface`, and 2 from there on, with no source. */
typedef enum {
    SLOPED,
    LAYERED
} medium_kind;

enum {
    POINTS = 3,
    OUTPUTS = POINTS + 2
};

typedef struct {
    medium_kind kind;
    double y;          /* that the source is made for */
    double absorption; /* of the second layer */
    double x[POINTS];
    fccs_fem_problem problem;
} example;

typedef long double _Complex wide;

static const double interface = 0.3;

static fccs_status index_at(void *context, size_t j, size_t count, const double *x, double *values, fccs_error *error)
{
    const example *e = context;
    const double size = j == 0 ? 1 : 0.25;
    const double layer = j == 0 ? 2 : 0;

    (void)error;
    for (size_t p = 0; p < count; p++) {
        values[p] = e->kind == SLOPED ? size / (1 + x[p]) : x[p] < interface ? size : layer;
    }
    return FCCS_OK;
}

static fccs_status absorption_at(void *context, size_t count, const double *x, double *values, fccs_error *error)
{
    const example *e = context;

    (void)error;
    for (size_t p = 0; p < count; p++) {
        values[p] = x[p] < interface ? 0 : e->absorption;
    }
    return FCCS_OK;
}

static fccs_status source_at(void *context, size_t count, const double *x, fccs_complex *values, fccs_error *error)
{
    const example *e = context;

    (void)error;
    for (size_t p = 0; p < count; p++) {
        const double local = e->problem.wavenumber * (1 + e->y / 4) / (1 + x[p]);
        values[p] = (1 + local * local) * exp(x[p]);
    }
    return FCCS_OK;
}

static fccs_status weight_at(void *context, int derivative, size_t count, const double *x, fccs_complex *values,
                             fccs_error *error)
{
    (void)context, (void)error;
    for (size_t p = 0; p < count; p++) {
        values[p] = CMPLX(1, 1) * (derivative ? 1 : 1 + x[p]);
    }
    return FCCS_OK;
}

static void pose(example *e, medium_kind kind, double wavenumber, double y)
{
    *e = (example){.kind = kind, .y = y, .x = {1, 0, 0.61803}};
    e->problem = (fccs_fem_problem){.dim = 1,
                                    .index = index_at,
                                    .source = kind == SLOPED ? source_at : NULL,
                                    .weight = weight_at,
                                    .context = e,
                                    .wavenumber = wavenumber,
                                    .boundary = {.u_left = CMPLX(2, -1), .n_inf = 1.7},
                                    .x_count = POINTS,
                                    .x = e->x,
                                    .l2 = kind == SLOPED,
                                    .h1 = kind == SLOPED};
}

/* u = exp(x) + a (1 + x)^r + b (1 + x)^s, where r and s solve r (r - 1) + (k (1 + y/4))^2 = 0. */
static void solve_sloped(const example *e, fccs_complex *truth)
{
    const long double k = e->problem.wavenumber;
    const long double speed = k * (1 + (long double)e->y / 4);
    const wide root = csqrtl(0.25L - speed * speed);
    const wide r = 0.5L + root;
    const wide s = 0.5L - root;
    const wide robin = I * k * e->problem.boundary.n_inf;
    const wide at_r = cpowl(2, r) * (r / 2 - robin);
    const wide at_s = cpowl(2, s) * (s / 2 - robin);
    const wide left = (wide)e->problem.boundary.u_left - 1;
    const wide a = (-expl(1) * (1 - robin) - left * at_s) / (at_r - at_s);
    const wide b = left - a;
    wide u[POINTS];

    for (size_t n = 0; n < POINTS; n++) {
        u[n] = expl(e->x[n]) + a * cpowl(1.0L + e->x[n], r) + b * cpowl(1.0L + e->x[n], s);
        truth[n] = (fccs_complex)u[n];
    }
    const wide moment = expl(1) + a * (cpowl(2, r + 2) - 1) / (r + 2) + b * (cpowl(2, s + 2) - 1) / (s + 2);
    truth[POINTS] = (fccs_complex)(CMPLX(1, -1) * moment);
    truth[POINTS + 1] = (fccs_complex)(CMPLX(1, -1) * (moment + u[0] - u[1]));
}

/* Propagates (u, u') from x = 1 back to `x` through the layers, and returns u + mix u'. */
static wide propagate_back(const example *e, long double x, wide mix)
{
    const long double k = e->problem.wavenumber;
    const wide speeds[] = {k * CMPLX(2, e->absorption), k * (1 + (long double)e->y / 4)};
    const long double steps[] = {fmaxl(x, interface) - 1, fminl(x - interface, 0)};
    wide u = 1;
    wide slope = I * k * e->problem.boundary.n_inf;

    for (int layer = 0; layer < 2; layer++) {
        const wide angle = speeds[layer] * steps[layer];
        const wide next = u * ccosl(angle) + slope * csinl(angle) / speeds[layer];
        slope = slope * ccosl(angle) - u * speeds[layer] * csinl(angle);
        u = next;
    }
    return u + mix * slope;
}

typedef struct {
    fccs_fem_plan plan;
    double misses[OUTPUTS];
    double errors[OUTPUTS];
    double miss; /* the largest of each */
    double error;
} outcome;

/* Solves, and checks that every error estimate covers the true error. */
static outcome solve(example *e)
{
    fccs_complex truth[OUTPUTS];
    fccs_complex values[OUTPUTS];
    fccs_error error = {""};
    fccs_fem *fem = NULL;
    outcome found = {0};

    if (fccs_fem_create(&e->problem, &fem, &error) != FCCS_OK) {
        fail_msg("%s", error.message);
    }
    found.plan = fccs_fem_describe(fem);
    assert_int_equal(fccs_fem_solve(fem, &e->y, values, found.errors, &error), FCCS_OK);
    fccs_fem_destroy(fem);
    solve_sloped(e, truth);
    for (size_t n = 0; e->kind == LAYERED && n < POINTS; n++) {
        /* The wave that runs to the right, before x = 0, has the amplitude (u + u' / (i k N)) / 2. */
        const long double incoming = (long double)e->problem.wavenumber * e->problem.boundary.incident;
        const wide factor = incoming > 0 ? 2 / propagate_back(e, 0, 1 / (I * incoming))
                                         : e->problem.boundary.u_left / propagate_back(e, 0, 0);
        truth[n] = (fccs_complex)(factor * propagate_back(e, e->x[n], 0));
    }
    for (size_t n = 0; n < found.plan.outputs; n++) {
        found.misses[n] = cabs(values[n] - truth[n]);
        found.miss = fmax(found.miss, found.misses[n]);
        found.error = fmax(found.error, found.errors[n]);
        if (!(found.misses[n] <= found.errors[n] + (e->absorption > 0 ? 0 : 1e-17))) {
            fail_msg("k = %g, degree %d, %d cells: output %zu is off by %.2e, but claims %.2e", e->problem.wavenumber,
                     found.plan.degree, (int)found.plan.cells, n, found.misses[n], found.errors[n]);
        }
    }
    return found;
}

static outcome solve_uniform(medium_kind kind, double wavenumber, int degree, uint64_t cells)
{
    example e;

    pose(&e, kind, wavenumber, 0.5);
    e.problem.degree = degree;
    e.problem.cells = cells;
    return solve(&e);
}

/* At a node the order is twice the degree. */
static void converges_at_the_theoretical_order(void **state)
{
    (void)state;
    for (int degree = 1; degree <= 8; degree++) {
        const double wavenumber = degree <= 3 ? 20 : 400;
        const uint64_t cells = degree <= 3 ? 256 / degree / degree : 1800 / (degree * degree) + 44;
        const outcome coarse = solve_uniform(SLOPED, wavenumber, degree, cells);
        const outcome fine = solve_uniform(SLOPED, wavenumber, degree, 2 * cells);
        const double order = log2(coarse.misses[0] / fine.misses[0]);
        if (fabs(order - 2 * degree) > 0.06 * 2 * degree) {
            fail_msg("degree %d converges at order %.2f", degree, order);
        }
        assert_true(fine.errors[0] < 4 * fine.misses[0] + 1e-11);
    }
}

static void reaches_round_off_at_every_wavenumber(void **state)
{
    static const double wavenumbers[] = {1e-3, 0.1, 1, 7, 64, 1e3, 3e4};

    (void)state;
    for (size_t n = 0; n < sizeof wavenumbers / sizeof *wavenumbers; n++) {
        example e;
        pose(&e, SLOPED, wavenumbers[n], n % 2 == 0 ? 1 : -0.375);
        assert_true(solve(&e).error < 1e-12 + 2e-13 * wavenumbers[n]);
    }
}

static void covers_its_error_with_an_incident_wave_and_absorption(void **state)
{
    (void)state;
    for (uint64_t n = 0; n < 60; n++) {
        example e;
        pose(&e, LAYERED, pow(10, 4.5 * fccs_uniform(11, n) - 2), 2 * fccs_uniform(12, n) - 1);
        e.absorption = n % 3 == 0 ? 0 : 1.5 * pow(1e-3, fccs_uniform(13, n));
        e.problem.absorption = e.absorption > 0 ? absorption_at : NULL;
        e.problem.boundary.incident = n % 4 == 0 ? 0 : pow(100, fccs_uniform(14, n) - 0.5);
        e.problem.tolerance = n % 5 == 0 ? 1e-3 : 0;
        assert_true(solve(&e).error < (n % 5 == 0 ? 1e-3 : 1e-8));
    }
}

static void keeps_the_digits_of_a_wave_behind_a_metal(void **state)
{
    example e;

    (void)state;
    pose(&e, LAYERED, 60, 0.5);
    e.absorption = 3;
    e.problem.absorption = absorption_at;
    e.problem.boundary.incident = 1;
    assert_true(solve(&e).errors[0] < 1e-8 * exp(-60 * 3 * (1 - interface)));
}

static void a_loose_tolerance_is_cheaper(void **state)
{
    example e;

    (void)state;
    pose(&e, SLOPED, 200, 0.25);
    const outcome tight = solve(&e);
    e.problem.tolerance = 1e-3;
    const outcome loose = solve(&e);
    assert_true(loose.plan.degree < tight.plan.degree);
    assert_false(fccs_key_equal(loose.plan.key, tight.plan.key));
    assert_true(loose.error < 1e-5);
}

static void fills_in_the_degree_or_the_mesh(void **state)
{
    example e;

    (void)state;
    pose(&e, SLOPED, 30, 0.5);
    e.problem.tolerance = 1e-6;
    e.problem.degree = 3;
    outcome found = solve(&e);
    assert_true(found.plan.degree == 3 && found.error < 1e-7);
    e.problem.degree = 0;
    e.problem.cells = 9;
    found = solve(&e);
    assert_true(found.plan.cells == 9 && found.error < 1e-7);
}

/* A plain solve would be off by about 1e-7 here. */
static void the_published_mesh_loses_nothing_to_round_off(void **state)
{
    (void)state;
    assert_true(solve_uniform(SLOPED, 0.25, 1, 65537).misses[0] < 1e-10);
    assert_true(solve_uniform(SLOPED, 1, 2, 65537).misses[0] < 1e-13);
}

static void finds_a_jump_in_the_medium(void **state)
{
    (void)state;
    for (int n = 0; n < 3; n++) {
        example e;
        pose(&e, LAYERED, 0.7 * pow(20, n), -1);
        assert_true(solve(&e).error < 1e-10 * fmax(1, e.problem.wavenumber));
    }
    assert_true(solve_uniform(LAYERED, 10, 6, 37).miss > 1e-4);
}

/* With k n h = pi, a cell's bubbles resonate, and cannot be eliminated on their own. */
static void survives_cells_of_half_a_wavelength(void **state)
{
    (void)state;
    assert_true(solve_uniform(LAYERED, 10 * FCCS_PI, 12, 20).error < 1e-8);
}

static void covers_its_error_on_seeded_discretisations(void **state)
{
    (void)state;
    for (uint64_t n = 0; n < 60; n++) {
        example e;
        pose(&e, SLOPED, pow(300, fccs_uniform(1, n)), 2 * fccs_uniform(2, n) - 1);
        e.problem.boundary.n_inf = pow(100, fccs_uniform(3, n) - 0.5);
        e.problem.degree = 1 + (int)(FCCS_FEM_MAX_DEGREE * pow(fccs_uniform(4, n), 2));
        e.problem.cells = (uint64_t)ceil(1.25 * e.problem.wavenumber / e.problem.degree * pow(30, fccs_uniform(5, n)));
        solve(&e);
    }
}

static void bits_do_not_depend_on_earlier_samples(void **state)
{
    const double points[] = {0.5, -1, 0.5};
    fccs_complex values[3][OUTPUTS];
    double errors[3][OUTPUTS];
    fccs_fem *fem = NULL;
    example e;

    (void)state;
    pose(&e, SLOPED, 90, 0);
    assert_int_equal(fccs_fem_create(&e.problem, &fem, NULL), FCCS_OK);
    for (size_t n = 0; n < 3; n++) {
        assert_int_equal(fccs_fem_solve(fem, &points[n], values[n], errors[n], NULL), FCCS_OK);
    }
    fccs_fem_destroy(fem);
    assert_memory_equal(values[0], values[2], sizeof values[0]);
    assert_memory_equal(errors[0], errors[2], sizeof errors[0]);
    assert_true(cabs(values[0][0] - values[1][0]) > 1e-3);
}

static void expect_failure(const example *e, fccs_status status, const char *words)
{
    fccs_error error = {""};
    fccs_fem *fem = NULL;

    assert_int_equal(fccs_fem_create(&e->problem, &fem, &error), status);
    assert_null(fem);
    if (strstr(error.message, words) == NULL) {
        fail_msg("'%s' lacks '%s'", error.message, words);
    }
}

static void refuses_what_it_cannot_mesh(void **state)
{
    example e;

    (void)state;
    pose(&e, SLOPED, 1e8, 0);
    expect_failure(&e, FCCS_BAD_INPUT, "`solver=\"auto\"`");
    pose(&e, SLOPED, 1000, 0);
    e.problem.degree = 1;
    e.problem.cells = 100;
    expect_failure(&e, FCCS_BAD_INPUT, "at least 625 cells");
    e.problem.cells = UINT64_MAX;
    expect_failure(&e, FCCS_BAD_INPUT, "`cells` must be at most");
    e.problem.degree = FCCS_FEM_MAX_DEGREE + 1;
    expect_failure(&e, FCCS_BAD_INPUT, "`degree`");
}

static void takes_petsc_options_and_leaves_signals_alone(void **state)
{
    struct sigaction before;
    struct sigaction during;
    example e;

    (void)state;
    pose(&e, SLOPED, 5, 0.5);
    sigaction(SIGTERM, NULL, &before);
    assert_int_equal(fccs_fem_start(4, (const char *[]){"-ksp_type", "gmres", "-pc_type", "jacobi"}, NULL), FCCS_OK);
    sigaction(SIGTERM, NULL, &during);
    assert_true(before.sa_handler == during.sa_handler);
    assert_true(solve(&e).error < 1e-10);
    fccs_fem_stop();

    assert_int_equal(fccs_fem_start(2, (const char *[]){"-ksp_type", "nonesuch"}, NULL), FCCS_OK);
    expect_failure(&e, FCCS_BAD_INPUT, "nonesuch");
    fccs_fem_stop();

    const char *const starved[] = {"-ksp_type", "gmres", "-pc_type", "none", "-ksp_max_it", "1"};
    assert_int_equal(fccs_fem_start(6, starved, NULL), FCCS_OK);
    expect_failure(&e, FCCS_FAILED, "DIVERGED_ITS");
    fccs_fem_stop();
}

#ifdef FCCS_HAVE_PETSC
static void takes_only_prefixed_options_from_a_host(void **state)
{
    PetscBool used = PETSC_TRUE;
    example e;

    (void)state;
    pose(&e, SLOPED, 5, 0.5);
    const outcome alone = solve(&e);
    assert_int_equal(PetscInitializeNoArguments(), 0);
    assert_int_equal(PetscOptionsInsertString(NULL, "-pc_type jacobi -vec_type nonesuch -sub_pc_type nonesuch"), 0);
    assert_true(solve(&e).miss == alone.miss);
    assert_int_equal(PetscOptionsUsed(NULL, "pc_type", &used), 0);
    assert_false(used);

    /* Block Jacobi makes an inner solver, which must not see the host's options either. */
    assert_int_equal(PetscOptionsSetValue(NULL, "-fccs_pc_type", "bjacobi"), 0);
    assert_true(solve(&e).error < 1e-10);
    assert_int_equal(PetscOptionsSetValue(NULL, "-fccs_pc_type", "jacobi"), 0);
    expect_failure(&e, FCCS_FAILED, "did not converge");
    assert_true(PetscInitializeCalled);
    assert_int_equal(PetscFinalize(), 0);
}
#endif

static void says_that_petsc_is_missing(void **state)
{
    example e;

    (void)state;
    pose(&e, SLOPED, 1, 0);
    expect_failure(&e, FCCS_BAD_INPUT, "PETSc with complex scalars");
}

int main(void)
{
    const struct CMUnitTest without[] = {cmocka_unit_test(says_that_petsc_is_missing)};
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(converges_at_the_theoretical_order),
        cmocka_unit_test(reaches_round_off_at_every_wavenumber),
        cmocka_unit_test(covers_its_error_with_an_incident_wave_and_absorption),
        cmocka_unit_test(keeps_the_digits_of_a_wave_behind_a_metal),
        cmocka_unit_test(a_loose_tolerance_is_cheaper),
        cmocka_unit_test(fills_in_the_degree_or_the_mesh),
        cmocka_unit_test(the_published_mesh_loses_nothing_to_round_off),
        cmocka_unit_test(finds_a_jump_in_the_medium),
        cmocka_unit_test(survives_cells_of_half_a_wavelength),
        cmocka_unit_test(covers_its_error_on_seeded_discretisations),
        cmocka_unit_test(bits_do_not_depend_on_earlier_samples),
        cmocka_unit_test(refuses_what_it_cannot_mesh),
        cmocka_unit_test(takes_petsc_options_and_leaves_signals_alone),
#ifdef FCCS_HAVE_PETSC
        cmocka_unit_test(takes_only_prefixed_options_from_a_host),
#endif
    };

    return fccs_fem_available(NULL) == FCCS_OK ? cmocka_run_group_tests(tests, NULL, NULL)
                                               : cmocka_run_group_tests(without, NULL, NULL);
}
