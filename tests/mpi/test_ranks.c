#include "../unit/trial.h"

#include <fccs/mpi.h>

static const double rates[] = {1, -0.5, 0.3, 0.1, 0.05};

static int own_rank(void)
{
    int rank = 0;

    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    return rank;
}

static MPI_Comm chosen;

static void use_chosen(fccs_options *options)
{
    fccs_options_set_communicator(options, chosen, NULL);
}

static void assert_same_as_alone(trial t, MPI_Comm communicator)
{
    const trial alone = run_trial(t);

    chosen = communicator;
    t.adjust = use_chosen;
    t = run_trial(t);
    uint64_t totals[] = {t.calls, t.checksum};
    MPI_Allreduce(MPI_IN_PLACE, totals, 2, MPI_UINT64_T, MPI_SUM, communicator);
    assert_int_equal(t.status, FCCS_OK);
    assert_memory_equal(&t.value, &alone.value, sizeof t.value);
    assert_memory_equal(&t.error, &alone.error, sizeof t.error);
    assert_int_equal(t.samples, alone.samples);
    assert_int_equal(totals[0], alone.samples);
    assert_int_equal(totals[1], alone.checksum);
}

static void every_rule_gives_the_same_bits_from_the_same_samples(void **state)
{
    const trial rules[] = {{.level = 1},
                           {.level = 8},
                           {.level = 4, .first = FCCS_FIRST_ENDPOINTS, .batch = 1},
                           {.tolerance = 1e-9},
                           {.tolerance = 1e-5, .batch = 3},
                           {.tolerance = 1e-7, .paper = true},
                           {.rule = FCCS_RULE_GAUSS, .points = 7},
                           {.rule = FCCS_RULE_LATTICE, .points = 5000}};
    MPI_Comm part;

    (void)state;
    MPI_Comm_split(MPI_COMM_WORLD, own_rank() == 0, -own_rank(), &part);
    for (size_t n = 0; n < sizeof rules / sizeof *rules; n++) {
        trial t = rules[n];
        t.f = exponential;
        t.c = rates;
        t.dim = 5;
        t.k = 3;
        assert_same_as_alone(t, MPI_COMM_WORLD);
        assert_same_as_alone(t, part);
    }
    MPI_Comm_free(&part);
}

static fccs_complex fails_on_one_rank(const double *y, const trial *t)
{
    return own_rank() == (int)t->p ? NAN : exponential(y, t);
}

static void a_failure_on_any_rank_reaches_all(void **state)
{
    (void)state;
    chosen = MPI_COMM_WORLD;
    for (int n = 0; n < 6; n++) {
        const trial t = run_trial((trial){.f = fails_on_one_rank,
                                          .c = rates,
                                          .dim = 5,
                                          .p = n % 3,
                                          .level = n / 3 * 7,
                                          .batch = 16,
                                          .adjust = use_chosen});
        fccs_error first = t.message;
        MPI_Bcast(&first, sizeof first, MPI_BYTE, 0, MPI_COMM_WORLD);
        assert_int_equal(t.status, FCCS_FAILED);
        assert_non_null(strstr(t.message.message, "not finite"));
        assert_string_equal(t.message.message, first.message);
    }
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_rule_gives_the_same_bits_from_the_same_samples),
                                       cmocka_unit_test(a_failure_on_any_rank_reaches_all)};

    MPI_Init(&argc, &argv);
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    MPI_Finalize();
    return failed;
}
