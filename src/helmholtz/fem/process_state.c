#include "helmholtz/fem/process_state.h"

#include "base/memory.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

extern char **environ; /* NOLINT(readability-redundant-declaration): only some systems' headers declare it. */

enum {
    STANDARD_SIGNALS = 32
};

typedef struct {
    char *name;
    char *value;
} variable;

typedef struct {
    size_t count;
    variable *items;
} environment;

struct fccs_process_state {
    struct sigaction actions[STANDARD_SIGNALS];
    environment variables;
    fccs_arena arena;
};

/* If memory runs out the copy is incomplete, and the arena says so. */
static environment copy_environment(fccs_arena *arena)
{
    size_t count = 0;

    while (environ != NULL && environ[count] != NULL) {
        count++;
    }
    environment copy = {0, FCCS_NEW(arena, variable, count)};
    for (size_t n = 0; n < count && !arena->failed; n++) {
        const size_t size = strlen(environ[n]) + 1;
        char *text = FCCS_NEW(arena, char, size);
        char *equals = text != NULL ? strchr(memcpy(text, environ[n], size), '=') : NULL;
        if (equals != NULL) {
            *equals = '\0';
            copy.items[copy.count++] = (variable){text, equals + 1};
        }
    }
    return copy;
}

static bool has_variable(const environment *variables, const char *name)
{
    for (size_t n = 0; n < variables->count; n++) {
        if (strcmp(variables->items[n].name, name) == 0) {
            return true;
        }
    }
    return false;
}

fccs_process_state *fccs_process_state_save(void)
{
    fccs_process_state *state = calloc(1, sizeof *state);

    if (state == NULL) {
        return NULL;
    }
    for (int number = 1; number < STANDARD_SIGNALS; number++) {
        sigaction(number, NULL, &state->actions[number]);
    }
    state->variables = copy_environment(&state->arena);
    if (state->arena.failed) {
        fccs_arena_free(&state->arena);
        free(state);
        return NULL;
    }
    return state;
}

void fccs_process_state_restore(fccs_process_state *state)
{
    const environment now = copy_environment(&state->arena);

    for (int number = 1; number < STANDARD_SIGNALS; number++) {
        struct sigaction action;
        if (sigaction(number, NULL, &action) == 0 && action.sa_handler != state->actions[number].sa_handler) {
            sigaction(number, &state->actions[number], NULL);
        }
    }
    for (size_t n = 0; n < now.count; n++) {
        if (!has_variable(&state->variables, now.items[n].name)) {
            unsetenv(now.items[n].name);
        }
    }
    for (size_t n = 0; n < state->variables.count; n++) {
        const variable *saved = &state->variables.items[n];
        const char *value = getenv(saved->name);
        if (value == NULL || strcmp(value, saved->value) != 0) {
            setenv(saved->name, saved->value, 1);
        }
    }
    fccs_arena_free(&state->arena);
    free(state);
}
