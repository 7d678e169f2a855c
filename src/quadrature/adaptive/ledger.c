/* A block's share of each term, and its indicator: a bound on that share in which nothing can cancel, widened by what
 * the dimensions in which it is inactive may add. */
#include "quadrature/adaptive/state.h"

#define MARGIN 1.5
#define ROUGH_MARGIN 4.0
#define HEDGE 10.0
#define SHARE_MARGIN 2.0
#define LEAST_BOUND 0.05
#define JITTER_MARGIN 3.0

enum {
    INNER_NODES = 16 /* the last axes are multiplied out to at least this many */
};

/* A quartet of terms. The sums leave out `factor` and `mean`. */
struct fccs_ledger {
    fccs_real4 mean;   /* the product of the level-1 weights */
    fccs_real4 factor; /* the modulus of the frequencies's; 0 in a lane that only fills up */
    fccs_real4 gain;
    fccs_real4 sums[2]; /* real and imaginary */
    fccs_real4 lost[2]; /* their rounding errors */
    fccs_real4 moduli;  /* of the shares */
    fccs_real4 quiet;   /* bounds on the blocks that are down to round-off */
    fccs_real4 jitter;  /* the samples' round-off, added in squares */
    uint32_t channels[4];
    uint32_t integrals[4];
};

/* A product of axes' weights, and of their bounds. */
typedef struct {
    size_t count;
    fccs_real4 *weights;
    fccs_real4 *bounds;
} tensor;

/* One block for one quartet. */
typedef struct {
    const fccs_verdict *verdicts[4];
    tensor inner;
    tensor outer;
    fccs_real4 length;
    fccs_real4 credit;    /* by which the bound is too large */
    fccs_real4 predicted; /* the least indicator that a parent suggests */
    fccs_real4 sums[3];   /* real, imaginary, and the bound */
} entry;

static void open_term(fccs_adaptive *s, size_t q, int i)
{
    const fccs_problem *problem = s->work->problem;
    const fccs_term *term = fccs_quartet_term(problem, q, i);
    const size_t t = (size_t)(term - problem->terms);
    struct fccs_ledger *ledger = &s->ledgers[q];
    double mean = 1;
    double gain = 1;

    for (uint32_t j = 0; j < problem->dim; j++) {
        const double weight =
            fccs_frequency_mean(&s->frequencies.entries[s->frequencies.entry_of[term->wave * problem->dim + j]]);
        const fccs_real4 *bounds = fccs_band_of(&s->bands, (fccs_index_entry){j, 2}, q)->numbers + 2;
        const double *shares = s->surveys[term->channel].shares + 2 * (size_t)j;
        const double growth = 1 + shares[0] * bounds[0][i] + shares[1] * bounds[1][i];
        s->growths[q * problem->dim + j][i] = growth;
        mean *= weight;
        gain = fccs_min(gain * fabs(weight) * growth, 1e100);
    }
    const double factor = fccs_modulus(s->frequencies.factors[t]);
    ledger->mean[i] = mean;
    ledger->factor[i] = t == 4 * q + (size_t)i ? factor : 0;
    ledger->gain[i] = s->gains[t] = gain;
    ledger->channels[i] = (uint32_t)term->channel;
    ledger->integrals[i] = (uint32_t)term->integral;
    s->work->underflow = s->work->underflow || (fabs(mean) * factor < DBL_MIN && fabs(mean) < 1e-100);
}

bool fccs_open_ledgers(fccs_adaptive *s)
{
    const fccs_problem *problem = s->work->problem;

    s->ledgers = FCCS_NEW(&s->work->arena, struct fccs_ledger, fccs_quartets(problem));
    s->growths = FCCS_NEW(&s->work->arena, fccs_real4, fccs_quartets(problem) * problem->dim);
    s->gains = FCCS_NEW(&s->work->arena, double, problem->term_count);
    s->bare_indicators = FCCS_NEW(&s->work->arena, double, problem->dim * problem->integral_count);
    for (uint32_t j = 0; j < problem->dim; j++) {
        if (s->work->arena.failed || !fccs_need_bands(&s->bands, (fccs_index_entry){j, 2})) {
            return false;
        }
    }
    for (size_t n = 0; n < 4 * fccs_quartets(problem); n++) {
        open_term(s, n / 4, (int)(n % 4));
    }
    return true;
}

/* Multiplies by one more axis, which runs slower than the others. The lanes of `flatness` that are not 0 take the flat
 * weights times it in place of the bounds. */
FCCS_KERNEL void extend(tensor *t, size_t nodes, const fccs_band *band, const double *flat, const fccs_real4 *flatness)
{
    for (size_t p = nodes; p-- > 0;) {
        const fccs_real4 weight = band->numbers[p];
        fccs_real4 bound = band->numbers[nodes + p];
        if (flat != NULL) {
            FCCS_EACH_LANE (i, 4) {
                bound[i] = (*flatness)[i] != 0 ? flat[p] * (*flatness)[i] : bound[i];
            }
        }
        for (size_t n = 0; n < t->count; n++) {
            t->weights[p * t->count + n] = t->weights[n] * weight;
            t->bounds[p * t->count + n] = t->bounds[n] * bound;
        }
    }
    t->count *= nodes;
}

