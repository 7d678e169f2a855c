#include "grid/smolyak.h"
#include "rule/moments.h"
#include "trial.h"

enum {
    MOST_DIMS = 4,
    MOST_NODES = 65
};

static fccs_complex tangled(const double *y, const trial *t)
{
    double sum = 0.3;

    for (size_t j = 0; j < t->dim; j++) {
        sum += y[j] * (0.4 + y[(j + 1) % t->dim] / (double)(j + 2));
    }
    return CMPLX(cos(sum), 1 / (9 + sum));
}

/* One tensor-product rule of the paper's section 3. */
static fccs_complex tensor_rule(const trial *t, fccs_line *line, const int *levels)
{
    fccs_complex weights[MOST_DIMS][MOST_NODES] = {{0}};
    double moments[2 * MOST_NODES];
    size_t counts[MOST_DIMS] = {1, 1, 1, 1};
    size_t total = 1;
    fccs_complex sum = 0;

    for (size_t j = 0; j < t->dim; j++) {
        const double w = t->k * t->a[j];
        const double filon = t->paper && fabs(w) < 1 ? 0 : w;
        const size_t count = fccs_level_total(t->first, levels[j]);
        fccs_moments(filon, cexp(I * filon), count, moments, moments + MOST_NODES);
        assert_true(fccs_line_weights(line, levels[j], filon, moments, weights[j]));
        for (size_t n = 0; n < count; n++) {
            weights[j][n] *= cexp(I * (w - filon) * line->nodes[n]);
        }
        counts[j] = count > 0 ? count : 1;
        total *= count;
    }
    for (size_t node = 0; node < total; node++) {
        double y[MOST_DIMS];
        fccs_complex weight = 1;
        for (size_t j = 0, rest = node; j < t->dim; rest /= counts[j++]) {
            y[j] = line->nodes[rest % counts[j]];
            weight *= weights[j][rest % counts[j]];
        }
        sum += weight * t->f(y, t);
    }
    return sum;
}

static fccs_complex combination_formula(const trial *t, int level)
{
    fccs_line line = {.first = t->first};
    fccs_complex sum = 0;

    assert_true(fccs_line_reach(&line, 7));
    for (int code = 0; code < (int)pow(level, (double)t->dim); code++) {
        int levels[MOST_DIMS] = {0};
        int slack = level - 1;
        for (int j = 0, rest = code; j < (int)t->dim; j++, rest /= level) {
            levels[j] = 1 + rest % level;
            slack -= levels[j] - 1;
        }
        double binomial = slack >= 0;
        for (int n = 0; n < slack; n++) {
            binomial *= -((double)t->dim - 1 - n) / (n + 1);
        }
        sum += binomial == 0 ? 0 : binomial * tensor_rule(t, &line, levels);
    }
    fccs_line_free(&line);
    return sum;
}

static void the_streamed_rule_is_the_combination_formula(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 150; seed++) {
        const double choices[] = {0, 0.02, -0.11, 1, FCCS_PI / 7, -2 * FCCS_PI / 7, 33.3, 1e5};
        double a[MOST_DIMS];
        for (size_t j = 0; j < MOST_DIMS; j++) {
            a[j] = choices[(int)(8 * fccs_uniform(seed, 10 + j))];
        }
        const trial t = run_trial((trial){.f = tangled,
                                          .dim = 1 + seed % MOST_DIMS,
                                          .k = 7,
                                          .a = a,
                                          .level = 1 + (int)(7 * fccs_uniform(seed, 0)),
                                          .paper = fccs_uniform(seed, 1) < 0.5,
                                          .first = fccs_uniform(seed, 2) < 0.3,
                                          .batch = (size_t)pow(300, fccs_uniform(seed, 3))});
        const fccs_complex expected = combination_formula(&t, t.level);
        double size = 1e-13;
        for (size_t j = 0; j < t.dim; j++) {
            size *= fabs(7 * a[j]) > 1000 ? 1e-3 : 1;
        }
        assert_int_equal(t.outcome, FCCS_FIXED);
        assert_int_equal(t.calls, t.samples);
        ASSERT_WITHIN(t.value, expected, size);
        ASSERT_WITHIN(t.error, cabs(expected - combination_formula(&t, t.level - 1)), size);
    }
}

static void node_counts_are_the_published_ones(void **state)
{
    const struct {
        size_t dim;
        int level;
        double nodes;
    } cases[] = {{4, 4, 137}, {4, 6, 1105}, {6, 6, 4865}, {8, 6, 15713}, {100, 4, 1353801}, {1000, 3, 2002001}};
    fccs_arena arena = {0};
    fccs_smolyak grid;

    (void)state;
    for (size_t n = 0; n < sizeof cases / sizeof *cases; n++) {
        assert_true(fccs_smolyak_init(&grid, cases[n].dim, cases[n].level, FCCS_FIRST_MIDPOINT, &arena));
        assert_true(fccs_smolyak_nodes(&grid) == cases[n].nodes);
    }
    fccs_arena_free(&arena);
}

