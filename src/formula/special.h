/* Special functions of real arguments that the C library lacks. Each is NaN where it has no real value. */
#ifndef FCCS_FORMULA_SPECIAL_H
#define FCCS_FORMULA_SPECIAL_H

/* Bessel functions of any real order. Their cost grows in proportion to it. */
double fccs_bessel_j(double order, double x);
double fccs_bessel_y(double order, double x);

double fccs_erfinv(double x);

#endif
