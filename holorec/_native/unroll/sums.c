#include "unroll/sums.h"

#include <string.h>

/* Finds the range of limbs that the sum needs. Returns 0 if all terms are exactly 0. */
ALWAYS_INLINE int lay_out(total *sum, const summands *terms, size_t distance, int width, limb *factor)
{
    slong top = -2 * LARGEST_EXPONENT, base = 2 * LARGEST_EXPONENT, error_exponent = top;
    for (slong t = 0; t < terms->count; t++) {
        const limb_ball *operand = operand_of(terms, t, distance);
        int length = wide_magnitude(factor, terms->coefficients + t * width, width);
        if (is_zero(operand) || length == 0)
            continue;
        top = larger(top, operand->exponent + operand->length);
        base = smaller(base, operand->exponent);
        error_exponent = larger(error_exponent, operand->exponent + length - 1);
    }
    if (base > top)
        return 0;
    /* Lower limbs add less than a unit to the error. So there are at most capacity + width columns. */
    sum->base = larger(base, error_exponent - width);
    sum->length = top - sum->base + width + 1;
    sum->error_exponent = error_exponent;
    return 1;
}

static void add_product(const total *sum, const limb_ball *operand, const limb *coefficient, int width, limb *factor)
{
    int factor_length = wide_magnitude(factor, coefficient, width);
    int negative = -operand->sign ^ wide_is_negative(coefficient, width);
    slong shift = operand->exponent - sum->base, dropped = larger(-shift, 0), length = operand->length - dropped;
    for (int k = 0; k < factor_length && length > 0; k++) {
        limb *at = sum->limbs + shift + dropped + k, *end = sum->limbs + sum->length;
        limb carry = (negative ? mpn_submul_1 : mpn_addmul_1)(at, operand->limbs + dropped, length, factor[k]);
        for (at += length; carry && at < end; at++)
            carry = negative ? __builtin_sub_overflow(*at, carry, at) : __builtin_add_overflow(*at, carry, at);
    }
}

/* Adds the products with limb k of each factor. */
static inline void add_bundle(const total *sum, const bundle *terms, int k, slong columns, limb *spare)
{
    limb *target = k == 0 ? sum->limbs : spare;
    bundle_sum(target, terms, 0, columns);
    for (slong at = columns + 2; at < sum->length - k; at++)
        target[at] = (limb)((slong)target[columns + 1] >> 63);
    if (k > 0)
        mpn_add_n(sum->limbs + k, sum->limbs + k, spare, sum->length - k);
}

ALWAYS_INLINE void add_up_at_width(total *sum, const summands *terms, size_t distance, int width)
{
    /* For short coefficients these stay in registers. */
    limb short_factor[2], *factor = width <= 2 ? short_factor : terms->magnitude;
    bundle short_bundles[2], *bundles = width <= 2 ? short_bundles : terms->bundles;
    if (!lay_out(sum, terms, distance, width, factor))
        return;
    slong columns = sum->length - width - 1, base = sum->base, error_exponent = sum->error_exponent;
    slong count = terms->count, *others_end = terms->others;
    /* Up to a shift of PADDING, all columns lie within an operand's slot from this shift on. */
    slong least_shift = suits_bundle(count, columns) ? columns - terms->capacity - PADDING : PADDING + 1;
    for (int k = 0; k < width; k++)
        bundles[k] = bundle_in(terms->strands + 3 * k * count, count);
    const limb *coefficient = terms->coefficients;
    double error = 0;
    for (slong t = 0; t < count; t++, coefficient += width) {
        const limb_ball *operand = operand_of(terms, t, distance);
        int length = wide_magnitude(factor, coefficient, width);
        if (is_zero(operand) || length == 0)
            continue;
        double size = leading_value(factor, length);
        slong shift = operand->exponent - base;
        error += size * operand->radius * scale_down(error_exponent - (operand->exponent + length - 1));
        if (shift < 0)
            error += size * scale_down(error_exponent - (base + length - 1));
        if (shift < least_shift || shift > PADDING) {
            *others_end++ = t;
            continue;
        }
        limb mask = (limb)(operand->sign ^ -wide_is_negative(coefficient, width));
        for (int k = 0; k < width; k++)
            if (k < length)
                bundle_add(bundles + k, operand->limbs - shift, factor[k], mask);
    }
    sum->error = error;
    if (bundles[0].count == 0)
        memset(sum->limbs, 0, (size_t)sum->length * sizeof(limb));
    for (int k = 0; k < width; k++)
        if (bundles[k].count > 0)
            add_bundle(sum, bundles + k, k, columns, terms->spare);
    for (const slong *t = terms->others; t < others_end; t++)
        add_product(sum, operand_of(terms, *t, distance), terms->coefficients + *t * width, width, terms->magnitude);
}

void add_up(total *sum, const summands *terms, size_t distance)
{
    /* Constant widths let the compiler unroll the common cases. */
    if (terms->width == 1)
        add_up_at_width(sum, terms, distance, 1);
    else if (terms->width == 2)
        add_up_at_width(sum, terms, distance, 2);
    else
        add_up_at_width(sum, terms, distance, terms->width);
}

int add_up_neighbours(total *sum, const summands *terms, size_t distance, slong base)
{
    static const double scales[] = {0x1p-128, 0x1p-64, 1};
    const slong count = terms->count;
    bundle strands = bundle_in(terms->strands, count);
    slong columns = 0, lowest = 0, all;
    limb bits = 0, subtracted = 0;
    double errors[SUM_LANES] = {0}; /* added up in the order of the vector version */
    for (slong t = 0; t < count; t++) {
        const limb_ball *operand = operand_of(terms, t, distance);
        slong shift = operand->exponent - base;
        if (__builtin_expect((ulong)shift > 2, 0)) {
            if (!is_zero(operand))
                return 0;
            shift = 1;
        }
        limb sign = (limb)((slong)terms->coefficients[t] >> 63), factor = (terms->coefficients[t] ^ sign) - sign;
        limb mask = sign ^ (limb)operand->sign;
        errors[t & (SUM_LANES - 1)] += (double)(slong)factor * operand->radius * scales[shift];
        columns = larger(columns, shift + operand->length);
        lowest |= shift - 1;
        bits |= factor;
        subtracted += factor & mask;
        strands.limbs[t] = operand->limbs - shift;
        strands.factors[t] = factor;
        strands.masks[t] = mask;
    }
    if (!suits_bundle(count, columns) || __builtin_mul_overflow(bits, count, &all))
        return 0;
    slong unused = lowest >= 0;
    double error = (errors[0] + errors[2]) + (errors[1] + errors[3]);
    *sum = (total){sum->limbs, columns - unused + 2, base + unused, error, base + 2};
    bundle filled = {strands.limbs, strands.factors, strands.masks, count, (limb)all, subtracted};
    bundle_sum(sum->limbs, &filled, unused, columns);
    return 1;
}
