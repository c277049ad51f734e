/* Balls whose exponent counts whole limbs, so that a linear combination needs no bit shifts.
 *
 * A midpoint keeps only the limbs that its radius leaves meaningful. An unstable recurrence therefore
 * gets cheaper as it loses accuracy. */
#include <math.h>
#include <string.h>

#include "unroll/arithmetic.h"

typedef struct {
    slong exponent; /* the unit of both midpoint and radius is 2^(64 * exponent) */
    double radius;  /* 0, or between 1 and about 2^80 */
    int length;     /* limbs in the midpoint; the top one is not zero */
    int negative;   /* the sign of the midpoint */
    limb limbs[];   /* its absolute value */
} limb_ball;

/* A nonzero term of a combination. */
typedef struct {
    const limb_ball *operand; /* the ball */
    const limb *factor;       /* the absolute value of its coefficient */
    int factor_length;        /* limbs in that */
    int negative;             /* the sign of the product */
} product;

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

static inline slong larger(slong a, slong b) { return a > b ? a : b; }

static inline slong accumulator_limbs(const arithmetic *self, int width) { return self->capacity + width + 3; }

static size_t ball_scratch_size(const arithmetic *self, int count, int width)
{
    /* The products and their factors, the divisor, two accumulators, a dividend and a remainder. */
    size_t limbs = (size_t)(count + 2) * (size_t)width + 3 * (size_t)accumulator_limbs(self, width);
    return (size_t)count * sizeof(product) + limbs * sizeof(limb);
}

static inline void add_product(limb *sum, const limb *value, slong length, const limb *factor, int factor_length)
{
    for (int k = 0; k < factor_length; k++) {
        limb carry = mpn_addmul_1(sum + k, value, length, factor[k]);
        for (limb *at = sum + k + length; __builtin_add_overflow(*at, carry, at); at++)
            carry = 1;
    }
}

/* Sets the midpoint to sum * 2^(64 * base) / divisor, cut off at the result's exponent. */
static void divide_midpoint(limb_ball *result, const limb *sum, slong length, slong base, const limb *divisor,
                            int divisor_length, limb *scratch)
{
    slong padding = base - result->exponent;
    if (length == 0 || length + padding < divisor_length) {
        result->length = 0;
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
    result->length = (int)(length - (result->limbs[length - 1] == 0));
}

static inline __attribute__((always_inline)) status combine(const arithmetic *self, limb_ball *result,
                                                            const combination *terms, void *scratch, int width)
{
    product *products = scratch;
    limb *factors = (limb *)(products + terms->count), *divisor = factors + terms->count * width;
    slong top = -2 * LARGEST_EXPONENT, base = 2 * LARGEST_EXPONENT, error_exponent = top;
    int count = 0;
    for (int t = 0; t < terms->count; t++) {
        const limb_ball *operand = terms->operands[t];
        const limb *coefficient = terms->coefficients + t * width;
        if (!operand || (operand->length == 0 && operand->radius == 0))
            continue;
        int length = wide_magnitude(factors, coefficient, width);
        if (length == 0)
            continue;
        products[count++] =
            (product){operand, factors, length, operand->negative ^ wide_is_negative(coefficient, width)};
        factors += width;
        top = larger(top, operand->exponent + operand->length + length);
        base = operand->exponent < base ? operand->exponent : base;
        error_exponent = larger(error_exponent, operand->exponent + length - 1);
    }
    if (count == 0) {
        *result = (limb_ball){0};
        return STATUS_OK;
    }

    /* Operands that reach further down than the working precision lose their low limbs. */
    slong room = accumulator_limbs(self, width);
    if (base < top + 1 - room) {
        base = top + 1 - room;
        error_exponent = larger(error_exponent, base + width - 1);
    }
    slong length = top + 1 - base;
    limb *sums[2] = {divisor + width, divisor + width + length};
    memset(sums[0], 0, 2 * (size_t)length * sizeof(limb));
    double error = 0;
    for (const product *term = products; term < products + count; term++) {
        const limb_ball *operand = term->operand;
        int factor_length = width == 1 ? 1 : term->factor_length;
        double size = leading_value(term->factor, factor_length);
        slong shift = operand->exponent - base, dropped = 0;
        error += size * operand->radius * scale_down(error_exponent - (operand->exponent + factor_length - 1));
        if (shift < 0) {
            error += size * scale_down(error_exponent - (base + factor_length - 1));
            dropped = -shift;
            shift = 0;
        }
        if (operand->length > dropped)
            add_product(sums[term->negative] + shift, operand->limbs + dropped, operand->length - dropped,
                        term->factor, factor_length);
    }
    while (length > 0 && sums[0][length - 1] == sums[1][length - 1])
        length--;
    if (length == 0 && error == 0) {
        *result = (limb_ball){0};
        return STATUS_OK;
    }
    int negative = length > 0 && sums[0][length - 1] < sums[1][length - 1];
    limb *sum = sums[0];
    if (length > 0)
        mpn_sub_n(sum, sums[negative], sums[!negative], length);
    while (length > 0 && sum[length - 1] == 0)
        length--;

    int divisor_length = wide_magnitude(divisor, terms->divisor, width);
    double radius = error / leading_value(divisor, divisor_length) * ROUND_UP;
    slong exponent = error_exponent - (divisor_length - 1);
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
    divide_midpoint(result, sum, length, base, divisor, divisor_length, sums[0] + 2 * room);
    return exponent > LARGEST_EXPONENT || exponent < -LARGEST_EXPONENT ? STATUS_OVERFLOW : STATUS_OK;
}

static status ball_combine(const arithmetic *self, void *result, const combination *terms, void *scratch)
{
    return terms->width == 1 ? combine(self, result, terms, scratch, 1)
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
    *ball = (limb_ball){0};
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

static void ball_store(const arithmetic *self, void *stored, const void *slot)
{
    const limb_ball *ball = slot;
    arb_struct *target = stored;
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
        .slot_size = sizeof(limb_ball) + (size_t)capacity * sizeof(limb),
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
