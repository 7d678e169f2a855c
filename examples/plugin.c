/* A compiled integrand with two outputs: g(y) = 1 / (1 + sum of y_j / (2 j^2)), and g(y) exp(i y_1).
 *
 *     cc -O2 -shared -fPIC examples/plugin.c -o plugin.so -lm
 *     fccs integrate --plugin ./plugin.so:model --dim 6 --k 50 --a 1/j
 */
#include <complex.h>
#include <stddef.h>

/* Optional: the number of outputs, which is otherwise 1. Each rank calls it once before any sample, so it may also
 * load what the model needs. Returning 0 refuses the run. */
size_t model_outputs(size_t dim)
{
    return dim <= 1000 ? 2 : 0;
}

/* `points` is count x dim and `values` count x outputs, both point by point. A non-zero return stops the run. */
int model(size_t count, const double *points, double complex *values, void *context)
{
    const size_t *shape = context;
    const size_t dim = shape[0];
    const size_t outputs = shape[1];

    for (size_t p = 0; p < count; p++) {
        const double *y = points + p * dim;
        double sum = 1;
        for (size_t j = 1; j <= dim; j++) {
            sum += y[j - 1] / (2.0 * (double)(j * j));
        }
        if (sum <= 0) {
            return 1;
        }
        values[p * outputs] = 1 / sum;
        values[p * outputs + 1] = cexp(I * y[0]) / sum;
    }
    return 0;
}
