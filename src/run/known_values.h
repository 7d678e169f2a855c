/* The values that fccs_integral_add_values has given an integral, by their points. */
#ifndef FCCS_RUN_KNOWN_VALUES_H
#define FCCS_RUN_KNOWN_VALUES_H

typedef struct fccs_known_values fccs_known_values;

/* Takes NULL too. */
void fccs_known_values_destroy(fccs_known_values *known);

#endif
