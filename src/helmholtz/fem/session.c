/* PETSc's life in this process. PETSc is global, so this file holds the library's only mutable global state. */
#include "base/error.h"
#include "helmholtz/fem/system.h"

#ifdef FCCS_HAVE_PETSC

#include "helmholtz/fem/petsc_options.h"
#include "helmholtz/fem/process_state.h"
#include "helmholtz/fem/session.h"

#include <pthread.h>
#include <stdlib.h>

enum {
    LEADING_WORDS = 2 /* on the command line that PETSc starts with, before the user's */
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static struct {
    size_t holders;
    bool owned;       /* PETSc was started here, and ends with its last holder */
    bool has_options; /* from fccs_fem_start */
    bool used;
    MPI_Comm world;       /* PETSC_COMM_WORLD as it was before */
    char **words;         /* PETSc keeps them */
    PetscOptions options; /* the only ones that the solver sees */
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
    PetscOptionsPush(session.options);
}

fccs_status fccs_petsc_leave(PetscErrorCode code, fccs_status failure, fccs_error *error)
{
    const fccs_status status = code == 0 ? FCCS_OK
                                         : FCCS_FAIL(error, code == PETSC_ERR_MEM ? FCCS_NO_MEMORY : failure,
                                                     "PETSc: %s", session.cause.message);

    PetscOptionsPop();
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

/* Starts MPI unless it is running. MPI cannot start twice, so it then stays until the process ends. Open MPI installs
 * signal handlers as it starts, and sets variables that make a child mpirun fail; both are undone. */
static fccs_status start_mpi(fccs_error *error)
{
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
    fccs_process_state *before = fccs_process_state_save();
    if (before == NULL) {
        return FCCS_OUT_OF_MEMORY(error);
    }
    /* Without a launcher, these settings spare Open MPI a daemon and a search for networks: most of half a second. */
    if (getenv("OMPI_COMM_WORLD_SIZE") == NULL && getenv("PMIX_RANK") == NULL) {
        setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
        setenv("OMPI_MCA_pml", "ob1", 0);
        setenv("OMPI_MCA_btl", "self", 0);
    }
    const int code = MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &threads);
    fccs_process_state_restore(before);
    if (code != MPI_SUCCESS) {
        return FCCS_FAIL(error, FCCS_FAILED, "MPI, which PETSc needs, did not start");
    }
    atexit(end_mpi);
    return FCCS_OK;
}

/* All builds of PETSc export the same symbols, so a host program's PETSc takes the place of the one that fccs was
 * compiled for. With other sizes of numbers, the first matrix would corrupt the heap. */
static fccs_status check_loaded_petsc(fccs_error *error)
{
    PetscDataType scalar = PETSC_DATATYPE_UNKNOWN;
    PetscBool found = PETSC_FALSE;
    size_t scalar_size = 0;
    size_t integer_size = 0;

    PetscPushErrorHandler(remember, NULL);
    /* The macro PETSC_SCALAR is fixed at compile time, but its name is looked up by the loaded library. */
    PetscDataTypeFromString("scalar", &scalar, &found);
    PetscDataTypeGetSize(scalar, &scalar_size);
    PetscDataTypeGetSize(PETSC_INT, &integer_size);
    PetscPopErrorHandler();
    if (scalar != PETSC_COMPLEX || scalar_size != sizeof(PetscScalar) || integer_size != sizeof(PetscInt)) {
        return FCCS_FAIL(error, FCCS_BAD_INPUT,
                         "the fem solver needs PETSc with complex double scalars and %zu-bit indices, but this program "
                         "has loaded one with %s; link it to the PETSc that fccs was built with, or use "
                         "`solver=\"auto\"`",
                         8 * sizeof(PetscInt), scalar != PETSC_COMPLEX ? "real scalars" : "other sizes of numbers");
    }
    return FCCS_OK;
}

static bool copy_words(size_t count, const char *const *words)
{
    static const char *const leading[LEADING_WORDS] = {"fccs", "-no_signal_handler"};

    session.words = FCCS_NEW(&session.arena, char *, LEADING_WORDS + count + 1);
    for (size_t n = 0; session.words != NULL && n < LEADING_WORDS + count; n++) {
        const char *word = n < LEADING_WORDS ? leading[n] : words[n - LEADING_WORDS];
        session.words[n] = FCCS_NEW(&session.arena, char, strlen(word) + 1);
        if (session.words[n] != NULL) {
            memcpy(session.words[n], word, strlen(word) + 1);
        }
    }
    return !session.arena.failed;
}

static void release_words(void)
{
    PETSC_COMM_WORLD = session.world;
    fccs_arena_free(&session.arena);
    session.owned = false;
}

static fccs_status start_petsc(MPI_Comm world, size_t count, const char *const *words, fccs_error *error)
{
    int length = LEADING_WORDS + (int)count;

    FCCS_TRY(start_mpi(error));
    session.world = PETSC_COMM_WORLD;
    if (!copy_words(count, words)) {
        release_words();
        return FCCS_OUT_OF_MEMORY(error);
    }
    PETSC_COMM_WORLD = world;
    PetscPushErrorHandler(remember, NULL);
    const PetscErrorCode code = PetscInitialize(&length, &session.words, NULL, NULL);
    PetscPopErrorHandler();
    if (code != 0) {
        release_words();
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "PETSc did not start: %s", session.cause.message);
    }
    PETSC_STDOUT = stderr;
    session.owned = true;
    session.has_options = count > 0;
    session.used = false;
    return FCCS_OK;
}

