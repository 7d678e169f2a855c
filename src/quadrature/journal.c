#include "quadrature/journal.h"

#include "base/error.h"

#include <stdlib.h>

fccs_entry *fccs_journal_find(const fccs_journal *journal, fccs_key key)
{
    const uint32_t found = fccs_map_find(&journal->map, key);

    return found == FCCS_ABSENT ? NULL : &journal->entries[journal->numbers[found]];
}

fccs_entry *fccs_journal_append(fccs_journal *journal, fccs_key key, size_t length)
{
    double *data = fccs_arena_take(&journal->arena, length, sizeof *data);

    if (data == NULL || journal->count >= INT32_MAX ||
        !FCCS_RESERVE(journal->entries, journal->capacity, journal->count + 1)) {
        return NULL;
    }
    journal->entries[journal->count] = (fccs_entry){.key = key, .length = length, .data = data};
    return &journal->entries[journal->count++];
}

static bool index_entry(fccs_journal *journal, size_t number)
{
    fccs_entry *entry = &journal->entries[number];

    if (!FCCS_RESERVE(journal->numbers, journal->number_capacity, journal->map.count + 1) ||
        !fccs_map_add(&journal->map, entry->key)) {
        return false;
    }
    journal->numbers[journal->map.count - 1] = (uint32_t)number;
    return entry->indexed = true;
}

fccs_entry *fccs_journal_add(fccs_journal *journal, fccs_key key, size_t length)
{
    fccs_entry *entry = fccs_journal_append(journal, key, length);

    if (entry != NULL && !index_entry(journal, journal->count - 1)) {
        journal->count--;
        return NULL;
    }
    return entry;
}

bool fccs_journal_index(fccs_journal *journal)
{
    for (size_t n = journal->count; journal->map.count < journal->count;) {
        if (!journal->entries[--n].indexed && !index_entry(journal, n)) {
            return false;
        }
    }
    return true;
}

fccs_status fccs_journal_open(fccs_journal *journal, fccs_key key, size_t length, double **data, fccs_error *error)
{
    const fccs_entry *entry = fccs_journal_find(journal, key);

    if (entry == NULL) {
        entry = fccs_journal_add(journal, key, length);
        if (entry == NULL) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        memset(entry->data, 0, length * sizeof *entry->data);
    }
    if (entry->length != length) {
        return FCCS_FAIL(error, FCCS_FAILED, "the checkpoint's stored work does not fit this rule");
    }
    *data = entry->data;
    return FCCS_OK;
}

void fccs_journal_free(fccs_journal *journal)
{
    free(journal->entries);
    free(journal->numbers);
    fccs_map_free(&journal->map);
    fccs_arena_free(&journal->arena);
    *journal = (fccs_journal){0};
}
