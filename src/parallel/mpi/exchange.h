/* What rank 0's schedule and the other ranks' loop share. */
#ifndef FCCS_PARALLEL_MPI_EXCHANGE_H
#define FCCS_PARALLEL_MPI_EXCHANGE_H

#include "parallel/message.h"

#include <mpi.h>

enum {
    FCCS_TAG_ORDER = 1, /* an empty order releases the rank */
    FCCS_TAG_REPLY = 2
};

static inline MPI_Comm fccs_mpi_communicator(const fccs_executor *executor)
{
    return MPI_Comm_f2c(executor->communicator);
}

/* Receives the message that `probed` announces. */
void fccs_mpi_receive(const fccs_executor *executor, const MPI_Status *probed, fccs_message *message);

#endif
