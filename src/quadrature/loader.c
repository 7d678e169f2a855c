#include "quadrature/loader.h"

#include "base/error.h"

enum {
    MOST_POINTS = 1024,
    MOST_DOUBLES = 1 << 17
};

bool fccs_loader_init(fccs_loader *loader, fccs_work *work, size_t points, size_t active)
{
    const fccs_problem *problem = work->problem;
    const size_t widest = fccs_max_size(work->width, problem->sampler.width);
    const size_t capacity = fccs_max_size(1, fccs_min_size(fccs_min_size(points, MOST_POINTS), MOST_DOUBLES / widest));
    fccs_arena *arena = &work->arena;

    *loader = (fccs_loader){.work = work, .capacity = capacity};
    loader->patches = fccs_arena_take(arena, capacity, sizeof *loader->patches);
    loader->dims = fccs_arena_take(arena, capacity, active * sizeof *loader->dims);
    loader->coords = fccs_arena_take(arena, capacity, active * sizeof *loader->coords);
    loader->all_dims = fccs_arena_take(arena, problem->dim, sizeof *loader->all_dims);
    loader->samples = fccs_arena_take(arena, capacity, problem->sampler.width * sizeof(double));
    loader->channels =
        problem->expand == NULL ? loader->samples : fccs_arena_take(arena, capacity, work->width * sizeof(double));
    loader->batch = (fccs_batch){.dim = problem->dim, .centre = work->domain.centre, .patches = loader->patches};
    for (size_t j = 0; j < problem->dim && !arena->failed; j++) {
        loader->all_dims[j] = (uint32_t)j;
    }
    return !arena->failed;
}

void fccs_loader_add_tile(fccs_loader *loader, const fccs_tile *tile)
{
    uint32_t *dims = loader->dims + loader->dims_used;
    double *coords = loader->coords + loader->coords_used;

    fccs_tile_fill(tile, &loader->work->domain, dims, coords);
    loader->patches[loader->batch.patch_count++] = (fccs_patch){tile->count, tile->axis_count, dims, coords};
    loader->batch.count += tile->count;
    loader->dims_used += tile->axis_count;
    loader->coords_used += tile->axis_count * tile->count;
}

void fccs_loader_add_given(fccs_loader *loader, fccs_patch patch)
{
    loader->patches[loader->batch.patch_count++] = patch;
    loader->batch.count += patch.count;
}

void fccs_loader_add_points(fccs_loader *loader, size_t count, const double *coords)
{
    fccs_loader_add_given(loader, (fccs_patch){count, loader->batch.dim, loader->all_dims, coords});
}

double *fccs_loader_add_patch(fccs_loader *loader, size_t count, size_t active, const uint32_t *dims)
{
    double *coords = loader->coords + loader->coords_used;

    fccs_loader_add_given(loader, (fccs_patch){count, active, dims, coords});
    loader->coords_used += active * count;
    return coords;
}

FCCS_VECTORISED static bool all_finite(size_t count, const double *values)
{
    double zero = 0;

#pragma omp simd reduction(+ : zero)
    for (size_t n = 0; n < count; n++) {
        zero += values[n] * 0;
    }
    return zero == 0;
}

static const char *advice(const fccs_loader *loader, size_t index)
{
    const fccs_box *box = &loader->work->box;
    const fccs_method *method = loader->work->method;
    const fccs_patch *patch = loader->patches;

    /* The adaptive rules keep their nodes off singular points by themselves. */
    if (fccs_method_is_pointwise(method) || loader->work->problem->analytic || (method->level == 0 && !method->paper)) {
        return "";
    }
    for (; index >= patch->count; patch++) {
        index -= patch->count;
    }
    for (size_t a = 0; a < patch->active; a++) {
        const double y = patch->coords[a * patch->count + index];
        if (y == box->lower[patch->dims[a]] || y == box->upper[patch->dims[a]]) {
            return "; the rule samples the box's faces, so give f its limit on the boundary (sinc(y) for sin(y)/y), "
                   "move a singular factor into `weight`, or use the adaptive rule, which finds singular ends";
        }
    }
    return patch->active == box->dim
               ? ""
               : "; the rule samples the box's centre and faces, so give f its limit there "
                 "(sinc(y) for sin(y)/y), or use `rule=\"gauss\"` with an even number of `points`";
}

