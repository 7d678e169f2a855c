#include "quadrature/fixed/pointwise.h"

#include "base/error.h"

enum {
    MOST_DOUBLES = 1 << 15,
    COPIES_OF_SUMS = 6 /* the journal's two, the totals, and some replies under way */
};

bool fccs_pointwise_is_plain(const fccs_problem *problem)
{
    const fccs_variables *variables = &problem->variables;

    return variables->laws == NULL && variables->breakpoints == NULL && variables->phase.evaluate == NULL &&
           variables->weight.evaluate == NULL;
}

static bool is_finite_box(const fccs_box *box)
{
    bool finite = true;

    for (size_t j = 0; j < box->dim; j++) {
        finite = finite && isfinite(box->upper[j] - box->lower[j]);
    }
    return finite;
}

fccs_status fccs_pointwise_init(fccs_pointwise *p, fccs_work *work, const fccs_stream *stream, fccs_error *error)
{
    const fccs_problem *problem = work->problem;
    const size_t fitting = fccs_max_size(16, MOST_DOUBLES / fccs_max_size(problem->dim, problem->integral_count));
    const double values = 2 * (double)fitting * (double)(problem->dim + problem->integral_count);
    const double sums = (double)(stream->sum_count + stream->diagnostic_sums + stream->diagnostic_maxima);

    p->work = work;
    p->plain = fccs_pointwise_is_plain(problem) && is_finite_box(&work->box);
    FCCS_TRY(
        fccs_work_claim(work, (double)work->arena.bytes + (values + COPIES_OF_SUMS * sums) * sizeof(double), error));
    FCCS_TRY(p->plain ? fccs_frequency_table_init(&p->frequencies, work, error) : FCCS_OK);
    fccs_loader_init(&p->loader, work, fccs_min_size(fccs_stream_unit(work, stream->nodes), fitting), 0);
    p->capacity = p->loader.capacity;
    FCCS_TRY(p->plain ? FCCS_OK : fccs_factors_init(&p->factors, work, p->capacity, error));
    p->points = FCCS_NEW(&work->arena, double, p->capacity * problem->dim);
    p->coords =
        work->box.reference || !p->plain ? p->points : FCCS_NEW(&work->arena, double, p->capacity * problem->dim);
    p->values = FCCS_NEW(&work->arena, fccs_complex, p->capacity * problem->integral_count);
    p->phases = FCCS_NEW(&work->arena, double, p->capacity);
    p->oscillator = FCCS_NEW(&work->arena, fccs_complex, p->capacity);
    return work->arena.failed ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
}

static double frequency_of(const fccs_pointwise *p, size_t wave, size_t j)
{
    return p->frequencies.entries[p->frequencies.entry_of[wave * p->work->problem->dim + j]].frequency;
}

static void fill_oscillator(fccs_pointwise *p, size_t wave, size_t count)
{
    if (!p->plain) {
        fccs_factors_of_wave(&p->factors, wave, p->oscillator);
        return;
    }
    memset(p->phases, 0, count * sizeof *p->phases);
    for (size_t j = 0; j < p->work->problem->dim; j++) {
        const double frequency = frequency_of(p, wave, j);
        for (size_t n = 0; n < count && frequency != 0; n++) {
            p->phases[n] += frequency * p->points[j * count + n];
        }
    }
    for (size_t n = 0; n < count; n++) {
        p->oscillator[n] = p->phases[n] == 0 ? 1 : CMPLX(cos(p->phases[n]), sin(p->phases[n]));
    }
}

fccs_status fccs_pointwise_evaluate(fccs_pointwise *p, uint64_t first, size_t count, double *peaks, fccs_error *error)
{
    const fccs_work *work = p->work;
    const fccs_problem *problem = work->problem;
    const double *channels = NULL;

    for (size_t j = 0; j < problem->dim && p->coords != p->points; j++) {
        for (size_t n = 0; n < count; n++) {
            p->coords[j * count + n] = fccs_box_map(&work->box, j, p->points[j * count + n]);
        }
    }
    fccs_loader_add_points(&p->loader, count, p->coords);
    FCCS_TRY(fccs_loader_channels(&p->loader, first, &channels, peaks, error));
    FCCS_TRY(p->plain ? FCCS_OK : fccs_factors_evaluate(&p->factors, count, p->coords, error));
    memset(p->values, 0, count * problem->integral_count * sizeof *p->values);
    for (size_t t = 0; t < problem->term_count; t++) {
        const fccs_term *term = &problem->terms[t];
        const fccs_complex factor = p->plain ? p->frequencies.factors[t] : term->coefficient;
        if (t == 0 || term->wave != term[-1].wave) {
            fill_oscillator(p, term->wave, count);
        }
        for (size_t n = 0; n < count; n++) {
            const fccs_complex value = fccs_channel_at(channels + n * work->width, work->parts, term->channel);
            p->values[term->integral * count + n] += fccs_times(fccs_times(value, p->oscillator[n]), factor);
        }
    }
    return FCCS_OK;
}

double fccs_pointwise_rounding(const fccs_pointwise *p)
{
    const fccs_problem *problem = p->work->problem;
    double largest = p->factors.rounding;

    for (size_t w = 0; w < problem->wave_count && p->plain; w++) {
        double phase = 0;
        for (size_t j = 0; j < problem->dim; j++) {
            phase += fabs(frequency_of(p, w, j));
        }
        largest = fccs_max(largest, p->frequencies.rounding[w] + DBL_EPSILON * (4 + phase));
    }
    return largest + problem->noise;
}
