#include "base/numeric.h"
#include "quadrature/surrogate/sobol.h"

#include <stdlib.h>

bool fccs_sobol_table_init(fccs_sobol_table *table, size_t count, size_t dim)
{
    *table = (fccs_sobol_table){0, dim, calloc(count + 1, sizeof *table->entries),
                                calloc(2 * count + 1, fccs_max_size(dim, 1) * sizeof *table->indices)};
    if (table->entries == NULL || table->indices == NULL) {
        return false;
    }
    table->count = count;
    for (size_t n = 0; n < count; n++) {
        table->entries[n] = (fccs_sobol){n, NAN, NAN, fccs_sobol_first(table, n), fccs_sobol_total(table, n)};
    }
    for (size_t n = 0; n < 2 * count * dim; n++) {
        table->indices[n] = NAN;
    }
    return true;
}

void fccs_sobol_table_clear(const fccs_sobol_table *table, size_t entry)
{
    table->entries[entry].variance = table->entries[entry].error = 0;
    memset(fccs_sobol_first(table, entry), 0, table->dim * sizeof *table->indices);
    memset(fccs_sobol_total(table, entry), 0, table->dim * sizeof *table->indices);
}

void fccs_sobol_table_free(fccs_sobol_table *table)
{
    free(table->entries);
    free(table->indices);
    *table = (fccs_sobol_table){0};
}
