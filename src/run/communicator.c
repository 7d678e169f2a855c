#include "parallel/transport.h"
#include "run/options.h"

/* As in fccs/mpi.h, which cannot be included without MPI. */
FCCS_API fccs_status fccs_options_set_fortran_communicator(fccs_options *options, int handle, fccs_error *error);

fccs_status fccs_options_set_fortran_communicator(fccs_options *options, int handle, fccs_error *error)
{
    return fccs_transport_find(handle, &options->communicator, error);
}
