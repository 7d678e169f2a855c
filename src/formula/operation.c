/* For lgamma_r: lgamma writes to a global variable. */
#define _DEFAULT_SOURCE

#include "formula/operation.h"

#include "formula/special.h"

#include <math.h>

fccs_kernel *fccs_kernel_choose(void)
{
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f")) {
        return fccs_kernel_avx512;
    }
    if (__builtin_cpu_supports("avx2")) {
        return fccs_kernel_avx2;
    }
#endif
    return fccs_kernel_baseline;
}

double fccs_op_apply(fccs_op op, double a, double b, double c)
{
    switch (op) {
    case FCCS_OP_ADD:
        return a + b;
    case FCCS_OP_SUB:
        return a - b;
    case FCCS_OP_MUL:
        return a * b;
    case FCCS_OP_DIV:
        return a / b;
    default:
        break;
    }
    double registers[4][FCCS_WIDEST_VECTOR] = {{a}, {b}, {c}};
    const fccs_instruction instruction = {.op = op, .out = 3, .in = {0, 1, 2}};

    fccs_kernel_baseline(&instruction, 1,
                         &(fccs_frame){.registers = (double *)registers, .stride = FCCS_WIDEST_VECTOR, .count = 1});
    return registers[3][0];
}

static double log_gamma(double x)
{
    int sign = 0;

    return lgamma_r(x, &sign);
}

/* pow(NaN, 0), pow(1, NaN) and hypot(NaN, inf) are numbers in C, which would hide an undefined value. */
static double call_binary(fccs_op op, double a, double b)
{
    if (isnan(a) || isnan(b)) {
        return NAN;
    }
    if (op == FCCS_OP_POW) {
        return pow(a, b);
    }
    if (op == FCCS_OP_BESSELJ || op == FCCS_OP_BESSELY) {
        return op == FCCS_OP_BESSELJ ? fccs_bessel_j(a, b) : fccs_bessel_y(a, b);
    }
    return op == FCCS_OP_ATAN2 ? atan2(a, b) : hypot(a, b);
}

void fccs_op_call_library(fccs_op op, size_t count, const double *a, const double *b, double *out)
{
    static double (*const unary[FCCS_OP_ADD])(double) = {
        [FCCS_OP_TAN] = tan,     [FCCS_OP_ASIN] = asin,    [FCCS_OP_ACOS] = acos,         [FCCS_OP_ATAN] = atan,
        [FCCS_OP_SINH] = sinh,   [FCCS_OP_COSH] = cosh,    [FCCS_OP_TANH] = tanh,         [FCCS_OP_ASINH] = asinh,
        [FCCS_OP_ACOSH] = acosh, [FCCS_OP_ATANH] = atanh,  [FCCS_OP_EXPM1] = expm1,       [FCCS_OP_LOG1P] = log1p,
        [FCCS_OP_LOG2] = log2,   [FCCS_OP_LOG10] = log10,  [FCCS_OP_CBRT] = cbrt,         [FCCS_OP_ERF] = erf,
        [FCCS_OP_ERFC] = erfc,   [FCCS_OP_GAMMA] = tgamma, [FCCS_OP_LGAMMA] = log_gamma,  [FCCS_OP_FLOOR] = floor,
        [FCCS_OP_CEIL] = ceil,   [FCCS_OP_ROUND] = round,  [FCCS_OP_ERFINV] = fccs_erfinv};

    for (size_t p = 0; p < count; p++) {
        out[p] = op < FCCS_OP_ADD ? unary[op](a[p]) : call_binary(op, a[p], b[p]);
    }
}
