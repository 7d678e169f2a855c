/* Linked into every program of a sanitized build, so that none needs settings in its environment. */
#include <fccs/fccs.h>

/* NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming): the sanitizers choose these names. */

/* A report must not pass for one of the program's own exit codes, and a refused allocation is a case under test. */
FCCS_API const char *__asan_default_options(void)
{
    return "exitcode=99:allocator_may_return_null=1";
}

FCCS_API const char *__ubsan_default_options(void)
{
    return "exitcode=99:print_stacktrace=1";
}

#ifdef FCCS_HAVE_MPI
#include <mpi.h>

/* Open MPI leaks from modules that it has unloaded by the time of the check, so no suppression can name them. Leaks
 * are checked in every process that did not start MPI. */
FCCS_API int __lsan_is_turned_off(void)
{
    int started = 0;

    MPI_Initialized(&started);
    return started;
}
#endif

/* NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming) */
