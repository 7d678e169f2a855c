/* The fixed rules poll during their set-up. The engine is told that it started long ago, so nothing here is timed. */
#include "quadrature/engine.h"
#include "trial.h"

typedef struct {
    const char *phase;
    fccs_action answer;
    int calls;
} watcher;

static fccs_action watch(const fccs_progress *progress, void *context)
{
    watcher *w = context;

    assert_string_equal(progress->phase, w->phase);
    assert_true(progress->fraction > 0 && progress->fraction < 1);
    w->calls++;
    return w->answer;
}

static fccs_status refuse(void *context, const fccs_batch *batch, double *values, fccs_error *error)
{
    (void)context, (void)batch, (void)error;
    values[0] = NAN;
    return FCCS_FAILED;
}

static void assert_stops(const fccs_method *method, const char *phase, fccs_action answer, double time_limit)
{
    const fccs_problem problem = {.dim = 2,
                                  .sampler = {.evaluate = refuse, .width = 1, .grain = 64},
                                  .channel_count = 1,
                                  .real = true,
                                  .wave_count = 1,
                                  .waves = &(fccs_wave){3, (double[]){1, 2}},
                                  .term_count = 1,
                                  .terms = &(fccs_term){.coefficient = 1},
                                  .integral_count = 1,
                                  .result_count = 1};
    watcher w = {phase, answer, 0};
    fccs_engine engine = {
        .started = fccs_clock() - 100, .time_limit = time_limit, .progress = watch, .progress_context = &w};
    fccs_complex value = 0;
    double error = 0;
    fccs_estimate estimate = {.values = &value, .errors = &error};

    assert_int_equal(fccs_executor_create((fccs_communicator){0}, &engine.executor, NULL), FCCS_OK);
    assert_int_equal(fccs_engine_solve(&engine, &problem, method, &estimate, NULL), FCCS_OK);
    assert_int_equal(estimate.outcome, FCCS_INTERRUPTED);
    assert_int_equal(w.calls, 1);
    assert_true(isnan(creal(value)));
    fccs_engine_free(&engine);
    fccs_executor_destroy(engine.executor);
}

static void each_phase_stops_on_request_and_at_the_time_limit(void **state)
{
    const uint64_t points = 2000;
    const struct {
        fccs_method method;
        const char *phase;
    } cases[] = {{{.level = 18}, "computing the weights"},
                 {{.rule = FCCS_RULE_GAUSS, .point_count = 1, .points = &points}, "computing the Gauss nodes"},
                 {{.rule = FCCS_RULE_LATTICE, .point_count = 1, .points = &points}, "constructing the lattice"}};

    (void)state;
    for (size_t n = 0; n < sizeof cases / sizeof *cases; n++) {
        assert_stops(&cases[n].method, cases[n].phase, FCCS_INTERRUPT, 0);
        assert_stops(&cases[n].method, cases[n].phase, FCCS_CONTINUE, 50);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_phase_stops_on_request_and_at_the_time_limit)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
