/* Formulas as numbers. Without x and y every operation folds, so their graphs stay empty. */
#include "base/error.h"
#include "base/numeric.h"
#include "formula/lower.h"

static fccs_status evaluate(fccs_lowering *lowering, bool real, fccs_complex *number)
{
    const fccs_formula *formula = lowering->formula;
    fccs_value value;

    if (fccs_syntax_varies(formula->root)) {
        return FCCS_REFUSE_AT(formula->text, 0, lowering->error, "this cannot depend on x or y");
    }
    FCCS_TRY(fccs_lowering_measure(lowering, 1));
    FCCS_TRY(fccs_lower_formula(lowering, &value));
    if (real && value.im.constant != 0) {
        return FCCS_REFUSE_AT(formula->text, 0, lowering->error, "the value is complex, but it must be real");
    }
    *number = CMPLX(value.re.constant + 0, value.im.constant + 0); /* never -0 */
    return FCCS_OK;
}

static fccs_status evaluate_text(const char *text, size_t dim, const fccs_definitions *definitions, bool real,
                                 fccs_complex *number, fccs_error *error)
{
    fccs_formula *formula = NULL;
    fccs_graph graph = {0};

    FCCS_TRY(fccs_formula_parse(text, dim > 0 ? FCCS_FORMULA_D : 0, definitions, &formula, error));
    const fccs_status status =
        evaluate(&(fccs_lowering){.graph = &graph, .formula = formula, .dim = dim, .error = error}, real, number);
    fccs_graph_free(&graph);
    fccs_formula_destroy(formula);
    return status;
}

fccs_status fccs_formula_real(const char *text, size_t dim, const fccs_definitions *definitions, double *value,
                              fccs_error *error)
{
    fccs_complex number = 0;

    FCCS_TRY(evaluate_text(text, dim, definitions, true, &number, error));
    *value = creal(number);
    return FCCS_OK;
}

fccs_status fccs_formula_complex(const char *text, size_t dim, const fccs_definitions *definitions, fccs_complex *value,
                                 fccs_error *error)
{
    return evaluate_text(text, dim, definitions, false, value, error);
}

bool fccs_formula_is_infinity(const char *text, double *value)
{
    char copy[32] = "";

    if (strlen(text) >= sizeof copy) {
        return false;
    }
    memcpy(copy, text, strlen(text) + 1);
    fccs_text_fold(copy);
    char *word = fccs_text_trim(copy);
    const bool negative = *word == '-';
    word = fccs_text_trim(word + (negative || *word == '+'));
    if (!fccs_equal_ignoring_case(word, "inf") && !fccs_equal_ignoring_case(word, "infinity") &&
        strcmp(word, u8"\u221E") != 0) {
        return false;
    }
    *value = negative ? -INFINITY : INFINITY;
    return true;
}

fccs_status fccs_formula_sequence(const fccs_formula *formula, size_t dim, double *values, fccs_error *error)
{
    return fccs_formula_subsequence(formula, dim, 1, dim, values, error);
}

fccs_status fccs_formula_subsequence(const fccs_formula *formula, size_t dim, size_t first, size_t count,
                                     double *values, fccs_error *error)
{
    fccs_graph graph = {0};
    fccs_lowering lowering = {.graph = &graph, .formula = formula, .dim = dim, .error = error};
    fccs_complex number = 0;
    fccs_status status = FCCS_OK;

    for (lowering.j = first; lowering.j < first + count && status == FCCS_OK; lowering.j++) {
        if (lowering.j == first || (formula->root->uses & FCCS_FORMULA_J) != 0) {
            status = evaluate(&lowering, true, &number);
        }
        values[lowering.j - first] = creal(number);
    }
    fccs_graph_free(&graph);
    return status;
}
