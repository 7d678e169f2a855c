/* The piecewise axis against closed forms, and its callbacks through the public interface. */
#include "grid/domain.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

enum {
    LEVEL = 7,
    NODES = 65
};

typedef struct {
    size_t calls;
    size_t failing_call; /* 0 for none */
} counter;

static int square(size_t j, size_t count, const double *y, double *values, void *context)
{
    counter *c = context;

    (void)j;
    for (size_t n = 0; n < count; n++) {
        values[n] = y[n] * y[n];
    }
    return ++c->calls == c->failing_call ? 5 : 0;
}

static int exponential(size_t count, const double *points, double *values, void *context)
{
    (void)context;
    for (size_t n = 0; n < count; n++) {
        values[n] = exp(points[n]);
    }
    return 0;
}

static double decaying(double y)
{
    return exp(-y);
}

static double kinked(double y)
{
    return fabs(y - 0.25);
}

/* Checks the integral of f exp(i k y) by the nodal weights and by the surpluses, and the interpolant at drawn points.
 */
static void check_axis(fccs_domain domain, double (*f)(double), double k, fccs_complex truth)
{
    double values[NODES];
    fccs_complex nodal[NODES];
    fccs_twofold phase = {0, 0};
    fccs_fibres fibres = {.outer = 1, .inner = 1};
    bool negligible = false;

    assert_true(fccs_domain_init(&domain));
    fccs_axis *axis = domain.axes[0];
    const fccs_axis_kind *kind = axis->kind;
    fccs_frequency frequency = {axis, .frequency = kind->reduce(axis, (fccs_twofold){k, 0}, &phase).high};
    assert_true(fccs_axis_reach(axis, LEVEL) && kind->prepare(axis, &frequency) &&
                kind->nodal_weights(axis, &frequency, LEVEL, LEVEL, nodal));
    fccs_complex sum = 0;
    for (int level = 1, at = 0; level <= LEVEL; level++) {
        fibres.values[level] = values + at;
        for (size_t n = 0; n < (level == 1 ? 1 : fccs_level_size(level)); n++, at++) {
            values[at] = f(axis->nodes[level][n]) * kind->sample_factor(axis, axis->nodes[level][n], &negligible);
            sum += values[at] * nodal[at];
        }
    }
    fccs_complex hierarchical = values[0];
    fccs_real16 t;
    fccs_real16 fits;
    for (int i = 0; i < FCCS_BATCH; i++) {
        t.at[i] = kind->draw(axis, (i + 0.5) / FCCS_BATCH, false);
        fits.at[i] = values[0];
    }
    for (fibres.level = 2; fibres.level <= LEVEL; fibres.level++) {
        double surpluses[NODES];
        fccs_real4 room[3][NODES];
        fccs_real16 basis[NODES];
        fccs_level_weights weights = {room[0], room[1], .bounds = room[2]};
        fibres.surpluses = surpluses;
        assert_true(kind->hierarchize(axis, &fibres));
        assert_true(kind->hierarchical_weights(
            axis, (const fccs_frequency *[]){&frequency, &frequency, &frequency, &frequency}, fibres.level, &weights));
        kind->basis(axis, fibres.level, &t, basis);
        for (size_t n = 0; n < fccs_level_size(fibres.level); n++) {
            hierarchical += surpluses[n] * CMPLX(room[0][n][0], room[1][n][0]);
            assert_true(room[2][n][0] >= 0.999 * hypot(room[0][n][0], room[1][n][0]));
            for (int i = 0; i < FCCS_BATCH; i++) {
                fits.at[i] += surpluses[n] * basis[n].at[i];
            }
        }
    }
    const fccs_complex factor = 2 * axis->half_measure * frequency.norm * fccs_rotation(phase);
    assert_true(cabs(factor * sum - truth) < 1e-7 * cabs(truth));
    assert_true(cabs(factor * (hierarchical * frequency.mean - sum)) < 1e-12 * cabs(truth));
    for (int i = 0; i < FCCS_BATCH; i++) {
        const double y = kind->coordinate(axis, t.at[i]);
        assert_true(fabs(fits.at[i] - f(y) * kind->sample_factor(axis, y, &negligible)) < 1e-5);
    }
    fccs_domain_free(&domain);
}

static void a_tail_integrates_and_interpolates(void **state)
{
    const double limits[2] = {0, INFINITY};

    (void)state;
    check_axis((fccs_domain){.dim = 1, .lower = limits, .upper = limits + 1}, decaying, 3, 1.0 / CMPLX(1, -3));
}

static void breakpoints_make_a_kink_exact(void **state)
{
    const fccs_breakpoints breakpoints = {1, (double[]){0.25}};
    const double k = 1e6;
    const fccs_complex ends[3] = {cexp(-I * k), cexp(I * k / 4), cexp(I * k)};

    (void)state;
    check_axis((fccs_domain){.dim = 1, .variables.breakpoints = &breakpoints}, kinked, k,
               (0.75 * ends[2] - 1.25 * ends[0]) / (I * k) + (ends[0] + ends[2] - 2 * ends[1]) / (k * k));
}

static void laws_have_their_characteristic_functions(void **state)
{
    const fccs_complex z = CMPLX(-1, 2);
    fccs_law law;

    (void)state;
    assert_int_equal(fccs_law_make("normal", 2, (double[]){1, 0.5}, &law, NULL), FCCS_OK);
    check_axis((fccs_domain){1, .lower = &law.lower, &law.upper, .variables.laws = &law}, decaying, 2,
               cexp(z + z * z / 8));
    assert_int_equal(fccs_law_make("gamma", 2, (double[]){0.4, 0.5}, &law, NULL), FCCS_OK);
    check_axis((fccs_domain){1, .lower = &law.lower, &law.upper, .variables.laws = &law}, decaying, 2,
               cpow(1 - z / 2, -0.4));
}

