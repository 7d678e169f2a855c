#include "helmholtz/statistics/position_grid.h"

#include "helmholtz/medium/sorted.h"

enum {
    /* The nodes need a tighter tolerance and solves of their own, so a panel must have several positions for each. */
    LEAST_POSITIONS_PER_NODE = 3,
    TAIL = 4 /* the last Chebyshev coefficients, which estimate all that follow */
};

/* A longer panel would save few nodes for each wavelength, and carry errors further. */
#define LONGEST_PANEL_RADIANS 200.0
/* The medium's own detail on one piece is about that of a wave of this many radians. */
#define PIECE_RADIANS 16.0

/* The Chebyshev coefficients of exp(i w t) are Bessel functions J_n(w), which are below 1e-11 from n = w + 9 w^(1/3)
 * on. The cube root is found by counting, so that every kind of node gets the same number. */
static size_t nodes_for(double radians)
{
    const double frequency = (radians + PIECE_RADIANS) / 2;
    size_t margin = 0;

    while ((double)(margin * margin * margin) < 9 * 9 * 9 * frequency) {
        margin++;
    }
    return (size_t)frequency + margin + TAIL;
}

static double node_angle(size_t node, size_t count)
{
    return FCCS_PI * ((double)node + 0.5) / (double)count;
}

/* The nodes are of the first kind, so none lies at x = 0, where u may be given, or on a jump of the medium. They are
 * part of the samples' key, so their cosines come from the solvers' own routine, whose bits are the same everywhere. */
static void add_panel(fccs_position_grid *grid, double left, double right, fccs_position_panel panel)
{
    for (size_t n = 0; n < panel.node_count; n++) {
        const fccs_complex_vector point = cvec_exp_2pi_i(rvec_of(node_angle(n, panel.node_count) / (2 * FCCS_PI)));
        grid->nodes[grid->node_count] = left + (right - left) * (1 - point.re[0]) / 2;
        grid->weights[grid->node_count++] = n % 2 == 0 ? point.im[0] : -point.im[0];
    }
    grid->panels[grid->panel_count++] = panel;
}

bool fccs_position_grid_init(fccs_position_grid *grid, const fccs_medium *medium, const fccs_outputs *outputs,
                             double rate, fccs_arena *arena)
{
    const size_t most_nodes = outputs->position_count / LEAST_POSITIONS_PER_NODE;
    const double *x = outputs->positions;

    *grid = (fccs_position_grid){.rate = rate,
                                 .panels = FCCS_NEW(arena, fccs_position_panel, most_nodes / nodes_for(0)),
                                 .nodes = FCCS_NEW(arena, double, most_nodes),
                                 .weights = FCCS_NEW(arena, double, most_nodes)};
    for (size_t interval = 0, first = 0; interval < medium->intervals && !arena->failed; interval++) {
        const size_t end = interval + 1 < medium->intervals
                               ? fccs_count_below(outputs->position_count, x, medium->breakpoints[interval + 1])
                               : outputs->position_count;
        /* The panels span only the interval's positions, and share what is left of that span equally. */
        while (first < end) {
            const double span = x[end - 1] - x[first];
            const double limit = x[first] + span / fccs_max(1, ceil(rate * span / LONGEST_PANEL_RADIANS));
            const size_t last = first + fccs_min_size(fccs_count_below(end - first, x + first, limit), end - first - 1);
            const size_t stop = last > first && x[last] > limit && last + 1 < end ? last : last + 1;
            const double width = x[stop - 1] - x[first];
            const size_t count = nodes_for(fccs_min(rate * width, 2 * LONGEST_PANEL_RADIANS));
            if (stop - first >= LEAST_POSITIONS_PER_NODE * count && rate * width < 2 * LONGEST_PANEL_RADIANS &&
                width > 1e-6) {
                add_panel(grid, x[first], x[stop - 1], (fccs_position_panel){first, stop, grid->node_count, count});
            }
            first = stop;
        }
    }
    return !arena->failed;
}

fccs_position_interpolant fccs_position_interpolant_of(const fccs_position_grid *grid, size_t panel,
                                                       const fccs_complex *values, const double *errors, size_t stride)
{
    const size_t first = grid->panels[panel].first_node;
    const size_t count = grid->panels[panel].node_count;
    fccs_position_interpolant made = {
        count, grid->nodes + first, grid->weights + first, values + first * stride, errors + first * stride, stride, 0};
    double largest = 0;

    for (size_t degree = count - TAIL; degree < count; degree++) {
        fccs_complex coefficient = 0;
        for (size_t n = 0; n < count; n++) {
            coefficient += made.values[n * stride] * cos((double)degree * node_angle(n, count));
            largest = fccs_max(largest, fccs_modulus(made.values[n * stride]));
        }
        /* Aliasing doubles the tail of a series, and that is doubled again for safety. */
        made.own_error += 4 * fccs_modulus(coefficient) * 2 / (double)count;
    }
    made.own_error += DBL_EPSILON * ((double)count + grid->rate) * largest;
    return made;
}

fccs_complex fccs_position_interpolant_value(const fccs_position_interpolant *interpolant, double x, double *error)
{
    fccs_complex sum = 0;
    double total = 0;
    double spread = 0;

    for (size_t n = 0; n < interpolant->count; n++) {
        const double gap = x - interpolant->nodes[n];
        const double weight = interpolant->weights[n] / (gap != 0 ? gap : 1e-100);
        sum += weight * interpolant->values[n * interpolant->stride];
        spread += fabs(weight) * interpolant->errors[n * interpolant->stride];
        total += weight;
    }
    *error = interpolant->own_error + spread / fabs(total);
    return sum / total;
}
