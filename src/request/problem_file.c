/* Adds a problem file's keys to a request. */
#include "request/request.h"
#include "text/settings.h"

#include <stdlib.h>
#include <sys/stat.h>

/* The length of the folder at the start of the file's path, with its slash; 0 for a pipe, which has no folder. */
static int folder_length(const char *path)
{
    const char *slash = strrchr(path, '/');
    struct stat status;

    if (slash == NULL || strcmp(path, "/dev/stdin") == 0 || stat(path, &status) != 0 || !S_ISREG(status.st_mode)) {
        return 0;
    }
    return (int)(slash + 1 - path);
}

static void anchor_paths(fccs_request *request, fccs_given *given)
{
    const char *home = getenv("HOME");
    const int folder = folder_length(request->operand);

    for (; given != NULL && given->line != 0; given = given->next) {
        if (strncmp(given->text, "~/", 2) == 0 && home != NULL) {
            given->text = fccs_request_format(request, "%s%s", home, given->text + 1);
        } else if (given->text[0] != '/' && strcmp(given->text, "-") != 0) {
            given->text = fccs_request_format(request, "%.*s%s", folder, request->operand, given->text);
        }
    }
}

static fccs_status add_settings(fccs_request *request, const fccs_settings *settings, fccs_error *error)
{
    request->problem_text = fccs_request_format(request, "%s", settings->text);
    for (size_t n = 0; n < settings->count; n++) {
        const fccs_setting *setting = &settings->items[n];
        const fccs_option option = (fccs_option)setting->index;
        if (!fccs_option_applies(option, request->command)) {
            return FCCS_FAIL(error, FCCS_BAD_INPUT,
                             "%s:%zu: the key %s does not apply to 'fccs %s'; it is for 'fccs %s'", request->operand,
                             setting->line, setting->key, fccs_commands[request->command].name,
                             request->command == FCCS_COMMAND_INTEGRATE ? "helmholtz" : "integrate");
        }
        const char *text = fccs_request_format(request, "%s", setting->value);
        FCCS_TRY(fccs_request_add(request, option, text, setting->line, error));
    }
    for (fccs_option option = 0; option < FCCS_OPTIONS; option++) {
        if (fccs_option_table[option].traits & FCCS_PATH) {
            anchor_paths(request, request->given[option]);
        }
    }
    return FCCS_OK;
}

fccs_status fccs_request_read_file(fccs_request *request, fccs_error *error)
{
    const char *names[FCCS_OPTIONS];
    bool repeats[FCCS_OPTIONS];
    const fccs_setting_keys keys = {FCCS_OPTIONS, names, repeats};
    fccs_settings settings = {0};

    for (fccs_option option = 0; option < FCCS_OPTIONS; option++) {
        names[option] = fccs_option_table[option].name;
        repeats[option] = fccs_option_table[option].traits & FCCS_REPEATS;
    }
    FCCS_TRY(fccs_settings_read(request->operand, &keys, &settings, error));
    const fccs_status status = add_settings(request, &settings, error);
    fccs_settings_free(&settings);
    return status;
}
