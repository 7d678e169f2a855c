/* The integrand along one axis, as one real function: a fixed mixture of its outputs on one or two parallel lines. What
 * is singular in any of them is singular in the mixture. It lives on rank 0. */
#ifndef FCCS_QUADRATURE_LAYOUT_LINES_H
#define FCCS_QUADRATURE_LAYOUT_LINES_H

#include "quadrature/fetch.h"

enum {
    FCCS_LINES = 2,
    FCCS_MOST_LINE_POINTS = 33 /* in one call */
};

typedef enum {
    FCCS_LINES_ALL,
    FCCS_LINES_MOVED, /* each a little aside, to tell what is aligned with the axis */
    FCCS_LINES_FIRST  /* the first line alone */
} fccs_line_choice;

typedef struct {
    fccs_fetcher *fetcher;
    size_t dim; /* along which the lines run */
    const fccs_measure *measure;
    size_t count;
    double *bases[2 * FCCS_LINES]; /* a point on each line, and then on each moved line */
    double *mixture;               /* a coefficient for each double of a sample */
    double *room;
    uint64_t limit;  /* on the fetcher's samples */
    uint64_t points; /* asked for so far */
    /* After a failure or an interruption, or at the limit, all values are 0 and must not be believed. */
    bool halted;
    bool placed; /* the bases and the mixture rest on no sample that was missing */
    fccs_status status;
    fccs_error *error;
} fccs_lines;

/* Chooses lines on which f is large, among random points and, if `hint` is not NULL, points near that one. */
void fccs_lines_open(fccs_lines *lines, fccs_fetcher *fetcher, const double *hint, fccs_error *error);

/* The values may be infinite or NaN. */
void fccs_lines_sample(fccs_lines *lines, fccs_line_choice choice, size_t count, const double *y, double *values);

static inline double fccs_lines_at(fccs_lines *lines, double y)
{
    double value = 0;

    fccs_lines_sample(lines, FCCS_LINES_ALL, 1, &y, &value);
    return value;
}

/* Call it before samples that do not depend on the last ones. If the lines halted only because the run is waiting for
 * those, they go on, in order to look ahead. Returns whether they are running. */
bool fccs_lines_resume(fccs_lines *lines);

/* Halts the lines, with the measure's failure if it has one. */
void fccs_lines_fail(fccs_lines *lines);
/* Halts them with FCCS_FAILED and this message, unless they have halted already or only look ahead. */
void fccs_lines_refuse(fccs_lines *lines, const char *format, ...) __attribute__((format(printf, 2, 3)));

#endif
