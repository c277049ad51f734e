/* The real roots of polynomials that are linear or quadratic in a power of their variable. */
#ifndef HOLOREC_RADICALS_H
#define HOLOREC_RADICALS_H

#include "flint_api.h"

#define RADICAL_WORK 3

/* Whether the only coefficients that are not exactly 0 are the first, the middle and the last. */
int radicals_apply(const arb_struct *polynomial, slong degree);

/* Writes all real roots of such a polynomial in disjoint balls, ascending. Returns their number, or -1 if the
 * balls leave it open. `work` holds RADICAL_WORK temporaries. */
slong radicals_solve(arb_struct *roots, const arb_struct *polynomial, slong degree, slong bits, arb_struct *work);

#endif
