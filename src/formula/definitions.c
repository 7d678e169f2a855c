#include "formula/definitions.h"

#include "base/error.h"

#include <stdlib.h>

fccs_status fccs_definitions_add(fccs_definitions **definitions, const char *text, fccs_error *error)
{
    if (text == NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "no definition was given: the text is NULL");
    }
    if (*definitions == NULL) {
        *definitions = calloc(1, sizeof **definitions);
    }
    fccs_definitions *all = *definitions;
    if (all == NULL || !FCCS_RESERVE(all->items, all->capacity, all->count + 1)) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    const size_t bytes = all->bytes + strnlen(text, FCCS_FORMULA_MAX_BYTES + 1);
    if (all->count == FCCS_MAX_DEFINITIONS || bytes > FCCS_FORMULA_MAX_BYTES) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "there may be at most %d definitions, of %d bytes in all",
                         FCCS_MAX_DEFINITIONS, FCCS_FORMULA_MAX_BYTES);
    }
    fccs_definition added = {.text = strdup(text)};
    const fccs_status status =
        added.text == NULL ? FCCS_OUT_OF_MEMORY(error) : fccs_definition_parse(&added, all, error);
    if (status != FCCS_OK) {
        free(added.text);
        return status;
    }
    all->items[all->count++] = added;
    all->bytes = bytes;
    return FCCS_OK;
}

const char *fccs_definitions_text(const fccs_definitions *definitions, size_t index)
{
    return definitions != NULL && index < definitions->count ? definitions->items[index].text : NULL;
}

void fccs_definitions_destroy(fccs_definitions *definitions)
{
    if (definitions == NULL) {
        return;
    }
    for (size_t n = 0; n < definitions->count; n++) {
        free(definitions->items[n].text);
    }
    free(definitions->items);
    free(definitions);
}
