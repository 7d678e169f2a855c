/* Each function's series follows from a first-order differential equation, coefficient by coefficient. */
#include "base/memory.h"
#include "base/numeric.h"
#include "formula/formula.h"
#include "formula/series.h"
#include "formula/special.h"

#include <string.h>

/* The values of a function, with the same bits as in an integrand. */
static void set_values(const fccs_series_frame *frame, fccs_op op, const double *a, const double *b, double *out)
{
    fccs_row registers[3] = {{0}};

    memcpy(registers[0], a, sizeof(fccs_row));
    memcpy(registers[1], b, sizeof(fccs_row));
    frame->kernel(&(fccs_instruction){.op = op, .out = 2, .in = {0, 1}}, 1,
                  &(fccs_frame){.registers = (double *)registers, .stride = FCCS_SERIES_POINTS, .count = frame->count});
    memcpy(out, registers[2], sizeof(fccs_row));
}

/* Coefficient n of w, where w' = factor slope u'. */
static void chain(const fccs_series *u, double factor, const fccs_series *slope, size_t n, fccs_series *w)
{
    fccs_series_convolve(u, slope, n, 1, 0, factor, w->row[n]);
    FCCS_EACH_POINT
    {
        w->row[n][p] /= (double)n;
    }
}

/* Below, w arrives with its values and its degree set. `slope` may be w itself. */
static void integrate(const fccs_series *u, double factor, const fccs_series *slope, fccs_series *w)
{
    for (size_t n = 1; n <= w->degree; n++) {
        chain(u, factor, slope, n, w);
    }
}

/* Solves divisor w' = u', which is better conditioned than forming 1 / divisor. */
static void integrate_over(const fccs_series *u, double factor, const fccs_series *divisor, fccs_series *w)
{
    fccs_row known;

    for (size_t n = 1; n <= w->degree; n++) {
        fccs_series_convolve(divisor, w, n, 1, (double)n, -1, known);
        FCCS_EACH_POINT
        {
            w->row[n][p] = (factor * fccs_series_coefficient(u, n, p) - known[p] / (double)n) / divisor->row[0][p];
        }
    }
}

/* w is a multiple of u^exponent: u w' = exponent w u'. At a zero of u, derivatives below the exponent vanish. */
static void raise_to(const fccs_series *u, double exponent, fccs_series *w)
{
    fccs_row known;

    for (size_t n = 1; n <= w->degree; n++) {
        fccs_series_convolve(u, w, n, 1, -(double)n, exponent + 1, known);
        FCCS_EACH_POINT
        {
            w->row[n][p] = u->row[0][p] == 0 && (double)n < exponent ? 0 : known[p] / ((double)n * u->row[0][p]);
        }
    }
}

/* Sets a spare series to the values of op(u), ready for its other coefficients. */
static fccs_series *start(fccs_series_frame *frame, int spare, fccs_op op, const fccs_series *u)
{
    frame->spare[spare].degree = frame->order;
    set_values(frame, op, u->row[0], u->row[0], frame->spare[spare].row[0]);
    return &frame->spare[spare];
}

/* w' = forward v u' and v' = backward w u', as for sine and cosine. */
static void integrate_pair(const fccs_series *u, double forward, fccs_series *v, double backward, fccs_series *w)
{
    for (size_t n = 1; n <= w->degree; n++) {
        chain(u, forward, v, n, w);
        chain(u, backward, w, n, v);
    }
}

/* w' = (1 + sign w^2) u'. The slope starts as 1 / cosine^2, since 1 - tanh^2 cancels. */
static void tangent(const fccs_series *u, double sign, fccs_series *cosine, fccs_series *w)
{
    fccs_series *slope = cosine;

    FCCS_EACH_POINT
    {
        slope->row[0][p] = 1 / (cosine->row[0][p] * cosine->row[0][p]);
    }
    for (size_t n = 1; n <= w->degree; n++) {
        chain(u, 1, slope, n, w);
        fccs_series_convolve(w, w, n, 0, sign, 0, slope->row[n]);
    }
}

/* 1 + sign u^2. For a negative sign, its value is taken as (1 - u) (1 + u). */
static fccs_series *unit_plus_square(fccs_series_frame *frame, double sign, const fccs_series *u)
{
    fccs_series *out = &frame->spare[0];

    fccs_series_multiply(frame, u, u, out);
    fccs_series_affine(sign, out, 1, out);
    for (size_t p = 0; sign < 0 && p < FCCS_SERIES_POINTS; p++) {
        out->row[0][p] = (1 - u->row[0][p]) * (1 + u->row[0][p]);
    }
    return out;
}

static void inverse_sine(fccs_series_frame *frame, fccs_op op, const fccs_series *u, fccs_series *w)
{
    fccs_series *square = unit_plus_square(frame, op == FCCS_OP_ASINH ? 1 : -1, u);

    fccs_series_affine(op == FCCS_OP_ACOSH ? -1 : 1, square, 0, square);
    fccs_series *root = start(frame, 1, FCCS_OP_SQRT, square);
    raise_to(square, 0.5, root);
    integrate_over(u, op == FCCS_OP_ACOS ? -1 : 1, root, w);
}

