/* Lets Debian's static HDF5 be linked into a shared library, with --wrap=stdout and --wrap=stderr.
 *
 * That archive is compiled for executables, so it expects every variable in its own binary. These two of the C library
 * are the only ones that are not, and the linker puts the copies below in their place. */
#include <stdio.h>

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker prescribes the names. */
extern FILE *__real_stdout;
extern FILE *__real_stderr;
FILE *__wrap_stdout;
FILE *__wrap_stderr;
/* NOLINTEND(bugprone-reserved-identifier) */

__attribute__((constructor)) static void copy_streams(void)
{
    __wrap_stdout = __real_stdout;
    __wrap_stderr = __real_stderr;
}
