/* Reports to the search the axes along which the surpluses fall too slowly for a smooth integrand. */
#ifndef FCCS_QUADRATURE_SPARSE_ROUGH_AXES_H
#define FCCS_QUADRATURE_SPARSE_ROUGH_AXES_H

#include "quadrature/sparse/contributions.h"

/* Takes the blocks from `first` on. As for the search, a failure may only mean that the rule is to be run again. */
fccs_status fccs_report_rough_axes(const fccs_contributions *contributions, uint32_t first, fccs_error *error);

#endif
