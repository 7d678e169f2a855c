#include "quadrature/fixed/contraction.h"

static size_t lay_out(fccs_first_level first, int top, size_t starts[FCCS_MAX_LEVEL + 1])
{
    size_t size = 0;

    for (int level = 1; level <= top; level++) {
        starts[level] = size;
        size += (size_t)(2 * (top - level + 1)) << fccs_level_bits(first, level);
    }
    return size;
}

double fccs_contraction_bytes(const fccs_work *work, const fccs_frequency_table *frequencies)
{
    size_t starts[FCCS_MAX_LEVEL + 1];
    const int level = work->method->level;
    const double table = (double)lay_out(work->domain.first, level, starts) * sizeof(double);
    const double products = (double)(work->problem->dim + 1 + (size_t)level) * level * sizeof(fccs_complex);

    return (double)(frequencies->count + 2) * table + (double)work->problem->wave_count * products;
}

/* `weights` holds those of every level, one after another. */
static void fill_differences(const fccs_contraction *c, const fccs_complex *weights, double *table)
{
    const fccs_first_level first = c->work->domain.first;

    for (int at = 1; at <= (int)c->level; weights += fccs_level_total(first, at++)) {
        const fccs_complex *below = weights - fccs_level_total(first, at - 1);
        for (int level = 1; level <= at; level++) {
            const size_t start = fccs_level_total(first, level - 1);
            const size_t count = (size_t)1 << fccs_level_bits(first, level);
            double *row = table + c->starts[level] + 2 * (size_t)(at - level) * count;
            for (size_t n = 0; n < count; n++) {
                const fccs_complex difference = weights[start + n] - (level < at ? below[start + n] : 0);
                row[n] = creal(difference);
                row[count + n] = cimag(difference);
            }
        }
    }
}

FCCS_KERNEL const double *table_of(const fccs_contraction *c, size_t wave, size_t dim)
{
    return c->differences + c->frequencies->entry_of[wave * c->work->problem->dim + dim] * c->table_size;
}

/* Level 1 has one node, so its real and imaginary rows interleave and can be read as complex coefficients. */
FCCS_KERNEL const fccs_complex *midpoint_of(const fccs_contraction *c, size_t wave, size_t dim)
{
    return (const fccs_complex *)table_of(c, wave, dim);
}

/* product = a b, to `count` coefficients. `product` may be `a`. */
FCCS_KERNEL void multiply(size_t count, const fccs_complex *a, const fccs_complex *b, fccs_complex *product)
{
    for (size_t s = count; s-- > 0;) {
        fccs_complex sum = fccs_times(a[s], b[0]);
        for (size_t u = 1; u <= s; u++) {
            sum += fccs_times(a[s - u], b[u]);
        }
        product[s] = sum;
    }
}

bool fccs_contraction_init(fccs_contraction *c, fccs_work *work, fccs_frequency_table *frequencies, size_t points)
{
    const size_t level = (size_t)work->method->level;
    const size_t dim = work->problem->dim;
    const size_t waves = work->problem->wave_count;
    fccs_arena *arena = &work->arena;

    *c = (fccs_contraction){.work = work, .frequencies = frequencies, .level = level};
    c->table_size = lay_out(work->domain.first, (int)level, c->starts);
    c->differences = fccs_arena_take(arena, frequencies->count, c->table_size * sizeof(double));
    c->suffixes = FCCS_NEW(arena, fccs_complex, waves * (dim + 1) * level);
    c->prefixes = FCCS_NEW(arena, fccs_complex, waves * level * level);
    c->rows = fccs_arena_take(arena, points, level * sizeof *c->rows);
    c->weights = fccs_arena_take(arena, ((size_t)1 << level) + level, sizeof *c->weights);
    return !arena->failed;
}

bool fccs_contraction_fill(fccs_contraction *c, size_t number, size_t steps)
{
    fccs_work *work = c->work;
    fccs_frequency_table *frequencies = c->frequencies;
    const size_t level = c->level;
    const size_t dim = work->problem->dim;

    for (size_t t = frequencies->count * number / steps; t < frequencies->count * (number + 1) / steps; t++) {
        if (!fccs_frequency_weights(&frequencies->entries[t], 1, (int)level, c->weights)) {
            return false;
        }
        fill_differences(c, c->weights, c->differences + t * c->table_size);
    }
    for (size_t w = 0; w < work->problem->wave_count && number + 1 == steps; w++) {
        fccs_complex *suffix = c->suffixes + w * (dim + 1) * level;
        suffix[dim * level] = 1;
        for (size_t j = dim; j-- > 0 && work->domain.first == FCCS_FIRST_MIDPOINT;) {
            multiply(level, suffix + (j + 1) * level, midpoint_of(c, w, j), suffix + j * level);
        }
    }
    return true;
}

