#include "base/numeric.h"
#include "run/callback.h"
#include "scratch.h"
#include "store/record.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

enum {
    DIM = 4,
    RULES = 5
};

typedef struct {
    fccs_integral *integral;
    fccs_options *options;
    fccs_error error;
    uint64_t calls;      /* points evaluated */
    uint64_t fail_after; /* of them, or 0 */
    uint64_t stop_after;
} example;

static const double direction[DIM] = {1, 0.5, 0, -2};
static const double wavenumbers[] = {0, 1.5};

/* exp(sum of y_j / j) */
static int integrand(size_t count, const double *points, double *values, void *context)
{
    example *e = context;

    if (e->fail_after > 0 && e->calls + count > e->fail_after) {
        return 7;
    }
    e->calls += count;
    for (size_t p = 0; p < count; p++) {
        const double *y = points + p * DIM;
        values[p] = exp(y[0] + y[1] / 2 + y[2] / 3 + y[3] / 4);
    }
    return 0;
}

static fccs_complex exact(double wavenumber)
{
    fccs_complex product = 1;

    for (int j = 0; j < DIM; j++) {
        const fccs_complex rate = CMPLX(1.0 / (j + 1), wavenumber * direction[j]);
        product *= 2 * csinh(rate) / rate;
    }
    return product;
}

static fccs_action watch(const fccs_progress *progress, void *context)
{
    const example *e = context;

    (void)progress;
    return e->stop_after > 0 && e->calls >= e->stop_after ? FCCS_INTERRUPT : FCCS_CONTINUE;
}

/* The rules are adaptive, standard, Gauss, lattice, and the published adaptive one. */
static void pose(example *e, int rule)
{
    *e = (example){0};
    assert_int_equal(fccs_integral_create(DIM, 1, &e->integral, NULL), FCCS_OK);
    assert_int_equal(fccs_options_create(&e->options, NULL), FCCS_OK);
    fccs_integral_set_real_integrand(e->integral, integrand, e);
    fccs_integral_set_direction(e->integral, direction, NULL);
    fccs_integral_set_wavenumbers(e->integral, 2, wavenumbers, NULL);
    fccs_integral_set_name(e->integral, "exponential", NULL);
    fccs_options_set_progress(e->options, watch, e);
    fccs_options_set_batch(e->options, 16, NULL);
    fccs_options_set_level(e->options, rule == 1 ? 7 : 0, NULL);
    fccs_options_set_paper(e->options, rule == 4);
    if (rule == 2 || rule == 3) {
        const uint64_t points = rule == 2 ? 9 : 8192;
        fccs_options_set_rule(e->options, rule == 2 ? FCCS_RULE_GAUSS : FCCS_RULE_LATTICE, 1, &points, NULL);
    }
}

static void clear(example *e)
{
    fccs_integral_destroy(e->integral);
    fccs_options_destroy(e->options);
}

static fccs_result *run(example *e)
{
    fccs_result *result = NULL;

    if (fccs_integrate(e->integral, e->options, &result, &e->error) != FCCS_OK) {
        fail_msg("%s", e->error.message);
    }
    return result;
}

static void assert_fails(example *e, fccs_status status, const char *words)
{
    fccs_result *result = NULL;

    assert_int_equal(fccs_integrate(e->integral, e->options, &result, &e->error), status);
    assert_null(result);
    ASSERT_MENTIONS(e->error.message, words);
}

/* Destroys `found`. */
static void assert_same_bits(fccs_result *found, const fccs_result *expected)
{
    assert_int_equal(found->outcome, expected->outcome);
    assert_int_equal(found->samples, expected->samples);
    assert_memory_equal(found->values, expected->values, 2 * sizeof *found->values);
    assert_memory_equal(found->errors, expected->errors, 2 * sizeof *found->errors);
    fccs_result_destroy(found);
}

