#include "formula/complex_functions.h"

#include "base/numeric.h"
#include "formula/algebra.h"

static fccs_value times_i(fccs_graph *graph, fccs_value z)
{
    return (fccs_value){fccs_scaled(graph, -1, z.im), z.re};
}

static fccs_value over_i(fccs_graph *graph, fccs_value z)
{
    return (fccs_value){z.im, fccs_scaled(graph, -1, z.re)};
}

/* 1 or -1. Multiplying by it, unlike abs, leaves a formula analytic on each side. */
static fccs_real side(fccs_graph *graph, fccs_real a)
{
    return fccs_select(graph, a, fccs_constant(1), fccs_constant(-1));
}

/* Undefined if the other part is: im(sqrt(y1)) must not pass for 0 where y1 < 0. */
static fccs_value one_part(fccs_graph *graph, fccs_real kept, fccs_real other)
{
    return fccs_from_real(fccs_select(graph, other, kept, kept));
}

fccs_value fccs_complex_re(fccs_graph *graph, fccs_value z)
{
    return one_part(graph, z.re, z.im);
}

fccs_value fccs_complex_im(fccs_graph *graph, fccs_value z)
{
    return one_part(graph, z.im, z.re);
}

fccs_value fccs_complex_conj(fccs_graph *graph, fccs_value z)
{
    return (fccs_value){z.re, fccs_scaled(graph, -1, z.im)};
}

fccs_value fccs_complex_abs(fccs_graph *graph, fccs_value z)
{
    return fccs_from_real(fccs_binary(graph, FCCS_OP_HYPOT, z.re, z.im));
}

fccs_value fccs_complex_arg(fccs_graph *graph, fccs_value z)
{
    return fccs_from_real(
        fccs_binary(graph, FCCS_OP_ATAN2, fccs_unsigned_zero(graph, z.im), fccs_unsigned_zero(graph, z.re)));
}

/* The larger part is sqrt((|z| + |re z|) / 2), which cannot cancel; the smaller follows by division. */
fccs_value fccs_complex_sqrt(fccs_graph *graph, fccs_value z)
{
    const fccs_real twice_square =
        fccs_add(graph, fccs_complex_abs(graph, z).re, fccs_mul(graph, side(graph, z.re), z.re));
    const fccs_real large = fccs_unary(graph, FCCS_OP_SQRT, fccs_scaled(graph, 0.5, twice_square));
    const fccs_real small = fccs_select(graph, fccs_scaled(graph, -1, large), fccs_constant(0),
                                        fccs_div(graph, z.im, fccs_scaled(graph, 2, large)));
    const fccs_real sign = side(graph, z.im);

    return (fccs_value){fccs_select(graph, z.re, large, fccs_mul(graph, sign, small)),
                        fccs_select(graph, z.re, small, fccs_mul(graph, sign, large))};
}

/* even cos(angle) + i odd sin(angle). */
static fccs_value turned(fccs_graph *graph, fccs_real even, fccs_real odd, fccs_real angle)
{
    return (fccs_value){fccs_mul(graph, even, fccs_unary(graph, FCCS_OP_COS, angle)),
                        fccs_mul(graph, odd, fccs_unary(graph, FCCS_OP_SIN, angle))};
}

fccs_value fccs_complex_exp(fccs_graph *graph, fccs_value z)
{
    const fccs_real size = fccs_unary(graph, FCCS_OP_EXP, z.re);

    return turned(graph, size, size, z.im);
}

fccs_value fccs_complex_log(fccs_graph *graph, fccs_value z)
{
    return (fccs_value){fccs_unary(graph, FCCS_OP_LOG, fccs_complex_abs(graph, z).re), fccs_complex_arg(graph, z).re};
}

fccs_value fccs_complex_log2(fccs_graph *graph, fccs_value z)
{
    return fccs_value_div(graph, fccs_complex_log(graph, z), fccs_from_real(fccs_constant(M_LN2)));
}

fccs_value fccs_complex_log10(fccs_graph *graph, fccs_value z)
{
    return fccs_value_div(graph, fccs_complex_log(graph, z), fccs_from_real(fccs_constant(M_LN10)));
}

fccs_value fccs_complex_sinh(fccs_graph *graph, fccs_value z)
{
    return turned(graph, fccs_unary(graph, FCCS_OP_SINH, z.re), fccs_unary(graph, FCCS_OP_COSH, z.re), z.im);
}

fccs_value fccs_complex_cosh(fccs_graph *graph, fccs_value z)
{
    return turned(graph, fccs_unary(graph, FCCS_OP_COSH, z.re), fccs_unary(graph, FCCS_OP_SINH, z.re), z.im);
}