/* Neighbouring tiles differ in their last axes, so most prefixes carry over. Each is the same product in the same order
 * however it was reached. */
FCCS_KERNEL void update_prefixes(fccs_contraction *c, const fccs_tile *tile)
{
    size_t a = 0;

    while (a < tile->axis_count && a < c->prefix_count && c->prefix_dims[a] == tile->axes[a].dim) {
        a++;
    }
    for (bool extends = a < c->prefix_count; a < tile->axis_count; a++, extends = false) {
        const size_t count = c->level - 1 - a;
        const uint32_t end = tile->axes[a].dim;
        extends = extends && c->prefix_dims[a] < end;
        const uint32_t fresh = a == 0 ? 0 : tile->axes[a - 1].dim + 1;
        for (size_t w = 0; w < c->work->problem->wave_count; w++) {
            fccs_complex *prefix = c->prefixes + (w * c->level + a) * c->level;
            for (size_t s = 0; s < count && !extends; s++) {
                prefix[s] = a == 0 ? s == 0 : (prefix - c->level)[s];
            }
            for (size_t j = extends ? c->prefix_dims[a] : fresh; j < end; j++) {
                multiply(count, prefix, midpoint_of(c, w, j), prefix);
            }
        }
        c->prefix_dims[a] = end;
        c->prefix_count = a + 1;
    }
}

FCCS_KERNEL fccs_complex dot(size_t count, const double *real, const double *imaginary, const double *values)
{
    if (count < 4) {
        return count == 1 ? CMPLX(real[0] * values[0], imaginary[0] * values[0])
                          : CMPLX(real[0] * values[0] + real[1] * values[1],
                                  imaginary[0] * values[0] + imaginary[1] * values[1]);
    }
    fccs_real4 x = {0};
    fccs_real4 y = {0};
    for (size_t n = 0; n < count; n += 4) {
        x += *(const fccs_real4 *)(real + n) * *(const fccs_real4 *)(values + n);
        y += *(const fccs_real4 *)(imaginary + n) * *(const fccs_real4 *)(values + n);
    }
    return CMPLX((x[0] + x[2]) + (x[1] + x[3]), (y[0] + y[2]) + (y[1] + y[3]));
}

/* Contracts one axis in place. Of the `row_count` polynomials in `rows`, each group of `length` becomes one: the sum of
 * its members, each multiplied by the weight polynomial of its node on that axis. */
FCCS_KERNEL void fold_axis(const double *table, size_t size, size_t length, size_t terms, size_t row_count,
                           fccs_complex *rows)
{
    const fccs_complex *in = rows;

    for (size_t r = 0; r < row_count; r += length, rows += terms, in += length * terms) {
        for (size_t s = terms; s-- > 0;) {
            fccs_complex sum = 0;
            for (size_t u = 0; u <= s; u++) {
                const double *real = table + 2 * u * size;
                for (size_t n = 0; n < length; n++) {
                    sum += fccs_times(in[n * terms + s - u], CMPLX(real[n], real[size + n]));
                }
            }
            rows[s] = sum;
        }
    }
}

/* Leaves the tile's polynomial, without the inactive dimensions, at the start of `rows`. */
FCCS_KERNEL void contract_component(const fccs_contraction *c, const fccs_tile *tile, size_t wave, size_t terms,
                                    const double *values)
{
    const fccs_first_level first = c->work->domain.first;
    const fccs_tile_axis *axis = &tile->axes[tile->fastest];
    const double *table = table_of(c, wave, axis->dim) + c->starts[axis->level] + axis->first;
    size_t size = (size_t)1 << fccs_level_bits(first, axis->level);
    size_t row_count = 0;

    for (size_t at = 0; at < tile->count; at += axis->count, row_count++) {
        for (size_t s = 0; s < terms; s++) {
            c->rows[row_count * terms + s] =
                dot(axis->count, table + 2 * s * size, table + (2 * s + 1) * size, values + at);
        }
    }
    for (size_t a = tile->axis_count; a-- > 0;) {
        if (a != tile->fastest) {
            axis = &tile->axes[a];
            table = table_of(c, wave, axis->dim) + c->starts[axis->level] + axis->first;
            size = (size_t)1 << fccs_level_bits(first, axis->level);
            if (axis->count == 2) {
                fold_axis(table, size, 2, terms, row_count, c->rows);
            } else {
                fold_axis(table, size, axis->count, terms, row_count, c->rows);
            }
            row_count >>= __builtin_ctz(axis->count);
        }
    }
}

