#include "run/options.h"

#include "base/error.h"

#include <fccs/surrogate.h>

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum {
    MOST_PROBES = 1000000,
    LARGEST_BATCH = 1 << 24
};

const fccs_options *fccs_options_default(void)
{
    static const fccs_options defaults = {.method = {.rule = FCCS_RULE_AUTO, .tolerance = FCCS_DEFAULT_TOLERANCE},
                                          .checkpoint_interval = FCCS_DEFAULT_CHECKPOINT_INTERVAL};

    return &defaults;
}

fccs_status fccs_options_create(fccs_options **options, fccs_error *error)
{
    *options = malloc(sizeof **options);
    if (*options == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    **options = *fccs_options_default();
    return FCCS_OK;
}

void fccs_options_destroy(fccs_options *options)
{
    if (options == NULL) {
        return;
    }
    free(options->points);
    free(options->samples_from);
    free(options->path);
    free(options->command_line);
    free(options->problem_text);
    fccs_facts_free(&options->facts);
    fccs_facts_free(&options->notes);
    free(options);
}

fccs_status fccs_options_set_level(fccs_options *options, int level, fccs_error *error)
{
    if (level < 0 || level > FCCS_MAX_LEVEL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the level must be from 1 to %d, not %d", FCCS_MAX_LEVEL, level);
    }
    options->method.level = level;
    return FCCS_OK;
}

fccs_status fccs_options_set_tolerance(fccs_options *options, double relative, double absolute, fccs_error *error)
{
    if (!isfinite(relative) || relative < 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the tolerance must be finite and not negative, but is %g", relative);
    }
    if (!isfinite(absolute) || absolute < 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the absolute tolerance must be finite and not negative, but is %g",
                         absolute);
    }
    if (relative == 0 && absolute == 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the tolerance and the absolute tolerance are both 0; raise one");
    }
    options->method.tolerance = relative;
    options->method.absolute_tolerance = absolute;
    return FCCS_OK;
}

fccs_status fccs_options_set_max_samples(fccs_options *options, uint64_t samples, fccs_error *error)
{
    if (samples > INT64_MAX) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the sample budget must be at most %" PRId64 ", not %" PRIu64,
                         INT64_MAX, samples);
    }
    options->method.max_samples = samples;
    return FCCS_OK;
}

fccs_status fccs_options_set_time_limit(fccs_options *options, double seconds, fccs_error *error)
{
    if (isnan(seconds) || seconds < 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the time limit must be a positive number of seconds, not %g", seconds);
    }
    options->time_limit = isinf(seconds) ? 0 : seconds;
    return FCCS_OK;
}

void fccs_options_set_sobol(fccs_options *options, int sobol)
{
    options->method.sobol = sobol != 0;
}

void fccs_options_set_interpolant(fccs_options *options, int interpolant)
{
    options->method.interpolant = interpolant != 0;
}

void fccs_options_set_verify(fccs_options *options, int verify)
{
    options->verify = verify != 0;
}

void fccs_options_set_paper(fccs_options *options, int paper)
{
    options->method.paper = paper != 0;
}

fccs_status fccs_options_set_first_level(fccs_options *options, fccs_first_level first, fccs_error *error)
{
    if (first != FCCS_FIRST_MIDPOINT && first != FCCS_FIRST_ENDPOINTS) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the first level must be midpoint or endpoints, not %d", (int)first);
    }
    options->method.first_level = first;
    return FCCS_OK;
}

static fccs_status check_points(fccs_rule rule, size_t count, const uint64_t *points, fccs_error *error)
{
    if (rule == FCCS_RULE_SPARSE || rule == FCCS_RULE_TRAIN || rule == FCCS_RULE_AUTO) {
        return count == 0 ? FCCS_OK
                          : FCCS_FAIL(error, FCCS_BAD_INPUT,
                                      "the %s rule takes no `points`; use `level` or `tol`, or another `rule`",
                                      fccs_rule_name(rule));
    }
    if (rule != FCCS_RULE_GAUSS && rule != FCCS_RULE_LATTICE) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the rule must be auto, sparse, train, gauss or lattice, not %d",
                         (int)rule);
    }
    if (count == 0 || points == NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s",
                         rule == FCCS_RULE_GAUSS ? "the gauss rule needs `points`, the number in each dimension"
                                                 : "the lattice rule needs `points`, the number in all");
    }
    if (rule == FCCS_RULE_LATTICE && count > 1) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the lattice rule takes one number of `points`, not %zu", count);
    }
    if (count > FCCS_MAX_DIM) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "`points` has %zu numbers, and the limit is %d", count, FCCS_MAX_DIM);
    }
    for (size_t j = 0; j < count; j++) {
        if (points[j] == 0) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT, "`points` must be at least 1, not 0");
        }
    }
    return FCCS_OK;
}

