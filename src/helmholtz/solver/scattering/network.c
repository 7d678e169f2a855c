/* Chooses the stretches. Any choice gives the exact u; a good one keeps the samples from oscillating in y. */
#include "helmholtz/solver/scattering/network.h"

#include "helmholtz/solver/scattering/waves.h"

/* A part whose phase moves by less than this many radians belongs to a junction. */
#define LEAST_RANGE 0.5
/* The number of harmonics grows quickly with that of the stretches. Entry n is the range of phase, summed over n
 * stretches, from which they cost less than a grid that resolves the phases. */
static const double least_total_range[FCCS_MOST_STRETCHES + 1] = {0, 1, 4, 8, 12, 50, 80, 120, 160};

static size_t segment_from(const fccs_mesh *mesh, double x)
{
    size_t low = 0;

    for (size_t high = mesh->count; high - low > 1;) {
        const size_t middle = (low + high) / 2;
        *(mesh->segments[middle].left <= x ? &low : &high) = middle;
    }
    return low;
}

static void mark_cuts(const fccs_piecewise *function, size_t order, const fccs_mesh *mesh, bool *cuts)
{
    for (size_t p = 1; p < function->count; p++) {
        bool *cut = &cuts[segment_from(mesh, function->pieces[p].left)];
        *cut = *cut || fccs_piecewise_is_rough_before(function, p, order);
    }
}

/* Marks the segments at whose left end a derivative of the index up to `order` jumps, or one of the source. */
static void find_cuts(const fccs_medium *medium, size_t order, const fccs_mesh *mesh, bool *cuts)
{
    memset(cuts, 0, mesh->count * sizeof *cuts);
    for (size_t j = 0; j <= medium->dim; j++) {
        mark_cuts(&medium->index[j].pieces, order, mesh, cuts);
    }
    mark_cuts(&medium->absorption.pieces, order, mesh, cuts);
    for (size_t part = 0; part < medium->source.count; part++) {
        mark_cuts(&medium->source.parts[part].pieces, order, mesh, cuts);
    }
}

static double range_between(const fccs_instance *instance, double left, double right)
{
    double sum = 0;

    for (size_t j = 1; j <= instance->medium->dim; j++) {
        const fccs_piecewise *term = &instance->medium->index[j].pieces;
        sum += fabs((double)(fccs_piecewise_integral(term, right) - fccs_piecewise_integral(term, left)));
    }
    return instance->wavenumber * sum;
}

/* The largest range of the phase from the first segment's left end to a position or to the last one's right end. */
static double range_of(const fccs_instance *instance, const fccs_mesh *mesh, size_t first, size_t end)
{
    const fccs_segment *start = &mesh->segments[first];
    const fccs_segment *last = &mesh->segments[end - 1];
    double range = range_between(instance, start->left, last->right);

    for (size_t p = start->first_position; p < last->first_position + last->position_count; p++) {
        range = fccs_max(range, range_between(instance, start->left, instance->outputs->positions[p]));
    }
    return range;
}

/* Leaves the steps around a singular point to the junction, so that the stretch begins and ends with a panel. */
static fccs_stretch trim(const fccs_instance *instance, const fccs_mesh *mesh, size_t first, size_t end)
{
    fccs_stretch stretch = {.first = first, .end = end, .reflection_free = true};
    size_t low = first;
    size_t high = end;

    while (low < end && !mesh->segments[low].is_panel) {
        low++;
    }
    while (high > low && !mesh->segments[high - 1].is_panel) {
        high--;
    }
    if (low < end) {
        stretch.first = low > first && range_of(instance, mesh, first, low) < LEAST_RANGE ? low : first;
        stretch.end = high < end && range_of(instance, mesh, high, end) < LEAST_RANGE ? high : end;
    }
    for (size_t s = stretch.first; s < stretch.end; s++) {
        stretch.reflection_free = stretch.reflection_free && mesh->segments[s].is_panel;
    }
    stretch.left = mesh->segments[stretch.first].left;
    stretch.right = mesh->segments[stretch.end - 1].right;
    return stretch;
}

/* Makes a stretch of each part between cuts whose phase moves enough. Returns whether that pays. */
static bool collect(fccs_network *network, const fccs_mesh *mesh, const fccs_instance *instance, const bool *cuts)
{
    *network = (fccs_network){0};
    for (size_t first = 0, end = 1; first < mesh->count; first = end++) {
        while (end < mesh->count && !cuts[end]) {
            end++;
        }
        const double range = range_of(instance, mesh, first, end);
        if (range < LEAST_RANGE) {
            network->kept_range += range;
        } else if (network->count == FCCS_MOST_STRETCHES) {
            return false;
        } else {
            network->stretches[network->count++] = trim(instance, mesh, first, end);
            network->range += range;
        }
    }
    return network->range >= least_total_range[network->count] && network->range > 4 * network->kept_range;
}

/* Truncates the WKB series at one end where its terms are least. */
static bool choose_order(fccs_stretch *stretch, size_t end, const fccs_mesh *mesh, fccs_instance *instance)
{
    const fccs_segment *segment = &mesh->segments[end == 0 ? stretch->first : stretch->end - 1];
    const double x = end == 0 ? stretch->left : stretch->right;
    double least = 0.1;
    fccs_waves waves;

    if (!fccs_jet_table_init(&stretch->ends[end], instance, (fccs_jet_source){segment->left, FCCS_WAVES_ORDER}, 1, &x,
                             &instance->arena)) {
        return false;
    }
    fccs_instance_set_worst_trials(instance, segment->left, segment->right);
    fccs_waves_evaluate(&stretch->ends[end], instance, 0, &instance->trial, FCCS_WAVES_ORDER, &waves);
    for (size_t j = 1; j + 1 < FCCS_WAVES_TERMS && rvec_largest(waves.sizes[j]) < 0.1 && least > DBL_EPSILON / 16;
         j++) {
        const double omitted = fccs_max(rvec_largest(waves.sizes[j]), rvec_largest(waves.sizes[j + 1]));
        if (omitted < least) {
            least = omitted;
            stretch->orders[end] = segment->is_panel ? 2 * j + 1 : 2 * j - 1;
        }
    }
    return true;
}

bool fccs_network_divide(fccs_network *network, const fccs_mesh *mesh, fccs_instance *instance)
{
    /* If there are too many stretches, the points that reflect most weakly are ignored. */
    static const size_t orders[] = {3, 1, 0};
    bool *cuts = FCCS_NEW(&instance->arena, bool, mesh->count);
    bool pays = false;

    if (cuts == NULL) {
        return false;
    }
    if (instance->split == FCCS_SPLIT_FULL && instance->outputs->functional_count == 0 &&
        instance->wavenumber * instance->medium->most >= 4) {
        for (size_t n = 0; n < sizeof orders / sizeof *orders && !pays; n++) {
            find_cuts(instance->medium, orders[n], mesh, cuts);
            pays = collect(network, mesh, instance, cuts);
        }
    }
    network->count = pays ? network->count : 0;
    for (size_t port = 0; port < 2 * network->count; port++) {
        if (!choose_order(&network->stretches[port / 2], port % 2, mesh, instance)) {
            return false;
        }
    }
    return true;
}
