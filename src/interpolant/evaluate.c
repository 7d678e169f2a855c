#include "interpolant/evaluate.h"

#include <stdlib.h>

enum {
    CACHE_LINE = 64 /* the widest vector; a load that crosses two lines costs twice as much */
};

/* If every functional gives zero on a basis, its blocks are skipped. */
typedef struct {
    bool vanishes;
    fccs_real16 *values;
} cached_basis;

static fccs_real16 *aligned(void *room)
{
    return (fccs_real16 *)((char *)room + (CACHE_LINE - (uintptr_t)room % CACHE_LINE) % CACHE_LINE);
}

/* Weighs the basis at the points, and adds that at their `opposites` unless NULL. Returns the number of
 * values that do not vanish. */
FCCS_VECTORISED static double weigh(const fccs_axis_functionals *functionals, size_t count,
                                    const fccs_real16 *opposites, fccs_real16 *values)
{
    double nonzero = 0;

    for (size_t n = 0; n < count; n++) {
        FCCS_EACH_LANE (p, FCCS_BATCH) {
            values[n].at[p] *= functionals->own.at[p];
        }
        for (int p = 0; p < FCCS_BATCH && opposites != NULL; p++) {
            values[n].at[p] += functionals->opposite.at[p] * opposites[n].at[p];
        }
#pragma omp simd reduction(+ : nonzero)
        for (int p = 0; p < FCCS_BATCH; p++) {
            nonzero += fabs(values[n].at[p]) < 1e-150 ? 0 : 1;
        }
    }
    return nonzero;
}

