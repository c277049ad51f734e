/* The loops of kernels.h, compiled once for each instruction set. The including file defines:
 *     KERNEL                   the attributes of each function
 *     vector                   WIDTH unsigned 64-bit numbers, on which C's operators work
 *     broadcast(number)        a vector of one 32-bit number; the high halves may hold anything
 *     widen(residues)          a vector from 32-bit numbers
 *     narrow(residues, value)  the reverse
 *     multiply(left, right)    the products of the low halves
 *     wrap(value, amount)      adds `amount` where `value` is negative as a signed number
 *     is_zero(value)           whether all its numbers are 0 */
#include "kernels.h"

#define PARTS (LANES / WIDTH)
#define EACH_PART(part) _Pragma("GCC unroll 8") for (int part = 0; part < PARTS; part++)

KERNEL vector load(const cell *source, int part)
{
    vector value;
    __builtin_memcpy(&value, source->lanes + part * WIDTH, sizeof value);
    return value;
}

KERNEL void store(cell *target, int part, vector value)
{
    __builtin_memcpy(target->lanes + part * WIDTH, &value, sizeof value);
}

/* Barrett's reduction of a value below the square of the prime. The quotient is at most 2 too small. */
KERNEL vector reduce(vector value, const lane_moduli *moduli, int part)
{
    vector prime = load(&moduli->primes, part), shift = load(&moduli->shifts, part);
    vector quotient = multiply(value >> shift, load(&moduli->inverses, part)) >> (shift + 2);
    return wrap(wrap(value - multiply(quotient, prime) - prime, prime) - prime, prime);
}

KERNEL void subtract_row(cell *cells, const sparse_row *row, bool is_shared, const vector *factors,
                         const vector *squares)
{
    const uint32_t *residues = row->coefficients, *columns = row->columns;
    for (size_t k = 1, length = row->length; k < length; k++) {
        cell *target = &cells[columns[k]];
        EACH_PART(part) {
            vector residue = is_shared ? broadcast(residues[k]) : widen(residues + k * LANES + part * WIDTH);
            store(target, part, wrap(load(target, part) - multiply(residue, factors[part]), squares[part]));
        }
    }
}

KERNEL bool clear_column(cell *cells, const sparse_row *pivot, bool is_shared, uint32_t *multipliers,
                         const lane_moduli *moduli)
{
    cell *leading = &cells[pivot->columns[0]];
    vector factors[PARTS], squares[PARTS], any = {0};
    EACH_PART(part) {
        any |= factors[part] = reduce(load(leading, part), moduli, part);
        squares[part] = load(&moduli->squares, part);
        narrow(multipliers + part * WIDTH, factors[part]);
        store(leading, part, (vector){0});
    }
    if (is_zero(any))
        return false;
    if (is_shared)
        subtract_row(cells, pivot, true, factors, squares);
    else
        subtract_row(cells, pivot, false, factors, squares);
    return true;
}

KERNEL uint32_t tidy(cell *cells, uint32_t first, uint32_t end, uint32_t *columns, cell *nonzero_counts,
                     const lane_moduli *moduli)
{
    const lane_moduli own = *moduli; /* a copy, which the compiler knows that no store changes */
    vector counts[PARTS] = {0};
    uint32_t length = 0;
    for (uint32_t column = first; column < end; column++) {
        vector any = {0};
        EACH_PART(part) {
            vector value = reduce(load(&cells[column], part), &own, part);
            store(&cells[column], part, value);
            counts[part] += -value >> 63;
            any |= value;
        }
        columns[length] = column;
        length += !is_zero(any);
    }
    EACH_PART(part) {
        store(nonzero_counts, part, load(nonzero_counts, part) + counts[part]);
    }
    return length;
}

KERNEL void scale(uint32_t *residues, size_t count, const uint32_t *factor, const lane_moduli *moduli)
{
    const lane_moduli own = *moduli;
    for (; count; count--, residues += LANES)
        EACH_PART(part) {
            vector product = multiply(widen(residues + part * WIDTH), widen(factor + part * WIDTH));
            narrow(residues + part * WIDTH, reduce(product, &own, part));
        }
}

KERNEL void follow_recipe(uint32_t *residues, const uint32_t *parent, const shape *product, const uint32_t *factors,
                          const lane_moduli *moduli)
{
    const lane_moduli own = *moduli;
    for (const contribution *next = product->recipe, *end = next + product->recipe_length; next < end; next++) {
        const uint32_t *source = parent + (size_t)next->source * LANES;
        const uint32_t *factor = factors + (size_t)next->factor * LANES;
        uint32_t *target = residues + (size_t)next->target * LANES;
        EACH_PART(part) {
            vector term = multiply(widen(source + part * WIDTH), widen(factor + part * WIDTH));
            narrow(target + part * WIDTH, reduce(widen(target + part * WIDTH) + term, &own, part));
        }
    }
}

KERNEL void weigh_limbs(cell sums[2], const limb *limbs, size_t count, const uint32_t *weights)
{
    EACH_PART(part) {
        vector low = {0}, high = {0};
        for (size_t k = 0; k < count; k++) {
            const uint32_t *pair = weights + 2 * k * LANES + part * WIDTH;
            vector term = multiply(broadcast((uint32_t)limbs[k]), widen(pair)) +
                          multiply(broadcast((uint32_t)(limbs[k] >> 32)), widen(pair + LANES));
            low += term & UINT32_MAX;
            high += term >> 32;
        }
        store(&sums[0], part, low);
        store(&sums[1], part, high);
    }
}

#define KERNEL_SET(name) {name, clear_column, tidy, scale, follow_recipe, weigh_limbs}
