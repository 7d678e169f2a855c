/* Increasing lists of numbers. */
#ifndef FCCS_HELMHOLTZ_MEDIUM_SORTED_H
#define FCCS_HELMHOLTZ_MEDIUM_SORTED_H

#include <stddef.h>

/* Sorts in place, drops repeats, and returns how many numbers are left. */
size_t fccs_sort_distinct(size_t count, double *numbers);
/* How many of the increasing `numbers` are less than x. */
size_t fccs_count_below(size_t count, const double *numbers, double x);

#endif
