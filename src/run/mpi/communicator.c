/* The one public call that takes an MPI type, and that a build without MPI therefore lacks. */
#include "base/error.h"
#include "parallel/transport.h"
#include "run/options.h"

#include <fccs/mpi.h>

fccs_status fccs_options_set_communicator(fccs_options *options, MPI_Comm communicator, fccs_error *error)
{
    if (communicator == MPI_COMM_NULL) {
        options->communicator = (fccs_communicator){0};
        return FCCS_OK;
    }
    FCCS_TRY(fccs_transport_check_running(error));
    return fccs_options_set_fortran_communicator(options, (int)MPI_Comm_c2f(communicator), error);
}