static void integrates_with_default_options(void **state)
{
    fccs_result *result = NULL;
    example e;

    (void)state;
    pose(&e, 0);
    assert_int_equal(fccs_integrate(e.integral, NULL, &result, NULL), FCCS_OK);
    assert_string_equal(fccs_outcome_name(fccs_result_outcome(result)), "converged");
    assert_int_equal(fccs_result_samples(result), e.calls);
    assert_int_equal(fccs_result_count(result), 2);
    for (size_t n = 0; n < 2; n++) {
        assert_true(cabs(fccs_result_values(result)[n] - exact(wavenumbers[n])) <= fccs_result_errors(result)[n]);
    }
    assert_null(fccs_result_note(result, 0));
    fccs_result_destroy(result);
    clear(&e);
}

static int copy_points(size_t count, const double *points, fccs_complex *values, void *context)
{
    memcpy(values, points, count * *(const size_t *)context * sizeof *points);
    return 0;
}

/* Seeded patches, some empty and some with every dimension active, cut across calls of 7 points. */
static void the_callback_sees_whole_points(void **state)
{
    static const double centre[] = {10, 20, 30, 40, 50, 60};
    size_t dim = 6;
    uint32_t dims[5][6];
    double coords[5][60];
    double found[50 * 6];
    double point[6];
    fccs_integral *integral = NULL;
    fccs_callback callback;
    fccs_sampler sampler;

    (void)state;
    assert_int_equal(fccs_integral_create(dim, dim / 2, &integral, NULL), FCCS_OK);
    fccs_integral_set_integrand(integral, copy_points, &dim);
    assert_int_equal(fccs_callback_open(&callback, integral, 7, &sampler, NULL), FCCS_OK);
    for (uint64_t round = 0, draw = 0; round < 200; round++) {
        fccs_patch patches[5];
        fccs_batch batch = {.dim = dim, .centre = centre, .patch_count = 1 + round % 5, .patches = patches};
        for (size_t n = 0; n < batch.patch_count; n++) {
            patches[n] = (fccs_patch){(size_t)(11 * fccs_uniform(0, draw++)), 0, dims[n], coords[n]};
            for (uint32_t j = 0; j < dim; j++) {
                dims[n][patches[n].active] = j;
                patches[n].active += round % 3 == 0 || fccs_uniform(0, draw++) < 0.4;
            }
            for (size_t i = 0; i < 60; i++) {
                coords[n][i] = fccs_uniform(0, draw++);
            }
            batch.count += patches[n].count;
        }
        assert_int_equal(sampler.evaluate(sampler.context, &batch, found, NULL), FCCS_OK);
        for (size_t p = 0; p < batch.count; p++) {
            fccs_batch_point(&batch, p, point);
            assert_memory_equal(found + p * dim, point, sizeof point);
        }
    }
    fccs_callback_close(&callback);
    fccs_integral_destroy(integral);
}

#define ASSERT_BAD(call, words)                                                                                        \
    do {                                                                                                               \
        assert_int_equal((call), FCCS_BAD_INPUT);                                                                      \
        ASSERT_MENTIONS(e.error.message, (words));                                                                     \
    } while (0)

