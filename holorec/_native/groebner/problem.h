/* How a ring, an order and a list of elements are described to the engine. */
#ifndef HOLOREC_GROEBNER_PROBLEM_H
#define HOLOREC_GROEBNER_PROBLEM_H

#include <stdbool.h>

#include "control.h"
#include "flint_api.h"

typedef struct {
    int variable;  /* position of x or n */
    int action;    /* position of Dx or Sn */
    bool is_shift; /* Sn*n = (n+1)*Sn rather than Dx*x = x*Dx + 1 */
} ore_pair;

/* A free module over an Ore algebra, with a monomial order. */
typedef struct {
    int size;               /* number of generators */
    int pair_count;         /* number of `pairs` */
    const ore_pair *pairs;  /* the generators that do not commute */
    int homogenizer;        /* position of h, or -1 */
    ulong modulus;          /* a prime below 2^63, or 0 for the rationals */
    uint32_t components;    /* rank of the module */
    int weight_rows;        /* rows that are compared before degrevlex */
    const int64_t *weights; /* for each row, a number per generator */
    const int64_t *offsets; /* for each row, a number per component */
} ordered_ring;

/* Asks for replays of a trace, each of which gives an image: the residues of polynomials at LANES primes. */
typedef struct {
    const uint64_t *parcel; /* the trace, as parcel.h packs it */
    size_t parcel_words;    /* its length */
    size_t first_wanted;    /* how many of the polynomials that it asks for are no longer needed */
    size_t image_count;     /* number of replays */
    const uint64_t *primes; /* LANES for each */
    size_t residue_count;   /* in one image */
    uint32_t *residues;     /* room for all images */
    bool *is_lucky;         /* room for a flag per image: whether its residues are valid */
} replay_order;

typedef struct {
    bool proof;                   /* over the rationals: prove the result rather than test it at random primes */
    int threads;                  /* at least 1 */
    size_t memory_limit;          /* in bytes */
    const uint64_t *first_primes; /* distinct primes below 2^31 to use before random ones */
    size_t first_prime_count;     /* their number */
    status (*delegate)(void *context, const replay_order *order); /* has replays done elsewhere; may be NULL */
    void *delegate_context;                                       /* its argument */
} engine_options;

/* All zero bits are a valid, empty list. */
typedef struct {
    size_t count;          /* number of elements */
    size_t *starts;        /* element k has the terms from starts[k] up to starts[k + 1] */
    uint32_t *monomials;   /* for each term, an index into `exponents` */
    fmpq *coefficients;    /* for each term; nonzero, and a residue where the ring has a modulus */
    size_t term_count;     /* length of `coefficients` */
    uint32_t *exponents;   /* for each monomial, its component and then an exponent per generator */
    size_t monomial_count; /* their number; an element has each at most once */
} element_list;

#endif
