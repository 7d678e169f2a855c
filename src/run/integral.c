#include "run/integral.h"

#include "base/error.h"
#include "run/options.h"

#include <math.h>
#include <stdlib.h>

/* Puts a copy of `count` numbers in place of the allocated `*field`. */
static fccs_status replace_numbers(double **field, size_t count, const double *numbers, bool may_be_infinite,
                                   const char *what, fccs_error *error)
{
    if (numbers == NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "no %s was given: the array is NULL", what);
    }
    for (size_t n = 0; n < count; n++) {
        if (isnan(numbers[n]) || (isinf(numbers[n]) && !may_be_infinite)) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s %zu is %g, but must be %s", what, n + 1, numbers[n],
                             may_be_infinite ? "a number" : "finite");
        }
    }
    double *copy = malloc(count * sizeof *copy);
    if (copy == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    memcpy(copy, numbers, count * sizeof *copy);
    free(*field);
    *field = copy;
    return FCCS_OK;
}

fccs_status fccs_integral_create(size_t dim, size_t outputs, fccs_integral **integral, fccs_error *error)
{
    *integral = NULL;
    if (dim < 1 || dim > FCCS_MAX_DIM) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the dimension must be from 1 to %d, not %zu", FCCS_MAX_DIM, dim);
    }
    if (outputs < 1 || outputs > FCCS_MAX_RESULTS) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the number of outputs must be from 1 to %d, not %zu", FCCS_MAX_RESULTS,
                         outputs);
    }
    fccs_integral *made = malloc(sizeof *made);
    double *zero = calloc(1, sizeof *zero);
    if (made == NULL || zero == NULL) {
        free(made);
        free(zero);
        return FCCS_OUT_OF_MEMORY(error);
    }
    *made = (fccs_integral){.dim = dim, .outputs = outputs, .wavenumber_count = 1, .wavenumbers = zero};
    *integral = made;
    return FCCS_OK;
}

void fccs_integral_destroy(fccs_integral *integral)
{
    if (integral == NULL) {
        return;
    }
    for (size_t j = 0; integral->breakpoints != NULL && j < integral->dim; j++) {
        free(integral->breakpoints[j].points);
    }
    free(integral->breakpoints);
    free(integral->laws);
    free(integral->distribution);
    fccs_separable_replace(&integral->phase, (fccs_owned_separable){0});
    fccs_separable_replace(&integral->weight, (fccs_owned_separable){0});
    free(integral->lower);
    free(integral->upper);
    free(integral->direction);
    free(integral->wavenumbers);
    free(integral->name);
    fccs_definitions_destroy(integral->definitions);
    fccs_known_values_destroy(integral->known);
    free(integral);
}

void fccs_integral_set_sampler(fccs_integral *integral, const fccs_sampler *sampler, bool real)
{
    integral->integrand = NULL;
    integral->real_integrand = NULL;
    integral->sampler = *sampler;
    integral->lookup = NULL;
    integral->real = real;
}

void fccs_integral_set_lookup(fccs_integral *integral, const fccs_lookup *lookup, bool real)
{
    fccs_integral_set_sampler(integral, &(fccs_sampler){0}, real);
    integral->lookup = lookup;
}

void fccs_integral_set_integrand(fccs_integral *integral, fccs_integrand_fn integrand, void *context)
{
    fccs_integral_set_sampler(integral, &(fccs_sampler){0}, false);
    integral->integrand = integrand;
    integral->context = context;
}

void fccs_integral_set_real_integrand(fccs_integral *integral, fccs_real_integrand_fn integrand, void *context)
{
    fccs_integral_set_sampler(integral, &(fccs_sampler){0}, true);
    integral->real_integrand = integrand;
    integral->context = context;
}

static fccs_status check_intervals(size_t dim, const double *lower, const double *upper, fccs_error *error)
{
    for (size_t j = 0; j < dim; j++) {
        if (lower[j] == upper[j]) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "the box is empty: both limits of dimension %zu are %g", j + 1,
                             lower[j]);
        }
        if (!isfinite((isinf(lower[j]) ? 0 : fabs(lower[j])) + (isinf(upper[j]) ? 0 : fabs(upper[j])))) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "the limits %g and %g of dimension %zu are too large; rescale y",
                             lower[j], upper[j], j + 1);
        }
    }
    return FCCS_OK;
}

