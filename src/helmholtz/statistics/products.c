/* Write u = U + B D, where U is the sum of `terms`, D that of `reflected`, and B the geometric series. A solver
 * gives either a U with many powers of E or a non-zero B, never both. The products of B have closed forms, so their
 * cost is linear in the number of reflections. */
#include "helmholtz/statistics/products.h"

/* A sequence with b_(m+2) = ratio b_m, by its next two terms. */
typedef struct {
    fccs_complex next;
    fccs_complex after;
    fccs_complex ratio;
} geometric;

static bool has_reflections(const fccs_amplitudes *u)
{
    return u->first != 0 || u->second != 0;
}

/* Adds factors[s] times the series, from the power `start` on. */
static void add_geometric(geometric series, size_t start, const fccs_complex *factors, size_t length, fccs_complex *out)
{
    /* Without a source every other term is zero, so the two interleaved sequences are summed one by one. */
    for (size_t parity = 0; parity < 2; parity++) {
        const fccs_complex head = parity == 0 ? series.next : series.after;
        for (size_t s = 0; s < FCCS_X_POWERS && head != 0; s++) {
            fccs_complex term = fccs_times(head, factors[s]);
            for (size_t m = start + parity; m < length && factors[s] != 0; m += 2) {
                out[s * length + m] += term;
                term = fccs_times(term, series.ratio);
            }
        }
    }
}

/* `factor` times the product of two sums over the powers s = -1..1 of X. The second is conjugated if `conjugate`. */
static void multiply_in_x(const fccs_complex *a, const fccs_complex *b, bool conjugate, double factor,
                          fccs_complex *out)
{
    memset(out, 0, FCCS_X_POWERS * sizeof *out);
    for (size_t i = 0; i < 3; i++) {
        for (size_t j = 0; j < 3; j++) {
            out[i + j] += factor * fccs_times(a[i], conjugate ? conj(b[2 - j]) : b[j]);
        }
    }
}

static void add_terms_squared(const fccs_amplitudes *u, bool conjugate, size_t length, fccs_complex *out)
{
    for (size_t a = 0, x_power = 0, power = 0; a < 3 * u->length; a++, power++) {
        x_power += power == u->length;
        power = power == u->length ? 0 : power;
        for (size_t other = 0; other < 3 && u->terms[a] != 0; other++) {
            const fccs_complex *row = u->terms + other * u->length;
            for (size_t m = 0; m < u->length && power + m < length && !conjugate; m++) {
                out[(x_power + other) * length + power + m] += fccs_times(u->terms[a], row[m]);
            }
            for (size_t m = power >= length ? power + 1 - length : 0; m <= power && conjugate; m++) {
                out[(x_power + 2 - other) * length + power - m] += fccs_times(u->terms[a], conj(row[m]));
            }
        }
    }
}

/* B^2 = (first E + second E^2)^2 / (1 - ratio E^2)^2. */
static void add_reflection_square(const fccs_amplitudes *u, size_t length, fccs_complex *out)
{
    const fccs_complex numerator[3] = {fccs_times(u->first, u->first), 2 * fccs_times(u->first, u->second),
                                       fccs_times(u->second, u->second)};
    fccs_complex once[2] = {0, 0};
    fccs_complex twice[2] = {0, 0};
    fccs_complex factors[FCCS_X_POWERS];

    multiply_in_x(u->reflected, u->terms, false, 2, factors);
    add_geometric((geometric){u->first, u->second, u->ratio}, 1, factors, length, out);
    multiply_in_x(u->reflected, u->reflected, false, 1, factors);
    for (size_t m = 2; m < length; m++) {
        once[m % 2] = (m < 5 ? numerator[m - 2] : 0) + fccs_times(u->ratio, once[m % 2]);
        twice[m % 2] = once[m % 2] + fccs_times(u->ratio, twice[m % 2]);
        for (size_t s = 0; s < FCCS_X_POWERS; s++) {
            out[s * length + m] += fccs_times(factors[s], twice[m % 2]);
        }
    }
}

/* The coefficient of E^m in |B|^2 is (B_(m+1) conj(B_1) + B_(m+2) conj(B_2)) / (1 - |ratio|^2). */
static void add_reflection_modulus(const fccs_amplitudes *u, size_t length, fccs_complex *out)
{
    const fccs_complex third = fccs_times(u->first, u->ratio);
    const geometric correlation = {fccs_times(u->first, conj(u->first)) + fccs_times(u->second, conj(u->second)),
                                   fccs_times(u->second, conj(u->first)) + fccs_times(third, conj(u->second)),
                                   u->ratio};
    const double loss = fccs_max(1 - creal(fccs_times(u->ratio, conj(u->ratio))), DBL_EPSILON);
    fccs_complex factors[FCCS_X_POWERS];

    multiply_in_x(u->reflected, u->terms, true, 1, factors);
    add_geometric((geometric){u->first, u->second, u->ratio}, 1, factors, length, out);
    multiply_in_x(u->reflected, u->reflected, true, 1 / loss, factors);
    add_geometric(correlation, 0, factors, length, out);
}

/* The terms of |u|^2 come in conjugate pairs. This keeps one of each pair and doubles it, since only the real part
 * of the sum is used. */
static void merge_conjugates(size_t length, fccs_complex *out)
{
    for (size_t i = 0; i < FCCS_X_POWERS * length; i++) {
        out[i] *= 2;
    }
    out[0] = out[length] = 0;
    out[2 * length] = creal(out[2 * length]) / 2;
}

void fccs_product_expand(const fccs_amplitudes *u, fccs_product product, size_t length, fccs_complex *out)
{
    memset(out, 0, FCCS_X_POWERS * length * sizeof *out);
    if (product == FCCS_LINEAR) {
        const fccs_complex factors[FCCS_X_POWERS] = {0, u->reflected[0], u->reflected[1], u->reflected[2], 0};
        for (size_t s = 0; s < 3; s++) {
            for (size_t m = 0; m < fccs_min_size(u->length, length); m++) {
                out[(s + 1) * length + m] = u->terms[s * u->length + m];
            }
        }
        if (has_reflections(u)) {
            add_geometric((geometric){u->first, u->second, u->ratio}, 1, factors, length, out);
        }
        return;
    }
    add_terms_squared(u, product == FCCS_MODULUS, length, out);
    if (has_reflections(u)) {
        (product == FCCS_MODULUS ? add_reflection_modulus : add_reflection_square)(u, length, out);
    }
    if (product == FCCS_MODULUS) {
        merge_conjugates(length, out);
    }
}

double fccs_amplitudes_norm(const fccs_amplitudes *u)
{
    double norm = 0;

    for (size_t i = 0; i < 3 * u->length; i++) {
        norm += fccs_modulus(u->terms[i]);
    }
    if (has_reflections(u)) {
        const double reflected =
            fccs_modulus(u->reflected[0]) + fccs_modulus(u->reflected[1]) + fccs_modulus(u->reflected[2]);
        norm += reflected * (fccs_modulus(u->first) + fccs_modulus(u->second)) / fccs_amplitudes_decay(u);
    }
    return norm;
}
