/* The whole of the command. It is apart from main so that the Python package can keep it in its shared library. */
#ifndef FCCS_CLI_PROGRAM_H
#define FCCS_CLI_PROGRAM_H

#include <fccs/fccs.h>

/* Returns the exit code. */
FCCS_API int fccs_program_run(int argc, char **argv);

#endif
