/* Notes on a result in the light of what was asked for. */
#include "request/pose.h"
#include "run/options.h"
#include "store/result.h"

#include <complex.h>
#include <fccs/request.h>
#include <math.h>

static bool some_error_exceeds(const fccs_result *result, double relative, double absolute)
{
    for (size_t n = 0; n < result->count; n++) {
        if (result->errors[n] > fmax(relative * cabs(result->values[n]), absolute)) {
            return true;
        }
    }
    return false;
}

/* Adds notes on outcomes that are easy to misread, and on options that had no effect. */
static void advise(fccs_request *request, const fccs_method *method, const fccs_result *result)
{
    const fccs_outcome outcome = result->outcome;
    const bool has_tol = fccs_request_has(request, FCCS_OPT_TOL);

    if (outcome == FCCS_CONVERGED && !has_tol && method->absolute_tolerance > 0 &&
        some_error_exceeds(result, 0, method->absolute_tolerance)) {
        fccs_request_note(request, "The default `tol=1e-8` was met before `abs_tol`; add `tol=0` to require that too.");
    }
    if (outcome == FCCS_FIXED && has_tol && some_error_exceeds(result, method->tolerance, 0)) {
        fccs_request_note(request, "With this rule `tol` sets only the accuracy of each solve; the error is larger.");
    }
    if (outcome == FCCS_FIXED && fccs_method_is_pointwise(method) && some_error_exceeds(result, 1, 1e-13)) {
        fccs_request_note(request, "An error exceeds its value. This rule must resolve the oscillation, so it may need "
                                   "more `points`; the sparse rule need not.");
    }
    if (outcome == FCCS_DRY_RUN && fccs_method_is_adaptive(method)) {
        fccs_request_note(request, "The rule is adaptive, so these figures are only those of its opening round.");
    }
    if (fccs_request_has(request, FCCS_OPT_SEED) && method->rule != FCCS_RULE_LATTICE &&
        (!fccs_method_is_adaptive(method) || method->paper)) {
        fccs_request_note(request, "`seed` has no effect: nothing in this rule is random.");
    }
}

fccs_status fccs_request_annotate(fccs_request *request, const fccs_options *options, fccs_result *result,
                                  fccs_error *error)
{
    if (request->extent.lower != NULL) {
        fccs_request_advise_on_f(request, &request->extent, result);
    }
    advise(request, &options->method, result);
    for (size_t n = 0; n < request->note_count; n++) {
        FCCS_TRY(fccs_result_add_note(result, request->notes[n], error));
    }
    return FCCS_OK;
}
