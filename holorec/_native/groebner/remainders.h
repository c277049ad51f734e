/* The Chinese remainder theorem for the primes of several domains of LANES primes each. */
#ifndef HOLOREC_GROEBNER_REMAINDERS_H
#define HOLOREC_GROEBNER_REMAINDERS_H

#include "domain.h"

/* Room for an fmpz_comb_t or an fmpz_comb_temp_t, which take under 300 bytes. Only FLINT looks inside. */
typedef struct {
    ulong words[256]; /* opaque */
} flint_storage;

/* Turns the residues of a rational number into the integer that a known denominator makes of it. All zero bits are
 * a valid combiner to clear. */
typedef struct {
    const domain *images; /* their primes are used */
    size_t prime_count;   /* in all of them; 0 until the tables are ready */
    flint_storage comb;   /* FLINT's tables for these primes */
    flint_storage spare;  /* its scratch space */
    fmpz product;         /* of the primes */
    ulong *scaled;        /* per prime: scratch */
    uint32_t *scales;     /* per prime: the residue of the denominator */
    uint32_t *residues;   /* per prime: room for the caller to gather a number in */
} combiner;

status combiner_init(combiner *self, const domain *images, size_t image_count);
void combiner_clear(combiner *self);

/* Set the denominator to 1, and multiply it by `factor`. */
void combiner_restart(combiner *self);
void combiner_scale(combiner *self, const fmpz *factor);

/* The integer nearest to 0 that is congruent to `residues` times the denominator. */
void combiner_get(combiner *self, fmpz *result, const uint32_t *residues);

#endif
