#include "cli/report/export.h"

#include "cli/report/report.h"

#include <errno.h>
#include <unistd.h>

bool fccs_is_hdf5_name(const char *name)
{
    return fccs_has_suffix(name, ".h5") || fccs_has_suffix(name, ".hdf5");
}

/* A resumed run replaces the results that it exported before, but no other file. */
static fccs_status claim(fccs_export *export, const fccs_request *request, bool exists, fccs_error *error)
{
    const bool replace = fccs_request_has(request, FCCS_OPT_FORCE) ||
                         (fccs_request_has(request, FCCS_OPT_RESUME) && fccs_is_report_csv(export->name));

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
        FCCS_TRY(claim(export, request, exists, error));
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
