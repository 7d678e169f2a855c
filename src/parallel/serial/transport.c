/* The transport of a build without MPI. No executor has a second rank, so there is nothing to exchange. */
#include "parallel/transport.h"

#include "base/error.h"

bool fccs_transport_name(char *name, size_t size)
{
    (void)name, (void)size;
    return false;
}

fccs_status fccs_transport_start(fccs_communicator *world, fccs_error *error)
{
    (void)error;
    *world = (fccs_communicator){0};
    return FCCS_OK;
}

void fccs_transport_stop(void)
{
}

fccs_status fccs_transport_check_running(fccs_error *error)
{
    return FCCS_FAIL(error, FCCS_BAD_INPUT,
                     "a communicator was given, but this fccs was built without MPI; leave it out, or install fccs "
                     "from source on a machine that has MPI");
}

fccs_status fccs_transport_find(int handle, fccs_communicator *communicator, fccs_error *error)
{
    (void)handle, (void)communicator;
    return fccs_transport_check_running(error);
}

fccs_status fccs_transport_join(fccs_executor *executor, int handle, fccs_error *error)
{
    (void)executor, (void)handle;
    return fccs_transport_check_running(error);
}

void fccs_transport_leave(fccs_executor *executor)
{
    (void)executor;
}

int fccs_transport_least(const fccs_executor *executor, int value)
{
    (void)executor;
    return value;
}

void fccs_transport_broadcast(const fccs_executor *executor, int root, void *data, size_t bytes)
{
    (void)executor, (void)root, (void)data, (void)bytes;
}

void fccs_transport_serve(fccs_executor *executor)
{
    (void)executor;
}

void fccs_transport_release(const fccs_executor *executor)
{
    (void)executor;
}

fccs_status fccs_transport_schedule(fccs_executor *executor, const fccs_job *job, fccs_error *error)
{
    (void)executor, (void)job;
    return fccs_transport_check_running(error);
}
