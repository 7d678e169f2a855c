#include "surrogate/surrogate.h"

#include "surrogate/fibres.h"

#include <stdlib.h>

fccs_surrogate *fccs_surrogate_create(fccs_rule rule, size_t dim, size_t outputs, size_t parts)
{
    fccs_surrogate *s = malloc(sizeof *s);

    if (s == NULL) {
        return NULL;
    }
    *s = (fccs_surrogate){.rule = rule, .dim = dim, .outputs = outputs, .parts = parts};
    s->axis_of = FCCS_NEW(&s->arena, uint32_t, dim);
    s->top_levels = FCCS_NEW(&s->arena, uint8_t, dim);
    s->errors = FCCS_NEW(&s->arena, double, outputs);
    s->setting.direction = FCCS_NEW(&s->arena, double, dim);
    if (s->arena.failed) {
        fccs_surrogate_destroy(s);
        return NULL;
    }
    memset(s->top_levels, 1, dim);
    for (size_t output = 0; output < outputs; output++) {
        s->errors[output] = NAN;
    }
    return s;
}

void fccs_surrogate_destroy(fccs_surrogate *surrogate)
{
    if (surrogate != NULL) {
        fccs_arena_free(&surrogate->arena);
        free(surrogate);
    }
}

size_t fccs_surrogate_dim(const fccs_surrogate *surrogate)
{
    return surrogate->dim;
}

size_t fccs_surrogate_outputs(const fccs_surrogate *surrogate)
{
    return surrogate->outputs;
}

int fccs_surrogate_is_real(const fccs_surrogate *surrogate)
{
    /* In a train, only the first core tells the components apart. */
    const bool train = surrogate->rule == FCCS_RULE_TRAIN;
    const size_t count = train ? surrogate->offsets[1] : fccs_surrogate_size(surrogate);
    const size_t run = train ? surrogate->ranks[1] : 1;
    bool real = true;

    for (size_t n = 0; n < count && surrogate->parts == 2 && real; n++) {
        real = n / run % 2 == 0 || surrogate->coefficients[n] == 0;
    }
    return real;
}

const double *fccs_surrogate_errors(const fccs_surrogate *surrogate)
{
    return surrogate->errors;
}

static size_t part_count(const fccs_surrogate *s)
{
    return s->rule == FCCS_RULE_TRAIN ? s->dim : s->block_count;
}

/* Of a block or a core. It is a double, since the sizes in a damaged file may overflow. */
static double part_size(const fccs_surrogate *s, size_t part)
{
    double size = (double)fccs_surrogate_width(s);

    if (s->rule == FCCS_RULE_TRAIN) {
        return (double)fccs_surrogate_functions(s, part) * (double)s->ranks[part] * (double)s->ranks[part + 1];
    }
    for (size_t a = s->starts[part]; a < s->starts[part + 1]; a++) {
        size *= (double)fccs_level_size(s->levels[a]);
    }
    return size;
}

bool fccs_surrogate_set_offsets(fccs_surrogate *s, double limit)
{
    s->offsets = FCCS_NEW(&s->arena, size_t, part_count(s) + 1);
    for (size_t part = 0; part < part_count(s) && s->offsets != NULL; part++) {
        const double end = (double)s->offsets[part] + part_size(s, part);
        if (end > limit) {
            return false;
        }
        s->offsets[part + 1] = (size_t)end;
    }
    return s->offsets != NULL;
}

bool fccs_surrogate_make_room(fccs_surrogate *s)
{
    if (fccs_surrogate_set_offsets(s, 0x1p53)) {
        s->coefficients = FCCS_NEW(&s->arena, double, s->offsets[part_count(s)]);
    }
    return s->coefficients != NULL;
}

static bool copy_layout(fccs_domain *domain, size_t j, fccs_arena *arena, fccs_layout *copy)
{
    const fccs_layout found = domain->layouts != NULL ? domain->layouts[j] : (fccs_layout){0};
    const fccs_breakpoints *breakpoints =
        domain->variables.breakpoints != NULL ? &domain->variables.breakpoints[j] : NULL;
    fccs_measure measure;

    copy->knots = FCCS_NEW(arena, fccs_knot, found.count + 3 + (breakpoints != NULL ? breakpoints->count : 0));
    if (copy->knots == NULL || !fccs_domain_measure(domain, j, &measure)) {
        return false;
    }
    copy->count = found.count > 0 ? found.count : fccs_layout_declared(&measure, breakpoints, copy->knots);
    for (size_t n = 0; n < found.count; n++) {
        copy->knots[n] = found.knots[n];
    }
    return true;
}

static bool describe_axes(fccs_surrogate *s, fccs_domain *domain)
{
    for (size_t j = 0; j < s->dim; j++) {
        s->axis_count += j == 0 || domain->axes[j] != domain->axes[j - 1];
        s->axis_of[j] = (uint32_t)s->axis_count - 1;
    }
    s->axes = FCCS_NEW(&s->arena, fccs_surrogate_axis, s->axis_count);
    for (size_t first = 0, end = 0; first < s->dim && s->axes != NULL; first = end) {
        fccs_surrogate_axis *axis = &s->axes[s->axis_of[first]];
        int level = 1;
        for (; end < s->dim && s->axis_of[end] == s->axis_of[first]; end++) {
            level = s->top_levels[end] > level ? s->top_levels[end] : level;
        }
        axis->polynomials.lower = domain->lower == NULL ? -1 : domain->lower[first];
        axis->polynomials.upper = domain->lower == NULL ? 1 : domain->upper[first];
        if (!fccs_polynomials_describe(domain->axes[first], level, &s->arena, &axis->polynomials) ||
            (axis->polynomials.piece_count > 0 && !copy_layout(domain, first, &s->arena, &axis->layout))) {
            return false;
        }
    }
    return s->axes != NULL;
}

static bool convert_fibres(void *context, size_t j, int level, size_t columns, double *data)
{
    return fccs_polynomials_convert(((fccs_domain *)context)->axes[j], level, columns, data);
}

bool fccs_surrogate_convert(fccs_surrogate *surrogate, fccs_domain *domain)
{
    return describe_axes(surrogate, domain) &&
           fccs_surrogate_map_fibres(surrogate, surrogate->coefficients, convert_fibres, domain);
}
