#include "primes.h"

#include "domain.h"

static uint64_t absorb(uint64_t hash, uint64_t value) { return hash_word(hash ^ value); }

void prime_source_init(prime_source *self, const engine_options *options, const ordered_ring *ring,
                       const element_list *input)
{
    const uint64_t large_prime = ((uint64_t)1 << 61) - 1;
    uint64_t hash = 0;
    for (size_t k = 0; k < input->term_count; k++) {
        hash = absorb(hash, fmpz_fdiv_ui(&input->coefficients[k].num, large_prime));
        hash = absorb(hash, fmpz_fdiv_ui(&input->coefficients[k].den, large_prime));
    }
    for (size_t k = 0; k < input->monomial_count * (ring->size + 1); k++)
        hash = absorb(hash, input->exponents[k]);
    *self = (prime_source){.options = options, .candidate = LARGEST_LANE_PRIME - 2 * (hash % (1 << 28))};
}

static bool is_forced(const prime_source *self, uint64_t prime)
{
    for (size_t k = 0; k < self->options->first_prime_count; k++)
        if (self->options->first_primes[k] == prime)
            return true;
    return false;
}

uint64_t prime_source_next(prime_source *self)
{
    if (self->taken++ < self->options->first_prime_count)
        return self->options->first_primes[self->taken - 1];
    do
        self->candidate -= 2;
    while (!n_is_prime(self->candidate) || is_forced(self, self->candidate));
    return self->candidate;
}
