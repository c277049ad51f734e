/* Vectors of balls in fixed point, for dot products that use each vector many times.
 *
 * A dot product is then a few plain sums of products of words, and it takes only as many digits as the
 * radii leave meaningful. That is several times quicker than arb_dot. */
#ifndef HOLOREC_STRIPS_H
#define HOLOREC_STRIPS_H

#include "control.h"
#include "flint_api.h"

typedef enum { STRIP_LEFT, STRIP_RIGHT } strip_side;

typedef struct {
    slong length;          /* how many balls */
    slong bits;            /* the precision of its dot products */
    slong places;          /* digits of each midpoint */
    strip_side side;       /* a right factor has its last place first */
    int is_finite;         /* if not, the members below mean nothing */
    slong exponent;        /* each midpoint and radius is below 2^exponent, the unit of the digits */
    slong radius_exponent; /* the unit of `radii` */
    int64_t *digits;       /* by place, then ball; each has the sign of its midpoint */
    double *sizes;         /* upper bounds of the absolute values, in units of 2^exponent */
    double *radii;         /* upper bounds of the radii */
    limb *scratch;         /* for the sum of a dot product */
} strip;

/* Returns NULL if the memory does not suffice. free() releases them. */
strip *strips_new(slong count, slong length, slong bits, strip_side side);

/* Makes it stand for balls[0], balls[step], ... All but the first `fresh` of them must have been its first. */
void strip_take(strip *self, const arb_struct *balls, slong step, slong fresh);

/* The error beyond that of the operands is about 2^-bits of the sum of the absolute values of the terms, or
 * 2^-(bits + 100) of the product of the largest entries if that is more. Both must be alike but for their side. */
void strip_dot(arb_struct *result, const strip *left, const strip *right);

/* Multiplies one matrix by each of `count` others. All are stored by rows, one after another. */
status strips_multiply(arb_struct *products, const arb_struct *left, const arb_struct *right, slong rows, slong inner,
                       slong columns, slong count, slong bits, control *watch);

#endif