static void end_session(void)
{
    PetscOptionsDestroy(&session.options);
    if (session.owned) {
        PetscFinalize();
        release_words();
    }
}

static fccs_status begin_session(MPI_Comm world, size_t count, const char *const *words, fccs_error *error)
{
    FCCS_TRY(check_loaded_petsc(error));
    if (!PetscInitializeCalled) {
        FCCS_TRY(start_petsc(world, count, words, error));
    }
    PetscPushErrorHandler(remember, NULL);
    const PetscErrorCode code =
        fccs_petsc_options_create((int)count, count > 0 ? session.words + LEADING_WORDS : NULL, &session.options);
    PetscPopErrorHandler();
    if (code != 0) {
        end_session();
        return FCCS_FAIL(error, FCCS_BAD_INPUT, "PETSc: %s", session.cause.message);
    }
    return FCCS_OK;
}

static fccs_status acquire(MPI_Comm world, size_t count, const char *const *words, fccs_error *error)
{
    fccs_status status = FCCS_OK;

    pthread_mutex_lock(&lock);
    if (count > 0 && PetscInitializeCalled) {
        status = FCCS_FAIL(error, FCCS_BAD_INPUT, "PETSc is running already, so it cannot be started with options");
    } else if (session.holders == 0) {
        status = begin_session(world, count, words, error);
    }
    session.holders += status == FCCS_OK;
    pthread_mutex_unlock(&lock);
    return status;
}

fccs_status fccs_fem_available(fccs_error *error)
{
    pthread_mutex_lock(&lock);
    const fccs_status status = check_loaded_petsc(error);
    pthread_mutex_unlock(&lock);
    return status;
}

/* PETSc starts on MPI_COMM_SELF, so that ranks outside the run's communicator need not take part. */
fccs_status fccs_fem_acquire(fccs_error *error)
{
    return acquire(MPI_COMM_SELF, 0, NULL, error);
}

fccs_status fccs_fem_start(size_t count, const char *const *words, fccs_error *error)
{
    return acquire(MPI_COMM_WORLD, count, words, error);
}

void fccs_fem_stop(void)
{
    pthread_mutex_lock(&lock);
    if (--session.holders == 0) {
        /* PETSc ignores a misspelt option, so it is at least named. */
        if (session.owned && session.has_options && session.used) {
            fccs_petsc_options_report_unused(session.options);
        }
        end_session();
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
