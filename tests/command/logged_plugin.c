/* A slow integrand in 4 dimensions that appends every point it evaluates to the file $POINT_LOG. While that is
 * longer than $LOG_LIMIT bytes and the file "hold" exists it waits, so that a run cannot outpace its test. */
#include <complex.h>
#include <fcntl.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum {
    DIM = 4,
    NANOSECONDS_A_POINT = 100000
};

int logged(size_t count, const double *points, double complex *values, void *context)
{
    const char *path = getenv("POINT_LOG");

    (void)context;
    for (size_t p = 0; p < count; p++) {
        const double *y = points + p * DIM;
        values[p] = cexp(I * y[0] * y[1] / 2) / (3 + y[0] + y[2] / 2 + y[3] / 6);
    }
    if (path == NULL) {
        return 0;
    }
    const size_t bytes = count * DIM * sizeof *points;
    const int log = open(path, O_WRONLY | O_APPEND | O_CREAT, 0600);
    const int failed = write(log, points, bytes) != (ssize_t)bytes;
    const char *limit = getenv("LOG_LIMIT");
    while (limit != NULL && lseek(log, 0, SEEK_END) > strtol(limit, NULL, 10) && access("hold", F_OK) == 0) {
        nanosleep(&(struct timespec){.tv_nsec = 10 * NANOSECONDS_A_POINT}, NULL);
    }
    close(log);
    nanosleep(&(struct timespec){.tv_nsec = (long)count * NANOSECONDS_A_POINT}, NULL);
    return failed;
}
