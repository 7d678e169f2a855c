/* A Taylor step as a link. Without absorption it is the real step; with it, the same recurrence in complex numbers. */
#include "helmholtz/solver/scattering/link.h"

enum {
    SOLUTIONS = 3 /* two homogeneous, and the particular one */
};

typedef fccs_complex_vector series[FCCS_STEP_TERMS];

static fccs_link_basis to_complex(const fccs_solution_basis *basis)
{
    return (fccs_link_basis){{basis->first, rvec_of(0)}, {basis->second, rvec_of(0)}, basis->particular};
}

static void link_real(const fccs_segment *segment, const fccs_instance *instance, const fccs_group *group,
                      fccs_solution_basis *room, const fccs_link_writer *writer)
{
    fccs_link *link = writer->link;
    fccs_segment_solution local;

    fccs_step_solve(segment, instance, group, &local, room);
    for (size_t end = 0; end < 2; end++) {
        link->values[end] = to_complex(&local.values[end]);
        link->slopes[end] = to_complex(&local.slopes[end]);
    }
    for (size_t f = 0; f < instance->outputs->functional_count; f++) {
        link->moments[f] =
            (fccs_link_basis){local.moments[f].first, local.moments[f].second, local.moments[f].particular};
    }
    for (size_t p = 0; p < segment->position_count; p++) {
        writer->at_positions[p] = to_complex(&room[p]);
    }
}

FCCS_VECTORISED static void recur(const fccs_step *step, const fccs_group *group, double half_width, series *u)
{
    fccs_real4 real[FCCS_STEP_TERMS];
    series index;
    series square;

    fccs_group_combine(group, step->index, step->length, step->length, real);
    for (size_t n = 0; n < step->length; n++) {
        index[n] = (fccs_complex_vector){real[n], rvec_of(step->absorption[n])};
    }
    for (size_t n = 0; n < step->square_length; n++) {
        square[n] = cvec_of(0);
        for (size_t i = n < step->length ? 0 : n + 1 - step->length; i <= n && i < step->length; i++) {
            square[n] = cvec_add(square[n], cvec_times(index[i], index[n - i]));
        }
    }
    for (size_t s = 0; s < SOLUTIONS; s++) {
        u[s][0] = cvec_of(s == 0 ? 1 : 0);
        u[s][1] = cvec_of(s == 1 ? half_width : 0);
        for (size_t n = 0; n + 2 < step->terms; n++) {
            const bool forced = s == 2 && step->source_parts > 0;
            fccs_complex_vector sum =
                cvec_of(forced ? CMPLX(step->source[0][n], step->source_parts > 1 ? step->source[1][n] : 0) : 0);
            for (size_t i = s < 2 || forced ? fccs_min_size(n + 1, step->square_length) : 0; i-- > 0;) {
                sum = cvec_subtract(sum, cvec_times(square[i], u[s][n - i]));
            }
            u[s][n + 2] = cvec_scale(sum, rvec_of(1 / (double)((n + 1) * (n + 2))));
        }
    }
}

/* Applies a linear functional, given by its values on the powers of s, to the three solutions. */
FCCS_VECTORISED static void apply(size_t terms, const fccs_complex *functional, series *u, fccs_link_basis *basis)
{
    fccs_complex_vector sums[SOLUTIONS] = {cvec_of(0), cvec_of(0), cvec_of(0)};

    for (size_t n = terms; n-- > 0;) {
        for (size_t s = 0; s < SOLUTIONS; s++) {
            sums[s] = cvec_add(sums[s], cvec_times(cvec_of(functional[n]), u[s][n]));
        }
    }
    *basis = (fccs_link_basis){sums[0], sums[1], sums[2]};
}

/* The solutions at s, or their slopes if `half_width` is positive. */
static void evaluate(size_t terms, series *u, double s, double half_width, fccs_link_basis *basis)
{
    fccs_complex functional[FCCS_STEP_TERMS];
    double power = 1;

    functional[0] = half_width > 0 ? 0 : 1;
    for (size_t n = 1; n < terms; n++) {
        functional[n] = half_width > 0 ? power * (double)n / half_width : power * s;
        power *= s;
    }
    apply(terms, functional, u, basis);
}

static void link_complex(const fccs_segment *segment, const fccs_instance *instance, const fccs_group *group,
                         const fccs_link_writer *writer)
{
    const fccs_step *step = &segment->step;
    const double half_width = (segment->right - segment->left) / 2 * instance->unit;
    series u[SOLUTIONS];

    recur(step, group, half_width, u);
    for (size_t end = 0; end < 2; end++) {
        evaluate(step->terms, u, end == 0 ? -1 : 1, 0, &writer->link->values[end]);
        evaluate(step->terms, u, end == 0 ? -1 : 1, half_width, &writer->link->slopes[end]);
    }
    for (size_t f = 0; f < instance->outputs->functional_count; f++) {
        apply(step->terms, step->moments[f], u, &writer->link->moments[f]);
    }
    for (size_t p = 0; p < segment->position_count; p++) {
        const double x = instance->outputs->positions[segment->first_position + p];
        evaluate(step->terms, u, fccs_segment_coordinate(segment, x), 0, &writer->at_positions[p]);
    }
}

void fccs_step_link(const fccs_segment *segment, const fccs_instance *instance, const fccs_group *group,
                    fccs_solution_basis *room, const fccs_link_writer *writer)
{
    fccs_link *link = writer->link;

    if (instance->medium->absorbing) {
        link_complex(segment, instance, group, writer);
    } else {
        link_real(segment, instance, group, room, writer);
    }
    link->wronskian = cvec_of(1);
    link->error = rvec_of(segment->step.error);
    link->decay_error = link->phase_error = rvec_of(0);
    for (size_t f = 0; f < instance->outputs->functional_count; f++) {
        link->moment_sizes[f][0] = link->moment_sizes[f][1] = rvec_of(segment->step.moment_sizes[f] / 2);
    }
}
