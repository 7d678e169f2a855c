/* Lists of probability laws as users write them: "normal(0,1/j)" or "beta(2,5),gamma(3,0.1)". */
#ifndef FCCS_FORMULA_LAWS_H
#define FCCS_FORMULA_LAWS_H

#include "formula/formula.h"
#include "rule/law.h"

/* Fills `dim` laws from one for all variables, or one for each. Parameters are formulas in j and d. */
fccs_status fccs_laws_parse(const char *text, size_t dim, const fccs_definitions *definitions, fccs_law *laws,
                            fccs_error *error);

#endif
