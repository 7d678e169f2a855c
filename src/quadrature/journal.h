/* The work that a run has done, as arrays of doubles under keys: blocks of samples for the adaptive rules, running
 * sums for the fixed ones. The drivers are deterministic, so a run that starts from a saved journal retraces its steps
 * without sampling, and on the same kind of node ends on the same bits. It lives on rank 0. */
#ifndef FCCS_QUADRATURE_JOURNAL_H
#define FCCS_QUADRATURE_JOURNAL_H

#include "base/hash.h"
#include "base/map.h"
#include "base/memory.h"

#include <fccs/fccs.h>

typedef struct {
    fccs_key key;
    size_t length;
    double *data;
    uint32_t stage; /* the engine's `stages_opened` when a stage last counted it among its samples, or 0; not saved */
    bool indexed;
} fccs_entry;

/* Zero it to start. */
typedef struct {
    fccs_entry *entries;
    size_t count;
    size_t capacity;
    fccs_map map;
    uint32_t *numbers; /* the entry of each key of the map */
    size_t number_capacity;
    fccs_arena arena;
} fccs_journal;

/* The entry under `key`, or NULL. Entries move when one is added; their data does not. */
fccs_entry *fccs_journal_find(const fccs_journal *journal, fccs_key key);
/* Adds an entry, with its data unset, under a key that is not there yet; NULL when memory runs out. */
fccs_entry *fccs_journal_add(fccs_journal *journal, fccs_key key, size_t length);
/* The same at less cost, for an entry that need not be found before the next call of fccs_journal_index. That is false
 * when memory runs out. */
fccs_entry *fccs_journal_append(fccs_journal *journal, fccs_key key, size_t length);
bool fccs_journal_index(fccs_journal *journal);
/* Points `data` at the entry under `key`, which it adds with zeros if there is none. Fails if the length differs. */
fccs_status fccs_journal_open(fccs_journal *journal, fccs_key key, size_t length, double **data, fccs_error *error);
void fccs_journal_free(fccs_journal *journal);

#endif
