/* Taylor series about a step's middle. In s from -1 to 1 the equation is u_ss + z(s)^2 u = f(s). */
#include "helmholtz/solver/segment.h"

enum {
    SOLUTIONS = 4 /* two homogeneous, and the parts of the particular one */
};

/* One row of coefficients for each solution. Term n is at n + 1, after a zero. */
typedef fccs_real4 coefficients[SOLUTIONS][FCCS_STEP_TERMS + 4];

/* 1 / ((n + 1) (n + 2)). */
#define DIVISOR(n) (1.0 / (((n) + 1) * ((n) + 2)))
#define DIVISORS(n)                                                                                                    \
    DIVISOR(n), DIVISOR((n) + 1), DIVISOR((n) + 2), DIVISOR((n) + 3), DIVISOR((n) + 4), DIVISOR((n) + 5),              \
        DIVISOR((n) + 6), DIVISOR((n) + 7)
static const double divisors[FCCS_STEP_TERMS] = {DIVISORS(0),  DIVISORS(8),  DIVISORS(16), DIVISORS(24),
                                                 DIVISORS(32), DIVISORS(40), DIVISORS(48)};

/* Squares the series of z, two terms at a time and using symmetry. `index` must be padded with zeros to one entry
 * past the length of the square. */
FCCS_INLINE void square_index(const fccs_step *step, const fccs_real4 *index, fccs_real4 *square)
{
    for (size_t half = 0; 2 * half < step->square_length; half++) {
        fccs_real4 even = 0.5 * index[half] * index[half];
        fccs_real4 odd = index[half] * index[half + 1];
        for (size_t i = half; i-- > 0;) {
            even += index[i] * index[2 * half - i];
            odd += index[i] * index[2 * half + 1 - i];
        }
        square[2 * half] = even + even;
        square[2 * half + 1] = odd + odd;
    }
}

/* Puts f_n where term n + 2 of the particular solution will be. If the Poisson solution is subtracted from u, then f
 * is -z^2 times that solution. */
FCCS_INLINE void load_source(const fccs_step *step, const fccs_real4 *square, size_t solutions, coefficients u)
{
    for (size_t n = 0; n + 2 < step->terms && step->poisson != NULL; n++) {
        fccs_complex_vector sum = cvec_of(0);
        for (size_t i = fccs_min_size(n + 1, step->square_length); i-- > 0;) {
            sum = cvec_subtract(sum, cvec_scale(cvec_of(step->poisson[n - i]), square[i]));
        }
        u[2][n + 3] = sum.re;
        u[3][n + 3] = sum.im;
    }
    for (size_t s = 2; s < solutions && step->poisson == NULL; s++) {
        for (size_t n = 0; n + 2 < step->terms; n++) {
            u[s][n + 3] = rvec_of(step->source[s - 2][n]);
        }
    }
}

