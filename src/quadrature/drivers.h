/* The rules that the engine chooses from. Each is collective, and fills the estimate on rank 0. */
#ifndef FCCS_QUADRATURE_DRIVERS_H
#define FCCS_QUADRATURE_DRIVERS_H

#include "quadrature/work.h"

fccs_status fccs_drive_standard(fccs_work *work, fccs_error *error);
fccs_status fccs_drive_gauss(fccs_work *work, fccs_error *error);
fccs_status fccs_drive_lattice(fccs_work *work, fccs_error *error);
fccs_status fccs_drive_adaptive(fccs_work *work, fccs_error *error);
fccs_status fccs_drive_train(fccs_work *work, fccs_error *error);
/* The paper's Algorithm 1. */
fccs_status fccs_drive_greedy(fccs_work *work, fccs_error *error);

#endif
