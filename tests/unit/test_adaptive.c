#include "../../bench/study/families.h"
#include "trial.h"

#define INTEGRAND(name, formula)                                                                                       \
    static fccs_complex name(const double *y, const trial *t)                                                          \
    {                                                                                                                  \
        (void)t;                                                                                                       \
        (void)y;                                                                                                       \
        return (formula);                                                                                              \
    }

static double decaying[1000];

static int set_up(void **state)
{
    (void)state;
    for (size_t j = 0; j < 1000; j++) {
        decaying[j] = 1 / pow((double)j + 1, 3);
    }
    return 0;
}

static double square(double x)
{
    return x * x;
}

/* The mean of y^2 exp(i w y). */
static double square_mean(double w)
{
    return w == 0 ? 1.0 / 3 : sin(w) / w + 2 * cos(w) / (w * w) - 2 * sin(w) / (w * w * w);
}

static void assert_honest(const trial *t, fccs_complex truth)
{
    assert_int_equal(t->status, FCCS_OK);
    ASSERT_WITHIN(t->value, truth, t->error + 1e-15 * cabs(truth));
    assert_true(t->outcome != FCCS_CONVERGED || t->error <= (t->tolerance != 0 ? t->tolerance : 1e-8) * cabs(t->value));
}

static void assert_converged(trial t, fccs_complex truth)
{
    t = run_trial(t);
    assert_honest(&t, truth);
    assert_int_equal(t.outcome, FCCS_CONVERGED);
    assert_int_equal(t.samples, t.calls);
}

static void a_slice_of_the_study_has_no_false_claim(void **state)
{
    size_t converged = 0;

    (void)state;
    for (size_t family = 0; family < STUDY_FAMILIES; family++) {
        for (int number = 0; number < study_families[family].cases / 125; number++) {
            study_case c = {.budget = 20000, .rule = FCCS_RULE_SPARSE};
            assert_true(study_run(&study_families[family], 1, (uint64_t)number, &c));
            const bool honest = c.outcome != FCCS_CONVERGED || c.actual <= fccs_min(c.reported, c.tolerance * c.size);
            converged += c.outcome == FCCS_CONVERGED;
            if (!honest) {
                print_error("%s, case %d: an error of %g is reported as %g\n", study_families[family].name, number,
                            c.actual, c.reported);
            }
            assert_true(honest);
        }
    }
    assert_true(converged > 120);
}

static study_case run_case(const char *name, uint64_t seed, uint64_t number, uint64_t budget)
{
    study_case c = {.budget = budget, .rule = FCCS_RULE_SPARSE};
    size_t family = 0;

    while (strcmp(study_families[family].name, name) != 0) {
        family++;
    }
    assert_true(study_run(&study_families[family], seed, number, &c));
    return c;
}

/* The budget runs out just after the balanced probes have found a hidden term. */
static void a_failed_validation_is_not_repeated_with_fewer_samples(void **state)
{
    (void)state;
    for (uint64_t budget = 14000; budget <= 16000; budget += 250) {
        const study_case c = run_case("unlike products, one hidden", 11, 129, budget);
        assert_true(c.outcome != FCCS_CONVERGED || c.actual <= c.reported);
    }
}

/* A few open blocks hold the error, and their contributions are far below their bounds. */
static void a_small_helmholtz_grid_gets_no_credit_for_cancellation(void **state)
{
    const study_case c = run_case("Helmholtz", 4001, 152, 10000);

    (void)state;
    assert_true(c.outcome == FCCS_CONVERGED && c.actual <= c.reported);
}

INTEGRAND(hollow, square(y[0] * y[1] * y[2]) * exponential(y, t))