/* Terms n + 2 and n + 3 need only those up to n + 1, so they are summed side by side. */
FCCS_INLINE void recur(const fccs_step *step, const fccs_real4 *square, size_t solutions, coefficients u)
{
    for (size_t n = 0; n + 2 < step->terms; n += 2) {
        fccs_real4 even[SOLUTIONS];
        fccs_real4 odd[SOLUTIONS];
#pragma GCC unroll 4
        for (size_t s = 0; s < solutions; s++) {
            even[s] = odd[s] = rvec_of(0);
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

FCCS_INLINE fccs_real4 *member(fccs_solution_basis *basis, size_t solution)
{
    return solution == 0   ? &basis->first
           : solution == 1 ? &basis->second
           : solution == 2 ? &basis->particular.re
                           : &basis->particular.im;
}

FCCS_INLINE void sum_ends(const fccs_real4 *u, size_t terms, double half_width, size_t solution,
                          fccs_segment_solution *local)
{
    fccs_real4 sums[4] = {rvec_of(0), rvec_of(0), rvec_of(0), rvec_of(0)};
    fccs_real4 power = rvec_of((double)(int)terms);

    for (size_t n = terms; n > 0; n -= 2) {
        sums[0] += u[n - 2];
        sums[1] += u[n - 1];
        sums[2] += u[n - 2] * (power - 2);
        sums[3] += u[n - 1] * (power - 1);
        power -= 2;
    }
    *member(&local->values[0], solution) = sums[0] - sums[1];
    *member(&local->values[1], solution) = sums[0] + sums[1];
    *member(&local->slopes[0], solution) = (sums[3] - sums[2]) * (1 / half_width);
    *member(&local->slopes[1], solution) = (sums[3] + sums[2]) * (1 / half_width);
}

FCCS_INLINE void sum_moments(const fccs_step *step, size_t functional, size_t solutions, coefficients u,
                             fccs_segment_solution *local)
{
    fccs_complex_vector sums[SOLUTIONS] = {cvec_of(0), cvec_of(0), cvec_of(0), cvec_of(0)};

    for (size_t s = 0; s < solutions; s++) {
        for (size_t n = step->terms; n-- > 0;) {
            sums[s] = cvec_add(sums[s], cvec_scale(cvec_of(step->moments[functional][n]), u[s][n + 1]));
        }
    }
    local->moments[functional].first = sums[0];
    local->moments[functional].second = sums[1];
    local->moments[functional].particular = (fccs_complex_vector){sums[2].re - sums[3].im, sums[2].im + sums[3].re};
    local->moments[functional].size = rvec_of(step->moment_sizes[functional]);
    local->moments[functional].particular_size = rvec_of(0);
}

/* The particular solution that vanishes with its slope at the right end, by variation of parameters. With J1 and J2
 * the integrals of f times the two homogeneous solutions, it equals J2 first - J1 second at the left end, and so does
 * its slope. That spares it a recurrence of its own. */
FCCS_INLINE void vary_parameters(const fccs_step *step, coefficients u, fccs_segment_solution *local)
{
    for (size_t part = 0; part < step->source_parts; part++) {
        const double *moments = step->source_moments[part];
        fccs_real4 first = rvec_of(0);
        fccs_real4 second = rvec_of(0);
        for (size_t n = step->terms; n > 0; n -= 2) {
            first += u[0][n] * moments[n - 1] + u[0][n - 1] * moments[n - 2];
            second += u[1][n] * moments[n - 1] + u[1][n - 1] * moments[n - 2];
        }
        *member(&local->values[0], 2 + part) = second * local->values[0].first - first * local->values[0].second;
        *member(&local->slopes[0], 2 + part) = second * local->slopes[0].first - first * local->slopes[0].second;
    }
}

FCCS_INLINE void sum_at(const fccs_step *step, double coordinate, size_t solutions, coefficients u,
                        fccs_solution_basis *at_positions)
{
    fccs_real4 sums[SOLUTIONS] = {rvec_of(0), rvec_of(0), rvec_of(0), rvec_of(0)};

    for (size_t n = step->terms; n > 0; n--) {
#pragma GCC unroll 4
        for (size_t s = 0; s < solutions; s++) {
            sums[s] = sums[s] * coordinate + u[s][n];
        }
    }
    *at_positions = (fccs_solution_basis){sums[0], sums[1], {sums[2], sums[3]}};
}

FCCS_INLINE void solve_with(const fccs_segment *segment, const fccs_instance *instance, const fccs_real4 *square,
                            size_t solutions, fccs_segment_solution *local, fccs_solution_basis *at_positions)
{
    const fccs_step *step = &segment->step;
    const double half_width = (segment->right - segment->left) / 2 * instance->unit;
    _Alignas(32) coefficients u;

    for (size_t s = 0; s < solutions; s++) {
        u[s][0] = rvec_of(0);
        u[s][1] = rvec_of(s == 0 ? 1 : 0);
        u[s][2] = rvec_of(s == 1 ? half_width : 0);
    }
    load_source(step, square, solutions, u);
    recur(step, square, solutions, u);
#pragma GCC unroll 4
    for (size_t s = 0; s < SOLUTIONS; s++) {
        sum_ends(u[s] + 1, s < solutions ? step->terms : 0, half_width, s, local);
    }
    if (solutions == 2) {
        vary_parameters(step, u, local);
    }
    for (size_t f = 0; f < instance->outputs->functional_count; f++) {
        sum_moments(step, f, solutions, u, local);
    }
    for (size_t p = 0; p < segment->position_count; p++) {
        const double x = instance->outputs->positions[segment->first_position + p];
        sum_at(step, fccs_segment_coordinate(segment, x), solutions, u, &at_positions[p]);
    }
}

FCCS_VECTORISED static void solve(const fccs_segment *segment, const fccs_instance *instance, const fccs_group *group,
                                  fccs_segment_solution *local, fccs_solution_basis *at_positions)
{
    const fccs_step *step = &segment->step;
    _Alignas(32) fccs_real4 index[FCCS_STEP_TERMS];
    _Alignas(32) fccs_real4 square[FCCS_STEP_TERMS];

    fccs_group_combine(group, step->index, step->length, step->length, index);
    for (size_t n = step->length; n <= step->square_length; n++) {
        index[n] = rvec_of(0);
    }
    square_index(step, index, square);
    if ((step->source_parts == 0 || step->source_moments[0] != NULL) && step->poisson == NULL) {
        solve_with(segment, instance, square, 2, local, at_positions);
    } else if (step->source_parts == 1 && step->poisson == NULL) {
        solve_with(segment, instance, square, 3, local, at_positions);
    } else {
        solve_with(segment, instance, square, 4, local, at_positions);
    }
    local->error = rvec_of(step->error);
    local->phase_error = rvec_of(0);
}

void fccs_step_solve(const fccs_segment *segment, const fccs_instance *instance, const fccs_group *group,
                     fccs_segment_solution *local, fccs_solution_basis *at_positions)
{
    solve(segment, instance, group, local, at_positions);
}
