#include "formula/functions.h"

#include "formula/algebra.h"
#include "text/unicode.h"

static fccs_real smaller(fccs_graph *graph, const fccs_real *a)
{
    return fccs_select(graph, fccs_sub(graph, a[1], a[0]), a[0], a[1]);
}

static fccs_real larger(fccs_graph *graph, const fccs_real *a)
{
    return fccs_select(graph, fccs_sub(graph, a[0], a[1]), a[0], a[1]);
}

static fccs_real step(fccs_graph *graph, const fccs_real *a)
{
    return fccs_select(graph, a[0], fccs_constant(1), fccs_constant(0));
}

static fccs_real sign(fccs_graph *graph, const fccs_real *a)
{
    const fccs_real opposite = fccs_scaled(graph, -1, a[0]);

    return fccs_sub(graph, step(graph, a), step(graph, &opposite));
}

static fccs_real modulo(fccs_graph *graph, const fccs_real *a)
{
    const fccs_real times = fccs_unary(graph, FCCS_OP_FLOOR, fccs_binary(graph, FCCS_OP_DIV, a[0], a[1]));

    return fccs_sub(graph, a[0], fccs_binary(graph, FCCS_OP_MUL, times, a[1]));
}

static const fccs_function FUNCTIONS[] = {
    {"sin", 1, .op = FCCS_OP_SIN, .on_complex = fccs_complex_sin},
    {"cos", 1, .op = FCCS_OP_COS, .on_complex = fccs_complex_cos},
    {"tan", 1, .op = FCCS_OP_TAN, .on_complex = fccs_complex_tan},
    {"exp", 1, .op = FCCS_OP_EXP, .on_complex = fccs_complex_exp},
    {"log", 1, .op = FCCS_OP_LOG, .on_complex = fccs_complex_log},
    {"sqrt", 1, .op = FCCS_OP_SQRT, .on_complex = fccs_complex_sqrt},
    {"asin", 1, .op = FCCS_OP_ASIN, .on_complex = fccs_complex_asin},
    {"acos", 1, .op = FCCS_OP_ACOS, .on_complex = fccs_complex_acos},
    {"atan", 1, .op = FCCS_OP_ATAN, .on_complex = fccs_complex_atan},
    {"sinh", 1, .op = FCCS_OP_SINH, .on_complex = fccs_complex_sinh},
    {"cosh", 1, .op = FCCS_OP_COSH, .on_complex = fccs_complex_cosh},
    {"tanh", 1, .op = FCCS_OP_TANH, .on_complex = fccs_complex_tanh},
    {"asinh", 1, .op = FCCS_OP_ASINH, .on_complex = fccs_complex_asinh},
    {"acosh", 1, .op = FCCS_OP_ACOSH, .on_complex = fccs_complex_acosh},
    {"atanh", 1, .op = FCCS_OP_ATANH, .on_complex = fccs_complex_atanh},
    {"log2", 1, .op = FCCS_OP_LOG2, .on_complex = fccs_complex_log2},
    {"log10", 1, .op = FCCS_OP_LOG10, .on_complex = fccs_complex_log10},
    {"sec", 1, FCCS_RECIPROCAL, .op = FCCS_OP_COS, .on_complex = fccs_complex_cos},
    {"csc", 1, FCCS_RECIPROCAL, .op = FCCS_OP_SIN, .on_complex = fccs_complex_sin},
    {"cot", 1, FCCS_RECIPROCAL, .op = FCCS_OP_TAN, .on_complex = fccs_complex_tan},
    {"sech", 1, FCCS_RECIPROCAL, .op = FCCS_OP_COSH, .on_complex = fccs_complex_cosh},
    {"csch", 1, FCCS_RECIPROCAL, .op = FCCS_OP_SINH, .on_complex = fccs_complex_sinh},
    {"coth", 1, FCCS_RECIPROCAL, .op = FCCS_OP_TANH, .on_complex = fccs_complex_tanh},
    {"abs", 1, FCCS_GIVES_REAL, .op = FCCS_OP_ABS, .on_complex = fccs_complex_abs},
    {"arg", 1, FCCS_GIVES_REAL, .on_complex = fccs_complex_arg},
    {"re", 1, FCCS_GIVES_REAL, .on_complex = fccs_complex_re},
    {"im", 1, FCCS_GIVES_REAL, .on_complex = fccs_complex_im},
    {"conj", 1, .on_complex = fccs_complex_conj},
    {"sinc", 1, .op = FCCS_OP_SINC},
    {"expm1", 1, .op = FCCS_OP_EXPM1},
    {"log1p", 1, .op = FCCS_OP_LOG1P},
    {"cbrt", 1, .op = FCCS_OP_CBRT},
    {"erf", 1, .op = FCCS_OP_ERF},
    {"erfc", 1, .op = FCCS_OP_ERFC},
    {"erfinv", 1, .op = FCCS_OP_ERFINV},
    {"besselj", 2, FCCS_HAS_ORDER, .op = FCCS_OP_BESSELJ},
    {"bessely", 2, FCCS_HAS_ORDER, .op = FCCS_OP_BESSELY},
    {"gamma", 1, FCCS_NO_DERIVATIVES, .op = FCCS_OP_GAMMA},
    {"lgamma", 1, FCCS_NO_DERIVATIVES, .op = FCCS_OP_LGAMMA},
    {"floor", 1, 0, .op = FCCS_OP_FLOOR},
    {"ceil", 1, 0, .op = FCCS_OP_CEIL},
    {"round", 1, 0, .op = FCCS_OP_ROUND},
    {"step", 1, 0, .on_real = step},
    {"sign", 1, 0, .on_real = sign},
    {"pow", 2, .op = FCCS_OP_POW},
    {"hypot", 2, .op = FCCS_OP_HYPOT},
    {"atan2", 2, 0, .op = FCCS_OP_ATAN2},
    {"mod", 2, 0, .on_real = modulo},
    {"min", 2, FCCS_TAKES_MORE, .on_real = smaller},
    {"max", 2, FCCS_TAKES_MORE, .on_real = larger},
};