FCCS_KERNEL void add_axis(const fccs_adaptive *s, const fccs_member *m, size_t a, size_t q, entry *e)
{
    const fccs_index_entry axis = m->axes[a];
    const fccs_band *band = fccs_band_of(&s->bands, axis, q);
    const size_t nodes = 2 * fccs_level_pairs(axis.level);
    const fccs_real4 growth = s->growths[q * s->set.dim + axis.dim];
    fccs_real4 flatness = {0};
    fccs_real4 credit = growth;
    bool flat = false;

    if (axis.level == 2) {
        const double *parent = fccs_block_indicators(s, &s->blocks[m->parents[a]]);
        const uint32_t *at = s->ledgers[q].integrals;
        const fccs_real4 predicted =
            (fccs_real4){parent[at[0]], parent[at[1]], parent[at[2]], parent[at[3]]} * (1 - 1 / growth);
        FCCS_EACH_LANE (i, 4) {
            e->predicted[i] = fccs_min(e->predicted[i], predicted[i]);
        }
    }
    for (int i = 0; i < 4 && axis.level > 2; i++) {
        const bool rough = (e->verdicts[i]->rough >> a & 1) != 0;
        /* Oscillation damps only what is resolved: a jump or a resonance passes it. So it earns no credit on a rough
         * axis, nor on the axes through the centre, which are cheap enough to be resolved outright. */
        if (!e->verdicts[i]->quiet &&
            ((m->active == 1 && !s->work->problem->smooth) || (rough && band->frequency[i] > 1))) {
            flatness[i] = band->undamping[i];
            flat = true;
        } else if (axis.level > 3 && !rough && band->frequency[i] <= (double)nodes / 2) {
            /* Resolved surpluses alternate in sign from node to node, and a slow oscillator averages them away. */
            credit[i] *= axis.level == 4 ? 3 : 10;
        }
    }
    extend(e->inner.count < INNER_NODES ? &e->inner : &e->outer, nodes, band, flat ? s->bands.flat[axis.level] : NULL,
           &flatness);
    e->credit *= credit;
    e->length *= band->length;
}

#define ACROSS(v, array, n) ((fccs_real4){(v)[0]->array[n], (v)[1]->array[n], (v)[2]->array[n], (v)[3]->array[n]})

FCCS_KERNEL void contract(entry *e, bool one_channel)
{
    const fccs_verdict *const *v = e->verdicts;

    for (size_t o = 0, node = 0; o < e->outer.count; o++) {
        fccs_real4 real = {0};
        fccs_real4 imaginary = {0};
        fccs_real4 bound = {0};
        for (size_t n = 0; n < e->inner.count; n++, node++) {
            real += one_channel ? e->inner.weights[n] * v[0]->real[node] : e->inner.weights[n] * ACROSS(v, real, node);
            imaginary += one_channel ? e->inner.weights[n] * v[0]->imaginary[node]
                                     : e->inner.weights[n] * ACROSS(v, imaginary, node);
            bound += one_channel ? e->inner.bounds[n] * v[0]->sizes[node] : e->inner.bounds[n] * ACROSS(v, sizes, node);
        }
        e->sums[0] += real * e->outer.weights[o];
        e->sums[1] += imaginary * e->outer.weights[o];
        e->sums[2] += bound * e->outer.bounds[o];
    }
}

/* An analytic channel has no kink for the cancellation within a block to hide, so part of it is believed. */
FCCS_KERNEL void credit_cancellation(entry *e)
{
    FCCS_EACH_LANE (i, 4) {
        const double share = fabs(e->sums[0][i]) + fabs(e->sums[1][i]);
        const double believed = fccs_max(SHARE_MARGIN * share, LEAST_BOUND * e->sums[2][i]);
        e->credit[i] *= believed < e->sums[2][i] && believed > 0 ? e->sums[2][i] / believed : 1;
    }
}

