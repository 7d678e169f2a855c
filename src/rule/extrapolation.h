/* Richardson extrapolation of a function to a point, from values at distances that halve. */
#ifndef FCCS_RULE_EXTRAPOLATION_H
#define FCCS_RULE_EXTRAPOLATION_H

enum {
    FCCS_HALVINGS = 11 /* the values that each function below takes, the furthest first */
};

typedef struct {
    double value;
    double error; /* infinite if the values allow no estimate */
} fccs_limit;

/* The limit of a function that is smooth in the distance. */
fccs_limit fccs_extrapolate(const double *values);

/* The power p of a function that is distance^p times a smooth one. A simple fraction within the error is preferred. */
fccs_limit fccs_extrapolate_power(const double *values);

#endif
