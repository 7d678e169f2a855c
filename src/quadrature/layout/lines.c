#include "quadrature/layout/lines.h"

#include "quadrature/layout/search.h"
#include "quadrature/look_ahead.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    RANDOM_POINTS = 8,
    HINTED_POINTS = 6,
    CANDIDATES = RANDOM_POINTS + HINTED_POINTS
};

/* The lines are the same whatever the run's seed, so that its axes are too. */
#define SEED 0x6c696e6573U

/* Points that each take the coordinates of a base, but for one dimension if `y` is not NULL. */
typedef struct {
    const fccs_lines *lines;
    double *const *bases;
    size_t base_count;
    const double *y;
} cloud_context;

static void generate(const void *context, size_t first, size_t count, double *points)
{
    const cloud_context *c = context;
    const size_t dim = c->lines->fetcher->work->domain.dim;

    for (size_t n = 0; n < count; n++) {
        const double *base = c->bases[(first + n) % c->base_count];
        for (size_t j = 0; j < dim; j++) {
            points[j * count + n] = base[j];
        }
        if (c->y != NULL) {
            points[c->lines->dim * count + n] = c->y[(first + n) / c->base_count];
        }
    }
}

/* Leaves the samples in the room. Their key is made of the points themselves. */
static void fetch(fccs_lines *lines, const cloud_context *context, size_t count)
{
    fccs_fetcher *fetcher = lines->fetcher;
    fccs_cloud cloud = {.count = count, .generate = generate, .context = context};
    bool complete = false;

    lines->halted = lines->halted || fetcher->samples + count > lines->limit;
    if (lines->halted) {
        return;
    }
    cloud.key = fccs_key_add(fccs_key_add_text(cloud.key, "lines"), context->y != NULL ? lines->dim + 1 : 0);
    for (size_t b = 0; b < context->base_count; b++) {
        for (size_t j = 0; j < fetcher->work->domain.dim; j++) {
            cloud.key =
                fccs_key_add_double(cloud.key, context->y != NULL && j == lines->dim ? 0 : context->bases[b][j]);
        }
    }
    for (size_t n = 0; context->y != NULL && n * context->base_count < count; n++) {
        cloud.key = fccs_key_add_double(cloud.key, context->y[n]);
    }
    fetcher->raw = true;
    fccs_fetch_cloud(fetcher, &cloud);
    lines->status = fccs_fetch_ahead(fetcher, &complete, lines->error);
    lines->halted = lines->status != FCCS_OK || !complete;
    if (!lines->halted) {
        fccs_fetch_read(fetcher, count, lines->room);
    }
    fetcher->raw = false;
}

static double mix(const fccs_lines *lines, size_t point)
{
    const size_t width = lines->fetcher->work->width;
    double sum = 0;

    for (size_t n = 0; n < width; n++) {
        sum += lines->mixture[n] * lines->room[point * width + n];
    }
    return sum;
}

void fccs_lines_sample(fccs_lines *lines, fccs_line_choice choice, size_t count, const double *y, double *values)
{
    const cloud_context context = {lines, lines->bases + (choice == FCCS_LINES_MOVED ? FCCS_LINES : 0),
                                   choice == FCCS_LINES_FIRST ? 1 : lines->count, y};

    fetch(lines, &context, count * context.base_count);
    lines->points += count;
    for (size_t n = 0; n < count; n++) {
        values[n] = lines->halted ? 0 : mix(lines, n * context.base_count);
        if (!lines->halted && context.base_count > 1) {
            values[n] += 0.6180339887498949 * mix(lines, n * context.base_count + 1);
        }
    }
}

bool fccs_lines_resume(fccs_lines *lines)
{
    if (lines->fetcher->work->engine->waiting && lines->placed && lines->status == FCCS_OK) {
        lines->halted = false;
    }
    return !lines->halted;
}

void fccs_lines_fail(fccs_lines *lines)
{
    if (lines->status == FCCS_OK) {
        lines->status = fccs_domain_failure(&lines->fetcher->work->domain, lines->error);
    }
    lines->halted = true;
}

void fccs_lines_refuse(fccs_lines *lines, const char *format, ...)
{
    va_list arguments;

    if (!lines->halted && !lines->fetcher->work->engine->waiting) {
        va_start(arguments, format);
        vsnprintf(lines->error->message, sizeof lines->error->message, format, arguments);
        va_end(arguments);
        lines->status = FCCS_FAILED;
    }
    lines->halted = true;
}

