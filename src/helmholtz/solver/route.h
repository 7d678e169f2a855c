/* Divides [0, 1] into ray panels where the expansion converges and Taylor steps where it does not. The route depends
 * on the scene alone, so a solution is one smooth function of y. */
#ifndef FCCS_HELMHOLTZ_SOLVER_ROUTE_H
#define FCCS_HELMHOLTZ_SOLVER_ROUTE_H

#include "helmholtz/solver/segment.h"

typedef struct {
    size_t count;
    fccs_segment *segments; /* malloc'ed; their tables are in the scene's arena */
    size_t capacity;
    size_t panel_count;
    double cost;
} fccs_route;

/* Starts from a zeroed route. FCCS_BAD_INPUT if its tables would not fit in memory. */
fccs_status fccs_route_plan(fccs_route *route, fccs_scene *scene, fccs_error *error);

#endif
