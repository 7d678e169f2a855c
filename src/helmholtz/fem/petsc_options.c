#include <fccs/fccs.h>

#ifdef FCCS_HAVE_PETSC

#include "helmholtz/fem/petsc_options.h"

#include <string.h>
#include <strings.h>

#define PREFIX "-fccs_"

/* `listing` holds the global names and values, separated by spaces, and is overwritten. A value may itself contain
 * spaces, so only the names are taken from it. */
static PetscErrorCode copy_prefixed(char *listing, PetscOptions options)
{
    char *rest = NULL;

    for (char *word = strtok_r(listing, " ", &rest); word != NULL; word = strtok_r(NULL, " ", &rest)) {
        const char *value = NULL;
        PetscBool found = PETSC_FALSE;
        if (strncasecmp(word, PREFIX, strlen(PREFIX)) == 0) {
            PetscCall(PetscOptionsFindPair(NULL, NULL, word, &value, &found));
        }
        if (found) {
            char *name = word + strlen(PREFIX) - 1;
            name[0] = '-';
            PetscCall(PetscOptionsSetValue(options, name, value));
        }
    }
    return 0;
}

PetscErrorCode fccs_petsc_options_create(int count, char **words, PetscOptions *options)
{
    char *listing = NULL;

    PetscCall(PetscOptionsCreate(options));
    PetscCall(PetscOptionsGetAll(NULL, &listing));
    const PetscErrorCode code = copy_prefixed(listing, *options);
    PetscCall(PetscFree(listing));
    PetscCall(code);
    return count > 0 ? PetscOptionsInsertArgs(*options, count, words) : 0;
}

PetscErrorCode fccs_petsc_options_report_unused(PetscOptions options)
{
    PetscInt count = 0;
    char **names = NULL;
    char **values = NULL;

    PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
    for (PetscInt n = 0; n < count; n++) {
        char name[PETSC_MAX_OPTION_NAME + 1];
        PetscBool used = PETSC_FALSE;
        PetscCall(PetscOptionsUsed(options, names[n], &used));
        if (used) {
            /* Looking an option up marks it as used. */
            PetscCall(PetscSNPrintf(name, sizeof name, "-%s", names[n]));
            PetscCall(PetscOptionsHasName(NULL, NULL, name, &used));
        }
    }
    PetscCall(PetscOptionsLeftRestore(NULL, &count, &names, &values));
    return PetscOptionsLeft(NULL);
}

#endif
