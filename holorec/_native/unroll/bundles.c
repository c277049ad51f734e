#include "unroll/bundles.h"

/* Adds `count` columns to the carry, and writes as many limbs. A narrow column cannot outgrow two limbs. */
ALWAYS_INLINE double_limb sum_block(limb *sum, double_limb carry, const bundle *terms, slong start, int count,
                                    int is_narrow)
{
    double_limb columns[4] = {0};
    limb overflows[4] = {0};
    for (slong t = terms->count - 1; t >= 0; t--) {
        const limb *limbs = terms->limbs[t] + start;
        __asm__("" : "+r"(limbs)); /* one pointer for all columns, or their offsets crowd out the sums */
#pragma GCC unroll 4
        for (int k = 0; k < count; k++) {
            double_limb product = (double_limb)(limbs[k] ^ terms->masks[t]) * terms->factors[t];
            columns[k] += product;
            if (!is_narrow)
                overflows[k] += columns[k] < product;
        }
    }
#pragma GCC unroll 4
    for (int k = 0; k < count; k++) {
        columns[k] += carry;
        sum[k] = (limb)columns[k];
        carry = columns[k] >> 64 | (is_narrow ? 0 : (double_limb)(overflows[k] + (columns[k] < carry)) << 64);
    }
    return carry;
}

/* Each shape is a function of its own, so that its loop has all the registers. */
#define BLOCK(name, count, is_narrow)                                                                                \
    static __attribute__((noinline)) double_limb name(limb *sum, double_limb carry, const bundle *terms, slong start) \
    {                                                                                                                \
        return sum_block(sum, carry, terms, start, count, is_narrow);                                                \
    }
BLOCK(narrow_one, 1, 1)
BLOCK(narrow_two, 2, 1)
BLOCK(narrow_three, 3, 1)
BLOCK(narrow_four, 4, 1)
BLOCK(wide_one, 1, 0)
BLOCK(wide_two, 2, 0)

void bundle_sum(limb *sum, const bundle *terms, slong start, slong end)
{
    /* In n columns the mask turns x into 2^(64 n) - 1 - x, which the first and the last step put right. */
    double_limb carry = terms->subtracted;
    if (terms->all >> 64) {
        for (; start + 2 <= end; start += 2, sum += 2)
            carry = wide_two(sum, carry, terms, start);
        if (start < end)
            carry = wide_one(sum, carry, terms, start);
    } else {
        for (; start + 4 <= end; start += 4, sum += 4)
            carry = narrow_four(sum, carry, terms, start);
        if (end - start == 1)
            carry = narrow_one(sum, carry, terms, start);
        else if (end - start == 2)
            carry = narrow_two(sum, carry, terms, start);
        else if (end - start == 3)
            carry = narrow_three(sum, carry, terms, start);
    }
    carry -= terms->subtracted;
    sum[end - start] = (limb)carry;
    sum[end - start + 1] = (limb)(carry >> 64);
}
