#include "lift.h"

#include <string.h>

#include "remainders.h"

/* A wrong number passes for an integer only if it is this many bits shorter than the modulus by chance. */
#define SPARE_BITS 20

typedef struct {
    combiner remainders; /* for the primes of the images */
    const domain *check; /* one more residue of each coefficient */
    fmpz value;          /* scratch */
    fmpz factor;         /* scratch */
} lifter;

static void combine(combiner *remainders, fmpz *result, uint32_t polynomial, size_t term)
{
    for (size_t image = 0; image < remainders->prime_count / LANES; image++) {
        const uint32_t *coefficients = remainders->images[image].coefficients[polynomial];
        memcpy(remainders->residues + image * LANES, coefficients + term * LANES, LANES * sizeof *coefficients);
    }
    combiner_get(remainders, result, remainders->residues);
}

/* Finds numerators over the common denominator numerators[0]. Most coefficients add nothing to that denominator, and
 * need no rational reconstruction. STATUS_FAILED means that the primes are too few. */
static status find_numerators(lifter *self, uint32_t polynomial, uint32_t length, fmpz *numerators)
{
    const uint32_t *expected = self->check->coefficients[polynomial];
    uint64_t prime = self->check->moduli[0].prime, scale = 1;
    numerators[0] = 1;
    combiner_restart(&self->remainders);
    for (uint32_t term = 1; term < length; term++) {
        fmpz *numerator = &numerators[term];
        if (term % 4 == 1)
            TRY(workspace_poll(self->check->space));
        combine(&self->remainders, numerator, polynomial, term);
        if (fmpz_bits(numerator) + SPARE_BITS < fmpz_bits(&self->remainders.product) &&
            fmpz_fdiv_ui(numerator, prime) == expected[term] * scale % prime)
            continue;
        fmpz_mod(&self->value, numerator, &self->remainders.product);
        if (!_fmpq_reconstruct_fmpz(numerator, &self->factor, &self->value, &self->remainders.product))
            return STATUS_FAILED;
        scale = scale * fmpz_fdiv_ui(&self->factor, prime) % prime;
        if (!scale || fmpz_fdiv_ui(numerator, prime) != expected[term] * scale % prime)
            return STATUS_FAILED;
        for (uint32_t k = 0; k < term; k++)
            fmpz_mul(&numerators[k], &numerators[k], &self->factor);
        combiner_scale(&self->remainders, &self->factor);
    }
    return STATUS_OK;
}

static status lift_polynomial(lifter *self, uint32_t polynomial, domain *integers)
{
    uint32_t length = integers->store->shapes[polynomial].length;
    fmpz *numerators;
    TRY(ALLOCATE(integers->space, numerators, length));
    status code = find_numerators(self, polynomial, length, numerators);
    if (!code)
        code = domain_load(integers, polynomial, numerators);
    integers_free(integers->space, numerators, length);
    return code;
}

status polynomials_lift(const uint32_t *polynomials, size_t count, const domain *images, size_t image_count,
                        const domain *check, domain *integers, size_t *lifted)
{
    lifter self = {.check = check};
    status code = combiner_init(&self.remainders, images, image_count);
    while (!code && *lifted < count && !(code = lift_polynomial(&self, polynomials[*lifted], integers)))
        ++*lifted;
    combiner_clear(&self.remainders);
    fmpz_clear(&self.value);
    fmpz_clear(&self.factor);
    return code == STATUS_FAILED ? STATUS_OK : code;
}
