/* Integrates a train, and finds how much each of its samples counts.
 *
 * With M_k the core summed under a wave's weights, the integral is L_k M_k R_k for every k, where L_k and R_k are the
 * products of all that comes before and after. They act as quadrature weights on the prefixes and the suffixes. Each
 * is kept near 1 by a power of two, since a product over thousands of dimensions leaves the range of a double. */
#include "base/error.h"
#include "quadrature/train/train.h"

/* Keeps the order of the weights where a symmetry makes the partial integrals vanish. */
#define LEAST_WEIGHT 1e-100

typedef struct {
    fccs_complex *matrix; /* M_k */
    fccs_complex *right;  /* R_k over 2^exponent */
    int64_t exponent;
    double *sizes; /* of f at each suffix, by which to compare the entries of R_k */
    double norm;   /* the largest |R_k| * size */
} partial_integral;

typedef struct {
    fccs_train *train;
    partial_integral *partials;
    fccs_complex *left;
    fccs_complex *next;
    double *damped; /* for each integral, what it would be if its channels were constants of their typical size */
} contraction;

static double scaled(double x, int64_t exponent)
{
    return scalbln(x, exponent);
}

FCCS_VECTORISED static void sum_rows(const fccs_core *core, size_t first, size_t end, const fccs_complex *weights,
                                     fccs_complex *matrix)
{
    const size_t n = core->filled_nodes;
    const double *w = (const double *)weights;

    for (size_t f = first * core->columns; f < end * core->columns; f++) {
        const double *values = (const double *)(core->values + f * n);
        fccs_real4 straight = {0};
        fccs_real4 crossed = {0};
        /* The count is odd: the centre, and then pairs. */
        for (size_t i = 2; i < 2 * n; i += 4) {
            const fccs_real4 v = *(const fccs_real4 *)(values + i);
            straight += v * *(const fccs_real4 *)(w + i);
            crossed += v * (fccs_real4){w[i + 1], w[i], w[i + 3], w[i + 2]};
        }
        matrix[f] = fccs_times(core->values[f * n], weights[0]) +
                    CMPLX((straight[0] + straight[2]) - (straight[1] + straight[3]),
                          (crossed[0] + crossed[2]) + (crossed[1] + crossed[3]));
    }
}

/* Of the first core each term needs only its own row, and sums that itself. */
static void pass_from_right(const contraction *c, size_t wave)
{
    const fccs_train *train = c->train;

    c->partials[train->dim - 1].right[0] = 1;
    for (size_t k = train->dim; k-- > 0;) {
        fccs_core *core = &train->cores[k];
        partial_integral *own = &c->partials[k];
        own->norm = 0;
        for (size_t j = 0; j < core->columns; j++) {
            own->norm = fccs_max(own->norm, fccs_size(own->right[j]) * own->sizes[j]);
        }
        for (size_t j = 0; j < core->columns; j++) {
            const double weight = own->norm > 0 ? fccs_modulus(own->right[j]) / own->norm : 0;
            core->suffixes[j].weight = fccs_max(core->suffixes[j].weight, weight);
        }
        if (k == 0) {
            break;
        }
        sum_rows(core, 0, core->rows, fccs_train_nodal_weights(train, wave, k)->values, own->matrix);
        for (size_t i = 0; i < core->rows; i++) {
            own[-1].right[i] = 0;
            for (size_t j = 0; j < core->columns; j++) {
                own[-1].right[i] += fccs_times(own->matrix[i * core->columns + j], own->right[j]);
            }
        }
        fccs_lu_solve_column(&core[-1].lu, own[-1].right);
        own[-1].exponent = own->exponent + fccs_normalise(core->rows, own[-1].right);
    }
}

/* The root of the sum of squares of the changes in L M R that the noise of each sample makes. */
static double core_roundoff(const contraction *c, size_t k)
{
    const fccs_core *core = &c->train->cores[k];
    const partial_integral *own = &c->partials[k];
    double largest = 0;
    double squares = 0;

    for (size_t i = 0; i < core->rows; i++) {
        const double left = fccs_size(c->left[i]);
        for (size_t j = 0; j < core->columns && left > 0; j++) {
            const double length = core->norms[i * core->columns + j].length;
            const double part = left * (fccs_size(own->right[j]) * length);
            if (part > largest) {
                squares = 1 + squares * (largest / part) * (largest / part);
                largest = part;
            } else if (part > 0x1p-8 * largest) {
                squares += (part / largest) * (part / largest);
            }
        }
    }
    return c->train->noise * largest * sqrt(squares);
}