static void draw_candidates(const fccs_domain *domain, const double *hint, size_t count, double *const *candidates)
{
    /* The parts of the way from the hint to a random point. f may vanish on most of that way. */
    static const double steps[HINTED_POINTS] = {0.5, 0.5, 0.125, 0.125, 0.008, 0.008};

    for (size_t n = 0; n < count; n++) {
        for (size_t j = 0; j < domain->dim; j++) {
            const fccs_axis *axis = domain->axes[j];
            const double u = 0.1 + 0.8 * fccs_uniform(SEED + j, n);
            const double y = axis->kind->coordinate(axis, axis->kind->draw(axis, u, false));
            candidates[n][j] = n < RANDOM_POINTS ? y : hint[j] + steps[n - RANDOM_POINTS] * (y - hint[j]);
        }
    }
}

/* Gives each channel the same size in the mixture. */
static void choose_mixture(fccs_lines *lines, size_t count)
{
    const fccs_work *work = lines->fetcher->work;
    double largest = 0;

    for (size_t n = 0; n < count * work->width; n++) {
        double *size = &lines->mixture[n % work->width / work->parts * work->parts];
        *size = isfinite(lines->room[n]) ? fccs_max(*size, fabs(lines->room[n])) : *size;
        largest = fccs_max(largest, *size);
    }
    for (size_t n = work->width; n-- > 0;) {
        const double size = lines->mixture[n / work->parts * work->parts];
        lines->mixture[n] =
            (size > 0 ? fccs_min(largest / size, 1e30) : 1) * (n == 0 ? 1 : 0.5 + fccs_uniform(SEED, ~n));
    }
}

static void choose_bases(fccs_lines *lines, const double *hint, size_t count, double **candidates)
{
    const size_t dim = lines->fetcher->work->domain.dim;
    double sizes[CANDIDATES];

    for (size_t n = 0; n < count; n++) {
        sizes[n] = lines->halted || !isfinite(mix(lines, n)) ? -1 : fabs(mix(lines, n));
    }
    for (size_t b = 0; b < FCCS_LINES; b++) {
        size_t best = 0;
        for (size_t n = 1; n < count; n++) {
            best = sizes[n] > 2 * sizes[best] && sizes[n] > sizes[best] ? n : best;
        }
        memcpy(lines->bases[b], candidates[best], dim * sizeof(double));
        sizes[best] = -2;
    }
    for (size_t b = 0; b < FCCS_LINES; b++) {
        const double *target = hint != NULL ? hint : lines->bases[1 - b];
        for (size_t j = 0; j < dim; j++) {
            lines->bases[FCCS_LINES + b][j] = lines->bases[b][j] + 0.2 * (target[j] - lines->bases[b][j]);
        }
    }
}

void fccs_lines_open(fccs_lines *lines, fccs_fetcher *fetcher, const double *hint, fccs_error *error)
{
    fccs_work *work = fetcher->work;
    const size_t dim = work->domain.dim;
    const uint64_t budget = fccs_sample_budget(work->method);
    const size_t count = dim == 1 && work->problem->channel_count == 1 ? 0 : hint != NULL ? CANDIDATES : RANDOM_POINTS;
    double *candidates[CANDIDATES];

    *lines = (fccs_lines){fetcher, .count = dim == 1 ? 1 : FCCS_LINES, .error = error};
    /* Half of what is left stays for the rule. */
    const uint64_t used = fetcher->samples + work->search->pending;
    lines->limit = budget > used ? fetcher->samples + (budget - used) / 2 : 0;
    lines->mixture = FCCS_NEW(&work->arena, double, work->width);
    lines->room = FCCS_NEW(&work->arena, double, (size_t)FCCS_LINES *FCCS_MOST_LINE_POINTS * work->width);
    for (size_t n = 0; n < 2 * (size_t)FCCS_LINES + count; n++) {
        *(n < count ? &candidates[n] : &lines->bases[n - count]) = FCCS_NEW(&work->arena, double, dim);
    }
    if (work->arena.failed) {
        fccs_lines_fail(lines);
        return;
    }
    if (count > 0) {
        draw_candidates(&work->domain, hint, count, candidates);
        fetch(lines, &(cloud_context){lines, candidates, count, NULL}, count);
    }
    choose_mixture(lines, count);
    if (count > 0) {
        choose_bases(lines, hint, count, candidates);
    }
    lines->placed = !lines->halted;
}
