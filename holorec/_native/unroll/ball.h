/* Balls whose exponent counts whole limbs, so that a linear combination needs no bit shifts.
 *
 * A midpoint keeps only the limbs that its radius leaves meaningful. An unstable recurrence therefore
 * gets cheaper as it loses accuracy. */
#ifndef HOLOREC_BALL_H
#define HOLOREC_BALL_H

#include "unroll/arithmetic.h"

/* Zero limbs on each side of a midpoint let it be read in the columns of its neighbours. */
#define PADDING 2
/* Rounding adds two units. A radius of at least this many makes that negligible. */
#define SMALLEST_RADIUS 0x1p16
/* Covers the rounding of the few thousand floating-point operations, at most, that make one radius. */
#define ROUND_UP (1 + 0x1p-30)
#define LARGEST_EXPONENT (1L << 48)

typedef struct {
    slong exponent;      /* the unit of both midpoint and radius is 2^(64 * exponent) */
    double radius;       /* 0, or between 1 and about 2^80 */
    int length;          /* limbs in the midpoint; the top one is not zero */
    int sign;            /* -1 if the midpoint is negative, and else 0 */
    limb below[PADDING]; /* always 0 */
    limb limbs[];        /* its absolute value, and then zeros to the end of the slot */
} limb_ball;

/* An upper bound of 2^(-64 * limbs). */
static inline double scale_down(slong limbs)
{
    static const double scales[] = {1, 0x1p-64, 0x1p-128, 0x1p-192, 0x1p-256, 0x1p-320};
    return scales[limbs < 5 ? limbs : 5];
}

/* The value in units of its top limb, to the accuracy of a double. */
static inline double leading_value(const limb *value, int length)
{
    if (length == 1 && (slong)value[0] >= 0)
        return (double)(slong)value[0]; /* one instruction, unlike the unsigned conversion */
    return (double)value[length - 1] + (length > 1 ? (double)value[length - 2] * 0x1p-64 : 0);
}

/* Makes the ball `length` limbs long, and clears what it held beyond. */
static inline void set_length(limb_ball *ball, slong length)
{
    for (slong k = length; k < ball->length; k++)
        ((volatile limb *)ball->limbs)[k] = 0; /* mostly one limb, which a call to memset would not repay */
    ball->length = (int)length;
}

static inline int is_zero(const limb_ball *ball) { return ball->length == 0 && ball->radius == 0; }

static inline void set_zero(limb_ball *ball)
{
    set_length(ball, 0);
    *ball = (limb_ball){0};
}

/* The `load` and `store` of balls, which convert from and to arb_struct. */
status ball_load(const arithmetic *self, void *slot, const void *stored);
void ball_store(const arithmetic *self, void *stored, const void *slots, slong count);

#endif
