/* The laws of a medium's variables. Each y_j is centre + radius z_j, and the solvers and the quadrature see only the
 * z_j, which lie in [-1, 1]. */
#ifndef FCCS_HELMHOLTZ_MEDIUM_LAWS_H
#define FCCS_HELMHOLTZ_MEDIUM_LAWS_H

#include "base/memory.h"
#include "formula/laws.h"

/* Zero it for variables that are uniform on [-1, 1]. Each array has an entry for each variable. */
typedef struct {
    const fccs_law *standard; /* the laws of the z_j, for fccs_variables; NULL if all are uniform */
    const double *centres;    /* NULL if all are 0 */
    const double *radii;      /* NULL if all are 1 */
} fccs_medium_laws;

/* Refuses a law that is not bounded. */
fccs_status fccs_medium_laws_parse(const char *text, size_t dim, const fccs_definitions *definitions, fccs_arena *arena,
                                   fccs_medium_laws *laws, fccs_error *error);

static inline bool fccs_medium_laws_are_default(const fccs_medium_laws *laws)
{
    return laws->standard == NULL && laws->centres == NULL && laws->radii == NULL;
}

/* `variable` counts from 0. */
static inline double fccs_medium_laws_radius(const fccs_medium_laws *laws, size_t variable)
{
    return laws->radii != NULL ? laws->radii[variable] : 1;
}

/* The multiple of the term radius n_j that the change of variable moves into n_0. */
static inline double fccs_medium_laws_shift(const fccs_medium_laws *laws, size_t variable)
{
    return laws->centres != NULL ? laws->centres[variable] / fccs_medium_laws_radius(laws, variable) : 0;
}

/* Whether y_j has the mean zero. */
bool fccs_medium_laws_are_centred(const fccs_medium_laws *laws, size_t variable);

#endif
