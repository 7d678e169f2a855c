/* Reads the command line into a request. */
#ifndef FCCS_CLI_COMMAND_LINE_H
#define FCCS_CLI_COMMAND_LINE_H

#include "request/request.h"

/* Reads the words and the problem file that they name, and checks that the options agree. */
fccs_status fccs_request_read(fccs_request *request, int count, char *const *words, fccs_error *error);

#endif
