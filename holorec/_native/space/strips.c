#include "space/strips.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

__extension__ typedef __int128 wide;

enum {
    DIGIT_BITS = 58,
    CHUNK = 1024,    /* so many products of digits fit a wide integer */
    SPARE_BITS = 100,
    MARGIN_BITS = 16, /* by which dropped digits stay below a radius */
    LANES = 4,
    FLOOR = -400, /* smaller bounds are raised to 2^FLOOR, so that their products cannot underflow */
};
#define DIGIT_MASK (((limb)1 << DIGIT_BITS) - 1)
#define FAR ((slong)1 << 40)
#define NONE (-2 * FAR)

static double power_of_two(slong exponent)
{
    union { limb word; double value; } power = {(limb)(larger(exponent, FLOOR) + 1023) << 52};
    return power.value;
}

static slong clipped(const fmpz *exponent)
{
    if (!fmpz_is_small(*exponent))
        return fmpz_sgn(exponent) * FAR;
    return larger(-FAR, smaller(FAR, *exponent));
}

/* An e with |x| < 2^e. It is NONE for 0, and FAR for what is not finite. */
static slong midpoint_exponent(const arf_struct *x) { return x->size ? clipped(&x->exponent) : x->exponent ? FAR : NONE; }
static slong radius_exponent(const mag_struct *x) { return x->mantissa ? clipped(&x->exponent) : x->exponent ? FAR : NONE; }

static const limb *limbs_of(const arf_struct *x) { return x->size >> 1 <= 2 ? x->mantissa : (const limb *)x->mantissa[1]; }

strip *strips_new(slong count, slong length, slong bits, strip_side side)
{
    const slong places = (bits + SPARE_BITS + 2 * MARGIN_BITS) / DIGIT_BITS + 1, padded = length + LANES;
    const size_t words = (size_t)(places * length + 2 * padded + places + 4);
    strip *strips = calloc((size_t)count + 1, sizeof(strip) + words * sizeof(limb));
    for (slong k = 0; strips != NULL && k < count; k++) {
        int64_t *digits = (int64_t *)(strips + count) + (size_t)k * words;
        double *sizes = (double *)(digits + places * length);
        strips[k] = (strip){length, bits, places, side, 0, 0, 0, digits, sizes, sizes + padded, (limb *)(sizes + 2 * padded)};
    }
    return strips;
}

/* The bits of the integer from position `low` on, which may lie outside it. */
static limb bits_from(const limb *limbs, slong count, slong low)
{
    const slong word = low >> 6;
    const limb first = 0 <= word && word < count ? limbs[word] : 0;
    const limb second = -1 <= word && word < count - 1 ? limbs[word + 1] : 0;
    return (limb)(((double_limb)second << 64 | first) >> (low & 63));
}

static void cut_into_digits(strip *self, slong position, const arf_struct *x)
{
    const slong count = x->size >> 1;
    slong low = 64 * count + self->exponent - midpoint_exponent(x);
    for (slong place = 0; place < self->places; place++) {
        low -= DIGIT_BITS;
        const int64_t digit = (int64_t)(bits_from(limbs_of(x), count, low) & DIGIT_MASK);
        const slong row = self->side == STRIP_LEFT ? place : self->places - 1 - place;
        self->digits[row * self->length + position] = arf_is_negative(x) ? -digit : digit;
    }
}

void strip_take(strip *self, const arb_struct *balls, slong step, slong fresh)
{
    const slong length = self->length;
    slong top = -FAR / 2, top_radius = -FAR / 2;
    for (slong k = 0; k < length; k++) {
        top = larger(top, midpoint_exponent(&balls[k * step].mid));
        top_radius = larger(top_radius, radius_exponent(&balls[k * step].rad));
    }
    top = larger(top, top_radius);
    if (fresh >= length || !self->is_finite || top > self->exponent || top < self->exponent - MARGIN_BITS) {
        self->exponent = fresh < length ? top + MARGIN_BITS / 2 : top;
        fresh = length;
    } else {
        memmove(self->digits + fresh, self->digits, (size_t)(self->places * length - fresh) * sizeof *self->digits);
    }
    self->radius_exponent = top_radius;
    self->is_finite = top < FAR;
    for (slong k = 0; self->is_finite && k < length; k++) {
        const arb_struct *ball = balls + k * step;
        const slong exponent = radius_exponent(&ball->rad) - 30;
        self->radii[k] = (double)(slong)ball->rad.mantissa * power_of_two(exponent - top_radius);
        self->sizes[k] = (double)(slong)ball->rad.mantissa * power_of_two(exponent - self->exponent);
        if (ball->mid.size) {
            const slong head = (slong)(limbs_of(&ball->mid)[(ball->mid.size >> 1) - 1] >> 34) + 1;
            self->sizes[k] += (double)head * power_of_two(midpoint_exponent(&ball->mid) - 30 - self->exponent);
        }
        if (k < fresh)
            cut_into_digits(self, k, &ball->mid);
    }
}

