#include "cli/report/export.h"

#include "cli/report/report.h"

#include <errno.h>
#include <unistd.h>

bool fccs_is_hdf5_name(const char *name)
{
    return fccs_has_suffix(name, ".h5") || fccs_has_suffix(name, ".hdf5");
}

/* Whether a file's first line is node,y1,...,yd, with no column of values. */
static bool is_nodes_csv(const char *path, size_t dim)
{
    FILE *file = fopen(path, "r");
    bool same = file != NULL;

    for (size_t j = 0; j <= dim && same; j++) {
        char wanted[32];
        char found[sizeof wanted];
        const int length =
            j == 0 ? snprintf(wanted, sizeof wanted, "node") : snprintf(wanted, sizeof wanted, ",y%zu", j);
        same = fread(found, 1, (size_t)length, file) == (size_t)length && memcmp(found, wanted, (size_t)length) == 0;
    }
    same = same && fgetc(file) == '\n';
    if (file != NULL) {
        fclose(file);
    }
    return same;
}

/* A resumed run replaces the results that it exported before, and a round of an adaptive rule the nodes of the last. */
static bool is_outdated(const char *name, const fccs_request *request, fccs_option option)
{
    return option == FCCS_OPT_WRITE_NODES ? !fccs_request_is_fixed(request) && is_nodes_csv(name, request->dim)
                                          : fccs_request_has(request, FCCS_OPT_RESUME) && fccs_is_report_csv(name);
}

static fccs_status claim(fccs_export *export, const fccs_request *request, fccs_option option, bool exists,
                         fccs_error *error)
{
    const bool replace = fccs_request_has(request, FCCS_OPT_FORCE) || is_outdated(export->name, request, option);

    if (exists && !replace) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%s exists; choose another name%s", export->name,
                         fccs_request_has(request, FCCS_OPT_RESUME) ? "" : ", or use --force to replace it");
    }
    export->claimed = true;
    FCCS_TRY(fccs_output_open(&export->output, export->name, replace ? FCCS_OUTPUT_REPLACE : FCCS_OUTPUT_NEW, error));
    export->file = fdopen(dup(export->output.descriptor), "w");
    return FCCS_OK;
}

fccs_status fccs_export_open(fccs_export *export, const fccs_request *request, fccs_option option, fccs_error *error)
{
    const fccs_given *given = request->given[option];
    struct stat present;

    if (given == NULL || strcmp(given->text, "-") == 0) {
        return FCCS_OK;
    }
    export->name = given->text;
    if (option == FCCS_OPT_CSV && (fccs_is_hdf5_name(export->name) || fccs_has_suffix(export->name, ".ini") ||
                                   fccs_request_is(request, FCCS_OPT_OUTPUT, export->name))) {
        return FCCS_REFUSE(request, given, error, "%s is no name for CSV; give it one of its own", export->name);
    }
    const bool exists = stat(export->name, &present) == 0;
    if (exists && !S_ISREG(present.st_mode)) {
        export->file = fopen(export->name, "w");
    } else {
        FCCS_TRY(claim(export, request, option, exists, error));
    }
    return export->file != NULL
               ? FCCS_OK
               : FCCS_FAIL(error, FCCS_BAD_INPUT, "cannot write %s: %s", export->name, strerror(errno));
}

fccs_status fccs_export_commit(fccs_export *export, fccs_error *error)
{
    const int cause = export->file == NULL || (fflush(export->file) == 0 && !ferror(export->file)) ? 0 : errno;

    if (cause != 0) {
        return FCCS_FAIL(error, FCCS_FAILED, "cannot write %s: %s", export->name, strerror(cause));
    }
    return export->claimed ? fccs_output_publish(&export->output, error) : FCCS_OK;
}

void fccs_export_close(fccs_export *export)
{
    if (export->file != NULL) {
        fclose(export->file);
    }
    if (export->claimed) {
        fccs_output_close(&export->output);
    }
    *export = (fccs_export){0};
}
