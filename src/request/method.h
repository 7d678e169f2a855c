/* The library's options from a request whose dimension is settled. */
#ifndef FCCS_REQUEST_METHOD_H
#define FCCS_REQUEST_METHOD_H

#include "request/request.h"

/* Sets all that decides where the nodes are and how they are numbered. */
fccs_status fccs_read_rule(fccs_request *request, fccs_options *options, fccs_error *error);
/* Sets the nodes' options, and also the tolerance, the time limit and the output file. */
fccs_status fccs_read_method(fccs_request *request, fccs_options *options, fccs_error *error);

#endif
