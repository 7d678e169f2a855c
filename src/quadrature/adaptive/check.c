/* Tests the interpolant off the grid. Its error there may be far above the tolerance, since much of it does not survive
 * integration, so it is held against what the open blocks predict. The even and odd parts along one dimension are held
 * against the blocks of that dimension alone, which lets a small coupling of late dimensions show beside large early
 * ones. */
#include "base/error.h"
#include "quadrature/adaptive/state.h"

#define PROBE_MARGIN 2.0
#define PART_MARGIN 4.0
/* Many surpluses of unlike sign add up like their 2-norm; this many times it is seldom passed. */
#define LENGTHS 4.0
/* The error is at most the volume times the mean residual, which this many times the largest one seen exceeds. */
#define RESIDUAL_MARGIN 4.0
/* A suspect is this near to an alarm, and this far above the negligible. */
#define SUSPECT_RATIO 0.02
#define SUSPECT_SIZE 30.0
#define TOKEN_PROBES 4 /* with fewer, not even the integrand's size is known */

/* The largest residuals of one channel. */
typedef struct {
    double negligible; /* what the reported error covers anyway */
    double seen;
    double unexplained;
} findings;

void fccs_cover_add(fccs_cover *cover, double size)
{
    cover->sum += size;
    cover->length = fccs_modulus(CMPLX(cover->length, size));
}

void fccs_block_parts(const fccs_adaptive *s, uint32_t member, size_t axis, size_t channel, double parts[2])
{
    const fccs_member *m = &s->set.members[member];
    const double *surplus = fccs_interpolant_surpluses(&s->interpolant, member);
    int bits = 0;
    double even = 0;
    double odd = 0;

    for (size_t a = axis; a < m->active; a++) {
        bits += fccs_level_bits(FCCS_FIRST_MIDPOINT, m->axes[a].level);
    }
    const size_t run = ((size_t)1 << bits) / 2;
    for (size_t n = 0; n < m->nodes / 2; n++) {
        const double *pair = surplus + (n + (n & ~(run - 1))) * s->work->width;
        even = fccs_max(even, fccs_channel_size(pair, s->work->parts, channel));
        odd = fccs_max(odd, fccs_channel_size(pair + run * s->work->width, s->work->parts, channel));
    }
    const bool surveyed = fccs_is_surveyed(m);
    const double *effects = s->surveys[channel].effects + 2 * (size_t)m->axes[0].dim;
    parts[0] += surveyed ? fccs_max(even, effects[0]) : even;
    parts[1] += surveyed ? fccs_max(odd, effects[1]) : odd;
}

double fccs_explained(const fccs_adaptive *s, const fccs_alarm *alarm, fccs_cover cover, double own, double magnitude)
{
    const fccs_survey *survey = &s->surveys[alarm->channel];
    const double centre = s->blocks[0].numbers[alarm->channel];
    const double roundoffs = 64 + 8 * sqrt((double)s->block_count) + ldexp(1, s->set.top_level);
    const double noise = fccs_sample_noise(s, alarm->channel, fccs_max(magnitude, centre)) +
                         (s->work->problem->analytic ? DBL_EPSILON * survey->scale : 0);
    /* Surpluses are measured around the centre; where f is larger, so is what they leave out. */
    const double swell = fccs_max(1, magnitude / fccs_max(fccs_max(centre, survey->typical), DBL_MIN));
    const double all = swell * fccs_min(cover.sum, LENGTHS * cover.length);

    if (alarm->dim == FCCS_ABSENT) {
        return PROBE_MARGIN * all + roundoffs * noise;
    }
    return PART_MARGIN * (swell * own + survey->shares[2 * alarm->dim + (uint32_t)alarm->parity] * all) +
           roundoffs * noise;
}

bool fccs_interpolate(fccs_adaptive *s, uint32_t member, const fccs_real16 *coords, fccs_real16 *values)
{
    const fccs_member *m = &s->set.members[member];
    const fccs_real16 *bases[FCCS_MAX_AXES];

    if (!FCCS_RESERVE(s->tensors, s->tensor_capacity, FCCS_BATCH * (size_t)m->nodes)) {
        return false;
    }
    fccs_real16 *room = (fccs_real16 *)s->tensors;
    for (size_t a = 0; a < m->active; room += fccs_level_size(m->axes[a++].level)) {
        const fccs_axis *axis = s->work->domain.axes[m->axes[a].dim];
        axis->kind->basis(axis, m->axes[a].level, &coords[a], room);
        bases[a] = room;
    }
    return fccs_evaluate_block_with(&s->evaluator, member, bases, values, NULL);
}

