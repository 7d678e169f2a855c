#include "rule/lattice.h"

#include "base/memory.h"
#include "base/numeric.h"
#include "rule/planner.h"
#include "rule/twofold.h"

#include <fftw3.h>
#include <stdlib.h>
#include <string.h>

/* Candidates tie if their errors differ by less than this, relative to |deviations| |kernel| / sqrt(size). The
 * round-off of the transforms is a few times 1e-15 on that scale. */
#define TIE 1e-13

/* A product this far below the largest is set to zero, which keeps slow subnormal numbers out of the transforms. */
#define NEGLIGIBLE 1e-100

static uint32_t smallest_factor(uint32_t n)
{
    for (uint32_t f = 2; (uint64_t)f * f <= n; f++) {
        if (n % f == 0) {
            return f;
        }
    }
    return n;
}

uint32_t fccs_prime_below(uint32_t limit)
{
    while (limit > 1 && smallest_factor(limit) != limit) {
        limit--;
    }
    return limit > 1 ? limit : 1;
}

static uint64_t power(uint64_t base, uint32_t exponent, uint32_t modulus)
{
    uint64_t result = 1;

    for (; exponent > 0; exponent /= 2, base = base * base % modulus) {
        result = exponent % 2 == 1 ? result * base % modulus : result;
    }
    return result;
}

static uint32_t primitive_root(uint32_t prime)
{
    for (uint32_t root = 2;; root++) {
        uint32_t rest = prime - 1;
        while (rest > 1 && power(root, (prime - 1) / smallest_factor(rest), prime) != 1) {
            rest /= smallest_factor(rest);
        }
        if (rest == 1) {
            return root;
        }
    }
}

/* With points and candidates both numbered by powers of a primitive root, the errors of all candidates are one cyclic
 * correlation. The kernel is even, so half the powers will do. */
struct fccs_lattice_search {
    size_t size; /* of every array but the transforms */
    size_t components;
    uint32_t *powers;
    double *kernel;
    double kernel_norm;
    double *products;   /* over the components so far, at each point, to any scale */
    double *deviations; /* of the products from their mean, which adds the same to every error */
    double *errors;
    bool *taken;
    fftw_complex *kernel_transform;
    fftw_complex *transform;
    fftw_plan forward;
    fftw_plan backward;
    fccs_arena arena;
};

static void fill_kernel(fccs_lattice_search *s, uint32_t prime)
{
    const uint64_t root = prime < 5 ? 1 : primitive_root(prime);
    double square = 0;

    for (size_t i = 0; i < s->size; i++) {
        s->powers[i] = i == 0 ? 1 : (uint32_t)(s->powers[i - 1] * root % prime);
        const double x = (double)s->powers[i] / prime;
        s->kernel[i] = 2 * FCCS_PI * FCCS_PI * (x * x - x + 1.0 / 6);
        square += s->kernel[i] * s->kernel[i];
        s->products[i] = 1;
    }
    s->kernel_norm = sqrt(square);
    fftw_execute_dft_r2c(s->forward, s->kernel, s->kernel_transform);
}

fccs_lattice_search *fccs_lattice_search_create(uint32_t prime)
{
    const size_t size = fccs_max_size(1, (prime - 1) / 2);
    fccs_lattice_search *s = calloc(1, sizeof *s);

    if (s == NULL) {
        return NULL;
    }
    s->size = size;
    s->powers = FCCS_NEW(&s->arena, uint32_t, size);
    s->kernel = FCCS_NEW(&s->arena, double, size);
    s->products = FCCS_NEW(&s->arena, double, size);
    s->deviations = FCCS_NEW(&s->arena, double, size);
    s->errors = FCCS_NEW(&s->arena, double, size);
    s->taken = FCCS_NEW(&s->arena, bool, size);
    s->kernel_transform = FCCS_NEW(&s->arena, fftw_complex, size / 2 + 1);
    s->transform = FCCS_NEW(&s->arena, fftw_complex, size / 2 + 1);
    if (!s->arena.failed) {
        fccs_planner_lock();
        s->forward = fftw_plan_dft_r2c_1d((int)size, s->deviations, s->transform, FFTW_ESTIMATE | FFTW_UNALIGNED);
        s->backward = fftw_plan_dft_c2r_1d((int)size, s->transform, s->errors, FFTW_ESTIMATE | FFTW_UNALIGNED);
        fccs_planner_unlock();
    }
    if (s->forward == NULL || s->backward == NULL) {
        fccs_lattice_search_destroy(s);
        return NULL;
    }
    fill_kernel(s, prime);
    return s;
}

