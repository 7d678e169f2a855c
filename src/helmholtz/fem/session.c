/* PETSc's life in this process. PETSc is global, so this file holds the library's only mutable global state. */
#include "base/error.h"
#include "helmholtz/fem/system.h"

#ifdef FCCS_HAVE_PETSC

#include "helmholtz/fem/session.h"

#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static struct {
    size_t holders;
    bool owned;       /* PETSc was started here, and ends with its last holder */
    bool has_options; /* from fccs_fem_start */
    bool used;
    MPI_Comm world; /* PETSC_COMM_WORLD as it was before */
    char **words;   /* PETSc keeps them */
    fccs_arena arena;
    fccs_error cause;
} session;

static PetscErrorCode remember(MPI_Comm communicator, int line, const char *function, const char *file,
                               PetscErrorCode code, PetscErrorType type, const char *message, void *context)
{
    (void)communicator, (void)line, (void)function, (void)file, (void)context;
    if (type == PETSC_ERROR_INITIAL) {
        message = message == NULL ? "" : message;
        fccs_error_format(&session.cause, "%.*s", (int)strcspn(message, "\n"), message);
    }
    return code;
}

void fccs_petsc_enter(void)
{
    pthread_mutex_lock(&lock);
    session.used = true;
    PetscPushErrorHandler(remember, NULL);
}

fccs_status fccs_petsc_leave(PetscErrorCode code, fccs_status failure, fccs_error *error)
{
    const fccs_status status = code == 0 ? FCCS_OK
                                         : FCCS_FAIL(error, code == PETSC_ERR_MEM ? FCCS_NO_MEMORY : failure,
                                                     "PETSc: %s", session.cause.message);

    PetscPopErrorHandler();
    pthread_mutex_unlock(&lock);
    return status;
}

static void end_mpi(void)
{
    int ended = 0;

    MPI_Finalized(&ended);
    if (!ended) {
        MPI_Finalize();
    }
}

/* MPI cannot start twice, so it stays until the process ends. Without a launcher, these settings spare Open MPI a
 * daemon and a search for networks: most of half a second. */
static fccs_status need_mpi(fccs_error *error)
{
    static const char *const hints[][2] = {
        {"OMPI_MCA_ess_singleton_isolated", "1"}, {"OMPI_MCA_pml", "ob1"}, {"OMPI_MCA_btl", "self"}};
    enum {
        HINTS = sizeof hints / sizeof *hints
    };
    bool added[HINTS];
    int started = 0;
    int ended = 0;
    int threads = 0;

    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    if (ended) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "the fem solver needs MPI for PETSc, but MPI_Finalize has been called");
    }
    if (started) {
        return FCCS_OK;
    }
    const bool alone = getenv("OMPI_COMM_WORLD_SIZE") == NULL && getenv("PMIX_RANK") == NULL;
    for (size_t n = 0; n < HINTS; n++) {
        added[n] = alone && getenv(hints[n][0]) == NULL && setenv(hints[n][0], hints[n][1], 0) == 0;
    }
    const int code = MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &threads);
    for (size_t n = 0; n < HINTS; n++) {
        if (added[n]) {
            unsetenv(hints[n][0]);
        }
    }
    if (code != MPI_SUCCESS) {
        return FCCS_FAIL(error, FCCS_FAILED, "MPI, which PETSc needs, did not start");
    }
    atexit(end_mpi);
    return FCCS_OK;
}

static bool copy_words(size_t count, const char *const *words)
{
    static const char *const leading[] = {"fccs", "-no_signal_handler"};

    session.words = FCCS_NEW(&session.arena, char *, count + 3);
    for (size_t n = 0; session.words != NULL && n < count + 2; n++) {
        const char *word = n < 2 ? leading[n] : words[n - 2];
        session.words[n] = FCCS_NEW(&session.arena, char, strlen(word) + 1);
        if (session.words[n] != NULL) {
            memcpy(session.words[n], word, strlen(word) + 1);
        }
    }
    return !session.arena.failed;
}

static void forget(void)
{
    PETSC_COMM_WORLD = session.world;
    fccs_arena_free(&session.arena);
    session.owned = false;
}

static fccs_status start_petsc(MPI_Comm world, size_t count, const char *const *words, fccs_error *error)
{
    int length = (int)count + 2;

    FCCS_TRY(need_mpi(error));
    session.world = PETSC_COMM_WORLD;
    if (!copy_words(count, words)) {
        forget();
        return FCCS_OUT_OF_MEMORY(error);
    }
    PETSC_COMM_WORLD = world;
    PetscPushErrorHandler(remember, NULL);
    const PetscErrorCode code = PetscInitialize(&length, &session.words, NULL, NULL);
    PetscPopErrorHandler();
    if (code != 0) {
        forget();
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "PETSc did not start: %s", session.cause.message);
    }
    PETSC_STDOUT = stderr;
    session.owned = true;
    session.has_options = count > 0;
    session.used = false;
    return FCCS_OK;
}

static fccs_status hold(MPI_Comm world, size_t count, const char *const *words, fccs_error *error)
{
    fccs_status status = FCCS_OK;

    pthread_mutex_lock(&lock);
    if (!PetscInitializeCalled) {
        status = start_petsc(world, count, words, error);
    } else if (count > 0) {
        status = FCCS_FAIL(error, FCCS_BAD_INPUT, "PETSc is running already, so it cannot be started with options");
    }
    session.holders += status == FCCS_OK;
    pthread_mutex_unlock(&lock);
    return status;
}

fccs_status fccs_fem_available(fccs_error *error)
{
    (void)error;
    return FCCS_OK;
}

/* On its own, so that ranks outside the run's communicator need not take part. */
fccs_status fccs_fem_acquire(fccs_error *error)
{
    return hold(MPI_COMM_SELF, 0, NULL, error);
}

fccs_status fccs_fem_start(size_t count, const char *const *words, fccs_error *error)
{
    return hold(MPI_COMM_WORLD, count, words, error);
}

void fccs_fem_stop(void)
{
    pthread_mutex_lock(&lock);
    if (--session.holders == 0 && session.owned) {
        /* PETSc ignores a misspelt option, so it is at least named. */
        if (session.has_options && session.used) {
            PetscOptionsLeft(NULL);
        }
        PetscFinalize();
        forget();
    }
    pthread_mutex_unlock(&lock);
}

#else

fccs_status fccs_fem_available(fccs_error *error)
{
    return FCCS_FAIL(error, FCCS_BAD_INPUT,
                     "`solver=\"fem\"` needs PETSc with complex scalars, and this fccs was built without it; install "
                     "libpetsc-complex-dev, or set PETSC_DIR, and build again");
}

fccs_status fccs_fem_acquire(fccs_error *error)
{
    return fccs_fem_available(error);
}

fccs_status fccs_fem_start(size_t count, const char *const *words, fccs_error *error)
{
    (void)count, (void)words;
    return fccs_fem_available(error);
}

void fccs_fem_stop(void)
{
}

#endif
