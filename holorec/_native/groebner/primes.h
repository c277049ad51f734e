/* The primes at which a basis over the rationals is computed. */
#ifndef HOLOREC_GROEBNER_PRIMES_H
#define HOLOREC_GROEBNER_PRIMES_H

#include "problem.h"

typedef struct {
    const engine_options *options; /* has the primes that come first */
    size_t taken;                  /* primes handed out so far */
    uint64_t candidate;            /* the search goes down from this odd number */
} prime_source;

/* The primes start at a hash of the input: a run can be repeated, yet no fixed set of primes is unlucky for all. */
void prime_source_init(prime_source *self, const engine_options *options, const ordered_ring *ring,
                       const element_list *input);

/* A prime below 2^31 that has not come before. */
uint64_t prime_source_next(prime_source *self);

#endif
