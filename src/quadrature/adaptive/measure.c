/* A block's share of each integral, and its indicator: a bound on that share in which nothing can cancel, widened by
 * what the dimensions in which it is inactive may add. */
#include "quadrature/adaptive/state.h"

/* Surpluses that fall by less than this from one level to the next are not those of a resolved smooth function. */
#define SLOW_DECAY 0.15
#define SLOW_MARGIN 4.0
#define MARGIN 1.5
#define HEDGE 10.0
/* Surpluses below this, relative to the values, that have stopped falling are the integrand's own noise. */
#define PLATEAU 1e-12
#define LEVEL_DECAY 0.3
#define QUIET_ROUNDOFFS 4.0
#define SURPRISE 16.0

/* A block's surpluses in one channel, each times i for every odd part. */
typedef struct {
    double *real;
    double *imaginary;
    double *sizes;
    uint64_t rough; /* a bit for each axis along which they decay slowly */
    bool quiet;
} channel_view;

static uint32_t tone_of(const fccs_adaptive *s, size_t wave, size_t dim)
{
    return s->spectrum.tone_of[wave * s->set.dim + dim];
}

/* How much a block's share grows with its descendants in dimension j, if they follow the survey. */
static double growth(const fccs_adaptive *s, const fccs_term *term, size_t j)
{
    const double *bounds = s->bands.levels[2][tone_of(s, term->wave, j)]->numbers + 2;
    const double *shares = s->surveys[term->channel].shares + 2 * j;

    return 1 + shares[0] * bounds[0] + shares[1] * bounds[1];
}

bool fccs_prepare_gains(fccs_adaptive *s)
{
    const fccs_problem *problem = s->work->problem;

    s->means = FCCS_NEW(&s->work->arena, double, problem->wave_count);
    s->gains = FCCS_NEW(&s->work->arena, double, problem->term_count);
    for (uint32_t tone = 0; tone < s->spectrum.tone_count; tone++) {
        if (s->work->arena.failed || fccs_band_of(&s->bands, tone, 2) == NULL) {
            return false;
        }
    }
    for (size_t t = 0; t < problem->term_count; t++) {
        const fccs_term *term = &problem->terms[t];
        double mean = 1;
        double gain = 1;
        for (size_t j = 0; j < problem->dim; j++) {
            const double weight = fccs_tone_mean(&s->spectrum.tones[tone_of(s, term->wave, j)]);
            mean *= weight;
            gain = fccs_min(gain * fabs(weight) * growth(s, term, j), 1e100);
        }
        s->means[term->wave] = mean;
        s->gains[t] = gain;
        s->work->underflow =
            s->work->underflow || fabs(mean) * cabs(s->spectrum.factors[t]) < DBL_MIN * cabs(term->coefficient);
    }
    return true;
}

static void rotate(const fccs_adaptive *s, uint32_t member, size_t channel, channel_view *view, double *size,
                   double *magnitude)
{
    const fccs_member *m = &s->set.members[member];
    const size_t parts = s->work->parts;
    const double *surplus = fccs_surpluses(&s->hierarchy, member);
    const double *value = s->hierarchy.stages[member];
    uint32_t odd_bits = 0;

    for (size_t a = 0; a < m->active; a++) {
        const int bits = fccs_level_bits(FCCS_FIRST_MIDPOINT, m->axes[a].level);
        odd_bits = (odd_bits << bits) | UINT32_C(1) << (bits - 1);
    }
    for (uint32_t n = 0; n < m->nodes; n++, surplus += s->work->lanes, value += s->work->lanes) {
        static const double cosines[] = {1, 0, -1, 0, 1};
        const int quarters = __builtin_popcount(n & odd_bits) % 4;
        const fccs_complex turned =
            fccs_times(fccs_channel_at(surplus, parts, channel), CMPLX(cosines[quarters], -cosines[quarters + 1]));
        view->real[n] = creal(turned);
        view->imaginary[n] = cimag(turned);
        view->sizes[n] = fabs(creal(turned)) + fabs(cimag(turned));
        *size = fccs_max(*size, view->sizes[n]);
        *magnitude = fccs_max(*magnitude, fccs_channel_size(value, parts, channel));
    }
}

