/* The sum of many short integers, each times one limb, formed a few columns at a time.
 *
 * The columns stay in registers while all terms pass, so no carry runs along a term and nothing is stored
 * for it. For operands of a few dozen limbs that beats one call to GMP for each term. */
#ifndef HOLOREC_COLUMNS_H
#define HOLOREC_COLUMNS_H

#include "flint_api.h"

typedef struct {
    const limb *limbs; /* the integer, which can be read in every column */
    limb factor;       /* the absolute value of its multiplier */
    limb mask;         /* all ones if it is subtracted, and else 0 */
} strand;

typedef struct {
    strand *first, *end;    /* the terms */
    double_limb all;        /* at least the sum of their factors */
    double_limb subtracted; /* the sum of the factors with a mask */
} bundle;

static inline void bundle_add(bundle *self, const limb *limbs, limb factor, limb mask)
{
    *self->end++ = (strand){limbs, factor, mask};
    self->all += factor;
    self->subtracted += factor & mask;
}

/* Writes the sum of the columns from `start` to before `end`, with two more limbs, in two's complement. */
void bundle_sum(limb *sum, const bundle *terms, slong start, slong end);

#endif
