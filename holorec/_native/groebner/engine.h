/* The entry points of the Groebner engine, which _gb.c implements. */
#ifndef HOLOREC_GROEBNER_ENGINE_H
#define HOLOREC_GROEBNER_ENGINE_H

#include "convert.h"
#include "kernels.h"

typedef struct {
    bool proof;                   /* over the rationals: prove the result rather than test it at random primes */
    int threads;                  /* at least 1 */
    size_t memory_limit;          /* in bytes */
    const uint64_t *first_primes; /* distinct primes below 2^31 to use before random ones */
    size_t first_prime_count;     /* their number */
} engine_options;

/* Both functions fill the empty list `result`, which the caller clears whatever they return. The order must be a
 * well-order, or the input homogeneous in a graded algebra. No generator or basis element may be zero. */

/* The reduced, monic left basis, ascending by leading term, with the largest term of each element first. */
status engine_groebner_basis(const ordered_ring *ring, const element_list *generators, const engine_options *options,
                             control *watch, element_list *result);

/* The exact remainder of each of `elements` on division by `divisors`. */
status engine_normal_forms(const ordered_ring *ring, const element_list *divisors, const element_list *elements,
                           const engine_options *options, control *watch, element_list *result);

#endif
