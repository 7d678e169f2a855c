#include "surrogate/functionals.h"

enum {
    VECTORS = FCCS_LANES / 4
};

static void reset_scales(fccs_functionals *f)
{
    for (int lane = 0; lane < FCCS_LANES; lane++) {
        f->scales[lane] = 1;
        f->exponents[lane] = 0;
    }
}

bool fccs_functionals_init(fccs_functionals *f, const fccs_surrogate *s, bool is_complex)
{
    size_t room = fccs_surrogate_width(s);

    *f = (fccs_functionals){.surrogate = s, .is_complex = is_complex};
    for (size_t b = 0; b < s->block_count; b++) {
        room = fccs_max_size(room, (s->offsets[b + 1] - s->offsets[b]) / fccs_surrogate_width(s) / 2);
    }
    f->weights = FCCS_NEW(&f->arena, fccs_lanes *, s->dim);
    for (size_t j = 0; j < s->dim && !f->arena.failed; j++) {
        f->weights[j] = FCCS_NEW(&f->arena, fccs_lanes, fccs_surrogate_functions(s, j));
        room = fccs_max_size(room, s->rule == FCCS_RULE_TRAIN ? s->ranks[j] : 0);
    }
    f->sums = FCCS_NEW(&f->arena, fccs_lanes, fccs_surrogate_width(s));
    f->room[0] = FCCS_NEW(&f->arena, fccs_lanes, room);
    f->room[1] = FCCS_NEW(&f->arena, fccs_lanes, room);
    reset_scales(f);
    return !f->arena.failed;
}

static fccs_complex times_power_of_two(fccs_complex z, int64_t exponent)
{
    return CMPLX(scalbln(creal(z), exponent), scalbln(cimag(z), exponent));
}

void fccs_functionals_scale(fccs_functionals *f, size_t lane, fccs_complex factor)
{
    const fccs_complex product = fccs_times(f->scales[lane], factor);
    const double size = fabs(creal(product)) + fabs(cimag(product));
    const int exponent = isnormal(size) ? ilogb(size) : 0;

    f->scales[lane] = times_power_of_two(product, -exponent);
    f->exponents[lane] += exponent;
}

/* The kernels work on vectors, which the compiler keeps in registers. Real functionals leave the imaginary ones alone.
 */
FCCS_KERNEL void clear(fccs_lanes *sum)
{
#pragma GCC unroll 4
    for (int v = 0; v < VECTORS; v++) {
        sum->vectors.real[v] = sum->vectors.imaginary[v] = (fccs_real4){0};
    }
}

/* Sets `sum` to that of `count` real numbers, `stride` apart, times their weights. */
FCCS_KERNEL void weigh(size_t count, const double *numbers, size_t stride, const fccs_lanes *weights, bool is_complex,
                       fccs_lanes *sum)
{
    clear(sum);
    for (size_t n = 0; n < count; n++) {
#pragma GCC unroll 4
        for (int v = 0; v < VECTORS; v++) {
            sum->vectors.real[v] += numbers[n * stride] * weights[n].vectors.real[v];
            if (is_complex) {
                sum->vectors.imaginary[v] += numbers[n * stride] * weights[n].vectors.imaginary[v];
            }
        }
    }
}

FCCS_KERNEL void add_product(const fccs_lanes *a, const fccs_lanes *b, bool is_complex, fccs_lanes *sum)
{
#pragma GCC unroll 4
    for (int v = 0; v < VECTORS; v++) {
        sum->vectors.real[v] += a->vectors.real[v] * b->vectors.real[v];
        if (is_complex) {
            sum->vectors.real[v] -= a->vectors.imaginary[v] * b->vectors.imaginary[v];
            sum->vectors.imaginary[v] +=
                a->vectors.real[v] * b->vectors.imaginary[v] + a->vectors.imaginary[v] * b->vectors.real[v];
        }
    }
}

FCCS_KERNEL void store(const fccs_lanes *from, bool is_complex, fccs_lanes *to)
{
#pragma GCC unroll 4
    for (int v = 0; v < VECTORS; v++) {
        to->vectors.real[v] = from->vectors.real[v];
        if (is_complex) {
            to->vectors.imaginary[v] = from->vectors.imaginary[v];
        }
    }
}

FCCS_KERNEL const fccs_lanes *weights_of(const fccs_functionals *f, size_t pair)
{
    return f->weights[f->surrogate->dims[pair]] + fccs_first_function(f->surrogate->levels[pair]);
}