/* Raises the weights of a core's prefixes to those of one term, whose L is in hand. */
static void weigh_prefixes(const contraction *c, size_t k, size_t wave, double importance, int64_t exponent)
{
    const fccs_train *train = c->train;
    const fccs_core *core = &train->cores[k];
    const size_t next = fccs_min_size(k + 1, train->dim - 1);
    const partial_integral *own = &c->partials[k];
    const partial_integral *after = &c->partials[next];
    const double common = importance * fccs_train_nodal_weights(train, wave, k)->sum;
    const double weight = scaled(common * own->norm, exponent + own->exponent);
    const double bond_weight =
        scaled(common * fccs_train_nodal_weights(train, wave, next)->sum * after->norm, exponent + after->exponent);

    for (size_t i = 0; i < core->rows; i++) {
        fccs_prefix *prefix = &core->prefixes[i];
        const double left = fccs_modulus(c->left[i]);
        prefix->weight = fccs_max(prefix->weight, left * fccs_min(weight, DBL_MAX));
        prefix->bond_weight = fccs_max(prefix->bond_weight, left * fccs_min(bond_weight, DBL_MAX));
    }
}

/* Replaces L by L M P^-1, over the power of two that it returns. */
static int step_right(const contraction *c, size_t k)
{
    const fccs_core *core = &c->train->cores[k];

    memset(c->next, 0, core->columns * sizeof *c->next);
    for (size_t i = 0; i < core->rows; i++) {
        for (size_t j = 0; j < core->columns && c->left[i] != 0; j++) {
            c->next[j] += fccs_times(c->left[i], c->partials[k].matrix[i * core->columns + j]);
        }
    }
    if (k + 1 < c->train->dim) {
        fccs_lu_solve_row(&core->lu, c->next);
    }
    memcpy(c->left, c->next, core->columns * sizeof *c->left);
    return fccs_normalise(core->columns, c->left);
}

/* The modulus of the integral of 1 under a wave, times `size` and 2^exponent. */
static double damping(const fccs_train *train, size_t wave, double size, int64_t exponent)
{
    for (size_t k = 0; k < train->dim; k++) {
        int part = 0;
        size = frexp(size * fccs_modulus(fccs_frequency_of(&train->frequencies, wave, k)->mean), &part);
        exponent += part;
    }
    return fccs_min(scaled(size, exponent), DBL_MAX);
}

static void add_term(const contraction *c, size_t t)
{
    fccs_train *train = c->train;
    fccs_work *work = train->work;
    const fccs_term *term = &work->problem->terms[t];
    const fccs_complex factor = train->frequencies.mantissas[t];
    const double scale = train->scales[term->integral] / (double)train->term_share[term->integral];
    int scale_exponent = 0;
    const double importance = scale > 0 ? fccs_modulus(factor) / frexp(scale, &scale_exponent) : 0;
    int64_t exponent = train->frequencies.exponents[term->wave];
    const double typical = train->typical[term->channel];
    const double damped = damping(train, term->wave, fccs_modulus(factor) * typical, exponent);
    const size_t row = train->row_of[term->channel];
    double roundoff = 0;

    memset(c->left, 0, train->cores[0].rows * sizeof *c->left);
    c->left[row] = 1;
    sum_rows(train->cores, row, row + 1, fccs_train_nodal_weights(train, term->wave, 0)->values, c->partials->matrix);
    for (size_t k = 0; k < train->dim; k++) {
        const double sum = fccs_train_nodal_weights(train, term->wave, k)->sum;
        roundoff += scaled(fccs_modulus(factor) * sum * core_roundoff(c, k), exponent + c->partials[k].exponent);
        weigh_prefixes(c, k, term->wave, importance, exponent - scale_exponent);
        exponent += step_right(c, k);
    }
    const fccs_complex product = fccs_times(factor, c->left[0]);
    const fccs_complex value = CMPLX(scaled(creal(product), exponent), scaled(cimag(product), exponent));
    work->underflow = work->underflow || (product != 0 && fccs_modulus(value) < DBL_MIN && damped < DBL_MIN);
    work->integrals[term->integral] += value;
    train->roundoff[term->integral] +=
        TRAIN_ROUNDOFF_SAFETY * roundoff + train->frequencies.rounding[term->wave] * fccs_modulus(value);
    train->roundoff[term->integral] += work->noise * damped;
    c->damped[term->integral] += damped;
    /* A residual may be damped by the oscillator as f is, or only as a constant is. */
    if (scale > 0 && typical > 0) {
        const double exposure = fccs_min(fccs_max(fccs_modulus(value), damped) / scale / typical, DBL_MAX);
        const double proportional = fccs_min(fccs_modulus(value) / scale / typical, DBL_MAX);
        train->noise_exposures[term->channel] = fccs_max(train->noise_exposures[term->channel], proportional);
        train->exposures[term->channel] = fccs_max(train->exposures[term->channel], exposure);
    }
}

