#include "remainders.h"

status combiner_init(combiner *self, const domain *images, size_t image_count)
{
    size_t prime_count = image_count * LANES;
    *self = (combiner){.images = images, .product = 1};
    TRY(ALLOCATE(images->space, self->scaled, prime_count));
    TRY(ALLOCATE(images->space, self->scales, prime_count));
    TRY(ALLOCATE(images->space, self->residues, prime_count));
    for (size_t k = 0; k < prime_count; k++) {
        self->scaled[k] = images[k / LANES].moduli[k % LANES].prime;
        fmpz_mul_ui(&self->product, &self->product, self->scaled[k]);
    }
    fmpz_comb_init(&self->comb, self->scaled, (slong)prime_count);
    fmpz_comb_temp_init(&self->spare, &self->comb);
    self->prime_count = prime_count;
    return STATUS_OK;
}

void combiner_clear(combiner *self)
{
    if (!self->images)
        return;
    if (self->prime_count) {
        fmpz_comb_temp_clear(&self->spare);
        fmpz_comb_clear(&self->comb);
    }
    fmpz_clear(&self->product);
    workspace_free(self->images->space, self->scaled);
    workspace_free(self->images->space, self->scales);
    workspace_free(self->images->space, self->residues);
    self->images = NULL;
}

static modulus modulus_at(const combiner *self, size_t index)
{
    return self->images[index / LANES].moduli[index % LANES];
}

void combiner_restart(combiner *self)
{
    for (size_t k = 0; k < self->prime_count; k++)
        self->scales[k] = 1;
}

void combiner_scale(combiner *self, const fmpz *factor)
{
    /* One long division serves two primes. */
    for (size_t pair = 0; pair < self->prime_count; pair += 2) {
        ulong rest = fmpz_fdiv_ui(factor, modulus_at(self, pair).prime * modulus_at(self, pair + 1).prime);
        for (size_t k = pair; k < pair + 2; k++) {
            modulus by = modulus_at(self, k);
            self->scales[k] = modulus_reduce(by, (uint64_t)modulus_reduce(by, rest) * self->scales[k]);
        }
    }
}

void combiner_get(combiner *self, fmpz *result, const uint32_t *residues)
{
    for (size_t k = 0; k < self->prime_count; k++)
        self->scaled[k] = modulus_reduce(modulus_at(self, k), (uint64_t)residues[k] * self->scales[k]);
    fmpz_multi_CRT_ui(result, self->scaled, &self->comb, &self->spare, 1);
}
