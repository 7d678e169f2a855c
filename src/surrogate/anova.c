#include "surrogate/anova.h"

#include "base/error.h"
#include "surrogate/fibres.h"

/* The round-off of the analysis, as an error of f, in units of DBL_EPSILON times its root mean square. */
#define ROUNDING 16.0

enum {
    INTERVAL_LEVEL = 16,
    PIECEWISE_LEVEL = 11
};

void fccs_anova_limit_levels(fccs_domain *domain)
{
    for (size_t j = 0; j < domain->dim; j++) {
        fccs_axis *axis = domain->axes[j];
        const int most = fccs_axis_is_interval(axis) ? INTERVAL_LEVEL : PIECEWISE_LEVEL;
        axis->top_level = axis->top_level > most && axis->opening_level <= most ? most : axis->top_level;
    }
}

bool fccs_surrogate_can_be_analysed(const fccs_surrogate *s)
{
    bool small = true;

    for (size_t j = 0; j < s->dim; j++) {
        const bool plain = fccs_surrogate_polynomials(s, j)->piece_count == 0;
        small = small && s->top_levels[j] <= (plain ? INTERVAL_LEVEL : PIECEWISE_LEVEL);
    }
    return small;
}

static bool orthonormalise(void *context, size_t j, int level, size_t columns, double *data)
{
    fccs_orthonormal_convert(fccs_analysis_basis(context, j), fccs_level_total(FCCS_FIRST_MIDPOINT, level), columns,
                             data);
    return true;
}

/* An error in the measure changes a variance in proportion. Beside an envelope the constant 1 is not in the basis, so
 * there it is in proportion to the mean square. */
static void complete(const fccs_analysis *a, fccs_anova *output)
{
    const size_t dim = a->surrogate->dim;
    double logarithm = 0;

    output->rounding =
        2 * ROUNDING * DBL_EPSILON * sqrt((double)dim) * sqrt(output->mean_square) * sqrt(output->variance);
    for (size_t j = 0; j < dim; j++) {
        const fccs_orthonormal *basis = fccs_analysis_basis(a, j);
        logarithm += log(basis->norm);
        output->rounding += basis->means == NULL ? 2 * basis->defect * output->variance
                                                 : 2 * (basis->defect + ROUNDING * DBL_EPSILON) * output->mean_square;
    }
    output->scale *= exp(logarithm);
}

static fccs_status analyse(fccs_analysis *a, const fccs_variables *variables, fccs_error *error)
{
    const fccs_surrogate *s = a->surrogate;
    const size_t count = fccs_surrogate_size(s);

    a->bases = FCCS_NEW(&a->arena, fccs_orthonormal, s->axis_count);
    a->coefficients = fccs_arena_take(&a->arena, count, sizeof *a->coefficients);
    if (a->arena.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t j = 0; j < s->dim; j++) {
        if (j == 0 || s->axis_of[j] != s->axis_of[j - 1]) {
            FCCS_TRY(fccs_orthonormal_init(&a->bases[s->axis_of[j]], s, variables, j, &a->arena, error));
        }
    }
    memcpy(a->coefficients, s->coefficients, count * sizeof *a->coefficients);
    if (!fccs_surrogate_map_fibres(s, a->coefficients, orthonormalise, a) ||
        !(s->rule == FCCS_RULE_TRAIN ? fccs_analyse_train(a) : fccs_analyse_blocks(a))) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t output = 0; output < s->outputs; output++) {
        complete(a, &a->outputs[output]);
    }
    return FCCS_OK;
}

fccs_status fccs_surrogate_analyse(const fccs_surrogate *surrogate, const fccs_variables *variables,
                                   fccs_anova *outputs, fccs_error *error)
{
    fccs_analysis analysis = {.surrogate = surrogate, .outputs = outputs};

    for (fccs_anova *output = outputs; output < outputs + surrogate->outputs; output++) {
        *output = (fccs_anova){.first = memset(output->first, 0, surrogate->dim * sizeof *output->first),
                               .total = memset(output->total, 0, surrogate->dim * sizeof *output->total)};
    }
    const fccs_status status = analyse(&analysis, variables, error);
    fccs_arena_free(&analysis.arena);
    return status;
}
