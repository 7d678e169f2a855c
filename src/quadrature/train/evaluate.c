#include "quadrature/train/evaluate.h"

static fccs_complex scaled(fccs_complex z, int64_t exponent)
{
    return CMPLX(scalbln(creal(z), exponent), scalbln(cimag(z), exponent));
}

static void apply_slice(const fccs_core *core, size_t node, const fccs_complex *right, fccs_complex *result)
{
    for (size_t i = 0; i < core->rows; i++) {
        fccs_complex sum = 0;
        for (size_t j = 0; j < core->columns; j++) {
            sum += fccs_times(fccs_core_fibre(core, i, j)[node], right[j]);
        }
        result[i] = sum;
    }
}

/* Turns the values at a core's prefixes into coefficients of the suffixes before, over the power of two returned. */
static int cross_bond(const fccs_core *before, fccs_complex *vector)
{
    fccs_lu_solve_column(&before->lu, vector);
    return fccs_normalise(before->columns, vector);
}

void fccs_train_evaluate(const fccs_train *train, const uint32_t *point, fccs_complex *values)
{
    fccs_complex vectors[2][TRAIN_MOST_RANK];
    int64_t exponent = 0;

    vectors[(train->dim - 1) % 2][0] = 1;
    for (size_t k = train->dim - 1; k > 0; k--) {
        apply_slice(&train->cores[k], point[k], vectors[k % 2], vectors[(k - 1) % 2]);
        exponent += cross_bond(&train->cores[k - 1], vectors[(k - 1) % 2]);
    }
    apply_slice(train->cores, point[0], vectors[0], values);
    for (size_t i = 0; i < train->cores[0].rows; i++) {
        values[i] = scaled(values[i], exponent);
    }
}

bool fccs_train_subtract_lines(fccs_train *train, const uint32_t *point, size_t row, fccs_complex *lines)
{
    fccs_complex **rights = FCCS_NEW(&train->scratch, fccs_complex *, train->dim);
    int64_t *exponents = FCCS_NEW(&train->scratch, int64_t, train->dim);
    fccs_complex *left = FCCS_NEW(&train->scratch, fccs_complex, fccs_max_size(train->cores[0].rows, TRAIN_MOST_RANK));
    fccs_complex next[TRAIN_MOST_RANK];
    int64_t exponent = 0;

    for (size_t k = 0; k < train->dim && !train->scratch.failed; k++) {
        rights[k] = FCCS_NEW(&train->scratch, fccs_complex, train->cores[k].columns);
    }
    if (train->scratch.failed) {
        return false;
    }
    rights[train->dim - 1][0] = left[row] = 1;
    for (size_t k = train->dim - 1; k > 0; k--) {
        apply_slice(&train->cores[k], point[k], rights[k], rights[k - 1]);
        exponents[k - 1] = exponents[k] + cross_bond(&train->cores[k - 1], rights[k - 1]);
    }
    for (size_t k = 0; k < train->dim; lines += train->cores[k++].nodes) {
        const fccs_core *core = &train->cores[k];
        memset(next, 0, core->columns * sizeof *next);
        for (size_t i = 0; i < core->rows; i++) {
            const fccs_complex factor = scaled(left[i], exponent + exponents[k]);
            for (size_t j = 0; j < core->columns && left[i] != 0; j++) {
                const fccs_complex *fibre = fccs_core_fibre(core, i, j);
                fccs_subtract_multiple(core->nodes, fccs_times(factor, rights[k][j]), fibre, lines);
                next[j] += fccs_times(left[i], fibre[point[k]]);
            }
        }
        if (k + 1 < train->dim) {
            fccs_lu_solve_row(&core->lu, next);
            exponent += fccs_normalise(core->columns, next);
            memcpy(left, next, core->columns * sizeof *left);
        }
    }
    return true;
}

static bool hierarchize_core(const fccs_core *core, fccs_complex *surpluses)
{
    for (size_t f = 0; f < core->rows * core->columns; f++) {
        const fccs_complex *values = core->values + f * core->nodes;
        *surpluses++ = values[0];
        for (int level = 2; level <= core->level; surpluses += fccs_level_size(level++)) {
            if (!fccs_core_surpluses(core, values, level, surpluses)) {
                return false;
            }
        }
    }
    return true;
}

