/* Between the unroller's balls and FLINT's. */
#include <math.h>

#include "unroll/ball.h"

static int exponent_fits(fmpz exponent)
{
    return fmpz_is_small(exponent) && exponent < LARGEST_EXPONENT && exponent > -LARGEST_EXPONENT;
}

status ball_load(const arithmetic *self, void *slot, const void *stored)
{
    const arb_struct *source = stored;
    limb_ball *ball = slot;
    set_zero(ball);
    if (!arb_is_finite(source) || !exponent_fits(source->mid.exponent) || !exponent_fits(source->rad.exponent))
        return STATUS_OVERFLOW;
    int has_midpoint = source->mid.size != 0, has_radius = source->rad.mantissa != 0;
    if (!has_midpoint && !has_radius)
        return STATUS_OK;
    /* The shifts round toward minus infinity. */
    slong by_midpoint = ((source->mid.exponent + 63) >> 6) - self->capacity;
    slong by_radius = (source->rad.exponent - 17) >> 6;
    ball->exponent = !has_radius ? by_midpoint : !has_midpoint ? by_radius : larger(by_midpoint, by_radius);

    fmpz midpoint = 0;
    int rounded = arf_get_fmpz_fixed_si(&midpoint, &source->mid, 64 * ball->exponent);
    ball->sign = -(fmpz_sgn(&midpoint) < 0);
    if (ball->sign)
        fmpz_neg(&midpoint, &midpoint);
    ball->length = (int)((fmpz_bits(&midpoint) + 63) / 64);
    if (ball->length > 0)
        fmpz_get_ui_array(ball->limbs, ball->length, &midpoint);
    fmpz_clear(&midpoint);

    if (has_radius) {
        slong scale = larger(source->rad.exponent - 30 - 64 * ball->exponent, -64);
        ball->radius = ldexp((double)source->rad.mantissa, (int)scale);
    }
    if (has_radius || rounded)
        ball->radius = (ball->radius + 1) * ROUND_UP;
    return STATUS_OK;
}

/* Stores a ball of three limbs or more in at most 128 bits, which FLINT keeps within the target. */
static inline void store_short(arb_struct *target, const limb_ball *ball, slong bits)
{
    const limb *top = ball->limbs + ball->length - 1;
    int zeros = __builtin_clzl(*top);
    double_limb mantissa = ((double_limb)top[0] << 64 | top[-1]) << zeros | top[-2] >> 1 >> (63 - zeros);
    mantissa &= ~(double_limb)0 << (128 - bits);
    limb high = (limb)(mantissa >> 64), low = (limb)mantissa;
    slong size = 64 * (slong)ball->length - zeros;
    target->mid = (arf_struct){64 * ball->exponent + size, (low ? 4 : 2) - ball->sign, {low ? low : high, high}};

    /* In units of the last stored bit, cutting off adds 1 to the radius. Adding 2 to the leading 30 bits of that
     * sum, as a double, makes a bound whatever the rounding. */
    union {
        double value;
        limb word;
    } radius = {.word = (limb)(1023 + larger(bits - size, -200)) << 52};
    radius.value = radius.value * ball->radius + 1;
    radius.word += 2UL << 23;
    target->rad.mantissa = (radius.word >> 23 & ((1UL << 29) - 1)) | 1UL << 29;
    target->rad.exponent = target->mid.exponent - bits + (slong)(radius.word >> 52) - 1022;
}

static void store_long(arb_struct *target, const limb_ball *ball, slong bits)
{
    fmpz scale = 64 * ball->exponent;
    *target = (arb_struct){0};
    mag_set_d_2exp_fmpz(&target->rad, ball->radius, &scale);
    if (ball->length == 0)
        return;
    slong correction;
    int rounded = _arf_set_round_mpn(&target->mid, &correction, ball->limbs, ball->length, -ball->sign, bits,
                                     ARF_ROUND_DOWN);
    fmpz_set_si(&target->mid.exponent, scale + 64 * (slong)ball->length + correction);
    if (rounded)
        arf_mag_add_ulp(&target->rad, &target->rad, &target->mid, bits);
}

void ball_store(const arithmetic *self, void *stored, const void *slots, slong count)
{
    slong bits = self->stored_bits;
    size_t slot_size = self->slot_size;
    const char *slot = slots;
    /* A target is written before it is read: reading a new page first would fault it in twice. */
    for (arb_struct *target = stored, *end = target + count; target < end; target++, slot += slot_size) {
        const limb_ball *ball = (const limb_ball *)slot;
        if (ball->length > 2 && ball->radius != 0 && bits <= 128 && bits > 0)
            store_short(target, ball, bits);
        else if (is_zero(ball))
            *target = (arb_struct){0};
        else
            store_long(target, ball, bits);
    }
}
