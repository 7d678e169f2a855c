#include "formula/algebra.h"

#include "base/numeric.h"
#include "formula/complex_functions.h"

enum {
    /* A constant is raised by multiplying up to here, as a variable is, so that 0.7^3 - y1^3 is 0 at y1 = 0.7. */
    LARGEST_SHORT_POWER = 22,
    LARGEST_WHOLE_POWER = 1 << 20
};

fccs_real fccs_add(fccs_graph *graph, fccs_real a, fccs_real b)
{
    if (fccs_is_exactly(b, 0)) {
        return a;
    }
    return fccs_is_exactly(a, 0) ? b : fccs_binary(graph, FCCS_OP_ADD, a, b);
}

fccs_real fccs_sub(fccs_graph *graph, fccs_real a, fccs_real b)
{
    return fccs_is_exactly(b, 0) ? a : fccs_binary(graph, FCCS_OP_SUB, a, b);
}

fccs_real fccs_mul(fccs_graph *graph, fccs_real a, fccs_real b)
{
    return fccs_is_exactly(a, 0) || fccs_is_exactly(b, 0) ? fccs_constant(0) : fccs_binary(graph, FCCS_OP_MUL, a, b);
}

fccs_real fccs_div(fccs_graph *graph, fccs_real a, fccs_real b)
{
    return fccs_is_exactly(a, 0) ? a : fccs_binary(graph, FCCS_OP_DIV, a, b);
}

fccs_real fccs_scaled(fccs_graph *graph, double factor, fccs_real a)
{
    return fccs_mul(graph, fccs_constant(factor), a);
}

fccs_real fccs_unsigned_zero(fccs_graph *graph, fccs_real a)
{
    return fccs_binary(graph, FCCS_OP_ADD, a, fccs_constant(0));
}

fccs_value fccs_value_add(fccs_graph *graph, fccs_value z, fccs_value w)
{
    return (fccs_value){fccs_add(graph, z.re, w.re), fccs_add(graph, z.im, w.im)};
}

fccs_value fccs_value_sub(fccs_graph *graph, fccs_value z, fccs_value w)
{
    return (fccs_value){fccs_sub(graph, z.re, w.re), fccs_sub(graph, z.im, w.im)};
}

static bool both_real(fccs_value z, fccs_value w)
{
    return fccs_is_exactly(z.im, 0) && fccs_is_exactly(w.im, 0);
}

fccs_value fccs_value_mul(fccs_graph *graph, fccs_value z, fccs_value w)
{
    if (both_real(z, w)) {
        return fccs_from_real(fccs_binary(graph, FCCS_OP_MUL, z.re, w.re));
    }
    return (fccs_value){fccs_sub(graph, fccs_mul(graph, z.re, w.re), fccs_mul(graph, z.im, w.im)),
                        fccs_add(graph, fccs_mul(graph, z.re, w.im), fccs_mul(graph, z.im, w.re))};
}

fccs_value fccs_value_div(fccs_graph *graph, fccs_value z, fccs_value w)
{
    if (both_real(z, w)) {
        return fccs_from_real(fccs_binary(graph, FCCS_OP_DIV, z.re, w.re));
    }
    if (fccs_is_exactly(w.im, 0)) {
        return (fccs_value){fccs_div(graph, z.re, w.re), fccs_div(graph, z.im, w.re)};
    }
    /* z conj(s w) / (w conj(s w)), where s keeps |w|^2 from overflowing. */
    const fccs_real scale = fccs_binary(graph, FCCS_OP_SCALE, w.re, w.im);
    const fccs_value factor = {fccs_mul(graph, scale, w.re), fccs_scaled(graph, -1, fccs_mul(graph, scale, w.im))};

    return fccs_value_div(graph, fccs_value_mul(graph, z, factor), fccs_from_real(fccs_value_mul(graph, w, factor).re));
}

static fccs_value whole_power(fccs_graph *graph, fccs_value z, double exponent)
{
    const fccs_value one = fccs_from_real(fccs_constant(1));
    const uint32_t size = (uint32_t)fabs(exponent);
    fccs_value power = z;

    if (size == 0) {
        return one;
    }
    for (int bit = 30 - __builtin_clz(size); bit >= 0; bit--) {
        power = fccs_value_mul(graph, power, power);
        power = (size >> bit & 1) != 0 ? fccs_value_mul(graph, power, z) : power;
    }
    return exponent < 0 ? fccs_value_div(graph, one, power) : power;
}

fccs_value fccs_value_pow(fccs_graph *graph, fccs_value z, fccs_value w, bool is_complex)
{
    const double exponent = fccs_is_constant(w.re) && fccs_is_exactly(w.im, 0) ? w.re.constant : NAN;
    const bool plain_number = fccs_is_constant(z.re) && fccs_is_exactly(z.im, 0);
    const bool whole = exponent == floor(exponent);

    if (fccs_is_exactly(z.re, M_E) && plain_number) {
        return fccs_complex_exp(graph, w);
    }
    if (whole && fabs(exponent) <= (plain_number ? LARGEST_SHORT_POWER : LARGEST_WHOLE_POWER)) {
        return whole_power(graph, z, exponent);
    }
    if (fabs(exponent) == 0.5) {
        return whole_power(
            graph, is_complex ? fccs_complex_sqrt(graph, z) : fccs_from_real(fccs_unary(graph, FCCS_OP_SQRT, z.re)),
            2 * exponent);
    }
    if (!is_complex || (whole && plain_number)) {
        return fccs_from_real(fccs_binary(graph, FCCS_OP_POW, z.re, w.re));
    }
    return fccs_complex_exp(graph, fccs_value_mul(graph, w, fccs_complex_log(graph, z)));
}
