/* Taylor series about a step's middle. In s from -1 to 1 the equation is u_ss + z(s)^2 u = f(s). */
#include "helmholtz/solver/segment.h"

enum {
    SOLUTIONS = 4 /* two homogeneous, and the parts of the driven one */
};

/* One row of coefficients for each solution. Term n is at n + 1, after a zero. */
typedef fccs_four coefficients[SOLUTIONS][FCCS_STEP_TERMS + 4];

/* 1 / ((n + 1) (n + 2)). */
#define DIVISOR(n) (1.0 / (((n) + 1) * ((n) + 2)))
#define DIVISORS(n)                                                                                                    \
    DIVISOR(n), DIVISOR((n) + 1), DIVISOR((n) + 2), DIVISOR((n) + 3), DIVISOR((n) + 4), DIVISOR((n) + 5),              \
        DIVISOR((n) + 6), DIVISOR((n) + 7)
static const double divisors[FCCS_STEP_TERMS] = {DIVISORS(0),  DIVISORS(8),  DIVISORS(16), DIVISORS(24),
                                                 DIVISORS(32), DIVISORS(40), DIVISORS(48)};

/* Two terms at a time, by symmetry. `index` has zeros from its length to past that of the square. */
FCCS_INLINE void square_index(const fccs_step *step, const fccs_four *index, fccs_four *square)
{
    for (size_t half = 0; 2 * half < step->square_length; half++) {
        fccs_four even = 0.5 * index[half] * index[half];
        fccs_four odd = index[half] * index[half + 1];
        for (size_t i = half; i-- > 0;) {
            even += index[i] * index[2 * half - i];
            odd += index[i] * index[2 * half + 1 - i];
        }
        square[2 * half] = even + even;
        square[2 * half + 1] = odd + odd;
    }
}

/* Puts f_n where term n + 2 of the driven solution will be. For u less a reference it is -z^2 times that. */
FCCS_INLINE void load_source(const fccs_step *step, const fccs_four *square, size_t solutions, coefficients u)
{
    for (size_t n = 0; n + 2 < step->terms && step->reference != NULL; n++) {
        fccs_pair sum = pair_of(0);
        for (size_t i = fccs_min_size(n + 1, step->square_length); i-- > 0;) {
            sum = pair_subtract(sum, pair_scale(pair_of(step->reference[n - i]), square[i]));
        }
        u[2][n + 3] = sum.re;
        u[3][n + 3] = sum.im;
    }
    for (size_t s = 2; s < solutions && step->reference == NULL; s++) {
        for (size_t n = 0; n + 2 < step->terms; n++) {
            u[s][n + 3] = four_of(step->source[s - 2][n]);
        }
    }
}

/* Terms n + 2 and n + 3 need only those up to n + 1, so they are summed side by side. */
FCCS_INLINE void recur(const fccs_step *step, const fccs_four *square, size_t solutions, coefficients u)
{
    for (size_t n = 0; n + 2 < step->terms; n += 2) {
        fccs_four even[SOLUTIONS];
        fccs_four odd[SOLUTIONS];
#pragma GCC unroll 4
        for (size_t s = 0; s < solutions; s++) {
            even[s] = odd[s] = four_of(0);
            if (s >= 2) {
                even[s] = u[s][n + 3];
                odd[s] = u[s][n + 4];
            }
        }
        for (size_t i = fccs_min_size(n + 2, step->square_length); i-- > 0;) {
#pragma GCC unroll 4
            for (size_t s = 0; s < solutions; s++) {
                even[s] -= square[i] * u[s][n + 1 - i];
                odd[s] -= square[i] * u[s][n + 2 - i];
            }
        }

#pragma GCC unroll 4
        for (size_t s = 0; s < solutions; s++) {
            u[s][n + 3] = even[s] * divisors[n];
            u[s][n + 4] = odd[s] * divisors[n + 1];
        }
    }
}

FCCS_INLINE fccs_four *member(fccs_trio *trio, size_t solution)
{
    return solution == 0   ? &trio->first
           : solution == 1 ? &trio->second
           : solution == 2 ? &trio->driven.re
                           : &trio->driven.im;
}

