/* The sum of many short integers, each times one limb, formed a few columns at a time.
 *
 * The columns stay in registers while all terms pass, so no carry runs along a term and nothing is stored
 * for it. For operands of a few dozen limbs that beats one call to GMP for each term. */
#ifndef HOLOREC_BUNDLES_H
#define HOLOREC_BUNDLES_H

#include "flint_api.h"

/* Longer operands are quicker in GMP. So are fewer terms, unless they are very short. */
#define MOST_COLUMNS 96
#define FEWEST_TERMS 3
#define FEW_COLUMNS 8

static inline int suits_bundle(slong count, slong columns)
{
    return columns <= (count < FEWEST_TERMS ? FEW_COLUMNS : MOST_COLUMNS);
}

typedef struct {
    const limb **limbs;     /* for each term its integer, which can be read in every column */
    limb *factors;          /* the absolute value of its multiplier */
    limb *masks;            /* all ones if it is subtracted, and else 0 */
    slong count;            /* terms */
    double_limb all;        /* at least the sum of their factors */
    double_limb subtracted; /* the sum of the factors with a mask */
} bundle;

/* An empty bundle whose three arrays lie in `room`, with `length` words for each. */
static inline bundle bundle_in(limb *room, slong length)
{
    return (bundle){(const limb **)room, room + length, room + 2 * length, 0, 0, 0};
}

static inline void bundle_add(bundle *self, const limb *limbs, limb factor, limb mask)
{
    self->limbs[self->count] = limbs;
    self->factors[self->count] = factor;
    self->masks[self->count++] = mask;
    self->all += factor;
    self->subtracted += factor & mask;
}

/* Writes the sum of the columns from `start` to before `end`, with two more limbs, in two's complement. */
void bundle_sum(limb *sum, const bundle *terms, slong start, slong end);

#endif
