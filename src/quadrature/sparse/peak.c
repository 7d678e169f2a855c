/* Searches for the peak of a channel that the probes all but miss: at random until a sample is not zero, and then by
 * compass search on the modulus. Points are held as the uniform numbers from which the axes draw them. */
#include "base/error.h"
#include "quadrature/sparse/probes.h"

#define FINEST_STEP 0x1p-10

enum {
    MOST_STEPS = 40,
    MOST_DOUBLES = 1 << 22 /* in the random search's points and values */
};

typedef struct {
    fccs_sparse_grid *grid;
    size_t channel;
    double *point;
    double *value;   /* the channels there */
    double step;     /* of the compass; 0 for the random points */
    double *samples; /* of the points in hand */
    double *trial;
    double *base; /* the parameters of the point in hand */
} search;

/* Point 2 j is a step down in dimension j, and point 2 j + 1 a step up. */
static double uniform_of(const search *s, size_t n, size_t j)
{
    if (s->step == 0) {
        return fccs_uniform(s->grid->work->method->seed + 1, n * s->grid->set.dim + j);
    }
    const double moved = s->point[j] + (n % 2 == 0 ? -s->step : s->step);
    return n / 2 == j && moved > 0 && moved < 1 ? moved : s->point[j];
}

static void generate(const void *context, size_t first, size_t count, double *points)
{
    const search *s = context;

    for (size_t j = 0; j < s->grid->set.dim; j++) {
        const fccs_axis *axis = s->grid->work->domain.axes[j];
        for (size_t n = 0; n < count; n++) {
            points[j * count + n] = axis->kind->draw(axis, uniform_of(s, first + n, j), false);
        }
    }
}

static size_t take_step(const void *context, size_t n, fccs_change changes[FCCS_MOST_CHANGES])
{
    const search *s = context;
    const fccs_axis *axis = s->grid->work->domain.axes[n / 2];

    changes[0] = (fccs_change){(uint32_t)(n / 2), axis->kind->draw(axis, uniform_of(s, n, n / 2), false)};
    return 1;
}

static void draw_point(const search *s, const double *uniforms, double *parameters)
{
    for (size_t j = 0; j < s->grid->set.dim; j++) {
        const fccs_axis *axis = s->grid->work->domain.axes[j];
        parameters[j] = axis->kind->draw(axis, uniforms[j], false);
    }
}

static void generate_trial(const void *context, size_t first, size_t count, double *points)
{
    const search *s = context;

    (void)first;
    (void)count;
    draw_point(s, s->trial, points);
}

static fccs_key key_of(const search *s, const char *name, const double *point)
{
    fccs_key key = fccs_key_add(fccs_key_add_text((fccs_key){{0, 0}}, name), s->grid->work->method->seed);

    for (size_t j = 0; j < s->grid->set.dim && s->step != 0; j++) {
        key = fccs_key_add_double(key, point[j]);
    }
    return fccs_key_add_double(key, s->step);
}

static double size_at(const search *s, const double *channels)
{
    return fccs_channel_size(channels, s->grid->work->parts, s->channel);
}

/* Samples `count` points, and moves to the best if it is better. Leaves in `trial` the point that takes every compass
 * step that is better by itself. */
static fccs_status move_to_best(search *s, size_t count, bool *moved, fccs_error *error)
{
    const size_t width = s->grid->work->width;
    fccs_cloud cloud = {key_of(s, "peak, version 1", s->point), count, generate, .context = s};
    const double start = size_at(s, s->value);
    size_t best = 0;

    if (s->step != 0) {
        draw_point(s, s->point, s->base);
        cloud = (fccs_cloud){cloud.key, count, .context = s, .base = s->base, .vary = take_step};
    }
    FCCS_TRY(fccs_sparse_sample(s->grid, &cloud, s->samples, error));
    for (size_t n = 0; n < count; n++) {
        best = size_at(s, s->samples + n * width) > size_at(s, s->samples + best * width) ? n : best;
    }
    *moved = !s->grid->stopped && size_at(s, s->samples + best * width) > start;
    for (size_t j = 0; j < s->grid->set.dim && *moved; j++) {
        if (s->step != 0) {
            const size_t n =
                2 * j + (size_at(s, s->samples + (2 * j + 1) * width) > size_at(s, s->samples + 2 * j * width));
            s->trial[j] = size_at(s, s->samples + n * width) > start ? uniform_of(s, n, j) : s->point[j];
        }
        s->point[j] = uniform_of(s, best, j);
    }
    if (*moved) {
        memcpy(s->value, s->samples + best * width, width * sizeof *s->value);
    }
    return FCCS_OK;
}