/* The vectors end in zeros, up to a multiple of LANES. */
static double sum_of_bounds(const double *a, const double *b, slong length)
{
    double sums[LANES] = {0};
    for (slong k = 0; k < length; k += LANES)
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] += a[k + lane] * b[k + lane];
    return sums[0] + sums[1] + sums[2] + sums[3];
}

static wide sum_of_digits(const int64_t *a, const int64_t *b, slong length)
{
    wide even = 0, odd = length & 1 ? (wide)a[length - 1] * b[length - 1] : 0;
    for (slong k = 0; k + 1 < length; k += 2) {
        even += (wide)a[k] * b[k];
        odd += (wide)a[k + 1] * b[k + 1];
    }
    return even + odd;
}

/* Adds up the products of digits whose places have a sum below `used`, exactly. */
static void multiply_midpoints(arf_struct *result, const strip *left, const strip *right, slong used)
{
    limb *limbs = left->scratch;
    slong count = 0, filled = 0;
    double_limb pending = 0;
    wide carry = 0;
    /* The three columns before the first take the carry and its sign. */
    for (slong column = used - 1; column >= -3; column--) {
        const slong length = (column + 1) * left->length, start = right->places * right->length - length;
        wide high = 0;
        for (slong k = 0; k < length; k += CHUNK) {
            const wide sum = sum_of_digits(left->digits + k, right->digits + start + k, smaller(CHUNK, length - k));
            carry += sum & DIGIT_MASK;
            high += sum >> DIGIT_BITS;
        }
        pending |= (double_limb)(carry & DIGIT_MASK) << filled;
        carry = high + (carry >> DIGIT_BITS);
        if ((filled += DIGIT_BITS) >= 64) {
            limbs[count++] = (limb)pending;
            pending >>= 64;
            filled -= 64;
        }
    }
    if (carry < 0)
        mpn_neg(limbs, limbs, count);
    while (count > 0 && limbs[count - 1] == 0)
        count--;
    if (count == 0)
        return;
    slong correction;
    _arf_set_round_mpn(result, &correction, limbs, count, carry < 0, 64 * count, ARF_ROUND_DOWN);
    fmpz_set_si(&result->exponent, left->exponent + right->exponent - DIGIT_BITS * (used + 1) + 64 * count + correction);
}

void strip_dot(arb_struct *result, const strip *left, const strip *right)
{
    if (!left->is_finite || !right->is_finite) {
        arb_indeterminate(result);
        return;
    }
    arb_zero(result);
    const slong length = left->length;
    const double size = sum_of_bounds(left->sizes, right->sizes, length);
    if (size == 0)
        return;
    /* Exponents are counted from the product of the two units. */
    const double first = sum_of_bounds(left->radii, right->sizes, length);
    const double second = sum_of_bounds(left->sizes, right->radii, length);
    const slong first_unit = left->radius_exponent - left->exponent, second_unit = right->radius_exponent - right->exponent;
    const slong spread = larger(first ? ilogb(first) + first_unit : NONE, second ? ilogb(second) + second_unit : NONE);
    const slong allowed = larger(larger(ilogb(size), -SPARE_BITS) - left->bits, spread - MARGIN_BITS);
    /* With m places, each term loses less than m + 1 units of the last of them. */
    const slong loss = ilogb((double)(length * (left->places + 1))) + 1;
    const slong used = smaller(left->places, larger((loss - allowed + DIGIT_BITS - 1) / DIGIT_BITS, 1));
    multiply_midpoints(&result->mid, left, right, used);

    const slong dropped = larger(loss - DIGIT_BITS * used, allowed), top = larger(spread, dropped);
    double radius = power_of_two(dropped - top);
    radius += first ? first * power_of_two(first_unit - top) : 0;
    radius += second ? second * power_of_two(second_unit - top) : 0;
    const fmpz unit = left->exponent + right->exponent + top;
    /* The factor covers the rounding of the doubles. */
    mag_set_d_2exp_fmpz(&result->rad, radius * (1 + (double)(length + 16) * 0x1p-50), &unit);
}

status strips_multiply(arb_struct *products, const arb_struct *left, const arb_struct *right, slong rows, slong inner,
                       slong columns, slong count, slong bits, control *watch)
{
    strip *across = strips_new(rows, inner, bits, STRIP_LEFT), *down = strips_new(1, inner, bits, STRIP_RIGHT);
    status code = across && down ? STATUS_OK : STATUS_OUT_OF_MEMORY;
    for (slong row = 0; code == STATUS_OK && row < rows; row++)
        strip_take(across + row, left + row * inner, 1, inner);
    for (slong k = 0; code == STATUS_OK && k < count * columns; k++) {
        const slong matrix = k / columns, column = k % columns;
        strip_take(down, right + matrix * inner * columns + column, columns, inner);
        for (slong row = 0; row < rows; row++)
            strip_dot(products + (matrix * rows + row) * columns + column, across + row, down);
        code = control_should_stop(watch) ? STATUS_STOPPED : STATUS_OK;
    }
    free(across);
    free(down);
    return code;
}
