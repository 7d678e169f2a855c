/* Divides [0, 1] into WKB panels where the WKB series converges and Taylor steps where it does not. The mesh does
 * not depend on y, so the computed solution is one smooth function of y. */
#ifndef FCCS_HELMHOLTZ_SOLVER_MESH_H
#define FCCS_HELMHOLTZ_SOLVER_MESH_H

#include "helmholtz/solver/segment.h"

typedef struct {
    /* The panels are those of scattering/link.h, and each segment measures its phases from its own left end. */
    bool wave_panels;
    size_t count;
    fccs_segment *segments; /* from malloc; the segments' tables are in the instance's arena */
    size_t capacity;
    size_t panel_count;
    double cost;
} fccs_mesh;

/* Builds the mesh, which must start zeroed but for `wave_panels`. It fails early if its tables would not fit in memory.
 */
fccs_status fccs_mesh_build(fccs_mesh *mesh, fccs_instance *instance, fccs_error *error);

/* The error of N as the mesh's segments use it. It is far below the medium's `integral_error` if n_0 is exact, the
 * other terms are small, and all segments are panels. */
double fccs_mesh_integral_error(const fccs_mesh *mesh, const fccs_instance *instance);
/* The further round-off to expect in a phase k N that is factored out of the panels' waves. */
double fccs_mesh_phase_roundoff(const fccs_mesh *mesh, const fccs_instance *instance);

#endif
