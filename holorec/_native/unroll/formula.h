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
    int power_count;          /* products of entries of the index; number 0 is the empty one */
    const slong *first;       /* it serves the targets that are at least this in every entry, */
    const slong *last;        /* and at most this */
    const slong *offsets;     /* one index for each term */
    const slong *factors;     /* two for each power: the number of an earlier one, and the entry to multiply it by */
    const slong *term_ends;   /* for each term, the end of its monomials in the next two arrays */
    const slong *powers;      /* for each monomial, the number of its power */
    const limb *coefficients; /* and its integer */
} formula;

/* The coefficients of one formula at one step of a run. */
typedef struct {
    limb *values; /* c_t for each term, followed by the forward differences of each order */
    slong step;   /* the step that `values` belongs to, or NO_STEP */
    int orders;   /* the orders of differences that are filled in: none, or as many as the degree */
} formula_cursor;

#define NO_STEP (-2)

static inline size_t formula_cursor_limbs(const formula *self)
{
    /* After the differences comes room for one integer and for the powers. */
    return ((size_t)(self->degree + 1) * (size_t)self->term_count + 1) * (size_t)self->width + (size_t)self->power_count;
}

/* Moves the cursor to a step of `line`. Set its step to NO_STEP before using it on another run. */
void formula_cursor_move(formula_cursor *self, const formula *source, const run *line, int size, slong step);

/* Fills in the differences if that pays off for so many steps. Returns whether the cursor has all of them. */
int formula_cursor_prepare(formula_cursor *self, const formula *source, const run *line, int size, slong steps);

static inline void wide_add(limb *sum, const limb *addend, int width)
{
    limb carry = 0;
    for (int k = 0; k < width; k++) {
        double_limb total = (double_limb)sum[k] + addend[k] + carry;
        sum[k] = (limb)total;
        carry = (limb)(total >> 64);
    }
}

/* Takes `count` integers, which are followed by their differences, one step on. */
static inline void add_differences(limb *values, slong count, int orders, int width)
{
    slong row = count * width;
    for (limb *end = values + orders * row; values < end; values += width)
        wide_add(values, values + row, width);
}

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