/* Compares the block with its parents in one channel. */
static void judge(fccs_adaptive *s, uint32_t member, size_t channel, channel_view *view)
{
    const fccs_member *m = &s->set.members[member];
    const size_t channels = s->work->problem->channel_count;
    fccs_block *block = &s->blocks[member];
    double size = 0;
    double magnitude = 0;
    double largest_parent = 0;
    double roundoffs = QUIET_ROUNDOFFS;
    bool deep = false;

    rotate(s, member, channel, view, &size, &magnitude);
    /* An axis through the centre may show nothing of a dimension that matters elsewhere. */
    for (int parity = 0; parity < 2 && m->active == 1 && m->axes[0].level == 2; parity++) {
        view->sizes[parity] = fccs_max(view->sizes[parity], s->surveys[channel].effects[2 * m->axes[0].dim + parity]);
        size = fccs_max(size, view->sizes[parity]);
    }
    view->rough = 0;
    for (size_t a = 0; a < m->active; a++) {
        const double *parent = s->blocks[m->parents[a]].numbers;
        const bool slow = m->axes[a].level > 2 && size > SLOW_DECAY * parent[channel];
        view->rough |= (uint64_t)slow << a;
        deep = deep || m->axes[a].level > 3;
        largest_parent = fccs_max(largest_parent, parent[channel]);
        magnitude = fccs_max(magnitude, parent[channels + channel]);
        roundoffs *= 1.5;
    }
    const double noise = fccs_sample_noise(s, channel, magnitude);
    const bool faint = size <= PLATEAU * fccs_max(magnitude, s->surveys[channel].scale * !!s->work->problem->analytic);
    view->quiet = member > 0 && (size <= roundoffs * noise || (faint && deep && size > LEVEL_DECAY * largest_parent));
    view->rough = faint || view->quiet ? 0 : view->rough;
    block->surprise = block->surprise || (!s->work->problem->analytic && size > SURPRISE * largest_parent &&
                                          size > SURPRISE * roundoffs * noise);
    block->numbers[channel] = size;
    block->numbers[channels + channel] = magnitude;
}

/* Multiplies a tensor of `count` by one more axis, which runs slower than the others. */
static inline void extend(size_t count, size_t length, const double *factors, double *tensor)
{
    for (size_t p = length; p-- > 0;) {
        for (size_t n = 0; n < count; n++) {
            tensor[p * count + n] = tensor[n] * factors[p];
        }
    }
}

