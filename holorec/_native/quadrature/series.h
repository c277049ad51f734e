/* Integrals of the exponential of a polynomial, term by term. */
#ifndef HOLOREC_SERIES_H
#define HOLOREC_SERIES_H

#include "control.h"
#include "flint_api.h"

/* Let T be the first `count` Taylor terms of exp(sum of exponent[k] t^(k + 1) over k < length).
 * Adds the integral of t^j T over [-1, 1] to moments[j], for each j up to `degree`. */
status series_add_moments(arb_struct *moments, slong degree, const arb_struct *exponent, slong length,
                          slong count, slong bits, control *watch);

#endif
