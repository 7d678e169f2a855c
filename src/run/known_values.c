#include "run/known_values.h"

#include "base/error.h"
#include "run/integral.h"

#include <math.h>
#include <stdlib.h>

struct fccs_known_values {
    fccs_lookup lookup;
    size_t width; /* two doubles for each output */
    bool real;    /* none was given as a complex number */
    fccs_map points;
    double *values; /* in the order of the points */
    size_t capacity;
};

void fccs_known_values_destroy(fccs_known_values *known)
{
    if (known != NULL) {
        fccs_map_free(&known->points);
        free(known->values);
        free(known);
    }
}

static fccs_status find(void *context, fccs_key key, const double *point, const double **values, fccs_error *error)
{
    const fccs_known_values *known = context;
    const uint32_t found = fccs_map_find(&known->points, key);

    (void)point;
    (void)error;
    *values = found == FCCS_ABSENT ? NULL : known->values + found * known->width;
    return FCCS_OK;
}

static fccs_status refuse_point(size_t dim, const double *point, size_t number, const char *fault, fccs_error *error)
{
    char text[512];
    uint32_t *dims = calloc(dim + 1, sizeof *dims);

    if (dims == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (size_t j = 0; j < dim; j++) {
        dims[j] = (uint32_t)j;
    }
    const fccs_patch patch = {.count = 1, .active = dim, .dims = dims, .coords = point};
    const fccs_batch batch = {.dim = dim, .centre = point, .count = 1, .patch_count = 1, .patches = &patch};
    fccs_batch_describe(&batch, 0, text, sizeof text);
    free(dims);
    return FCCS_FAIL(error, FCCS_BAD_INPUT, "`values`: point %zu, %s, %s", number, text, fault);
}

/* `given` has `parts` doubles for each output. */
static fccs_status add_point(fccs_known_values *known, size_t dim, const double *point, size_t number,
                             const double *given, size_t parts, fccs_error *error)
{
    const fccs_key key = fccs_point_key(dim, point);
    const uint32_t found = fccs_map_find(&known->points, key);

    for (size_t j = 0; j < dim; j++) {
        FCCS_TRY(isfinite(point[j]) ? FCCS_OK : refuse_point(dim, point, number, "is not finite", error));
    }
    if (!FCCS_RESERVE(known->values, known->capacity, (known->points.count + 1) * known->width)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    double *values = known->values + known->points.count * known->width;
    for (size_t n = 0; n < known->width; n++) {
        values[n] = n % 2 < parts ? given[n / 2 * parts + n % 2] : 0;
    }
    if (found != FCCS_ABSENT) {
        return fccs_values_equal(known->width, values, known->values + found * known->width)
                   ? FCCS_OK
                   : refuse_point(dim, point, number, "was given before with other values; keep one of them", error);
    }
    if (!fccs_map_add(&known->points, key)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    fccs_lookup_add_to_checksum(&known->lookup, key, known->width, values);
    return FCCS_OK;
}

static fccs_status add_points(fccs_integral *integral, size_t count, const double *points, const double *values,
                              size_t parts, fccs_error *error)
{
    if (count > 0 && (points == NULL || values == NULL)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the points or the values are NULL");
    }
    if (integral->known == NULL) {
        integral->known = malloc(sizeof *integral->known);
        if (integral->known == NULL) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        *integral->known =
            (fccs_known_values){{.find = find, .context = integral->known}, 2 * integral->outputs, .real = true};
    }
    fccs_known_values *known = integral->known;
    known->real = known->real && parts == 1;
    fccs_integral_set_lookup(integral, &known->lookup, known->real);
    for (size_t p = 0; p < count; p++) {
        FCCS_TRY(add_point(known, integral->dim, points + p * integral->dim, p, values + p * parts * integral->outputs,
                           parts, error));
    }
    return FCCS_OK;
}

fccs_status fccs_integral_add_values(fccs_integral *integral, size_t count, const double *points,
                                     const fccs_complex *values, fccs_error *error)
{
    return add_points(integral, count, points, (const double *)values, 2, error);
}

fccs_status fccs_integral_add_real_values(fccs_integral *integral, size_t count, const double *points,
                                          const double *values, fccs_error *error)
{
    return add_points(integral, count, points, values, 1, error);
}
