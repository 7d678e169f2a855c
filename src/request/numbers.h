/* Turns the text of options into numbers and lists. Any number may be a constant formula, which may use d once the
 * request's dimension is settled. Messages name the option, and lists live in the request's arena. */
#ifndef FCCS_REQUEST_NUMBERS_H
#define FCCS_REQUEST_NUMBERS_H

#include "request/request.h"
#include "text/list.h"
#include "text/table.h"

enum {
    FCCS_LONGEST_LIST = 1000000
};

/* Cuts at each separator that is outside brackets, and trims the items. None may be empty. */
fccs_status fccs_read_list(fccs_request *request, const fccs_given *given, const char *text, char separator,
                           fccs_list *list, fccs_error *error);

/* `text` is the value of `given` or a part of it. */
fccs_status fccs_read_real(const fccs_request *request, const fccs_given *given, const char *text, double *value,
                           fccs_error *error);
fccs_status fccs_read_whole(const fccs_request *request, const fccs_given *given, const char *text, uint64_t least,
                            uint64_t most, uint64_t *value, fccs_error *error);

/* These leave their result as it is if the option is not given. */
fccs_status fccs_option_real(const fccs_request *request, fccs_option option, double *value, fccs_error *error);
fccs_status fccs_option_whole(const fccs_request *request, fccs_option option, uint64_t least, uint64_t most,
                              uint64_t *value, fccs_error *error);
fccs_status fccs_option_list(fccs_request *request, fccs_option option, fccs_list *list, fccs_error *error);
/* Sets the lists of `columns` and `skip_columns`. */
fccs_status fccs_option_names(fccs_request *request, fccs_table_options *options, fccs_error *error);
/* A:B. */
fccs_status fccs_option_interval(fccs_request *request, fccs_option option, double ends[2], fccs_error *error);
/* Each item is a number, LO:HI:COUNT or LO:HI:COUNT:log. */
fccs_status fccs_option_reals(fccs_request *request, fccs_option option, size_t *count, double **values,
                              fccs_error *error);
/* Seconds, 1h30m and the like, or Slurm's MM:SS, HH:MM:SS and D-HH:MM[:SS]. */
fccs_status fccs_option_seconds(const fccs_request *request, fccs_option option, double *seconds, fccs_error *error);

/* Sets the request's dimension from --dim, or else from the lists that have an item for each dimension, and checks
 * that they agree. It stays 0 if there are none. */
fccs_status fccs_settle_dim(fccs_request *request, fccs_error *error);

#endif