fccs_status fccs_options_set_rule(fccs_options *options, fccs_rule rule, size_t count, const uint64_t *points,
                                  fccs_error *error)
{
    uint64_t *copy = NULL;

    FCCS_TRY(check_points(rule, count, points, error));
    if (count > 0) {
        copy = malloc(count * sizeof *copy);
        if (copy == NULL) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        memcpy(copy, points, count * sizeof *copy);
    }
    free(options->points);
    options->points = copy;
    options->method.rule = rule;
    options->method.point_count = count;
    options->method.points = copy;
    return FCCS_OK;
}

void fccs_options_set_seed(fccs_options *options, uint64_t seed)
{
    options->method.seed = seed;
}

fccs_status fccs_options_set_probes(fccs_options *options, size_t probes, fccs_error *error)
{
    if (probes > MOST_PROBES) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "there can be at most %d probes, not %zu", MOST_PROBES, probes);
    }
    options->method.probes = probes;
    return FCCS_OK;
}

fccs_status fccs_options_set_batch(fccs_options *options, size_t samples, fccs_error *error)
{
    if (samples > LARGEST_BATCH) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "a batch can have at most %d samples, not %zu", LARGEST_BATCH, samples);
    }
    options->method.batch = samples;
    return FCCS_OK;
}

void fccs_options_set_dry_run(fccs_options *options, int dry_run)
{
    options->dry_run = dry_run != 0;
}

void fccs_options_set_progress(fccs_options *options, fccs_progress_fn progress, void *context)
{
    options->progress = progress;
    options->progress_context = context;
}

fccs_status fccs_replace_text(char **field, const char *text, fccs_error *error)
{
    char *copy = text == NULL ? NULL : strdup(text);

    if (text != NULL && copy == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    free(*field);
    *field = copy;
    return FCCS_OK;
}

fccs_status fccs_options_set_output(fccs_options *options, const char *path, fccs_output_mode mode, fccs_error *error)
{
    if (mode != FCCS_OUTPUT_NEW && mode != FCCS_OUTPUT_REPLACE && mode != FCCS_OUTPUT_RESUME) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the output mode must be new, replace or resume, not %d", (int)mode);
    }
    if (path != NULL && path[0] == '\0') {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the name of the output file is empty");
    }
    FCCS_TRY(fccs_replace_text(&options->path, path, error));
    options->mode = mode;
    return FCCS_OK;
}

fccs_status fccs_options_set_checkpoint_interval(fccs_options *options, double seconds, fccs_error *error)
{
    if (isnan(seconds) || seconds <= 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the checkpoint interval must be a positive number of seconds, not %g",
                         seconds);
    }
    options->checkpoint_interval = seconds;
    return FCCS_OK;
}

fccs_status fccs_options_set_samples_from(fccs_options *options, const char *path, fccs_error *error)
{
    if (path != NULL && path[0] == '\0') {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the name of the stored run is empty");
    }
    return fccs_replace_text(&options->samples_from, path, error);
}

fccs_status fccs_options_set_origin(fccs_options *options, const char *command_line, const char *problem_text,
                                    fccs_error *error)
{
    FCCS_TRY(fccs_replace_text(&options->command_line, command_line, error));
    return fccs_replace_text(&options->problem_text, problem_text, error);
}

fccs_status fccs_options_add_fact(fccs_options *options, const char *name, const char *value, fccs_error *error)
{
    return fccs_facts_add(&options->facts, name, value, error);
}

fccs_status fccs_options_check(const fccs_options *options, size_t dim, fccs_error *error)
{
    const fccs_method *method = &options->method;
    const char *misplaced = NULL;

    if (method->level > 0) {
        misplaced = "`level`";
    } else if (method->paper) {
        misplaced = "`paper`";
    } else if (method->first_level != FCCS_FIRST_MIDPOINT) {
        misplaced = "`first_level`";
    }
    if (fccs_method_rule(method) != FCCS_RULE_SPARSE && misplaced != NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s belongs to the sparse rule; leave it out with `rule=\"%s\"`",
                         misplaced, fccs_rule_name(method->rule));
    }
    if ((method->sobol || method->interpolant) && (!fccs_method_is_adaptive(method) || method->paper)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "%s needs the adaptive sparse rule or the train, since no other keeps an interpolant; leave "
                         "out %s",
                         method->sobol ? "`sobol`" : "`interpolant`",
                         method->paper       ? "`paper` and `level`"
                         : method->level > 0 ? "`level`"
                                             : "`rule` and `points`");
    }
    if (method->point_count > 1 && method->point_count != dim) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "`points` has %zu numbers, but the dimension is %zu; give 1 or %zu",
                         method->point_count, dim, dim);
    }
    return FCCS_OK;
}
