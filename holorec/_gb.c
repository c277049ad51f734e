/* The driver of the Groebner engine: it chooses the arithmetic and the width of exponents, and starts again when a
 * choice turns out wrong. docs/groebner-engine.md describes the method. */
#include "groebner/engine.h"

#define NARROWEST_FIELD_BITS 7
#define MOST_UNLUCKY_ATTEMPTS 20

typedef struct {
    const ordered_ring *ring;       /* where the computation takes place */
    const engine_options *options;  /* what the caller asked for */
    const element_list *generators; /* of the module, or the divisors for normal forms */
    const element_list *elements;   /* whose normal forms are wanted; NULL if a basis is */
    element_list *result;           /* the answer */
    prime_source primes;            /* for a basis over the rationals; no prime serves two attempts */
    workspace space;                /* memory and threads */
    shape_store store;              /* the polynomials of the current attempt */
    domain integers;                /* their exact coefficients */
    domain residues;                /* their coefficients modulo a small prime */
} job;

static status job_attempt(job *self, int bits)
{
    polynomial_range generators, elements, answer;
    uint64_t prime = self->ring->modulus;
    TRY(shape_store_init(&self->store, &self->space, self->ring, bits));
    domain_init_exact(&self->integers, &self->store, prime);
    TRY(polynomials_import(&self->store, &self->integers, self->generators, false, &generators));
    if (self->elements)
        TRY(polynomials_import(&self->store, &self->integers, self->elements, true, &elements));

    domain *field = &self->integers;
    if (prime && prime <= LARGEST_LANE_PRIME) {
        field = &self->residues;
        domain_init_modular(field, &self->store, &prime, 1);
        field->origin = &self->integers;
    }
    if (self->elements)
        TRY(f4_reduce_tails(&self->store, field, generators, elements, &answer));
    else if (!prime)
        TRY(rational_basis(&self->store, field, generators, self->options, &self->primes, &answer));
    else
        TRY(f4_compute(&self->store, field, generators.count, NULL, NULL, &answer));
    return polynomials_export(&self->store, field, answer, self->elements != NULL, self->result);
}

static status job_run(job *self, control *watch)
{
    status code;
    int bits = NARROWEST_FIELD_BITS;
    workspace_init(&self->space, watch, self->options->memory_limit, self->options->threads);
    prime_source_init(&self->primes, self->options, self->ring, self->generators);
    for (size_t failures = 0;;) {
        code = job_attempt(self, bits);
        bits = self->store.monomials.bits;
        domain_clear(&self->residues);
        domain_clear(&self->integers);
        shape_store_clear(&self->store);
        if (code == STATUS_OVERFLOW && bits < WIDEST_FIELD_BITS)
            bits = bits < 16 ? 16 : WIDEST_FIELD_BITS;
        else if (code != STATUS_FAILED || ++failures > MOST_UNLUCKY_ATTEMPTS + self->options->first_prime_count)
            break;
    }
    workspace_clear(&self->space);
    return code;
}

status engine_groebner_basis(const ordered_ring *ring, const element_list *generators, const engine_options *options,
                             control *watch, element_list *result)
{
    job self = {.ring = ring, .options = options, .generators = generators, .result = result};
    return job_run(&self, watch);
}

status engine_normal_forms(const ordered_ring *ring, const element_list *divisors, const element_list *elements,
                           const engine_options *options, control *watch, element_list *result)
{
    job self = {.ring = ring, .options = options, .generators = divisors, .elements = elements, .result = result};
    return job_run(&self, watch);
}

status engine_replay(const replay_order *order, size_t memory_limit, control *watch)
{
    workspace space;
    workspace_init(&space, watch, memory_limit, 1);
    status code = parcel_replay(order, &space);
    workspace_clear(&space);
    return code;
}
