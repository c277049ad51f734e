/* Balls whose exponent counts whole limbs, so that a linear combination needs no bit shifts.
 *
 * A midpoint keeps only the limbs that its radius leaves meaningful. An unstable recurrence therefore
 * gets cheaper as it loses accuracy. */
#include <math.h>
#include <string.h>

#include "unroll/arithmetic.h"
#include "unroll/columns.h"

/* Zero limbs on each side of a midpoint let it be read in the columns of its neighbours. */
#define PADDING 2
/* Longer operands, or fewer, are quicker in GMP. */
#define MOST_COLUMNS 96
#define FEWEST_STRANDS 3

#define ALWAYS_INLINE static inline __attribute__((always_inline))

typedef struct {
    slong exponent;      /* the unit of both midpoint and radius is 2^(64 * exponent) */
    double radius;       /* 0, or between 1 and about 2^80 */
    int length;          /* limbs in the midpoint; the top one is not zero */
    int negative;        /* the sign of the midpoint */
    limb below[PADDING]; /* always 0 */
    limb limbs[];        /* its absolute value, and then zeros to the end of the slot */
} limb_ball;

/* The exact sum of some products, and a bound on what their radii and their lowest limbs add to it. */
typedef struct {
    limb *limbs;          /* the sum, in two's complement */
    slong length;         /* limbs in it */
    slong base;           /* its unit is 2^(64 * base) */
    double error;         /* the bound */
    slong error_exponent; /* its unit is 2^(64 * error_exponent) */
} total;

/* Rounding adds two units. A radius of at least this many makes that negligible. */
#define SMALLEST_RADIUS 0x1p16
/* Covers the rounding of the few thousand floating-point operations, at most, that make one radius. */
#define ROUND_UP (1 + 0x1p-30)
#define LARGEST_EXPONENT (1L << 48)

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

static inline slong accumulator_limbs(const arithmetic *self, int width) { return self->capacity + 2 * width + 2; }

static size_t ball_scratch_size(const arithmetic *self, int count, int width)
{
    /* For each limb of each factor a strand; the terms left to GMP; the divisor, a sum, a dividend and a remainder. */
    size_t limbs = (size_t)(count + width) + 2 * (size_t)accumulator_limbs(self, width);
    return (size_t)count * (size_t)width * sizeof(strand) + limbs * sizeof(limb);
}

/* Makes the ball `length` limbs long, and clears what it held beyond. */
static inline void set_length(limb_ball *ball, slong length)
{
    for (slong k = length; k < ball->length; k++)
        ((volatile limb *)ball->limbs)[k] = 0; /* mostly one limb, which a call to memset would not repay */
    ball->length = (int)length;
}

static inline int is_zero(const limb_ball *ball) { return !ball || (ball->length == 0 && ball->radius == 0); }

static inline status set_zero(limb_ball *ball)
{
    set_length(ball, 0);
    *ball = (limb_ball){0};
    return STATUS_OK;
}

/* Finds the range of limbs that the sum needs. Returns 0 if all terms are exactly 0. */
ALWAYS_INLINE int lay_out(total *sum, const combination *terms, int width)
{
    slong top = -2 * LARGEST_EXPONENT, base = 2 * LARGEST_EXPONENT, error_exponent = top;
    for (int t = 0; t < terms->count; t++) {
        const limb_ball *operand = terms->operands[t];
        limb factor[width];
        int length = wide_magnitude(factor, terms->coefficients + t * width, width);
        if (is_zero(operand) || length == 0)
            continue;
        top = larger(top, operand->exponent + operand->length);
        base = operand->exponent < base ? operand->exponent : base;
        error_exponent = larger(error_exponent, operand->exponent + length - 1);
    }
    /* Lower limbs add less than a unit to the error. So there are at most capacity + width columns. */
    sum->base = larger(base, error_exponent - width);
    sum->length = top - sum->base + width + 1;
    sum->error_exponent = error_exponent;
    return base <= top;
}

