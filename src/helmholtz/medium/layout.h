/* A table without names may have been saved with its row or column numbers, or transposed. */
#ifndef FCCS_HELMHOLTZ_MEDIUM_LAYOUT_H
#define FCCS_HELMHOLTZ_MEDIUM_LAYOUT_H

#include "text/table.h"

/* Rearranges such a table as the columns x, n0, n1, ... If the user has `renamed` the columns, none is dropped. `note`
 * says what was done, or becomes NULL. */
fccs_status fccs_medium_layout_normalise(fccs_table *table, bool renamed, const char **note, fccs_error *error);

#endif
