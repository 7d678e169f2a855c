/* Samples the points off the grid, and learns from them how large each channel is and how much each dimension matters
 * away from the centre. */
#include "base/error.h"
#include "quadrature/adaptive/state.h"

#include <stdlib.h>

enum {
    FEWEST_PROBES = 8,
    ANALYTIC_PROBES = 16,
    PROBES = 64,
    MOST_BASES = 2,
    SEARCH_POINTS = 1 << 14, /* for a channel that is zero at every probe */
    SEARCH_COORDINATES = 1 << 22
};

typedef struct {
    size_t dim;
    const double *point;
} base_cloud;

uint64_t fccs_plan_probes(fccs_adaptive *s)
{
    const fccs_problem *problem = s->work->problem;
    const uint64_t budget = fccs_sample_budget(s->work->method);
    fccs_probes *p = &s->probes;

    p->count = problem->analytic ? ANALYTIC_PROBES : problem->dim <= FCCS_LOW_DIM ? FCCS_LOW_DIM_PROBES : PROBES;
    p->count = fccs_min_size(p->count, fccs_max_size(FEWEST_PROBES, budget / 4));
    p->count = s->work->method->probes != 0 ? s->work->method->probes : p->count;
    p->bases = problem->dim == 1 ? 0 : problem->analytic ? 1 : MOST_BASES;
    if (p->count + p->bases * (2 * problem->dim + 1) + 4 * problem->dim + 1 > budget) {
        *p = (fccs_probes){.count = fccs_min_size(p->count, budget / 3), .token = true};
    }
    return p->count + p->bases * (2 * problem->dim + 1);
}

static void draw_points(fccs_probes *p, size_t dim, uint64_t seed)
{
    for (size_t j = 0; j < dim; j++) {
        const uint64_t stream = fccs_mix(seed) + j;
        double *row = p->points + j * p->count;
        for (size_t n = 0; n < p->count; n++) {
            const size_t other = (size_t)(fccs_uniform(stream, 2 * n) * (double)(n + 1));
            row[n] = row[other];
            row[other] = 2 * ((double)n + fccs_uniform(stream, 2 * n + 1)) / (double)p->count - 1;
        }
        /* Well away from the centre, so that a product of many coordinates still shows. */
        for (size_t b = 0; b < p->bases; b++) {
            const double u = fccs_uniform(~stream, b) - 0.5;
            p->base_points[b * dim + j] = copysign(0.6 + 0.7 * fabs(u), u);
        }
    }
}

static void generate_probes(const void *context, size_t first, size_t count, double *points)
{
    const fccs_adaptive *s = context;

    for (size_t j = 0; j < s->set.dim; j++) {
        memcpy(points + j * count, s->probes.points + j * s->probes.count + first, count * sizeof *points);
    }
}

/* Point 2 j is the base reflected in dimension j, point 2 j + 1 has that coordinate at the centre, and the last is the
 * base itself. */
static void generate_base(const void *context, size_t first, size_t count, double *points)
{
    const base_cloud *cloud = context;

    for (size_t j = 0; j < cloud->dim; j++) {
        for (size_t p = 0; p < count; p++) {
            points[j * count + p] = cloud->point[j];
        }
    }
    for (size_t n = first; n < first + count && n / 2 < cloud->dim; n++) {
        points[n / 2 * count + n - first] = n % 2 == 0 ? -cloud->point[n / 2] : 0;
    }
}

/* Reads one base into its value and its parts, through `room` for all its points. */
static void read_base(fccs_adaptive *s, size_t b, double *room)
{
    const size_t dim = s->set.dim;
    const size_t lanes = s->work->width;
    double *base = s->probes.base_values + b * lanes;

    fccs_fetch_read(&s->fetcher, 2 * dim + 1, room);
    memcpy(base, room + 2 * dim * lanes, lanes * sizeof *base);
    for (size_t j = 0; j < dim; j++, room += 2 * lanes) {
        double *parts = s->probes.parts + (b * dim + j) * 2 * lanes;
        for (size_t n = 0; n < lanes; n++) {
            parts[n] = 0.5 * (base[n] - room[lanes + n]) + 0.5 * (room[n] - room[lanes + n]);
            parts[lanes + n] = 0.5 * base[n] - 0.5 * room[n];
        }
    }
}