static inline double dot(size_t count, const double *a, const double *b)
{
    fccs_four sum = {0};

    if (count < 4) {
        return a[0] * b[0] + (count > 1 ? a[1] * b[1] : 0);
    }
    for (size_t n = 0; n < count; n += 4) {
        sum += *(const fccs_four *)(a + n) * *(const fccs_four *)(b + n);
    }
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

static inline void book(fccs_adaptive *s, size_t integral, fccs_complex share, double rounding, double jitter)
{
    fccs_account *account = &s->accounts[integral];
    const fccs_twofold real = fccs_exact_sum(creal(s->work->integrals[integral]), creal(share));
    const fccs_twofold imaginary = fccs_exact_sum(cimag(s->work->integrals[integral]), cimag(share));
    const fccs_twofold x = fccs_exact_sum(real.high, real.low + creal(account->lost));
    const fccs_twofold y = fccs_exact_sum(imaginary.high, imaginary.low + cimag(account->lost));

    s->work->integrals[integral] = CMPLX(x.high, y.high);
    account->lost = CMPLX(x.low, y.low);
    account->quiet += rounding * (fabs(creal(share)) + fabs(cimag(share)));
    account->jitter = fccs_modulus(CMPLX(account->jitter, jitter));
}

FCCS_VECTORISED static bool weigh(fccs_adaptive *s, uint32_t member, size_t t, const channel_view *view,
                                  double *weights, double *bounds)
{
    const fccs_member *m = &s->set.members[member];
    const fccs_term *term = &s->work->problem->terms[t];
    const fccs_block *block = &s->blocks[member];
    double length = 1;
    double active_growth = 1;
    double predicted = m->active > 1 ? INFINITY : 0;
    size_t count = 1;

    weights[0] = bounds[0] = 1;
    for (size_t a = m->active; a-- > 0;) {
        const int level = m->axes[a].level;
        const uint32_t tone_number = tone_of(s, term->wave, m->axes[a].dim);
        const fccs_tone *tone = &s->spectrum.tones[tone_number];
        const fccs_band *band = fccs_band_of(&s->bands, tone_number, level);
        const size_t nodes = 2 * fccs_level_pairs(level);
        if (band == NULL) {
            return false;
        }
        /* Oscillation damps only what is resolved: a jump or a resonance passes it. So it earns no credit on a rough
         * axis, nor on the axes through the centre, which are cheap enough to be resolved outright. */
        const bool flat =
            !view->quiet && level > 2 && (m->active == 1 || ((view->rough >> a & 1) != 0 && fabs(tone->frequency) > 1));
        extend(count, nodes, band->numbers, weights);
        extend(count, nodes, flat ? s->bands.flat[level] : band->numbers + nodes, bounds);
        const double grown = growth(s, term, m->axes[a].dim);
        active_growth *= grown * (flat ? fabs(fccs_tone_mean(tone)) * tone->norm : 1);
        /* Resolved surpluses alternate in sign from node to node, and a slow oscillator averages them away. */
        if (m->active > 1 && level > 3 && (view->rough >> a & 1) == 0 && fabs(tone->frequency) <= (double)nodes / 2) {
            active_growth *= level == 4 ? 3 : 10;
        }
        if (level == 2) {
            const double parent = fccs_block_indicators(s, &s->blocks[m->parents[a]])[term->integral];
            predicted = fccs_min(predicted, parent * ((grown - 1) / grown));
        }
        length *= band->length;
        count *= nodes;
    }
    const fccs_complex factor = s->spectrum.factors[t];
    const double mean = s->means[term->wave];
    const double size = fccs_modulus(factor);
    const double bound = size * dot(count, view->sizes, bounds);
    const double magnitude = block->numbers[s->work->problem->channel_count + term->channel];
    const fccs_complex sum = CMPLX(dot(count, view->real, weights), dot(count, view->imaginary, weights));

    book(s, term->integral, fccs_times(sum * mean, factor), s->spectrum.rounding[term->wave],
         size * (fabs(mean) * length) * fccs_sample_noise(s, term->channel, magnitude));
    if (view->quiet) {
        s->accounts[term->integral].quiet += bound * fabs(mean);
    } else {
        double *indicator = &fccs_block_indicators(s, block)[term->integral];
        const double own = bound * (s->gains[t] / active_growth) * (view->rough != 0 ? SLOW_MARGIN : MARGIN);
        /* A surplus can be small by accident. One that is far below what its parents predict is partly disbelieved. */
        const double hedge = isfinite(predicted) ? fccs_min(predicted, HEDGE * own) : 0;
        *indicator = fccs_min(fccs_max(*indicator + own, hedge), DBL_MAX);
    }
    return true;
}

bool fccs_measure(fccs_adaptive *s)
{
    const fccs_problem *problem = s->work->problem;
    const uint32_t member = (uint32_t)s->block_count;
    const size_t nodes = s->set.members[member].nodes;
    const size_t channels = problem->channel_count;
    const size_t view_doubles = (sizeof(channel_view) + sizeof(double) - 1) / sizeof(double);
    double *numbers = FCCS_NEW(&s->work->arena, double, 2 * channels + problem->integral_count);

    if (numbers == NULL || !FCCS_RESERVE(s->blocks, s->block_capacity, s->block_count + 1) ||
        !FCCS_RESERVE(s->open, s->open_capacity, s->open_count + 1) ||
        !FCCS_RESERVE(s->scratch, s->scratch_capacity, (2 + 3 * channels) * nodes + channels * view_doubles)) {
        return false;
    }
    s->blocks[s->block_count++] = (fccs_block){.numbers = numbers};
    s->open[s->open_count++] = member;
    channel_view *views = (channel_view *)(s->scratch + (2 + 3 * channels) * nodes);
    for (size_t c = 0; c < channels; c++) {
        double *room = s->scratch + (2 + 3 * c) * nodes;
        views[c] = (channel_view){.real = room, .imaginary = room + nodes, .sizes = room + 2 * nodes};
        judge(s, member, c, &views[c]);
    }
    for (size_t t = 0; t < problem->term_count; t++) {
        if (!weigh(s, member, t, &views[problem->terms[t].channel], s->scratch, s->scratch + nodes)) {
            return false;
        }
    }
    return true;
}
