#include "quadrature/train/explore.h"

#include "base/error.h"
#include "quadrature/train/evaluate.h"

/* A coordinate ascent. Each step samples all the fibres through a point, and moves every coordinate at once to its
 * best node. If that goes wrong, the best single move is kept. */
typedef struct {
    size_t row;     /* the channel, as a prefix of the first core */
    bool of_sample; /* it climbs |f|, and else the residual */
    bool running;
    uint32_t *point;
    fccs_complex *lines;
    uint32_t *best;
    double height;       /* the logarithm of the weighted objective at `best` */
    fccs_complex sample; /* f there */
    double residual;
    bool clear; /* that residual is no noise */
} ascent;

static double exposure_of(const fccs_train *train, size_t row)
{
    return train->exposures[train->cores[0].prefixes[row].channel];
}

/* A logarithm to base 2, within 0.09. The library's would differ in its last bits between processors. */
static double rough_log(double x)
{
    int exponent = 0;

    return x > 0 ? 2 * frexp(fccs_min(x, DBL_MAX), &exponent) + exponent - 2 : -1e9;
}

static double log_weight(const fccs_train *train, size_t row, const uint32_t *point)
{
    double product = 1;
    double sum = rough_log(exposure_of(train, row));

    for (size_t k = 0; k < train->dim; k++) {
        int exponent = 0;
        product = frexp(product * fccs_max(train->cores[k].node_weights[point[k]], 1e-200), &exponent);
        sum += exponent;
    }
    return sum + rough_log(product);
}

/* Asks for the fibres through a point along all axes, with or without their next level. */
static fccs_complex *ask_lines(fccs_train *train, const double *point, size_t row, bool next_level)
{
    const fccs_domain *domain = &train->work->domain;
    const fccs_link **suffixes = FCCS_NEW(&train->scratch, const fccs_link *, train->dim);
    const fccs_link *prefix = NULL;
    size_t total = 0;

    for (size_t k = train->dim; k-- > 0 && suffixes != NULL;) {
        total += next_level ? train->cores[k].next_nodes : train->cores[k].nodes;
        if (k > 0) {
            suffixes[k - 1] = fccs_link_add(&train->scratch, domain, suffixes[k], k, point[k]);
        }
    }
    fccs_complex *lines = fccs_arena_take(&train->scratch, total, sizeof *lines);
    for (size_t k = 0, at = 0; k < train->dim && !train->scratch.failed; k++) {
        const fccs_core *core = &train->cores[k];
        const size_t nodes = next_level ? core->next_nodes : core->nodes;
        fccs_fibre_ask(&train->source, (fccs_fibre_request){prefix, suffixes[k], k, core->coordinates, nodes,
                                                            train->cores[0].prefixes[row].channel, lines + at});
        prefix = fccs_link_add(&train->scratch, domain, prefix, k, point[k]);
        at += nodes;
    }
    return lines;
}

static fccs_status run_requests(fccs_train *train, fccs_error *error)
{
    return train->scratch.failed ? FCCS_OUT_OF_MEMORY(error)
                                 : fccs_fibre_run(&train->source, fccs_train_is_lenient(train), error);
}

static bool step(fccs_train *train, ascent *a, size_t total, bool first)
{
    fccs_complex *residuals = fccs_arena_take(&train->scratch, total, sizeof *residuals);
    uint32_t *moved = fccs_arena_take(&train->scratch, train->dim, sizeof *moved);

    if (train->scratch.failed) {
        return false;
    }
    memcpy(residuals, a->lines, total * sizeof *residuals);
    if (!fccs_train_is_empty(train) && !fccs_train_subtract_lines(train, a->point, a->row, residuals)) {
        return false;
    }
    for (size_t n = 0; n < total; n++) {
        residuals[n] =
            fccs_size(residuals[n]) <= TRAIN_CLEAR_RESIDUAL * train->noise * fccs_size(a->lines[n]) ? 0 : residuals[n];
    }
    const fccs_complex *objective = a->of_sample ? a->lines : residuals;
    const double base = log_weight(train, a->row, a->point);
    const double before = a->height;
    const size_t channel = train->cores[0].prefixes[a->row].channel;
    size_t best_axis = train->dim;
    size_t moves = 0;
    for (size_t k = 0, at = 0; k < train->dim; at += train->cores[k++].nodes) {
        const double *weights = train->cores[k].node_weights;
        double largest = fccs_max(weights[a->point[k]] * fccs_size(objective[at + a->point[k]]), 0);
        moved[k] = a->point[k];
        for (uint32_t i = 0; i < train->cores[k].nodes; i++) {
            if (weights[i] * fccs_size(objective[at + i]) > largest) {
                largest = weights[i] * fccs_size(objective[at + i]);
                moved[k] = i;
            }
        }
        moves += moved[k] != a->point[k];
        const double height = base + rough_log(largest / fccs_max(weights[a->point[k]], 1e-200));
        /* Noise at a heavy node can outweigh a real residual at a light one, and must not take its place. */
        const bool clear =
            !a->of_sample && fccs_size(residuals[at + moved[k]]) >
                                 fccs_train_point_noise(train, channel, fccs_size(a->lines[at + moved[k]]));
        if (largest > 0 && (clear == a->clear ? height > a->height : clear)) {
            a->clear = clear;
            best_axis = k;
            a->height = height;
            a->sample = a->lines[at + moved[k]];
            a->residual = fccs_size(residuals[at + moved[k]]);
        }
    }
    if (best_axis < train->dim) {
        memcpy(a->best, a->point, train->dim * sizeof *a->best);
        a->best[best_axis] = moved[best_axis];
    }
    const double noise = fccs_train_point_noise(train, channel, fccs_size(a->sample));
    a->running =
        moves > 0 && (first || a->height > before + rough_log(TRAIN_ASCENT_GAIN)) &&
        (a->of_sample || a->residual > fccs_min(noise / TRAIN_CLEAR_RESIDUAL, TRAIN_FAINT_TAIL * fccs_size(a->sample)));
    a->point = moved;
    return true;
}

