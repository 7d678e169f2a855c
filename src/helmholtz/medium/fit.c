/* Chooses a smooth function for each column in each layer of a table, and estimates how well the column determines it.
 *
 * The candidates are one polynomial, then splines on ever more knots, then interpolating splines. The first that leaves
 * only the table's rounding is taken; failing that, the one with the least estimated error. */
#include "base/error.h"
#include "base/numeric.h"
#include "helmholtz/medium/basis.h"
#include "helmholtz/medium/medium.h"

enum {
    SPLINE_DEGREE = 7,
    MOST_BASES = 40,
    /* A least-squares fit leaves this many degrees of freedom, so that its residual is meaningful. */
    SPARE_ROWS = 3,
    NOISE_DRAWS = 3,
    /* Beyond the rows, two fits share much of their error, so their difference is multiplied by this. */
    EXTRAPOLATION_SAFETY = 4
};

static const char remedy[] = "give the table fewer rows, or lower `dim`";

typedef struct {
    const fccs_medium_layer *layer;
    fccs_setup *setup;
    size_t basis_count;
    fccs_basis bases[MOST_BASES]; /* made as they are needed */
    size_t strides[MOST_BASES];
    /* How much the polynomial fit with n + 1 terms can amplify noise, for those that are stable enough to use. */
    size_t stable_terms;
    double amplification[FCCS_PIECE_MAX_DEGREE + 1];
    size_t probe_count;
    double *probes; /* points of the layer, several between any two rows and beyond the outermost */
    double *coefficients[2];
    double *residuals;
    double *noise;
    fccs_arena arena;
} fitter;

typedef struct {
    const fccs_basis *basis;
    size_t size;
    double error;
    double integral_error;
    bool explains_table; /* its residual is no more than the table's rounding */
} candidate;

/* The size of the difference of two fits. */
typedef struct {
    double largest;
    double mean;     /* of its modulus */
    double integral; /* the largest from 0 to any x */
} distance;

/* Once this is true it stays so, and the fits are abandoned. */
static bool is_stopped(const fitter *state)
{
    return fccs_setup_poll(state->setup) != FCCS_OK;
}

/* Returns NULL when memory runs out, or the set-up is stopped. */
static const fccs_basis *find_basis(fitter *state, size_t degree, size_t stride)
{
    if (is_stopped(state)) {
        return NULL;
    }
    for (size_t b = 0; b < state->basis_count; b++) {
        if (state->bases[b].degree == degree && state->strides[b] == stride) {
            return &state->bases[b];
        }
    }
    fccs_basis *basis = &state->bases[state->basis_count];
    state->strides[state->basis_count++] = stride;
    return fccs_basis_init(basis, state->layer->rows, state->layer->x, degree, stride, state->setup, &state->arena)
               ? basis
               : NULL;
}

static double value_at(const fccs_basis *basis, const double *coefficients, double x)
{
    double row[FCCS_PIECE_MAX_DEGREE + 1];
    double sum = 0;

    if (basis == NULL) {
        return 0;
    }
    const size_t first = fccs_basis_row(basis, x, row);
    for (size_t n = basis->degree + 1; n-- > 0;) {
        sum += row[n] * coefficients[first + n];
    }
    return sum;
}

static bool is_extrapolated(const fccs_medium_layer *layer, double x)
{
    return x < layer->x[0] - FCCS_MEDIUM_SLACK || x > layer->x[layer->rows - 1] + FCCS_MEDIUM_SLACK;
}

/* The distance between the two fits in `coefficients`. A NULL basis stands for the zero function. */
static distance measure(const fitter *state, const fccs_basis *first, const fccs_basis *second)
{
    distance apart = {0};
    double integral = 0;
    double last = 0;

    for (size_t p = 0; p < state->probe_count; p++) {
        const double x = state->probes[p];
        const double gap = (is_extrapolated(state->layer, x) ? EXTRAPOLATION_SAFETY : 1) *
                           (value_at(first, state->coefficients[0], x) - value_at(second, state->coefficients[1], x));
        const double width = p > 0 ? x - state->probes[p - 1] : 0;
        integral += width * (gap + last) / 2;
        apart.mean += width * (fabs(gap) + fabs(last)) / 2;
        apart.largest = fabs(gap) <= apart.largest ? apart.largest : fabs(gap);
        apart.integral = fccs_max(apart.integral, fabs(integral));
        last = gap;
    }
    return apart;
}

