/* add_up_neighbours for x86 processors with AVX2. It prepares four terms at once, and multiplies half limbs in four
 * columns at once. */
#include "unroll/sums.h"

#ifdef __x86_64__
#include <immintrin.h>

#define WITH_AVX2 __attribute__((target("avx2")))
#define KERNEL ALWAYS_INLINE WITH_AVX2
#define HALF 0xffffffffUL

typedef limb vector __attribute__((vector_size(8 * SUM_LANES), aligned(8), may_alias));

_Static_assert(sizeof(limb_ball) >= (PADDING + SUM_LANES - 1) * sizeof(limb), "early columns lie within a slot");
_Static_assert(offsetof(limb_ball, radius) == 8 && offsetof(limb_ball, length) == 16 && offsetof(limb_ball, sign) == 20,
               "the head of a ball is read as three words");

KERNEL vector broadcast(limb value) { return (vector){value, value, value, value}; }

/* In both halves of each lane. */
KERNEL vector upper_halves(vector value) { return (vector)_mm256_shuffle_epi32((__m256i)value, 0xf5); }

/* Adds the products of the low halves. */
KERNEL vector add_products(vector sum, vector left, vector right)
{
    /* Left to itself, GCC copies every sum in every round. */
    __asm__("vpaddq %1, %0, %0" : "+x"(sum) : "x"(_mm256_mul_epu32((__m256i)left, (__m256i)right)));
    return sum;
}

/* The low and the high limbs of `count` vectors of columns. If `cuts` is 1, each factor has two pieces: its lowest
 * `split` bits and the others. Over all factors, each piece must add up to less than 2^32. */
KERNEL void sum_vectors(vector *low, vector *high, const bundle *terms, slong start, int count, int cuts, vector split)
{
    /* By vector, piece of the factor, and half of the limb. */
    vector sums[2][2][2] = {0}, piece_mask = (broadcast(1) << split) - 1;
    slong t = terms->count - 1;
    do {
        const vector *limbs = (const vector *)(terms->limbs[t] + start);
        vector mask = broadcast(terms->masks[t]), factor = broadcast(terms->factors[t]);
        __asm__("" : "+x"(factor)); /* or it is cut before it is broadcast, which takes longer */
        vector pieces[2] = {factor, factor >> split};
        if (cuts)
            pieces[0] &= piece_mask;
#pragma GCC unroll 2
        for (int k = 0; k < count; k++) {
            vector value = limbs[k] ^ mask;
#pragma GCC unroll 2
            for (int piece = 0; piece <= cuts; piece++) {
                sums[k][piece][0] = add_products(sums[k][piece][0], value, pieces[piece]);
                sums[k][piece][1] = add_products(sums[k][piece][1], upper_halves(value), pieces[piece]);
            }
        }
    } while (--t >= 0);
#pragma GCC unroll 2
    for (int k = 0; k < count; k++) {
        vector bottom = sums[k][0][0], middle = sums[k][0][1] + (bottom >> 32), top = {0};
        if (cuts) {
            vector second_bottom = sums[k][1][0], second_middle = sums[k][1][1] + (second_bottom >> 32);
            bottom = (bottom & HALF) + ((second_bottom & HALF) << split);
            top = (middle >> 32) + (second_middle >> 32 << split);
            middle = (middle & HALF) + ((second_middle & HALF) << split) + (bottom >> 32);
        }
        low[k] = (bottom & HALF) | middle << 32;
        high[k] = top + (middle >> 32);
    }
}

/* As bundle_sum. */
KERNEL void sum_columns(limb *sum, const bundle *terms, slong start, slong end, int cuts, int split)
{
    /* The vectors end with the last column, so the first one may begin early. Those lanes are not used. */
    limb lows[MOST_COLUMNS + SUM_LANES], highs[MOST_COLUMNS + SUM_LANES];
    vector splits = broadcast((limb)split);
    slong at = end;
    for (; at - start > SUM_LANES; at -= 2 * SUM_LANES)
        sum_vectors((vector *)(lows + at - SUM_LANES), (vector *)(highs + at - SUM_LANES), terms, at - 2 * SUM_LANES, 2,
                    cuts, splits);
    if (at > start)
        sum_vectors((vector *)(lows + at), (vector *)(highs + at), terms, at - SUM_LANES, 1, cuts, splits);
    limb carry = (limb)terms->subtracted;
    for (at = start + SUM_LANES; at < end + SUM_LANES; at++, sum++)
        carry = highs[at] + __builtin_add_overflow(lows[at], carry, sum);
    sum[1] = -(limb)__builtin_sub_overflow(carry, (limb)terms->subtracted, sum);
}

/* Two words from each of two addresses. */
KERNEL __m256i load_pairs(const char *first, const char *second)
{
    return _mm256_loadu2_m128i((const __m128i *)second, (const __m128i *)first);
}