static fccs_status climb(fccs_train *train, ascent *ascents, size_t count, fccs_error *error)
{
    double *coordinates = FCCS_NEW(&train->scratch, double, train->dim);
    size_t total = 0;

    for (size_t k = 0; k < train->dim; k++) {
        total += train->cores[k].nodes;
    }
    for (int number = 0; number < TRAIN_ASCENT_STEPS; number++) {
        for (ascent *a = ascents; a < ascents + count && coordinates != NULL; a++) {
            for (size_t k = 0; k < train->dim && a->running; k++) {
                coordinates[k] = train->cores[k].coordinates[a->point[k]];
            }
            a->lines = a->running ? ask_lines(train, coordinates, a->row, false) : NULL;
        }
        FCCS_TRY(run_requests(train, error));
        for (ascent *a = ascents; a < ascents + count; a++) {
            if (a->running && !step(train, a, total, number == 0)) {
                return FCCS_OUT_OF_MEMORY(error);
            }
        }
    }
    return FCCS_OK;
}

static ascent ascent_from(fccs_train *train, const fccs_train_probes *probes, size_t probe, size_t row, bool of_sample)
{
    return (ascent){.row = row,
                    .of_sample = of_sample,
                    .running = true,
                    .point = probes->nodes + probe * train->dim,
                    .best = FCCS_NEW(&train->scratch, uint32_t, train->dim),
                    .height = -INFINITY};
}

static fccs_complex sample_at(const fccs_train *train, const fccs_train_probes *probes, size_t probe, size_t row)
{
    return probes->samples[probe * train->work->problem->channel_count + train->cores[0].prefixes[row].channel];
}

fccs_status fccs_train_start(fccs_train *train, const fccs_train_probes *probes, fccs_error *error)
{
    fccs_core *first = train->cores;
    double greatest = -INFINITY;
    ascent start = {0};

    for (size_t row = 0; row < first->prefix_count; row++) {
        const double typical = train->typical[first->prefixes[row].channel];
        first->prefixes[row].weight = train->exposures[first->prefixes[row].channel] =
            1 / fccs_max(typical, TRAIN_LEAST_VALUE);
    }
    /* A probe off the grid is needed only if f is zero at all those on it. */
    for (size_t p = 0; p < 2 * probes->count && !(p == probes->count && start.running); p++) {
        const double base = log_weight(train, 0, probes->nodes + p * train->dim) - rough_log(exposure_of(train, 0));
        for (size_t row = 0; row < first->prefix_count; row++) {
            const double size = fccs_size(sample_at(train, probes, p, row));
            const double height = base + rough_log(size * exposure_of(train, row));
            if (size >= TRAIN_LEAST_VALUE && height > greatest) {
                greatest = height;
                start = ascent_from(train, probes, p, row, true);
            }
        }
    }
    FCCS_TRY(climb(train, &start, 1, error));
    return start.residual >= TRAIN_LEAST_VALUE ? fccs_train_insert(train, start.best, error) : FCCS_OK;
}

/* For each probe, its worst channel by the absolute or the relative residual. A relative residual shows the tail of a
 * peak that the train lacks, however faint the tail is. */
static void score_probes(const fccs_train *train, const fccs_train_probes *probes, bool relative, double *scores,
                         size_t *rows)
{
    const size_t count = train->cores[0].rows;

    for (size_t p = 0; p < 2 * probes->count; p++) {
        scores[p] = 0;
        for (size_t row = 0; row < count; row++) {
            const double size = fccs_size(sample_at(train, probes, p, row));
            const double residual = fccs_size(probes->residuals[p * count + row]);
            const bool faint = residual <= TRAIN_FAINT_TAIL * size;
            const double ratio = faint || size == 0 ? 0 : fccs_min(residual / size, size / residual);
            const double score = relative ? ratio : residual * exposure_of(train, row);
            if (score > scores[p]) {
                scores[p] = score;
                rows[p] = row;
            }
        }
    }
}

