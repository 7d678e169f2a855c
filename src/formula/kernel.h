/* The interpreter's inner loops. Each kernel_*.c includes this with its own LANES, TARGET and KERNEL. */
#ifndef FCCS_FORMULA_KERNEL_H
#define FCCS_FORMULA_KERNEL_H

#include "formula/elementary.h"
#include "formula/operation.h"

#define AT(array) (*(vector *)((array) + p))

#define EACH_VECTOR(expression)                                                                                        \
    for (size_t p = 0; p < count; p += LANES) {                                                                        \
        AT(out) = (expression);                                                                                        \
    }

INLINE bool any(bits mask)
{
    uint64_t all = 0;

    for (int lane = 0; lane < LANES; lane++) {
        all |= mask[lane];
    }
    return all != 0;
}

/* Reads no further than the last value, and repeats it to fill the vector. */
INLINE void load(size_t count, const double *values, double *out)
{
    size_t p = 0;

    for (; p + LANES <= count; p += LANES) {
        AT(out) = AT(values);
    }
    if (p < count) {
        vector last = {0};
        for (size_t lane = 0; lane < LANES; lane++) {
            last[lane] = values[p + lane < count ? p + lane : count - 1];
        }
        AT(out) = last;
    }
}

TARGET static void apply_exp(size_t count, const double *a, double *out){EACH_VECTOR(vector_exp(AT(a)))}

/* Here and in the sine, the C library takes over the rare points that the vector code does not cover. */
TARGET static void apply_log(size_t count, const double *a, double *out)
{
    bits rare = {0};

    for (size_t p = 0; p < count; p += LANES) {
        rare |= ~((bits)(AT(a) >= DBL_MIN) & (bits)(AT(a) <= DBL_MAX));
        AT(out) = vector_log(AT(a));
    }
    for (size_t p = any(rare) ? 0 : count; p < count; p++) {
        out[p] = a[p] >= DBL_MIN && a[p] <= DBL_MAX ? out[p] : log(a[p]);
    }
}

TARGET static void apply_sin(size_t count, const double *a, bool cosine, double *out)
{
    bits rare = {0};

    for (size_t p = 0; p < count; p += LANES) {
        rare |= (bits)(magnitude(AT(a)) > LARGEST_ANGLE);
        AT(out) = vector_sin(AT(a), cosine);
    }
    for (size_t p = any(rare) ? 0 : count; p < count; p++) {
        if (fabs(a[p]) > LARGEST_ANGLE) {
            out[p] = cosine ? cos(a[p]) : sin(a[p]);
        }
    }
}

INLINE vector root(vector x)
{
    for (int lane = 0; lane < LANES; lane++) {
        x[lane] = sqrt(x[lane]);
    }
    return x;
}

INLINE vector scale(vector a, vector b)
{
    vector size = choose((bits)(magnitude(a) > magnitude(b)), magnitude(a), magnitude(b));

    size = choose((bits)(size < 0x1p1000), size, splat(0x1p1000));
    return (vector)(2 * ONE_BITS - ((bits)size & EXPONENT_BITS));
}

TARGET static void apply_function(fccs_op op, size_t count, const double *a, const double *b, double *out)
{
    switch (op) {
    case FCCS_OP_EXP:
        apply_exp(count, a, out);
        break;
    case FCCS_OP_LOG:
        apply_log(count, a, out);
        break;
    case FCCS_OP_SIN:
    case FCCS_OP_COS:
        apply_sin(count, a, op == FCCS_OP_COS, out);
        break;
    case FCCS_OP_SINC:
        apply_sin(count, a, false, out);
        EACH_VECTOR(choose((bits)(AT(a) == 0), splat(1), AT(out) / AT(a)))
        break;
    case FCCS_OP_SCALE:
        EACH_VECTOR(scale(AT(a), AT(b)))
        break;
    default:
        fccs_op_call_library(op, count, a, b, out);
    }
}

INLINE void execute(const fccs_instruction *step, const fccs_frame *frame)
{
    const size_t count = frame->count;
    const size_t first = step->op == FCCS_OP_VARIABLE ? 0 : step->in[0];
    const double *a = frame->registers + first * frame->stride;
    const double *b = frame->registers + step->in[1] * frame->stride;
    const double *c = frame->registers + step->in[2] * frame->stride;
    double *out = frame->registers + step->out * frame->stride;
    const vector k = splat(step->k);

    switch (step->op) {
    case FCCS_OP_CONSTANT:
        EACH_VECTOR(k)
        break;
    case FCCS_OP_VARIABLE:
        if (frame->variables[step->in[0]] != NULL) {
            load(count, frame->variables[step->in[0]], out);
        } else {
            EACH_VECTOR(splat(frame->centre[step->in[0]]))
        }
        break;
    case FCCS_OP_ADD_K:
        EACH_VECTOR(AT(a) + k)
        break;
    case FCCS_OP_K_SUB:
        EACH_VECTOR(k - AT(a))
        break;
    case FCCS_OP_MUL_K:
        EACH_VECTOR(AT(a) * k)
        break;
    case FCCS_OP_DIV_K:
        EACH_VECTOR(AT(a) / k)
        break;
    case FCCS_OP_K_DIV:
        EACH_VECTOR(k / AT(a))
        break;
    case FCCS_OP_ABS:
        EACH_VECTOR(magnitude(AT(a)))
        break;
    case FCCS_OP_SQRT:
        EACH_VECTOR(root(AT(a)))
        break;
    case FCCS_OP_ADD:
        EACH_VECTOR(AT(a) + AT(b))
        break;
    case FCCS_OP_SUB:
        EACH_VECTOR(AT(a) - AT(b))
        break;
    case FCCS_OP_MUL:
        EACH_VECTOR(AT(a) * AT(b))
        break;
    case FCCS_OP_DIV:
        EACH_VECTOR(AT(a) / AT(b))
        break;
    case FCCS_OP_MUL_K_ADD:
        EACH_VECTOR(AT(a) * k + AT(b))
        break;
    case FCCS_OP_DIV_K_ADD:
        EACH_VECTOR(AT(a) / k + AT(b))
        break;
    case FCCS_OP_MUL_ADD:
        EACH_VECTOR(AT(a) * AT(b) + AT(c))
        break;
    case FCCS_OP_SELECT:
        EACH_VECTOR(choose((bits)(AT(a) >= 0), AT(b), choose((bits)(AT(a) < 0), AT(c), AT(a))))
        break;
    default:
        apply_function(step->op, count, a, b, out);
    }
}

TARGET void KERNEL(const fccs_instruction *instructions, size_t count, const fccs_frame *frame)
{
    const fccs_frame own = *frame; /* which no store to a register can change */

    for (size_t i = 0; i < count; i++) {
        execute(&instructions[i], &own);
    }
}

#endif
