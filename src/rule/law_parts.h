/* What the files of the laws share. */
#ifndef FCCS_RULE_LAW_PARTS_H
#define FCCS_RULE_LAW_PARTS_H

#include "rule/law.h"

/* The logarithm of the density of z for a beta or gamma law. Only a beta law reads `rest`, which is 1 - z. */
long double fccs_law_log_power_density(const fccs_law *law, long double z, long double rest);

/* The probability that N(0, 1) exceeds z. */
long double fccs_normal_tail(long double z);

#endif
