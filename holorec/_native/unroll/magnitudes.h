/* The sizes of stored balls, for checking whole tables at once. */
#ifndef HOLOREC_MAGNITUDES_H
#define HOLOREC_MAGNITUDES_H

#include <math.h>

#include "flint_api.h"

/* The e with 2^(e - 1) <= |x| < 2^e, for x the midpoint or the radius. Zero gives minus infinity. */
static inline void ball_exponents(double *midpoint, double *radius, const arb_struct *ball)
{
    if (!arb_is_finite(ball) || !fmpz_is_small(ball->mid.exponent) || !fmpz_is_small(ball->rad.exponent)) {
        *midpoint = -INFINITY;
        *radius = INFINITY;
        return;
    }
    *midpoint = ball->mid.size ? (double)ball->mid.exponent : -INFINITY;
    *radius = ball->rad.mantissa ? (double)ball->rad.exponent : -INFINITY;
}

#endif
