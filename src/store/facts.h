/* Ordered lists of named texts, which say what problem a run solves and how. */
#ifndef FCCS_STORE_FACTS_H
#define FCCS_STORE_FACTS_H

#include <fccs/fccs.h>

#include <stdbool.h>

/* The facts that name an integral's outputs: the formulas, or the columns of stored values. */
#define FCCS_FACT_FORMULA "f"
#define FCCS_FACT_COLUMN "column"

/* One property, such as "k" or "nj". */
typedef struct {
    char *name;
    char *value;
    bool inexact; /* numbers that another processor may round differently; see fccs_facts_adopt */
} fccs_fact;

/* Zero it to start. */
typedef struct {
    fccs_fact *items;
    size_t count;
    size_t capacity;
} fccs_facts;

/* Copies both texts. A name may come more than once; it names a dataset in stored files, so it has no "/". */
fccs_status fccs_facts_add(fccs_facts *facts, const char *name, const char *value, fccs_error *error);
/* A comma-separated list of numbers that round-trip, in any locale. */
fccs_status fccs_facts_add_numbers(fccs_facts *facts, const char *name, size_t count, const double *numbers,
                                   fccs_error *error);
fccs_status fccs_facts_add_counts(fccs_facts *facts, const char *name, size_t count, const uint64_t *counts,
                                  fccs_error *error);
/* Numbers that the user may have computed, such as 1 / j^1.7. The run may replace them by those of rank 0 or of the
 * stored run, so a task that lists them in this way reads them back before it computes. */
fccs_status fccs_facts_add_inexact(fccs_facts *facts, const char *name, size_t count, const double *numbers,
                                   fccs_error *error);
/* Reads the list under `name`, which has `count` numbers or one for all. */
void fccs_facts_read_numbers(const fccs_facts *facts, const char *name, size_t count, double *numbers);
/* If the fact `name` is inexact, and `value` differs from it only by some roundings
 * in each number, takes `value` in its place and sets `*adopted`. */
fccs_status fccs_facts_adopt(fccs_facts *facts, const char *name, const char *value, bool *adopted, fccs_error *error);
fccs_status fccs_facts_append(fccs_facts *facts, const fccs_facts *more, fccs_error *error);
/* The first value under `name`, or NULL. */
const char *fccs_facts_find(const fccs_facts *facts, const char *name);
/* The place of the next fact under `name`, starting at `from`; `count` if there is none. */
size_t fccs_facts_seek(const fccs_facts *facts, const char *name, size_t from);
/* Whether the lists differ by more than the order of their names. If so, `text` says how: "k is 8 there and 16 here",
 * where `stored` is there. */
bool fccs_facts_differ(const fccs_facts *stored, const fccs_facts *wanted, char *text, size_t size);
void fccs_facts_free(fccs_facts *facts);

#endif
