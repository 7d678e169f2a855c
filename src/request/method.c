#include "request/method.h"

#include "request/numbers.h"
#include "run/options.h"
#include "store/result.h"

#include <fccs/surrogate.h>

static fccs_status read_points(fccs_request *request, fccs_options *options, fccs_error *error)
{
    const fccs_given *given = request->given[FCCS_OPT_POINTS];
    const char *name = fccs_request_text(request, FCCS_OPT_RULE);
    const fccs_rule rule = name == NULL ? FCCS_RULE_AUTO : fccs_rule_from_name(name);
    fccs_list list = {0};

    if (given == NULL) {
        return fccs_options_set_rule(options, rule, 0, NULL, error);
    }
    FCCS_TRY(fccs_option_list(request, FCCS_OPT_POINTS, &list, error));
    uint64_t *points = FCCS_NEW(&request->arena, uint64_t, list.count);
    if (points == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t n = 0; n < list.count; n++) {
        FCCS_TRY(fccs_read_whole(request, given, list.items[n], 1, UINT64_MAX, &points[n], error));
    }
    return fccs_request_blame(request, given, fccs_options_set_rule(options, rule, list.count, points, error), error);
}

/* Passes a count on to its setter if the option is given. */
static fccs_status read_size(const fccs_request *request, fccs_option option, fccs_options *options,
                             fccs_status (*set)(fccs_options *, size_t, fccs_error *), fccs_error *error)
{
    uint64_t size = 0;

    FCCS_TRY(fccs_option_whole(request, option, 1, SIZE_MAX, &size, error));
    return size == 0 ? FCCS_OK : fccs_request_blame(request, request->given[option], set(options, size, error), error);
}

static fccs_status read_time(const fccs_request *request, fccs_option option, fccs_options *options,
                             fccs_status (*set)(fccs_options *, double, fccs_error *), fccs_error *error)
{
    double seconds = 0;

    if (!fccs_request_has(request, option)) {
        return FCCS_OK;
    }
    FCCS_TRY(fccs_option_seconds(request, option, &seconds, error));
    return fccs_request_blame(request, request->given[option], set(options, seconds, error), error);
}

static fccs_status read_seed(fccs_request *request, fccs_options *options, fccs_error *error)
{
    uint64_t seed = 0;

    if (!fccs_request_has(request, FCCS_OPT_SEED)) {
        return FCCS_OK;
    }
    FCCS_TRY(fccs_option_whole(request, FCCS_OPT_SEED, 0, UINT64_MAX, &seed, error));
    fccs_options_set_seed(options, seed);
    return FCCS_OK;
}

fccs_status fccs_read_rule(fccs_request *request, fccs_options *options, fccs_error *error)
{
    const bool endpoints = fccs_request_is(request, FCCS_OPT_FIRST_LEVEL, "endpoints");
    uint64_t level = 0;
    uint64_t samples = 0;

    FCCS_TRY(fccs_option_whole(request, FCCS_OPT_LEVEL, 1, FCCS_MAX_LEVEL, &level, error));
    FCCS_TRY(fccs_options_set_level(options, (int)level, error));
    FCCS_TRY(fccs_options_set_first_level(options, endpoints ? FCCS_FIRST_ENDPOINTS : FCCS_FIRST_MIDPOINT, error));
    fccs_options_set_paper(options, fccs_request_has(request, FCCS_OPT_PAPER));
    FCCS_TRY(read_points(request, options, error));
    FCCS_TRY(read_seed(request, options, error));
    FCCS_TRY(read_size(request, FCCS_OPT_BATCH, options, fccs_options_set_batch, error));
    FCCS_TRY(fccs_option_whole(request, FCCS_OPT_MAX_SAMPLES, 1, UINT64_MAX, &samples, error));
    return samples == 0 ? FCCS_OK
                        : fccs_request_blame(request, request->given[FCCS_OPT_MAX_SAMPLES],
                                             fccs_options_set_max_samples(options, samples, error), error);
}

static fccs_status read_tolerance(const fccs_request *request, fccs_options *options, fccs_error *error)
{
    double relative = FCCS_DEFAULT_TOLERANCE;
    double absolute = 0;

    FCCS_TRY(fccs_option_real(request, FCCS_OPT_TOL, &relative, error));
    FCCS_TRY(fccs_option_real(request, FCCS_OPT_ABS_TOL, &absolute, error));
    return fccs_request_blame(request, request->given[absolute < 0 ? FCCS_OPT_ABS_TOL : FCCS_OPT_TOL],
                              fccs_options_set_tolerance(options, relative, absolute, error), error);
}

static fccs_status read_output(const fccs_request *request, fccs_options *options, fccs_error *error)
{
    const fccs_given *given = request->given[FCCS_OPT_OUTPUT];
    const fccs_output_mode fresh = fccs_request_has(request, FCCS_OPT_FORCE) ? FCCS_OUTPUT_REPLACE : FCCS_OUTPUT_NEW;
    const fccs_output_mode mode = fccs_request_has(request, FCCS_OPT_RESUME) ? FCCS_OUTPUT_RESUME : fresh;

    if (given == NULL) {
        return FCCS_OK;
    }
    if (strcmp(given->text, "-") == 0 || fccs_has_suffix(given->text, ".csv") ||
        fccs_has_suffix(given->text, ".json")) {
        return FCCS_REFUSE(request, given, error,
                           "this is an HDF5 file, such as run.h5; for text, use `csv` or `json`");
    }
    FCCS_TRY(fccs_request_blame(request, given, fccs_options_set_output(options, given->text, mode, error), error));
    FCCS_TRY(read_time(request, FCCS_OPT_CHECKPOINT_INTERVAL, options, fccs_options_set_checkpoint_interval, error));
    return fccs_options_set_origin(options, request->command_line, request->problem_text, error);
}

fccs_status fccs_read_method(fccs_request *request, fccs_options *options, fccs_error *error)
{
    FCCS_TRY(fccs_read_rule(request, options, error));
    FCCS_TRY(read_tolerance(request, options, error));
    FCCS_TRY(read_size(request, FCCS_OPT_PROBES, options, fccs_options_set_probes, error));
    FCCS_TRY(read_time(request, FCCS_OPT_TIME_LIMIT, options, fccs_options_set_time_limit, error));
    fccs_options_set_verify(options, fccs_request_has(request, FCCS_OPT_VERIFY));
    fccs_options_set_sobol(options, fccs_request_has(request, FCCS_OPT_SOBOL));
    fccs_options_set_interpolant(options, fccs_request_has(request, FCCS_OPT_INTERPOLANT));
    fccs_options_set_dry_run(options, fccs_request_has(request, FCCS_OPT_DRY_RUN));
    FCCS_TRY(fccs_request_blame(
        request, request->given[FCCS_OPT_SAMPLES_FROM],
        fccs_options_set_samples_from(options, fccs_request_text(request, FCCS_OPT_SAMPLES_FROM), error), error));
    return read_output(request, options, error);
}
