#include "surrogate/functionals.h"

static void reset_scales(fccs_functionals *c)
{
    for (int lane = 0; lane < FCCS_LANES; lane++) {
        c->scales[lane] = 1;
        c->exponents[lane] = 0;
    }
}

bool fccs_functionals_init(fccs_functionals *c, const fccs_surrogate *s, bool is_complex)
{
    size_t room = fccs_surrogate_width(s);

    *c = (fccs_functionals){.surrogate = s, .is_complex = is_complex};
    for (size_t b = 0; b < s->block_count; b++) {
        room = fccs_max_size(room, (s->offsets[b + 1] - s->offsets[b]) / fccs_surrogate_width(s) / 2);
    }
    c->weights = FCCS_NEW(&c->arena, fccs_lanes *, s->dim);
    for (size_t j = 0; j < s->dim && !c->arena.failed; j++) {
        c->weights[j] = FCCS_NEW(&c->arena, fccs_lanes, fccs_surrogate_functions(s, j));
        room = fccs_max_size(room, s->rule == FCCS_RULE_TRAIN ? s->ranks[j] : 0);
    }
    c->sums = FCCS_NEW(&c->arena, fccs_lanes, fccs_surrogate_width(s));
    c->room[0] = FCCS_NEW(&c->arena, fccs_lanes, room);
    c->room[1] = FCCS_NEW(&c->arena, fccs_lanes, room);
    reset_scales(c);
    return !c->arena.failed;
}

static fccs_complex times_power_of_two(fccs_complex z, int64_t exponent)
{
    return CMPLX(scalbln(creal(z), exponent), scalbln(cimag(z), exponent));
}

void fccs_functionals_scale(fccs_functionals *c, size_t lane, fccs_complex factor)
{
    const fccs_complex product = fccs_times(c->scales[lane], factor);
    const double size = fabs(creal(product)) + fabs(cimag(product));
    const int exponent = isnormal(size) ? ilogb(size) : 0;

    c->scales[lane] = times_power_of_two(product, -exponent);
    c->exponents[lane] += exponent;
}

/* The sum of `count` real numbers, `stride` apart, times their weights. */
FCCS_KERNEL fccs_lanes weigh(size_t count, const double *numbers, size_t stride, const fccs_lanes *weights,
                             bool is_complex)
{
    fccs_lanes sum = {{0}, {0}};

    for (size_t n = 0; n < count; n++) {
        FCCS_EACH_LANE (i, FCCS_LANES) {
            sum.real[i] += numbers[n * stride] * weights[n].real[i];
            sum.imaginary[i] += is_complex ? numbers[n * stride] * weights[n].imaginary[i] : 0;
        }
    }
    return sum;
}

FCCS_KERNEL void add_product(const fccs_lanes *a, const fccs_lanes *b, bool is_complex, fccs_lanes *restrict sum)
{
    FCCS_EACH_LANE (i, FCCS_LANES) {
        sum->real[i] += a->real[i] * b->real[i] - (is_complex ? a->imaginary[i] * b->imaginary[i] : 0);
        sum->imaginary[i] += is_complex ? a->real[i] * b->imaginary[i] + a->imaginary[i] * b->real[i] : 0;
    }
}