static fccs_status name_point(const fccs_loader *loader, const double *samples, fccs_error *error)
{
    fccs_work *work = loader->work;
    const size_t width = work->problem->sampler.width;
    char point[512];
    size_t at = 0;

    while (isfinite(samples[at])) {
        at++;
    }
    fccs_batch_describe(&loader->batch, at / width, point, sizeof point);
    fccs_error_format(error, "the sample at %s is not finite (%s)%s", point,
                      isnan(samples[at]) ? "nan: 0/0, or outside the domain of a function" : "inf",
                      advice(loader, at / width));
    if (work->undefined == NULL && (work->undefined = FCCS_NEW(&work->arena, double, work->domain.dim)) != NULL) {
        fccs_batch_point(&loader->batch, at / width, work->undefined);
        work->undefined_message = fccs_key_add_text((fccs_key){{0, 0}}, error->message);
    }
    return FCCS_FAILED;
}

/* Multiplies the samples by their axes' factors. */
static void scale_samples(const fccs_loader *loader, double *samples)
{
    const size_t width = loader->work->problem->sampler.width;

    for (const fccs_patch *patch = loader->patches; patch < loader->patches + loader->batch.patch_count; patch++) {
        for (size_t p = 0; p < patch->count; p++, samples += width) {
            bool negligible = false;
            double factor = 1;
            for (size_t a = 0; a < patch->active; a++) {
                const fccs_axis *axis = loader->work->domain.axes[patch->dims[a]];
                if (axis->scaled) {
                    factor *= axis->kind->sample_factor(axis, patch->coords[a * patch->count + p], &negligible);
                }
            }
            for (size_t n = 0; n < width; n++) {
                samples[n] = samples[n] == 0 || (negligible && !isfinite(samples[n])) ? 0 : samples[n] * factor;
            }
        }
    }
}

fccs_status fccs_loader_sample(fccs_loader *loader, uint64_t first, double *samples, fccs_error *error)
{
    const fccs_sampler *sampler = &loader->work->problem->sampler;

    loader->batch.first = first;
    fccs_status status = sampler->evaluate(sampler->context, &loader->batch, samples, error);
    if (status == FCCS_OK && loader->work->domain.scaled && !loader->raw) {
        scale_samples(loader, samples);
    }
    if (status == FCCS_OK && !loader->lenient && !all_finite(loader->batch.count * sampler->width, samples)) {
        status = name_point(loader, samples, error);
    }
    loader->batch.count = loader->batch.patch_count = loader->dims_used = loader->coords_used = 0;
    return status;
}

fccs_status fccs_loader_channels(fccs_loader *loader, uint64_t first, const double **channels, double *peaks,
                                 fccs_error *error)
{
    const fccs_problem *problem = loader->work->problem;
    const size_t count = loader->batch.count;

    FCCS_TRY(fccs_loader_sample(loader, first, loader->samples, error));
    if (problem->expand != NULL) {
        problem->expand(problem->context, count, loader->samples, (fccs_complex *)loader->channels);
    }
    if (peaks != NULL) {
        fccs_raise_peaks(loader->work, count, loader->channels, peaks);
    }
    *channels = loader->channels;
    return FCCS_OK;
}

void fccs_raise_peaks(const fccs_work *work, size_t count, const double *channels, double *peaks)
{
    for (size_t c = 0; c < work->problem->channel_count; c++) {
        double peak = peaks[c];
        for (size_t p = 0; p < count; p++) {
            const double *point = channels + p * work->width;
            if (fccs_channel_size(point, work->parts, c) > peak) {
                peak = fccs_max(peak, fccs_modulus(fccs_channel_at(point, work->parts, c)));
            }
        }
        peaks[c] = peak;
    }
}
