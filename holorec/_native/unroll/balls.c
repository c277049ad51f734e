/* The arithmetic of balls: each entry is a sum from sums.h, divided and cut to the limbs that mean something. */
#include <assert.h>
#include <string.h>

#include "processor.h"
#include "unroll/sums.h"

/* What the entries of one stretch share. */
typedef struct {
    summands terms;         /* the operands and coefficients */
    limb *sum;              /* room for their sum */
    neighbour_adder *adder; /* the quickest that the processor has */
} workspace;

static inline slong padded(slong count) { return (count + SUM_LANES - 1) & -SUM_LANES; }

static inline slong accumulator_limbs(const arithmetic *self, slong width) { return self->capacity + 2 * width + 2; }

/* The parts are in the order of workspace_in. */
static size_t ball_scratch_size(const arithmetic *self, int count, int width)
{
    slong words = (3 * (slong)width + 2) * padded(count) + width + 2 * accumulator_limbs(self, width);
    return (size_t)width * sizeof(bundle) + (size_t)words * sizeof(limb);
}

static inline workspace workspace_in(void *scratch, const arithmetic *self, const stretch *source)
{
    slong count = source->count, length = padded(count), width = source->width;
    summands terms = {count, source->width, self->capacity, source->values + width, .padded_count = length};
    assert((ulong)scratch % _Alignof(bundle) == 0);
    terms.bundles = scratch;
    terms.strands = (limb *)(terms.bundles + width);
    terms.operands = (const char **)(terms.strands + 3 * width * length);
    terms.others = (slong *)(terms.operands + length);
    terms.magnitude = (limb *)(terms.others + length);
    terms.spare = terms.magnitude + width;
    for (slong t = 0; t < length; t++)
        terms.operands[t] = source->operands[smaller(t, count - 1)];
    workspace room = {terms, terms.spare + accumulator_limbs(self, width), add_up_neighbours};
#ifdef __x86_64__
    if (self->has_vectors)
        room.adder = add_up_neighbours_avx2;
#endif
    return room;
}

/* The value must not be 0. */
static inline void negate(limb *value, slong length)
{
    limb *end = value + length;
    while (*value == 0)
        value++;
    for (--*value; value < end; value++)
        *(volatile limb *)value = ~*value; /* vector loads would have to wait for the limbs just stored */
}

/* Sets the midpoint to sum * 2^(64 * base) / divisor, cut off at the result's exponent. */
ALWAYS_INLINE void divide_midpoint(limb_ball *result, const limb *sum, slong length, slong base, const limb *divisor,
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

ALWAYS_INLINE int ball_entry(const arithmetic *self, const stretch *terms, size_t distance, void *scratch, int width)
{
    const workspace *room = scratch;
    limb_ball *result = (limb_ball *)(terms->results + distance);
    limb *sum = room->sum, short_divisor, *divisor = width == 1 ? &short_divisor : room->terms.magnitude;
    slong first = 0;
    while (first < terms->count && is_zero(operand_of(&room->terms, first, distance)))
        first++;
    total whole = {.limbs = sum};
    if (first < terms->count) {
        slong below = operand_of(&room->terms, first, distance)->exponent - 1;
        if (width > 1 || !room->adder(&whole, &room->terms, distance, below))
            add_up(&whole, &room->terms, distance);
    }
    slong base = whole.base;
    slong length = whole.length;
    int negative = length > 0 && (slong)sum[length - 1] < 0;
    if (negative)
        negate(sum, length);
    while (length > 0 && sum[length - 1] == 0)
        length--;
    if (length == 0 && whole.error == 0) {
        set_zero(result);
        return 1;
    }

    int divisor_length = (int)larger(wide_magnitude(divisor, terms->values, width), 1);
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
    result->sign = -(negative ^ wide_is_negative(terms->values, width));
    divide_midpoint(result, sum, length, base, divisor, divisor_length, room->terms.spare);
    return exponent <= LARGEST_EXPONENT && exponent >= -LARGEST_EXPONENT;
}

static slong ball_combine(const arithmetic *self, const stretch *terms, void *scratch)
{
    workspace room = workspace_in(scratch, self, terms);
    if (terms->width == 1)
        return combine_steps(self, terms, &room, 1, arithmetic_is_nonzero, ball_entry);
    if (terms->width == 2)
        return combine_steps(self, terms, &room, 2, arithmetic_is_nonzero, ball_entry);
    return combine_steps(self, terms, &room, terms->width, arithmetic_is_nonzero, ball_entry);
}

static int ball_excludes_zero(const void *slot)
{
    const limb_ball *ball = slot;
    if (ball->length == 0 || ball->length > 2)
        return ball->length != 0;
    return leading_value(ball->limbs, ball->length) > ball->radius * scale_down(ball->length - 1) * ROUND_UP;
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
        .has_vectors = processor_vectors() != VECTORS_NONE,
        .scratch_size = ball_scratch_size,
        .is_invertible = arithmetic_is_nonzero,
        .combine = ball_combine,
        .excludes_zero = ball_excludes_zero,
        .load = ball_load,
        .store = ball_store,
        .clear_stored = ball_clear_stored,
    };
}