static int inverse_root(size_t j, size_t count, const double *y, double *values, void *context)
{
    (void)j;
    (void)context;
    for (size_t n = 0; n < count; n++) {
        values[n] = 1 / sqrt(y[n]);
    }
    return 0;
}

/* The nodal weights at the last of the wavenumbers, after those at all the others. */
static void weights_after(fccs_domain domain, size_t count, const double *wavenumbers, fccs_complex *weights)
{
    assert_true(fccs_domain_init(&domain));
    fccs_axis *axis = domain.axes[0];
    for (size_t n = 0; n < count; n++) {
        fccs_frequency frequency = {axis, .frequency = wavenumbers[n]};
        assert_true(axis->kind->prepare(axis, &frequency) &&
                    axis->kind->nodal_weights(axis, &frequency, LEVEL, LEVEL, weights));
    }
    fccs_domain_free(&domain);
}

/* Ranks ask for frequencies in different orders, and must get the same bits. */
static void weights_do_not_depend_on_earlier_frequencies(void **state)
{
    const double limits[3] = {0, 1, INFINITY};
    const fccs_domain domains[3] = {
        {1, .lower = limits, limits + 1, .variables.weight = {inverse_root, NULL, NULL}},
        {1, .lower = limits, limits + 1, .variables.phase = {square, &(counter){0, 0}, NULL}},
        {1, .lower = limits, limits + 2}};

    (void)state;
    for (uint64_t seed = 0; seed < 24; seed++) {
        double wavenumbers[4];
        fccs_complex weights[2][NODES];
        for (uint64_t n = 0; n < 4; n++) {
            wavenumbers[n] = pow(10, 6 * fccs_uniform(seed, n) - 2);
        }
        weights_after(domains[seed % 3], 4, wavenumbers, weights[0]);
        weights_after(domains[seed % 3], 1, wavenumbers + 3, weights[1]);
        assert_memory_equal(weights[0], weights[1], sizeof weights[0]);
    }
}

/* A tail is closed where its oscillation allows, which is another place for each wavenumber and degree. */
static void a_tail_is_right_at_every_wavenumber(void **state)
{
    const double limits[2] = {0, INFINITY};

    (void)state;
    for (uint64_t seed = 0; seed < 60; seed++) {
        const double k = copysign(pow(10, 9 * fccs_uniform(seed, 0) - 3), fccs_uniform(seed, 1) - 0.5);
        check_axis((fccs_domain){.dim = 1, .lower = limits, .upper = limits + 1}, decaying, k, 1.0 / CMPLX(1, -k));
    }
}

static fccs_status integrate_with_phase(double k, counter *c, uint64_t *samples, fccs_error *error)
{
    fccs_integral *integral = NULL;
    fccs_result *result = NULL;

    assert_int_equal(fccs_integral_create(1, 1, &integral, NULL), FCCS_OK);
    assert_int_equal(fccs_integral_set_wavenumbers(integral, 1, &k, NULL), FCCS_OK);
    fccs_integral_set_real_integrand(integral, exponential, NULL);
    fccs_integral_set_phase_callback(integral, square, c);
    const fccs_status status = fccs_integrate(integral, NULL, &result, error);
    if (status == FCCS_OK) {
        /* The first terms of the expansion by stationary phase. */
        const fccs_complex truth = csqrt(I * FCCS_PI / k) + cosh(1) * cexp(I * k) / (I * k);
        assert_true(cabs(fccs_result_values(result)[0] - truth) < pow(k, -1.5));
        assert_int_equal(fccs_result_outcome(result), FCCS_CONVERGED);
        *samples = fccs_result_samples(result);
    }
    fccs_result_destroy(result);
    fccs_integral_destroy(integral);
    return status;
}

static void the_cost_of_a_phase_grows_as_log_k(void **state)
{
    counter counters[2] = {{0, 0}, {0, 0}};
    uint64_t samples[2] = {0, 0};

    (void)state;
    assert_int_equal(integrate_with_phase(1e2, &counters[0], &samples[0], NULL), FCCS_OK);
    assert_int_equal(integrate_with_phase(1e8, &counters[1], &samples[1], NULL), FCCS_OK);
    assert_true(samples[1] <= samples[0] + 16);
    assert_true(counters[1].calls <= 5 * counters[0].calls);
}

static void a_phase_that_fails_at_any_call_stops_the_run(void **state)
{
    counter whole = {0, 0};
    uint64_t samples = 0;
    fccs_error error;

    (void)state;
    assert_int_equal(integrate_with_phase(100, &whole, &samples, NULL), FCCS_OK);
    for (size_t call = 1; call <= whole.calls; call++) {
        assert_int_equal(integrate_with_phase(100, &(counter){0, call}, &samples, &error), FCCS_FAILED);
        assert_non_null(strstr(error.message, "the phase failed with code 5"));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_tail_integrates_and_interpolates),
                                       cmocka_unit_test(a_tail_is_right_at_every_wavenumber),
                                       cmocka_unit_test(weights_do_not_depend_on_earlier_frequencies),
                                       cmocka_unit_test(breakpoints_make_a_kink_exact),
                                       cmocka_unit_test(laws_have_their_characteristic_functions),
                                       cmocka_unit_test(the_cost_of_a_phase_grows_as_log_k),
                                       cmocka_unit_test(a_phase_that_fails_at_any_call_stops_the_run)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
