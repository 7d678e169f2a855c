/* Cosine transforms. */
#ifndef FCCS_RULE_COSINE_H
#define FCCS_RULE_COSINE_H

#include <fccs/fccs.h>

#include <stdbool.h>

typedef enum {
    FCCS_DCT_I,  /* of 2^power + 1 values */
    FCCS_DCT_III /* of 2^power values */
} fccs_cosine_kind;

/* Plans, made on first use. Zero it to start. */
typedef struct {
    struct fftw_plan_s *plans[2][FCCS_MAX_LEVEL];
} fccs_cosines;

/* Transforms `data` in place, scaled as FFTW's REDFT00 and REDFT01 are; false if no plan can be made. */
bool fccs_cosine_transform(fccs_cosines *cosines, fccs_cosine_kind kind, int power, double *data);
void fccs_cosines_free(fccs_cosines *cosines);

#endif
