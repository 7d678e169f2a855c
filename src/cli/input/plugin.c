#define _GNU_SOURCE /* for dladdr */
#include "cli/input/plugin.h"

#include "request/numbers.h"
#include "run/options.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    DIM = 0,
    OUTPUTS = 1,
    MOST_OUTPUTS = 1000000,
    SPARE_DOUBLES = 1 << 16
};

/* Arithmetic never gives a NaN with these bits, so it marks memory that the plugin has not written. */
static const uint64_t unwritten = UINT64_C(0x7ff8dead0000beef);

static size_t count_unwritten(const uint64_t *words, size_t count)
{
    size_t found = 0;

    for (size_t n = 0; n < count; n++) {
        found += words[n] == unwritten;
    }
    return found;
}

/* C cannot check a symbol's type, and a wrong number of outputs would give wrong digits. So the first call writes
 * into marked memory, with room to spare. */
static int call_with_care(fccs_plugin *plugin, size_t count, const double *points, fccs_complex *values)
{
    const size_t wanted = 2 * count * plugin->shape[OUTPUTS];
    uint64_t *room = malloc((wanted + SPARE_DOUBLES) * sizeof *room);

    if (room == NULL) {
        plugin->fault = "could not be called, for lack of memory";
        return 1;
    }
    for (size_t n = 0; n < wanted + SPARE_DOUBLES; n++) {
        room[n] = unwritten;
    }
    const int code = plugin->integrand(count, points, (fccs_complex *)room, plugin->shape);
    if (code == 0 && count_unwritten(room + wanted, SPARE_DOUBLES) < SPARE_DOUBLES) {
        plugin->fault = "wrote more values than its outputs need; give their number with --outputs";
    } else if (code == 0 && count_unwritten(room, wanted) > 0) {
        plugin->fault = "left values unset; it must write a complex number for each output of each point";
    }
    memcpy(values, room, wanted * sizeof *room);
    free(room);
    return plugin->fault != NULL ? 1 : code;
}

static int call(size_t count, const double *points, fccs_complex *values, void *context)
{
    fccs_plugin *plugin = context;

    if (plugin->tried) {
        return plugin->fault != NULL ? 1 : plugin->integrand(count, points, values, plugin->shape);
    }
    plugin->tried = true;
    return call_with_care(plugin, count, points, values);
}

fccs_status fccs_plugin_explain(const fccs_plugin *plugin, fccs_status status, fccs_error *error)
{
    return status == FCCS_OK || plugin->fault == NULL ? status
                                                      : FCCS_FAIL(error, status, "the plugin %s", plugin->fault);
}

/* Names the integrand by its symbol and its library's contents, so that two builds never share a run: neither by
 * resuming it nor on different ranks. */
static fccs_status add_identity(fccs_request *request, const void *address, const char *symbol, fccs_options *options,
                                fccs_error *error)
{
    Dl_info found;
    FILE *file = dladdr(address, &found) == 0 ? NULL : fopen(found.dli_fname, "rb");
    fccs_key key = {{0}};

    if (file == NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "cannot read the library that holds %s: %s", symbol, strerror(errno));
    }
    for (uint64_t word = 0; fread(&word, 1, sizeof word, file) > 0; word = 0) {
        key = fccs_key_add(key, word);
    }
    fclose(file);
    const char *name =
        fccs_request_format(request, "%s in a library with checksum %016llx", symbol, (unsigned long long)key.word[0]);
    return fccs_options_add_fact(options, "plugin", name, error);
}

static fccs_status read_outputs(fccs_plugin *plugin, fccs_request *request, void *library, const char *symbol,
                                fccs_error *error)
{
    const fccs_given *given = request->given[FCCS_OPT_OUTPUTS];
    const void *address = dlsym(library, fccs_request_format(request, "%s_outputs", symbol));
    size_t (*declare)(size_t dim) = NULL;
    uint64_t outputs = 1;

    FCCS_TRY(fccs_option_whole(request, FCCS_OPT_OUTPUTS, 1, MOST_OUTPUTS, &outputs, error));
    plugin->shape[DIM] = request->dim;
    plugin->shape[OUTPUTS] = outputs;
    if (address == NULL) {
        return FCCS_OK;
    }
    memcpy(&declare, &address, sizeof declare);
    plugin->shape[OUTPUTS] = declare(request->dim);
    if (plugin->shape[OUTPUTS] == 0 || plugin->shape[OUTPUTS] > MOST_OUTPUTS) {
        return FCCS_REFUSE(request, request->given[FCCS_OPT_PLUGIN], error,
                           "%s_outputs returned %zu: the plugin does not serve d = %zu, or could not set itself up",
                           symbol, plugin->shape[OUTPUTS], request->dim);
    }
    if (given != NULL && plugin->shape[OUTPUTS] != outputs) {
        return FCCS_REFUSE(request, given, error, "the plugin declares %zu; leave this option out",
                           plugin->shape[OUTPUTS]);
    }
    return FCCS_OK;
}

fccs_status fccs_plugin_open(fccs_plugin *plugin, fccs_request *request, fccs_options *options,
                             fccs_integral **integral, fccs_error *error)
{
    const fccs_given *given = request->given[FCCS_OPT_PLUGIN];
    const char *colon = strrchr(given->text, ':');

    if (colon == NULL || colon == given->text || colon[1] == '\0') {
        return FCCS_REFUSE(request, given, error, "'%s' is not LIB.so:SYMBOL, such as ./model.so:integrand",
                           given->text);
    }
    const char *symbol = colon + 1;
    const char *path = fccs_request_format(request, "%.*s", (int)(colon - given->text), given->text);
    /* The loader looks for a bare name only on the library path. */
    if (strchr(path, '/') == NULL && access(path, F_OK) == 0) {
        path = fccs_request_format(request, "./%s", path);
    }
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (library == NULL) {
        return FCCS_REFUSE(request, given, error, "%s", dlerror());
    }
    const void *address = dlsym(library, symbol);
    if (address == NULL) {
        return FCCS_REFUSE(request, given, error,
                           "%s has no symbol %s; it must not be static, and C++ needs extern \"C\"", path, symbol);
    }
    memcpy(&plugin->integrand, &address, sizeof plugin->integrand);
    FCCS_TRY(read_outputs(plugin, request, library, symbol, error));
    FCCS_TRY(add_identity(request, address, symbol, options, error));
    FCCS_TRY(fccs_integral_create(request->dim, plugin->shape[OUTPUTS], integral, error));
    fccs_integral_set_integrand(*integral, call, plugin);
    return fccs_integral_set_name(*integral, symbol, error);
}
