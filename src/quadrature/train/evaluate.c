/* The value of a train at many points, FCCS_BATCH at a time. The product of the cores is taken from the right: each
 * point has a vector with an entry for each suffix, which is kept near 1 by a power of two. */
#include "quadrature/train/evaluate.h"

#define EXPONENT_BITS (INT64_C(0x7ff) << 52)

typedef struct {
    const fccs_train *train;
    fccs_train_points points;
    bool real;
    size_t rank;             /* the largest */
    fccs_complex16 *vectors; /* `rank` entries for each batch */
    int64_t *exponents;      /* for each point of the batches */
    fccs_complex16 *product; /* of one core and one batch */
    fccs_complex16 *room;
    double *samples;   /* of one core, node by node: a real or complex number for each fibre */
    double *surpluses; /* the same */
    fccs_real16 *basis;
} evaluation;

/* The doubles that a core has at one node. */
static size_t slice_size(const evaluation *e, const fccs_core *core)
{
    return core->rows * core->columns * (e->real ? 1 : 2);
}

static void transpose_core(const evaluation *e, const fccs_core *core)
{
    const size_t fibres = core->rows * core->columns;
    double *next = e->samples;

    for (size_t n = 0; n < core->nodes; n++) {
        for (size_t f = 0; f < fibres; f++) {
            *next++ = creal(core->values[f * core->nodes + n]);
            if (!e->real) {
                *next++ = cimag(core->values[f * core->nodes + n]);
            }
        }
    }
}

static bool hierarchize_core(const evaluation *e, const fccs_core *core)
{
    fccs_fibres fibres = {.outer = 1, .inner = slice_size(e, core), .values[1] = e->samples};
    size_t done = fibres.inner;

    transpose_core(e, core);
    memcpy(e->surpluses, e->samples, done * sizeof *e->surpluses);
    for (fibres.level = 2; fibres.level <= core->level; done += fccs_level_size(fibres.level++) * fibres.inner) {
        fibres.values[fibres.level] = e->samples + done;
        fibres.surpluses = e->surpluses + done;
        if (!core->axis->kind->hierarchize(core->axis, &fibres)) {
            return false;
        }
    }
    return true;
}

/* Where coordinate k of one lane is in the list of points. Lanes past the last point repeat it. */
static size_t place_of(const evaluation *e, size_t point, size_t k)
{
    return fccs_min_size(point, e->points.count - 1) * e->train->dim + k;
}

static void evaluate_basis(const evaluation *e, size_t k, size_t first)
{
    const fccs_core *core = &e->train->cores[k];
    fccs_real16 *basis = e->basis;
    fccs_real16 t;

    for (size_t p = 0; p < FCCS_BATCH; p++) {
        t.at[p] = e->points.parameters[place_of(e, first + p, k)];
        basis->at[p] = 1;
    }
    basis++;
    for (int level = 2; level <= core->level; basis += fccs_level_size(level++)) {
        core->axis->kind->basis(core->axis, level, &t, basis);
    }
}

FCCS_KERNEL fccs_real16 sum_basis(size_t nodes, const double *surpluses, size_t stride, const fccs_real16 *basis)
{
    fccs_real16 sum = {{0}};

    for (size_t n = 0; n < nodes; n++) {
        const double surplus = surpluses[n * stride];
#pragma GCC unroll 16
        for (int p = 0; p < FCCS_BATCH; p += 4) {
            *(fccs_real4 *)(sum.at + p) += surplus * *(const fccs_real4 *)(basis[n].at + p);
        }
    }
    return sum;
}

FCCS_KERNEL fccs_real16 gather(const double *fibre, const size_t offsets[FCCS_BATCH])
{
    fccs_real16 values;

#pragma GCC unroll 16
    for (int p = 0; p < FCCS_BATCH; p += 4) {
        *(fccs_real4 *)(values.at + p) =
            (fccs_real4){fibre[offsets[p]], fibre[offsets[p + 1]], fibre[offsets[p + 2]], fibre[offsets[p + 3]]};
    }
    return values;
}