/* Sums one component of a block, other than block 0, over its dimensions from the last to the first. */
FCCS_KERNEL void add_block(const fccs_functionals *c, size_t block, size_t component, bool is_complex)
{
    const fccs_surrogate *s = c->surrogate;
    const size_t width = fccs_surrogate_width(s);
    const double *coefficients = s->coefficients + s->offsets[block] + component;
    size_t count = (s->offsets[block + 1] - s->offsets[block]) / width;
    fccs_lanes *rows = c->room[0];

    for (size_t a = s->starts[block + 1]; a-- > s->starts[block];) {
        const size_t length = fccs_level_size(s->levels[a]);
        const fccs_lanes *weights = c->weights[s->dims[a]] + fccs_first_function(s->levels[a]);
        const bool last = a + 1 == s->starts[block + 1];
        count >>= fccs_level_bits(FCCS_FIRST_MIDPOINT, s->levels[a]);
        for (size_t row = 0; row < count; row++) {
            fccs_lanes sum = weigh(last ? length : 0, coefficients + row * length * width, width, weights, is_complex);
            for (size_t n = 0; n < length && !last; n++) {
                add_product(&rows[row * length + n], &weights[n], is_complex, &sum);
            }
            rows[row] = sum;
        }
    }
    FCCS_EACH_LANE (i, FCCS_LANES) {
        c->sums[component].real[i] += rows->real[i];
        c->sums[component].imaginary[i] += rows->imaginary[i];
    }
}

/* The late blocks are the small ones, so they go first. */
FCCS_KERNEL void sum_blocks(const fccs_functionals *c, bool is_complex)
{
    const fccs_surrogate *s = c->surrogate;
    const size_t width = fccs_surrogate_width(s);

    memset(c->sums, 0, width * sizeof *c->sums);
    for (size_t block = s->block_count - 1; block > 0; block--) {
        for (size_t component = 0; component < width; component++) {
            add_block(c, block, component, is_complex);
        }
    }
    for (size_t n = 0; n < width * FCCS_LANES; n++) {
        c->sums[n / FCCS_LANES].real[n % FCCS_LANES] += s->coefficients[n / FCCS_LANES];
    }
}

/* Moves the size of each lane's vector into its exponent, once that size is far from 1. */
static void normalise(fccs_functionals *c, size_t count, fccs_lanes *vector)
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
        c->exponents[i] += exponent;
    }
}

FCCS_KERNEL void multiply_cores(fccs_functionals *c, bool is_complex)
{
    const fccs_surrogate *s = c->surrogate;

    FCCS_EACH_LANE (i, FCCS_LANES) {
        c->room[s->dim % 2]->real[i] = 1;
        c->room[s->dim % 2]->imaginary[i] = 0;
    }
    for (size_t j = s->dim; j-- > 0;) {
        const size_t rows = s->ranks[j];
        const size_t columns = s->ranks[j + 1];
        const fccs_lanes *right = c->room[(j + 1) % 2];
        fccs_lanes *product = memset(j == 0 ? c->sums : c->room[j % 2], 0, rows * sizeof *product);
        for (size_t entry = 0; entry < rows * columns; entry++) {
            const fccs_lanes sum = weigh(fccs_surrogate_functions(s, j), s->coefficients + s->offsets[j] + entry,
                                         rows * columns, c->weights[j], is_complex);
            add_product(&sum, &right[entry % columns], is_complex, &product[entry / columns]);
        }
        normalise(c, j == 0 ? 0 : rows, product);
    }
}

/* The kernels are compiled once for each of these cases. */
FCCS_VECTORISED static void contract(fccs_functionals *c)
{
    const bool train = c->surrogate->rule == FCCS_RULE_TRAIN;

    if (train && c->is_complex) {
        multiply_cores(c, true);
    } else if (train) {
        multiply_cores(c, false);
    } else if (c->is_complex) {
        sum_blocks(c, true);
    } else {
        sum_blocks(c, false);
    }
}

void fccs_functionals_apply(fccs_functionals *c, size_t count, fccs_complex *values)
{
    const fccs_surrogate *s = c->surrogate;

    contract(c);
    for (size_t i = 0; i < count; i++) {
        for (const fccs_lanes *sum = c->sums; sum < c->sums + fccs_surrogate_width(s); sum += s->parts) {
            fccs_complex value = CMPLX(sum->real[i], sum->imaginary[i]);
            value += s->parts == 2 ? CMPLX(-sum[1].imaginary[i], sum[1].real[i]) : 0;
            *values++ = times_power_of_two(fccs_times(value, c->scales[i]), c->exponents[i]);
        }
    }
    reset_scales(c);
}