static fccs_status climb(search *s, uint64_t reserved, fccs_error *error)
{
    const size_t dim = s->grid->set.dim;

    s->step = 0.25;
    for (int n = 0; n < MOST_STEPS && s->step >= FINEST_STEP && fccs_sparse_spare(s->grid) > reserved + 2 * dim; n++) {
        bool moved = false;
        FCCS_TRY(move_to_best(s, 2 * dim, &moved, error));
        if (!moved) {
            s->step /= 2;
        } else if (memcmp(s->trial, s->point, dim * sizeof *s->point) != 0) {
            const fccs_cloud cloud = {key_of(s, "peak trial, version 1", s->trial), 1, generate_trial, .context = s};
            FCCS_TRY(fccs_sparse_sample(s->grid, &cloud, s->samples, error));
            if (!s->grid->stopped && size_at(s, s->samples) > size_at(s, s->value)) {
                memcpy(s->point, s->trial, dim * sizeof *s->point);
                memcpy(s->value, s->samples, s->grid->work->width * sizeof *s->value);
            }
        }
    }
    return FCCS_OK;
}

/* Whether most interior probes are negligible beside the best of them. The search then starts from that one. */
static bool is_concentrated(const fccs_probes *p, search *s)
{
    const size_t width = s->grid->work->width;
    size_t best = 0;
    size_t negligible = 0;

    for (size_t n = 0; n < p->interior; n++) {
        best = size_at(s, p->values + n * width) > size_at(s, p->values + best * width) ? n : best;
    }
    s->point = p->uniforms + best * p->domain->dim;
    s->value = p->values + best * width;
    for (size_t n = 0; n < p->interior; n++) {
        negligible += size_at(s, p->values + n * width) <= fccs_tuning.concentration * size_at(s, s->value);
    }
    return 2 * negligible > p->interior;
}

static fccs_status find_peak(search *s, size_t random_points, uint64_t reserved, fccs_arena *arena, fccs_error *error)
{
    const size_t dim = s->grid->set.dim;
    bool found = true;

    if (s->samples == NULL) {
        s->samples = FCCS_NEW(arena, double, fccs_max_size(random_points, 2 * dim) * s->grid->work->width);
        s->trial = FCCS_NEW(arena, double, dim);
    }
    if (arena->failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    if (size_at(s, s->value) == 0 && random_points > 0) {
        s->step = 0;
        FCCS_TRY(move_to_best(s, random_points, &found, error));
    }
    return found ? climb(s, reserved, error) : FCCS_OK;
}

/* Lines on which a channel is negligible show none of its effects, and their differences test nothing. */
static fccs_status add_base_at_peak(fccs_probes *p, search *s, uint64_t reserved, fccs_error *error)
{
    bool needed = p->bases < p->most_bases && size_at(s, s->value) > 0 &&
                  fccs_sparse_spare(s->grid) > reserved + 2 * p->domain->dim;

    for (size_t base = 0; base < p->bases; base++) {
        needed = needed && size_at(s, p->base_values + base * s->grid->work->width) <=
                               fccs_tuning.concentration * size_at(s, s->value);
    }
    if (!needed || s->grid->stopped) {
        return FCCS_OK;
    }
    draw_point(s, s->point, s->base);
    return fccs_probes_add_base(p, s->grid, s->base, error);
}

fccs_status fccs_probes_find_peaks(fccs_probes *p, fccs_sparse_grid *grid, uint64_t reserved, fccs_error *error)
{
    const fccs_work *work = grid->work;
    const size_t dim = p->domain->dim;
    const uint64_t allowance = (fccs_sparse_spare(grid) - reserved) / 4;
    const size_t random_points =
        fccs_min_size(fccs_min_size(fccs_tuning.support_probes, allowance), MOST_DOUBLES / (dim + work->width));
    const uint64_t kept = fccs_sparse_spare(grid) - 2 * allowance;
    fccs_arena arena = {0};
    search s = {.grid = grid, .base = FCCS_NEW(&arena, double, dim)};
    fccs_status status = s.base == NULL ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;

    for (; s.channel < work->problem->channel_count && status == FCCS_OK && !grid->stopped; s.channel++) {
        if (is_concentrated(p, &s)) {
            status = find_peak(&s, random_points, kept, &arena, error);
            p->concentrated = true;
        }
        status = status == FCCS_OK ? add_base_at_peak(p, &s, reserved, error) : status;
    }
    fccs_arena_free(&arena);
    return status;
}
