#include "quadrature/sparse/probes.h"

#include "base/error.h"

/* Stored samples are found by these names, so change one whenever its points are drawn differently. */
#define INTERIOR_NAME "probes"
#define BOUNDARY_NAME "boundary probes, version 1"
#define BASE_NAME "base points, version 2"
#define GIVEN_BASE_NAME "given base point, version 1"
#define SPARSE_BASE_NAME "sparse base point, version 1"

enum {
    FEWEST = 8,       /* of one kind, if the budget allows */
    LEADING_DIMS = 64 /* in which the base point of an analytic problem leaves the centre */
};

typedef struct {
    const fccs_probes *probes;
    size_t number; /* of the base point, or of the first probe */
} cloud_context;

uint64_t fccs_probes_plan(fccs_probes *p, const fccs_work *work, uint64_t opening_nodes)
{
    const size_t dim = work->problem->dim;
    const uint64_t budget = fccs_sample_budget(work->method);
    const size_t most = fccs_max_size(FEWEST, budget / 8);
    const bool analytic = work->problem->analytic;

    *p = (fccs_probes){.domain = &work->domain, .seed = work->method->seed};
    p->interior = analytic                     ? fccs_tuning.analytic_probes
                  : dim <= fccs_tuning.low_dim ? fccs_tuning.low_dim_probes
                                               : fccs_tuning.interior_probes;
    p->interior = work->method->probes != 0 ? work->method->probes : fccs_min_size(p->interior, 2 * most);
    p->bases = dim == 1 ? 0 : analytic ? 1 : fccs_tuning.base_points;
    /* In one dimension the faces and the corners are nodes. */
    if (dim > 1) {
        const size_t corners = fccs_max_size(fccs_tuning.corner_coordinates / dim, fccs_tuning.interior_probes);
        p->faces = analytic ? 0 : fccs_min_size(fccs_tuning.face_probes, most);
        p->corners = analytic ? fccs_tuning.analytic_probes : fccs_min_size(fccs_tuning.corner_probes, corners);
        p->corners = fccs_min_size(fccs_min_size(p->corners, most), (size_t)1 << fccs_min_size(dim, 30));
    }
    if (p->interior + p->faces + p->corners + p->bases * (2 * dim + 1) + opening_nodes > budget) {
        *p = (fccs_probes){p->domain, p->seed, .interior = fccs_min_size(p->interior, budget / 3), .too_few = true};
    }
    p->count = p->interior + p->faces + p->corners;
    return p->count + p->bases * (2 * dim + 1);
}

static uint64_t stream_of(const fccs_probes *p, size_t j)
{
    return fccs_mix(p->seed) + j;
}

static bool has_every_corner(const fccs_probes *p)
{
    return p->domain->dim < 30 && p->corners == (size_t)1 << p->domain->dim;
}

bool fccs_probe_is_aligned(const fccs_probes *p, size_t probe)
{
    return probe >= p->interior + p->faces && probe < p->interior + p->faces + 2 && !has_every_corner(p);
}

double fccs_probe_parameter(const fccs_probes *p, size_t probe, size_t j)
{
    const size_t dim = p->domain->dim;
    const fccs_axis *axis = p->domain->axes[j];

    if (probe < p->interior) {
        return axis->kind->draw(axis, p->uniforms[probe * dim + j], false);
    }
    probe -= p->interior;
    const uint64_t stream = fccs_mix(stream_of(p, j));
    if (probe < p->faces) {
        return axis->kind->draw(axis, fccs_uniform(stream, 2 * probe),
                                fccs_uniform(stream, 2 * probe + 1) > p->inside_shares[probe]);
    }
    probe -= p->faces;
    /* All the corners if there are no more, else the two that a sum of the variables favours, and random ones. */
    const double side = has_every_corner(p) ? (double)(probe >> j & 1)
                        : probe < 2         ? (double)probe
                                            : round(fccs_uniform(~stream, probe));
    return axis->kind->draw(axis, 0.25 + 0.5 * side, true);
}

/* The first base point is well away from the centre, so that a product of many coordinates still shows. The second is a
 * corner, where terms of high degree do. */
static double draw_step(const fccs_probes *p, size_t base, size_t j)
{
    const fccs_axis *axis = p->domain->axes[j];
    const double u = fccs_uniform(~stream_of(p, j), base) - 0.5;

    return axis->kind->draw(axis, 0.5 + copysign(0.3 + 0.35 * fabs(u), u), base == 1);
}