static void error_function(fccs_series_frame *frame, double sign, const fccs_series *u, fccs_series *w)
{
    fccs_series *exponent = &frame->spare[0];

    fccs_series_multiply(frame, u, u, exponent);
    fccs_series_affine(-1, exponent, 0, exponent);
    fccs_series *bell = start(frame, 1, FCCS_OP_EXP, exponent);
    integrate(exponent, 1, bell, bell);
    integrate(u, sign * M_2_SQRTPI, bell, w);
}

/* w' = exp(w^2) u' sqrt(pi) / 2. */
static void inverse_error_function(fccs_series_frame *frame, const fccs_series *u, fccs_series *w)
{
    fccs_series *square = &frame->spare[0];

    square->degree = frame->order;
    fccs_series_convolve(w, w, 0, 0, 1, 0, square->row[0]);
    fccs_series *slope = start(frame, 1, FCCS_OP_EXP, square);
    for (size_t n = 1; n <= w->degree; n++) {
        chain(u, 1 / M_2_SQRTPI, slope, n, w);
        fccs_series_convolve(w, w, n, 0, 1, 0, square->row[n]);
        chain(square, 1, slope, n, slope);
    }
}

/* The derivative of a Bessel function of order v is half the difference of those of the orders v - 1 and v + 1. */
static void bessel_derivatives(const fccs_series_frame *frame, fccs_op op, double v, const double *x, fccs_series *out)
{
    const size_t order = frame->order;
    double table[2 * FCCS_CURVE_MAX_ORDER + 1] = {0};

    for (size_t p = 0; p < frame->count; p++) {
        for (size_t m = 0; m <= 2 * order; m++) {
            table[m] = (op == FCCS_OP_BESSELJ ? fccs_bessel_j : fccs_bessel_y)(v + ((double)m - (double)order), x[p]);
        }
        for (size_t n = 1; n <= order; n++) {
            for (size_t m = 0; m <= 2 * (order - n); m++) {
                table[m] = (table[m] - table[m + 2]) / 2;
            }
            out->row[n][p] = table[order - n];
        }
    }
}

/* The derivatives D_n of sinc obey x D_n + n D_(n-1) = sin(x + n pi/2). That is stable upwards while n < |x|, and
 * downwards beyond, where any start is soon forgotten. */
static void sinc_derivatives(double x, size_t order, size_t p, fccs_series *out)
{
    const double sines[4] = {sin(x), cos(x), -sin(x), -cos(x)};
    double derivative = sines[0] / x;
    size_t n = 1;

    for (; n <= order && (double)n < fabs(x); n++) {
        derivative = (sines[n % 4] - (double)n * derivative) / x;
        out->row[n][p] = derivative;
    }
    derivative = 0;
    for (size_t m = 2 * order + 40; n <= order && m > n; m--) {
        derivative = (sines[m % 4] - x * derivative) / (double)m;
        if (m - 1 <= order) {
            out->row[m - 1][p] = derivative;
        }
    }
}

/* Adds up D_n (u - u_0)^n / n!, with the derivatives D_n in the first spare series. It serves the functions whose
 * differential equations divide by u, which would lose every digit near u = 0. */
static void compose(fccs_series_frame *frame, const fccs_series *u, fccs_series *w)
{
    const fccs_series *derivatives = &frame->spare[0];
    fccs_series power = frame->spare[1];
    fccs_series next = frame->spare[2];

    memset(w->row + 1, 0, frame->order * sizeof(fccs_row));
    fccs_series_set_constant(1, &power);
    for (size_t n = 1; n <= frame->order; n++) {
        next.degree = fccs_min_size(power.degree + u->degree, frame->order);
        memset(next.row, 0, n * sizeof(fccs_row));
        for (size_t m = n; m <= next.degree; m++) {
            fccs_series_convolve(u, &power, m, 1, 1 / (double)n, 0, next.row[m]);
            FCCS_EACH_POINT
            {
                w->row[m][p] += derivatives->row[n][p] * next.row[m][p];
            }
        }
        const fccs_series used = power;
        power = next;
        next = used;
    }
}

static void sinc(fccs_series_frame *frame, const fccs_series *u, fccs_series *w)
{
    FCCS_EACH_POINT
    {
        sinc_derivatives(u->row[0][p], frame->order, p, &frame->spare[0]);
    }
    compose(frame, u, w);
}

static void general_power(fccs_series_frame *frame, const fccs_series *base, const fccs_series *exponent,
                          fccs_series *w)
{
    if (exponent->uniform) {
        raise_to(base, exponent->row[0][0], w);
        return;
    }
    fccs_series *logarithm = start(frame, 0, FCCS_OP_LOG, base);
    integrate_over(base, 1, base, logarithm);
    fccs_series_multiply(frame, exponent, logarithm, &frame->spare[1]);
    integrate(&frame->spare[1], 1, w, w);
}

