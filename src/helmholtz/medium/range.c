/* The least and the largest index. Over all y they are n_0(x) -+ the sum of |n_j(x)|. */
#include "helmholtz/medium/medium.h"

#include "base/error.h"
#include "base/numeric.h"

enum {
    POINTS = 96, /* three for each term of the longest resolved series */
    NARROWING_STEPS = 36
};

static double least_index_at(const fccs_medium *medium, double x)
{
    double value = fccs_piecewise_value(&medium->index[0].pieces, x);

    for (size_t j = 1; j <= medium->dim; j++) {
        value -= fabs(fccs_piecewise_value(&medium->index[j].pieces, x));
    }
    return value;
}

/* Golden-section search. */
static double find_minimum(const fccs_medium *medium, double left, double right)
{
    const double ratio = (sqrt(5.0) - 1) / 2;
    double best = left + ratio * (right - left);
    double least = least_index_at(medium, best);

    for (int step = 0; step < NARROWING_STEPS; step++) {
        const bool upwards = right - best > best - left;
        const double x = upwards ? right - ratio * (right - best) : left + ratio * (best - left);
        const double value = least_index_at(medium, x);
        if (value < least) {
            *(upwards ? &left : &right) = best;
            best = x;
            least = value;
        } else {
            *(upwards ? &right : &left) = x;
        }
    }
    return best;
}

static void scan_interval(fccs_medium *medium, const double *unit, size_t interval, double *where)
{
    const double left = medium->breakpoints[interval];
    const double width = medium->breakpoints[interval + 1] - left;
    double x[POINTS];
    double mean[POINTS];
    double values[POINTS];
    double variation[POINTS] = {0};

    for (size_t p = 0; p < POINTS; p++) {
        x[p] = left + width * unit[p];
    }
    fccs_piece_values(fccs_piecewise_find(&medium->index[0].pieces, left), POINTS, x, mean);
    for (size_t j = 1; j <= medium->dim; j++) {
        const fccs_piece *piece = fccs_piecewise_find(&medium->index[j].pieces, left);
        fccs_piece_values(piece, POINTS, x, values);
        for (size_t p = 0; p < POINTS; p++) {
            variation[p] += fabs(values[p]);
        }
    }
    for (size_t p = 0; p < POINTS; p++) {
        medium->most = fccs_max(medium->most, mean[p] + variation[p]);
        values[p] = mean[p] - variation[p];
    }
    for (size_t p = 0; p < POINTS; p++) {
        const size_t below = p > 0 ? p - 1 : p;
        const size_t above = p + 1 < POINTS ? p + 1 : p;
        const double rise = fccs_max(values[below], values[above]) - values[p];
        double place = x[p];
        double value = values[p];
        /* A minimum between the points lies below this value by less than the rise to its neighbours, so only those
         * that could be the least, or could reach zero, are searched for. */
        if (value <= values[below] && value <= values[above] && value - rise < fccs_min(medium->least, rise)) {
            const double deepest = find_minimum(medium, x[below], x[above]);
            place = least_index_at(medium, deepest) < value ? deepest : place;
            value = fccs_min(value, least_index_at(medium, deepest));
        }
        if (value < medium->least) {
            medium->least = value;
            *where = place;
        }
    }
}

static double least_tabulated_absorption(const fccs_medium_table *table, double *where)
{
    double least = INFINITY;

    for (const fccs_medium_layer *layer = table->layers; layer < table->layers + table->layer_count; layer++) {
        const double *values = layer->values + (table->dim + 1) * layer->rows;
        for (size_t row = 0; row < layer->rows; row++) {
            *where = values[row] < least ? layer->x[row] : *where;
            least = fccs_min(least, values[row]);
        }
    }
    return least;
}

double fccs_medium_least_absorption(const fccs_medium *medium, double *where)
{
    const fccs_piecewise *absorption = &medium->absorption.pieces;
    double least = INFINITY;

    if (medium->inputs->table.rows > 0) {
        return least_tabulated_absorption(&medium->inputs->table, where);
    }
    for (const fccs_piece *piece = absorption->pieces; piece < absorption->pieces + absorption->count; piece++) {
        double x[POINTS];
        double values[POINTS];
        fccs_chebyshev_points(piece->left, piece->right, POINTS - 1, x);
        fccs_piece_values(piece, POINTS, x, values);
        /* The tiny pieces around a singular point are not accurate. */
        for (size_t p = 0; p < POINTS && piece->right - piece->left >= 1e-7; p++) {
            *where = values[p] < least ? x[p] : *where;
            least = fccs_min(least, values[p]);
        }
    }
    return least;
}

fccs_status fccs_medium_find_range(fccs_medium *medium, fccs_setup *setup, double *where)
{
    double unit[POINTS];

    fccs_chebyshev_points(0, 1, POINTS - 1, unit);
    medium->least = INFINITY;
    medium->most = 0;
    for (size_t interval = 0; interval < medium->intervals; interval++) {
        FCCS_TRY(fccs_setup_progress(setup, "bounding the index", (double)interval / (double)medium->intervals));
        scan_interval(medium, unit, interval, where);
    }
    medium->least -= medium->omitted_sum;
    medium->most += medium->omitted_sum;
    return FCCS_OK;
}