/* The real and the imaginary part of one fibre at a batch of points. */
FCCS_VECTORISED static void sum_basis(size_t nodes, const fccs_complex *surpluses, const fccs_real16 *basis,
                                      fccs_real16 *restrict sums)
{
    fccs_real16 real = {{0}};
    fccs_real16 imaginary = {{0}};

    for (size_t n = 0; n < nodes; n++) {
        FCCS_EACH_LANE (p, FCCS_BATCH) {
            real.at[p] += creal(surpluses[n]) * basis[n].at[p];
            imaginary.at[p] += cimag(surpluses[n]) * basis[n].at[p];
        }
    }
    sums[0] = real;
    sums[1] = imaginary;
}

static void evaluate_basis(const fccs_core *core, const double *parameters, size_t stride, size_t count,
                           fccs_real16 *basis)
{
    fccs_real16 t = {{0}};

    for (size_t p = 0; p < FCCS_BATCH; p++) {
        t.at[p] = p < count ? parameters[p * stride] : 0;
        basis->at[p] = 1;
    }
    basis++;
    for (int level = 2; level <= core->level; basis += fccs_level_size(level++)) {
        core->axis->kind->basis(core->axis, level, &t, basis);
    }
}

/* Multiplies a core, at one parameter for each of `count` points, by those points' vectors. */
static void apply_core(const fccs_core *core, const fccs_complex *surpluses, const fccs_real16 *basis, size_t count,
                       const fccs_complex *rights, fccs_complex *results)
{
    memset(results, 0, count * core->rows * sizeof *results);
    for (size_t i = 0; i < core->rows; i++) {
        for (size_t j = 0; j < core->columns; j++, surpluses += core->nodes) {
            fccs_real16 sums[2];
            sum_basis(core->nodes, surpluses, basis, sums);
            for (size_t p = 0; p < count; p++) {
                results[p * core->rows + i] +=
                    fccs_times(CMPLX(sums[0].at[p], sums[1].at[p]), rights[p * core->columns + j]);
            }
        }
    }
}

bool fccs_train_interpolate(fccs_train *train, size_t count, const double *parameters, fccs_complex *values)
{
    size_t rank = 1;
    size_t nodes = 1;
    size_t entries = 1;

    for (const fccs_core *core = train->cores; core < train->cores + train->dim; core++) {
        rank = fccs_max_size(rank, core->columns);
        nodes = fccs_max_size(nodes, core->nodes);
        entries = fccs_max_size(entries, core->rows * core->columns * core->nodes);
    }
    fccs_complex *vectors = fccs_arena_take(&train->scratch, 2 * count, rank * sizeof *vectors);
    fccs_complex *surpluses = fccs_arena_take(&train->scratch, entries, sizeof *surpluses);
    fccs_real16 *basis = fccs_arena_take(&train->scratch, nodes, sizeof *basis);
    int64_t *exponents = FCCS_NEW(&train->scratch, int64_t, count);
    if (train->scratch.failed) {
        return false;
    }
    for (size_t p = 0; p < count; p++) {
        vectors[(train->dim - 1) % 2 * count * rank + p] = 1;
    }
    for (size_t k = train->dim; k-- > 0;) {
        const fccs_core *core = &train->cores[k];
        const fccs_complex *rights = vectors + k % 2 * count * rank;
        fccs_complex *results = k == 0 ? values : vectors + (k - 1) % 2 * count * rank;
        if (!hierarchize_core(core, surpluses)) {
            return false;
        }
        for (size_t p = 0; p < count; p += FCCS_BATCH) {
            const size_t batch = fccs_min_size(FCCS_BATCH, count - p);
            evaluate_basis(core, parameters + p * train->dim + k, train->dim, batch, basis);
            apply_core(core, surpluses, basis, batch, rights + p * core->columns, results + p * core->rows);
        }
        for (size_t p = 0; p < count && k > 0; p++) {
            exponents[p] += cross_bond(core - 1, results + p * core->rows);
        }
    }
    for (size_t n = 0; n < count * train->cores[0].rows; n++) {
        values[n] = scaled(values[n], exponents[n / train->cores[0].rows]);
    }
    return true;
}
