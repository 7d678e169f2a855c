/* An integrand from a user's shared library. docs/command.md has the contract. */
#ifndef FCCS_CLI_PLUGIN_H
#define FCCS_CLI_PLUGIN_H

#include "request/request.h"

/* Zero it to start. The library stays loaded until the process ends, since it may have started threads. */
typedef struct {
    size_t shape[2]; /* the integrand's context: the dimension and the number of outputs */
    fccs_integrand_fn integrand;
    bool tried;        /* the first call, which is checked, has been made */
    const char *fault; /* what that call did wrong, or NULL */
} fccs_plugin;

/* Loads what --plugin names, and makes an integral of it. The plugin must stay in place while that is used. */
fccs_status fccs_plugin_open(fccs_plugin *plugin, fccs_request *request, fccs_options *options,
                             fccs_integral **integral, fccs_error *error);
/* Passes on the status of a run, with a better message if the plugin broke its contract. */
fccs_status fccs_plugin_explain(const fccs_plugin *plugin, fccs_status status, fccs_error *error);

#endif
