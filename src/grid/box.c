#include "grid/box.h"

bool fccs_box_init(fccs_box *box, size_t dim, const double *lower, const double *upper, fccs_arena *arena)
{
    double *room = FCCS_NEW(arena, double, 2 * dim);

    if (room == NULL) {
        return false;
    }
    *box = (fccs_box){dim, true, room, room + dim};
    for (size_t j = 0; j < dim; j++) {
        box->lower[j] = lower == NULL ? -1 : lower[j];
        box->upper[j] = upper == NULL ? 1 : upper[j];
        box->reference = box->reference && box->lower[j] == -1 && box->upper[j] == 1;
    }
    return true;
}
