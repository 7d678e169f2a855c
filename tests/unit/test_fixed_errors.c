/* The errors of the Gauss and lattice rules on integrands that converge algebraically, against closed forms. */
#include "trial.h"

#define LOGARITHM 0.0 /* as an exponent */
#define JUMP 10.0

static const double zeros[] = {0, 0, 0, 0};
static const double ones[] = {1, 1, 1, 1};

/* |t|^p, log |t|, or the step at 0. */
static double feature(double t, double p)
{
    return p == JUMP ? t > 0 : p == LOGARITHM ? log(fabs(t)) : pow(fabs(t), p);
}

/* The integral of feature(t) exp(z t) from 0 to `length`, by the exponential's series. */
static fccs_complex one_side(double length, double p, fccs_complex z)
{
    long double _Complex term = 1;
    long double _Complex sum = 0;

    for (int m = 0; m < 100 && length > 0; term *= z * length / ++m) {
        const long double power = m + 1 + (p == JUMP ? 0 : p);
        sum += term / power * (p == LOGARITHM ? log(length) - 1 / power : 1);
    }
    return (fccs_complex)sum * pow(length, 1 + (p == JUMP ? 0 : p));
}

/* The feature lies at c[0] in dimension c[1], and is multiplied by exp(c[2] times the sum of the coordinates). */
static fccs_complex along_an_axis(const double *y, const trial *t)
{
    double sum = 0;

    for (size_t j = 0; j < t->dim; j++) {
        sum += y[j];
    }
    return feature(y[(size_t)t->c[1]] - t->c[0], t->p) * exp(t->c[2] * sum);
}

static fccs_complex mean_along_an_axis(const trial *t)
{
    const double place = t->c[0];
    const fccs_complex z = CMPLX(t->c[2], t->k);
    const fccs_complex left = t->p == JUMP ? 0 : one_side(place, t->p, -z);

    return cexp(z * place) * (left + one_side(1 - place, t->p, z)) * cpow(one_side(1, JUMP, z), (double)t->dim - 1);
}

/* Runs a random case on the unit cube. A third have the feature at an end, and half have no oscillation. */
static bool covers_along_an_axis(trial t, uint64_t seed, double largest_k)
{
    const bool at_end = seed % 3 == 0 && t.p != JUMP;
    const double c[] = {at_end ? (double)(seed % 2) : 0.1 + 0.8 * fccs_uniform(seed, 0),
                        floor((double)t.dim * fccs_uniform(seed, 1)),
                        seed % 5 == 0 ? 0 : 2 * fccs_uniform(seed, 2) - 1};

    t.f = along_an_axis;
    t.c = c;
    t.lower = zeros;
    t.upper = ones;
    t.seed = seed;
    t.k = fccs_uniform(seed, 3) < 0.5 ? 0 : largest_k * fccs_uniform(seed, 4);
    t = run_trial(t);
    assert_int_equal(t.outcome, FCCS_FIXED);
    /* The series loses some digits to cancellation. */
    return cabs(t.value - mean_along_an_axis(&t)) <= t.error + 1e-12;
}

static const double exponents[] = {-0.5, -0.25, LOGARITHM, 0.5, 1, 2.5, JUMP};

enum {
    KINDS = sizeof exponents / sizeof *exponents
};

static void gauss_covers_singularities_kinks_and_jumps(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < (uint64_t)KINDS * 300; seed++) {
        const size_t dim = 1 + (size_t)(3 * fccs_uniform(seed, 5));
        const double most = dim == 1 ? 300 : dim == 2 ? 50 : 14;
        const uint64_t points = (uint64_t)(8 * pow(most / 8, fccs_uniform(seed, 6)));
        const trial t = {.dim = dim, .p = exponents[seed % KINDS], .rule = FCCS_RULE_GAUSS, .points = points};
        if (!covers_along_an_axis(t, seed, 12)) {
            fail_msg("seed %d", (int)seed);
        }
    }
}

/* Midway between two nodes the last coefficients nearly vanish, and the error is at its largest. */
static void gauss_covers_a_feature_at_the_centre(void **state)
{
    (void)state;
    for (uint64_t points = 6; points < 1000; points = points / 2 * 4 - 2) {
        for (size_t kind = 0; kind < KINDS; kind++) {
            const trial t = run_trial((trial){.f = along_an_axis,
                                              .dim = 1,
                                              .c = (double[]){0.5, 0, 0},
                                              .p = exponents[kind],
                                              .lower = zeros,
                                              .upper = ones,
                                              .rule = FCCS_RULE_GAUSS,
                                              .points = points});
            ASSERT_WITHIN(t.value, mean_along_an_axis(&t), t.error);
        }
    }
}

