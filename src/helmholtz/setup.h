/* Supervises a phase of set-up, which takes no samples but can be long and large. It reports progress, notices signals
 * and the time limit, and refuses work that would not fit in memory.
 *
 * The ranks need not do the same work, or any. Between fccs_setup_begin and fccs_setup_end they meet a few times a
 * second, and must make no other collective call. */
#ifndef FCCS_HELMHOLTZ_SETUP_H
#define FCCS_HELMHOLTZ_SETUP_H

#include <fccs/fccs.h>

typedef struct {
    struct fccs_engine *engine;
    const char *phase;
    double fraction;
    double next_poll;   /* by fccs_clock */
    double held;        /* the bytes that earlier phases still hold */
    double memory;      /* the limit, or 0 until it is first needed */
    fccs_error refusal; /* why memory was refused, or empty */
} fccs_setup;

fccs_setup fccs_setup_begin(struct fccs_engine *engine, double held);

/* Collective. Takes this rank's status, and returns the one that all ranks agree on. If the run was interrupted it
 * returns FCCS_OK with the engine's `interrupted` set, and the work of the phase is incomplete. */
fccs_status fccs_setup_end(fccs_setup *setup, fccs_status status, fccs_error *error);

/* The functions below accept NULL for work that nobody supervises. Their failures carry no message: the caller abandons
 * its work with any status, and fccs_setup_end puts the true cause in its place. */

/* Names the work under way, by a static text such as "fitting the medium", and the fraction that is done, or a negative
 * number. Fails if the run is to stop. */
fccs_status fccs_setup_progress(fccs_setup *setup, const char *phase, double fraction);
/* The same for an inner loop, which leaves the name and the fraction as they are. */
fccs_status fccs_setup_poll(fccs_setup *setup);

/* The bytes that this phase may take on each rank. */
double fccs_setup_memory(fccs_setup *setup);
/* Fails if the phase cannot take `bytes` in all. `remedy` ends the message. */
fccs_status fccs_setup_claim(fccs_setup *setup, double bytes, const char *remedy);

#endif
