#include "store/surrogate.h"

const fccs_sobol *fccs_result_sobol(const fccs_result *result, size_t index)
{
    return index < result->sobol.count ? &result->sobol.entries[index] : NULL;
}

void fccs_write_sobol(fccs_h5 *h5, hid_t file, const fccs_result *result)
{
    const fccs_sobol_table *table = &result->sobol;
    const fccs_sobol *entries = table->entries;

    if (table->count == 0) {
        return;
    }
    const hid_t group = fccs_h5_create_group(h5, file, "sobol");
    fccs_h5_write_array(h5, group, "row", sizeof entries->row == 8 ? H5T_NATIVE_UINT64 : H5T_NATIVE_UINT32,
                        table->count, &entries->row, sizeof *entries);
    fccs_h5_write_array(h5, group, "variance", H5T_NATIVE_DOUBLE, table->count, &entries->variance, sizeof *entries);
    fccs_h5_write_array(h5, group, "error", H5T_NATIVE_DOUBLE, table->count, &entries->error, sizeof *entries);
    fccs_h5_write_array(h5, group, "first", H5T_NATIVE_DOUBLE, table->count * table->dim, entries->first, 0);
    fccs_h5_write_array(h5, group, "total", H5T_NATIVE_DOUBLE, table->count * table->dim, entries->total, 0);
    fccs_h5_close(group);
}

void fccs_read_sobol(fccs_h5 *h5, hid_t file, fccs_result *result, fccs_arena *arena)
{
    const size_t dim = result->dim;
    size_t count = 0;

    if (h5->failed || H5Lexists(file, "sobol", H5P_DEFAULT) <= 0) {
        return;
    }
    const hid_t group = fccs_h5_open_group(h5, file, "sobol");
    const uint64_t *rows = fccs_h5_read_array(h5, group, "row", H5T_NATIVE_UINT64, &count, arena);
    const double *variances = fccs_h5_read_column(h5, group, "variance", H5T_NATIVE_DOUBLE, count, arena);
    const double *errors = fccs_h5_read_column(h5, group, "error", H5T_NATIVE_DOUBLE, count, arena);
    const double *first = fccs_h5_read_column(h5, group, "first", H5T_NATIVE_DOUBLE, count * dim, arena);
    const double *total = fccs_h5_read_column(h5, group, "total", H5T_NATIVE_DOUBLE, count * dim, arena);
    fccs_h5_close(group);
    if (!fccs_h5_check(h5, !h5->failed && dim <= FCCS_MAX_DIM, "sobol")) {
        return;
    }
    arena->failed = arena->failed || !fccs_sobol_table_init(&result->sobol, count, dim);
    for (size_t n = 0; n < result->sobol.count && fccs_h5_check(h5, rows[n] < result->count, "row"); n++) {
        fccs_sobol *entry = &result->sobol.entries[n];
        *entry = (fccs_sobol){rows[n], variances[n], errors[n], entry->first, entry->total};
        memcpy(fccs_sobol_first(&result->sobol, n), first + n * dim, dim * sizeof *first);
        memcpy(fccs_sobol_total(&result->sobol, n), total + n * dim, dim * sizeof *total);
    }
}
