/* The vector kernels: their accuracy, and that every width gives the same bits. */
#include "base/hash.h"
#include "messages.h"

/* Eight lanes without AVX-512, so that the widest code is tested on any processor. */
#pragma GCC diagnostic ignored "-Wpsabi"
#define LANES 8
#define TARGET
#define KERNEL eight_lanes
#include "formula/kernel.h"

enum {
    POINTS = 4096
};

static double registers[4][POINTS];

static void run(fccs_kernel *kernel, fccs_op op, size_t count)
{
    kernel(&(fccs_instruction){op, 3, {0, 1, 2}, 0.3}, 1,
           &(fccs_frame){.registers = (double *)registers, .stride = POINTS, .count = count});
}

/* Sizes from 2^lowest to 2^highest with either sign, after some special values. */
static void fill(double *values, uint64_t seed, double lowest, double highest)
{
    static const double special[] = {0,       -0.0,   1,       -1,     INFINITY, -INFINITY, NAN,
                                     DBL_MIN, 5e-324, DBL_MAX, 709.78, 709.79,   -745.1,    -745.2,
                                     -720,    M_PI,   M_PI_2,  1e6,    1e22,     M_SQRT2};

    for (size_t p = 0; p < POINTS; p++) {
        const double size = exp2(lowest + (highest - lowest) * fccs_uniform(seed, 2 * p));
        values[p] = p < COUNT(special) ? special[p] : copysign(size, fccs_uniform(seed, 2 * p + 1) - 0.5);
    }
}

static void assert_within_one_unit(fccs_op op, long double (*truth)(long double))
{
    run(fccs_kernel_choose(), op, POINTS);
    for (size_t p = 0; p < POINTS; p++) {
        const long double exact = truth(registers[0][p]);
        const double rounded = (double)exact;
        const double value = registers[3][p];
        const double unit = nextafter(fabs(rounded), INFINITY) - fabs(rounded);
        if (!(value == rounded || (isnan(value) && isnan(rounded)) || fabsl(value - exact) <= unit)) {
            fail_msg("operation %d at %a gives %a, not %a", op, registers[0][p], value, rounded);
        }
    }
}

static void elementary_functions_are_within_one_unit(void **state)
{
    static const double ranges[][2] = {{-1, 1}, {-8, 4}, {2, 10}, {10, 24}, {-1074, 1023}};

    (void)state;
    for (size_t trial = 0; trial < 10 * COUNT(ranges); trial++) {
        fill(registers[0], trial, ranges[trial % COUNT(ranges)][0], ranges[trial % COUNT(ranges)][1]);
        assert_within_one_unit(FCCS_OP_EXP, expl);
        assert_within_one_unit(FCCS_OP_LOG, logl);
        assert_within_one_unit(FCCS_OP_SIN, sinl);
        assert_within_one_unit(FCCS_OP_COS, cosl);
    }
    for (size_t p = 0; p < POINTS; p++) { /* where the reduction cancels most */
        registers[0][p] = (double)(p * (p % 2 == 0 ? 1 : 151) + p / 2 % 2) * M_PI_2;
    }
    assert_within_one_unit(FCCS_OP_SIN, sinl);
    assert_within_one_unit(FCCS_OP_COS, cosl);
}

static void assert_same_bits(fccs_kernel *kernel, fccs_op op)
{
    const size_t count = POINTS - 3;

    run(kernel, op, count);
    for (size_t p = 0; p < count; p++) {
        double alone[4][FCCS_WIDEST_VECTOR] = {{registers[0][p]}, {registers[1][p]}, {registers[2][p]}};
        fccs_kernel_baseline(&(fccs_instruction){op, 3, {0, 1, 2}, 0.3}, 1,
                             &(fccs_frame){.registers = (double *)alone, .stride = FCCS_WIDEST_VECTOR, .count = 1});
        if (!isnan(alone[3][0]) || !isnan(registers[3][p])) {
            assert_memory_equal(&alone[3][0], &registers[3][p], sizeof(double));
        }
    }
}

static void bits_depend_on_neither_width_nor_place(void **state)
{
    (void)state;
    for (int r = 0; r < 3; r++) {
        fill(registers[r], 100 + r, -10, r == 0 ? 22 : 3);
    }
    for (int op = FCCS_OP_ADD_K; op <= FCCS_OP_SELECT; op++) {
        assert_same_bits(fccs_kernel_baseline, op);
        assert_same_bits(eight_lanes, op);
        assert_same_bits(fccs_kernel_choose(), op);
#ifdef __x86_64__
        if (__builtin_cpu_supports("avx2")) {
            assert_same_bits(fccs_kernel_avx2, op);
        }
#endif
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(elementary_functions_are_within_one_unit),
        cmocka_unit_test(bits_depend_on_neither_width_nor_place),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
