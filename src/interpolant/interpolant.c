#include "interpolant/interpolant.h"

#include <stdlib.h>

double *fccs_interpolant_reserve(fccs_interpolant *interpolant)
{
    const fccs_member *m = &interpolant->set->members[interpolant->count];

    if (!FCCS_RESERVE(interpolant->stages, interpolant->capacity, interpolant->count + 1)) {
        return NULL;
    }
    return interpolant->stages[interpolant->count] = fccs_arena_take(
               &interpolant->arena, (size_t)m->nodes * (m->active + 1), interpolant->width * sizeof(double));
}

bool fccs_interpolant_append(fccs_interpolant *interpolant)
{
    const fccs_member *members = interpolant->set->members;
    const uint32_t member = (uint32_t)interpolant->count;
    const fccs_member *m = &members[member];
    const size_t size = m->nodes * interpolant->width;
    fccs_fibres fibres;

    fibres.outer = 1;
    fibres.inner = size;
    for (size_t a = 0; a < m->active; a++) {
        fccs_axis *axis = interpolant->domain->axes[m->axes[a].dim];
        fibres.level = m->axes[a].level;
        fibres.inner >>= fccs_level_bits(FCCS_FIRST_MIDPOINT, fibres.level);
        fibres.surpluses = interpolant->stages[member] + (a + 1) * size;
        uint32_t ancestor = member;
        for (int level = fibres.level; level >= 1; level--) {
            fibres.values[level] = interpolant->stages[ancestor] + a * members[ancestor].nodes * interpolant->width;
            ancestor = level > 1 ? members[ancestor].parents[a] : ancestor;
        }
        if (!fccs_axis_reach(axis, fibres.level) || !axis->kind->hierarchize(axis, &fibres)) {
            return false;
        }
        fibres.outer *= fccs_level_size(fibres.level);
    }
    interpolant->count++;
    return true;
}

void fccs_interpolant_free(fccs_interpolant *interpolant)
{
    free(interpolant->stages);
    fccs_arena_free(&interpolant->arena);
    *interpolant = (fccs_interpolant){0};
}