static cached_basis *make_basis(fccs_evaluator *e, fccs_index_entry entry)
{
    const fccs_axis *axis = e->interpolant->domain->axes[entry.dim];
    const fccs_axis_functionals *functionals = &e->axes[entry.dim];
    const size_t count = fccs_level_size(entry.level);
    cached_basis *basis = fccs_arena_take(&e->arena, 1, sizeof *basis + CACHE_LINE + count * sizeof *basis->values);
    fccs_real16 opposite;
    bool two_sided = false;

    if (basis == NULL || !FCCS_RESERVE(e->scratch, e->scratch_capacity, count)) {
        return NULL;
    }
    basis->values = aligned(basis + 1);
    axis->kind->basis(axis, entry.level, &functionals->t, basis->values);
    for (int p = 0; p < FCCS_BATCH; p++) {
        two_sided |= functionals->opposite.at[p] != 0;
    }
    for (int p = 0; p < FCCS_BATCH && two_sided; p++) {
        opposite.at[p] = axis->kind->opposite(axis, functionals->t.at[p]);
    }
    if (two_sided) {
        axis->kind->basis(axis, entry.level, &opposite, e->scratch);
    }
    basis->vanishes = weigh(functionals, count, two_sided ? e->scratch : NULL, basis->values) == 0;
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

/* The products of the bases of axes `first` to `end`, the last running fastest. They are formed in `room`, unless there
 * is only one axis. */
FCCS_KERNEL const fccs_real16 *multiply_out(const fccs_member *m, const fccs_real16 *const *bases, size_t first,
                                            size_t end, fccs_real16 *room)
{
    const fccs_real16 *products = bases[end - 1];

    for (size_t a = end - 1, count = fccs_level_size(m->axes[a].level); a-- > first; products = room) {
        const size_t length = fccs_level_size(m->axes[a].level);
        for (size_t row = length; row-- > 0;) {
            const fccs_real16 *factor = &bases[a][row];
            for (size_t n = 0; n < count; n += 2) {
                fccs_real16 *out = room + row * count + n;
                FCCS_EACH_LANE (p, FCCS_BATCH) {
                    out[0].at[p] = products[n].at[p] * factor->at[p];
                    out[1].at[p] = products[n + 1].at[p] * factor->at[p];
                }
            }
        }
        count *= length;
    }
    return products;
}

/* A block as a matrix of surpluses, with the basis functions of its rows and columns. */
typedef struct {
    const double *surpluses;
    size_t width;
    size_t rows;
    size_t columns;
    const fccs_real16 *down;
    const fccs_real16 *across;
} matrix;

/* Adds `run` columns of one component, from `first` on. The run is a constant, so their basis functions can stay in
 * registers. */
FCCS_KERNEL void add_columns(const matrix *x, size_t c, size_t first, int run, bool enveloped,
                             fccs_real16 *restrict value, fccs_real16 *restrict envelope)
{
    const fccs_real16 *across = x->across + first;

    for (size_t row = 0; row < x->rows; row++) {
        const double *surpluses = x->surpluses + (row * x->columns + first) * x->width + c;
        const fccs_real16 *down = &x->down[row];
        double s[4] = {0};
        for (int n = 0; n < run; n++) {
            s[n] = surpluses[(size_t)n * x->width];
        }
        FCCS_EACH_LANE (p, FCCS_BATCH) {
            double sum = across[0].at[p] * s[0];
            double moduli = fabs(sum);
#pragma GCC unroll 4
            for (int n = 1; n < run; n++) {
                sum += across[n].at[p] * s[n];
                moduli += fabs(across[n].at[p] * s[n]);
            }
            value->at[p] += sum * down->at[p];
            if (enveloped) {
                envelope->at[p] += moduli * fabs(down->at[p]);
            }
        }
    }
}

/* A block's terms are summed first, so that the totals take one rounding for each block. */
FCCS_KERNEL void add_matrix(const matrix *x, int run, bool enveloped, fccs_real16 *values, fccs_real16 *envelopes)
{
    for (size_t c = 0; c < x->width; c++) {
        fccs_real16 value;
        fccs_real16 envelope;
        FCCS_EACH_LANE (p, FCCS_BATCH) {
            value.at[p] = envelope.at[p] = 0;
        }
        for (size_t first = 0; first < x->columns; first += (size_t)run) {
            add_columns(x, c, first, run, enveloped, &value, &envelope);
        }
        FCCS_EACH_LANE (p, FCCS_BATCH) {
            values[c].at[p] += value.at[p];
            if (enveloped) {
                envelopes[c].at[p] += envelope.at[p];
            }
        }
    }
}

/* The matrix's columns run over the axes from `split` on. */
FCCS_VECTORISED_WIDE static void add_block(const fccs_evaluator *e, uint32_t member, const fccs_real16 *const *bases,
                                           size_t split, int column_bits, fccs_real16 *values, fccs_real16 *envelopes)
{
    static const fccs_real16 ones = {{1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}};
    const fccs_member *m = &e->interpolant->set->members[member];
    const size_t columns = (size_t)1 << column_bits;
    fccs_real16 *room = aligned(e->scratch);
    const matrix x = {.surpluses = fccs_interpolant_surpluses(e->interpolant, member),
                      .width = e->interpolant->width,
                      .rows = m->nodes >> column_bits,
                      .columns = columns,
                      .down = split == 0 ? &ones : multiply_out(m, bases, 0, split, room + columns),
                      .across = m->active == 0 ? &ones : multiply_out(m, bases, split, m->active, room)};

    /* The kernel is compiled once for each of these cases. */
    if (columns >= 4 && envelopes == NULL) {
        add_matrix(&x, 4, false, values, NULL);
    } else if (columns >= 4) {
        add_matrix(&x, 4, true, values, envelopes);
    } else if (envelopes == NULL) {
        add_matrix(&x, 1, false, values, NULL);
    } else {
        add_matrix(&x, 1, true, values, envelopes);
    }
}

bool fccs_evaluate_block_with(fccs_evaluator *evaluator, uint32_t member, const fccs_real16 *const *bases,
                              fccs_real16 *values, fccs_real16 *envelopes)
{
    const fccs_member *m = &evaluator->interpolant->set->members[member];
    size_t split = m->active;
    int column_bits = 0;

    /* The matrix is as near to square as may be, since the bases of each side are multiplied out. */
    while (split > 0 && UINT64_C(1) << 2 * column_bits < m->nodes) {
        column_bits += fccs_level_bits(FCCS_FIRST_MIDPOINT, m->axes[--split].level);
    }
    if (!FCCS_RESERVE(evaluator->scratch, evaluator->scratch_capacity, ((size_t)2 << column_bits) + 1)) {
        return false;
    }
    add_block(evaluator, member, bases, split, column_bits, values, envelopes);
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
