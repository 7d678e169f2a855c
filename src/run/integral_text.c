/* The setters of fccs_integral that take formulas. */
#include "run/integral.h"

fccs_status fccs_integral_define(fccs_integral *integral, const char *definition, fccs_error *error)
{
    return fccs_definitions_add(&integral->definitions, definition, error);
}
