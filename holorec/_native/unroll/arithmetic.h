/* The number types that recurrences are unrolled in.
 *
 * Each has a working form, kept in slots of a fixed size, and a stored form for tables: arb_struct for
 * balls, fmpq for rationals, ulong for residues. */
#ifndef HOLOREC_ARITHMETIC_H
#define HOLOREC_ARITHMETIC_H

#include "control.h"
#include "unroll/formula.h"

/* The sum of coefficients[t] * operands[t] over t < count, divided by `divisor`. */
typedef struct {
    int count;                   /* terms */
    int width;                   /* limbs in each coefficient and in the divisor */
    const limb *coefficients;    /* two's complement, one after another */
    const void *const *operands; /* slots; NULL stands for 0 */
    const limb *divisor;         /* must be invertible */
} combination;

typedef struct arithmetic arithmetic;
struct arithmetic {
    size_t slot_size;      /* bytes in a slot; a slot of zero bytes may be overwritten or cleared */
    size_t stored_size;    /* bytes in the stored form */
    slong capacity;        /* balls: limbs in a midpoint */
    slong stored_bits;     /* balls: precision of the stored form */
    ulong modulus;         /* residues: the prime */

    /* Bytes of scratch space that `combine` needs for up to `count` terms of up to `width` limbs. */
    size_t (*scratch_size)(const arithmetic *, int count, int width);
    int (*is_invertible)(const arithmetic *, const limb *value, int width);
    /* `result` is none of the operands. */
    status (*combine)(const arithmetic *, void *result, const combination *, void *scratch);
    int (*excludes_zero)(const void *slot);
    status (*load)(const arithmetic *, void *slot, const void *stored);
    void (*store)(const arithmetic *, void *stored, const void *slot);
    void (*clear)(void *slot);          /* NULL if slots own no memory */
    void (*clear_stored)(void *stored); /* likewise */
};

void arithmetic_init_balls(arithmetic *self, slong working_bits, slong stored_bits);
void arithmetic_init_rationals(arithmetic *self);
void arithmetic_init_residues(arithmetic *self, ulong modulus);

/* `is_invertible` in characteristic zero. */
static inline int arithmetic_is_nonzero(const arithmetic *self, const limb *value, int width)
{
    (void)self;
    return !wide_is_zero(value, width);
}

#endif
