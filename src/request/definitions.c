/* Gathers the definitions of the problem file and of the command line. */
#include "request/request.h"

static size_t name_length(const char **text)
{
    *text += strspn(*text, " \t");
    return strcspn(*text, " \t=");
}

static bool same_name(const char *a, const char *b)
{
    const size_t length = name_length(&a);

    return length == name_length(&b) && memcmp(a, b, length) == 0;
}

/* The first definition from the command line with the same name as `given`, or else `given`. */
static const fccs_given *overriding(const fccs_request *request, const fccs_given *given)
{
    for (const fccs_given *other = request->given[FCCS_OPT_DEFINE]; other != NULL && other->line == 0;
         other = other->next) {
        if (same_name(other->text, given->text)) {
            return other;
        }
    }
    return given;
}

static fccs_status add(fccs_request *request, const fccs_given *given, fccs_error *error)
{
    return fccs_request_blame(request, given, fccs_definitions_add(&request->definitions, given->text, error), error);
}

fccs_status fccs_request_read_definitions(fccs_request *request, fccs_error *error)
{
    bool *added = FCCS_NEW(&request->arena, bool, fccs_request_count(request, FCCS_OPT_DEFINE) + 1);

    if (added == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    for (const fccs_given *given = request->given[FCCS_OPT_DEFINE]; given != NULL; given = given->next) {
        if (given->line != 0) {
            const fccs_given *chosen = overriding(request, given);
            added[chosen->number] = true;
            FCCS_TRY(add(request, chosen, error));
        }
    }
    for (const fccs_given *given = request->given[FCCS_OPT_DEFINE]; given != NULL; given = given->next) {
        FCCS_TRY(given->line == 0 && !added[given->number] ? add(request, given, error) : FCCS_OK);
    }
    return FCCS_OK;
}
