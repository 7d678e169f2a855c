/* A block's share of each term, and its indicator: a bound on that share in which nothing can cancel, widened by what
 * the dimensions in which it is inactive may add. */
#include "quadrature/adaptive/state.h"

#define MARGIN 1.5
#define ROUGH_MARGIN 4.0
#define HEDGE 10.0
#define SHARE_MARGIN 2.0
#define LEAST_BOUND 0.05
#define JITTER_MARGIN 3.0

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

/* One block for one quartet. */
typedef struct {
    const fccs_verdict *verdicts[4];
    fccs_real4 length;
    fccs_real4 credit;    /* by which the bound is too large */
    fccs_real4 predicted; /* the least indicator that a parent suggests */
    fccs_real4 sums[3];   /* real, imaginary, and the bound */
} entry;

static void open_term(fccs_adaptive *s, size_t q, int i)
{
    const fccs_problem *problem = s->work->problem;
    const fccs_term *term = fccs_group_term(problem, q, i);
    const size_t t = (size_t)(term - problem->terms);
    struct fccs_ledger *ledger = &s->ledgers[q];
    double mean = 1;
    double gain = 1;

    for (uint32_t j = 0; j < problem->dim; j++) {
        const double weight = creal(fccs_frequency_of(&s->frequencies, term->wave, j)->mean);
        const fccs_real4 *bounds = fccs_weight_table_get(&s->weights, (fccs_index_entry){j, 2})[q].bounds;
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

    s->ledgers = FCCS_NEW(&s->work->arena, struct fccs_ledger, fccs_term_groups(problem));
    s->growths = FCCS_NEW(&s->work->arena, fccs_real4, fccs_term_groups(problem) * problem->dim);
    s->gains = FCCS_NEW(&s->work->arena, double, problem->term_count);
    s->bare_indicators = FCCS_NEW(&s->work->arena, double, problem->dim * problem->integral_count);
    for (uint32_t j = 0; j < problem->dim; j++) {
        if (s->work->arena.failed || !fccs_weight_table_get(&s->weights, (fccs_index_entry){j, 2})) {
            return false;
        }
    }
    for (size_t n = 0; n < 4 * fccs_term_groups(problem); n++) {
        open_term(s, n / 4, (int)(n % 4));
    }
    return true;
}

FCCS_KERNEL void add_axis(fccs_adaptive *s, const fccs_member *m, size_t a, size_t q, entry *e,
                          fccs_level_weights *band, fccs_real4 *room)
{
    const fccs_index_entry axis = m->axes[a];
    *band = fccs_weight_table_get(&s->weights, axis)[q];
    const size_t nodes = fccs_level_size(axis.level);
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
            ((m->active == 1 && !s->work->problem->smooth) ||
             (rough && fabs(fccs_frequency_of(&s->frequencies, fccs_group_term(s->work->problem, q, i)->wave, axis.dim)
                                ->frequency) > 1))) {
            flatness[i] = band->undamping[i];
            flat = true;
        } else if (!rough) {
            credit[i] *= band->cancellation[i];
        }
    }
    for (size_t p = 0; p < nodes && flat; p++) {
        FCCS_EACH_LANE (i, 4) {
            room[p][i] = flatness[i] != 0 ? band->undamped[p] * flatness[i] : band->bounds[p][i];
        }
    }
    band->bounds = flat ? room : band->bounds;
    e->credit *= credit;
    e->length *= band->length;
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

/* Posts the bare indicators of a surveyed block, and raises its surpluses to the survey's effects in the bound. */
FCCS_KERNEL void post_surveyed(fccs_adaptive *s, entry *e, size_t q, const fccs_real4 *bounds)
{
    const uint32_t member = (uint32_t)s->block_count - 1;
    const size_t dim = s->set.members[member].axes[0].dim;
    const struct fccs_ledger *ledger = &s->ledgers[q];
    const double *surpluses = fccs_interpolant_surpluses(&s->interpolant, member);

    for (int i = 0; i < 4; i++) {
        s->bare_indicators[dim * s->work->problem->integral_count + ledger->integrals[i]] +=
            e->sums[2][i] * (ledger->gain[i] / e->credit[i]) * ledger->factor[i] * MARGIN;
        e->sums[2][i] = 0;
        for (size_t parity = 0; parity < 2; parity++) {
            const double own =
                fccs_channel_size(surpluses + parity * s->work->width, s->work->parts, ledger->channels[i]);
            e->sums[2][i] +=
                bounds[parity][i] * fccs_max(own, s->surveys[ledger->channels[i]].effects[2 * dim + parity]);
        }
    }
}

FCCS_VECTORISED static void book_quartets(fccs_adaptive *s, const fccs_member *m, const fccs_verdict *verdicts)
{
    const fccs_real4 ones = {1, 1, 1, 1};
    const uint32_t parts = (uint32_t)s->work->parts;
    double *indicators = fccs_block_indicators(s, &s->blocks[s->block_count - 1]);
    fccs_level_weights weights[FCCS_MAX_AXES];
    const fccs_level_weights *pointers[FCCS_MAX_AXES];

    for (size_t q = 0; q < fccs_term_groups(s->work->problem); q++) {
        const uint32_t *c = s->ledgers[q].channels;
        fccs_real4 *room = (fccs_real4 *)s->tensors;
        fccs_block_integral integral;
        entry e = {{verdicts + c[0], verdicts + c[1], verdicts + c[2], verdicts + c[3]},
                   ones,
                   ones,
                   ones * (m->active > 1 ? INFINITY : 0),
                   {{0}}};
        for (size_t a = m->active; a-- > 0; room += fccs_level_size(m->axes[a].level)) {
            add_axis(s, m, a, q, &e, &weights[a], room);
            pointers[a] = &weights[a];
        }
        fccs_contract_block(&s->interpolant, (uint32_t)s->block_count - 1,
                            (uint32_t[]){c[0] * parts, c[1] * parts, c[2] * parts, c[3] * parts}, parts == 2, pointers,
                            (fccs_block_integral *)room, &integral);
        e.sums[0] = integral.real;
        e.sums[1] = integral.imaginary;
        e.sums[2] = integral.bound;
        if (s->work->problem->analytic && m->active > 1) {
            credit_cancellation(&e);
        }
        if (fccs_is_surveyed(m)) {
            post_surveyed(s, &e, q, weights[0].bounds);
        }
        post(&e, &s->ledgers[q], indicators);
    }
}

bool fccs_book(fccs_adaptive *s, const fccs_verdict *verdicts)
{
    const fccs_member *m = &s->set.members[s->block_count - 1];

    for (size_t a = 0; a < m->active; a++) {
        if (fccs_weight_table_get(&s->weights, m->axes[a]) == NULL) {
            return false;
        }
    }
    if (!FCCS_RESERVE(s->tensors, s->tensor_capacity, 10 * (size_t)m->nodes)) {
        return false;
    }
    book_quartets(s, m, verdicts);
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
