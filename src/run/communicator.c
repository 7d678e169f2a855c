#include "base/error.h"
#include "run/options.h"

#include <fccs/mpi.h>

static fccs_status check_running(fccs_error *error)
{
    int started = 0;
    int ended = 0;

    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    if (!started || ended) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "a communicator was given %s",
                         ended ? "after MPI_Finalize" : "before MPI_Init");
    }
    return FCCS_OK;
}

fccs_status fccs_options_set_communicator(fccs_options *options, MPI_Comm communicator, fccs_error *error)
{
    int joins_groups = 0;

    if (communicator == MPI_COMM_NULL) {
        options->communicator = (fccs_communicator){0};
        return FCCS_OK;
    }
    FCCS_TRY(check_running(error));
    MPI_Comm_test_inter(communicator, &joins_groups);
    if (joins_groups) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "an intercommunicator was given; merge it with MPI_Intercomm_merge");
    }
    options->communicator = (fccs_communicator){.given = true, .handle = (int)MPI_Comm_c2f(communicator)};
    return FCCS_OK;
}

fccs_status fccs_options_set_fortran_communicator(fccs_options *options, int handle, fccs_error *error)
{
    FCCS_TRY(check_running(error));
    MPI_Comm communicator = MPI_Comm_f2c((MPI_Fint)handle);
    if (communicator == (MPI_Comm)0 && communicator != MPI_COMM_NULL) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "%d is not the Fortran handle of a communicator", handle);
    }
    return fccs_options_set_communicator(options, communicator, error);
}
