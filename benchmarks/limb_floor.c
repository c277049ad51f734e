/* The bare GMP calls that unrolling needs: no radii, signs, alignment, coefficients or storing. */
#include <stdlib.h>

typedef unsigned long limb;
typedef limb addmul_1(limb *, const limb *, long, limb);
typedef limb divrem_1(limb *, long, const limb *, long, limb);
typedef void tdiv_qr(limb *, limb *, long, const limb *, long, const limb *, long);

/* Each entry takes `products` passes over lengths[k] limbs, one for each limb of each coefficient, and a division
 * by `divisor_length` limbs. All operands stay in the first-level cache. */
void limb_floor(addmul_1 *addmul, divrem_1 *divrem, tdiv_qr *divide, const long *lengths, long count, long longest,
                long products, long divisor_length)
{
    long room = longest + divisor_length + 1;
    limb *operand = malloc(4 * (size_t)room * sizeof(limb)), *sum = operand + room, *quotient = sum + room;
    for (long k = 0; k < 4 * room; k++)
        operand[k] = 0x9e3779b97f4a7c15UL * (limb)(k + 1);
    for (long k = 0; k < count; k++) {
        for (long t = 0; t < products; t++)
            sum[lengths[k]] += addmul(sum, operand, lengths[k], 0x12345678987UL + (limb)t);
        if (divisor_length == 1)
            divrem(quotient, 0, sum, lengths[k] + 1, 0x12345678987UL + (limb)k);
        else
            divide(quotient, quotient + room, 0, sum, lengths[k] + divisor_length, operand, divisor_length);
    }
    free(operand);
}
