/* The number types that recurrences are unrolled in.
 *
 * Each has a working form, kept in slots of a fixed size, and a stored form for tables: arb_struct for
 * balls, fmpq for rationals, ulong for residues. */
#ifndef HOLOREC_ARITHMETIC_H
#define HOLOREC_ARITHMETIC_H

#include "control.h"
#include "unroll/formula.h"

/* Neighbouring entries that one formula gives. At each step the result is the sum of c_t times operand t - 1 over
 * t >= 1, divided by c_0. Then the result and each operand move on by one slot, and the c_t by their differences. */
typedef struct {
    int count;                   /* operands */
    int width;                   /* limbs in each c_t */
    int orders;                  /* of differences that follow the c_t */
    limb *values;                /* as in a formula_cursor; only written if there are differences */
    const char *const *operands; /* their slots at the first step; none is the result of its own step */
    char *results;               /* the slot of the first result */
    slong steps;                 /* the entries wanted */
} stretch;

typedef struct arithmetic arithmetic;
struct arithmetic {
    size_t slot_size;      /* bytes in a slot; a slot of zero bytes is the number 0 */
    size_t stored_size;    /* bytes in the stored form */
    slong capacity;        /* balls: limbs in a midpoint */
    slong stored_bits;     /* balls: precision of the stored form */
    int has_vectors;       /* balls: whether to use vector instructions */
    ulong modulus;         /* residues: the prime */

    /* Bytes of scratch space that `combine` needs for up to `count` operands of up to `width` limbs. It must be aligned
     * as malloc would. */
    size_t (*scratch_size)(const arithmetic *, int count, int width);
    int (*is_invertible)(const arithmetic *, const limb *value, int width);
    /* Stops before a c_0 that is not invertible. Returns the steps done, or -1 if an exponent overflows. */
    slong (*combine)(const arithmetic *, const stretch *, void *scratch);
    int (*excludes_zero)(const void *slot);
    status (*load)(const arithmetic *, void *slot, const void *stored);
    /* Stores `count` slots in a row. The targets must own no memory, as a new 0 does not. */
    void (*store)(const arithmetic *, void *stored, const void *slots, slong count);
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

/* The loop of `combine`. `entry` computes the result that lies `distance` bytes on, and returns 0 on an overflow.
 * With constant arguments the compiler makes one function of it all. */
ALWAYS_INLINE slong combine_steps(const arithmetic *self, const stretch *terms, void *scratch, int width,
                                  int is_invertible(const arithmetic *, const limb *, int),
                                  int entry(const arithmetic *, const stretch *, size_t distance, void *, int))
{
    slong step = 0;
    for (size_t distance = 0; step < terms->steps && is_invertible(self, terms->values, width); step++) {
        if (!entry(self, terms, distance, scratch, width))
            return -1;
        add_differences(terms->values, terms->count + 1, terms->orders, width);
        distance += self->slot_size;
    }
    return step;
}

#endif
