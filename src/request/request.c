#include "request/request.h"

#include "text/format.h"
#include "text/suggest.h"
#include "text/unicode.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    MOST_CHOICES = 8,
    CHOICES_SIZE = 64
};

/* "yes" or "no" for any spelling of them, else NULL. */
static const char *truth_value(const char *text)
{
    static const char *const words[] = {"no", "yes", "false", "true", "off", "on", "0", "1"};

    for (size_t n = 0; n < sizeof words / sizeof *words; n++) {
        if (fccs_equal_ignoring_case(text, words[n])) {
            return words[n % 2];
        }
    }
    return NULL;
}

static fccs_status spell_choice(fccs_request *request, fccs_given *given, fccs_error *error)
{
    const char *all = fccs_option_table[given->option].value;
    const char *choices[MOST_CHOICES];
    char list[CHOICES_SIZE];
    char excerpt[FCCS_EXCERPT_SIZE];
    char *rest = NULL;
    size_t count = 0;

    snprintf(list, sizeof list, "%s", all);
    for (char *choice = strtok_r(list, "|", &rest); choice != NULL; choice = strtok_r(NULL, "|", &rest)) {
        if (fccs_equal_ignoring_case(given->text, choice)) {
            given->text = fccs_request_format(request, "%s", choice);
            return FCCS_OK;
        }
        choices[count++] = choice;
    }
    const char *nearest = fccs_suggest(given->text, count, choices);
    return FCCS_REFUSE(request, given, error, "'%s' is not one of %s%s", fccs_text_excerpt(given->text, excerpt), all,
                       nearest == NULL ? "" : fccs_request_format(request, "; did you mean %s?", nearest));
}

static fccs_status spell(fccs_request *request, fccs_given *given, fccs_error *error)
{
    const fccs_option_entry *entry = &fccs_option_table[given->option];
    const char *truth = truth_value(given->text);
    char excerpt[FCCS_EXCERPT_SIZE];

    if (entry->value == NULL) {
        if (truth == NULL) {
            return FCCS_REFUSE(request, given, error, "'%s' is neither yes nor no",
                               fccs_text_excerpt(given->text, excerpt));
        }
        given->text = truth;
        return FCCS_OK;
    }
    if (given->text[strspn(given->text, " \t\n")] == '\0') {
        return FCCS_REFUSE(request, given, error, "the value is empty; it should be %s", entry->value);
    }
    if ((entry->traits & FCCS_OPTIONAL) && truth != NULL) {
        given->text = strcmp(truth, "yes") == 0 ? "-" : truth;
    }
    return entry->traits & FCCS_CHOICE ? spell_choice(request, given, error) : FCCS_OK;
}

fccs_status fccs_request_add(fccs_request *request, fccs_option option, const char *text, size_t line,
                             fccs_error *error)
{
    const fccs_option_entry *entry = &fccs_option_table[option];
    fccs_given *given = FCCS_NEW(&request->arena, fccs_given, 1);
    fccs_given *last = request->last[option];

    if (given == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    *given = (fccs_given){.option = option, .text = text, .line = line, .number = last == NULL ? 1 : last->number + 1};
    FCCS_TRY(spell(request, given, error));
    if (line != 0 && request->overruled[option] && option != FCCS_OPT_DEFINE) {
        return FCCS_OK;
    }
    request->overruled[option] = line == 0;
    if (last != NULL && !(entry->traits & FCCS_REPEATS)) {
        return strcmp(last->text, given->text) == 0
                   ? FCCS_OK
                   : FCCS_FAIL(error, FCCS_BAD_INPUT, "`%s` is given twice; give it once%s",
                               fccs_option_keyword(option).text,
                               entry->value != NULL && strstr(entry->value, "LIST") != NULL
                                   ? ", with commas between its values"
                                   : "");
    }
    if ((entry->value == NULL || (entry->traits & FCCS_OPTIONAL)) && strcmp(given->text, "no") == 0) {
        return FCCS_OK;
    }
    if (given->number > FCCS_MOST_REPEATS) {
        return FCCS_REFUSE(request, given, error, "it may be given %d times at most", FCCS_MOST_REPEATS);
    }
    *(last == NULL ? &request->given[option] : &last->next) = given;
    request->last[option] = given;
    return FCCS_OK;
}

const char *fccs_request_text(const fccs_request *request, fccs_option option)
{
    return request->given[option] == NULL ? NULL : request->given[option]->text;
}

bool fccs_request_is(const fccs_request *request, fccs_option option, const char *text)
{
    return request->given[option] != NULL && strcmp(request->given[option]->text, text) == 0;
}

size_t fccs_request_count(const fccs_request *request, fccs_option option)
{
    return request->given[option] == NULL ? 0 : request->last[option]->number;
}

fccs_key fccs_request_key(const fccs_request *request)
{
    fccs_key key = {{request->command, request->help + 2U * request->version}};

    for (fccs_option option = 0; option < FCCS_OPTIONS; option++) {
        /* Ranks may reach the same file by different paths. */
        const bool path = fccs_option_table[option].traits & FCCS_PATH;
        for (const fccs_given *given = request->given[option]; given != NULL; given = given->next) {
            key = fccs_key_add_text(fccs_key_add(key, option), path ? "" : given->text);
        }
    }
    for (size_t n = 0; n < request->petsc_count; n++) {
        key = fccs_key_add_text(key, request->petsc_words[n]);
    }
    return key;
}

const char *fccs_request_format(fccs_request *request, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const char *text = fccs_text_vformat(&request->arena, format, arguments);
    va_end(arguments);
    return text;
}

fccs_status fccs_request_merge(fccs_request *request, fccs_error *error)
{
    if (request->operand != NULL && ((1U << request->command) & FCCS_IN_RUNS)) {
        FCCS_TRY(fccs_request_read_file(request, error));
    }
    FCCS_TRY(fccs_request_reconcile(request, error));
    FCCS_TRY(fccs_request_read_definitions(request, error));
    return request->arena.failed ? FCCS_OUT_OF_MEMORY(error) : FCCS_OK;
}

void fccs_request_clear(fccs_request *request)
{
    fccs_integrand_destroy(request->integrand);
    for (size_t n = 0; n < request->formula_count; n++) {
        fccs_formula_destroy(request->formulas[n]);
    }
    fccs_definitions_destroy(request->definitions);
    fccs_arena_free(&request->arena);
    *request = (fccs_request){0};
}

void fccs_request_note(fccs_request *request, const char *note)
{
    if (request->note_count < FCCS_REQUEST_NOTES) {
        request->notes[request->note_count++] = note;
    }
}

void fccs_request_locate(const fccs_request *request, const fccs_given *given, fccs_error *error)
{
    if (error == NULL) {
        return;
    }
    const fccs_error cause = *error;
    const char *name = fccs_option_table[given->option].name;

    if (given->line == 0) {
        fccs_error_format(error, "`%s`: %s", fccs_option_keyword(given->option).text, cause.message);
    } else {
        fccs_error_format(error, "%s:%zu: %s: %s", request->operand, given->line, name, cause.message);
    }
}

bool fccs_has_suffix(const char *text, const char *suffix)
{
    const size_t length = strlen(text);

    return length >= strlen(suffix) && fccs_equal_ignoring_case(text + length - strlen(suffix), suffix);
}
