/* The factor R of a tall matrix A = Q R whose rows come a few at a time. R^T R is A^T A, without the loss of digits
 * that forming that product brings. */
#ifndef FCCS_SURROGATE_TRIANGLE_H
#define FCCS_SURROGATE_TRIANGLE_H

#include <stddef.h>

/* Takes `count` more rows of `order` numbers, which it overwrites, into the upper triangle, which is order x order by
 * rows and starts as zero. Its diagonal is not negative. `room` holds `order` numbers. */
void fccs_triangle_add(size_t order, double *triangle, size_t count, double *rows, double *room);

#endif
