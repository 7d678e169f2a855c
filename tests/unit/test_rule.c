#include "rule/cell.h"
#include "rule/gauss.h"
#include "rule/lattice.h"
#include "rule/line.h"
#include "rule/moments.h"
#include "trial.h"

static double *make_moments(double frequency, size_t count)
{
    double *moments = test_malloc(2 * count * sizeof *moments);

    fccs_moments(frequency, fccs_rotation((fccs_twofold){frequency, 0}), count, moments, moments + count);
    return moments;
}

/* By Jacobi and Anger, exp(i w y) = sum of i^m J_m(w) T_|m|(y) over all whole m. Miller's recurrence gives the J_m. */
static long double series_moment(size_t n, long double w)
{
    long double above = 0;
    long double bessel = 1e-4000L;
    long double norm = 0;
    long double sum = 0;

    for (long m = (long)(fabsl(w) + 20 * cbrtl(fabsl(w))) + 30; m >= 0; m--) {
        const long double twice = m == 0 ? 1 : 2;
        const long double plus = (long double)m + (long double)n;
        const long double minus = (long double)m - (long double)n;
        norm += m % 2 == 0 ? twice * bessel : 0;
        if ((m + (long)n) % 2 == 0) {
            sum += (m % 4 < 2 ? twice : -twice) * bessel * (1 / (1 - plus * plus) + 1 / (1 - minus * minus)) / 2;
        }
        const long double below = 2 * (long double)m / w * bessel - above;
        above = bessel;
        bessel = below;
    }
    return sum / norm;
}

static void moments_match_the_bessel_series(void **state)
{
    const double frequencies[] = {1e-200, 1e-9, -0.3,  1.999, 2,     FCCS_PI, -7.5,     15.99,
                                  16,     17,   31.99, 33,    -1024, 1025.5,  524288.5, -3e5};
    (void)state;
    for (size_t f = 0; f < sizeof frequencies / sizeof *frequencies; f++) {
        const double w = frequencies[f];
        for (size_t count = fabs(w) > 1e5 ? 524289 : 1; count < 600000; count = count < 5 ? count + 1 : 8 * count - 7) {
            double *moments = make_moments(w, count);
            const size_t picks[] = {0, 1, 2, count / 2, (size_t)fabs(w), (size_t)fabs(w) + 1, count - 2, count - 1};
            for (size_t p = 0; p < 8 && fabs(w) > 1e-100; p++) {
                /* Moments are of size 1 / w at first and swell to w^(-2/3) where n meets w; odd ones vanish with w. */
                const double size = fabs(w) < 1 ? (picks[p] % 2 == 1 ? fabs(w) : 1) : pow(fabs(w), -0.5);
                if (picks[p] < count) {
                    ASSERT_WITHIN(moments[picks[p]], (double)series_moment(picks[p], w),
                                  20 * DBL_EPSILON * size * fccs_max(1, cbrt(fabs(w))));
                }
            }
            if (count > 2 && fabs(w) < 1e-100) {
                ASSERT_WITHIN(moments[1], w / 3, 1e-15 * w);
                ASSERT_WITHIN(moments[2], -1.0 / 3, 1e-16);
            }
            test_free(moments);
        }
    }
}

static void four_frequencies_at_once_give_the_same_moments(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 2000; seed++) {
        const size_t count = 1 + ((size_t)2 << seed % 6);
        fccs_real4 w;
        fccs_real4 moments[FCCS_MOST_QUICK_MOMENTS];
        for (int i = 0; i < 4; i++) {
            const double u = 2 * fccs_uniform(seed, (uint64_t)i) - 1;
            const double choices[] = {70 * u, round(70 * u), 3 * u, pow(1e12, u)};
            w[i] = choices[(int)(4 * fccs_uniform(seed, 4 + (uint64_t)i))];
        }
        fccs_quick_moments(&w, &(fccs_real4){cos(w[0]), cos(w[1]), cos(w[2]), cos(w[3])},
                           &(fccs_real4){sin(w[0]), sin(w[1]), sin(w[2]), sin(w[3])}, count, moments);
        for (int i = 0; i < 4; i++) {
            double *expected = make_moments(w[i], count);
            for (size_t n = 0; n < count; n++) {
                const double size = fabs(w[i]) < 1 ? (n % 2 == 1 ? fabs(w[i]) : 1) : 1 / fabs(w[i]);
                ASSERT_WITHIN(moments[n][i], expected[n],
                              8 * DBL_EPSILON * (double)(n + 1) * fccs_max(size, fabs(expected[n])));
            }
            test_free(expected);
        }
    }
}