static void find_scales(fccs_adaptive *s, double *largest)
{
    const fccs_problem *problem = s->work->problem;

    for (size_t t = 0; t < problem->term_count; t++) {
        const fccs_term *term = &problem->terms[t];
        const double peak = s->work->peaks[term->channel];
        largest[2 * term->integral] = fccs_max(largest[2 * term->integral], peak * fccs_modulus(term->coefficient));
        largest[2 * term->integral + 1] =
            fccs_max(largest[2 * term->integral + 1], peak * fccs_modulus(s->frequencies.factors[t]));
    }
    for (size_t c = 0; c < problem->channel_count; c++) {
        s->surveys[c].scale = INFINITY;
    }
    for (size_t t = 0; t < problem->term_count; t++) {
        const fccs_term *term = &problem->terms[t];
        double *scale = &s->surveys[term->channel].scale;
        if (term->coefficient != 0) {
            *scale = fmin(*scale, fmin(largest[2 * term->integral] / fccs_modulus(term->coefficient),
                                       largest[2 * term->integral + 1] / fccs_modulus(s->frequencies.factors[t])));
        }
    }
}

static void survey_channel(fccs_adaptive *s, size_t c)
{
    const fccs_probes *p = &s->probes;
    const fccs_work *work = s->work;
    const size_t dim = s->set.dim;
    fccs_survey *survey = &s->surveys[c];
    double logarithms = 0;
    double at_bases = 0;

    survey->counts = isfinite(survey->scale);
    survey->scale = survey->counts ? fccs_max(survey->scale, work->peaks[c]) : 0;
    for (size_t n = 0; n < p->count; n++) {
        const double size = fccs_channel_size(p->values + n * work->width, work->parts, c);
        survey->typical += size / (double)p->count;
        logarithms += log(size + DBL_MIN) / (double)p->count;
    }
    for (size_t b = 0; b < p->bases; b++) {
        at_bases += fccs_channel_size(p->base_values + b * work->width, work->parts, c) / (double)p->bases;
    }
    /* A base may lie near a zero of f, where every dimension would seem to matter. */
    const double noise = 16 * fccs_sample_noise(s, c, at_bases);
    const double reference = fccs_max(fccs_max(at_bases, exp(logarithms)), 1e-9 * survey->scale + DBL_MIN);
    for (size_t n = 0; n < 2 * dim; n++) {
        double mean = 0;
        for (size_t b = 0; b < p->bases; b++) {
            const double t = fabs(p->base_points[b * dim + n / 2]);
            const double part = fccs_channel_size(p->parts + (2 * b * dim + n) * work->width, work->parts, c);
            const double effect = part > noise ? part / (n % 2 == 0 ? t * t : t) : 0;
            survey->effects[n] = fccs_max(survey->effects[n], effect);
            mean += effect / (double)p->bases;
        }
        survey->shares[n] = mean / fccs_max(reference, mean / 2);
    }
}

