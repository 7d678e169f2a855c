/* Far below one wavelength, u differs from the solution of the Poisson problem u'' = F by a term of order (k n)^2,
 * and only that term is random. Solving for that term alone keeps the digits of a variance, which would otherwise
 * cancel. */
#ifndef FCCS_HELMHOLTZ_SOLVER_POISSON_H
#define FCCS_HELMHOLTZ_SOLVER_POISSON_H

#include "helmholtz/solver/mesh.h"

/* The solution of u'' = F under the problem's boundary conditions. */
typedef struct {
    fccs_complex *outputs; /* its value at each output; NULL if the Poisson solution is not subtracted */
    double size;
} fccs_poisson;

/* Solves the Poisson problem, and stores its polynomial on each step. The mesh must consist of Taylor steps only.
 * Returns false when memory runs out. */
bool fccs_poisson_init(fccs_poisson *poisson, fccs_mesh *mesh, fccs_instance *instance);

#endif
