#include "quadrature/drivers.h"

fccs_status fccs_drive_adaptive(fccs_work *work, fccs_error *error)
{
    return fccs_drive_greedy(work, error);
}
