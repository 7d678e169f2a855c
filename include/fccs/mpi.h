/* Runs fccs on a communicator. */
#ifndef FCCS_MPI_H
#define FCCS_MPI_H

#include <fccs/fccs.h>

#include <mpi.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Makes every run with these options collective over `communicator`, which must outlive them. Each run works on a
 * duplicate, so the caller's messages are safe. MPI_COMM_NULL returns to the calling process. Not collective. */
FCCS_API fccs_status fccs_options_set_communicator(fccs_options *options, MPI_Comm communicator, fccs_error *error);

/* The same from a Fortran handle (MPI_Comm_c2f), for bindings that do not see mpi.h. */
FCCS_API fccs_status fccs_options_set_fortran_communicator(fccs_options *options, int handle, fccs_error *error);

#ifdef __cplusplus
}
#endif
#endif
