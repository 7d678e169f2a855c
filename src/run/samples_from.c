#include "run/samples_from.h"

#include "base/error.h"
#include "formula/formula.h"
#include "formula/laws.h"
#include "store/output.h"
#include "text/format.h"

/* The facts on which the samples do not depend, or in which a difference only leaves some of them unused. Definitions
 * count through the formulas that use them. */
static const char *const free_facts[] = {"k", "a", "phase", "mean", "define", "rule", "seed", "paper", "first-level"};

/* A problem's facts, with what is needed to understand the formulas among them. */
typedef struct {
    const fccs_result *result;
    fccs_definitions *definitions;
    fccs_facts binding; /* all but the free facts */
} description;

fccs_status fccs_samples_from_check(const fccs_options *options, const fccs_result *result, fccs_error *error)
{
    if (strcmp(result->command, "integrate") != 0) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "`samples_from` is for integrals: the solves of a Helmholtz problem depend on k");
    }
    if (!fccs_method_is_adaptive(&options->method)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "`samples_from` needs an adaptive rule; leave out `level` or `points`");
    }
    if (options->path != NULL && options->mode != FCCS_OUTPUT_RESUME &&
        fccs_is_same_file(options->path, options->samples_from)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "`output` would replace %s, which `samples_from` only reads; choose another `output`",
                         options->samples_from);
    }
    return FCCS_OK;
}

static bool is_free(const char *name)
{
    for (size_t n = 0; n < sizeof free_facts / sizeof *free_facts; n++) {
        if (strcmp(name, free_facts[n]) == 0) {
            return true;
        }
    }
    return false;
}

static fccs_status describe(description *problem, fccs_error *error)
{
    const fccs_facts *facts = &problem->result->facts;

    for (const fccs_fact *fact = facts->items; fact < facts->items + facts->count; fact++) {
        if (strcmp(fact->name, "define") == 0) {
            FCCS_TRY(fccs_definitions_add(&problem->definitions, fact->value, error));
        } else if (!is_free(fact->name)) {
            FCCS_TRY(fccs_facts_add(&problem->binding, fact->name, fact->value, error));
        }
    }
    return FCCS_OK;
}

/* Equal for texts that mean the same with their definitions. What is no formula or list of laws stands for itself. */
static fccs_key meaning_of(const description *problem, const fccs_fact *fact, fccs_arena *arena)
{
    const size_t dim = problem->result->dim;
    fccs_key key = {{0, 0}};
    fccs_formula *formula = NULL;

    if ((strcmp(fact->name, FCCS_FACT_FORMULA) == 0 || strcmp(fact->name, "weight") == 0) &&
        fccs_formula_parse(fact->value, FCCS_FORMULA_D | FCCS_FORMULA_Y, problem->definitions, &formula, NULL) ==
            FCCS_OK) {
        key = fccs_formula_key(formula);
        fccs_formula_destroy(formula);
        return key;
    }
    fccs_law *laws = strcmp(fact->name, "distribution") == 0 ? FCCS_NEW(arena, fccs_law, dim) : NULL;
    fccs_error unread;
    if (laws == NULL || fccs_laws_parse(fact->value, dim, problem->definitions, laws, &unread) != FCCS_OK) {
        return fccs_key_add_text(key, fact->value);
    }
    for (size_t j = 0; j < dim; j++) {
        key = fccs_law_add_to_key(&laws[j], key);
    }
    return key;
}

/* Rewrites the stored facts so that their texts equal the wanted ones just where their meanings do. */
static fccs_status align(description *stored, const description *wanted, fccs_arena *arena, fccs_error *error)
{
    const fccs_fact *previous = NULL;
    size_t at = 0;

    for (fccs_fact *there = stored->binding.items; there < stored->binding.items + stored->binding.count; there++) {
        const bool repeated = previous != NULL && strcmp(previous->name, there->name) == 0;
        at = fccs_facts_seek(&wanted->binding, there->name, repeated ? at + 1 : 0);
        previous = there;
        if (at >= wanted->binding.count) {
            continue;
        }
        const fccs_fact *here = &wanted->binding.items[at];
        if (fccs_key_equal(meaning_of(stored, there, arena), meaning_of(wanted, here, arena))) {
            FCCS_TRY(fccs_replace_text(&there->value, here->value, error));
        } else if (strcmp(there->value, here->value) == 0) {
            FCCS_TRY(fccs_replace_text(&there->value,
                                       fccs_text_format(arena, "%s, with other definitions", here->value), error));
        }
    }
    return arena->failed ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
}

