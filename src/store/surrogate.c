#include "store/surrogate.h"

#include "store/surrogate_axes.h"

#define GROUP "interpolant"

/* A text for a formula, an empty text for a callback, and no text for neither. */
static void write_function(fccs_h5 *h5, hid_t group, const char *name, bool present, const char *text)
{
    fccs_h5_write_texts(h5, group, name, &(size_t){present}, &text);
}

static void write_setting(fccs_h5 *h5, hid_t group, const fccs_surrogate *s)
{
    const fccs_surrogate_setting *setting = &s->setting;

    fccs_h5_write_attribute(h5, group, "mean", H5T_NATIVE_UINT64, &(uint64_t){setting->mean});
    fccs_h5_write_array(h5, group, "direction", H5T_NATIVE_DOUBLE, s->dim, setting->direction, 0);
    fccs_h5_write_texts(h5, group, "define", &setting->definition_count, setting->definitions);
    write_function(h5, group, "distribution", setting->distribution != NULL, setting->distribution);
    write_function(h5, group, "phase", setting->has_phase, setting->phase);
    write_function(h5, group, "weight", setting->has_weight, setting->weight);
}

void fccs_write_surrogate(fccs_h5 *h5, hid_t file, const fccs_result *result, fccs_arena *arena)
{
    const fccs_surrogate *s = result->surrogate;

    if (s == NULL) {
        return;
    }
    const hid_t group = fccs_h5_create_group(h5, file, GROUP);
    fccs_h5_write_text_attribute(h5, group, "rule", fccs_rule_name(s->rule));
    fccs_h5_write_attribute(h5, group, "parts", H5T_NATIVE_UINT64, &(uint64_t){s->parts});
    fccs_h5_write_array(h5, group, "error", H5T_NATIVE_DOUBLE, s->outputs, s->errors, 0);
    fccs_h5_write_array(h5, group, "axis", H5T_NATIVE_UINT32, s->dim, s->axis_of, 0);
    fccs_h5_write_array(h5, group, "top_levels", H5T_NATIVE_UINT8, s->dim, s->top_levels, 0);
    if (s->rule == FCCS_RULE_TRAIN) {
        fccs_h5_write_array(h5, group, "ranks", H5T_NATIVE_UINT64, s->dim + 1, s->ranks, 0);
    } else {
        fccs_h5_write_array(h5, group, "index_starts", H5T_NATIVE_UINT64, s->block_count + 1, s->starts, 0);
        fccs_h5_write_array(h5, group, "index_dims", H5T_NATIVE_UINT32, s->starts[s->block_count], s->dims, 0);
        fccs_h5_write_array(h5, group, "index_levels", H5T_NATIVE_UINT8, s->starts[s->block_count], s->levels, 0);
    }
    fccs_h5_write_array(h5, group, "coefficients", H5T_NATIVE_DOUBLE, fccs_surrogate_size(s), s->coefficients, 0);
    fccs_write_surrogate_axes(h5, group, s, arena);
    write_setting(h5, group, s);
    fccs_h5_close(group);
}

static const char *read_function(fccs_h5 *h5, hid_t group, const char *name, bool *present, fccs_arena *arena)
{
    size_t count = 0;
    const char **texts = fccs_h5_read_texts(h5, group, name, &count, arena);

    *present = count > 0;
    return count > 0 && texts[0][0] != '\0' ? texts[0] : NULL;
}

static void read_setting(fccs_h5 *h5, hid_t group, fccs_surrogate *s)
{
    fccs_surrogate_setting *setting = &s->setting;
    uint64_t mean = 0;

    fccs_h5_read_attribute(h5, group, "mean", H5T_NATIVE_UINT64, &mean);
    setting->mean = mean != 0;
    setting->direction = fccs_h5_read_column(h5, group, "direction", H5T_NATIVE_DOUBLE, s->dim, &s->arena);
    setting->definitions = fccs_h5_read_texts(h5, group, "define", &setting->definition_count, &s->arena);
    setting->distribution = read_function(h5, group, "distribution", &(bool){false}, &s->arena);
    setting->phase = read_function(h5, group, "phase", &setting->has_phase, &s->arena);
    setting->weight = read_function(h5, group, "weight", &setting->has_weight, &s->arena);
}

