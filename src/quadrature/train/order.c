#include "quadrature/train/order.h"

#include "base/error.h"

/* A piece is this header, a coordinate for each active dimension, its nodes, and the active dimensions unless all are.
 *
 * A fibre is too short to fill a sampler's vectors. So a piece that leaves the centre in half of the dimensions is
 * given all of them, and such pieces are sampled together as one patch. */
typedef struct {
    uint32_t count;
    uint32_t active;
    uint32_t free; /* the place of the axis among the active dimensions, or `active` for a single point */
    uint32_t lenient;
} piece_header;

enum {
    HEADER_WORDS = sizeof(piece_header) / sizeof(uint64_t)
};

static size_t active_of(size_t dim, const fccs_fibre_request *request)
{
    const size_t active =
        fccs_link_length(request->prefix) + fccs_link_length(request->suffix) + (request->nodes != NULL);

    return 2 * active >= dim ? dim : active;
}

static size_t piece_words(size_t dim, size_t active, size_t count)
{
    return HEADER_WORDS + active + count + (active == dim ? 0 : (active + 1) / 2);
}

size_t fccs_order_words(size_t dim, const fccs_fibre_request *request, size_t count)
{
    return piece_words(dim, active_of(dim, request), count);
}

/* These two return the place of the axis. */
static size_t write_all_coordinates(const fccs_domain *domain, const fccs_fibre_request *request, double *coords)
{
    memcpy(coords, domain->centre, domain->dim * sizeof *coords);
    for (const fccs_link *link = request->prefix; link != NULL; link = link->next) {
        coords[link->dim] = link->y;
    }
    for (const fccs_link *link = request->suffix; link != NULL; link = link->next) {
        coords[link->dim] = link->y;
    }
    return request->axis;
}

static size_t write_active_coordinates(const fccs_fibre_request *request, double *coords, uint32_t *dims)
{
    const size_t before = fccs_link_length(request->prefix);
    size_t at = before;

    for (const fccs_link *link = request->prefix; link != NULL; link = link->next) {
        dims[--at] = link->dim;
        coords[at] = link->y;
    }
    at = before;
    if (request->nodes != NULL) {
        dims[at] = (uint32_t)request->axis;
        coords[at++] = 0;
    }
    for (const fccs_link *link = request->suffix; link != NULL; link = link->next) {
        dims[at] = link->dim;
        coords[at++] = link->y;
    }
    return before;
}

bool fccs_order_add(fccs_message *order, const fccs_domain *domain, const fccs_fibre_request *request, size_t first,
                    size_t count, bool lenient)
{
    const size_t active = active_of(domain->dim, request);
    const size_t length = piece_words(domain->dim, active, count);
    uint64_t *words = fccs_message_extend(order, length);

    if (words == NULL) {
        return false;
    }
    /* A single point has no node, and the dimensions may not fill their last word. */
    words[HEADER_WORDS + active] = words[length - 1] = 0;
    double *coords = (double *)(words + HEADER_WORDS);
    const size_t axis = active == domain->dim
                            ? write_all_coordinates(domain, request, coords)
                            : write_active_coordinates(request, coords, (uint32_t *)(coords + active + count));
    const piece_header header = {(uint32_t)count, (uint32_t)active, (uint32_t)(request->nodes != NULL ? axis : active),
                                 lenient};
    memcpy(words, &header, sizeof header);
    if (request->nodes != NULL) {
        memcpy(coords + active, request->nodes + first, count * sizeof *coords);
    }
    return true;
}

static piece_header header_of(const uint64_t *piece)
{
    piece_header header;

    memcpy(&header, piece, sizeof header);
    return header;
}

/* Writes a piece's points into the rows of a patch, which are `stride` apart. */
FCCS_VECTORISED static void spread(piece_header header, const double *restrict fixed, size_t stride,
                                   double *restrict coords)
{
    const size_t count = header.count;

    for (size_t a = 0; a < header.active && count < 4; a++) {
        coords[a * stride] = coords[a * stride + count / 2] = coords[a * stride + count - 1] = fixed[a];
    }
    /* The last four points may overlap those before. */
    for (size_t p = 0; p < count && count >= 4; p += 4) {
        double *column = coords + fccs_min_size(p, count - 4);
        for (size_t a = 0; a < header.active; a++) {
            *(fccs_real4 *)(column + a * stride) = (fccs_real4){fixed[a], fixed[a], fixed[a], fixed[a]};
        }
    }
    if (header.free < header.active) {
        memcpy(coords + header.free * stride, fixed + header.active, count * sizeof *coords);
    }
}

/* Adds one patch to the loader's batch, from the pieces that start at `piece`. Returns the end of those it took. */
static const uint64_t *load_patch(fccs_loader *loader, const uint64_t *piece, const uint64_t *end)
{
    const size_t dim = loader->batch.dim;
    const piece_header first = header_of(piece);
    const uint64_t *next = piece + piece_words(dim, first.active, first.count);
    size_t count = first.count;

    while (first.active == dim && next < end && header_of(next).active == dim &&
           loader->batch.count + count + header_of(next).count <= loader->capacity) {
        count += header_of(next).count;
        next += piece_words(dim, dim, header_of(next).count);
    }
    const uint32_t *dims =
        first.active == dim ? loader->all_dims : (const uint32_t *)(piece + HEADER_WORDS + first.active + first.count);
    double *coords = fccs_loader_add_patch(loader, count, first.active, dims);
    while (piece < next) {
        const piece_header header = header_of(piece);
        spread(header, (const double *)(piece + HEADER_WORDS), count, coords);
        coords += header.count;
        piece += piece_words(dim, header.active, header.count);
    }
    return next;
}

static fccs_status flush(fccs_loader *loader, fccs_message *reply, fccs_error *error)
{
    double *samples = fccs_message_extend(reply, loader->batch.count * loader->work->problem->sampler.width);

    return samples == NULL ? FCCS_OUT_OF_MEMORY(error) : fccs_loader_sample(loader, 0, samples, error);
}

fccs_status fccs_order_sample(void *context, const uint64_t *order, size_t words, fccs_message *reply,
                              fccs_error *error)
{
    fccs_loader *loader = context;

    loader->lenient = header_of(order).lenient != 0;
    for (const uint64_t *piece = order; piece < order + words; piece = load_patch(loader, piece, order + words)) {
        if (loader->batch.count + header_of(piece).count > loader->capacity) {
            FCCS_TRY(flush(loader, reply, error));
        }
    }
    return flush(loader, reply, error);
}