static fccs_complex integrate_on_cell(const fccs_cell_rule *rule, const fccs_cell_complex *weights, double c)
{
    fccs_complex sum = 0;

    for (int q = 0; q < FCCS_CELL_POINTS; q++) {
        sum += CMPLX(weights->real.at[q], weights->imaginary.at[q]) * exp(c * rule->nodes.at[q]);
    }
    return sum;
}

/* The antiderivative of exp((c + i w) x) is itself over c + i w. */
static void the_rules_of_a_cell_integrate_an_exponential(void **state)
{
    static fccs_cell_rule rule;

    (void)state;
    fccs_cell_rule_init(&rule);
    for (uint64_t seed = 0; seed < 300; seed++) {
        const double c = 1 + fccs_uniform(seed, 4);
        fccs_twofold frequencies[4];
        fccs_cell_complex weights[4];
        fccs_cell_values rates;
        for (uint64_t n = 0; n < 4; n++) {
            frequencies[n] = (fccs_twofold){n == seed % 5 ? 0 : sinh(24 * fccs_uniform(seed, n) - 12), 0};
        }
        fccs_cell_filon(&rule, 1 + seed % 4, frequencies, weights);
        for (size_t n = 0; n <= seed % 4; n++) {
            const fccs_complex z = CMPLX(c, frequencies[n].high);
            assert_true(cabs(integrate_on_cell(&rule, &weights[n], c) * z - 2 * csinh(z)) < 1e-13);
        }
        const fccs_complex z = CMPLX(c, copysign(128, frequencies[0].high) + frequencies[0].high);
        for (int q = 0; q < FCCS_CELL_POINTS; q++) {
            rates.at[q] = cimag(z);
        }
        fccs_cell_levin(&rule, &rates, (fccs_complex[]){1, 2}, weights);
        assert_true(cabs(integrate_on_cell(&rule, weights, c) * z - (2 * exp(c) - exp(-c))) < 1e-12);
    }
}

static void check_weights(fccs_line *line, int level, double w, fccs_complex c)
{
    const size_t count = fccs_level_total(line->first, level);
    double *moments = make_moments(w, count);
    fccs_complex *weights = test_malloc(count * sizeof *weights);
    long double _Complex sum = 0;
    double length = 0;

    assert_true(fccs_line_weights(line, level, w, moments, weights));
    for (size_t n = 0; n < count; n++) {
        sum += (long double _Complex)weights[n] * cexp(c * line->nodes[n]);
        length += cabs(weights[n]);
    }
    ASSERT_WITHIN((fccs_complex)sum, line_mean(c, w), 30 * DBL_EPSILON * length);
    test_free(weights);
    test_free(moments);
}

static void weights_integrate_an_exponential_at_every_frequency(void **state)
{
    (void)state;
    for (int first = 0; first < 2; first++) {
        fccs_line line = {.first = (fccs_first_level)first};
        for (int level = 6; level <= (first == 0 ? FCCS_MAX_LEVEL : 8); level += level < 10 ? 1 : 5) {
            const double n = ldexp(1, level - 1);
            const double frequencies[] = {0, n - 0.5, 1e12, -n, 1e-300, -1e-7, 0.9, 10 * FCCS_PI, n + 1, 2 * n, n * n};
            for (size_t f = 0; f < (level < FCCS_MAX_LEVEL ? 11 : 4); f++) {
                check_weights(&line, level, frequencies[f], CMPLX(0.7, 2));
            }
        }
        fccs_line_free(&line);
    }
}