/* Sums one component of a block, other than block 0, over its dimensions from the last to the first. */
FCCS_KERNEL void add_block(const fccs_functionals *f, size_t block, size_t component, bool is_complex)
{
    const fccs_surrogate *s = f->surrogate;
    const size_t width = fccs_surrogate_width(s);
    const double *coefficients = s->coefficients + s->offsets[block] + component;
    const double *end = s->coefficients + s->offsets[block + 1];
    size_t pair = s->starts[block + 1] - 1;
    size_t length = fccs_level_size(s->levels[pair]);
    const fccs_lanes *weights = weights_of(f, pair);
    fccs_lanes *rows = f->room[0];
    fccs_lanes sum;
    size_t count = 0;

    for (size_t at = 0; at < (size_t)(end - coefficients); at += length * width) {
        weigh(length, coefficients + at, width, weights, is_complex, &sum);
        store(&sum, is_complex, &rows[count++]);
    }
    while (pair-- > s->starts[block]) {
        length = fccs_level_size(s->levels[pair]);
        weights = weights_of(f, pair);
        count >>= fccs_level_bits(FCCS_FIRST_MIDPOINT, s->levels[pair]);
        for (size_t row = 0; row < count; row++) {
            clear(&sum);
            for (size_t n = 0; n < length; n++) {
                add_product(&rows[row * length + n], &weights[n], is_complex, &sum);
            }
            store(&sum, is_complex, &rows[row]);
        }
    }
    fccs_lanes *total = &f->sums[component];
#pragma GCC unroll 4
    for (int v = 0; v < VECTORS; v++) {
        total->vectors.real[v] += rows->vectors.real[v];
        total->vectors.imaginary[v] += rows->vectors.imaginary[v];
    }
}

/* The late blocks are the small ones, so they go first. */
FCCS_KERNEL void sum_blocks(const fccs_functionals *f, bool is_complex)
{
    const fccs_surrogate *s = f->surrogate;
    const size_t width = fccs_surrogate_width(s);

    memset(f->sums, 0, width * sizeof *f->sums);
    for (size_t block = s->block_count - 1; block > 0; block--) {
        for (size_t component = 0; component < width; component++) {
            add_block(f, block, component, is_complex);
        }
    }
    for (size_t n = 0; n < width * FCCS_LANES; n++) {
        f->sums[n / FCCS_LANES].real[n % FCCS_LANES] += s->coefficients[n / FCCS_LANES];
    }
}

/* Moves the size of each lane's vector into its exponent, once that size is far from 1. */
static void normalise(fccs_functionals *f, size_t count, fccs_lanes *vector)
{
    for (int i = 0; i < FCCS_LANES; i++) {
        double size = 0;
        for (size_t n = 0; n < count; n++) {
            size += fabs(vector[n].real[i]) + fabs(vector[n].imaginary[i]);
        }
        const int exponent = isnormal(size) && (size < 1e-30 || size > 1e30) ? ilogb(size) : 0;
        for (size_t n = 0; n < count && exponent != 0; n++) {
            vector[n].real[i] = scalbn(vector[n].real[i], -exponent);
            vector[n].imaginary[i] = scalbn(vector[n].imaginary[i], -exponent);
        }
        f->exponents[i] += exponent;
    }
}

FCCS_KERNEL void multiply_cores(fccs_functionals *f, bool is_complex)
{
    const fccs_surrogate *s = f->surrogate;

    FCCS_EACH_LANE (i, FCCS_LANES) {
        f->room[s->dim % 2]->real[i] = 1;
        f->room[s->dim % 2]->imaginary[i] = 0;
    }
    for (size_t j = s->dim; j-- > 0;) {
        const size_t rows = s->ranks[j];
        const size_t columns = s->ranks[j + 1];
        const fccs_lanes *right = f->room[(j + 1) % 2];
        fccs_lanes *product = memset(j == 0 ? f->sums : f->room[j % 2], 0, rows * sizeof *product);
        for (size_t row = 0; row < rows; row++) {
            for (size_t column = 0; column < columns; column++) {
                fccs_lanes sum;
                weigh(fccs_surrogate_functions(s, j), s->coefficients + s->offsets[j] + row * columns + column,
                      rows * columns, f->weights[j], is_complex, &sum);
                add_product(&sum, &right[column], is_complex, &product[row]);
            }
        }
        normalise(f, j == 0 ? 0 : rows, product);
    }
}

/* The kernels are compiled once for each of these cases. */
FCCS_VECTORISED static void contract(fccs_functionals *f)
{
    const bool train = f->surrogate->rule == FCCS_RULE_TRAIN;

    if (train && f->is_complex) {
        multiply_cores(f, true);
    } else if (train) {
        multiply_cores(f, false);
    } else if (f->is_complex) {
        sum_blocks(f, true);
    } else {
        sum_blocks(f, false);
    }
}

void fccs_functionals_apply(fccs_functionals *f, size_t count, fccs_complex *values)
{
    const fccs_surrogate *s = f->surrogate;

    contract(f);
    for (size_t i = 0; i < count; i++) {
        for (const fccs_lanes *sum = f->sums; sum < f->sums + fccs_surrogate_width(s); sum += s->parts) {
            fccs_complex value = CMPLX(sum->real[i], sum->imaginary[i]);
            value += s->parts == 2 ? CMPLX(-sum[1].imaginary[i], sum[1].real[i]) : 0;
            *values++ = times_power_of_two(fccs_times(value, f->scales[i]), f->exponents[i]);
        }
    }
    reset_scales(f);
}