FCCS_KERNEL void contract_terms(const fccs_contraction *c, const fccs_tile *tile, size_t terms, const double *values,
                                size_t stride, fccs_complex *contributions)
{
    const fccs_problem *problem = c->work->problem;
    const size_t last = tile->axis_count - 1;

    for (size_t t = 0; t < problem->term_count; t++) {
        const size_t wave = problem->terms[t].wave;
        fccs_complex product[FCCS_MAX_LEVEL];
        const double *component = values + problem->terms[t].channel * c->work->parts * stride;
        size_t part = 0;
        do {
            contract_component(c, tile, wave, terms, component + part * stride);
            size_t s = 0;
            do {
                product[s] = part == 0 ? c->rows[s] : product[s] + CMPLX(-cimag(c->rows[s]), creal(c->rows[s]));
            } while (++s < terms);
        } while (++part < c->work->parts);
        if (c->work->domain.first == FCCS_FIRST_MIDPOINT) {
            multiply(terms, product, c->prefixes + (wave * c->level + last) * c->level, product);
            multiply(terms, product, c->suffixes + (wave * (problem->dim + 1) + tile->axes[last].dim + 1) * c->level,
                     product);
        }
        fccs_complex sum = product[0];
        for (size_t s = 1; s < terms; s++) {
            sum += product[s];
        }
        contributions[2 * t] += sum;
        contributions[2 * t + 1] += product[terms - 1];
    }
}

FCCS_VECTORISED static void contract(fccs_contraction *c, const fccs_tile *tile, size_t slack, const double *values,
                                     size_t stride, fccs_complex *contributions)
{
    if (c->work->domain.first == FCCS_FIRST_MIDPOINT) {
        update_prefixes(c, tile);
    }
    /* Nearly all nodes have a slack of 0 or 1, for which the loops over degrees unroll. */
    if (slack == 0) {
        contract_terms(c, tile, 1, values, stride, contributions);
    } else if (slack == 1) {
        contract_terms(c, tile, 2, values, stride, contributions);
    } else {
        contract_terms(c, tile, slack + 1, values, stride, contributions);
    }
}

void fccs_contract(fccs_contraction *c, const fccs_tile *tile, size_t slack, const double *values, size_t stride,
                   fccs_complex *contributions)
{
    contract(c, tile, slack, values, stride, contributions);
}

/* Filon's rule is exact for a constant from level 1 on. The paper's plain rule gains with each level. */
static void sum_differences(const fccs_contraction *c, size_t wave, size_t dim, fccs_complex *sums)
{
    const fccs_frequency *entry =
        &c->frequencies->entries[c->frequencies->entry_of[wave * c->work->problem->dim + dim]];

    memset(sums, 0, c->level * sizeof *sums);
    if (!entry->plain || entry->frequency == 0) {
        sums[0] = entry->mean;
        return;
    }
    for (size_t level = 1; level <= c->level; level++) {
        const size_t count = (size_t)1 << fccs_level_bits(c->work->domain.first, (int)level);
        const double *row = table_of(c, wave, dim) + c->starts[level];
        for (size_t at = level; at <= c->level; at++, row += 2 * count) {
            for (size_t n = 0; n < count; n++) {
                sums[at - 1] += CMPLX(row[n], row[count + n]);
            }
        }
    }
}

void fccs_contract_constant(const fccs_contraction *c, size_t wave, fccs_complex contributions[2])
{
    fccs_complex product[FCCS_MAX_LEVEL] = {1};
    fccs_complex sums[FCCS_MAX_LEVEL];

    for (size_t j = 0; j < c->work->problem->dim; j++) {
        sum_differences(c, wave, j, sums);
        multiply(c->level, product, sums, product);
    }
    contributions[0] = 0;
    for (size_t s = 0; s < c->level; s++) {
        contributions[0] += product[s];
    }
    contributions[1] = product[c->level - 1];
}