static void the_first_level_is_the_midpoint_or_the_ends(void **state)
{
    const double w = 2.5;
    double *moments = make_moments(w, 2);
    fccs_line midpoint = {.first = FCCS_FIRST_MIDPOINT};
    fccs_line ends = {.first = FCCS_FIRST_ENDPOINTS};
    fccs_complex weights[2];

    (void)state;
    assert_true(fccs_line_weights(&midpoint, 1, w, moments, weights));
    ASSERT_WITHIN(weights[0], sin(w) / w, 1e-16);
    assert_true(fccs_line_weights(&ends, 1, w, moments, weights));
    assert_true(ends.nodes[0] == 1 && ends.nodes[1] == -1);
    ASSERT_WITHIN(weights[0], CMPLX(sin(w) / w, (sin(w) - w * cos(w)) / (w * w)) / 2, 2e-16);
    assert_true(weights[1] == conj(weights[0]));
    fccs_line_free(&ends);
    test_free(moments);
}

static void gauss_rules_are_exact_to_their_degree(void **state)
{
    double nodes[400];
    double weights[400];

    (void)state;
    for (size_t count = 1; count <= 400; count += 1 + count / 3) {
        long double sums[2] = {0, 0};
        fccs_gauss_rule(count, nodes, weights);
        for (size_t n = 0; n < count; n++) {
            sums[0] += weights[n];
            sums[1] += weights[n] * powl(nodes[n], 2 * (long double)count - 2);
        }
        ASSERT_WITHIN((double)sums[0], 1, 4e-16);
        ASSERT_WITHIN((double)sums[1], 1 / (2 * (double)count - 1), 4e-16);
    }
}

static double squared_error(uint32_t prime, size_t dim, const double *weights, const uint32_t *generator)
{
    double sum = 0;

    for (uint32_t i = 0; i < prime; i++) {
        double product = 1;
        for (size_t j = 0; j < dim; j++) {
            const double x = (double)(i * generator[j] % prime) / prime;
            product *= 1 + weights[j] * 2 * FCCS_PI * FCCS_PI * (x * x - x + 1.0 / 6);
        }
        sum += product / prime;
    }
    return sum - 1;
}

static void each_lattice_component_is_the_best_of_a_full_search(void **state)
{
    const double weights[] = {0.3, 0.2, 0.1, 0.05, 0.02};
    const uint32_t prime = fccs_prime_below(256);
    uint32_t generator[5];

    (void)state;
    assert_int_equal(prime, 251);
    fccs_lattice_search *search = fccs_lattice_search_create(prime);
    assert_non_null(search);
    for (size_t j = 0; j < 5; j++) {
        generator[j] = fccs_lattice_search_best(search);
        fccs_lattice_search_append(search, generator[j], weights[j]);
    }
    const uint32_t tied[] = {1, fccs_lattice_search_inverse(search, generator[1])};
    fccs_lattice_search_destroy(search);
    assert_int_not_equal(tied[1], generator[1]);
    ASSERT_WITHIN(squared_error(prime, 2, weights, tied), squared_error(prime, 2, weights, generator), 1e-14);
    for (size_t dim = 2; dim <= 5; dim++) {
        const double chosen = squared_error(prime, dim, weights, generator);
        uint32_t other[5];
        memcpy(other, generator, sizeof other);
        for (other[dim - 1] = 1; other[dim - 1] < prime; other[dim - 1]++) {
            assert_true(chosen <= squared_error(prime, dim, weights, other) + 1e-14);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(moments_match_the_bessel_series),
                                       cmocka_unit_test(four_frequencies_at_once_give_the_same_moments),
                                       cmocka_unit_test(the_rules_of_a_cell_integrate_an_exponential),
                                       cmocka_unit_test(weights_integrate_an_exponential_at_every_frequency),
                                       cmocka_unit_test(the_first_level_is_the_midpoint_or_the_ends),
                                       cmocka_unit_test(gauss_rules_are_exact_to_their_degree),
                                       cmocka_unit_test(each_lattice_component_is_the_best_of_a_full_search)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
