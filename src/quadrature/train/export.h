/* The train as a surrogate. */
#ifndef FCCS_QUADRATURE_TRAIN_EXPORT_H
#define FCCS_QUADRATURE_TRAIN_EXPORT_H

#include "quadrature/train/train.h"

/* Leaves it with the work, if the method asks for it and the train was not halted in the middle of a step. */
fccs_status fccs_train_export(const fccs_train *train, fccs_error *error);

#endif