fccs_status fccs_integral_set_box(fccs_integral *integral, const double *lower, const double *upper, fccs_error *error)
{
    double *new_lower = NULL;
    fccs_status status = replace_numbers(&new_lower, integral->dim, lower, true, "lower limit", error);
    double *new_upper = NULL;

    if (status == FCCS_OK) {
        status = replace_numbers(&new_upper, integral->dim, upper, true, "upper limit", error);
    }
    if (status == FCCS_OK) {
        status = check_intervals(integral->dim, lower, upper, error);
    }
    free(status == FCCS_OK ? integral->lower : new_lower);
    free(status == FCCS_OK ? integral->upper : new_upper);
    if (status == FCCS_OK) {
        integral->lower = new_lower;
        integral->upper = new_upper;
    }
    return status;
}

static int compare_doubles(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

fccs_status fccs_integral_set_breakpoints(fccs_integral *integral, size_t j, size_t count, const double *points,
                                          fccs_error *error)
{
    if (j >= integral->dim) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "breakpoints need a dimension from 0 to %zu, not %zu",
                         integral->dim - 1, j);
    }
    if (count > FCCS_MAX_BREAKPOINTS) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "a dimension takes at most %d breakpoints, not %zu",
                         FCCS_MAX_BREAKPOINTS, count);
    }
    if (integral->breakpoints == NULL) {
        integral->breakpoints = calloc(integral->dim, sizeof *integral->breakpoints);
    }
    if (integral->breakpoints == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    fccs_breakpoints *list = &integral->breakpoints[j];
    if (count > 0) {
        FCCS_TRY(replace_numbers(&list->points, count, points, false, "breakpoint", error));
        qsort(list->points, count, sizeof *list->points, compare_doubles);
    }
    list->count = 0;
    for (size_t n = 0; n < count; n++) {
        if (n == 0 || list->points[n] != list->points[list->count - 1]) {
            list->points[list->count++] = list->points[n];
        }
    }
    return FCCS_OK;
}

fccs_status fccs_integral_set_laws(fccs_integral *integral, size_t count, const fccs_law *laws, fccs_error *error)
{
    if (count > 1 && count != integral->dim) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "`distribution` has %zu laws, but needs one or %zu", count,
                         integral->dim);
    }
    fccs_law *copy = count == 0 ? NULL : malloc(integral->dim * sizeof *copy);
    if (count > 0 && copy == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t j = 0; count > 0 && j < integral->dim; j++) {
        copy[j] = laws[count == 1 ? 0 : j];
    }
    free(integral->laws);
    integral->laws = copy;
    return FCCS_OK;
}

void fccs_separable_replace(fccs_owned_separable *slot, fccs_owned_separable function)
{
    if (slot->release != NULL) {
        slot->release(slot->function.context);
    }
    *slot = function;
}

void fccs_integral_set_phase_callback(fccs_integral *integral, fccs_axis_fn phase, void *context)
{
    fccs_separable_replace(&integral->phase, (fccs_owned_separable){.function = {phase, context, NULL}});
}

void fccs_integral_set_weight_callback(fccs_integral *integral, fccs_axis_fn weight, void *context)
{
    fccs_separable_replace(&integral->weight, (fccs_owned_separable){.function = {weight, context, NULL}});
}

fccs_status fccs_integral_set_direction(fccs_integral *integral, const double *direction, fccs_error *error)
{
    return replace_numbers(&integral->direction, integral->dim, direction, false, "component of the direction", error);
}

fccs_status fccs_integral_set_wavenumbers(fccs_integral *integral, size_t count, const double *wavenumbers,
                                          fccs_error *error)
{
    const size_t most = FCCS_MAX_RESULTS / integral->outputs;

    if (count < 1 || count > most) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the number of wavenumbers must be from 1 to %zu, not %zu", most,
                         count);
    }
    FCCS_TRY(replace_numbers(&integral->wavenumbers, count, wavenumbers, false, "wavenumber", error));
    integral->wavenumber_count = count;
    return FCCS_OK;
}

void fccs_integral_set_mean(fccs_integral *integral, int mean)
{
    integral->mean = mean != 0;
}

fccs_status fccs_integral_set_name(fccs_integral *integral, const char *name, fccs_error *error)
{
    return fccs_replace_text(&integral->name, name, error);
}
