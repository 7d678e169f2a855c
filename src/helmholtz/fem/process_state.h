/* The environment and the signal handlers of the process, saved so that changes which a library makes can be undone. */
#ifndef FCCS_HELMHOLTZ_FEM_PROCESS_STATE_H
#define FCCS_HELMHOLTZ_FEM_PROCESS_STATE_H

typedef struct fccs_process_state fccs_process_state;

/* Returns NULL when memory runs out. */
fccs_process_state *fccs_process_state_save(void);
/* Puts back every variable and handler that has changed, removes new variables, and frees `state`. */
void fccs_process_state_restore(fccs_process_state *state);

#endif
