/* From an alarm to the blocks that explain it. Coordinates go back to the centre by halves for as long as the alarm
 * stays; those that cannot are the dimensions that interact. */
#include "base/error.h"
#include "quadrature/adaptive/state.h"

#include <stdlib.h>

/* A move must keep this much of the residual, or the search would wander off to some lesser one. */
#define KEPT_SHARE 0.02
#define SUSPECT_KEPT_SHARE 0.3

enum {
    SUSPECT_NODES = 1000,
    MOST_DIMS = 16 /* that interact; the grid below them has 3^16 nodes */
};

typedef struct {
    fccs_adaptive *state;
    fccs_alarm alarm;
    const double *start; /* the alarm's point, every `stride` doubles */
    size_t stride;
    double *point;
    double *values; /* 3 x lanes */
    fccs_real16 *fits;
    bool *chased; /* by dimension, in this round */
    size_t kept;
    bool failed; /* too many dimensions, or no samples left */
    bool complete;
} search;

/* The point; and for an alarm on a dimension, its reflection there, and the same with that coordinate at the centre. */
static double coordinate(const search *h, size_t j, size_t variant)
{
    return j != h->alarm.dim || variant == 0 ? h->point[j] : variant == 1 ? -h->point[j] : 0;
}

static void generate(const void *context, size_t first, size_t count, double *points)
{
    const search *h = context;

    for (size_t n = 0; n < h->state->set.dim * count; n++) {
        points[n] = coordinate(h, n / count, first + n % count);
    }
}

/* The interpolant at the three variants, and the open blocks that do not vanish there. */
static bool fit(const search *h, fccs_real16 *fits, fccs_cover *cover, double own[2])
{
    fccs_adaptive *s = h->state;
    fccs_real16 coords[FCCS_MAX_AXES];

    for (uint32_t member = 0; member < s->block_count; member++) {
        const fccs_member *m = &s->set.members[member];
        size_t a = 0;
        while (a < m->active && h->point[m->axes[a].dim] != 0) {
            a++;
        }
        if (a < m->active) {
            continue;
        }
        const bool open = !s->blocks[member].expanded;
        for (a = 0; a < m->active; a++) {
            const size_t j = m->axes[a].dim;
            coords[a] = (fccs_real16){{coordinate(h, j, 0), coordinate(h, j, 1), coordinate(h, j, 2)}};
            if (open && j == h->alarm.dim) {
                fccs_block_parts(s, member, a, h->alarm.channel, own);
            }
        }
        fccs_cover_add(cover, open ? s->blocks[member].numbers[h->alarm.channel] : 0);
        if (!fccs_interpolate(s, member, coords, fits)) {
            return false;
        }
    }
    return true;
}

static fccs_status still_alarms(search *h, bool *alarms, fccs_error *error)
{
    fccs_adaptive *s = h->state;
    const size_t parts = s->work->parts;
    fccs_cloud cloud = {{{h->alarm.dim, 0}}, h->alarm.dim == FCCS_ABSENT ? 1 : 3, generate, h};
    fccs_real16 *fits = memset(h->fits, 0, s->work->width * sizeof *fits);
    fccs_cover cover = {0, 0};
    double own[2] = {0, 0};
    double residual = 0;

    *alarms = false;
    if (s->set.nodes + cloud.count > s->set.node_limit) {
        h->failed = true;
        return FCCS_OK;
    }
    s->set.node_limit -= cloud.count;
    for (size_t j = 0; j < s->set.dim; j++) {
        cloud.key = fccs_key_add_double(cloud.key, h->point[j]);
    }
    fccs_fetch_cloud(&s->fetcher, &cloud);
    FCCS_TRY(fccs_fetch_run(&s->fetcher, &h->complete, error));
    if (!h->complete) {
        h->failed = true;
        return FCCS_OK;
    }
    fccs_fetch_read(&s->fetcher, cloud.count, h->values);
    if (!fit(h, fits, &cover, own)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t part = 0; part < parts; part++) {
        static const double functionals[3][3] = {{0.5, 0.5, -1}, {0.5, -0.5, 0}, {1, 0, 0}};
        double sum = 0;
        for (size_t v = 0; v < cloud.count; v++) {
            sum += functionals[cloud.count == 1 ? 2 : h->alarm.parity][v] *
                   (h->values[v * s->work->width + h->alarm.channel * parts + part] -
                    fits[h->alarm.channel * parts + part].at[v]);
        }
        residual += fabs(sum);
    }
    const double magnitude = fccs_channel_size(h->values, parts, h->alarm.channel);
    const double explained = fccs_explained(s, &h->alarm, cover, own[h->alarm.parity], magnitude);
    *alarms = h->alarm.ratio < 1 ? residual > SUSPECT_KEPT_SHARE * h->alarm.residual
                                 : residual > KEPT_SHARE * h->alarm.residual && residual > explained;
    return FCCS_OK;
}

