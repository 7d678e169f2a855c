#include "rule/line.h"

#include <stdlib.h>

bool fccs_line_reach(fccs_line *line, int level)
{
    if (level <= line->levels) {
        return true;
    }
    const size_t total = fccs_level_total(line->first, level < 2 ? 2 : level);
    double *nodes = realloc(line->nodes, 2 * total * sizeof *nodes);

    if (nodes == NULL) {
        return false;
    }
    line->nodes = nodes;
    line->scratch = nodes + total;
    const size_t ends = line->first == FCCS_FIRST_MIDPOINT;
    nodes[ends] = 1;
    nodes[ends + 1] = -1;
    nodes[ends ? 0 : 2] = 0;
    for (int l = line->levels < 2 ? 3 : line->levels + 1; l <= level; l++) {
        const size_t pairs = (size_t)1 << (l - 3);
        double *fresh = nodes + fccs_level_total(line->first, l - 1);
        for (size_t p = 0; p < pairs; p++) {
            /* cos((2p + 1) pi / n) as a sine, which keeps its relative accuracy near the centre. */
            fresh[p] = sin(FCCS_PI * ((double)(2 * (pairs - p) - 1) / (double)(4 * pairs)));
            fresh[pairs + p] = -fresh[p];
        }
    }
    line->levels = level;
    return true;
}

void fccs_line_free(fccs_line *line)
{
    free(line->nodes);
    fccs_cosines_free(&line->cosines);
    *line = (fccs_line){0};
}

/* Even moments transform into the part of `transform` that is symmetric about its middle, and odd ones into the rest,
 * so one real transform gives the real and the imaginary parts. */
static fccs_complex weight_at(const double *transform, size_t n, size_t i, double odd_scale)
{
    const double scale = (i == 0 ? 0.25 : 0.5) / (double)n;

    return CMPLX((transform[i] + transform[n - i]) * scale, (transform[i] - transform[n - i]) * scale * odd_scale);
}

bool fccs_line_weights(fccs_line *line, int level, double frequency, const double *moments, fccs_complex *weights)
{
    const bool midpoint = line->first == FCCS_FIRST_MIDPOINT;
    const size_t n = (size_t)1 << (level - 1);

    if (level == 1 && midpoint) {
        weights[0] = moments[0];
        return true;
    }
    if (!fccs_line_reach(line, level)) {
        return false;
    }
    /* Odd moments are as small as the frequency. Scaled up, they keep their digits beside the even ones. */
    const double odd_scale = fabs(frequency) < 1 ? frequency : 1;
    double *transform = line->scratch;
    for (size_t i = 0; i <= n; i++) {
        transform[i] = i % 2 == 0 || odd_scale == 0 || odd_scale == 1 ? moments[i] : moments[i] / odd_scale;
    }
    if (!fccs_cosine_transform(&line->cosines, FCCS_DCT_I, level - 1, transform)) {
        return false;
    }
    weights[midpoint] = weight_at(transform, n, 0, odd_scale);
    weights[midpoint + 1] = conj(weights[midpoint]);
    if (level > 1) {
        weights[midpoint ? 0 : 2] = weight_at(transform, n, n / 2, odd_scale);
    }
    for (int l = 3; l <= level; l++) {
        const size_t pairs = (size_t)1 << (l - 3);
        fccs_complex *fresh = weights + fccs_level_total(line->first, l - 1);
        for (size_t p = 0; p < pairs; p++) {
            fresh[p] = weight_at(transform, n, (2 * p + 1) << (level - l), odd_scale);
            fresh[pairs + p] = conj(fresh[p]);
        }
    }
    return true;
}
