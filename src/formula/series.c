#include "formula/series.h"

#include "base/memory.h"
#include "base/numeric.h"

#include <string.h>

FCCS_VECTORISED static void convolve(const fccs_series *a, const fccs_series *b, size_t n, size_t first, double base,
                                     double slope, double *out)
{
    const size_t last = fccs_min_size(n, a->degree);
    fccs_row sum = {0};

    for (size_t k = fccs_max_size(first, n > b->degree ? n - b->degree : 0); k <= last; k++) {
        const double weight = base + slope * (double)k;
        FCCS_EACH_POINT
        {
            sum[p] += weight * a->row[k][p] * b->row[n - k][p];
        }
    }
    memcpy(out, sum, sizeof sum);
}

void fccs_series_convolve(const fccs_series *a, const fccs_series *b, size_t n, size_t first, double base, double slope,
                          double *out)
{
    convolve(a, b, n, first, base, slope, out);
}

void fccs_series_affine(double factor, const fccs_series *a, double shift, fccs_series *out)
{
    out->degree = a->degree;
    for (size_t n = 0; n <= a->degree; n++) {
        FCCS_EACH_POINT
        {
            out->row[n][p] = factor * a->row[n][p] + (n == 0 ? shift : 0);
        }
    }
}

void fccs_series_add(const fccs_series *a, double factor, const fccs_series *b, fccs_series *out)
{
    const size_t degree = fccs_max_size(a->degree, b->degree);

    for (size_t n = 0; n <= degree; n++) {
        FCCS_EACH_POINT
        {
            out->row[n][p] = fccs_series_coefficient(a, n, p) + factor * fccs_series_coefficient(b, n, p);
        }
    }
    out->degree = degree;
}

void fccs_series_multiply(const fccs_series_frame *frame, const fccs_series *a, const fccs_series *b, fccs_series *out)
{
    out->degree = fccs_min_size(a->degree + b->degree, frame->order);
    for (size_t n = 0; n <= out->degree; n++) {
        fccs_series_convolve(a, b, n, 0, 1, 0, out->row[n]);
    }
}

void fccs_series_set_constant(double value, fccs_series *out)
{
    out->degree = 0;
    FCCS_EACH_POINT
    {
        out->row[0][p] = value;
    }
}

static void divide(const fccs_series_frame *frame, const fccs_series *a, const fccs_series *b, fccs_series *out)
{
    fccs_row known;

    out->degree = b->degree == 0 ? a->degree : frame->order;
    for (size_t n = 0; n <= out->degree; n++) {
        fccs_series_convolve(b, out, n, 1, 1, 0, known);
        FCCS_EACH_POINT
        {
            out->row[n][p] = (fccs_series_coefficient(a, n, p) - known[p]) / b->row[0][p];
        }
    }
}

static void choose(const fccs_series *sign, const fccs_series *yes, const fccs_series *no, fccs_series *out)
{
    out->degree = fccs_max_size(yes->degree, no->degree);
    for (size_t n = 0; n <= out->degree; n++) {
        FCCS_EACH_POINT
        {
            const double chosen = fccs_series_coefficient(sign->row[0][p] >= 0 ? yes : no, n, p);
            out->row[n][p] = isnan(sign->row[0][p]) ? NAN : chosen;
        }
    }
}

void fccs_series_execute(const fccs_instruction *instruction, fccs_series_frame *frame)
{
    const fccs_op op = instruction->op;
    const fccs_series *a = &frame->registers[instruction->in[0]];
    const fccs_series *b = fccs_op_inputs(op) > 1 ? &frame->registers[instruction->in[1]] : a;
    fccs_series *out = &frame->registers[instruction->out];
    fccs_series *spare = &frame->spare[0];

    out->uniform = op == FCCS_OP_CONSTANT;
    switch (op) {
    case FCCS_OP_CONSTANT:
        fccs_series_set_constant(instruction->k, out);
        break;
    case FCCS_OP_ADD_K:
    case FCCS_OP_K_SUB:
        fccs_series_affine(op == FCCS_OP_ADD_K ? 1 : -1, a, instruction->k, out);
        break;
    case FCCS_OP_MUL_K:
        fccs_series_affine(instruction->k, a, 0, out);
        break;
    case FCCS_OP_DIV_K:
    case FCCS_OP_K_DIV:
        fccs_series_set_constant(instruction->k, spare);
        divide(frame, op == FCCS_OP_DIV_K ? a : spare, op == FCCS_OP_DIV_K ? spare : a, out);
        break;
    case FCCS_OP_ADD:
    case FCCS_OP_SUB:
        fccs_series_add(a, op == FCCS_OP_ADD ? 1 : -1, b, out);
        break;
    case FCCS_OP_MUL:
        fccs_series_multiply(frame, a, b, out);
        break;
    case FCCS_OP_DIV:
        divide(frame, a, b, out);
        break;
    case FCCS_OP_ABS:
        fccs_series_affine(-1, a, 0, spare);
        choose(a, a, spare, out);
        break;
    case FCCS_OP_SELECT:
        choose(a, b, &frame->registers[instruction->in[2]], out);
        break;
    default:
        fccs_series_function(frame, op, a, b, out);
    }
}
