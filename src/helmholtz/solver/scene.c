#include "helmholtz/solver/scene.h"

/* A phase that moves by less than this many radians stays in the amplitude. A variance can then be taken about the
 * solution at y = 0, which avoids its cancellation. */
#define CALM_SPREAD 0.25

static double spread_at(const fccs_scene *scene, double x)
{
    double sum = 0;

    for (size_t j = 1; j <= scene->medium->dim; j++) {
        sum += fabs((double)fccs_piecewise_integral(&scene->medium->index[j].pieces, x));
    }
    return scene->wavenumber * sum;
}

bool fccs_scene_init(fccs_scene *scene)
{
    const fccs_medium *medium = scene->medium;
    const size_t outputs = fccs_outputs_count(scene->outputs);
    const double typical = scene->wavenumber * (double)fccs_piecewise_integral(&medium->index[0].pieces, 1);
    const char *name = NULL;

    scene->carried = FCCS_NEW(&scene->arena, bool, outputs + 1);
    scene->trial = (fccs_group){FCCS_LANES, medium->dim, FCCS_NEW(&scene->arena, uint32_t, medium->dim),
                                FCCS_NEW(&scene->arena, fccs_four, medium->dim)};
    if (scene->arena.failed) {
        return false;
    }
    for (size_t j = 0; j < medium->dim; j++) {
        scene->trial.dims[j] = (uint32_t)j;
    }
    scene->unit = typical > 1 ? ldexp(1, (int)lround(log2(typical))) : 1;
    scene->outer = scene->wavenumber * scene->n_inf / scene->unit;
    /* Below one wavelength the index acts through (k n)^2, not through a phase. */
    scene->phase_error = scene->wavenumber * medium->integral_error * fccs_min(1, 2 * scene->wavenumber * medium->most);
    scene->widest = scene->spread = spread_at(scene, 1);
    scene->series = scene->split == FCCS_SPLIT_FULL && scene->spread > CALM_SPREAD;
    scene->smooth = fccs_medium_rough_point(medium, &name) < 0;
    scene->calm = true;
    for (size_t output = 0; output < outputs; output++) {
        const double spread = spread_at(scene, fccs_outputs_position(scene->outputs, output));
        scene->widest = fccs_max(scene->widest, spread);
        scene->carried[output] =
            scene->split == FCCS_SPLIT_PAPER || (scene->split == FCCS_SPLIT_FULL && spread > CALM_SPREAD);
        scene->calm = scene->calm && !scene->carried[output];
    }
    scene->calm = scene->calm && !scene->series;
    return true;
}

void fccs_scene_calm(fccs_scene *scene)
{
    memset(scene->carried, 0, fccs_outputs_count(scene->outputs) * sizeof *scene->carried);
    scene->series = false;
    scene->calm = true;
}

double *fccs_scene_phases(fccs_scene *scene, double from, size_t count, const double *x)
{
    const long double rate = scene->wavenumber / 6.283185307179586476925286766559005768L;
    double *rows = fccs_arena_take(&scene->arena, scene->medium->dim + 1, (count + 1) * sizeof(double));

    for (size_t j = 0; j <= scene->medium->dim && rows != NULL; j++) {
        const fccs_piecewise *term = &scene->medium->index[j].pieces;
        const long double start = fccs_piecewise_integral(term, from);
        for (size_t p = 0; p < count; p++) {
            const long double turns = rate * (fccs_piecewise_integral(term, x[p]) - start);
            rows[j * count + p] = (double)(j == 0 ? turns - roundl(turns) : turns);
        }
    }
    return rows;
}

void fccs_scene_aim(fccs_scene *scene, double left, double right)
{
    for (size_t j = 0; j < scene->medium->dim; j++) {
        const fccs_piecewise *term = &scene->medium->index[j + 1].pieces;
        const double first = fccs_piecewise_value(term, left + (right - left) / 64);
        const double middle = fccs_piecewise_value(term, left + (right - left) * 0.49);
        const double last = fccs_piecewise_value(term, right - (right - left) / 64);
        scene->trial.y[j] =
            (fccs_four){first > 0 ? -1 : 1, middle > 0 ? -1 : 1, last > 0 ? -1 : 1, fccs_uniform(1, j) < 0.5 ? -1 : 1};
    }
}

void fccs_scene_scatter(fccs_scene *scene, uint64_t seed, bool corners)
{
    for (size_t j = 0; j < scene->medium->dim; j++) {
        for (size_t lane = 0; lane < FCCS_LANES; lane += 2) {
            const double y = 2 * fccs_uniform(seed, FCCS_LANES * j + lane) - 1;
            scene->trial.y[j][lane] = corners ? copysign(1, y) : y;
            scene->trial.y[j][lane + 1] = -scene->trial.y[j][lane];
        }
        scene->trial.y[j][0] = seed == 0 ? 0 : scene->trial.y[j][0];
    }
}

double fccs_scene_driven_size(const fccs_scene *scene)
{
    const double lowest = fccs_max(1, scene->wavenumber * scene->medium->least);

    return scene->medium->source.scale / (lowest * lowest);
}
