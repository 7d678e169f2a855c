/* The real operations that every formula is reduced to, and the kernels that apply them to arrays. */
#ifndef FCCS_FORMULA_OPERATION_H
#define FCCS_FORMULA_OPERATION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Grouped by the number of inputs a, b, c. An operation may also have a constant k. */
typedef enum {
    FCCS_OP_CONSTANT,
    FCCS_OP_VARIABLE,  /* x, or y from 0 */
    FCCS_OP_REDUCTION, /* one part of a sparse sum or product; never an instruction */

    FCCS_OP_ADD_K,
    FCCS_OP_K_SUB,
    FCCS_OP_MUL_K,
    FCCS_OP_DIV_K,
    FCCS_OP_K_DIV,
    FCCS_OP_ABS,
    FCCS_OP_SQRT,
    FCCS_OP_EXP,
    FCCS_OP_LOG,
    FCCS_OP_SIN,
    FCCS_OP_COS,
    FCCS_OP_SINC,
    FCCS_OP_TAN, /* from here to FCCS_OP_ROUND, point by point */
    FCCS_OP_ASIN,
    FCCS_OP_ACOS,
    FCCS_OP_ATAN,
    FCCS_OP_SINH,
    FCCS_OP_COSH,
    FCCS_OP_TANH,
    FCCS_OP_ASINH,
    FCCS_OP_ACOSH,
    FCCS_OP_ATANH,
    FCCS_OP_EXPM1,
    FCCS_OP_LOG1P,
    FCCS_OP_LOG2,
    FCCS_OP_LOG10,
    FCCS_OP_CBRT,
    FCCS_OP_ERF,
    FCCS_OP_ERFC,
    FCCS_OP_ERFINV,
    FCCS_OP_GAMMA,
    FCCS_OP_LGAMMA,
    FCCS_OP_FLOOR,
    FCCS_OP_CEIL,
    FCCS_OP_ROUND,

    FCCS_OP_ADD,
    FCCS_OP_SUB,
    FCCS_OP_MUL,
    FCCS_OP_DIV,
    FCCS_OP_POW,
    FCCS_OP_BESSELJ, /* of the order a */
    FCCS_OP_BESSELY,
    FCCS_OP_ATAN2,
    FCCS_OP_HYPOT,
    FCCS_OP_SCALE,     /* a power of two near 1 / max(|a|, |b|) */
    FCCS_OP_MUL_K_ADD, /* a k + b; like the other two pairs of operations, rounded twice */
    FCCS_OP_DIV_K_ADD, /* a / k + b */

    FCCS_OP_MUL_ADD, /* a b + c */
    FCCS_OP_SELECT   /* b if a >= 0, c if a < 0, else NaN */
} fccs_op;

static inline unsigned fccs_op_inputs(fccs_op op)
{
    return (unsigned)(op >= FCCS_OP_ADD_K) + (op >= FCCS_OP_ADD) + (op >= FCCS_OP_MUL_ADD);
}

typedef struct {
    fccs_op op;
    uint32_t out;   /* a register; only arithmetic may write to one of its inputs */
    uint32_t in[3]; /* registers, or for a variable its number */
    double k;
} fccs_instruction;

enum {
    FCCS_WIDEST_VECTOR = 8
};

/* The arrays that instructions work on. */
typedef struct {
    double *registers;
    size_t stride; /* between registers: a multiple of FCCS_WIDEST_VECTOR, since whole vectors are read and written */
    size_t count;  /* of points */
    const double *const *variables; /* `count` values of each variable, or NULL if it stays at the centre */
    const double *centre;
} fccs_frame;

typedef void fccs_kernel(const fccs_instruction *instructions, size_t count, const fccs_frame *frame);

/* They give the same bits, and a point's bits do not depend on its place in the arrays. */
fccs_kernel fccs_kernel_baseline;
#ifdef __x86_64__
fccs_kernel fccs_kernel_avx2;
fccs_kernel fccs_kernel_avx512;
#endif

/* The widest that this processor runs. */
fccs_kernel *fccs_kernel_choose(void);

/* One operation on one point, with the kernels' bits. */
double fccs_op_apply(fccs_op op, double a, double b, double c);

/* Applies a function of the C library or of special.h, point by point. */
void fccs_op_call_library(fccs_op op, size_t count, const double *a, const double *b, double *out);

#endif
