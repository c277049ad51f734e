/* Runs of balls in one array, as integer combinations of other runs. */
#ifndef HOLOREC_COLUMNS_H
#define HOLOREC_COLUMNS_H

#include "control.h"
#include "flint_api.h"

/* For each k below `length`, the ball at start + k is the sum of a weight times the ball at sources[i] + k over the
 * `count` terms, divided by the divisor. No source may overlap the run that is set. */
typedef struct {
    slong start, length;
    int count, width;
    const slong *sources;
    const limb *integers; /* the divisor and then the weights, each of `width` limbs in two's complement */
} column;

/* Sets these columns in turn, among `length` finite balls. They are stored with `stored_bits`, but their full
 * precision goes into later ones. */
status columns_fill(arb_struct *balls, slong length, const column *columns, slong count, slong bits, slong stored_bits,
                    control *watch);

#endif