/* The real (0) or imaginary (1) part of a fibre at a batch of points, whose `offsets` are given if they are nodes. */
FCCS_KERNEL fccs_real16 fibre_part(const evaluation *e, bool real, const fccs_core *core, size_t fibre, size_t part,
                                   const size_t *offsets)
{
    const size_t parts = real ? 1 : 2;

    return offsets != NULL ? gather((const double *)(core->values + fibre * core->nodes) + part, offsets)
                           : sum_basis(core->nodes, e->surpluses + fibre * parts + part,
                                       core->rows * core->columns * parts, e->basis);
}

FCCS_KERNEL void multiply_lanes(const evaluation *e, bool real, const fccs_core *core, const size_t *offsets,
                                const fccs_complex16 *right)
{
    for (size_t i = 0, fibre = 0; i < core->rows; i++) {
        fccs_complex16 sum = {{{0}}, {{0}}};
        for (size_t j = 0; j < core->columns; j++, fibre++) {
            const fccs_real16 a = fibre_part(e, real, core, fibre, 0, offsets);
            const fccs_real16 b = real ? a : fibre_part(e, real, core, fibre, 1, offsets);
#pragma GCC unroll 16
            for (int p = 0; p < FCCS_BATCH; p += 4) {
                const fccs_real4 x = *(const fccs_real4 *)(a.at + p);
                const fccs_real4 y = *(const fccs_real4 *)(b.at + p);
                const fccs_real4 u = *(const fccs_real4 *)(right[j].real.at + p);
                const fccs_real4 v = *(const fccs_real4 *)(right[j].imaginary.at + p);
                *(fccs_real4 *)(sum.real.at + p) += real ? x * u : x * u - y * v;
                if (!real) {
                    *(fccs_real4 *)(sum.imaginary.at + p) += x * v + y * u;
                }
            }
        }
        e->product[i] = sum;
    }
}

/* Sets `product` to core k, at the batch of points from `first` on, times their vectors. */
FCCS_VECTORISED static void multiply(const evaluation *e, size_t k, size_t first, const fccs_complex16 *right)
{
    const fccs_core *core = &e->train->cores[k];
    size_t room[FCCS_BATCH];
    const size_t *offsets = e->points.nodes != NULL ? room : NULL;

    if (offsets == NULL) {
        evaluate_basis(e, k, first);
    }
    for (size_t p = 0; p < FCCS_BATCH && offsets != NULL; p++) {
        room[p] = 2 * (size_t)e->points.nodes[place_of(e, first + p, k)];
    }
    if (e->real) {
        multiply_lanes(e, true, core, offsets, right);
    } else {
        multiply_lanes(e, false, core, offsets, right);
    }
}

/* fccs_normalise for each lane, which adds the exponents to `exponents`. */
FCCS_VECTORISED static void normalise(size_t count, const fccs_complex16 *restrict from, fccs_complex16 *restrict to,
                                      int64_t *restrict exponents)
{
    fccs_real16 largest = {{0}};
    fccs_real16 scale;

    for (size_t n = 0; n < count; n++) {
        FCCS_EACH_LANE (p, FCCS_BATCH) {
            largest.at[p] = fccs_max(largest.at[p], fabs(from[n].real.at[p]) + fabs(from[n].imaginary.at[p]));
        }
    }
    for (int p = 0; p < FCCS_BATCH; p += 4) {
        const fccs_bits4 one = (fccs_bits4)(fccs_real4){1, 1, 1, 1};
        const fccs_bits4 bits = (fccs_bits4)(*(const fccs_real4 *)(largest.at + p)) & EXPONENT_BITS;
        const fccs_bits4 normal = (fccs_bits4)(bits != 0) & (fccs_bits4)(bits != EXPONENT_BITS);
        const fccs_bits4 power = (bits & normal) | (one & ~normal);
        *(fccs_real4 *)(scale.at + p) = 1 / (fccs_real4)power;
        *(fccs_bits4 *)(exponents + p) += (power - one) >> 52;
    }
    for (size_t n = 0; n < count; n++) {
        FCCS_EACH_LANE (p, FCCS_BATCH) {
            to[n].real.at[p] = from[n].real.at[p] * scale.at[p];
            to[n].imaginary.at[p] = from[n].imaginary.at[p] * scale.at[p];
        }
    }
}

