/* Runs of balls in one array, as integer combinations of other runs. */
#ifndef HOLOREC_COLUMNS_H
#define HOLOREC_COLUMNS_H

#include "control.h"
#include "flint_api.h"

/* For each k below `length`, sets balls[start + k] to the sum of weights[i] balls[sources[i] + k] over the
 * `count` terms, divided by `divisor`. No source may overlap the run that is set. */
status columns_combine(arb_struct *balls, slong start, slong length, const slong *sources, const fmpz *weights,
                       slong count, const fmpz *divisor, slong bits);

#endif
