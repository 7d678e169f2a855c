/* The formula benchmark's integrands, as a careful user would write them in C. */
#ifndef FCCS_BENCH_FORMULA_CASES_H
#define FCCS_BENCH_FORMULA_CASES_H

#include <math.h>
#include <stddef.h>
#include <string.h>

enum {
    FORMULA_MAX_DIM = 1000
};

typedef struct {
    size_t dim;
    double weights[FORMULA_MAX_DIM]; /* 1 / j^2 */
} formula_context;

static int cosine(size_t count, const double *y, double *values, void *context)
{
    (void)context;
    for (size_t p = 0; p < count; p++, y += 3) {
        values[p] = cos(2 * y[0] * y[1] * y[2]);
    }
    return 0;
}

static int monomial(size_t count, const double *y, double *values, void *context)
{
    (void)context;
    for (size_t p = 0; p < count; p++, y += 4) {
        values[p] = y[0] * y[0] * (y[1] * y[1]) * (y[2] * y[2]) * (y[3] * y[3]);
    }
    return 0;
}

static inline double weighted_sum(const formula_context *context, const double *y)
{
    double sum = 0;

    for (size_t j = 0; j < context->dim; j++) {
        sum += context->weights[j] * y[j];
    }
    return sum;
}

static int exponential(size_t count, const double *y, double *values, void *context)
{
    const formula_context *own = (const formula_context *)context;

    for (size_t p = 0; p < count; p++) {
        values[p] = exp(weighted_sum(own, y + p * own->dim));
    }
    return 0;
}

static int inverse_root(size_t count, const double *y, double *values, void *context)
{
    const formula_context *own = (const formula_context *)context;

    for (size_t p = 0; p < count; p++) {
        values[p] = 1 / sqrt(2 + weighted_sum(own, y + p * own->dim));
    }
    return 0;
}

static int peak(size_t count, const double *y, double *values, void *context)
{
    const formula_context *own = (const formula_context *)context;

    for (size_t p = 0; p < count; p++, y += own->dim) {
        double product = 1;
        for (size_t j = 0; j < own->dim; j++) {
            product /= 1 + own->weights[j] * y[j] * y[j];
        }
        values[p] = product;
    }
    return 0;
}

typedef int formula_in_c(size_t count, const double *y, double *values, void *context);

/* The integrand of this name with its context filled, or NULL. */
static inline formula_in_c *formula_case(const char *name, size_t dim, formula_context *context)
{
    static const struct {
        const char *name;
        formula_in_c *function;
    } cases[] = {{"cosine", cosine},
                 {"monomial", monomial},
                 {"exponential", exponential},
                 {"root", inverse_root},
                 {"peak", peak}};

    context->dim = dim;
    for (size_t j = 0; j < FORMULA_MAX_DIM; j++) {
        context->weights[j] = 1 / (double)((j + 1) * (j + 1));
    }
    for (size_t c = 0; c < sizeof cases / sizeof *cases && dim <= FORMULA_MAX_DIM; c++) {
        if (strcmp(name, cases[c].name) == 0) {
            return cases[c].function;
        }
    }
    return NULL;
}

#endif