static void place(search *h, size_t first, size_t end, bool centred)
{
    for (size_t j = first; j < end; j++) {
        h->point[j] = centred && j != h->alarm.dim ? 0 : h->start[j * h->stride];
    }
}

static fccs_status narrow(search *h, size_t first, size_t end, fccs_error *error)
{
    bool alarms = false;

    /* The centre itself is a node, and the alarm's own dimension stays. */
    if (h->failed || (end - first == 1 && first == h->alarm.dim)) {
        return FCCS_OK;
    }
    if (end - first < h->state->set.dim || h->alarm.dim != FCCS_ABSENT) {
        place(h, first, end, true);
        FCCS_TRY(still_alarms(h, &alarms, error));
    }
    if (alarms) {
        return FCCS_OK;
    }
    place(h, first, end, false);
    if (end - first == 1) {
        h->failed = h->failed || ++h->kept >= MOST_DIMS;
        return FCCS_OK;
    }
    FCCS_TRY(narrow(h, (first + end) / 2, end, error));
    return narrow(h, first, (first + end) / 2, error);
}

/* Adds the lowest block of the dimensions that are left, or if it is there, raises all of theirs by one level. */
static void reveal(search *h)
{
    fccs_adaptive *s = h->state;
    uint32_t lowest = 0;
    size_t active = 0;

    for (uint32_t j = 0; j < s->set.dim && lowest != FCCS_ABSENT; j++) {
        if (h->point[j] != 0) {
            lowest = fccs_index_set_grow(&s->set, lowest, j);
            h->chased[j] = true;
            active++;
        }
    }
    for (uint32_t member = lowest; member < s->block_count; member++) {
        const fccs_member m = s->set.members[member];
        bool same = m.active == active;
        for (size_t a = 0; a < m.active && same; a++) {
            same = h->point[m.axes[a].dim] != 0;
        }
        for (size_t a = 0; a < m.active && same; a++) {
            fccs_index_set_grow(&s->set, member, m.axes[a].dim);
        }
    }
}

static fccs_status chase(search *h, const fccs_alarm *alarm, fccs_error *error)
{
    const fccs_probes *p = &h->state->probes;
    const size_t dim = h->state->set.dim;

    h->alarm = *alarm;
    h->start = alarm->dim == FCCS_ABSENT ? p->points + alarm->point : p->base_points + alarm->point * dim;
    h->stride = alarm->dim == FCCS_ABSENT ? p->count : 1;
    h->kept = 0;
    place(h, 0, dim, false);
    FCCS_TRY(narrow(h, 0, dim, error));
    if (!h->failed) {
        reveal(h);
    }
    return h->state->set.arena.failed ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
}

static fccs_status chase_all(search *h, fccs_error *error)
{
    fccs_adaptive *s = h->state;
    const size_t members = s->set.count;

    /* A mere suspicion is worth only a little more work. */
    if (s->alarm_count == 0) {
        s->set.node_limit = fccs_min_size(s->set.node_limit, s->set.nodes + s->set.nodes / 4 + SUSPECT_NODES);
        return chase(h, &s->suspect, error);
    }
    for (size_t n = 0; n < s->alarm_count && !h->failed && s->set.count <= 2 * members; n++) {
        /* The first alarm of a coupling does for its others. */
        if (s->alarms[n].dim == FCCS_ABSENT ? s->set.count == members : !h->chased[s->alarms[n].dim]) {
            FCCS_TRY(chase(h, &s->alarms[n], error));
        }
    }
    return h->complete && s->set.count == members ? fccs_refine_channel(s, h->alarm.channel, s->set.nodes / 4, error)
                                                  : FCCS_OK;
}

fccs_status fccs_chase(fccs_adaptive *s, bool *complete, fccs_error *error)
{
    fccs_arena arena = {0};
    search h = {.state = s,
                .point = FCCS_NEW(&arena, double, s->set.dim),
                .values = FCCS_NEW(&arena, double, 3 * s->work->width),
                .fits = FCCS_NEW(&arena, fccs_real16, s->work->width),
                .chased = FCCS_NEW(&arena, bool, s->set.dim),
                .complete = true};
    const fccs_status status = arena.failed ? FCCS_OUT_OF_MEMORY(error) : chase_all(&h, error);

    *complete = h.complete;
    fccs_arena_free(&arena);
    return status;
}
