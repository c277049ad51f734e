/* Power series on a panel -1 <= x <= 1, for the masses of faces under a Gaussian. */
#ifndef HOLOREC_PANELS_H
#define HOLOREC_PANELS_H

#include "flint_api.h"

/* Adds to `sum` the first `length` terms of bell[0] exp(bell[1] x + bell[2] x^2 / 2) times `series`. */
void panel_add_product(arb_struct *sum, slong length, const arb_struct *bell, const arb_struct *series,
                       slong series_length, slong bits);

/* `series` has `length` terms after its first, and becomes the integral of them that is `value` at x = 1.
 * `value` becomes that at x = -1. */
void panel_integrate(arb_struct *series, slong length, arb_struct *value, slong bits);

#endif