/* Adds the effect of independent errors of size `deviation` in the rows, by fitting seeded noise. */
static void add_noise(fitter *state, candidate *fit, double deviation)
{
    distance worst = {0};

    for (uint64_t draw = 0; draw < NOISE_DRAWS && !is_stopped(state); draw++) {
        for (size_t p = 0; p < state->layer->rows; p++) {
            state->noise[p] = fccs_uniform(draw, p) < 0.5 ? -deviation : deviation;
        }
        fccs_basis_fit(fit->basis, fit->size, state->noise, state->coefficients[1], state->residuals);
        const distance effect = measure(state, NULL, fit->basis);
        worst.largest = fccs_max(worst.largest, effect.largest);
        worst.integral = fccs_max(worst.integral, effect.integral);
    }
    fit->error += 2 * worst.largest;
    fit->integral_error += 2 * worst.integral;
}

static double root_mean_square(size_t count, const double *values, size_t freedom)
{
    double squares = 0;

    for (size_t p = 0; p < count; p++) {
        squares += values[p] * values[p];
    }
    return sqrt(squares / (double)freedom);
}

/* The factor by which serial correlation of the residuals, as when a slow function is rounded, raises the error of
 * their mean. */
static double correlation_factor(size_t count, const double *residuals)
{
    double squares = DBL_MIN;
    double products = 0;

    for (size_t p = 0; p < count; p++) {
        squares += residuals[p] * residuals[p];
        products += p > 0 ? residuals[p] * residuals[p - 1] : 0;
    }
    const double correlation = fccs_max(products / squares, 0);
    return sqrt(fccs_min((1 + correlation) / (1 - correlation), (double)count));
}

/* Whether a value has at most four significant digits. Such a constant is taken to be exact. */
static bool is_short(double value)
{
    const double scaled = value == 0 ? 0 : value * pow(10, 3 - floor(log10(fabs(value))));

    return fabs(scaled - round(scaled)) < 1e-10;
}

static candidate try_least_squares(fitter *state, size_t j, const fccs_basis *basis, size_t size)
{
    const size_t rows = state->layer->rows;
    const double *values = state->layer->values + j * rows;
    const double precision = 2 * DBL_EPSILON * root_mean_square(rows, values, rows);
    const double rounding = state->layer->rounding[j];
    const double width = state->layer->right - state->layer->left;
    candidate fit = {.basis = basis, .size = size};

    fccs_basis_fit(basis, size, values, state->coefficients[0], state->residuals);
    const double deviation = root_mean_square(rows, state->residuals, rows - size);
    const bool exact = deviation <= 16 * precision;
    const double noise = exact ? fccs_max(deviation, precision)
                               : fccs_max(deviation, rounding) * correlation_factor(rows, state->residuals);
    fit.explains_table = exact || deviation <= 1.3 * rounding;
    if (exact && size == 1 && !is_short(values[0])) {
        fit.error = sqrt(3.0) * rounding;
        fit.integral_error = fit.error * width;
    }
    /* A residual that rounding does not explain may be the medium's own detail. */
    for (size_t p = 0; p < rows && !fit.explains_table; p++) {
        fit.error = fccs_max(fit.error, fabs(state->residuals[p]));
        fit.integral_error = deviation * width;
    }
    /* A few more terms show what the fit may have left out. */
    if (basis->knots == NULL && !exact) {
        const size_t more = fccs_min_size(size + 2, state->stable_terms);
        fccs_basis_fit(basis, more, values, state->coefficients[1], state->residuals);
        const distance apart = measure(state, basis, basis);
        fit.error += apart.largest;
        fit.integral_error += apart.integral;
    }
    add_noise(state, &fit, noise);
    fit.explains_table = fit.explains_table && (exact || fit.error < 30 * deviation + 30 * rounding);
    return fit;
}

/* The number of terms that gives the least residual, allowing for the noise that more terms amplify. */
static size_t choose_terms(fitter *state, const fccs_basis *basis, const double *values)
{
    const size_t rows = state->layer->rows;
    const double precision = 2 * DBL_EPSILON * root_mean_square(rows, values, rows);
    double least = INFINITY;
    size_t best = 1;

    fccs_basis_fit(basis, state->stable_terms, values, state->coefficients[0], state->residuals);
    double squares = pow(root_mean_square(rows, state->residuals, 1), 2);
    for (size_t size = state->stable_terms; size > 0; size--) {
        const double deviation = fccs_max(sqrt(squares / (double)(rows - size)), precision);
        const double score = deviation * (2 + state->amplification[size - 1]);
        double share = 0;
        if (score <= least) {
            least = score;
            best = size;
        }
        for (size_t n = size - 1; n < state->stable_terms; n++) {
            share += basis->factor[(size - 1) * basis->size + n - (size - 1)] * state->coefficients[0][n];
        }
        squares += share * share;
    }
    return best;
}