static bool read_ranks(fccs_h5 *h5, hid_t group, fccs_surrogate *s)
{
    s->ranks = fccs_h5_read_column(h5, group, "ranks", H5T_NATIVE_UINT64, s->dim + 1, &s->arena);
    bool valid = s->ranks != NULL && s->ranks[0] == fccs_surrogate_width(s) && s->ranks[s->dim] == 1;

    for (size_t j = 1; j < s->dim && valid; j++) {
        valid = s->ranks[j] > 0;
    }
    return valid;
}

static bool read_blocks(fccs_h5 *h5, hid_t group, fccs_surrogate *s)
{
    size_t count = 0;

    s->starts = fccs_h5_read_array(h5, group, "index_starts", H5T_NATIVE_UINT64, &count, &s->arena);
    if (count < 2 || s->starts[0] != 0 || s->starts[1] != 0) {
        return false;
    }
    s->block_count = count - 1;
    const size_t pairs = s->starts[s->block_count];
    s->dims = fccs_h5_read_column(h5, group, "index_dims", H5T_NATIVE_UINT32, pairs, &s->arena);
    s->levels = fccs_h5_read_column(h5, group, "index_levels", H5T_NATIVE_UINT8, pairs, &s->arena);
    bool valid = !h5->failed;
    for (size_t b = 1; b < s->block_count && valid; b++) {
        valid = s->starts[b + 1] > s->starts[b];
    }
    for (size_t a = 0; a < pairs && valid; a++) {
        valid = s->dims[a] < s->dim && s->levels[a] > 1 && s->levels[a] <= s->top_levels[s->dims[a]];
    }
    return valid;
}

static bool fits_axes(const fccs_surrogate *s)
{
    bool valid = true;

    for (size_t j = 0; j < s->dim && valid; j++) {
        valid = s->axis_of[j] < s->axis_count && s->top_levels[j] > 0 && s->top_levels[j] <= FCCS_MAX_LEVEL &&
                fccs_surrogate_functions(s, j) <= fccs_surrogate_polynomials(s, j)->count;
    }
    return valid;
}

/* A checksum shows only accidents, so every number that is used as a size or a place is checked too. */
static void read_contents(fccs_h5 *h5, hid_t group, fccs_surrogate *s, fccs_arena *arena)
{
    size_t size = 0;

    s->axis_of = fccs_h5_read_column(h5, group, "axis", H5T_NATIVE_UINT32, s->dim, &s->arena);
    s->top_levels = fccs_h5_read_column(h5, group, "top_levels", H5T_NATIVE_UINT8, s->dim, &s->arena);
    s->coefficients = fccs_h5_read_array(h5, group, "coefficients", H5T_NATIVE_DOUBLE, &size, &s->arena);
    fccs_read_surrogate_axes(h5, group, s, arena);
    read_setting(h5, group, s);
    fccs_h5_check(h5,
                  !h5->failed && fits_axes(s) &&
                      (s->rule == FCCS_RULE_TRAIN ? read_ranks(h5, group, s) : read_blocks(h5, group, s)) &&
                      fccs_surrogate_set_offsets(s, (double)size) && fccs_surrogate_size(s) == size,
                  GROUP);
}

void fccs_read_surrogate(fccs_h5 *h5, hid_t file, fccs_result *result, fccs_arena *arena)
{
    uint64_t parts = 0;
    size_t outputs = 0;

    if (h5->failed || H5Lexists(file, GROUP, H5P_DEFAULT) <= 0) {
        return;
    }
    const hid_t group = fccs_h5_open_group(h5, file, GROUP);
    const fccs_rule rule = fccs_rule_from_name(fccs_h5_read_text_attribute(h5, group, "rule", arena));
    const double *errors = fccs_h5_read_array(h5, group, "error", H5T_NATIVE_DOUBLE, &outputs, arena);
    fccs_h5_read_attribute(h5, group, "parts", H5T_NATIVE_UINT64, &parts);
    if (fccs_h5_check(h5,
                      (rule == FCCS_RULE_SPARSE || rule == FCCS_RULE_TRAIN) && (parts == 1 || parts == 2) &&
                          outputs > 0 && result->dim > 0 && result->dim <= FCCS_MAX_DIM,
                      GROUP)) {
        fccs_surrogate *s = result->surrogate = fccs_surrogate_create(rule, result->dim, outputs, parts);
        if (s != NULL) {
            memcpy(s->errors, errors, outputs * sizeof *errors);
            read_contents(h5, group, s, arena);
        }
        arena->failed = arena->failed || s == NULL || s->arena.failed;
    }
    fccs_h5_close(group);
}
