/* The real and imaginary parts of one quantity, as a header names them. */
#ifndef FCCS_TEXT_COLUMN_NAME_H
#define FCCS_TEXT_COLUMN_NAME_H

#include "text/table.h"

/* The part that a column holds, by its type or by a name such as re, re_u, re(u), u_re or u.imag. `stem` becomes the
 * quantity's name, which may live in `arena`. */
fccs_part fccs_column_part(const fccs_column *column, fccs_arena *arena, const char **stem);

#endif