/* An interpolant has no residual, so its error is estimated from the interpolant of two degrees less. */
static candidate try_interpolation(fitter *state, size_t j, size_t degree)
{
    const double *values = state->layer->values + j * state->layer->rows;
    const fccs_basis *basis = find_basis(state, degree, 1);
    const fccs_basis *lower_order = find_basis(state, degree == 1 ? 0 : (degree - 2) | 1, degree > 1);

    if (basis == NULL || lower_order == NULL) {
        return (candidate){.error = INFINITY, .integral_error = INFINITY};
    }
    fccs_basis_fit(basis, basis->size, values, state->coefficients[0], state->residuals);
    fccs_basis_fit(lower_order, lower_order->size, values, state->coefficients[1], state->residuals);
    const distance apart = measure(state, basis, lower_order);
    const double safety = degree > 3 ? 6 : 2;
    candidate fit = {basis, basis->size, safety * apart.largest, safety * apart.mean, false};
    const bool exact = apart.largest <= 64 * DBL_EPSILON * root_mean_square(basis->rows, values, basis->rows);
    add_noise(state, &fit, exact ? 0 : state->layer->rounding[j]);
    return fit;
}

static candidate better(candidate best, candidate other)
{
    return other.explains_table || other.integral_error < best.integral_error ? other : best;
}

static candidate choose(fitter *state, size_t j)
{
    const size_t rows = state->layer->rows;
    candidate best = {.error = INFINITY, .integral_error = INFINITY};
    size_t stride = 2;

    if (state->stable_terms > 0) {
        const fccs_basis *basis = &state->bases[0];
        best = try_least_squares(state, j, basis, choose_terms(state, basis, state->layer->values + j * rows));
    }
    while (stride * 16 < rows) {
        stride *= 2;
    }
    for (; stride > 1 && rows > 4 * (size_t)SPLINE_DEGREE && !best.explains_table; stride /= 2) {
        const fccs_basis *basis = find_basis(state, SPLINE_DEGREE, stride);
        best = basis != NULL ? better(best, try_least_squares(state, j, basis, basis->size)) : best;
    }
    for (size_t degree = 3; degree <= SPLINE_DEGREE && !best.explains_table; degree += 4) {
        best = better(best, try_interpolation(state, j, fccs_min_size(degree, rows - 1)));
    }
    return best;
}

static void add_probes(fitter *state, double left, double right)
{
    const size_t parts = state->layer->rows < 1000 ? 4 : 2;

    for (size_t part = 1; part <= parts && left < right; part++) {
        state->probes[state->probe_count++] = left + (right - left) * (double)part / (double)parts;
    }
}

/* Every estimate of the error is taken at the probes, so those beyond the rows make it count the extrapolation. */
static void place_probes(fitter *state)
{
    const fccs_medium_layer *layer = state->layer;

    state->probes[state->probe_count++] = layer->left;
    if (layer->x[0] > layer->left + FCCS_MEDIUM_SLACK) {
        add_probes(state, layer->left, layer->x[0]);
    }
    for (size_t p = 0; p + 1 < layer->rows; p++) {
        add_probes(state, fccs_max(layer->x[p], layer->left), fccs_min(layer->x[p + 1], layer->right));
    }
    if (layer->x[layer->rows - 1] < layer->right - FCCS_MEDIUM_SLACK) {
        add_probes(state, layer->x[layer->rows - 1], layer->right);
    }
}

static void find_stable_terms(fitter *state, const fccs_basis *basis)
{
    for (size_t p = 0; p < state->probe_count && !is_stopped(state); p++) {
        double row[FCCS_PIECE_MAX_DEGREE + 1];
        double squares = 0;
        fccs_basis_row(basis, state->probes[p], row);
        fccs_basis_forward(basis, basis->size, row);
        for (size_t n = 0; n < basis->size; n++) {
            squares += row[n] * row[n];
            state->amplification[n] =
                sqrt(squares) <= state->amplification[n] ? state->amplification[n] : sqrt(squares);
        }
    }
    while (state->stable_terms < basis->size && state->amplification[state->stable_terms] < 1e4) {
        state->stable_terms++;
    }
}

static bool start(fitter *state)
{
    const size_t rows = state->layer->rows;

    state->probes = FCCS_NEW(&state->arena, double, 4 * rows + 5);
    state->coefficients[0] = FCCS_NEW(&state->arena, double, rows);
    state->coefficients[1] = FCCS_NEW(&state->arena, double, rows);
    state->residuals = FCCS_NEW(&state->arena, double, rows);
    state->noise = FCCS_NEW(&state->arena, double, rows);
    if (state->arena.failed) {
        return false;
    }
    place_probes(state);
    if (rows > SPARE_ROWS) {
        const fccs_basis *basis = find_basis(state, fccs_min_size(rows - SPARE_ROWS - 1, FCCS_PIECE_MAX_DEGREE), 0);
        if (basis != NULL) {
            find_stable_terms(state, basis);
        }
    }
    return !state->arena.failed && !is_stopped(state);
}

