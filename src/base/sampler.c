#include "base/sampler.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    LONGEST_LIST = 12
};

static const fccs_patch *find_patch(const fccs_batch *batch, size_t *index)
{
    const fccs_patch *patch = batch->patches;

    for (; *index >= patch->count; patch++) {
        *index -= patch->count;
    }
    return patch;
}

void fccs_batch_point(const fccs_batch *batch, size_t index, double *point)
{
    const fccs_patch *patch = find_patch(batch, &index);

    memcpy(point, batch->centre, batch->dim * sizeof *point);
    for (size_t a = 0; a < patch->active; a++) {
        point[patch->dims[a]] = patch->coords[a * patch->count + index];
    }
}

/* The shortest decimal form that reads back as `value`. */
static void format_number(double value, char text[32])
{
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, 32, "%.*g", digits, value);
        if (strtod(text, NULL) == value) {
            return;
        }
    }
}

void fccs_batch_describe(const fccs_batch *batch, size_t index, char *text, size_t size)
{
    char number[32];
    size_t used = 0;

    if (batch->dim <= LONGEST_LIST) {
        double point[LONGEST_LIST];
        fccs_batch_point(batch, index, point);
        for (size_t j = 0; j < batch->dim && used < size; j++) {
            format_number(point[j], number);
            used += (size_t)snprintf(text + used, size - used, "%s%s%s", j == 0 ? "y = (" : ", ", number,
                                     j + 1 == batch->dim ? ")" : "");
        }
        return;
    }
    const fccs_patch *patch = find_patch(batch, &index);
    for (size_t a = 0; a < patch->active && a < LONGEST_LIST && used < size; a++) {
        format_number(patch->coords[a * patch->count + index], number);
        used += (size_t)snprintf(text + used, size - used, "y%u = %s, ", patch->dims[a] + 1, number);
    }
    if (used < size) {
        const char *rest = patch->active > LONGEST_LIST ? "..." : "the other coordinates at the box's centre";
        snprintf(text + used, size - used, "%s", patch->active == 0 ? "the box's centre" : rest);
    }
}
