#include "interpolant/contract.h"

FCCS_KERNEL void add_product(const fccs_block_integral *term, bool is_complex, const fccs_level_weights *weights,
                             size_t n, fccs_block_integral *sum)
{
    sum->real += term->real * weights->real[n];
    sum->imaginary += term->real * weights->imaginary[n];
    if (is_complex) {
        sum->real -= term->imaginary * weights->imaginary[n];
        sum->imaginary += term->imaginary * weights->real[n];
    }
    sum->bound += term->bound * weights->bounds[n];
}

FCCS_KERNEL void load(const double *node, const uint32_t c[4], bool is_complex, bool one_component,
                      fccs_block_integral *term)
{
    const size_t at[4] = {c[0], one_component ? c[0] : c[1], one_component ? c[0] : c[2], one_component ? c[0] : c[3]};

    term->real = (fccs_real4){node[at[0]], node[at[1]], node[at[2]], node[at[3]]};
    term->imaginary = (fccs_real4){0};
    term->bound = FCCS_ABS4(term->real);
    if (is_complex) {
        term->imaginary = (fccs_real4){node[at[0] + 1], node[at[1] + 1], node[at[2] + 1], node[at[3] + 1]};
        term->bound += FCCS_ABS4(term->imaginary);
    }
}

FCCS_KERNEL void contract_rows(size_t nodes, size_t length, const double *surpluses, size_t width, const uint32_t c[4],
                               bool is_complex, bool one_component, const fccs_level_weights *weights,
                               fccs_block_integral *restrict sums)
{
    for (size_t first = 0; first < nodes; first += length) {
        fccs_block_integral sum = {{0}, {0}, {0}};
        for (size_t n = 0; n < length; n++) {
            fccs_block_integral term = {{0}, {0}, {0}};
            load(surpluses + (first + n) * width, c, is_complex, one_component, &term);
            add_product(&term, is_complex, weights, n, &sum);
        }
        *sums++ = sum;
    }
}

/* Sums over the last axis, which leaves one number for each node of the others. Most axes have two nodes, and with that
 * known the loop unrolls. */
FCCS_KERNEL void contract_last(const fccs_member *m, const double *surpluses, size_t width, const uint32_t c[4],
                               bool is_complex, bool one_component, const fccs_level_weights *weights,
                               fccs_block_integral *sums)
{
    const size_t length = fccs_level_size(m->axes[m->active - 1].level);

    if (length == 2) {
        contract_rows(m->nodes, 2, surpluses, width, c, is_complex, one_component, weights, sums);
    } else {
        contract_rows(m->nodes, length, surpluses, width, c, is_complex, one_component, weights, sums);
    }
}

/* Sums over an earlier axis, in place. */
FCCS_KERNEL void contract_sums(size_t rows, size_t length, fccs_level_weights weights, fccs_block_integral *sums)
{
    for (size_t row = 0; row < rows; row++) {
        fccs_block_integral sum = {{0}, {0}, {0}};
        for (size_t n = 0; n < length; n++) {
            add_product(&sums[row * length + n], true, &weights, n, &sum);
        }
        sums[row] = sum;
    }
}

FCCS_VECTORISED static void contract(const fccs_member *m, const double *surpluses, size_t width, const uint32_t c[4],
                                     bool is_complex, const fccs_level_weights *const *weights,
                                     fccs_block_integral *sums)
{
    const bool one_component = c[0] == c[1] && c[0] == c[2] && c[0] == c[3];
    size_t count = m->nodes >> fccs_level_bits(FCCS_FIRST_MIDPOINT, m->axes[m->active - 1].level);

    /* The kernel is compiled once for each of these cases. */
    if (one_component && !is_complex) {
        contract_last(m, surpluses, width, c, false, true, weights[m->active - 1], sums);
    } else if (one_component) {
        contract_last(m, surpluses, width, c, true, true, weights[m->active - 1], sums);
    } else {
        contract_last(m, surpluses, width, c, is_complex, false, weights[m->active - 1], sums);
    }
    for (size_t a = m->active - 1; a-- > 0;) {
        const size_t length = fccs_level_size(m->axes[a].level);
        count >>= fccs_level_bits(FCCS_FIRST_MIDPOINT, m->axes[a].level);
        if (length == 2) {
            contract_sums(count, 2, *weights[a], sums);
        } else {
            contract_sums(count, length, *weights[a], sums);
        }
    }
}

void fccs_contract_block(const fccs_interpolant *interpolant, uint32_t member, const uint32_t components[4],
                         bool is_complex, const fccs_level_weights *const *weights, fccs_block_integral *room,
                         fccs_block_integral *integral)
{
    const fccs_member *m = &interpolant->set->members[member];
    const double *surpluses = fccs_interpolant_surpluses(interpolant, member);

    if (m->active == 0) {
        load(surpluses, components, is_complex, false, integral);
        return;
    }
    contract(m, surpluses, interpolant->width, components, is_complex, weights, room);
    *integral = room[0];
}
