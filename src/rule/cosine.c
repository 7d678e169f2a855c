#include "rule/cosine.h"

#include "rule/planner.h"

#include <fftw3.h>

bool fccs_cosine_transform(fccs_cosines *cosines, fccs_cosine_kind kind, int power, double *data)
{
    fftw_plan *plan = &cosines->plans[kind][power];

    if (*plan == NULL) {
        fccs_planner_lock();
        /* An estimated plan without vector code does not depend on timing or on the instruction set. */
        *plan = fftw_plan_r2r_1d((1 << power) + (kind == FCCS_DCT_I), data, data,
                                 kind == FCCS_DCT_I ? FFTW_REDFT00 : FFTW_REDFT01, FFTW_ESTIMATE | FFTW_UNALIGNED);
        fccs_planner_unlock();
        if (*plan == NULL) {
            return false;
        }
    }
    fftw_execute_r2r(*plan, data, data);
    return true;
}

void fccs_cosines_free(fccs_cosines *cosines)
{
    for (int kind = 0; kind < 2; kind++) {
        for (int power = 0; power < FCCS_MAX_LEVEL; power++) {
            if (cosines->plans[kind][power] != NULL) {
                fccs_planner_lock();
                fftw_destroy_plan(cosines->plans[kind][power]);
                fccs_planner_unlock();
            }
        }
    }
    *cosines = (fccs_cosines){0};
}