static void draw_latin_hypercube(fccs_probes *p)
{
    const size_t dim = p->domain->dim;

    for (size_t j = 0; j < dim; j++) {
        double *column = p->uniforms + j;
        for (size_t n = 0; n < p->interior; n++) {
            const size_t other = (size_t)(fccs_uniform(stream_of(p, j), 2 * n) * (double)(n + 1));
            column[n * dim] = column[other * dim];
            column[other * dim] = ((double)n + fccs_uniform(stream_of(p, j), 2 * n + 1)) / (double)p->interior;
        }
    }
}

static void generate_probes(const void *context, size_t first, size_t count, double *points)
{
    const cloud_context *cloud = context;

    for (size_t j = 0; j < cloud->probes->domain->dim; j++) {
        for (size_t n = 0; n < count; n++) {
            points[j * count + n] = fccs_probe_parameter(cloud->probes, cloud->number + first + n, j);
        }
    }
}

/* Point 2 j has coordinate j on the opposite side of its step. Point 2 j + 1 has it at the centre, or at the step if
 * the base point is at the centre there. The last is the base point. */
static size_t vary_base(const void *context, size_t point, fccs_change changes[FCCS_MOST_CHANGES])
{
    const cloud_context *cloud = context;
    const fccs_probes *p = cloud->probes;
    const size_t j = point / 2;

    if (j == p->domain->dim) {
        return 0;
    }
    const fccs_axis *axis = p->domain->axes[j];
    const size_t at = cloud->number * p->domain->dim + j;
    const double other = p->base_points[at] == p->steps[at] ? 0 : p->steps[at];
    changes[0] = (fccs_change){(uint32_t)j, point % 2 == 0 ? axis->kind->opposite(axis, p->steps[at]) : other};
    return 1;
}

/* A base point, and its variations along every dimension. */
static fccs_cloud base_cloud(const cloud_context *context, fccs_key key)
{
    const size_t dim = context->probes->domain->dim;

    return (fccs_cloud){.key = key,
                        .count = 2 * dim + 1,
                        .context = context,
                        .lenient = true,
                        .base = context->probes->base_points + context->number * dim,
                        .vary = vary_base};
}

/* `room` holds the samples of the base point's cloud. */
static void store_base(fccs_probes *p, size_t width, size_t base, const double *room)
{
    const size_t dim = p->domain->dim;
    double *value = p->base_values + base * width;
    double *differences = p->differences + base * 2 * dim * width;

    memcpy(value, room + 2 * dim * width, width * sizeof *value);
    for (size_t j = 0; j < dim; j++, room += 2 * width, differences += 2 * width) {
        const bool stepped = p->base_points[base * dim + j] == p->steps[base * dim + j];
        const double *step = stepped ? value : room + width;
        const double *centre = stepped ? room + width : value;
        for (size_t n = 0; n < width; n++) {
            differences[n] = 0.5 * (step[n] - centre[n]) + 0.5 * (room[n] - centre[n]);
            differences[width + n] = 0.5 * step[n] - 0.5 * room[n];
        }
    }
}

static fccs_key key_of(const fccs_probes *p, const char *name)
{
    return fccs_key_add(fccs_key_add_text((fccs_key){{0, 0}}, name), p->seed);
}

/* The octave of a dimension's importance. The factor keeps powers of two, where rounding could tip it, off the edges.
 */
static int octave_of(const fccs_problem *problem, size_t j)
{
    return problem->importance == NULL ? 0 : ilogb(1.1 * fabs(problem->importance[j]) + DBL_MIN);
}

/* Moves a base point to the centre in all but the most important dimensions, and returns the key of its cloud. */
static fccs_key keep_leading_dims(const fccs_probes *p, const fccs_problem *problem, double *point)
{
    fccs_key key = key_of(p, SPARSE_BASE_NAME);
    size_t leading[LEADING_DIMS + 1]; /* by falling importance, with room for the one that drops out */

    for (size_t j = 0; j < problem->dim; j++) {
        const int octave = octave_of(problem, j);
        size_t place = fccs_min_size(j, LEADING_DIMS);
        for (; place > 0 && octave_of(problem, leading[place - 1]) < octave; place--) {
            leading[place] = leading[place - 1];
        }
        leading[place] = j;
        if (j >= LEADING_DIMS) {
            point[leading[LEADING_DIMS]] = 0;
        }
    }
    for (size_t j = 0; j < problem->dim; j++) {
        key = point[j] != 0 ? fccs_key_add(key, j) : key;
    }
    return key;
}

/* A solve costs in proportion to the coordinates that leave the centre, so an analytic problem gets a base point with
 * few of them, unless a stored run has already paid for the full one. */