static bool fit_probes(fccs_adaptive *s, uint32_t member)
{
    const fccs_member *m = &s->set.members[member];
    const fccs_probes *p = &s->probes;
    fccs_real16 coords[FCCS_MAX_AXES];

    for (size_t first = 0; first < p->count; first += FCCS_BATCH) {
        for (size_t a = 0; a < m->active; a++) {
            const double *row = p->points + m->axes[a].dim * p->count + first;
            if (first + FCCS_BATCH <= p->count) {
                memcpy(coords[a].at, row, sizeof coords[a].at);
            } else {
                coords[a] = (fccs_real16){{0}};
                memcpy(coords[a].at, row, (p->count - first) * sizeof *row);
            }
        }
        if (!fccs_interpolate(s, member, coords, p->fits + first / FCCS_BATCH * s->work->width)) {
            return false;
        }
    }
    return true;
}

/* A block vanishes where any of its coordinates is at the centre, so its parts along an axis need only the base and
 * that reflection. Each base takes an equal share of the spots: itself, then as many reflections as fit. */
static bool fit_parts(fccs_adaptive *s, uint32_t member, size_t first_axis, fccs_real16 *values)
{
    const fccs_member *m = &s->set.members[member];
    const fccs_probes *p = &s->probes;
    const size_t lanes = s->work->width;
    const size_t share = FCCS_BATCH / p->bases;
    const size_t end = fccs_min_size(m->active, first_axis + share - 1);
    fccs_real16 coords[FCCS_MAX_AXES];

    for (size_t a = 0; a < m->active; a++) {
        for (size_t b = 0; b < p->bases; b++) {
            const double t = p->base_points[b * s->set.dim + m->axes[a].dim];
            for (size_t n = 0; n < share; n++) {
                coords[a].at[b * share + n] = n > 0 && n + first_axis == a + 1 ? -t : t;
            }
        }
    }
    memset(values, 0, lanes * sizeof *values);
    if (!fccs_interpolate(s, member, coords, values)) {
        return false;
    }
    for (size_t b = 0; b < p->bases; b++) {
        for (size_t a = first_axis; a < end; a++) {
            double *fits = p->part_fits + (b * s->set.dim + m->axes[a].dim) * 2 * lanes;
            for (size_t n = 0; n < lanes; n++) {
                const double *at = values[n].at + b * share;
                fits[n] += 0.5 * (at[0] + at[1 + a - first_axis]);
                fits[lanes + n] += 0.5 * (at[0] - at[1 + a - first_axis]);
            }
        }
    }
    return end == m->active || fit_parts(s, member, end, values);
}

static double distance(const double *a, const double *b, size_t stride, size_t parts)
{
    return fabs(a[0] - b[0]) + (parts == 2 ? fabs(a[1] - b[stride]) : 0);
}

static void raise_alarm(fccs_adaptive *s, const fccs_alarm *alarm, findings *found)
{
    if (s->alarm_count < FCCS_MOST_ALARMS) {
        s->alarms[s->alarm_count++] = *alarm;
    }
    found->unexplained = fccs_max(found->unexplained, alarm->residual);
}

/* However small, an unexplained residual counts: it may be the foot of a peak. Only the worst is chased. */
static void check_probes(fccs_adaptive *s, size_t c, fccs_cover cover, findings *found)
{
    const fccs_probes *p = &s->probes;
    const size_t lanes = s->work->width;
    const size_t parts = s->work->parts;
    fccs_alarm worst = {.residual = 0};

    for (size_t n = 0; n < p->count; n++) {
        const double *fit = &p->fits[n / FCCS_BATCH * lanes + c * parts].at[n % FCCS_BATCH];
        const fccs_alarm alarm = {
            n, FCCS_ABSENT, 0, c, distance(p->values + n * lanes + c * parts, fit, FCCS_BATCH, parts), 1};
        found->seen = fccs_max(found->seen, alarm.residual);
        if (alarm.residual > worst.residual &&
            alarm.residual > fccs_explained(s, &alarm, cover, 0, fccs_channel_size(p->values + n * lanes, parts, c))) {
            worst = alarm;
        }
    }
    if (worst.residual > 0) {
        raise_alarm(s, &worst, found);
    }
}

/* `negligible` is the residual that the reported error covers anyway, and `reach` each dimension's highest frequency.
 */