static void contract_terms(const contraction *c)
{
    fccs_train *train = c->train;
    fccs_work *work = train->work;
    const fccs_problem *problem = work->problem;

    for (size_t k = 0; k < train->dim; k++) {
        fccs_core *core = &train->cores[k];
        for (size_t i = 0; i < core->rows; i++) {
            core->prefixes[i].weight = core->prefixes[i].bond_weight = LEAST_WEIGHT;
        }
        for (size_t j = 0; j < core->columns; j++) {
            core->suffixes[j].weight = fccs_max(LEAST_WEIGHT / c->partials[k].sizes[j], DBL_MIN);
        }
    }
    memset(train->noise_exposures, 0, problem->channel_count * sizeof *train->noise_exposures);
    memset(train->exposures, 0, problem->channel_count * sizeof *train->exposures);
    for (size_t n = 0; n < problem->integral_count; n++) {
        work->integrals[n] = train->roundoff[n] = c->damped[n] = 0;
    }
    work->underflow = false;
    for (size_t n = 0; n < problem->term_count; n++) {
        const size_t wave = problem->terms[train->term_order[n]].wave;
        if (n == 0 || wave != problem->terms[train->term_order[n - 1]].wave) {
            pass_from_right(c, wave);
        }
        add_term(c, train->term_order[n]);
    }
    /* Where several axes cancel at once, the estimate to first order vanishes with the value. */
    for (size_t n = 0; n < problem->integral_count; n++) {
        train->roundoff[n] += fccs_modulus(work->integrals[n]) <= train->roundoff[n] ? train->noise * c->damped[n] : 0;
    }
}

/* An integral's scale is the error that it is allowed, over `unit`. So under a relative tolerance it is the integral's
 * size, and the choice of pivots does not depend on the tolerance. Returns whether any scale was changed. */
static bool update_scales(fccs_train *train, double *wanted)
{
    fccs_work *work = train->work;
    const fccs_method *method = work->method;
    bool changed = false;

    memcpy(work->errors, train->roundoff, work->problem->integral_count * sizeof *work->errors);
    fccs_work_update_estimate(work);
    for (size_t n = 0; n < work->problem->integral_count; n++) {
        wanted[n] = INFINITY;
    }
    for (size_t r = 0; r < work->problem->result_count; r++) {
        const fccs_qoi *qoi = &work->qois[r];
        const double floor = TRAIN_NOISE_SCALE * fccs_qoi_error(qoi, train->roundoff);
        const double size = method->tolerance > 0 ? fccs_modulus(qoi->value) : 0;
        const double least = fccs_max(method->absolute_tolerance, qoi->irreducible);
        const double scale = fccs_max(size, fccs_max(least, size > floor ? 0 : floor) / train->unit);
        for (size_t i = 0; i < qoi->inputs; i++) {
            if (qoi->sensitivity[i] > 0) {
                wanted[qoi->integral[i]] = fccs_min(wanted[qoi->integral[i]], scale / qoi->sensitivity[i]);
            }
        }
    }
    for (size_t n = 0; n < work->problem->integral_count; n++) {
        const double scale = isfinite(wanted[n]) ? wanted[n] : fccs_min(fccs_modulus(work->integrals[n]), DBL_MAX);
        if (scale > TRAIN_SCALE_DRIFT * train->scales[n] || scale < train->scales[n] / TRAIN_SCALE_DRIFT) {
            train->scales[n] = scale;
            changed = true;
        }
    }
    return changed;
}

static void prepare_partial(fccs_train *train, size_t k, partial_integral *partial)
{
    const fccs_core *core = &train->cores[k];

    partial->matrix = fccs_arena_take(&train->scratch, core->rows * core->columns, sizeof *partial->matrix);
    partial->right = fccs_arena_take(&train->scratch, core->columns, sizeof *partial->right);
    partial->sizes = fccs_arena_take(&train->scratch, core->columns, sizeof *partial->sizes);
    for (size_t j = 0; j < core->columns && !train->scratch.failed; j++) {
        partial->sizes[j] = TRAIN_LEAST_VALUE;
        for (size_t i = 0; i < core->rows; i++) {
            partial->sizes[j] = fccs_max(partial->sizes[j], core->norms[i * core->columns + j].sum);
        }
    }
}

fccs_status fccs_train_contract(fccs_train *train, fccs_error *error)
{
    const size_t integrals = train->work->problem->integral_count;
    const size_t widest = fccs_max_size(train->cores[0].rows, TRAIN_MOST_RANK);
    const contraction c = {train, FCCS_NEW(&train->scratch, partial_integral, train->dim),
                           fccs_arena_take(&train->scratch, widest, sizeof *c.left),
                           fccs_arena_take(&train->scratch, widest, sizeof *c.next),
                           FCCS_NEW(&train->scratch, double, integrals)};
    double *wanted = FCCS_NEW(&train->scratch, double, integrals);

    for (size_t k = 0; k < train->dim && !train->scratch.failed; k++) {
        prepare_partial(train, k, &c.partials[k]);
    }
    if (train->scratch.failed) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    contract_terms(&c);
    if (update_scales(train, wanted)) {
        contract_terms(&c);
    }
    fccs_train_assess_levels(train);
    return FCCS_OK;
}
