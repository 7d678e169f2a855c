/* Problems given as text: the options of the `fccs` command, and its problem files. The command reads them with the
 * same code, so the results are the same to the bit.
 *
 *     create, set or reserve each option, load, pose, solve as usual, annotate, destroy
 *
 * The conventions are those of fccs/fccs.h. After a call fails, the request is only fit to be destroyed. */
#ifndef FCCS_REQUEST_H
#define FCCS_REQUEST_H

#include <fccs/helmholtz.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct fccs_request fccs_request;

/* `command` is "integrate" or "helmholtz". */
FCCS_API fccs_status fccs_request_create(const char *command, fccs_request **request, fccs_error *error);
FCCS_API void fccs_request_destroy(fccs_request *request);

/* Gives an option as the command line does, such as "k" and "1:100:5:log". The name may have hyphens or underscores,
 * and a flag's text is "yes" or "no". Repeat the call for several "f" or "define". */
FCCS_API fccs_status fccs_request_set(fccs_request *request, const char *name, const char *text, fccs_error *error);
/* Says that the caller will give an option through the handle's own setter, such as a callback for "f". It then
 * overrides the problem file as any other option does. */
FCCS_API fccs_status fccs_request_reserve(fccs_request *request, const char *name, fccs_error *error);
/* Call it once, after the options. Adds what they do not override of the problem file, unless `path` is NULL, and
 * refuses options that conflict. */
FCCS_API fccs_status fccs_request_load(fccs_request *request, const char *path, fccs_error *error);

/* Each creates the problem, which the caller owns, and sets in `options` all but the communicator and the progress
 * callback. The request must outlive the problem. `outputs` counts only if "f" is reserved. */
FCCS_API fccs_status fccs_request_integral(fccs_request *request, size_t outputs, fccs_options *options,
                                           fccs_integral **integral, fccs_error *error);
FCCS_API fccs_status fccs_request_helmholtz(fccs_request *request, fccs_options *options, fccs_helmholtz **problem,
                                            fccs_error *error);
/* Adds to the result what the command would note about the request, such as an option that had no effect. */
FCCS_API fccs_status fccs_request_annotate(fccs_request *request, const fccs_options *options, fccs_result *result,
                                           fccs_error *error);

/* ---- What a request holds once its problem is posed. Texts and arrays belong to the request. ---- */

/* The dimension given or inferred; 0 if it rests on what is reserved. */
FCCS_API size_t fccs_request_dim(const fccs_request *request);
/* The text number `index`, from 0, of an option; NULL past the last. */
FCCS_API const char *fccs_request_value(const fccs_request *request, const char *name, size_t index);
/* The numbers of "k", "x" or "domain". The count is 0 if the option has no text. */
FCCS_API fccs_status fccs_request_numbers(fccs_request *request, const char *name, size_t *count,
                                          const double **numbers, fccs_error *error);
/* Fills `dim` coordinates of a point inside the integral's box, or where its laws have their mass. */
FCCS_API void fccs_request_inner_point(const fccs_request *request, double *point);

#ifdef __cplusplus
}
#endif
#endif
