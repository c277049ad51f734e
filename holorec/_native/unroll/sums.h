/* The sum of the products that make one ball, before the division. */
#ifndef HOLOREC_SUMS_H
#define HOLOREC_SUMS_H

#include "unroll/ball.h"
#include "unroll/bundles.h"

#define SUM_LANES 4

/* The exact sum of some products, and a bound on what their radii and their lowest limbs add to it. */
typedef struct {
    limb *limbs;          /* the sum, in two's complement */
    slong length;         /* limbs in it */
    slong base;           /* its unit is 2^(64 * base) */
    double error;         /* the bound */
    slong error_exponent; /* its unit is 2^(64 * error_exponent) */
} total;

/* The terms of a stretch, and scratch space for adding them up. */
typedef struct {
    slong count;              /* terms */
    int width;                /* limbs in a coefficient */
    slong capacity;           /* the most limbs in a midpoint */
    const limb *coefficients; /* at the current step */
    const char **operands;    /* at the first step; the last one repeats up to a multiple of SUM_LANES */
    slong padded_count;       /* that multiple */
    bundle *bundles;          /* one for each limb of a coefficient */
    limb *strands;            /* the arrays of each */
    slong *others;            /* the terms that are left to GMP */
    limb *magnitude;          /* of one coefficient */
    limb *spare;              /* as long as a sum */
} summands;

static inline const limb_ball *operand_of(const summands *terms, slong t, size_t distance)
{
    return (const limb_ball *)(terms->operands[t] + distance);
}

/* Fills in the sum of the operands that lie `distance` bytes on. It may be left as it is if it is exactly 0. */
void add_up(total *sum, const summands *terms, size_t distance);

/* Does the same in one pass for the usual terms: short coefficients, and operands that are 0 or have an exponent from
 * `base` to `base` + 2. Returns 0 for any others. Both versions give the same sum and the same error. */
typedef int neighbour_adder(total *sum, const summands *terms, size_t distance, slong base);

neighbour_adder add_up_neighbours, add_up_neighbours_avx2;

#endif
