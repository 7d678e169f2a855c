/* Constants and the marker for vector kernels. */
#ifndef FCCS_BASE_NUMERIC_H
#define FCCS_BASE_NUMERIC_H

#include <complex.h>
#include <float.h>
#include <math.h>
#include <stdint.h>

#define FCCS_PI 3.14159265358979323846

/* glibc defines CMPLX for gcc only. */
#ifndef CMPLX
#define CMPLX(x, y) __builtin_complex((double)(x), (double)(y))
#endif

/* Compiles a static function once for each instruction set; the loader picks one. Contraction is off, so all give
 * the same bits. Only long loops get AVX-512: elsewhere the clock that it lowers costs more than its width gains. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__)
#define FCCS_VECTORISED __attribute__((target_clones("avx2", "default")))
#define FCCS_VECTORISED_WIDE __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define FCCS_VECTORISED
#define FCCS_VECTORISED_WIDE
#endif

/* Four doubles at any address of a double. Sums kept in its lanes add up the same way on every instruction set. */
typedef double fccs_real4 __attribute__((vector_size(32), aligned(8), may_alias));

typedef int64_t fccs_bits4 __attribute__((vector_size(32), aligned(8), may_alias));

#define FCCS_ABS4(vector) ((fccs_real4)((fccs_bits4)(vector)&INT64_MAX))

/* For the pieces of an FCCS_VECTORISED function, which must be compiled as part of each of its versions. */
#define FCCS_KERNEL static inline __attribute__((always_inline))

#define FCCS_EACH_LANE(lane, count)                                                                                    \
    _Pragma("omp simd") for (int lane = 0; lane < (count); lane++) // NOLINT(*-macro-parentheses)

/* Unlike fmax and fmin these compile to one instruction; they do not treat NaN specially. */
static inline double fccs_max(double a, double b)
{
    return a > b ? a : b;
}

static inline double fccs_min(double a, double b)
{
    return a < b ? a : b;
}

/* cabs, but quick wherever the squares neither overflow nor underflow. */
static inline double fccs_modulus(double _Complex z)
{
    const double square = creal(z) * creal(z) + cimag(z) * cimag(z);

    return square > 1e-290 && square < 1e290 ? sqrt(square) : z == 0 ? 0 : cabs(z);
}

/* The plain product, without C's recovery of infinities. */
static inline double _Complex fccs_times(double _Complex a, double _Complex b)
{
    return CMPLX(creal(a) * creal(b) - cimag(a) * cimag(b), creal(a) * cimag(b) + cimag(a) * creal(b));
}

#endif