FCCS_KERNEL void post(const entry *e, struct fccs_ledger *ledger, double *indicators)
{
    const fccs_verdict *const *v = e->verdicts;
    const fccs_real4 jitter = e->length * (fccs_real4){v[0]->noise, v[1]->noise, v[2]->noise, v[3]->noise};
    const fccs_real4 bound = e->sums[2] * (ledger->gain / e->credit) * ledger->factor;

    for (int part = 0; part < 2; part++) {
        const fccs_real4 sum = ledger->sums[part] + e->sums[part];
        const fccs_real4 taken = sum - ledger->sums[part];
        ledger->lost[part] += (ledger->sums[part] - (sum - taken)) + (e->sums[part] - taken);
        ledger->sums[part] = sum;
    }
    FCCS_EACH_LANE (i, 4) {
        const double larger = fccs_max(fccs_max(ledger->jitter[i], jitter[i]), DBL_MIN);
        const double ratio = fccs_min(ledger->jitter[i], jitter[i]) / larger;
        ledger->jitter[i] = fccs_max(ledger->jitter[i], jitter[i]) * sqrt(1 + ratio * ratio);
        ledger->moduli[i] += fabs(e->sums[0][i]) + fabs(e->sums[1][i]);
    }
    for (int i = 0; i < 4; i++) {
        if (v[i]->quiet) {
            ledger->quiet[i] += e->sums[2][i];
            continue;
        }
        const double own = bound[i] * (v[i]->rough != 0 ? ROUGH_MARGIN : MARGIN);
        /* A surplus can be small by accident. One that is far below what its parents predict is partly disbelieved. */
        const double hedge = e->predicted[i] < INFINITY ? fccs_min(e->predicted[i], HEDGE * own) : 0;
        double *indicator = &indicators[ledger->integrals[i]];
        *indicator = fccs_min(fccs_max(hedge, *indicator + own), DBL_MAX);
    }
}

FCCS_KERNEL void post_bare(const entry *e, const struct fccs_ledger *ledger, double *indicators)
{
    for (int i = 0; i < 4; i++) {
        const fccs_verdict *v = e->verdicts[i];
        double bound = 0;
        for (int parity = 0; parity < 2; parity++) {
            bound += e->inner.bounds[parity][i] * (fabs(v->real[parity]) + fabs(v->imaginary[parity]));
        }
        indicators[ledger->integrals[i]] += bound * (ledger->gain[i] / e->credit[i]) * ledger->factor[i] * MARGIN;
    }
}

FCCS_VECTORISED static void book_quartets(fccs_adaptive *s, const fccs_member *m, const fccs_verdict *verdicts,
                                          size_t inner_nodes)
{
    const fccs_real4 ones = {1, 1, 1, 1};
    double *indicators = fccs_block_indicators(s, &s->blocks[s->block_count - 1]);
    fccs_real4 *room = (fccs_real4 *)s->tensors;
    const size_t outer_nodes = m->nodes / inner_nodes;

    for (size_t q = 0; q < fccs_quartets(s->work->problem); q++) {
        const uint32_t *c = s->ledgers[q].channels;
        entry e = {{verdicts + c[0], verdicts + c[1], verdicts + c[2], verdicts + c[3]},
                   {1, room, room + inner_nodes},
                   {1, room + 2 * inner_nodes, room + 2 * inner_nodes + outer_nodes},
                   ones,
                   ones,
                   ones * (m->active > 1 ? INFINITY : 0),
                   {{0}}};
        *e.inner.weights = *e.inner.bounds = *e.outer.weights = *e.outer.bounds = ones;
        for (size_t a = m->active; a-- > 0;) {
            add_axis(s, m, a, q, &e);
        }
        if (c[0] == c[1] && c[0] == c[2] && c[0] == c[3]) {
            contract(&e, true);
        } else {
            contract(&e, false);
        }
        if (s->work->problem->analytic && m->active > 1) {
            credit_cancellation(&e);
        }
        post(&e, &s->ledgers[q], indicators);
        if (fccs_is_surveyed(m)) {
            post_bare(&e, &s->ledgers[q], s->bare_indicators + m->axes[0].dim * s->work->problem->integral_count);
        }
    }
}

bool fccs_book(fccs_adaptive *s, const fccs_verdict *verdicts)
{
    const fccs_member *m = &s->set.members[s->block_count - 1];
    size_t inner_nodes = 1;

    for (size_t a = m->active; a-- > 0;) {
        inner_nodes *= inner_nodes < INNER_NODES ? 2 * fccs_level_pairs(m->axes[a].level) : 1;
        if (!fccs_need_bands(&s->bands, m->axes[a])) {
            return false;
        }
    }
    if (!FCCS_RESERVE(s->tensors, s->tensor_capacity, 8 * (inner_nodes + m->nodes / inner_nodes))) {
        return false;
    }
    book_quartets(s, m, verdicts, inner_nodes);
    return true;
}

void fccs_total_ledgers(fccs_adaptive *s)
{
    const fccs_problem *problem = s->work->problem;

    memset(s->work->integrals, 0, problem->integral_count * sizeof *s->work->integrals);
    memset(s->fixed_errors, 0, problem->integral_count * sizeof *s->fixed_errors);
    for (size_t t = 0; t < problem->term_count; t++) {
        const struct fccs_ledger *l = &s->ledgers[t / 4];
        const size_t i = t % 4;
        const fccs_complex sum = CMPLX(l->sums[0][i] + l->lost[0][i], l->sums[1][i] + l->lost[1][i]);
        const double roundoff =
            l->quiet[i] + JITTER_MARGIN * l->jitter[i] + s->frequencies.rounding[problem->terms[t].wave] * l->moduli[i];
        s->work->integrals[l->integrals[i]] += fccs_times(sum * l->mean[i], s->frequencies.factors[t]);
        s->fixed_errors[l->integrals[i]] += roundoff * fabs(l->mean[i]) * l->factor[i];
    }
}