static fccs_status sample_clouds(fccs_adaptive *s, bool *complete, fccs_error *error)
{
    const fccs_probes *p = &s->probes;
    const size_t dim = s->set.dim;
    const fccs_key key = fccs_key_add(fccs_key_add_text((fccs_key){{0, 0}}, "probes"), s->work->method->seed);
    const fccs_cloud probes = {key, p->count, generate_probes, s};
    base_cloud contexts[MOST_BASES];
    fccs_cloud bases[MOST_BASES];

    fccs_fetch_cloud(&s->fetcher, &probes);
    for (size_t b = 0; b < p->bases; b++) {
        contexts[b] = (base_cloud){dim, p->base_points + b * dim};
        bases[b] = (fccs_cloud){fccs_key_add(key, b), 2 * dim + 1, generate_base, &contexts[b]};
        fccs_fetch_cloud(&s->fetcher, &bases[b]);
    }
    FCCS_TRY(fccs_fetch_run(&s->fetcher, complete, error));
    if (!FCCS_RESERVE(s->scratch, s->scratch_capacity, (2 * dim + 1) * s->work->width)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    if (*complete) {
        fccs_fetch_read(&s->fetcher, p->count, p->values);
    }
    for (size_t b = 0; b < p->bases && *complete; b++) {
        read_base(s, b, s->scratch);
    }
    return FCCS_OK;
}

bool fccs_saw_nothing(const fccs_adaptive *s)
{
    bool nothing = false;

    for (size_t c = 0; c < s->work->problem->channel_count; c++) {
        nothing = nothing || s->work->peaks[c] == 0;
    }
    return nothing && !s->work->problem->analytic;
}

static void generate_search(const void *context, size_t first, size_t count, double *points)
{
    const fccs_adaptive *s = context;

    for (size_t n = 0; n < s->set.dim * count; n++) {
        points[n] = 2 * fccs_uniform(s->work->method->seed + 1, (first + n % count) * s->set.dim + n / count) - 1;
    }
}

/* A channel that is zero at every probe may live on a small region. The point of a wider search at which it is largest
 * takes the place of a probe. */
static fccs_status search_for_support(fccs_adaptive *s, bool *complete, fccs_error *error)
{
    fccs_work *work = s->work;
    fccs_probes *p = &s->probes;
    const size_t dim = s->set.dim;
    const size_t channels = work->problem->channel_count;
    const uint64_t spare = fccs_sample_budget(work->method) - s->fetcher.samples - (4 * dim + 1);
    const size_t count =
        fccs_min_size(fccs_min_size(SEARCH_POINTS, spare / 4), SEARCH_COORDINATES / (dim + work->width));
    const fccs_key key = fccs_key_add(fccs_key_add_text((fccs_key){{0, 0}}, "search"), work->method->seed);
    const fccs_cloud cloud = {key, count, generate_search, s};

    if (!FCCS_RESERVE(s->scratch, s->scratch_capacity, count * work->width + channels + dim)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    double *peaks = memcpy(s->scratch + count * work->width, work->peaks, channels * sizeof *peaks);
    double *point = peaks + channels;
    fccs_fetch_cloud(&s->fetcher, &cloud);
    FCCS_TRY(fccs_fetch_run(&s->fetcher, complete, error));
    fccs_fetch_read(&s->fetcher, *complete ? count : 0, s->scratch);
    for (size_t c = 0, replaced = 0; c < channels && replaced < p->count; c++) {
        if (peaks[c] == 0 && work->peaks[c] > 0) {
            size_t best = 0;
            while (fccs_channel_size(s->scratch + best * work->width, work->parts, c) < work->peaks[c]) {
                best++;
            }
            generate_search(s, best, 1, point);
            for (size_t j = 0; j < dim; j++) {
                p->points[j * p->count + replaced] = point[j];
            }
            memcpy(p->values + replaced++ * work->width, s->scratch + best * work->width, work->width * sizeof *point);
        }
    }
    return FCCS_OK;
}

fccs_status fccs_survey_channels(fccs_adaptive *s, bool *complete, fccs_error *error)
{
    const fccs_problem *problem = s->work->problem;
    const size_t dim = problem->dim;
    const size_t lanes = s->work->width;
    fccs_arena *arena = &s->work->arena;
    fccs_probes *p = &s->probes;

    p->points = FCCS_NEW(arena, double, dim * p->count);
    p->base_points = FCCS_NEW(arena, double, dim * p->bases);
    p->values = FCCS_NEW(arena, double, lanes * p->count);
    p->base_values = FCCS_NEW(arena, double, lanes * p->bases);
    p->parts = FCCS_NEW(arena, double, 2 * p->bases * dim * lanes);
    p->part_fits = FCCS_NEW(arena, double, 2 * p->bases * dim * lanes);
    p->fits = FCCS_NEW(arena, fccs_real16, (p->count + FCCS_BATCH - 1) / FCCS_BATCH * lanes);
    s->surveys = FCCS_NEW(arena, fccs_survey, problem->channel_count);
    double *effects = FCCS_NEW(arena, double, 4 * dim * problem->channel_count);
    double *largest = FCCS_NEW(arena, double, 2 * problem->integral_count);
    if (arena->failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    draw_points(p, dim, s->work->method->seed);
    FCCS_TRY(sample_clouds(s, complete, error));
    if (*complete && !p->token && fccs_saw_nothing(s)) {
        FCCS_TRY(search_for_support(s, complete, error));
    }
    find_scales(s, largest);
    for (size_t c = 0; c < problem->channel_count; c++) {
        s->surveys[c].effects = effects + 4 * dim * c;
        s->surveys[c].shares = s->surveys[c].effects + 2 * dim;
        survey_channel(s, c);
    }
    return FCCS_OK;
}
