/* The shapes of all polynomials of a computation: their monomials, without coefficients.
 *
 * A left multiple x^a D^b g has the coefficients of D^b g, so only products with operators need new ones. Such a
 * product is cached as a shape with a recipe, from which each domain (domain.h) computes its coefficients. */
#ifndef HOLOREC_GROEBNER_SHAPES_H
#define HOLOREC_GROEBNER_SHAPES_H

#include "monomials.h"

/* coefficient[target] += factors[factor] * parent's coefficient[source] */
typedef struct {
    uint32_t source; /* a term of the parent */
    uint32_t target; /* a term of the product */
    uint32_t factor; /* index into the store's `factors` */
} contribution;

typedef struct {
    uint32_t length;      /* number of terms */
    uint32_t parent;      /* the shape of which this is a product, or NONE */
    monomial *terms;      /* the leading one first; the others are sorted unless this is a product */
    contribution *recipe; /* what to add to a zero-padded copy of the parent's coefficients */
    size_t recipe_length; /* number of contributions */
    slong growth_bits;    /* no coefficient exceeds 2^growth_bits times the largest of the parent */
    uint64_t *support;    /* packed, with a nonzero field for each generator that occurs; NULL for a product */
    uint64_t *acting;     /* likewise, with a full field for each operator whose variable occurs */
} shape;

typedef struct {
    workspace *space;           /* owns the arrays */
    monomial_table monomials;   /* all terms */
    uint32_t count;             /* shapes so far */
    shape *shapes;              /* a polynomial is known by its index here */
    monomial_table multipliers; /* the monomials in the operators that polynomials have been multiplied by */
    index_map products;         /* (polynomial, multiplier) to their product */
    uint32_t factor_count;      /* length of `factors` */
    fmpz *factors;              /* the integers that the commutation rules have produced */
    size_t factor_bytes;        /* charged for their limbs */
    index_map expansions;       /* (kind, power of the operator, power of the variable) to its first factor */
} shape_store;

/* Polynomials with consecutive numbers. */
typedef struct {
    uint32_t first; /* number of the first */
    uint32_t count; /* how many */
} polynomial_range;

status shape_store_init(shape_store *self, workspace *space, const ordered_ring *ring, int bits);
void shape_store_clear(shape_store *self);

/* Adds a copy of `terms` as the shape numbered self->count. */
status shape_add(shape_store *self, const monomial *terms, uint32_t length);

/* Writes the left multiple of `polynomial` with the leading monomial `lead` as `factor` times `product`, where
 * multiplying by the packed monomial `factor` only adds exponents. */
status shape_multiple(shape_store *self, uint32_t polynomial, const uint64_t *lead, uint32_t *product,
                      uint64_t *factor);

/* Whether each generator in one commutes with each in the other. */
bool shapes_commute(const shape_store *self, uint32_t left, uint32_t right);

#endif