static void a_factor_that_vanishes_on_the_axes_does_not_hide_the_rest(void **state)
{
    double c[12] = {0};

    (void)state;
    memcpy(c + 3, decaying, 9 * sizeof *c);
    for (int k = 0; k < 20; k += 9) {
        const trial t = {.f = hollow, .c = c, .dim = 12, .k = k, .tolerance = 1e-6};
        assert_converged(t, exponential_mean(&t) * cpow(square_mean(k) / line_mean(0, k), 3));
    }
}

INTEGRAND(late_coupling, exponential(y, t) + t->p * square(y[t->dim - 1] * y[t->dim - 3] * y[t->dim - 4]))
INTEGRAND(late_aliasing,
          exponential(y, t) + t->p * square(sin(2 * FCCS_PI * y[t->dim - 1]) * sin(FCCS_PI * y[t->dim - 2])))

static void a_small_coupling_of_late_dimensions_is_found(void **state)
{
    (void)state;
    for (int n = 0; n < 8; n++) {
        trial t = {.f = late_coupling, .c = decaying, .dim = n % 2 ? 60 : 9, .p = pow(10, -n + n % 2), .seed = n};
        assert_converged(t, exponential_mean(&t) + t.p / 27);
        t.f = late_aliasing;
        assert_converged(t, exponential_mean(&t) + t.p / 4);
    }
}

INTEGRAND(late_corner, exponential(y, t) + t->p * pow(y[t->dim - 1] * y[t->dim - 3] * y[t->dim - 4], 30))

/* The interpolant's own error hides the term at the probes, and at an interior base point it is below round-off. */
static void a_small_corner_term_of_late_dimensions_is_found(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 4; seed++) {
        const trial t =
            run_trial((trial){.f = late_corner, .c = decaying, .dim = 40, .p = 1e-5, .tolerance = 1e-10, .seed = seed});
        assert_honest(&t, exponential_mean(&t) + t.p / (31 * 31 * 31));
    }
}

INTEGRAND(chebyshev, cos(acos(y[0]) * t->p))

static void aliasing_on_the_first_levels_is_seen(void **state)
{
    (void)state;
    for (int degree = 4; degree <= 1024; degree *= 2) {
        assert_converged((trial){.f = chebyshev, .dim = 1 + degree % 3, .p = degree, .tolerance = 1e-5},
                         1.0 / (1 - degree * degree));
    }
}

INTEGRAND(lifted, 1 + t->p * exponential(y, t))

static void vanishing_first_weights_do_not_stop_it(void **state)
{
    const double c[] = {1, 0.5, -0.7, 0.2};

    (void)state;
    for (size_t dim = 1; dim <= 4; dim++) {
        trial t = {.f = lifted, .c = c, .dim = dim, .k = 4 * FCCS_PI, .p = 1e-2};
        assert_converged(t, cpow(line_mean(0, t.k), dim) + t.p * exponential_mean(&t));
    }
}

INTEGRAND(masked, cos(16 * acos(y[0])) * (2 + y[1]) * exp(-400 * square(y[2] - 0.5)))

/* Every level-1 weight vanishes, so blocks with large surpluses look worthless, and the first factor is 1 at the first
 * nine nodes. Its mean is by 30-digit quadrature. */
static void surpluses_that_do_not_count_do_not_mask_those_that_do(void **state)
{
    const double k = 8 * FCCS_PI;

    (void)state;
    assert_converged((trial){.f = masked, .dim = 3, .k = k},
                     -0.043122008164679225 * (-I / k) * sqrt(FCCS_PI) / 40 * exp(-k * k / 1600));
}

INTEGRAND(resonant, (exp(y[0]) + t->p * cos(t->k * y[0])) * exp(y[1] / 10))

/* The oscillator damps the smooth part by 1 / k, and the ripple not at all. */
static void a_faint_ripple_at_the_frequency_itself_counts(void **state)
{
    const trial t = {.f = resonant, .dim = 2, .k = 1000, .p = 1e-6, .tolerance = 1e-5};

    (void)state;
    assert_converged(t, (line_mean(1, t.k) + t.p * (1 + line_mean(0, 2 * t.k)) / 2) * line_mean(0.1, t.k));
}

