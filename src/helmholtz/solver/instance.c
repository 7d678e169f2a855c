#include "helmholtz/solver/instance.h"

/* A phase that moves by less than this many radians stays in the amplitude. A variance can then be taken about the
 * solution at y = 0, which avoids its cancellation. */
#define LEAST_FACTORED_RANGE 0.25

static double phase_range_at(const fccs_instance *instance, double x)
{
    double sum = 0;

    for (size_t j = 1; j <= instance->medium->dim; j++) {
        sum += fabs((double)fccs_piecewise_integral(&instance->medium->index[j].pieces, x));
    }
    return instance->wavenumber * sum;
}

bool fccs_instance_init(fccs_instance *instance)
{
    const fccs_medium *medium = instance->medium;
    const size_t outputs = fccs_outputs_count(instance->outputs);
    const long double absorbed = medium->absorbing ? fccs_piecewise_integral(&medium->absorption.pieces, 1) : 0;
    const double typical =
        instance->wavenumber * (double)(fccs_piecewise_integral(&medium->index[0].pieces, 1) + absorbed);
    const char *name = NULL;

    instance->phase_factored = FCCS_NEW(&instance->arena, bool, outputs + 1);
    instance->trial = (fccs_group){FCCS_VECTOR_LENGTH, medium->dim, FCCS_NEW(&instance->arena, uint32_t, medium->dim),
                                   FCCS_NEW(&instance->arena, fccs_real4, medium->dim)};
    if (instance->arena.failed) {
        return false;
    }
    for (size_t j = 0; j < medium->dim; j++) {
        instance->trial.dims[j] = (uint32_t)j;
    }
    instance->unit = typical > 1 ? ldexp(1, (int)lround(log2(typical))) : 1;
    instance->highest = instance->wavenumber * hypot(medium->most, medium->absorption.pieces.scale);
    instance->right = fccs_boundary_right(&instance->boundary, instance->wavenumber / instance->unit);
    instance->phase_error = fccs_instance_phase_error(instance, medium->integral_error);
    instance->widest_phase_range = instance->phase_range = phase_range_at(instance, 1);
    instance->bremmer_series = instance->split == FCCS_SPLIT_FULL && instance->phase_range > LEAST_FACTORED_RANGE;
    instance->smooth = fccs_medium_rough_point(medium, &name) < 0;
    instance->all_phases_kept = true;
    for (size_t output = 0; output < outputs; output++) {
        if (fccs_setup_poll(instance->setup) != FCCS_OK) {
            return false;
        }
        const double phase_range = phase_range_at(instance, fccs_outputs_position(instance->outputs, output));
        instance->widest_phase_range = fccs_max(instance->widest_phase_range, phase_range);
        instance->phase_factored[output] = instance->split == FCCS_SPLIT_PAPER ||
                                           (instance->split == FCCS_SPLIT_FULL && phase_range > LEAST_FACTORED_RANGE);
        instance->all_phases_kept = instance->all_phases_kept && !instance->phase_factored[output];
    }
    instance->all_phases_kept = instance->all_phases_kept && !instance->bremmer_series;
    return true;
}

/* Below one wavelength the index acts through (k n)^2, not through a phase. */
double fccs_instance_phase_error(const fccs_instance *instance, double integral_error)
{
    return instance->wavenumber * integral_error * fccs_min(1, 2 * instance->wavenumber * instance->medium->most);
}

void fccs_instance_keep_phases(fccs_instance *instance)
{
    memset(instance->phase_factored, 0, fccs_outputs_count(instance->outputs) * sizeof *instance->phase_factored);
    instance->bremmer_series = false;
    instance->all_phases_kept = true;
}

