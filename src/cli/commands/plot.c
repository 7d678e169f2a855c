/* `fccs plot`: hands over to the Python package. */
#include "cli/commands/commands.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

/* As `python -m fccs.plot`, but with advice if the package is missing, and without importing from the working folder,
 * where a checkout named fccs would hide it. */
static char script[] =
    "import importlib.util, runpy, sys\n"
    "sys.path[:] = [folder for folder in sys.path if folder]\n"
    "if importlib.util.find_spec('fccs') is None:\n"
    "    sys.exit('fccs: plots need the fccs Python package, which %s lacks; in the fccs source folder, run '\n"
    "             '\"pip install .\", or set FCCS_PYTHON to an interpreter that has it' % sys.executable)\n"
    "runpy.run_module('fccs.plot', run_name='__main__', alter_sys=True)\n";

fccs_status fccs_command_plot(int count, char *const *words, fccs_error *error)
{
    char *chosen = getenv("FCCS_PYTHON");
    char *python = chosen != NULL && *chosen != '\0' ? chosen : "python3";
    char **arguments = calloc((size_t)count + 4, sizeof *arguments);

    if (arguments == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    arguments[0] = python;
    arguments[1] = "-c";
    arguments[2] = script;
    memcpy(arguments + 3, words, (size_t)count * sizeof *words);
    execvp(python, arguments);
    const int cause = errno;
    free(arguments);
    return FCCS_FAIL(error, FCCS_FAILED,
                     "plots need Python, and %s cannot be started: %s; install it, or set FCCS_PYTHON to its path",
                     python, strerror(cause));
}