INTEGRAND(kink, fabs(y[0] - t->p))
INTEGRAND(jump, exp(y[0]) + (y[0] < t->p ? 0 : t->c[0]))
INTEGRAND(peak, 1 + exp(-1e4 * square(y[0] - t->p)))

static void kinks_jumps_and_peaks_never_mislead(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 36; seed++) {
        const double p = 1.8 * fccs_uniform(seed, 0) - 0.9;
        const double k = pow(10, 4 * fccs_uniform(seed, 1));
        const double step = pow(10, -5 * fccs_uniform(seed, 2));
        const fccs_complex at = cexp(I * k * p);
        trial t = {.dim = 1, .k = k, .p = p, .c = &step, .tolerance = pow(10, -2.0 - seed % 6), .budget = 10000};
        t.f = kink;
        t = run_trial(t);
        assert_honest(&t, ((1 - p) * cexp(I * k) - (1 + p) * cexp(-I * k)) / (2 * I * k) + (cos(k) - at) / (k * k));
        t.f = jump;
        t = run_trial(t);
        assert_honest(&t, line_mean(1, k) + step * (cexp(I * k) - at) / (2 * I * k));
        t.f = peak;
        t = run_trial(t);
        assert_honest(&t, line_mean(0, k) + at * sqrt(FCCS_PI) / 200 * exp(-k * k / 4e4));
    }
}

INTEGRAND(odd, sin(y[0]) * exp(y[1]))
INTEGRAND(zero, 0)

static void what_cannot_be_met_ends_soon(void **state)
{
    (void)state;
    trial t = run_trial((trial){.f = odd, .dim = 2});
    assert_true(t.outcome == FCCS_ROUNDOFF && cabs(t.value) <= t.error && t.error < 1e-13 && t.samples < 3000);
    assert_int_equal(run_trial((trial){.f = odd, .dim = 2, .absolute = 1e-12}).outcome, FCCS_CONVERGED);
    assert_int_equal(run_trial((trial){.f = zero, .dim = 2}).outcome, FCCS_ROUNDOFF);
    assert_int_equal(run_trial((trial){.f = zero, .dim = 2, .absolute = 1e-12}).outcome, FCCS_CONVERGED);

    t = run_trial((trial){.f = exponential, .c = decaying, .dim = 3, .k = 20, .tolerance = 1e-19});
    assert_honest(&t, exponential_mean(&t));
    assert_true(t.outcome == FCCS_ROUNDOFF && t.error < 1e-12 * cabs(t.value) && t.samples < 20000);
}

static void every_budget_is_kept_and_its_error_holds(void **state)
{
    (void)state;
    for (uint64_t budget = 1; budget < 3000; budget += 1 + budget / 2) {
        const trial t = run_trial((trial){.f = exponential, .c = decaying, .dim = 20, .k = 3, .budget = budget});
        assert_honest(&t, exponential_mean(&t));
        assert_true(t.outcome == FCCS_BUDGET && t.samples <= budget);
    }
}

INTEGRAND(scaled, exponential(y, t) * t->p)

static void the_scale_of_the_integrand_does_not_matter(void **state)
{
    (void)state;
    for (int exponent = -250; exponent <= 250; exponent += 125) {
        const trial t = {.f = scaled, .c = decaying, .dim = 5, .k = 30, .p = pow(10, exponent), .first = exponent == 0};
        assert_converged(t, t.p * exponential_mean(&t));
    }
}

static void a_thousand_dimensions_converge(void **state)
{
    const trial t = {.f = exponential, .c = decaying, .a = decaying, .dim = 1000, .k = 50, .tolerance = 1e-6};

    (void)state;
    assert_converged(t, exponential_mean(&t));
}

