#include "formula/laws.h"

#include "text/list.h"
#include "text/suggest.h"

typedef struct {
    size_t dim;
    const fccs_definitions *definitions;
    fccs_arena arena;
    fccs_error *error;
} reader;

/* Whether the bracket at the start of the text is closed by its last character. */
static bool closes_at_end(const char *text)
{
    for (size_t depth = 0; *text != '\0'; text++) {
        depth += *text == '(';
        if (*text == ')' && --depth == 0) {
            return text[1] == '\0';
        }
    }
    return false;
}

/* Cuts NAME(PARAMETERS) in place. */
static fccs_status split_law(reader *in, char *text, const char **name, fccs_list *parameters)
{
    char *opening = strchr(text, '(');
    char excerpt[FCCS_EXCERPT_SIZE];
    size_t names = 0;

    if (opening == NULL || !closes_at_end(opening) || strchr(text, '=') != NULL) {
        return FCCS_FAIL(in->error, FCCS_BAD_INPUT,
                         "'%s' is not one law with its parameters in order, such as normal(0,1); commas separate laws",
                         fccs_text_excerpt(text, excerpt));
    }
    text[strlen(text) - 1] = '\0';
    *opening = '\0';
    text = fccs_text_trim(text);
    for (; fccs_law_names[names] != NULL; names++) {
        if (fccs_equal_ignoring_case(text, fccs_law_names[names])) {
            *name = fccs_law_names[names];
            *parameters = (fccs_list){0};
            return *fccs_text_trim(opening + 1) == '\0' || fccs_list_split(opening + 1, ',', &in->arena, parameters)
                       ? FCCS_OK
                       : FCCS_OUT_OF_MEMORY(in->error);
        }
    }
    const char *nearest = fccs_suggest(text, names, fccs_law_names);
    fccs_text_excerpt(text, excerpt);
    if (nearest != NULL) {
        return FCCS_FAIL(in->error, FCCS_BAD_INPUT, "unknown law '%s'; did you mean '%s'?", excerpt, nearest);
    }
    return fccs_law_refuse_name(excerpt, in->error);
}

/* A parameter's values for `count` variables from the one numbered `first`. */
static fccs_status read_parameter(const reader *in, const char *text, size_t first, size_t count, double *values)
{
    fccs_formula *formula = NULL;

    if (fccs_formula_is_infinity(text, values)) {
        for (size_t n = 1; n < count; n++) {
            values[n] = values[0];
        }
        return FCCS_OK;
    }
    FCCS_TRY(fccs_formula_parse(text, FCCS_FORMULA_D | FCCS_FORMULA_J, in->definitions, &formula, in->error));
    const fccs_status status = fccs_formula_subsequence(formula, in->dim, first + 1, count, values, in->error);
    fccs_formula_destroy(formula);
    return status;
}

static fccs_status read_law(reader *in, char *text, size_t first, size_t count, fccs_law *laws)
{
    double *values = FCCS_NEW(&in->arena, double, FCCS_MAX_LAW_PARAMETERS *count);
    double parameters[FCCS_MAX_LAW_PARAMETERS] = {0};
    const char *name = NULL;
    fccs_list list = {0};

    if (values == NULL) {
        return FCCS_OUT_OF_MEMORY(in->error);
    }
    FCCS_TRY(split_law(in, text, &name, &list));
    for (size_t p = 0; p < list.count && p < FCCS_MAX_LAW_PARAMETERS; p++) {
        FCCS_TRY(read_parameter(in, list.items[p], first, count, values + p * count));
    }
    for (size_t n = 0; n < count; n++) {
        bool same = n > 0;
        fccs_error cause;
        for (size_t p = 0; p < FCCS_MAX_LAW_PARAMETERS; p++) {
            same = same && parameters[p] == values[p * count + n];
            parameters[p] = values[p * count + n];
        }
        if (same) {
            laws[first + n] = laws[first + n - 1];
        } else if (fccs_law_make(name, list.count, parameters, &laws[first + n], &cause) != FCCS_OK) {
            return FCCS_FAIL(in->error, FCCS_BAD_INPUT, "the %s law of y%zu: %s", name, first + n + 1, cause.message);
        }
    }
    return FCCS_OK;
}

static fccs_status read_laws(reader *in, const char *text, fccs_law *laws)
{
    const size_t count = fccs_list_length(text, ',');
    fccs_list list = {0};

    if (count != 1 && count != in->dim) {
        return FCCS_FAIL(in->error, FCCS_BAD_INPUT,
                         "there are %zu laws, but the dimension is %zu; give one for each variable, or one for all",
                         count, in->dim);
    }
    if (!fccs_list_split(text, ',', &in->arena, &list)) {
        return FCCS_OUT_OF_MEMORY(in->error);
    }
    for (size_t n = 0; n < count; n++) {
        FCCS_TRY(read_law(in, list.items[n], n, count == 1 ? in->dim : 1, laws));
    }
    return FCCS_OK;
}

fccs_status fccs_laws_parse(const char *text, size_t dim, const fccs_definitions *definitions, fccs_law *laws,
                            fccs_error *error)
{
    reader in = {.dim = dim, .definitions = definitions, .error = error};
    const fccs_status status = read_laws(&in, text, laws);

    fccs_arena_free(&in.arena);
    return status;
}
