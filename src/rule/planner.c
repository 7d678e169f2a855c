#include "rule/planner.h"

#include <fftw3.h>
#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

/* FFTW's own lock also covers the plans of the host program. It does nothing if the host links libfftw3_omp, so fccs
 * has a lock of its own too. */
void fccs_planner_lock(void)
{
    pthread_mutex_lock(&lock);
    fftw_make_planner_thread_safe();
}

void fccs_planner_unlock(void)
{
    pthread_mutex_unlock(&lock);
}
