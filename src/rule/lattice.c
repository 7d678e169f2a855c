#include "rule/lattice.h"

#include "base/memory.h"
#include "base/numeric.h"
#include "rule/cosine.h"

#include <fftw3.h>
#include <string.h>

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
typedef struct {
    size_t size;
    uint32_t *powers;
    double *kernel;
    double *products; /* over the components so far, at each point */
    double *errors;
    bool *taken;
    fftw_complex *kernel_spectrum;
    fftw_complex *spectrum;
    fftw_plan forward;
    fftw_plan backward;
} search;

static size_t best_candidate(const search *s)
{
    size_t best = s->size;

    fftw_execute(s->forward);
    for (size_t f = 0; f <= s->size / 2; f++) {
        s->spectrum[f] = fccs_times(conj(s->spectrum[f]), s->kernel_spectrum[f]);
    }
    fftw_execute(s->backward);
    for (size_t c = 0; c < s->size; c++) {
        if (!s->taken[c] && (best == s->size || s->errors[c] < s->errors[best])) {
            best = c;
        }
    }
    return best;
}

static void construct(const search *s, uint32_t prime, size_t dim, const double *weights, uint32_t *generator)
{
    const uint64_t root = primitive_root(prime);

    for (size_t i = 0; i < s->size; i++) {
        s->powers[i] = i == 0 ? 1 : (uint32_t)(s->powers[i - 1] * root % prime);
        const double x = (double)s->powers[i] / prime;
        s->kernel[i] = 2 * FCCS_PI * FCCS_PI * (x * x - x + 1.0 / 6);
        s->products[i] = 1;
    }
    fftw_execute_dft_r2c(s->forward, s->kernel, s->kernel_spectrum);
    for (size_t j = 0, left = 0; j < dim; j++, left--) {
        /* A dimension of tiny weight leaves the errors as they were; no component repeats while others are left. */
        if (left == 0) {
            left = s->size;
            memset(s->taken, 0, s->size * sizeof *s->taken);
        }
        const size_t chosen = j == 0 ? 0 : best_candidate(s);
        const double scale = 1 / fccs_max(1, fabs(s->products[0]));
        s->taken[chosen] = true;
        generator[j] = s->powers[chosen];
        for (size_t i = 0; i < s->size; i++) {
            const size_t at = i + chosen < s->size ? i + chosen : i + chosen - s->size;
            s->products[i] *= scale * (1 + weights[j] * s->kernel[at]);
        }
    }
}

bool fccs_lattice_generator(uint32_t prime, size_t dim, const double *weights, uint32_t *generator)
{
    if (prime < 5) {
        for (size_t j = 0; j < dim; j++) {
            generator[j] = 1;
        }
        return true;
    }
    const size_t size = (prime - 1) / 2;
    fccs_arena arena = {0};
    search s = {.size = size,
                .powers = FCCS_NEW(&arena, uint32_t, size),
                .kernel = FCCS_NEW(&arena, double, size),
                .products = FCCS_NEW(&arena, double, size),
                .errors = FCCS_NEW(&arena, double, size),
                .taken = FCCS_NEW(&arena, bool, size),
                .kernel_spectrum = FCCS_NEW(&arena, fftw_complex, size / 2 + 1),
                .spectrum = FCCS_NEW(&arena, fftw_complex, size / 2 + 1)};

    if (!arena.failed) {
        fccs_guard_planner();
        s.forward = fftw_plan_dft_r2c_1d((int)size, s.products, s.spectrum, FFTW_ESTIMATE | FFTW_UNALIGNED);
        s.backward = fftw_plan_dft_c2r_1d((int)size, s.spectrum, s.errors, FFTW_ESTIMATE | FFTW_UNALIGNED);
    }
    const bool planned = s.forward != NULL && s.backward != NULL;
    if (planned) {
        construct(&s, prime, dim, weights, generator);
    }
    fftw_destroy_plan(s.forward);
    fftw_destroy_plan(s.backward);
    fccs_arena_free(&arena);
    return planned;
}
