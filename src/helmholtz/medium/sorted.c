#include "helmholtz/medium/sorted.h"

#include <stdlib.h>

static int compare_numbers(const void *first, const void *second)
{
    const double a = *(const double *)first;
    const double b = *(const double *)second;

    return (a > b) - (a < b);
}

size_t fccs_sort_distinct(size_t count, double *numbers)
{
    size_t kept = 0;

    qsort(numbers, count, sizeof *numbers, compare_numbers);
    for (size_t n = 0; n < count; n++) {
        if (kept == 0 || numbers[n] > numbers[kept - 1]) {
            numbers[kept++] = numbers[n];
        }
    }
    return kept;
}

size_t fccs_count_below(size_t count, const double *numbers, double x)
{
    size_t low = 0;

    while (low < count) {
        const size_t middle = (low + count) / 2;
        if (numbers[middle] < x) {
            low = middle + 1;
        } else {
            count = middle;
        }
    }
    return low;
}