static fccs_status compare(const char *path, const fccs_result *source, const fccs_result *result, fccs_error *error)
{
    description stored = {.result = source};
    description wanted = {.result = result};
    fccs_arena arena = {0};
    char difference[sizeof error->message];
    fccs_status status = describe(&stored, error);

    status = status == FCCS_OK ? describe(&wanted, error) : status;
    status = status == FCCS_OK ? align(&stored, &wanted, &arena, error) : status;
    if (status == FCCS_OK && fccs_facts_differ(&stored.binding, &wanted.binding, difference, sizeof difference)) {
        status = FCCS_FAIL(error, FCCS_BAD_INPUT,
                           "`samples_from`: %s holds other samples: %s; only k, the phase, the tolerance and the "
                           "choice of adaptive rule may differ",
                           path, difference);
    }
    fccs_definitions_destroy(stored.definitions);
    fccs_definitions_destroy(wanted.definitions);
    fccs_facts_free(&stored.binding);
    fccs_facts_free(&wanted.binding);
    fccs_arena_free(&arena);
    return status;
}

/* The default rule starts with the sparse rule, which could use none of the samples of a train. */
static fccs_status adopt(const fccs_result *source, fccs_result *result, bool *adopted, fccs_error *error)
{
    static const char *const limits[] = {"box-lower", "box-upper"};
    const char *rule = fccs_facts_find(&source->facts, "rule");

    for (size_t n = 0; n < 2; n++) {
        const char *value = fccs_facts_find(&source->facts, limits[n]);
        FCCS_TRY(value == NULL ? FCCS_OK : fccs_facts_adopt(&result->facts, limits[n], value, adopted, error));
    }
    if (result->rule != FCCS_RULE_AUTO || rule == NULL || fccs_rule_from_name(rule) != FCCS_RULE_TRAIN) {
        return FCCS_OK;
    }
    result->rule = FCCS_RULE_TRAIN;
    return fccs_replace_text(&result->facts.items[fccs_facts_seek(&result->facts, "rule", 0)].value, rule, error);
}

/* Leaves `added` to be freed. */
static fccs_status merge(fccs_journal *journal, fccs_journal *added, fccs_error *error)
{
    if (journal->count == 0) {
        const fccs_journal empty = *journal;
        *journal = *added;
        *added = empty;
    }
    for (size_t n = 0; n < added->count; n++) {
        const fccs_entry *entry = &added->entries[n];
        if (fccs_journal_find(journal, entry->key) != NULL) {
            continue;
        }
        const fccs_entry *copy = fccs_journal_add(journal, entry->key, entry->length);
        if (copy == NULL) {
            return FCCS_OUT_OF_MEMORY(error);
        }
        memcpy(copy->data, entry->data, entry->length * sizeof *entry->data);
    }
    return FCCS_OK;
}

static fccs_status read_source(const char *path, fccs_result *result, fccs_record *source, fccs_journal *journal,
                               bool *adopted, fccs_error *error)
{
    fccs_error cause = {""};
    const fccs_status status = fccs_record_read(path, source, journal, &cause);

    if (status != FCCS_OK) {
        return FCCS_FAIL(error, status, "`samples_from`: %s", cause.message);
    }
    const fccs_facts *facts = &source->result->facts;
    if (fccs_facts_find(facts, "level") != NULL || fccs_facts_find(facts, "points") != NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "`samples_from`: %s is the run of a fixed rule, which stores sums and no samples; give an "
                         "adaptive run",
                         path);
    }
    FCCS_TRY(result->resumed ? FCCS_OK : adopt(source->result, result, adopted, error));
    return compare(path, source->result, result, error);
}

fccs_status fccs_samples_from_read(const fccs_options *options, fccs_result *result, fccs_record *source,
                                   fccs_journal *journal, bool *adopted, fccs_error *error)
{
    fccs_journal added = {0};
    fccs_status status =
        read_source(options->samples_from, result, source, options->dry_run ? NULL : &added, adopted, error);

    status = status == FCCS_OK ? merge(journal, &added, error) : status;
    fccs_journal_free(&added);
    return status;
}
