/* The Chebyshev axis's nodes, points and key. */
#include "axis/chebyshev_parts.h"

#include <stdlib.h>

static double coordinate(const fccs_axis *axis, double t)
{
    const fccs_interval *interval = (const fccs_interval *)axis;

    return axis->exact ? t : fccs_interval_map(interval->lower, interval->upper, t);
}

static bool reach(fccs_axis *axis, int level)
{
    fccs_chebyshev_tables *tables = fccs_chebyshev_tables_of(axis);

    if (!fccs_line_reach(&tables->line, level)) {
        return false;
    }
    for (int next = axis->levels + 1; next <= level; next++) {
        const size_t count = (size_t)1 << fccs_level_bits(tables->line.first, next);
        double *nodes = fccs_arena_take(&tables->arena, count, sizeof *nodes);
        if (nodes == NULL) {
            return false;
        }
        for (size_t n = 0; n < count; n++) {
            nodes[n] = coordinate(axis, fccs_line_nodes(&tables->line, next)[n]);
        }
        axis->nodes[next] = nodes;
        axis->levels = next;
    }
    return true;
}

static double draw(const fccs_axis *axis, double u, bool extreme)
{
    (void)axis;
    return extreme ? copysign(1, u - 0.5) : 2 * u - 1;
}

static double opposite(const fccs_axis *axis, double t)
{
    (void)axis;
    return -t;
}

static fccs_twofold reduce(const fccs_axis *axis, fccs_twofold rate, fccs_twofold *phase)
{
    const fccs_interval *interval = (const fccs_interval *)axis;

    if (axis->exact) {
        return rate;
    }
    const fccs_twofold middle = fccs_exact_sum(interval->upper / 2, interval->lower / 2);
    *phase = fccs_twofold_sum(*phase, fccs_twofold_product(rate, middle));
    return fccs_twofold_product(rate, fccs_exact_sum(interval->upper / 2, -interval->lower / 2));
}

/* This is the axis of the first file format, whose keys have no name and no version. */
static fccs_key add_to_key(const fccs_axis *axis, fccs_key key)
{
    const fccs_interval *interval = (const fccs_interval *)axis;

    return fccs_key_add_double(fccs_key_add_double(key, interval->lower), interval->upper);
}

static const fccs_axis_kind kind = {.reach = reach,
                                    .hierarchize = fccs_chebyshev_hierarchize,
                                    .basis = fccs_chebyshev_basis,
                                    .draw = draw,
                                    .opposite = opposite,
                                    .coordinate = coordinate,
                                    .reduce = reduce,
                                    .prepare = fccs_chebyshev_prepare,
                                    .hierarchical_weights = fccs_chebyshev_hierarchical_weights,
                                    .nodal_weights = fccs_chebyshev_nodal_weights,
                                    .add_to_key = add_to_key};

fccs_axis *fccs_chebyshev_axis(fccs_chebyshev_tables *tables, double lower, double upper)
{
    fccs_interval *interval = FCCS_NEW(&tables->arena, fccs_interval, 1);

    if (interval == NULL) {
        return NULL;
    }
    *interval = (fccs_interval){{.kind = &kind,
                                 .family = tables,
                                 .centre = upper / 2 + lower / 2,
                                 .half_measure = upper / 2 - lower / 2,
                                 .half_width = upper / 2 - lower / 2,
                                 .phase_bound = fccs_max(fabs(lower), fabs(upper)),
                                 .exact = lower == -1 && upper == 1,
                                 .opening_level = 3,
                                 .top_level = FCCS_MAX_LEVEL},
                                tables,
                                lower,
                                upper};
    return &interval->axis;
}

void fccs_chebyshev_tables_free(fccs_chebyshev_tables *tables)
{
    fccs_line_free(&tables->line);
    free(tables->scratch);
    fccs_arena_free(&tables->arena);
    *tables = (fccs_chebyshev_tables){0};
}
