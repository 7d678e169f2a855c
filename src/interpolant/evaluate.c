#include "interpolant/evaluate.h"

#include <stdlib.h>

enum {
    VECTORS = FCCS_BATCH / 4
};

/* If every functional gives zero on a basis, its blocks are skipped. */
typedef struct {
    bool vanishes;
    _Alignas(16) fccs_real16 values[];
} cached_basis;

static cached_basis *make_basis(fccs_evaluator *e, fccs_index_entry entry)
{
    const fccs_axis *axis = e->interpolant->domain->axes[entry.dim];
    const fccs_axis_functionals *functionals = &e->axes[entry.dim];
    const size_t count = fccs_level_size(entry.level);
    cached_basis *basis = fccs_arena_take(&e->arena, 1, sizeof *basis + count * sizeof *basis->values);
    fccs_real16 opposite;
    bool two_sided = false;

    if (basis == NULL || !FCCS_RESERVE(e->scratch, e->scratch_capacity, count)) {
        return NULL;
    }
    axis->kind->basis(axis, entry.level, &functionals->t, basis->values);
    for (int p = 0; p < FCCS_BATCH; p++) {
        two_sided = two_sided || functionals->opposite.at[p] != 0;
    }
    for (int p = 0; p < FCCS_BATCH && two_sided; p++) {
        opposite.at[p] = axis->kind->opposite(axis, functionals->t.at[p]);
    }
    if (two_sided) {
        axis->kind->basis(axis, entry.level, &opposite, e->scratch);
    }
    basis->vanishes = true;
    for (size_t n = 0; n < count; n++) {
        for (int p = 0; p < FCCS_BATCH; p++) {
            double *value = &basis->values[n].at[p];
            *value =
                functionals->own.at[p] * *value + (two_sided ? functionals->opposite.at[p] * e->scratch[n].at[p] : 0);
            basis->vanishes = basis->vanishes && fabs(*value) < 1e-150;
        }
    }
    return basis;
}

static inline const cached_basis *find_basis(fccs_evaluator *e, fccs_index_entry entry)
{
    if (e->bases[entry.level] == NULL) {
        e->bases[entry.level] = FCCS_NEW(&e->arena, void *, e->interpolant->domain->dim);
        if (e->bases[entry.level] == NULL) {
            return NULL;
        }
    }
    void **slot = &e->bases[entry.level][entry.dim];
    return *slot != NULL ? *slot : (*slot = make_basis(e, entry));
}

const fccs_real16 *fccs_evaluator_basis(fccs_evaluator *evaluator, fccs_index_entry entry)
{
    const cached_basis *basis = find_basis(evaluator, entry);

    return basis == NULL ? NULL : basis->values;
}

FCCS_KERNEL fccs_real4 *vectors(const fccs_real16 *numbers)
{
    return (fccs_real4 *)numbers->at;
}

/* The products of the bases of axes `first` to `end`, the last running fastest. They are formed in `room`, unless there
 * is only one axis. */
FCCS_KERNEL const fccs_real16 *multiply_out(const fccs_member *m, const fccs_real16 *const *bases, size_t first,
                                            size_t end, fccs_real16 *room)
{
    const fccs_real16 *products = bases[end - 1];

    for (size_t a = end - 1, count = fccs_level_size(m->axes[a].level); a-- > first; products = room) {
        const size_t length = fccs_level_size(m->axes[a].level);
        for (size_t p = length; p-- > 0;) {
            for (size_t n = 0; n < count; n++) {
#pragma GCC unroll 4
                for (int v = 0; v < VECTORS; v++) {
                    vectors(&room[p * count + n])[v] = vectors(&products[n])[v] * vectors(&bases[a][p])[v];
                }
            }
        }
        count *= length;
    }
    return products;
}

/* Sums `length` surpluses, `stride` apart, times their basis functions, and adds that times `factor`. */
FCCS_KERNEL void add_row(size_t length, const double *surpluses, size_t stride, const fccs_real16 *basis,
                         const fccs_real16 *factor, bool moduli, fccs_real16 *total)
{
    fccs_real16 sum = {{0}};

    for (size_t n = 0; n < length; n++) {
        const double surplus = surpluses[n * stride];
#pragma GCC unroll 4
        for (int v = 0; v < VECTORS; v++) {
            const fccs_real4 term = vectors(&basis[n])[v] * surplus;
            vectors(&sum)[v] += moduli ? FCCS_ABS4(term) : term;
        }
    }
#pragma GCC unroll 4
    for (int v = 0; v < VECTORS; v++) {
        const fccs_real4 term = vectors(&sum)[v] * vectors(factor)[v];
        vectors(total)[v] += moduli ? FCCS_ABS4(term) : term;
    }
}

/* Treats the block as a matrix whose `columns` run over the axes from `split` on. */
FCCS_VECTORISED static void add_block(const fccs_evaluator *e, uint32_t member, const fccs_real16 *const *bases,
                                      size_t split, size_t columns, fccs_real16 *values, fccs_real16 *envelopes)
{
    static const fccs_real16 ones = {{1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}};
    const fccs_member *m = &e->interpolant->set->members[member];
    const double *surpluses = fccs_interpolant_surpluses(e->interpolant, member);
    const size_t width = e->interpolant->width;
    const fccs_real16 *across = m->active == 0 ? &ones : multiply_out(m, bases, split, m->active, e->scratch);
    const fccs_real16 *down = split == 0 ? &ones : multiply_out(m, bases, 0, split, e->scratch + columns);

    for (size_t row = 0; row * columns < m->nodes; row++, surpluses += columns * width) {
        for (size_t c = 0; c < width; c++) {
            add_row(columns, surpluses + c, width, across, &down[row], false, &values[c]);
            if (envelopes != NULL) {
                add_row(columns, surpluses + c, width, across, &down[row], true, &envelopes[c]);
            }
        }
    }
}

bool fccs_evaluate_block_with(fccs_evaluator *evaluator, uint32_t member, const fccs_real16 *const *bases,
                              fccs_real16 *values, fccs_real16 *envelopes)
{
    const fccs_member *m = &evaluator->interpolant->set->members[member];
    size_t split = m->active;
    size_t columns = 1;

    /* The matrix is as near to square as may be, since the bases of each side are multiplied out. */
    while (columns * columns < m->nodes) {
        columns *= fccs_level_size(m->axes[--split].level);
    }
    if (!FCCS_RESERVE(evaluator->scratch, evaluator->scratch_capacity, 2 * columns)) {
        return false;
    }
    add_block(evaluator, member, bases, split, columns, values, envelopes);
    return true;
}

bool fccs_evaluate_block(fccs_evaluator *evaluator, uint32_t member, fccs_real16 *values, fccs_real16 *envelopes)
{
    const fccs_member *m = &evaluator->interpolant->set->members[member];
    const fccs_real16 *bases[FCCS_MAX_AXES];

    for (size_t a = 0; a < m->active; a++) {
        const cached_basis *basis = find_basis(evaluator, m->axes[a]);
        if (basis == NULL || basis->vanishes) {
            return basis != NULL;
        }
        bases[a] = basis->values;
    }
    return fccs_evaluate_block_with(evaluator, member, bases, values, envelopes);
}

void fccs_evaluator_free(fccs_evaluator *evaluator)
{
    free(evaluator->scratch);
    fccs_arena_free(&evaluator->arena);
    *evaluator = (fccs_evaluator){0};
}