FCCS_INLINE void sum_ends(const fccs_four *u, size_t terms, double reach, size_t solution, fccs_crossing *crossing)
{
    fccs_four sums[4] = {four_of(0), four_of(0), four_of(0), four_of(0)};
    fccs_four power = four_of((double)(int)terms);

    for (size_t n = terms; n > 0; n -= 2) {
        sums[0] += u[n - 2];
        sums[1] += u[n - 1];
        sums[2] += u[n - 2] * (power - 2);
        sums[3] += u[n - 1] * (power - 1);
        power -= 2;
    }
    *member(&crossing->values[0], solution) = sums[0] - sums[1];
    *member(&crossing->values[1], solution) = sums[0] + sums[1];
    *member(&crossing->slopes[0], solution) = (sums[3] - sums[2]) * (1 / reach);
    *member(&crossing->slopes[1], solution) = (sums[3] + sums[2]) * (1 / reach);
}

FCCS_INLINE void sum_moments(const fccs_step *step, size_t functional, size_t solutions, coefficients u,
                             fccs_crossing *crossing)
{
    fccs_pair sums[SOLUTIONS] = {pair_of(0), pair_of(0), pair_of(0), pair_of(0)};

    for (size_t s = 0; s < solutions; s++) {
        for (size_t n = step->terms; n-- > 0;) {
            sums[s] = pair_add(sums[s], pair_scale(pair_of(step->moments[functional][n]), u[s][n + 1]));
        }
    }
    crossing->moments[functional].first = sums[0];
    crossing->moments[functional].second = sums[1];
    crossing->moments[functional].driven = (fccs_pair){sums[2].re - sums[3].im, sums[2].im + sums[3].re};
    crossing->moments[functional].size = four_of(step->moment_sizes[functional]);
    crossing->moments[functional].driven_size = four_of(0);
}

FCCS_INLINE void sum_at(const fccs_step *step, double place, size_t solutions, coefficients u, fccs_trio *seen)
{
    fccs_four sums[SOLUTIONS] = {four_of(0), four_of(0), four_of(0), four_of(0)};

    for (size_t n = step->terms; n > 0; n--) {
#pragma GCC unroll 4
        for (size_t s = 0; s < solutions; s++) {
            sums[s] = sums[s] * place + u[s][n];
        }
    }
    *seen = (fccs_trio){sums[0], sums[1], {sums[2], sums[3]}};
}

FCCS_INLINE void cross_with(const fccs_segment *segment, const fccs_scene *scene, const fccs_four *square,
                            size_t solutions, fccs_crossing *crossing, fccs_trio *seen)
{
    const fccs_step *step = &segment->step;
    const double reach = (segment->right - segment->left) / 2 * scene->unit;
    _Alignas(32) coefficients u;

    for (size_t s = 0; s < solutions; s++) {
        u[s][0] = four_of(0);
        u[s][1] = four_of(s == 0 ? 1 : 0);
        u[s][2] = four_of(s == 1 ? reach : 0);
    }
    load_source(step, square, solutions, u);
    recur(step, square, solutions, u);
#pragma GCC unroll 4
    for (size_t s = 0; s < SOLUTIONS; s++) {
        sum_ends(u[s] + 1, s < solutions ? step->terms : 0, reach, s, crossing);
    }
    for (size_t f = 0; f < scene->outputs->functional_count; f++) {
        sum_moments(step, f, solutions, u, crossing);
    }
    for (size_t p = 0; p < segment->position_count; p++) {
        const double x = scene->outputs->positions[segment->first_position + p];
        sum_at(step, fccs_segment_place(segment, x), solutions, u, &seen[p]);
    }
}

FCCS_VECTORISED static void cross(const fccs_segment *segment, const fccs_scene *scene, const fccs_group *group,
                                  fccs_crossing *crossing, fccs_trio *seen)
{
    const fccs_step *step = &segment->step;
    _Alignas(32) fccs_four index[FCCS_STEP_TERMS];
    _Alignas(32) fccs_four square[FCCS_STEP_TERMS];

    fccs_group_combine(group, step->index, step->length, step->length, index);
    for (size_t n = step->length; n <= step->square_length; n++) {
        index[n] = four_of(0);
    }
    square_index(step, index, square);
    if (step->source_parts == 0 && step->reference == NULL) {
        cross_with(segment, scene, square, 2, crossing, seen);
    } else if (step->source_parts == 1 && step->reference == NULL) {
        cross_with(segment, scene, square, 3, crossing, seen);
    } else {
        cross_with(segment, scene, square, 4, crossing, seen);
    }
    crossing->error = four_of(step->error);
    crossing->phase_error = four_of(0);
}

void fccs_step_cross(const fccs_segment *segment, const fccs_scene *scene, const fccs_group *group,
                     fccs_crossing *crossing, fccs_trio *seen)
{
    cross(segment, scene, group, crossing, seen);
}