static bool fit_column(fitter *state, size_t j, fccs_arena *arena, fccs_piecewise *function)
{
    const double *values = state->layer->values + j * state->layer->rows;
    const candidate fit = choose(state, j);

    if (state->arena.failed || fit.basis == NULL || is_stopped(state)) {
        return false;
    }
    *function = (fccs_piecewise){0};
    for (size_t p = 0; p < state->layer->rows; p++) {
        function->scale = fccs_max(function->scale, fabs(values[p]));
    }
    function->error = fit.error + DBL_EPSILON * function->scale;
    function->integral_error =
        fit.integral_error + DBL_EPSILON * function->scale / 2 * (state->layer->right - state->layer->left);
    fccs_basis_fit(fit.basis, fit.size, values, state->coefficients[0], state->residuals);
    return fccs_basis_convert(fit.basis, fit.size, state->coefficients[0], state->layer->left, state->layer->right,
                              arena, function);
}

/* Fills fits[j * stride] for each j. */
static bool fit_layer(const fccs_medium_layer *layer, size_t dim, fccs_arena *arena, fccs_piecewise *fits,
                      size_t stride, fccs_setup *setup)
{
    /* The polynomial basis has a row of values for each row of the table, and the work arrays a few more. */
    const double least_bytes = (double)layer->rows * (FCCS_PIECE_MAX_DEGREE + 10) * sizeof(double);
    fitter state = {.layer = layer, .setup = setup};
    bool fitted = fccs_setup_claim(setup, (double)arena->bytes + least_bytes, remedy) == FCCS_OK && start(&state);

    for (size_t j = 0; j <= dim && fitted; j++) {
        const double done = layer->left + (layer->right - layer->left) * (double)j / (double)(dim + 1);
        fitted = fccs_setup_progress(setup, FCCS_FITTING_PHASE, done) == FCCS_OK &&
                 fccs_setup_claim(setup, (double)(arena->bytes + state.arena.bytes), remedy) == FCCS_OK &&
                 fit_column(&state, j, arena, &fits[j * stride]);
    }
    fccs_arena_free(&state.arena);
    return fitted;
}

/* Joins one column's fits in all layers. A jump of height h that is misplaced by d changes the integral by h d, and the
 * phase of the wave that it reflects by about as much again. */
static bool join_layers(const fccs_medium_table *table, const fccs_piecewise *fits, fccs_arena *scratch,
                        fccs_arena *arena, fccs_piecewise *function)
{
    size_t count = 0;

    *function = (fccs_piecewise){0};
    for (size_t n = 0; n < table->layer_count; n++) {
        const fccs_medium_layer *layer = &table->layers[n];
        count += fits[n].count;
        function->scale = fccs_max(function->scale, fits[n].scale);
        function->error = fccs_max(function->error, fits[n].error);
        function->integral_error += fits[n].integral_error;
        if (n > 0 && !is_short(layer->left)) {
            const double height =
                fccs_piecewise_value(&fits[n], layer->left) - fccs_piecewise_value(&fits[n - 1], layer->left);
            function->integral_error += 2 * fabs(height) * layer->left_rounding;
        }
    }
    fccs_piece *pieces = FCCS_NEW(scratch, fccs_piece, count);
    for (size_t n = 0, filled = 0; n < table->layer_count && pieces != NULL; filled += fits[n++].count) {
        memcpy(pieces + filled, fits[n].pieces, fits[n].count * sizeof *pieces);
    }
    return pieces != NULL && fccs_piecewise_assemble(function, count, pieces, arena);
}

fccs_status fccs_medium_table_fit(const fccs_medium_table *table, fccs_arena *arena, fccs_piecewise *functions,
                                  fccs_setup *setup, fccs_error *error)
{
    const size_t layers = table->layer_count;
    const size_t last = table->dim + table->absorbing;

    if (layers == 1) {
        return fit_layer(table->layers, last, arena, functions, 1, setup) ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
    }
    fccs_arena scratch = {0};
    fccs_piecewise *fits = FCCS_NEW(&scratch, fccs_piecewise, (last + 1) * layers);
    bool fitted = fits != NULL;

    for (size_t n = 0; n < layers && fitted; n++) {
        fitted = fit_layer(&table->layers[n], last, &scratch, fits + n, layers, setup);
    }
    for (size_t j = 0; j <= last && fitted; j++) {
        fitted = join_layers(table, fits + j * layers, &scratch, arena, &functions[j]);
    }
    fccs_arena_free(&scratch);
    return fitted ? FCCS_OK : FCCS_OUT_OF_MEMORY(error);
}
