/* The setters of fccs_integral that take formulas. */
#include "formula/laws.h"
#include "run/integral.h"
#include "run/options.h"

#include <stdlib.h>

/* The context of a phase or a weight that is a formula. */
typedef struct {
    fccs_pieces *parts;
    double neutral; /* the value in a dimension that has no term or factor */
    char *text;
} split_formula;

fccs_status fccs_integral_define(fccs_integral *integral, const char *definition, fccs_error *error)
{
    return fccs_definitions_add(&integral->definitions, definition, error);
}

static int evaluate(size_t j, size_t count, const double *y, double *values, void *context)
{
    const split_formula *function = context;
    const fccs_curve *curve = fccs_pieces_curve(function->parts, j);

    if (curve != NULL) {
        return fccs_curve_taylor(curve, count, y, 0, 1, values, NULL, NULL) != FCCS_OK;
    }
    for (size_t n = 0; n < count; n++) {
        values[n] = function->neutral;
    }
    return 0;
}

static void release(void *context)
{
    split_formula *function = context;

    fccs_pieces_destroy(function->parts);
    free(function->text);
    free(function);
}

static fccs_status compile(const fccs_integral *integral, const char *text, fccs_separation kind,
                           split_formula *function, fccs_error *error)
{
    fccs_formula *formula = NULL;

    FCCS_TRY(fccs_formula_parse(text, FCCS_FORMULA_D | FCCS_FORMULA_Y, integral->definitions, &formula, error));
    const fccs_status status = fccs_pieces_create(formula, integral->dim, kind, &function->parts, error);
    fccs_formula_destroy(formula);
    function->neutral = kind == FCCS_INTO_TERMS ? 0 : 1;
    return status == FCCS_OK ? fccs_replace_text(&function->text, text, error) : status;
}

static fccs_status set_separable(const fccs_integral *integral, fccs_owned_separable *slot, const char *text,
                                 fccs_separation kind, fccs_error *error)
{
    if (text == NULL) {
        fccs_separable_replace(slot, (fccs_owned_separable){0});
        return FCCS_OK;
    }
    split_formula *function = calloc(1, sizeof *function);
    if (function == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    const fccs_status status = compile(integral, text, kind, function, error);
    if (status != FCCS_OK) {
        release(function);
        return status;
    }
    const fccs_separable separable = {
        .evaluate = evaluate, .context = function, .classes = fccs_pieces_classes(function->parts)};
    fccs_separable_replace(slot,
                           (fccs_owned_separable){.function = separable, .text = function->text, .release = release});
    return FCCS_OK;
}

fccs_status fccs_integral_set_phase_formula(fccs_integral *integral, const char *phase, fccs_error *error)
{
    return set_separable(integral, &integral->phase, phase, FCCS_INTO_TERMS, error);
}

fccs_status fccs_integral_set_weight_formula(fccs_integral *integral, const char *weight, fccs_error *error)
{
    return set_separable(integral, &integral->weight, weight, FCCS_INTO_FACTORS, error);
}

fccs_status fccs_integral_set_distribution(fccs_integral *integral, const char *distribution, fccs_error *error)
{
    fccs_law *laws = NULL;
    char *text = NULL;
    fccs_status status = fccs_replace_text(&text, distribution, error);

    if (text != NULL) {
        laws = calloc(integral->dim, sizeof *laws);
        status = laws == NULL ? FCCS_OUT_OF_MEMORY(error)
                              : fccs_laws_parse(text, integral->dim, integral->definitions, laws, error);
    }
    if (status == FCCS_OK) {
        status = fccs_integral_set_laws(integral, laws == NULL ? 0 : integral->dim, laws, error);
    }
    free(laws);
    free(status == FCCS_OK ? integral->distribution : text);
    integral->distribution = status == FCCS_OK ? text : integral->distribution;
    return status;
}