/* With c[0] set, the feature lies on both diagonals. */
static fccs_complex along_a_diagonal(const double *y, const trial *t)
{
    const double other = y[t->dim - 1];

    return feature(y[0] - other, t->p) + (t->c[0] != 0 ? feature(y[0] + other - 1, t->p) : 0);
}

static void gauss_covers_features_along_diagonals(void **state)
{
    const double kinds[] = {0.25, 0.5, 1, 3, JUMP};

    (void)state;
    for (uint64_t points = 5; points < 200; points += 1 + points / 8) {
        for (size_t n = 0; n < 2 * sizeof kinds / sizeof *kinds; n++) {
            const double p = kinds[n / 2];
            const double both = (double)(n % 2);
            const trial t = run_trial((trial){.f = along_a_diagonal,
                                              .dim = points < 20 ? 3 : 2,
                                              .c = &both,
                                              .p = p,
                                              .lower = zeros,
                                              .upper = ones,
                                              .rule = FCCS_RULE_GAUSS,
                                              .points = points});
            ASSERT_WITHIN(t.value, (1 + both) * (p == JUMP ? 0.5 : 2 / ((p + 1) * (p + 2))), t.error);
        }
    }
}

/* The error is statistical, so a few cases may escape it. Student's t alone lets a tenth of the strongest
 * singularities escape, and as many jumps in one dimension. */
static void the_lattice_covers_singularities_kinks_and_jumps(void **state)
{
    enum {
        CASES = 600
    };

    (void)state;
    for (size_t kind = 0; kind < KINDS; kind++) {
        int misses = 0;
        for (uint64_t seed = kind * CASES; seed < (kind + 1) * CASES; seed++) {
            const uint64_t points = (uint64_t)(500 * pow(10, fccs_uniform(seed, 6)));
            const trial t = {.dim = (size_t)pow(5, fccs_uniform(seed, 5)),
                             .p = exponents[kind],
                             .rule = FCCS_RULE_LATTICE,
                             .points = points};
            misses += !covers_along_an_axis(t, seed, 4);
        }
        print_message("exponent %g: %d of %d escape\n", exponents[kind], misses, CASES);
        assert_in_range(misses, 0, exponents[kind] == JUMP ? CASES / 50 : CASES / 100);
    }
}

static void smooth_integrands_seldom_raise_a_doubt(void **state)
{
    enum {
        CASES = 400
    };
    int lattice_notes = 0;

    (void)state;
    for (uint64_t seed = 0; seed < CASES; seed++) {
        double c[8];
        for (size_t j = 0; j < 8; j++) {
            c[j] = (2 * fccs_uniform(seed, 10 + j) - 1) / (double)(j + 1);
        }
        trial t = {.f = exponential,
                   .c = c,
                   .a = c,
                   .k = (double)(seed % 2),
                   .seed = seed,
                   .dim = 1 + seed / 2 % 8,
                   .rule = FCCS_RULE_LATTICE,
                   .points = (uint64_t)(2000 * pow(10, fccs_uniform(seed, 0)))};
        lattice_notes += run_trial(t).noted;
        t.dim = 1 + seed / 2 % 2;
        t.rule = FCCS_RULE_GAUSS;
        t.points = 5 + seed / 4;
        assert_false(run_trial(t).noted);
    }
    print_message("%d of %d lattices have a note\n", lattice_notes, CASES);
    assert_in_range(lattice_notes, 0, CASES / 50);
}

/* No factor covers every singularity, as the integral of |t|^p grows without bound when p nears -1. */
static void a_stronger_singularity_gets_a_note(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 40; seed++) {
        const double c[] = {seed % 2 == 0 ? 0 : 0.1 + 0.8 * fccs_uniform(seed, 0), 0, 0.5};
        trial t = {.f = along_an_axis,
                   .c = c,
                   .p = -0.95,
                   .dim = 1 + seed / 2 % 2,
                   .lower = zeros,
                   .upper = ones,
                   .seed = seed,
                   .rule = FCCS_RULE_GAUSS,
                   .points = 16 + 3 * seed};
        assert_true(run_trial(t).noted);
        t.rule = FCCS_RULE_LATTICE;
        t.points *= 100;
        assert_true(run_trial(t).noted);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(gauss_covers_singularities_kinks_and_jumps),
                                       cmocka_unit_test(gauss_covers_a_feature_at_the_centre),
                                       cmocka_unit_test(gauss_covers_features_along_diagonals),
                                       cmocka_unit_test(the_lattice_covers_singularities_kinks_and_jumps),
                                       cmocka_unit_test(smooth_integrands_seldom_raise_a_doubt),
                                       cmocka_unit_test(a_stronger_singularity_gets_a_note)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