void fccs_lattice_search_destroy(fccs_lattice_search *s)
{
    if (s == NULL) {
        return;
    }
    fccs_planner_lock();
    fftw_destroy_plan(s->forward);
    fftw_destroy_plan(s->backward);
    fccs_planner_unlock();
    fccs_arena_free(&s->arena);
    free(s);
}

/* The kernel at point i for candidate c. */
static double kernel_at(const fccs_lattice_search *s, size_t i, size_t c)
{
    return s->kernel[i + c < s->size ? i + c : i + c - s->size];
}

/* Fills the deviations, and returns their norm. */
static double subtract_mean(fccs_lattice_search *s)
{
    double sum = 0;
    double square = 0;

    for (size_t i = 0; i < s->size; i++) {
        sum += s->products[i];
    }
    const double mean = sum / (double)s->size;
    for (size_t i = 0; i < s->size; i++) {
        s->deviations[i] = s->products[i] - mean;
        square += s->deviations[i] * s->deviations[i];
    }
    return sqrt(square);
}

/* Fills the errors of all candidates, and returns the least among those not taken. */
static double correlate(fccs_lattice_search *s)
{
    const double scale = 1 / (double)s->size;
    double least = INFINITY;

    fftw_execute(s->forward);
    for (size_t f = 0; f <= s->size / 2; f++) {
        s->transform[f] = fccs_times(conj(s->transform[f]), s->kernel_transform[f]);
    }
    fftw_execute(s->backward);
    for (size_t c = 0; c < s->size; c++) {
        s->errors[c] = s->taken[c] ? INFINITY : scale * s->errors[c];
        least = fccs_min(least, s->errors[c]);
    }
    return least;
}

/* One candidate's error by a compensated sum, which IEEE arithmetic makes the same everywhere. */
static double direct_error(const fccs_lattice_search *s, size_t c)
{
    double sum = 0;
    double compensation = 0;

    for (size_t i = 0; i < s->size; i++) {
        const fccs_twofold next = fccs_exact_sum(sum, s->deviations[i] * kernel_at(s, i, c));
        sum = next.high;
        compensation += next.low;
    }
    return sum + compensation;
}

/* The last bits of FFTW's results depend on the processor, so they only select the candidates that may tie for the
 * least error. Direct sums then decide which do, and the first of those is taken. */
uint32_t fccs_lattice_search_best(fccs_lattice_search *s)
{
    if (s->components == 0 || s->size == 1) {
        return 1;
    }
    const double tie = TIE * subtract_mean(s) * s->kernel_norm / sqrt((double)s->size);
    const double bound = correlate(s) + 2 * tie;
    double least = INFINITY;
    size_t best = 0;

    for (size_t c = 0; c < s->size; c++) {
        s->errors[c] = s->errors[c] > bound ? INFINITY : tie > 0 ? direct_error(s, c) : 0;
        least = fccs_min(least, s->errors[c]);
    }
    while (s->errors[best] > least + tie) {
        best++;
    }
    return s->powers[best];
}

static size_t find_candidate(const fccs_lattice_search *s, uint32_t component)
{
    size_t c = s->size - 1;

    while (c > 0 && s->powers[c] != component) {
        c--;
    }
    return c;
}

void fccs_lattice_search_append(fccs_lattice_search *s, uint32_t component, double weight)
{
    const size_t c = find_candidate(s, component);
    double largest = DBL_MIN;

    /* A dimension of tiny weight leaves the errors as they were, so no component may repeat while others are left. */
    s->taken[c] = true;
    if (++s->components % s->size == 0) {
        memset(s->taken, 0, s->size * sizeof *s->taken);
    }
    for (size_t i = 0; i < s->size; i++) {
        s->products[i] *= 1 + weight * kernel_at(s, i, c);
        largest = fccs_max(largest, fabs(s->products[i]));
    }
    const double scale = ldexp(1, -ilogb(largest));
    for (size_t i = 0; i < s->size; i++) {
        s->products[i] = fabs(s->products[i]) < NEGLIGIBLE * largest ? 0 : scale * s->products[i];
    }
}

uint32_t fccs_lattice_search_inverse(const fccs_lattice_search *s, uint32_t component)
{
    return s->powers[(s->size - find_candidate(s, component)) % s->size];
}
