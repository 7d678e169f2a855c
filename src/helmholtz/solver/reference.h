/* Far below one wavelength u differs from the solution for n = 0 by a term of order (k n)^2, and only that term is
 * random. Solving for it alone keeps the digits of a variance, which would otherwise cancel. */
#ifndef FCCS_HELMHOLTZ_SOLVER_REFERENCE_H
#define FCCS_HELMHOLTZ_SOLVER_REFERENCE_H

#include "helmholtz/solver/route.h"

/* The solution of u'' = F under the problem's boundary conditions. */
typedef struct {
    fccs_complex *outputs; /* NULL if it is not used */
    double size;
} fccs_reference;

/* Also gives each step its part. The route has only steps. False when memory runs out. */
bool fccs_reference_init(fccs_reference *reference, fccs_route *route, fccs_scene *scene);

#endif