static fccs_cloud place_base(fccs_probes *p, const fccs_sparse_grid *grid, const cloud_context *context)
{
    const size_t dim = p->domain->dim;
    const size_t base = context->number;
    double *point = p->base_points + base * dim;
    fccs_cloud cloud = base_cloud(context, fccs_key_add(key_of(p, BASE_NAME), base));

    for (size_t j = 0; j < dim; j++) {
        point[j] = p->steps[base * dim + j] = draw_step(p, base, j);
    }
    if (grid->work->problem->analytic && dim > LEADING_DIMS && !fccs_fetch_is_stored(&grid->fetcher, &cloud)) {
        cloud.key = fccs_key_add(keep_leading_dims(p, grid->work->problem, point), base);
    }
    return cloud;
}

fccs_status fccs_probes_sample(fccs_probes *p, fccs_sparse_grid *grid, fccs_error *error)
{
    const size_t dim = p->domain->dim;
    const size_t width = grid->work->width;
    fccs_arena *arena = &grid->work->arena;
    const cloud_context kinds[2] = {{p, 0}, {p, p->interior}};
    const fccs_cloud interior = {key_of(p, INTERIOR_NAME), p->interior, generate_probes, .context = &kinds[0]};
    const fccs_cloud boundary = {fccs_key_add(key_of(p, BOUNDARY_NAME), p->faces), p->faces + p->corners,
                                 generate_probes, &kinds[1], .lenient = true};
    cloud_context *contexts = FCCS_NEW(arena, cloud_context, p->bases);
    fccs_cloud *bases = FCCS_NEW(arena, fccs_cloud, p->bases);
    double *room = FCCS_NEW(arena, double, (2 * dim + 1) * width);
    bool complete = false;

    p->most_bases = p->bases > 0 ? p->bases + 1 : 0;
    p->base_points = FCCS_NEW(arena, double, dim * p->most_bases);
    p->steps = FCCS_NEW(arena, double, dim * p->most_bases);
    p->inside_shares = FCCS_NEW(arena, double, p->faces);
    p->uniforms = FCCS_NEW(arena, double, dim * p->interior);
    p->values = FCCS_NEW(arena, double, width * p->count);
    p->base_values = FCCS_NEW(arena, double, width * p->most_bases);
    p->differences = FCCS_NEW(arena, double, 2 * p->most_bases * dim * width);
    if (arena->failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    draw_latin_hypercube(p);
    /* The share falls from a half to about one in d. */
    for (size_t n = 0; n < p->faces; n++) {
        p->inside_shares[n] = 0.5 * pow((double)dim / 2, -(double)n / (double)p->faces);
    }
    fccs_fetch_cloud(&grid->fetcher, &interior);
    fccs_fetch_cloud(&grid->fetcher, &boundary);
    for (size_t b = 0; b < p->bases; b++) {
        contexts[b] = (cloud_context){p, b};
        bases[b] = place_base(p, grid, &contexts[b]);
        fccs_fetch_cloud(&grid->fetcher, &bases[b]);
    }
    FCCS_TRY(fccs_fetch_run(&grid->fetcher, &complete, error));
    grid->stopped = !complete;
    if (complete) {
        fccs_fetch_read(&grid->fetcher, interior.count, p->values);
        fccs_fetch_read(&grid->fetcher, boundary.count, p->values + interior.count * width);
    }
    for (size_t b = 0; b < p->bases && complete; b++) {
        fccs_fetch_read(&grid->fetcher, 2 * dim + 1, room);
        store_base(p, width, b, room);
    }
    return FCCS_OK;
}

fccs_status fccs_probes_add_base(fccs_probes *p, fccs_sparse_grid *grid, const double *point, fccs_error *error)
{
    const size_t dim = p->domain->dim;
    const cloud_context context = {p, p->bases};
    double *room = FCCS_NEW(&grid->work->arena, double, (2 * dim + 1) * grid->work->width);
    fccs_cloud cloud = base_cloud(&context, key_of(p, GIVEN_BASE_NAME));

    if (room == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t j = 0; j < dim; j++) {
        p->base_points[p->bases * dim + j] = p->steps[p->bases * dim + j] = point[j];
        cloud.key = fccs_key_add_double(cloud.key, point[j]);
    }
    FCCS_TRY(fccs_sparse_sample(grid, &cloud, room, error));
    if (!grid->stopped) {
        store_base(p, grid->work->width, p->bases++, room);
    }
    return FCCS_OK;
}
