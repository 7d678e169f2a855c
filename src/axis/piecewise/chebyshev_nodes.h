/* A plain interval with a phase, on the nodes of the Chebyshev axis, so that it can use samples that were taken for a
 * linear phase. The basis and the weights are still those of a piecewise axis. */
#ifndef FCCS_AXIS_PIECEWISE_CHEBYSHEV_NODES_H
#define FCCS_AXIS_PIECEWISE_CHEBYSHEV_NODES_H

#include "axis/axis.h"

/* Takes a piecewise axis and a Chebyshev axis of the same plain interval, both new, and returns the axis that replaces
 * them. It has the nodes, the drawn points and the key of the second. NULL when memory runs out. */
fccs_axis *fccs_piecewise_on_chebyshev_nodes(fccs_axis *piecewise, fccs_axis *chebyshev);

#endif