static void write_values(const evaluation *e, size_t first, fccs_complex *values)
{
    const size_t rows = e->train->cores[0].rows;

    for (size_t p = 0; p < FCCS_BATCH && first + p < e->points.count; p++) {
        const int64_t exponent = e->exponents[first + p];
        for (size_t i = 0; i < rows; i++) {
            values[(first + p) * rows + i] =
                CMPLX(scalbln(e->product[i].real.at[p], exponent), scalbln(e->product[i].imaginary.at[p], exponent));
        }
    }
}

static bool apply_core(const evaluation *e, size_t k, fccs_complex *values)
{
    const fccs_core *core = &e->train->cores[k];

    if (e->points.nodes == NULL && !hierarchize_core(e, core)) {
        return false;
    }
    for (size_t first = 0; first < e->points.count; first += FCCS_BATCH) {
        fccs_complex16 *vector = e->vectors + first / FCCS_BATCH * e->rank;
        multiply(e, k, first, vector);
        if (k == 0) {
            write_values(e, first, values);
        } else {
            fccs_lu_solve_columns(&core[-1].lu, e->real, e->product, e->room);
            normalise(core->rows, e->product, vector, e->exponents + first);
        }
    }
    return true;
}

static bool prepare(evaluation *e, fccs_arena *arena)
{
    const fccs_train *train = e->train;
    const size_t batches = (e->points.count + FCCS_BATCH - 1) / FCCS_BATCH;
    size_t nodes = 0;
    size_t doubles = 0;

    for (const fccs_core *core = train->cores; core < train->cores + train->dim; core++) {
        e->rank = fccs_max_size(e->rank, core->columns);
        if (e->points.nodes == NULL) {
            nodes = fccs_max_size(nodes, core->nodes);
            doubles = fccs_max_size(doubles, slice_size(e, core) * core->nodes);
        }
    }
    e->vectors = fccs_arena_take(arena, batches, e->rank * sizeof *e->vectors);
    e->exponents = FCCS_NEW(arena, int64_t, batches * FCCS_BATCH);
    e->product = fccs_arena_take(arena, fccs_max_size(e->rank, train->cores[0].rows), sizeof *e->product);
    e->room = fccs_arena_take(arena, e->rank, sizeof *e->room);
    e->samples = fccs_arena_take(arena, doubles, sizeof *e->samples);
    e->surpluses = fccs_arena_take(arena, doubles, sizeof *e->surpluses);
    e->basis = fccs_arena_take(arena, nodes, sizeof *e->basis);
    for (size_t n = 0; n < batches * FCCS_BATCH && !arena->failed; n++) {
        e->vectors[n / FCCS_BATCH * e->rank].real.at[n % FCCS_BATCH] = 1;
        e->vectors[n / FCCS_BATCH * e->rank].imaginary.at[n % FCCS_BATCH] = 0;
    }
    return !arena->failed;
}

bool fccs_train_evaluate(const fccs_train *train, fccs_train_points points, fccs_complex *values)
{
    evaluation e = {.train = train, .points = points, .real = train->work->parts == 1};
    fccs_arena arena = {0};
    bool done = prepare(&e, &arena);

    for (size_t k = train->dim; done && k-- > 0;) {
        done = apply_core(&e, k, values);
    }
    fccs_arena_free(&arena);
    return done;
}