static const struct {
    const char *spelling;
    const char *name;
} SPELLINGS[] = {{"ln", "log"},        {"fabs", "abs"},    {"fmin", "min"},      {"fmax", "max"},
                 {"tgamma", "gamma"},  {"real", "re"},     {"imag", "im"},       {"arcsin", "asin"},
                 {"arccos", "acos"},   {"arctan", "atan"}, {"arcsinh", "asinh"}, {"arccosh", "acosh"},
                 {"arctanh", "atanh"}, {"sgn", "sign"}};

enum {
    FUNCTION_COUNT = sizeof FUNCTIONS / sizeof *FUNCTIONS,
    SPELLING_COUNT = sizeof SPELLINGS / sizeof *SPELLINGS
};

_Static_assert(FUNCTION_COUNT + SPELLING_COUNT <= FCCS_MAX_FUNCTION_NAMES, "too many names");

const fccs_function *fccs_function_find(const char *name)
{
    for (size_t s = 0; s < SPELLING_COUNT; s++) {
        name = fccs_equal_ignoring_case(name, SPELLINGS[s].spelling) ? SPELLINGS[s].name : name;
    }
    for (size_t f = 0; f < FUNCTION_COUNT; f++) {
        if (fccs_equal_ignoring_case(name, FUNCTIONS[f].name)) {
            return &FUNCTIONS[f];
        }
    }
    return NULL;
}

size_t fccs_function_names(const char **names)
{
    for (size_t n = 0; n < FUNCTION_COUNT + SPELLING_COUNT; n++) {
        names[n] = n < FUNCTION_COUNT ? FUNCTIONS[n].name : SPELLINGS[n - FUNCTION_COUNT].spelling;
    }
    return FUNCTION_COUNT + SPELLING_COUNT;
}

fccs_value fccs_function_apply(const fccs_function *function, fccs_graph *graph, fccs_value z, fccs_value w,
                               bool is_complex)
{
    fccs_value result;

    if (function->op == FCCS_OP_POW) {
        return fccs_value_pow(graph, z, w, is_complex);
    }
    if (function->op != FCCS_OP_CONSTANT && !is_complex) {
        result = fccs_from_real(function->arity == 1 ? fccs_unary(graph, function->op, z.re)
                                                     : fccs_binary(graph, function->op, z.re, w.re));
    } else if (function->on_real != NULL) {
        result = fccs_from_real(function->on_real(graph, (fccs_real[]){z.re, w.re}));
    } else {
        result = function->on_complex(graph, z);
    }
    if ((function->traits & FCCS_RECIPROCAL) != 0) {
        result = fccs_value_div(graph, fccs_from_real(fccs_constant(1)), result);
    }
    return result;
}
