/* Proves that the rows of matrices reduce to zero over the rationals, with word-size arithmetic.
 *
 * Modulo many primes, a row r reduces to zero with certain multipliers. Their lifts give integers d > 0 and x_k for
 * which d r - sum x_k a_k is a multiple of the product of the primes, where a_k are the reducers. Once a bound on
 * its entries is below that product, it is zero. */
#ifndef HOLOREC_GROEBNER_CERTIFY_H
#define HOLOREC_GROEBNER_CERTIFY_H

#include "primes.h"
#include "trace.h"

/* `integers` has every polynomial of `checks` that is not a product. STATUS_FAILED means that a row does not reduce
 * to zero. */
status trace_certify(const trace *checks, const domain *integers, prime_source *primes);

#endif