static void add_product(const total *sum, const limb_ball *operand, const limb *coefficient, int width)
{
    limb factor[width];
    int factor_length = wide_magnitude(factor, coefficient, width);
    int negative = operand->negative ^ wide_is_negative(coefficient, width);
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

/* Fills in the sum's limbs and error. */
ALWAYS_INLINE void add_up(total *sum, const combination *terms, int width, slong capacity, strand *strands,
                          slong *others, limb *spare)
{
    slong columns = sum->length - width - 1, base = sum->base, error_exponent = sum->error_exponent;
    int count = terms->count, other_count = 0;
    /* Up to a shift of PADDING, all columns lie within an operand's slot from this shift on. */
    slong least_shift = count < FEWEST_STRANDS || columns > MOST_COLUMNS ? PADDING + 1 : columns - capacity - PADDING;
    bundle bundles[width];
    for (int k = 0; k < width; k++)
        bundles[k] = (bundle){strands + k * count, strands + k * count, 0, 0};
    const limb *coefficient = terms->coefficients;
    double error = 0;
    for (int t = 0; t < count; t++, coefficient += width) {
        const limb_ball *operand = terms->operands[t];
        limb factor[width];
        int length = wide_magnitude(factor, coefficient, width);
        if (is_zero(operand) || length == 0)
            continue;
        double size = leading_value(factor, length);
        slong shift = operand->exponent - base;
        error += size * operand->radius * scale_down(error_exponent - (operand->exponent + length - 1));
        if (shift < 0)
            error += size * scale_down(error_exponent - (base + length - 1));
        if (shift < least_shift || shift > PADDING) {
            others[other_count++] = t;
            continue;
        }
        limb mask = -(limb)(operand->negative ^ wide_is_negative(coefficient, width));
        for (int k = 0; k < width; k++)
            if (k < length)
                bundle_add(bundles + k, operand->limbs - shift, factor[k], mask);
    }
    sum->error = error;
    if (bundles[0].end == bundles[0].first)
        memset(sum->limbs, 0, (size_t)sum->length * sizeof(limb));
    for (int k = 0; k < width; k++)
        if (bundles[k].end != bundles[k].first)
            add_bundle(sum, bundles + k, k, columns, spare);
    for (const slong *t = others; t < others + other_count; t++)
        add_product(sum, terms->operands[*t], terms->coefficients + *t * width, width);
}

/* Does the work of lay_out and add_up in one pass, for the usual terms: short coefficients, and exponents within
 * one of each other. Returns 0 for any others. */
static __attribute__((noinline)) int add_up_neighbours(total *sum, const combination *terms, strand *strands)
{
    static const double scales[] = {0x1p-128, 0x1p-64, 1};
    const limb_ball *const *operands = (const limb_ball *const *)terms->operands;
    const slong *coefficients = (const slong *)terms->coefficients;
    const slong *coefficients_end = coefficients + terms->count;
    for (; coefficients < coefficients_end && is_zero(*operands); coefficients++)
        operands++;
    if (coefficients_end - coefficients < FEWEST_STRANDS)
        return 0;
    slong base = (*operands)->exponent - 1, columns = 0;
    ulong least_shift = 1, bits = 0, subtracted = 0;
    double error = 0;
    strand *end = strands;
    for (; coefficients < coefficients_end; coefficients++) {
        const limb_ball *operand = *operands++;
        if (is_zero(operand))
            continue;
        ulong shift = (ulong)(operand->exponent - base), sign = (ulong)(*coefficients >> 63);
        if (shift > 2)
            return 0;
        limb factor = ((ulong)*coefficients ^ sign) - sign, mask = sign ^ -(limb)operand->negative;
        error += (double)(slong)factor * operand->radius * scales[shift];
        columns = larger(columns, (slong)shift + operand->length);
        least_shift = shift < least_shift ? shift : least_shift;
        bits |= factor;
        subtracted += factor & mask;
        *end++ = (strand){operand->limbs - shift, factor, mask};
    }
    double_limb all = (double_limb)bits * (ulong)(end - strands);
    if (all >> 63 || columns > MOST_COLUMNS)
        return 0;
    slong unused = (slong)least_shift;
    bundle_sum(sum->limbs, &(bundle){strands, end, all, subtracted}, unused, columns);
    *sum = (total){sum->limbs, columns - unused + 2, base + unused, error, base + 2};
    return 1;
}

static inline void negate_if(limb *value, slong length, int is_wanted)
{
    limb mask = -(limb)is_wanted, carry = (limb)is_wanted;
    for (slong k = 0; k < length; k++)
        carry = __builtin_add_overflow(value[k] ^ mask, carry, value + k);
}

/* Sets the midpoint to sum * 2^(64 * base) / divisor, cut off at the result's exponent. */
static void divide_midpoint(limb_ball *result, const limb *sum, slong length, slong base, const limb *divisor,
                            int divisor_length, limb *scratch)
{
    slong padding = base - result->exponent;
    if (length == 0 || length + padding < divisor_length) {
        set_length(result, 0);
        return;
    }
    if (padding > 0) {
        memset(scratch, 0, (size_t)padding * sizeof(limb));
        memcpy(scratch + padding, sum, (size_t)length * sizeof(limb));
        sum = scratch;
    } else {
        sum -= padding;
    }
    length += padding;
    if (divisor_length == 1)
        mpn_divrem_1(result->limbs, 0, sum, length, divisor[0]);
    else
        mpn_tdiv_qr(result->limbs, scratch + length, 0, sum, length, divisor, divisor_length);
    length -= divisor_length - 1;
    set_length(result, length - (result->limbs[length - 1] == 0));
}

ALWAYS_INLINE status combine(const arithmetic *self, limb_ball *result, const combination *terms, void *scratch,
                             int width)
{
    strand *strands = scratch;
    slong *others = (slong *)(strands + terms->count * width);
    limb *divisor = (limb *)(others + terms->count), *sum = divisor + width;
    limb *spare = sum + accumulator_limbs(self, width);
    total whole = {.limbs = sum};
    if (width > 1 || !add_up_neighbours(&whole, terms, strands)) {
        if (!lay_out(&whole, terms, width))
            return set_zero(result);
        add_up(&whole, terms, width, self->capacity, strands, others, spare);
    }
    slong base = whole.base;
    slong length = whole.length;
    int negative = (slong)sum[length - 1] < 0;
    negate_if(sum, length, negative);
    while (length > 0 && sum[length - 1] == 0)
        length--;
    if (length == 0 && whole.error == 0)
        return set_zero(result);

    int divisor_length = wide_magnitude(divisor, terms->divisor, width);
    double radius = whole.error / leading_value(divisor, divisor_length) * ROUND_UP;
    slong exponent = whole.error_exponent - (divisor_length - 1);
    for (; radius >= SMALLEST_RADIUS * 0x1p64; exponent++)
        radius *= 0x1p-64;
    for (; radius != 0 && radius < SMALLEST_RADIUS; exponent--)
        radius *= 0x1p64;
    slong lowest = base + length - (divisor_length - 1) - self->capacity;
    if (radius == 0) {
        exponent = lowest;
    } else if (length > 0 && exponent < lowest) {
        radius *= scale_down(lowest - exponent);
        exponent = lowest;
    }
    result->exponent = exponent;
    result->radius = (radius + 2) * ROUND_UP;
    result->negative = negative ^ wide_is_negative(terms->divisor, width);
    divide_midpoint(result, sum, length, base, divisor, divisor_length, spare);
    return exponent > LARGEST_EXPONENT || exponent < -LARGEST_EXPONENT ? STATUS_OVERFLOW : STATUS_OK;
}

static status ball_combine(const arithmetic *self, void *result, const combination *terms, void *scratch)
{
    /* Constant widths let the compiler unroll the common cases. */
    if (terms->width == 1)
        return combine(self, result, terms, scratch, 1);
    return terms->width == 2 ? combine(self, result, terms, scratch, 2)
                             : combine(self, result, terms, scratch, terms->width);
}

static int ball_excludes_zero(const void *slot)
{
    const limb_ball *ball = slot;
    if (ball->length == 0 || ball->length > 2)
        return ball->length != 0;
    return leading_value(ball->limbs, ball->length) > ball->radius * scale_down(ball->length - 1) * ROUND_UP;
}

static int exponent_fits(fmpz exponent)
{
    return fmpz_is_small(exponent) && exponent < LARGEST_EXPONENT && exponent > -LARGEST_EXPONENT;
}

static status ball_load(const arithmetic *self, void *slot, const void *stored)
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
    ball->negative = fmpz_sgn(&midpoint) < 0;
    if (ball->negative)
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
    target->mid = (arf_struct){64 * ball->exponent + size, (low ? 4 : 2) + ball->negative, {low ? low : high, high}};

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

static void ball_store(const arithmetic *self, void *stored, const void *slot)
{
    const limb_ball *ball = slot;
    arb_struct *target = stored;
    int owns_memory = target->mid.size > 5 || !fmpz_is_small(target->mid.exponent) || !fmpz_is_small(target->rad.exponent);
    if (ball->length > 2 && ball->radius != 0 && self->stored_bits <= 128 && self->stored_bits > 0 && !owns_memory) {
        store_short(target, ball, self->stored_bits);
        return;
    }
    fmpz scale = 64 * ball->exponent;
    if (ball->length == 0)
        arb_zero(target);
    mag_set_d_2exp_fmpz(&target->rad, ball->radius, &scale);
    if (ball->length == 0)
        return;
    slong correction;
    int rounded = _arf_set_round_mpn(&target->mid, &correction, ball->limbs, ball->length, ball->negative,
                                     self->stored_bits, ARF_ROUND_DOWN);
    fmpz_set_si(&target->mid.exponent, scale + 64 * (slong)ball->length + correction);
    if (rounded)
        arf_mag_add_ulp(&target->rad, &target->rad, &target->mid, self->stored_bits);
}

static void ball_clear_stored(void *stored) { arb_clear(stored); }

void arithmetic_init_balls(arithmetic *self, slong working_bits, slong stored_bits)
{
    /* The top limb may hold a single bit, and so may that of a quotient before it is trimmed. */
    slong capacity = (working_bits + 63) / 64 + 2;
    *self = (arithmetic){
        .slot_size = sizeof(limb_ball) + (size_t)(capacity + PADDING) * sizeof(limb),
        .stored_size = sizeof(arb_struct),
        .capacity = capacity,
        .stored_bits = stored_bits,
        .scratch_size = ball_scratch_size,
        .is_invertible = arithmetic_is_nonzero,
        .combine = ball_combine,
        .excludes_zero = ball_excludes_zero,
        .load = ball_load,
        .store = ball_store,
        .clear_stored = ball_clear_stored,
    };
}
