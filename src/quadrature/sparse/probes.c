#include "quadrature/sparse/probes.h"

#include "base/error.h"

/* Stored samples are found by these names, so change one whenever its points are drawn differently. */
#define INTERIOR_NAME "probes"
#define BOUNDARY_NAME "boundary probes, version 1"
#define BASE_NAME "base points, version 2"

enum {
    FEWEST = 8 /* of one kind, if the budget allows */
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
        /* The share of the coordinates that stay inside falls from a half to about one in d. */
        const double inside = 0.5 * pow((double)dim / 2, -(double)probe / (double)p->faces);
        return axis->kind->draw(axis, fccs_uniform(stream, 2 * probe), fccs_uniform(stream, 2 * probe + 1) > inside);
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
double fccs_base_parameter(const fccs_probes *p, size_t base, size_t j)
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

/* Point 2 j has coordinate j on the opposite side, point 2 j + 1 has it at the centre, and the last is the base point.
 */
static void generate_base(const void *context, size_t first, size_t count, double *points)
{
    const cloud_context *cloud = context;
    const fccs_domain *domain = cloud->probes->domain;

    for (size_t j = 0; j < domain->dim; j++) {
        const double t = fccs_base_parameter(cloud->probes, cloud->number, j);
        for (size_t n = 0; n < count; n++) {
            points[j * count + n] = t;
        }
    }
    for (size_t n = first; n < first + count && n / 2 < domain->dim; n++) {
        const fccs_axis *axis = domain->axes[n / 2];
        double *t = &points[n / 2 * count + n - first];
        *t = n % 2 == 0 ? axis->kind->opposite(axis, *t) : 0;
    }
}

static void read_base(fccs_probes *p, fccs_fetcher *fetcher, size_t base, double *room)
{
    const size_t dim = p->domain->dim;
    const size_t width = fetcher->work->width;
    double *value = p->base_values + base * width;
    double *differences = p->differences + base * 2 * dim * width;

    fccs_fetch_read(fetcher, 2 * dim + 1, room);
    memcpy(value, room + 2 * dim * width, width * sizeof *value);
    for (size_t j = 0; j < dim; j++, room += 2 * width, differences += 2 * width) {
        for (size_t n = 0; n < width; n++) {
            differences[n] = 0.5 * (value[n] - room[width + n]) + 0.5 * (room[n] - room[width + n]);
            differences[width + n] = 0.5 * value[n] - 0.5 * room[n];
        }
    }
}

static fccs_key key_of(const fccs_probes *p, const char *name)
{
    return fccs_key_add(fccs_key_add_text((fccs_key){{0, 0}}, name), p->seed);
}

fccs_status fccs_probes_sample(fccs_probes *p, fccs_sparse_grid *grid, fccs_error *error)
{
    const size_t dim = p->domain->dim;
    const size_t width = grid->work->width;
    fccs_arena *arena = &grid->work->arena;
    const cloud_context kinds[2] = {{p, 0}, {p, p->interior}};
    const fccs_cloud interior = {key_of(p, INTERIOR_NAME), p->interior, generate_probes, &kinds[0], false};
    const fccs_cloud boundary = {fccs_key_add(key_of(p, BOUNDARY_NAME), p->faces), p->faces + p->corners,
                                 generate_probes, &kinds[1], true};
    cloud_context *contexts = FCCS_NEW(arena, cloud_context, p->bases);
    fccs_cloud *bases = FCCS_NEW(arena, fccs_cloud, p->bases);
    double *room = FCCS_NEW(arena, double, (2 * dim + 1) * width);
    bool complete = false;

    p->uniforms = FCCS_NEW(arena, double, dim * p->interior);
    p->values = FCCS_NEW(arena, double, width * p->count);
    p->base_values = FCCS_NEW(arena, double, width * p->bases);
    p->differences = FCCS_NEW(arena, double, 2 * p->bases * dim * width);
    if (arena->failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    draw_latin_hypercube(p);
    fccs_fetch_cloud(&grid->fetcher, &interior);
    fccs_fetch_cloud(&grid->fetcher, &boundary);
    for (size_t b = 0; b < p->bases; b++) {
        contexts[b] = (cloud_context){p, b};
        bases[b] = (fccs_cloud){fccs_key_add(key_of(p, BASE_NAME), b), 2 * dim + 1, generate_base, &contexts[b], true};
        fccs_fetch_cloud(&grid->fetcher, &bases[b]);
    }
    FCCS_TRY(fccs_fetch_run(&grid->fetcher, &complete, error));
    grid->stopped = !complete;
    if (complete) {
        fccs_fetch_read(&grid->fetcher, interior.count, p->values);
        fccs_fetch_read(&grid->fetcher, boundary.count, p->values + interior.count * width);
    }
    for (size_t b = 0; b < p->bases && complete; b++) {
        read_base(p, &grid->fetcher, b, room);
    }
    return FCCS_OK;
}