static void setters_refuse_bad_input_and_change_nothing(void **state)
{
    const double ones[DIM] = {1, 1, 1, 1};
    fccs_integral *none = NULL;
    example e;

    (void)state;
    pose(&e, 0);
    fccs_result *before = run(&e);
    ASSERT_BAD(fccs_integral_create(0, 1, &none, &e.error), "dimension");
    ASSERT_BAD(fccs_integral_create(FCCS_MAX_DIM + 1, 1, &none, &e.error), "dimension");
    ASSERT_BAD(fccs_integral_create(1, SIZE_MAX, &none, &e.error), "outputs");
    ASSERT_BAD(fccs_integral_set_box(e.integral, (double[]){0, 0, 1, 0}, ones, &e.error), "dimension 3");
    ASSERT_BAD(fccs_integral_set_box(e.integral, ones, (double[]){0, NAN, 0, 0}, &e.error), "upper limit 2");
    ASSERT_BAD(fccs_integral_set_box(e.integral, NULL, ones, &e.error), "NULL");
    ASSERT_BAD(fccs_integral_set_direction(e.integral, (double[]){0, 0, 0, NAN}, &e.error), "finite");
    ASSERT_BAD(fccs_integral_set_wavenumbers(e.integral, 0, ones, &e.error), "wavenumbers");
    ASSERT_BAD(fccs_options_set_level(e.options, FCCS_MAX_LEVEL + 1, &e.error), "level");
    ASSERT_BAD(fccs_options_set_tolerance(e.options, NAN, 0, &e.error), "tolerance");
    ASSERT_BAD(fccs_options_set_tolerance(e.options, 1e-3, -1, &e.error), "absolute");
    ASSERT_BAD(fccs_options_set_tolerance(e.options, 0, 0, &e.error), "both 0");
    ASSERT_BAD(fccs_options_set_time_limit(e.options, -1, &e.error), "time limit");
    ASSERT_BAD(fccs_options_set_checkpoint_interval(e.options, 0, &e.error), "interval");
    ASSERT_BAD(fccs_options_set_rule(e.options, FCCS_RULE_GAUSS, 0, NULL, &e.error), "`points`");
    ASSERT_BAD(fccs_options_set_rule(e.options, FCCS_RULE_LATTICE, 2, (uint64_t[]){4, 4}, &e.error), "one number");
    ASSERT_BAD(fccs_options_set_rule(e.options, FCCS_RULE_SPARSE, 1, (uint64_t[]){4}, &e.error), "no `points`");
    ASSERT_BAD(fccs_options_set_output(e.options, "", FCCS_OUTPUT_NEW, &e.error), "empty");
    assert_same_bits(run(&e), before);
    fccs_result_destroy(before);
    clear(&e);
}

static void refuses_conflicts_before_sampling(void **state)
{
    example e;

    (void)state;
    pose(&e, 2);
    fccs_options_set_level(e.options, 3, NULL);
    assert_fails(&e, FCCS_BAD_INPUT, "`level` belongs to the sparse rule");
    fccs_options_set_level(e.options, 0, NULL);
    fccs_options_set_rule(e.options, FCCS_RULE_GAUSS, 2, (uint64_t[]){4, 4}, NULL);
    assert_fails(&e, FCCS_BAD_INPUT, "give 1 or 4");
    fccs_integral_set_wavenumbers(e.integral, 1, (double[]){1e308}, NULL);
    assert_fails(&e, FCCS_BAD_INPUT, "overflows");
    fccs_integral_set_real_integrand(e.integral, NULL, NULL);
    assert_fails(&e, FCCS_BAD_INPUT, "no integrand");
    assert_int_equal(e.calls, 0);
    clear(&e);
}

/* Each run is interrupted or fails a little further on, and together they evaluate every point once. */
static void broken_runs_add_up_to_a_whole_one(void **state)
{
    (void)state;
    for (int rule = 0; rule < RULES; rule++) {
        example e;
        pose(&e, rule);
        fccs_result *whole = run(&e);
        fccs_options_set_output(e.options, "run.h5", FCCS_OUTPUT_RESUME, NULL);
        e.calls = 0;
        for (uint64_t part = 1; part <= 3; part++) {
            e.stop_after = part * whole->samples / 5;
            fccs_result *partial = run(&e);
            assert_int_equal(partial->outcome, FCCS_INTERRUPTED);
            fccs_result_destroy(partial);
        }
        e.stop_after = 0;
        e.fail_after = whole->samples - 20;
        assert_fails(&e, FCCS_FAILED, "code 7");
        e.fail_after = 0;
        assert_same_bits(run(&e), whole);
        assert_int_equal(e.calls, whole->samples);
        assert_same_bits(run(&e), whole);
        assert_int_equal(e.calls, whole->samples);
        assert_int_equal(scratch_files(1), 1);
        fccs_result_destroy(whole);
        clear(&e);
    }
}

