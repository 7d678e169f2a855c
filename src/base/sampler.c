#include "base/sampler.h"

#include "base/decimal.h"

#include <stdio.h>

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

/* No coordinate need be at the box's centre, so this lists the first ones. */
static void describe_rebased(const fccs_batch *batch, const fccs_patch *patch, size_t index, char *text, size_t size)
{
    char number[FCCS_NUMBER_SIZE];

    for (size_t j = 0, a = 0, used = 0; j < LONGEST_LIST && used < size; j++) {
        const bool active = a < patch->active && patch->dims[a] == j;
        fccs_number_format(active ? patch->coords[a++ * patch->count + index] : batch->centre[j], number);
        used += (size_t)snprintf(text + used, size - used, "y%zu = %s, %s", j + 1, number,
                                 j + 1 == LONGEST_LIST ? "..." : "");
    }
}

void fccs_batch_describe(const fccs_batch *batch, size_t index, char *text, size_t size)
{
    char number[FCCS_NUMBER_SIZE];
    size_t used = 0;

    if (batch->dim <= LONGEST_LIST) {
        double point[LONGEST_LIST];
        fccs_batch_point(batch, index, point);
        for (size_t j = 0; j < batch->dim && used < size; j++) {
            fccs_number_format(point[j], number);
            used += (size_t)snprintf(text + used, size - used, "%s%s%s", j == 0 ? "y = (" : ", ", number,
                                     j + 1 == batch->dim ? ")" : "");
        }
        return;
    }
    const fccs_patch *patch = find_patch(batch, &index);
    if (batch->rebased) {
        describe_rebased(batch, patch, index, text, size);
        return;
    }
    for (size_t a = 0; a < patch->active && a < LONGEST_LIST && used < size; a++) {
        fccs_number_format(patch->coords[a * patch->count + index], number);
        used += (size_t)snprintf(text + used, size - used, "y%u = %s, ", patch->dims[a] + 1, number);
    }
    if (used < size) {
        const char *rest = patch->active > LONGEST_LIST ? "..." : "the other coordinates at the box's centre";
        snprintf(text + used, size - used, "%s", patch->active == 0 ? "the box's centre" : rest);
    }
}
