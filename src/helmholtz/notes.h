/* The facts and notes that a Helmholtz run attaches to its result. */
#ifndef FCCS_HELMHOLTZ_NOTES_H
#define FCCS_HELMHOLTZ_NOTES_H

#include "helmholtz/problem.h"
#include "helmholtz/statistics/stages.h"

/* Adds the facts that identify the problem. */
fccs_status fccs_helmholtz_add_facts(const fccs_helmholtz *problem, const fccs_medium *medium, fccs_result *result,
                                     fccs_error *error);
/* If the medium is a table, records what was read, and adds notes on how well the table determines it. */
fccs_status fccs_helmholtz_add_table_notes(const fccs_helmholtz *problem, const fccs_medium *medium,
                                           fccs_result *result, fccs_error *error);
/* If the medium is given by a covariance, records the share of the variance that its modes capture. */
fccs_status fccs_helmholtz_add_covariance_notes(const fccs_medium *medium, fccs_result *result, fccs_error *error);
/* If the last terms of the medium were omitted, says so. */
fccs_status fccs_helmholtz_add_truncation_note(const fccs_medium *medium, fccs_result *result, fccs_error *error);
/* Records what was chosen at one wavenumber, and explains what kept its results from their tolerance. `explained` is
 * the set of kinds of note that earlier wavenumbers have given, as bits; it starts as 0. */
fccs_status fccs_helmholtz_add_wavenumber_notes(const fccs_stages *stages, fccs_outcome outcome, unsigned *explained,
                                                fccs_error *error);

#endif
