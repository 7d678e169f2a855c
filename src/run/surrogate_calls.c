/* The public calls that get a surrogate, and that integrate it. */
#include "base/error.h"
#include "run/integral.h"
#include "store/record.h"
#include "surrogate/surrogate.h"

fccs_status fccs_result_take_surrogate(fccs_result *result, fccs_surrogate **surrogate, fccs_error *error)
{
    if (result == NULL || surrogate == NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the result or the place for the interpolant is NULL");
    }
    *surrogate = result->surrogate;
    result->surrogate = NULL;
    return *surrogate != NULL
               ? FCCS_OK
               : FCCS_FAIL(error, FCCS_BAD_INPUT,
                           "the result has no interpolant; an adaptive integral that runs to its end with "
                           "`interpolant=True` leaves one on rank 0");
}

static fccs_status explain_absence(const char *path, const fccs_result *result, fccs_error *error)
{
    const bool fixed = result->rule == FCCS_RULE_GAUSS || result->rule == FCCS_RULE_LATTICE ||
                       fccs_facts_find(&result->facts, "level") != NULL ||
                       fccs_facts_find(&result->facts, "paper") != NULL;

    if (fixed || strcmp(result->command, "integrate") != 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s holds no interpolant: only an adaptive integral has one", path);
    }
    return FCCS_FAIL(error, FCCS_BAD_INPUT,
                     "%s holds no interpolant; repeat its run with `resume=True` and `interpolant=True`, which makes "
                     "one from the stored samples",
                     path);
}

fccs_status fccs_surrogate_load(const char *path, fccs_surrogate **surrogate, fccs_error *error)
{
    fccs_record record;

    if (path == NULL || surrogate == NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the path or the place for the interpolant is NULL");
    }
    *surrogate = NULL;
    fccs_status status = fccs_record_read(path, &record, NULL, error);
    if (status == FCCS_OK) {
        status = record.result->surrogate != NULL ? fccs_result_take_surrogate(record.result, surrogate, error)
                                                  : explain_absence(path, record.result, error);
    }
    fccs_record_free(&record);
    return status;
}

/* Reads the laws, the phase and the weight from their texts again. */
static fccs_status restore_variables(const fccs_surrogate_setting *setting, fccs_integral *integral,
                                     fccs_variables *variables, fccs_error *error)
{
    for (size_t n = 0; n < setting->definition_count; n++) {
        FCCS_TRY(fccs_integral_define(integral, setting->definitions[n], error));
    }
    FCCS_TRY(fccs_integral_set_distribution(integral, setting->distribution, error));
    FCCS_TRY(fccs_integral_set_phase_formula(integral, setting->phase, error));
    FCCS_TRY(fccs_integral_set_weight_formula(integral, setting->weight, error));
    *variables =
        (fccs_variables){.laws = integral->laws,
                         .phase = setting->phase != NULL ? integral->phase.function : setting->phase_callback,
                         .weight = setting->weight != NULL ? integral->weight.function : setting->weight_callback};
    const bool lacks_phase = setting->has_phase && variables->phase.evaluate == NULL;
    if (lacks_phase || (setting->has_weight && variables->weight.evaluate == NULL)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "the run's %s was a function, which a file cannot hold; give it as a formula, or take the "
                         "interpolant from the result of a resumed run",
                         lacks_phase ? "phase" : "weight");
    }
    return FCCS_OK;
}

static fccs_status check_waves(const fccs_surrogate *surrogate, size_t count, const double *wavenumbers,
                               const double *direction, fccs_error *error)
{
    if (direction != NULL && surrogate->setting.has_phase) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the run has a `phase`, which excludes `a`");
    }
    for (size_t n = 0; n < count + (direction != NULL ? surrogate->dim : 0); n++) {
        const double number = n < count ? wavenumbers[n] : direction[n - count];
        if (!isfinite(number)) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s must be finite, but holds %g", n < count ? "`k`" : "`a`",
                             number);
        }
    }
    return FCCS_OK;
}

fccs_status fccs_surrogate_integrate(const fccs_surrogate *surrogate, size_t count, const double *wavenumbers,
                                     const double *direction, fccs_complex *values, fccs_error *error)
{
    fccs_integral *integral = NULL;
    fccs_variables variables;

    if (surrogate == NULL || (count > 0 && (wavenumbers == NULL || values == NULL))) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the interpolant, the wavenumbers or the place for the values is NULL");
    }
    FCCS_TRY(check_waves(surrogate, count, wavenumbers, direction, error));
    FCCS_TRY(fccs_integral_create(surrogate->dim, 1, &integral, error));
    fccs_status status = restore_variables(&surrogate->setting, integral, &variables, error);
    if (status == FCCS_OK) {
        status = fccs_surrogate_integrals(surrogate, &variables, count, wavenumbers,
                                          direction != NULL ? direction : surrogate->setting.direction, values, error);
    }
    fccs_integral_destroy(integral);
    for (size_t n = 0; n < count * surrogate->outputs && status == FCCS_OK; n++) {
        if (!isfinite(creal(values[n])) || !isfinite(cimag(values[n]))) {
            return FCCS_FAIL(error, FCCS_FAILED, "the integral at k = %g overflows a double",
                             wavenumbers[n / surrogate->outputs]);
        }
    }
    return status;
}
