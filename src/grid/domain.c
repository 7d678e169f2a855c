#include "grid/domain.h"

#include "axis/piecewise/chebyshev_nodes.h"

static double limit_of(const fccs_domain *domain, size_t j, int end)
{
    return domain->lower == NULL ? 2 * end - 1 : end == 0 ? domain->lower[j] : domain->upper[j];
}

static const fccs_breakpoints *breakpoints_of(const fccs_domain *domain, size_t j)
{
    const fccs_breakpoints *all = domain->variables.breakpoints;

    return all != NULL && all[j].count > 0 ? &all[j] : NULL;
}

static bool has_layout(const fccs_domain *domain, size_t j)
{
    return domain->layouts != NULL && domain->layouts[j].count > 0;
}

static bool is_same_function(const fccs_separable *function, size_t j)
{
    return function->evaluate == NULL ||
           (function->classes != NULL && function->classes[j] == function->classes[j - 1]);
}

static bool has_leja_nodes(const fccs_variables *variables, size_t j)
{
    return variables->leja != NULL ? variables->leja[j] : fccs_separable_has(&variables->phase, j);
}

static bool has_same_breakpoints(const fccs_domain *domain, size_t j)
{
    const fccs_breakpoints *own = breakpoints_of(domain, j);
    const fccs_breakpoints *before = breakpoints_of(domain, j - 1);

    if (own == NULL || before == NULL) {
        return own == before;
    }
    return own->count == before->count && memcmp(own->points, before->points, own->count * sizeof *own->points) == 0;
}

/* Whether dimension j can share the axis of the one before. */
static bool is_repeated(const fccs_domain *domain, size_t j)
{
    const fccs_variables *variables = &domain->variables;

    return j > 0 && limit_of(domain, j, 0) == limit_of(domain, j - 1, 0) &&
           limit_of(domain, j, 1) == limit_of(domain, j - 1, 1) && !has_layout(domain, j) &&
           !has_layout(domain, j - 1) && has_same_breakpoints(domain, j) && is_same_function(&variables->phase, j) &&
           is_same_function(&variables->weight, j) &&
           has_leja_nodes(variables, j) == has_leja_nodes(variables, j - 1) &&
           (variables->laws == NULL || fccs_law_equal(&variables->laws[j], &variables->laws[j - 1]));
}

bool fccs_domain_measure(fccs_domain *domain, size_t j, fccs_measure *measure)
{
    return fccs_measure_init(measure, &domain->variables, j, limit_of(domain, j, 0), limit_of(domain, j, 1),
                             &domain->piecewise.failure);
}

static fccs_axis *make_piecewise_axis(fccs_domain *domain, size_t j, const fccs_measure *measure)
{
    const fccs_breakpoints *breakpoints = breakpoints_of(domain, j);
    const double width = limit_of(domain, j, 1) - limit_of(domain, j, 0);
    fccs_layout layout = has_layout(domain, j) ? domain->layouts[j] : (fccs_layout){0};

    if (layout.count == 0) {
        layout.knots =
            FCCS_NEW(&domain->piecewise.arena, fccs_knot, 3 + (breakpoints != NULL ? breakpoints->count : 0));
        layout.count = layout.knots != NULL ? fccs_layout_declared(measure, breakpoints, layout.knots) : 0;
    }
    domain->has_pieces = true;
    domain->has_densities =
        domain->has_densities || measure->concentrated || measure->truncated[0] || measure->truncated[1];
    domain->has_tails = domain->has_tails || isinf(measure->ends[1] - measure->ends[0]);
    return layout.count > 0 ? fccs_piecewise_axis(&domain->piecewise, measure, &layout, width) : NULL;
}

static fccs_axis *make_axis(fccs_domain *domain, size_t j)
{
    const fccs_breakpoints *breakpoints = breakpoints_of(domain, j);
    const double width = limit_of(domain, j, 1) - limit_of(domain, j, 0);
    fccs_measure measure;

    if (!fccs_domain_measure(domain, j, &measure)) {
        return NULL;
    }
    const bool plain = isfinite(width) && !measure.concentrated && measure.weight == NULL && breakpoints == NULL &&
                       !has_layout(domain, j);
    if (!plain || has_leja_nodes(&domain->variables, j)) {
        return make_piecewise_axis(domain, j, &measure);
    }
    fccs_axis *axis = fccs_chebyshev_axis(&domain->chebyshev, limit_of(domain, j, 0), limit_of(domain, j, 1));
    if (axis != NULL && measure.law != NULL) {
        axis->half_measure = 0.5;
    }
    if (axis == NULL || measure.phase == NULL) {
        return axis;
    }
    fccs_axis *piecewise = make_piecewise_axis(domain, j, &measure);
    return piecewise != NULL ? fccs_piecewise_on_chebyshev_nodes(piecewise, axis) : NULL;
}

bool fccs_domain_init(fccs_domain *domain)
{
    domain->chebyshev.line.first = domain->first;
    domain->axes = FCCS_NEW(&domain->chebyshev.arena, fccs_axis *, domain->dim);
    domain->centre = FCCS_NEW(&domain->chebyshev.arena, double, domain->dim);
    for (size_t j = 0; j < domain->dim && !domain->chebyshev.arena.failed; j++) {
        fccs_axis *axis = is_repeated(domain, j) ? domain->axes[j - 1] : make_axis(domain, j);
        if (axis == NULL || !fccs_axis_reach(axis, 1)) {
            return false;
        }
        domain->axes[j] = axis;
        domain->centre[j] = axis->centre;
        domain->scaled = domain->scaled || axis->scaled;
    }
    return !domain->chebyshev.arena.failed;
}

void fccs_domain_free(fccs_domain *domain)
{
    fccs_chebyshev_tables_free(&domain->chebyshev);
    fccs_piecewise_tables_free(&domain->piecewise);
    *domain = (fccs_domain){0};
}

fccs_status fccs_domain_failure(const fccs_domain *domain, fccs_error *error)
{
    const fccs_axis_failure *failure = &domain->piecewise.failure;

    return failure->status != FCCS_OK ? FCCS_FAIL(error, failure->status, "%s", failure->error.message)
                                      : FCCS_OUT_OF_MEMORY(error);
}

bool fccs_domain_reach(fccs_domain *domain, fccs_index index)
{
    for (size_t a = 0; a < index.active; a++) {
        if (!fccs_axis_reach(domain->axes[index.axes[a].dim], index.axes[a].level)) {
            return false;
        }
    }
    return true;
}

fccs_key fccs_domain_add_to_key(const fccs_domain *domain, fccs_key key)
{
    for (size_t j = 0; j < domain->dim; j++) {
        key = domain->axes[j]->kind->add_to_key(domain->axes[j], key);
    }
    return key;
}
