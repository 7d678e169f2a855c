/* The message that asks a rank for some pieces of fibres, and that rank's answer: their samples, piece after piece. */
#ifndef FCCS_QUADRATURE_TRAIN_ORDER_H
#define FCCS_QUADRATURE_TRAIN_ORDER_H

#include "quadrature/train/fibres.h"

/* The length in an order of a piece with `count` of a request's nodes. */
size_t fccs_order_words(size_t dim, const fccs_fibre_request *request, size_t count);

/* Appends the piece whose nodes start at `first`. False when memory runs out. */
bool fccs_order_add(fccs_message *order, const fccs_domain *domain, const fccs_fibre_request *request, size_t first,
                    size_t count, bool lenient);

/* The function of a worker, whose context is a loader that has room for any one piece. */
fccs_status fccs_order_sample(void *context, const uint64_t *order, size_t words, fccs_message *reply,
                              fccs_error *error);

#endif
