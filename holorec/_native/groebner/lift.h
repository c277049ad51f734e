/* From the residues of polynomials to their rational coefficients. */
#ifndef HOLOREC_GROEBNER_LIFT_H
#define HOLOREC_GROEBNER_LIFT_H

#include "domain.h"

/* Tries to lift `polynomials` in turn from `images`, which are domains of LANES primes each, and stops at the first
 * for which these primes are too few. A lift counts only if every coefficient has the right image in `check`, a
 * domain of one other prime. It is stored in `integers`, and the polynomial is counted in `lifted`. */
status polynomials_lift(const uint32_t *polynomials, size_t count, const domain *images, size_t image_count,
                        const domain *check, domain *integers, size_t *lifted);

#endif
