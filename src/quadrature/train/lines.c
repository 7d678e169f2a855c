/* The value of a train on the lines through one point of its grid. */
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
