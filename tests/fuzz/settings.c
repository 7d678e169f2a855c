/* Reads the input as a problem file. */
#include "text/settings.h"
#include "fuzz.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const names[] = {"f", "k", "dim", "n-inf", "output"};
    static const bool repeats[] = {true, false, false, false, false};
    FILE *file = fmemopen((void *)data, size, "r");
    fccs_settings settings;
    fccs_error error = {""};
    size_t line = 0;

    REQUIRE(file != NULL);
    accepted(fccs_settings_read_stream(file, "in", &(fccs_setting_keys){5, names, repeats}, &settings, &error), &error);
    for (size_t s = 0; s < settings.count; s++) {
        const fccs_setting *item = &settings.items[s];
        REQUIRE(item->line > line && item->key == names[item->index] && *item->value != '\0');
        REQUIRE(strstr(settings.text, item->value) != NULL || strchr(settings.text, '\\') != NULL);
        line = item->line;
    }
    fccs_settings_free(&settings);
    fclose(file);
    return 0;
}
