/* Whether a problem's variables have a probability measure: a law, a finite box, or a weight that can be normalised. */
#include "base/error.h"
#include "quadrature/surrogate/sobol.h"
#include "surrogate/anova.h"

/* The analysis of the constant 1 integrates each axis's weight, and fails if that is negative or has no integral. */
static fccs_status analyse_constant(const fccs_problem *problem, fccs_domain *domain, fccs_surrogate *constant,
                                    fccs_error *error)
{
    fccs_anova anova = {.first = FCCS_NEW(&constant->arena, double, problem->dim),
                        .total = FCCS_NEW(&constant->arena, double, problem->dim)};

    constant->block_count = 1;
    constant->starts = FCCS_NEW(&constant->arena, uint64_t, 2);
    if (constant->arena.failed || !fccs_surrogate_make_room(constant) || !fccs_domain_init(domain) ||
        !fccs_surrogate_convert(constant, domain)) {
        return fccs_domain_failure(domain, error);
    }
    /* Until f has been searched, the envelope of a tail is only a guess. */
    for (const fccs_surrogate_axis *axis = constant->axes; axis < constant->axes + constant->axis_count; axis++) {
        for (size_t p = 0; p < axis->polynomials.piece_count; p++) {
            axis->polynomials.pieces[p].shape.power = 0;
        }
    }
    return fccs_surrogate_analyse(constant, &problem->variables, &anova, error);
}

fccs_status fccs_sobol_check_measure(const fccs_problem *problem, fccs_error *error)
{
    const fccs_variables *variables = &problem->variables;

    for (size_t j = 0; j < problem->dim && problem->lower != NULL && variables->laws == NULL; j++) {
        const double width = problem->upper[j] - problem->lower[j];
        if (width == 0 || (isinf(width) && !fccs_separable_has(&variables->weight, j))) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT,
                             "`sobol` needs a probability measure, but the range of y%zu is %s; give a `distribution` "
                             "or a finite `box`",
                             j + 1, width == 0 ? "a single point" : "infinite");
        }
    }
    if (variables->weight.evaluate == NULL) {
        return FCCS_OK;
    }
    fccs_domain domain = {
        .dim = problem->dim, .lower = problem->lower, .upper = problem->upper, .variables = *variables};
    fccs_surrogate *constant = fccs_surrogate_create(FCCS_RULE_SPARSE, problem->dim, 1, 1);
    const fccs_status status =
        constant == NULL ? FCCS_OUT_OF_MEMORY(error) : analyse_constant(problem, &domain, constant, error);
    fccs_surrogate_destroy(constant);
    fccs_domain_free(&domain);
    return status == FCCS_FAILED ? FCCS_BAD_INPUT : status;
}
