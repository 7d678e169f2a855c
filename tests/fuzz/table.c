/* Reads the input as a table in text or in NumPy's format. */
#include "text/table.h"
#include "fuzz.h"

#include <math.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const fccs_table_options options = {.max_bytes = 1 << 20, .allow_non_finite = size % 2 == 0};
    FILE *file = fmemopen((void *)data, size, "r");
    fccs_table table;
    fccs_error error = {""};

    REQUIRE(file != NULL);
    if (accepted(fccs_table_read_stream(file, "in", &options, &table, &error), &error)) {
        REQUIRE(table.rows > 0 && table.columns > 0);
    }
    for (size_t r = 0; r < table.rows; r++) {
        REQUIRE(table.lines == NULL || table.lines[r] > (r == 0 ? 0 : table.lines[r - 1]));
        for (size_t c = 0; c < table.columns; c++) {
            const double value = table.values[r * table.columns + c];
            REQUIRE(isfinite(value) ? fccs_table_rounding(&table, c, value) >= 0 : options.allow_non_finite);
            REQUIRE(table.column[c].part != FCCS_PART_REAL || table.column[c + 1].part == FCCS_PART_IMAGINARY);
        }
    }
    fccs_table_free(&table);
    fclose(file);
    return 0;
}
