#include "grid/domain.h"

bool fccs_domain_init(fccs_domain *domain, size_t dim, const double *lower, const double *upper, fccs_first_level first)
{
    *domain = (fccs_domain){.dim = dim, .first = first, .chebyshev.line.first = first};
    domain->axes = FCCS_NEW(&domain->chebyshev.arena, fccs_axis *, dim);
    domain->centre = FCCS_NEW(&domain->chebyshev.arena, double, dim);
    for (size_t j = 0; j < dim; j++) {
        const bool repeated = j > 0 && (lower == NULL || (lower[j] == lower[j - 1] && upper[j] == upper[j - 1]));
        fccs_axis *axis = repeated ? domain->axes[j - 1]
                                   : fccs_chebyshev_axis(&domain->chebyshev, lower == NULL ? -1 : lower[j],
                                                         upper == NULL ? 1 : upper[j]);
        if (domain->chebyshev.arena.failed || !fccs_axis_reach(axis, 1)) {
            return false;
        }
        domain->axes[j] = axis;
        domain->centre[j] = axis->centre;
    }
    return true;
}

void fccs_domain_free(fccs_domain *domain)
{
    fccs_chebyshev_tables_free(&domain->chebyshev);
    *domain = (fccs_domain){0};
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
