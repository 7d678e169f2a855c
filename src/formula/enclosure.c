#include "formula/enclosure.h"

#include "base/numeric.h"

static const fccs_enclosure unknown = {NAN, NAN};

static fccs_enclosure between(double a, double b)
{
    return isfinite(a) && isfinite(b) ? (fccs_enclosure){fccs_min(a, b), fccs_max(a, b)} : unknown;
}

static fccs_enclosure hull(fccs_enclosure a, fccs_enclosure b)
{
    return isnan(a.lower) || isnan(b.lower) ? unknown : between(fccs_min(a.lower, b.lower), fccs_max(a.upper, b.upper));
}

static fccs_enclosure product(fccs_enclosure a, fccs_enclosure b)
{
    return hull(between(a.lower * b.lower, a.lower * b.upper), between(a.upper * b.lower, a.upper * b.upper));
}

static fccs_enclosure quotient(fccs_enclosure a, fccs_enclosure b)
{
    return b.lower > 0 || b.upper < 0
               ? hull(between(a.lower / b.lower, a.lower / b.upper), between(a.upper / b.lower, a.upper / b.upper))
               : unknown;
}

static fccs_enclosure modulus(fccs_enclosure a)
{
    const fccs_enclosure ends = between(fabs(a.lower), fabs(a.upper));

    return a.lower < 0 && a.upper > 0 ? between(0, ends.upper) : ends;
}

static fccs_enclosure enclose(fccs_op op, fccs_enclosure a, fccs_enclosure b, fccs_enclosure c, double k)
{
    switch (op) {
    case FCCS_OP_CONSTANT:
        return between(k, k);
    case FCCS_OP_ADD_K:
        return between(a.lower + k, a.upper + k);
    case FCCS_OP_K_SUB:
        return between(k - a.lower, k - a.upper);
    case FCCS_OP_MUL_K:
        return between(a.lower * k, a.upper * k);
    case FCCS_OP_DIV_K:
        return between(a.lower / k, a.upper / k);
    case FCCS_OP_K_DIV:
        return quotient(between(k, k), a);
    case FCCS_OP_ADD:
        return between(a.lower + b.lower, a.upper + b.upper);
    case FCCS_OP_SUB:
        return between(a.lower - b.upper, a.upper - b.lower);
    case FCCS_OP_MUL:
        return product(a, b);
    case FCCS_OP_DIV:
        return quotient(a, b);
    case FCCS_OP_ABS:
        return modulus(a);
    case FCCS_OP_SIN:
    case FCCS_OP_COS:
    case FCCS_OP_SINC:
        return isnan(a.lower) ? unknown : between(-1, 1);
    case FCCS_OP_SQRT:
    case FCCS_OP_EXP:
    case FCCS_OP_LOG:
    case FCCS_OP_ATAN:
    case FCCS_OP_TANH:
    case FCCS_OP_ERF:
    case FCCS_OP_FLOOR:
        /* These are monotone, and their domains are intervals. */
        return isnan(a.lower) ? unknown : between(fccs_op_apply(op, a.lower, 0, 0), fccs_op_apply(op, a.upper, 0, 0));
    case FCCS_OP_SELECT:
        return isnan(a.lower) ? unknown : a.lower >= 0 ? b : a.upper < 0 ? c : hull(b, c);
    default:
        return unknown;
    }
}

void fccs_enclosure_execute(const fccs_instruction *instruction, fccs_enclosure *registers)
{
    fccs_enclosure in[3] = {unknown, unknown, unknown};

    for (unsigned n = 0; n < fccs_op_inputs(instruction->op); n++) {
        in[n] = registers[instruction->in[n]];
    }
    registers[instruction->out] = enclose(instruction->op, in[0], in[1], in[2], instruction->k);
}
