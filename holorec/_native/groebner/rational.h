/* A basis over the rationals from runs modulo primes, with or without a proof. */
#ifndef HOLOREC_GROEBNER_RATIONAL_H
#define HOLOREC_GROEBNER_RATIONAL_H

#include "convert.h"
#include "primes.h"

/* Adds the reduced basis of `generators`, the only polynomials so far, to the store and to `integers`.
 * STATUS_FAILED means that a prime was unlucky, and that another attempt needs a new store. */
status rational_basis(shape_store *store, domain *integers, polynomial_range generators, const engine_options *options,
                      prime_source *primes, polynomial_range *result);

#endif