static void check_parts(fccs_adaptive *s, size_t c, fccs_cover cover, const double *own, const double *reach,
                        findings *found)
{
    const fccs_probes *p = &s->probes;
    const size_t lanes = s->work->width;
    const size_t parts = s->work->parts;

    for (size_t b = 0; b < p->bases; b++) {
        const double magnitude = fccs_channel_size(p->base_values + b * lanes, parts, c);
        for (size_t n = 0; n < 2 * s->set.dim; n++) {
            const size_t at = (2 * b * s->set.dim + n) * lanes + c * parts;
            fccs_alarm alarm = {
                b, (uint32_t)(n / 2), (int)(n % 2), c, distance(p->parts + at, p->part_fits + at, 1, parts), 0};
            const double weighted = alarm.residual * (n % 2 == 0 ? 1 : fccs_min(1, reach[n / 2]));
            if (weighted > found->negligible) {
                alarm.ratio = alarm.residual / fccs_explained(s, &alarm, cover, own[n], magnitude);
            }
            if (alarm.ratio > 1) {
                raise_alarm(s, &alarm, found);
            } else if (weighted > SUSPECT_SIZE * found->negligible &&
                       alarm.ratio > fccs_max(SUSPECT_RATIO, s->suspect.ratio)) {
                s->suspect = alarm;
            }
        }
    }
}

static void check_channel(fccs_adaptive *s, size_t c, double *own, const double *reach, findings *found)
{
    fccs_cover cover = {0, 0};

    memset(own, 0, 2 * s->set.dim * sizeof *own);
    for (size_t o = 0; o < s->open_count; o++) {
        const fccs_member *m = &s->set.members[s->open[o]];
        fccs_cover_add(&cover, s->blocks[s->open[o]].numbers[c]);
        for (size_t a = 0; a < m->active && s->probes.bases > 0; a++) {
            fccs_block_parts(s, s->open[o], a, c, own + 2 * (size_t)m->axes[a].dim);
        }
    }
    /* An analytic channel has no narrow peaks, so one that is all but absent from the integrals needs no check. */
    if (!s->work->problem->analytic || s->work->peaks[c] > found->negligible) {
        check_probes(s, c, cover, found);
        check_parts(s, c, cover, own, reach, found);
    } else {
        found->seen = s->work->peaks[c];
    }
    if (found->seen > s->crudeness * s->surveys[c].typical) {
        s->crudest = c;
        s->crudeness = found->seen / s->surveys[c].typical;
    }
}

static void check_channels(fccs_adaptive *s)
{
    const fccs_problem *problem = s->work->problem;
    const size_t dim = problem->dim;
    double *own = s->scratch;
    double *reach = own + 2 * dim;
    findings *found = (findings *)(reach + dim);

    memset(reach, 0, dim * sizeof *reach);
    for (size_t n = 0; n < problem->wave_count * dim; n++) {
        reach[n % dim] = fccs_max(reach[n % dim], fabs(s->frequencies.entries[s->frequencies.entry_of[n]].frequency));
    }
    for (size_t c = 0; c < problem->channel_count; c++) {
        const double unchecked = s->probes.count >= TOKEN_PROBES ? 2 * s->work->peaks[c] : INFINITY;
        found[c] = (findings){INFINITY, 0, s->probes.token ? unchecked : 0};
    }
    for (size_t t = 0; t < problem->term_count; t++) {
        const fccs_term *term = &problem->terms[t];
        const double covered = s->open_errors[term->integral] + s->fixed_errors[term->integral];
        found[term->channel].negligible = fmin(found[term->channel].negligible,
                                               0.1 * covered / (fccs_modulus(s->frequencies.factors[t]) * s->gains[t]));
    }
    for (size_t c = 0; c < problem->channel_count; c++) {
        if (s->surveys[c].counts) {
            check_channel(s, c, own, reach, &found[c]);
        }
    }
    for (size_t t = 0; t < problem->term_count; t++) {
        const fccs_term *term = &problem->terms[t];
        const double weight = fccs_modulus(term->coefficient) * s->frequencies.volume;
        s->accounts[term->integral].doubt += weight > 0 ? weight * found[term->channel].unexplained : 0;
        s->accounts[term->integral].seen += weight * (RESIDUAL_MARGIN * found[term->channel].seen);
    }
}

fccs_status fccs_check(fccs_adaptive *s, bool *complete, fccs_error *error)
{
    const size_t room = 3 * s->set.dim + 3 * s->work->problem->channel_count + FCCS_BATCH * s->work->width;

    if (!FCCS_RESERVE(s->scratch, s->scratch_capacity, room)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (; s->probes.fitted < s->block_count && *complete; s->probes.fitted++) {
        const uint32_t member = (uint32_t)s->probes.fitted;
        if (!fit_probes(s, member) || (s->probes.bases > 0 && !fit_parts(s, member, 0, (fccs_real16 *)s->scratch))) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        FCCS_TRY(fccs_poll_after(s, member, complete, error));
    }
    if (!*complete) {
        return FCCS_OK;
    }
    s->alarm_count = 0;
    s->suspect.ratio = s->crudeness = 0;
    for (size_t n = 0; n < s->work->problem->integral_count; n++) {
        s->accounts[n].doubt = s->accounts[n].seen = 0;
    }
    check_channels(s);
    return FCCS_OK;
}
