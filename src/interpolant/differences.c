#include "interpolant/differences.h"

#include <stdlib.h>

enum {
    AXES_AT_ONCE = (FCCS_BATCH - 1) / 2 /* the lanes hold two differences for each axis, and last the plain value */
};

bool fccs_differences_init(fccs_differences *d, const fccs_interpolant *interpolant, const double *point,
                           const double *steps)
{
    const size_t dim = interpolant->domain->dim;
    fccs_arena *arena = &d->evaluator.arena;

    *d = (fccs_differences){.evaluator.interpolant = interpolant};
    fccs_axis_functionals *axes = FCCS_NEW(arena, fccs_axis_functionals, dim);
    d->sums = FCCS_NEW(arena, double, (2 * dim + 1) * interpolant->width);
    d->envelopes = FCCS_NEW(arena, double, (2 * dim + 1) * interpolant->width);
    d->block = FCCS_NEW(arena, fccs_real16, 2 * interpolant->width);
    /* Lanes 0, 1 and 2 of the evaluator give the value, the even difference and the odd one. */
    for (size_t j = 0; j < dim && !arena->failed; j++) {
        axes[j] = (fccs_axis_functionals){{{point[j], steps[j], steps[j]}}, {{1, 0.5, 0.5}}, {{0, 0.5, -0.5}}};
    }
    d->evaluator.axes = axes;
    return !arena->failed;
}

/* Adds the differences along the block's axes from `first` to `end`. */
FCCS_VECTORISED static bool add_axes(fccs_differences *d, uint32_t member, bool enveloped, size_t first, size_t end)
{
    const fccs_interpolant *interpolant = d->evaluator.interpolant;
    const fccs_member *m = &interpolant->set->members[member];
    const size_t width = interpolant->width;
    const fccs_real16 *bases[FCCS_MAX_AXES];
    fccs_real16 *next = d->bases;

    for (size_t a = 0; a < m->active; a++) {
        const fccs_real16 *lanes = fccs_evaluator_basis(&d->evaluator, m->axes[a]);
        if (lanes == NULL) {
            return false;
        }
        bases[a] = next;
        for (size_t n = 0; n < fccs_level_size(m->axes[a].level); n++, next++) {
            const double value = lanes[n].at[0];
            FCCS_EACH_LANE (p, FCCS_BATCH) {
                next->at[p] = value;
            }
            if (a >= first && a < end) {
                memcpy(&next->at[2 * (a - first)], &lanes[n].at[1], 2 * sizeof(double));
            }
        }
    }
    memset(d->block, 0, 2 * width * sizeof *d->block);
    if (!fccs_evaluate_block_with(&d->evaluator, member, bases, d->block, enveloped ? d->block + width : NULL)) {
        return false;
    }
    for (size_t n = 0; n < (enveloped ? 2 : 1) * width; n++) {
        double *totals = n < width ? d->sums + n : d->envelopes + n - width;
        for (size_t a = first; a < end; a++) {
            double *pair = totals + 2 * (size_t)m->axes[a].dim * width;
            pair[0] += d->block[n].at[2 * (a - first)];
            pair[width] += d->block[n].at[2 * (a - first) + 1];
        }
        totals[2 * interpolant->domain->dim * width] += first == 0 ? d->block[n].at[FCCS_BATCH - 1] : 0;
    }
    return true;
}

bool fccs_differences_add(fccs_differences *d, uint32_t member, bool enveloped)
{
    const fccs_member *m = &d->evaluator.interpolant->set->members[member];
    bool added = FCCS_RESERVE(d->bases, d->base_capacity, m->nodes);

    for (size_t first = 0; added && (first == 0 || first < m->active); first += AXES_AT_ONCE) {
        added = add_axes(d, member, enveloped, first, fccs_min_size(m->active, first + AXES_AT_ONCE));
    }
    return added;
}

void fccs_differences_free(fccs_differences *differences)
{
    free(differences->bases);
    fccs_evaluator_free(&differences->evaluator);
}