static void seeking_agrees_with_walking_far_past_32_bits(void **state)
{
    fccs_arena arena = {0};
    fccs_smolyak grid;

    (void)state;
    for (uint64_t seed = 0; seed < 200; seed++) {
        const fccs_first_level first = seed % 2;
        fccs_cursor walked;
        fccs_cursor sought;
        assert_true(fccs_smolyak_init(&grid, first ? 25 : 200, 7, first, &arena));
        assert_true(fccs_smolyak_nodes(&grid) > 1e12);
        uint64_t node = (uint64_t)(0.99 * fccs_uniform(seed, 0) * fccs_smolyak_nodes(&grid));
        node -= fccs_smolyak_seek(&grid, node, &walked);
        for (int step = 0; step < 300; step++) {
            node += UINT64_C(1) << fccs_block_bits(first, grid.dim, fccs_cursor_index(&walked));
            assert_true(fccs_smolyak_next(&grid, &walked));
        }
        assert_int_equal(fccs_smolyak_seek(&grid, node, &sought), 0);
        assert_int_equal(sought.active, walked.active);
        assert_memory_equal(sought.axes, walked.axes, walked.active * sizeof *walked.axes);
    }
    fccs_arena_free(&arena);
}

static fccs_complex one(const double *y, const trial *t)
{
    (void)y;
    (void)t;
    return 1;
}

static void a_constant_is_exact_in_many_dimensions(void **state)
{
    (void)state;
    assert_true(run_trial((trial){.f = one, .dim = 60, .level = 4}).value == 1);
    ASSERT_WITHIN(run_trial((trial){.f = one, .dim = 30, .k = 0.5, .level = 1}).value, pow(sin(0.5) / 0.5, 30), 1e-14);
}

static void a_mean_that_underflows_is_not_passed_as_exact(void **state)
{
    (void)state;
    const trial fixed = run_trial((trial){.f = one, .dim = 1000, .k = 2, .level = 2});
    assert_true(fixed.value == 0 && fixed.error > 0);
    assert_int_equal(run_trial((trial){.f = one, .dim = 1000, .k = 2}).outcome, FCCS_ROUNDOFF);
}

/* 0.1 * 3e11 * 0.35 is no double, so rounding it would cost six digits. */
static void the_phase_on_a_box_is_not_rounded(void **state)
{
    const trial t = run_trial((trial){.f = one,
                                      .dim = 1,
                                      .k = 3e11,
                                      .a = (double[]){0.1},
                                      .lower = (double[]){1},
                                      .upper = (double[]){0.3},
                                      .level = 1});

    (void)state;
    ASSERT_WITHIN(t.value, CMPLX(-5.4290254585072995e-12, 2.0113451812643709e-11), 1e-25); /* by 50-digit arithmetic */
}

static void the_gauss_error_covers_the_truth(void **state)
{
    const double c[] = {1, -0.5, 2};

    (void)state;
    for (uint64_t points = 1; points < 30; points++) {
        const trial t =
            run_trial((trial){.f = exponential, .c = c, .dim = 3, .k = 4, .rule = FCCS_RULE_GAUSS, .points = points});
        assert_int_equal(t.samples, points * points * points);
        ASSERT_WITHIN(t.value, exponential_mean(&t), t.error);
        assert_true(points < 28 || t.error < 1e-13);
    }
}

static void the_lattice_error_covers_the_truth_and_beats_monte_carlo(void **state)
{
    double c[30];

    (void)state;
    for (size_t j = 0; j < 30; j++) {
        c[j] = 1 / (double)((j + 1) * (j + 1));
    }
    for (uint64_t seed = 0; seed < 20; seed++) {
        const trial t = run_trial((trial){.f = exponential,
                                          .c = c,
                                          .a = c,
                                          .dim = 30,
                                          .k = 1,
                                          .rule = FCCS_RULE_LATTICE,
                                          .points = 16384,
                                          .seed = seed});
        assert_int_equal(t.samples, 16 * 1021);
        ASSERT_WITHIN(t.value, exponential_mean(&t), t.error);
        assert_true(t.error < 2e-5);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_streamed_rule_is_the_combination_formula),
                                       cmocka_unit_test(node_counts_are_the_published_ones),
                                       cmocka_unit_test(seeking_agrees_with_walking_far_past_32_bits),
                                       cmocka_unit_test(a_constant_is_exact_in_many_dimensions),
                                       cmocka_unit_test(a_mean_that_underflows_is_not_passed_as_exact),
                                       cmocka_unit_test(the_phase_on_a_box_is_not_rounded),
                                       cmocka_unit_test(the_gauss_error_covers_the_truth),
                                       cmocka_unit_test(the_lattice_error_covers_the_truth_and_beats_monte_carlo)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
