/* From the moments of a measure to those of the same measure times P(x) exp(q(x)), or P(x) w(q(x)). */
#ifndef HOLOREC_EXPANSION_H
#define HOLOREC_EXPANSION_H

#include "unroll/arithmetic.h"

/* A polynomial with rational coefficients. It acts on moments as a sum of shifts. */
typedef struct {
    int term_count;       /* monomials */
    int width;            /* limbs in each integer, with room to multiply the denominator by the order */
    slong degree;         /* total degree */
    const slong *shifts;  /* the exponents of each monomial */
    const limb *integers; /* two's complement: the numerator of each monomial, then their denominator */
} stencil;

typedef struct {
    int size;           /* variables */
    slong degree;       /* of the result */
    slong order;        /* exp(q) is cut off after q^order / order! */
    stencil exponent;   /* q */
    stencil factor;     /* P */
    /* NULL for exp. Otherwise w is monic of degree `order`, and these are its other coefficients times the
     * denominator of q, from the constant one up and as wide as the integers of q. */
    const limb *weights;
    slong working_bits; /* precision throughout */
    int threads;        /* the most threads to use */
} expansion_task;

/* `moments` must reach the degree of the result plus that of P times q^order. The error of cutting off
 * the series is not included. */
status expansion_apply(arb_struct *result, const arb_struct *moments, const expansion_task *task, control *watch);

#endif