/* hypot or atan2. The series are first scaled, so that their squares stay in range. */
static void polar(fccs_series_frame *frame, fccs_op op, const fccs_series *y, const fccs_series *x, fccs_series *w)
{
    fccs_series *scaled_y = &frame->spare[0];
    fccs_series *scaled_x = &frame->spare[1];
    fccs_series *square = &frame->spare[2];
    fccs_series *other = &frame->spare[3];

    set_values(frame, FCCS_OP_SCALE, y->row[0], x->row[0], other->row[0]);
    other->degree = 0;
    fccs_series_multiply(frame, other, y, scaled_y);
    fccs_series_multiply(frame, other, x, scaled_x);
    fccs_series_multiply(frame, scaled_y, scaled_y, square);
    fccs_series_multiply(frame, scaled_x, scaled_x, other);
    fccs_series_add(square, 1, other, square);
    if (op == FCCS_OP_HYPOT) {
        raise_to(square, 0.5, w);
        return;
    }
    other->degree = frame->order; /* the integral of x y' - y x' */
    for (size_t n = 1; n <= frame->order; n++) {
        fccs_series_convolve(scaled_y, scaled_x, n, 0, -1, 2 / (double)n, other->row[n]);
    }
    integrate_over(other, 1, square, w);
}

static void complete_function(fccs_series_frame *frame, fccs_op op, const fccs_series *u, const fccs_series *v,
                              fccs_series *w)
{
    fccs_series *spare = &frame->spare[0];

    switch (op) {
    case FCCS_OP_SQRT:
    case FCCS_OP_CBRT:
        raise_to(u, op == FCCS_OP_SQRT ? 0.5 : 1.0 / 3, w);
        break;
    case FCCS_OP_EXP:
        integrate(u, 1, w, w);
        break;
    case FCCS_OP_EXPM1:
        integrate(u, 1, start(frame, 0, FCCS_OP_EXP, u), spare);
        integrate(u, 1, spare, w);
        break;
    case FCCS_OP_LOG:
        integrate_over(u, 1, u, w);
        break;
    case FCCS_OP_LOG2:
    case FCCS_OP_LOG10:
        integrate_over(u, op == FCCS_OP_LOG2 ? M_LOG2E : M_LOG10E, u, w);
        break;
    case FCCS_OP_LOG1P:
        fccs_series_affine(1, u, 1, spare);
        integrate_over(u, 1, spare, w);
        break;
    case FCCS_OP_SIN:
        integrate_pair(u, 1, start(frame, 0, FCCS_OP_COS, u), -1, w);
        break;
    case FCCS_OP_COS:
        integrate_pair(u, -1, start(frame, 0, FCCS_OP_SIN, u), 1, w);
        break;
    case FCCS_OP_SINH:
    case FCCS_OP_COSH:
        integrate_pair(u, 1, start(frame, 0, op == FCCS_OP_SINH ? FCCS_OP_COSH : FCCS_OP_SINH, u), 1, w);
        break;
    case FCCS_OP_TAN:
        tangent(u, 1, start(frame, 0, FCCS_OP_COS, u), w);
        break;
    case FCCS_OP_TANH:
        tangent(u, -1, start(frame, 0, FCCS_OP_COSH, u), w);
        break;
    case FCCS_OP_ASIN:
    case FCCS_OP_ACOS:
    case FCCS_OP_ASINH:
    case FCCS_OP_ACOSH:
        inverse_sine(frame, op, u, w);
        break;
    case FCCS_OP_ATAN:
    case FCCS_OP_ATANH:
        integrate_over(u, 1, unit_plus_square(frame, op == FCCS_OP_ATAN ? 1 : -1, u), w);
        break;
    case FCCS_OP_ERF:
    case FCCS_OP_ERFC:
        error_function(frame, op == FCCS_OP_ERF ? 1 : -1, u, w);
        break;
    case FCCS_OP_SINC:
        sinc(frame, u, w);
        break;
    case FCCS_OP_ERFINV:
        inverse_error_function(frame, u, w);
        break;
    case FCCS_OP_BESSELJ:
    case FCCS_OP_BESSELY:
        bessel_derivatives(frame, op, u->row[0][0], v->row[0], spare);
        compose(frame, v, w);
        break;
    case FCCS_OP_POW:
        general_power(frame, u, v, w);
        break;
    case FCCS_OP_HYPOT:
    case FCCS_OP_ATAN2:
        polar(frame, op, u, v, w);
        break;
    default: /* constant between jumps */
        w->degree = 0;
    }
}

void fccs_series_function(fccs_series_frame *frame, fccs_op op, const fccs_series *a, const fccs_series *b,
                          fccs_series *out)
{
    set_values(frame, op, a->row[0], b->row[0], out->row[0]);
    out->degree = a->degree == 0 && b->degree == 0 ? 0 : frame->order;
    if (out->degree > 0) {
        complete_function(frame, op, a, b, out);
    }
}