/* The lanes in the orders 2 3 0 1 and 1 0 3 2. Combining with both in turn puts the result of all in each. */
KERNEL vector swap_pairs(vector value) { return (vector)_mm256_permute4x64_epi64((__m256i)value, 0x4e); }
KERNEL vector swap_lanes(vector value) { return (vector)_mm256_shuffle_epi32((__m256i)value, 0x4e); }

/* Of each half by itself. */
KERNEL vector larger_halves(vector a, vector b) { return (vector)_mm256_max_epu32((__m256i)a, (__m256i)b); }

/* Rounded to the nearest. Each half becomes the last bits of a power of two, which is then taken away. */
KERNEL __m256d as_doubles(vector value)
{
    vector low = (vector)_mm256_blend_epi32((__m256i)value, (__m256i)_mm256_set1_pd(0x1p52), 0xaa);
    vector high = value >> 32 | (vector)_mm256_set1_pd(0x1p84);
    return ((__m256d)high - (0x1p84 + 0x1p52)) + (__m256d)low;
}

WITH_AVX2 int add_up_neighbours_avx2(total *sum, const summands *terms, size_t distance, slong base)
{
    const slong count = terms->count;
    bundle strands = bundle_in(terms->strands, terms->padded_count);
    const char **operands = terms->operands;
    const long long *coefficients = (const long long *)terms->coefficients;
    vector remaining = (limb)count - (vector){0, 1, 2, 3}, middle = broadcast((limb)base + 1);
    vector starts = broadcast(distance + offsetof(limb_ball, limbs) - sizeof(limb));
    vector tops = {0}, lowest = {0}, farthest = {0}, bits = {0}, subtracted = {0};
    __m256d errors = {0};
    for (slong t = 0; t < count; t += SUM_LANES, remaining -= SUM_LANES) {
        const char *a = operands[t] + distance, *b = operands[t + 1] + distance;
        const char *c = operands[t + 2] + distance, *d = operands[t + 3] + distance;
        __m256i even = load_pairs(a, c), odd = load_pairs(b, d);
        vector exponents = (vector)_mm256_unpacklo_epi64(even, odd), radii = (vector)_mm256_unpackhi_epi64(even, odd);
        vector sizes = (vector)_mm256_unpacklo_epi64(load_pairs(a + 16, c + 16), load_pairs(b + 16, d + 16));
        /* One less than the shifts. An exact 0 has neither a length nor a sign. */
        vector offsets = (exponents - middle) & ~(vector)((sizes | radii) == 0);
        farthest = larger_halves(farthest, offsets + 1);
        lowest |= offsets;
        tops = larger_halves(tops, sizes + offsets + 1);

        __m256i is_term = _mm256_cmpgt_epi64((__m256i)remaining, _mm256_setzero_si256());
        __m256i signed_factors = _mm256_maskload_epi64(coefficients + t, is_term);
        vector signs = (vector)_mm256_cmpgt_epi64(_mm256_setzero_si256(), signed_factors);
        vector factors = ((vector)signed_factors ^ signs) - signs, masks = signs ^ upper_halves(sizes);
        bits |= factors;
        subtracted += factors & masks;
        errors += as_doubles(factors) * (__m256d)radii * (__m256d)((vector)_mm256_set1_pd(0x1p-64) + (offsets << 58));
        *(vector *)(strands.limbs + t) = *(const vector *)(operands + t) + starts - (offsets << 3);
        *(vector *)(strands.factors + t) = factors;
        *(vector *)(strands.masks + t) = masks;
    }
    __m256i excess = (__m256i)(larger_halves(farthest, broadcast(2)) - 2);
    tops = larger_halves(tops, swap_pairs(tops));
    bits |= swap_pairs(bits);
    slong columns = (slong)(larger_halves(tops, swap_lanes(tops))[0] & HALF), all;
    if (!_mm256_testz_si256(excess, excess) || !suits_bundle(count, columns)
        || __builtin_mul_overflow((bits | swap_lanes(bits))[0], count, &all))
        return 0;
    subtracted += swap_pairs(subtracted);
    errors += (__m256d)swap_pairs((vector)errors);
    strands.count = count;
    strands.all = (limb)all;
    strands.subtracted = (subtracted + swap_lanes(subtracted))[0];
    slong unused = _mm256_movemask_pd((__m256d)lowest) == 0;
    *sum = (total){sum->limbs, columns - unused + 2, base + unused, errors[0] + errors[1], base + 2};

    int split = __builtin_clz((unsigned)count);
    if ((limb)all <= HALF) {
        sum_columns(sum->limbs, &strands, unused, columns, 0, 0);
    } else if ((limb)all >> split <= HALF) {
        sum_columns(sum->limbs, &strands, unused, columns, 1, split);
    } else {
        bundle copy = strands; /* so that the other one can stay in registers */
        bundle_sum(sum->limbs, &copy, unused, columns);
    }
    return 1;
}
#endif
