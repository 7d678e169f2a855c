/* A slow integrand in 4 dimensions that appends every point it evaluates to the file $POINT_LOG. */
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
        values[p] = cexp(I * y[0] * y[1] / 2) / (4 + y[0] + y[2] / 4 + y[3] / 16);
    }
    if (path == NULL) {
        return 0;
    }
    const size_t bytes = count * DIM * sizeof *points;
    const int log = open(path, O_WRONLY | O_APPEND | O_CREAT, 0600);
    const int failed = write(log, points, bytes) != (ssize_t)bytes;
    close(log);
    nanosleep(&(struct timespec){.tv_nsec = (long)count * NANOSECONDS_A_POINT}, NULL);
    return failed;
}