INTEGRAND(edges, 1 + (1 - square(y[0])) * (1 - square(y[1])) * pow(y[2] * y[3] * y[4], 60))

/* The term is zero in every corner and on the lines through one, and far below round-off inside. */
static void a_term_that_lives_on_the_faces_is_found(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 6; seed++) {
        const trial t = run_trial((trial){.f = edges, .dim = 5, .seed = seed, .budget = 5000});
        assert_honest(&t, 1 + 4.0 / 9 / (61 * 61 * 61));
    }
}

INTEGRAND(far_peak, exp(-t->p *(square(y[0] - 0.61) + square(y[1] + 0.37) + square(y[2] - 0.2) + square(y[3] + 0.8))))

static void the_tail_of_a_peak_is_not_taken_for_all_of_it(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 6; seed++) {
        trial t = {
            .f = far_peak, .dim = 4, .p = 500.0 * (double)(1 + seed), .absolute = 1e-10, .seed = seed, .budget = 5000};
        t = run_trial(t);
        assert_int_equal(t.outcome, FCCS_BUDGET);
        ASSERT_WITHIN(t.value, square(FCCS_PI / t.p) / 16, t.error);
    }
}

static fccs_complex infinite_in_a_corner(const double *y, const trial *t)
{
    double sum = 0;

    for (size_t j = 0; j < t->dim; j++) {
        sum += y[j];
    }
    return sum == (double)t->dim ? INFINITY : exponential(y, t);
}

static void a_corner_that_the_grid_does_not_need_may_be_singular(void **state)
{
    const trial t = {.f = infinite_in_a_corner, .c = decaying, .dim = 20};

    (void)state;
    assert_converged(t, exponential_mean(&t));
}

INTEGRAND(singular, sin(y[0] + 1) / (y[0] + 1))

static void a_sample_on_a_face_that_is_not_finite_is_explained(void **state)
{
    const trial t = run_trial((trial){.f = singular, .dim = 2, .level = 3});

    (void)state;
    assert_int_equal(t.status, FCCS_FAILED);
    assert_non_null(strstr(t.message.message, "y = (-1, 0)"));
    assert_non_null(strstr(t.message.message, "faces"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_slice_of_the_study_has_no_false_claim),
                                       cmocka_unit_test(a_small_helmholtz_grid_gets_no_credit_for_cancellation),
                                       cmocka_unit_test(a_failed_validation_is_not_repeated_with_fewer_samples),
                                       cmocka_unit_test(a_factor_that_vanishes_on_the_axes_does_not_hide_the_rest),
                                       cmocka_unit_test(a_small_coupling_of_late_dimensions_is_found),
                                       cmocka_unit_test(aliasing_on_the_first_levels_is_seen),
                                       cmocka_unit_test(vanishing_first_weights_do_not_stop_it),
                                       cmocka_unit_test(surpluses_that_do_not_count_do_not_mask_those_that_do),
                                       cmocka_unit_test(a_faint_ripple_at_the_frequency_itself_counts),
                                       cmocka_unit_test(kinks_jumps_and_peaks_never_mislead),
                                       cmocka_unit_test(what_cannot_be_met_ends_soon),
                                       cmocka_unit_test(every_budget_is_kept_and_its_error_holds),
                                       cmocka_unit_test(the_scale_of_the_integrand_does_not_matter),
                                       cmocka_unit_test(a_thousand_dimensions_converge),
                                       cmocka_unit_test(a_small_corner_term_of_late_dimensions_is_found),
                                       cmocka_unit_test(a_term_that_lives_on_the_faces_is_found),
                                       cmocka_unit_test(the_tail_of_a_peak_is_not_taken_for_all_of_it),
                                       cmocka_unit_test(a_corner_that_the_grid_does_not_need_may_be_singular),
                                       cmocka_unit_test(a_sample_on_a_face_that_is_not_finite_is_explained)};
    return cmocka_run_group_tests(tests, set_up, NULL);
}