double *fccs_instance_tabulate_phases(fccs_instance *instance, double from, size_t count, const double *x)
{
    const long double rate = instance->wavenumber / 6.283185307179586476925286766559005768L;
    double *rows = fccs_arena_take(&instance->arena, instance->medium->dim + 1, (count + 1) * sizeof(double));

    for (size_t j = 0; j <= instance->medium->dim && rows != NULL; j++) {
        const fccs_piecewise *term = &instance->medium->index[j].pieces;
        if (count > 1 && fccs_setup_poll(instance->setup) != FCCS_OK) {
            return NULL;
        }
        const long double start = fccs_piecewise_integral(term, from);
        for (size_t p = 0; p < count; p++) {
            const long double turns = rate * (fccs_piecewise_integral(term, x[p]) - start);
            rows[j * count + p] = (double)(j == 0 ? turns - roundl(turns) : turns);
        }
    }
    return rows;
}

void fccs_instance_set_worst_trials(fccs_instance *instance, double left, double right)
{
    for (size_t j = 0; j < instance->medium->dim; j++) {
        const fccs_piecewise *term = &instance->medium->index[j + 1].pieces;
        const double first = fccs_piecewise_value(term, left + (right - left) / 64);
        const double middle = fccs_piecewise_value(term, left + (right - left) * 0.49);
        const double last = fccs_piecewise_value(term, right - (right - left) / 64);
        instance->trial.y[j] =
            (fccs_real4){first > 0 ? -1 : 1, middle > 0 ? -1 : 1, last > 0 ? -1 : 1, fccs_uniform(1, j) < 0.5 ? -1 : 1};
    }
}

void fccs_instance_set_random_trials(fccs_instance *instance, uint64_t seed, bool corners)
{
    for (size_t j = 0; j < instance->medium->dim; j++) {
        for (size_t lane = 0; lane < FCCS_VECTOR_LENGTH; lane += 2) {
            const double y = 2 * fccs_uniform(seed, FCCS_VECTOR_LENGTH * j + lane) - 1;
            instance->trial.y[j][lane] = corners ? copysign(1, y) : y;
            instance->trial.y[j][lane + 1] = -instance->trial.y[j][lane];
        }
        instance->trial.y[j][0] = seed == 0 ? 0 : instance->trial.y[j][0];
    }
}

fccs_status fccs_instance_claim(const fccs_instance *instance, double more)
{
    return fccs_setup_claim(instance->setup, (double)instance->arena.bytes + more,
                            "lower `dim`, or ask for fewer values of `x`");
}

double fccs_instance_omission_error(const fccs_instance *instance)
{
    const fccs_medium *medium = instance->medium;
    const double contrast = medium->most / medium->least;
    const double k = instance->wavenumber;

    return 4 * k * (k + 1 / medium->least) * contrast * contrast * medium->omitted_squares;
}

/* A log-concave density is at most 1 / deviation, so integration by parts gives 2 / (deviation frequency). A density
 * that is singular at an end lowers the power. */
double fccs_instance_damping(const fccs_instance *instance, size_t variable, double frequency)
{
    const fccs_law *law = instance->medium->laws.standard != NULL ? &instance->medium->laws.standard[variable] : NULL;

    if (law == NULL || law->kind == FCCS_LAW_UNIFORM) {
        return frequency > 1 ? 1 / frequency : 1;
    }
    const double exponent = fccs_min(law->exponents[0], law->exponents[1]);
    const double bound = law->deviation * frequency > 2 ? 2 / (law->deviation * frequency) : 1;
    return exponent < 0 ? pow(bound, 1 + exponent) : bound;
}

double fccs_instance_weight_error(const fccs_instance *instance, size_t functional)
{
    const fccs_complex_field *weight = &instance->medium->weight;
    const double pieces = (double)(weight->parts[0].pieces.count + weight->parts[1].pieces.count);
    const double plain = weight->error * fccs_min(1, 4 * pieces / instance->unit) + weight->singular_error;
    const double of_slope =
        weight->error * fccs_min(4 * instance->unit, 500 * pieces) + weight->singular_error * instance->unit;
    const bool constant = pieces <= 2 && weight->parts[0].pieces.pieces[0].degree == 0 && weight->count < 2;

    return plain + (instance->outputs->slopes[functional] && !constant ? instance->medium->slope_weight * of_slope : 0);
}

double fccs_instance_particular_size(const fccs_instance *instance)
{
    const double lowest = fccs_max(1, instance->wavenumber * instance->medium->least);

    return instance->medium->source.scale / (lowest * lowest);
}