static size_t highest(const double *scores, size_t first, size_t end)
{
    size_t best = first;

    for (size_t p = first; p < end; p++) {
        best = scores[p] > scores[best] ? p : best;
    }
    return best;
}

static fccs_status test_lines(fccs_train *train, const fccs_train_probes *probes, size_t probe, size_t row,
                              fccs_error *error)
{
    const size_t channel = train->cores[0].prefixes[row].channel;
    double *point = FCCS_NEW(&train->scratch, double, train->dim);

    for (size_t k = 0; k < train->dim && point != NULL; k++) {
        const fccs_axis *axis = train->cores[k].axis;
        point[k] = axis->kind->coordinate(axis, probes->parameters[(probe - probes->count) * train->dim + k]);
    }
    const fccs_complex *line = point == NULL ? NULL : ask_lines(train, point, row, true);
    FCCS_TRY(run_requests(train, error));
    for (size_t k = 0; k < train->dim; line += train->cores[k++].next_nodes) {
        fccs_core *core = &train->cores[k];
        const double t = probes->parameters[(probe - probes->count) * train->dim + k];
        const double miss = fccs_train_line_error(train, core, channel, line, t, sample_at(train, probes, probe, row));
        if (miss < 0) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        core->line_indicator = fccs_max(miss * exposure_of(train, row), core->line_indicator);
    }
    return FCCS_OK;
}

static double weighted_residual(const fccs_train *train, const ascent *a)
{
    const double noise = fccs_train_point_noise(train, train->cores[0].prefixes[a->row].channel, fccs_size(a->sample));

    return a->residual > noise ? log_weight(train, a->row, a->best) + rough_log(a->residual) : -INFINITY;
}

/* The point that counts most becomes a pivot. So do the others, unless they are small or the train has gained them. */
static fccs_status insert_best(fccs_train *train, ascent *ascents, size_t count, double expected, double *found,
                               fccs_error *error)
{
    const double distinct = fccs_min(TRAIN_DISTINCT_RESIDUAL * train->unit, expected);
    fccs_complex *values = FCCS_NEW(&train->scratch, fccs_complex, train->cores[0].rows);
    double heights[2 * TRAIN_MOST_ASCENTS + 2];

    for (size_t n = 0; n < count; n++) {
        heights[n] = weighted_residual(train, &ascents[n]);
    }
    for (size_t round = 0; round < count && values != NULL; round++) {
        const size_t n = highest(heights, 0, count);
        const ascent *a = &ascents[n];
        if (heights[n] == -INFINITY) {
            break;
        }
        heights[n] = -INFINITY;
        if (!fccs_train_evaluate(train, (fccs_train_points){1, .nodes = a->best}, values)) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        const double residual = fccs_size(a->sample - values[a->row]);
        if (round == 0 || (residual > TRAIN_MARKED * a->residual && residual * exposure_of(train, a->row) > distinct)) {
            *found = fccs_max(residual * exposure_of(train, a->row), *found);
            FCCS_TRY(fccs_train_insert(train, a->best, error));
            FCCS_TRY(fccs_train_contract(train, error));
        }
    }
    return values != NULL ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
}

fccs_status fccs_train_explore(fccs_train *train, fccs_train_probes *probes, double expected, double *found,
                               fccs_error *error)
{
    const size_t usual = fccs_min_size(TRAIN_MOST_ASCENTS, TRAIN_ASCENT_WORK / train->dim);
    const size_t wanted = fccs_max_size(TRAIN_FEWEST_ASCENTS, train->work->problem->analytic ? 0 : usual);
    double *scores = FCCS_NEW(&train->scratch, double, 2 * probes->count);
    size_t *rows = FCCS_NEW(&train->scratch, size_t, 2 * probes->count);
    ascent ascents[2 * TRAIN_MOST_ASCENTS + 2];
    size_t count = 0;

    if (train->scratch.failed || !fccs_train_compare(train, probes, true)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (int relative = 0; relative < 2; relative++) {
        score_probes(train, probes, relative, scores, rows);
        const size_t off_grid = highest(scores, probes->count, 2 * probes->count);
        if (!relative) {
            FCCS_TRY(test_lines(train, probes, off_grid, rows[off_grid], error));
        }
        for (size_t n = 0; n <= wanted; n++) {
            const size_t p = n == wanted ? off_grid : highest(scores, 0, probes->count);
            if (scores[p] > 0) {
                ascents[count++] = ascent_from(train, probes, p, rows[p], relative && scores[p] > TRAIN_STRONG_TAIL);
            }
            scores[p] = 0;
        }
    }
    FCCS_TRY(climb(train, ascents, count, error));
    return insert_best(train, ascents, count, expected, found, error);
}