/* sinh(z) / cosh(z), with both divided by cosh(re z) so that neither overflows. */
fccs_value fccs_complex_tanh(fccs_graph *graph, fccs_value z)
{
    const fccs_real ratio = fccs_unary(graph, FCCS_OP_TANH, z.re);
    const fccs_real one = fccs_constant(1);

    return fccs_value_div(graph, turned(graph, ratio, one, z.im), turned(graph, one, ratio, z.im));
}

fccs_value fccs_complex_sin(fccs_graph *graph, fccs_value z)
{
    return over_i(graph, fccs_complex_sinh(graph, times_i(graph, z)));
}

fccs_value fccs_complex_cos(fccs_graph *graph, fccs_value z)
{
    return fccs_complex_cosh(graph, times_i(graph, z));
}

fccs_value fccs_complex_tan(fccs_graph *graph, fccs_value z)
{
    return over_i(graph, fccs_complex_tanh(graph, times_i(graph, z)));
}

/* The inverse functions use Kahan's products of square roots, which stay accurate near 0 and near the branch points
 * where the formulas with logarithms cancel. */

static fccs_value root_of_sum(fccs_graph *graph, double shift, fccs_value z)
{
    return fccs_complex_sqrt(graph, fccs_value_add(graph, fccs_from_real(fccs_constant(shift)), z));
}

/* conj(sqrt(1 - z)), for a z on the upper side of the cut. */
static fccs_value mirrored_root(fccs_graph *graph, fccs_value z)
{
    return root_of_sum(graph, 1, (fccs_value){fccs_scaled(graph, -1, z.re), z.im});
}

fccs_value fccs_complex_asin(fccs_graph *graph, fccs_value z)
{
    const fccs_value below = mirrored_root(graph, z);
    const fccs_value above = root_of_sum(graph, 1, z);
    const fccs_real cosine = fccs_value_mul(graph, fccs_complex_conj(graph, below), above).re;

    return (fccs_value){fccs_binary(graph, FCCS_OP_ATAN2, z.re, cosine),
                        fccs_unary(graph, FCCS_OP_ASINH, fccs_value_mul(graph, below, above).im)};
}

fccs_value fccs_complex_acos(fccs_graph *graph, fccs_value z)
{
    const fccs_real half = fccs_binary(graph, FCCS_OP_ATAN2, mirrored_root(graph, z).re, root_of_sum(graph, 1, z).re);

    return (fccs_value){fccs_scaled(graph, 2, half), fccs_scaled(graph, -1, fccs_complex_asin(graph, z).im)};
}

fccs_value fccs_complex_acosh(fccs_graph *graph, fccs_value z)
{
    const fccs_value below = root_of_sum(graph, -1, z);
    const fccs_value above = root_of_sum(graph, 1, z);

    return (fccs_value){
        fccs_unary(graph, FCCS_OP_ASINH, fccs_value_mul(graph, fccs_complex_conj(graph, below), above).re),
        fccs_scaled(graph, 2, fccs_binary(graph, FCCS_OP_ATAN2, below.im, above.re))};
}

/* With x = |re z| and y = im z, the real part is log1p(4 x / ((1 - x)^2 + y^2)) / 4, signed as re z is. */
fccs_value fccs_complex_atanh(fccs_graph *graph, fccs_value z)
{
    const fccs_real sign = side(graph, z.re);
    const fccs_real x = fccs_mul(graph, sign, z.re);
    const fccs_real gap = fccs_sub(graph, fccs_constant(1), x);
    const fccs_real y_square = fccs_mul(graph, z.im, z.im);
    const fccs_real ratio =
        fccs_div(graph, fccs_scaled(graph, 4, x), fccs_add(graph, fccs_mul(graph, gap, gap), y_square));
    const fccs_value direction = {fccs_sub(graph, fccs_mul(graph, gap, fccs_add(graph, fccs_constant(1), x)), y_square),
                                  fccs_scaled(graph, 2, z.im)};

    return (fccs_value){fccs_mul(graph, fccs_scaled(graph, 0.25, sign), fccs_unary(graph, FCCS_OP_LOG1P, ratio)),
                        fccs_scaled(graph, 0.5, fccs_complex_arg(graph, direction).re)};
}

fccs_value fccs_complex_asinh(fccs_graph *graph, fccs_value z)
{
    return over_i(graph, fccs_complex_asin(graph, times_i(graph, z)));
}

fccs_value fccs_complex_atan(fccs_graph *graph, fccs_value z)
{
    return over_i(graph, fccs_complex_atanh(graph, times_i(graph, z)));
}