static void refines_a_finished_run(void **state)
{
    fccs_record record;
    example e;

    (void)state;
    pose(&e, 0);
    fccs_options_set_tolerance(e.options, 1e-4, 0, NULL);
    fccs_options_set_output(e.options, "run.h5", FCCS_OUTPUT_RESUME, NULL);
    fccs_result *coarse = run(&e);

    /* Interrupted at once, the finer run still has the coarse estimates. */
    fccs_options_set_tolerance(e.options, 1e-11, 0, NULL);
    e.stop_after = e.calls + 1;
    fccs_result_destroy(run(&e));
    assert_int_equal(fccs_record_read("run.h5", &record, NULL, NULL), FCCS_OK);
    assert_true(record.runs == 2 && record.result->outcome == FCCS_INTERRUPTED);
    assert_true(record.result->errors[1] <= coarse->errors[1]);
    assert_true(cabs(record.result->values[1] - exact(wavenumbers[1])) <= record.result->errors[1]);
    fccs_record_free(&record);

    e.stop_after = 0;
    fccs_result *fine = run(&e);
    assert_true(fine->outcome == FCCS_CONVERGED && fine->fresh_samples + coarse->samples / 2 < fine->samples);
    fccs_options_set_output(e.options, NULL, FCCS_OUTPUT_NEW, NULL);
    assert_same_bits(run(&e), fine);
    fccs_result_destroy(coarse);
    fccs_result_destroy(fine);
    clear(&e);
}

static void resumes_only_the_same_problem(void **state)
{
    example e;

    (void)state;
    pose(&e, 1);
    fccs_options_set_output(e.options, "run.h5", FCCS_OUTPUT_RESUME, NULL);
    fccs_result_destroy(run(&e));
    fccs_options_set_level(e.options, 8, NULL);
    assert_fails(&e, FCCS_BAD_INPUT, "run.h5 holds a different problem: level is '7' there and '8' here");
    fccs_integral_set_mean(e.integral, 1);
    assert_fails(&e, FCCS_BAD_INPUT, "mean is 'no' there and 'yes' here");
    fccs_integral_set_wavenumbers(e.integral, 2, (double[]){0, 1.5000000000001}, NULL);
    assert_fails(&e, FCCS_BAD_INPUT, "k is '0,1.5' there and '0,1.5000000000001' here");
    fccs_integral_set_name(e.integral, NULL, NULL);
    fccs_options_set_output(e.options, "run.h5", FCCS_OUTPUT_REPLACE, NULL);
    fccs_result_destroy(run(&e));

    fccs_options_set_output(e.options, "run.h5", FCCS_OUTPUT_RESUME, NULL);
    fccs_result *result = run(&e);
    ASSERT_MENTIONS(fccs_result_note(result, 0), "has no name");
    fccs_result_destroy(result);
    clear(&e);
}

static void a_run_without_work_writes_nothing(void **state)
{
    example e;

    (void)state;
    pose(&e, 1);
    fccs_options_set_output(e.options, "run.h5", FCCS_OUTPUT_NEW, NULL);
    fccs_options_set_max_samples(e.options, 10, NULL);
    assert_fails(&e, FCCS_BAD_INPUT, "");
    fccs_options_set_max_samples(e.options, 0, NULL);
    fccs_options_set_dry_run(e.options, 1);
    fccs_result_destroy(run(&e));
    assert_true(scratch_files(0) == 0 && e.calls == 0);
    clear(&e);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(integrates_with_default_options),
        cmocka_unit_test(the_callback_sees_whole_points),
        cmocka_unit_test(setters_refuse_bad_input_and_change_nothing),
        cmocka_unit_test(refuses_conflicts_before_sampling),
        SCRATCH_TEST(broken_runs_add_up_to_a_whole_one),
        SCRATCH_TEST(refines_a_finished_run),
        SCRATCH_TEST(resumes_only_the_same_problem),
        SCRATCH_TEST(a_run_without_work_writes_nothing),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
