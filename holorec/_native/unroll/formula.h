/* A recurrence solved for its last entry, and the fast evaluation of its coefficients.
 *
 * At a target index b it reads  c_0(b) u(b) = sum over t >= 1 of c_t(b) u(b + offset_t).
 * Integers here are `width` limbs in two's complement. The width holds every value of every c_t, so
 * intermediate results may wrap around. */
#ifndef HOLOREC_FORMULA_H
#define HOLOREC_FORMULA_H

#include "unroll/lattice.h"

typedef struct {
    int term_count;           /* terms, the leading one included */
    int width;                /* limbs in each integer */
    int degree;               /* the largest total degree of a coefficient */
    int is_local;             /* every operand lies in an earlier layer */
    int is_checked;           /* verify it wherever another formula or a seed gave the entry */
    int has_constant;         /* the operand of the last term is the number 1 */
    const slong *first;       /* it serves the targets that are at least this in every entry, */
    const slong *last;        /* and at most this */
    const slong *offsets;     /* one index for each term */
    const slong *term_ends;   /* for each term, the end of its monomials in the next two arrays */
    const slong *exponents;   /* one index for each monomial */
    const limb *coefficients; /* one integer for each monomial */
} formula;

/* The coefficients of one formula at one step of a run. */
typedef struct {
    limb *values;        /* c_t for each term, followed by the forward differences of each order */
    slong step;          /* the step that `values` belongs to, or NO_STEP */
    int has_differences; /* whether the differences are filled in */
} formula_cursor;

#define NO_STEP (-2)

static inline size_t formula_cursor_limbs(const formula *self)
{
    return (size_t)(self->degree + 1) * (size_t)self->term_count * (size_t)self->width;
}

/* Moves the cursor to a step of `line`. Set its step to NO_STEP before using it on another run. */
void formula_cursor_move(formula_cursor *self, const formula *source, const run *line, int size, slong step);

static inline int wide_is_negative(const limb *value, int width) { return (slong)value[width - 1] < 0; }

static inline int wide_is_zero(const limb *value, int width)
{
    limb bits = 0;
    for (int k = 0; k < width; k++)
        bits |= value[k];
    return bits == 0;
}

/* Writes the absolute value, and returns its number of significant limbs. */
static inline int wide_magnitude(limb *magnitude, const limb *value, int width)
{
    limb flip = wide_is_negative(value, width) ? ~0UL : 0, carry = flip & 1;
    int length = 0;
    for (int k = 0; k < width; k++) {
        magnitude[k] = (value[k] ^ flip) + carry;
        carry &= magnitude[k] == 0;
        if (magnitude[k])
            length = k + 1;
    }
    return length;
}

#endif
