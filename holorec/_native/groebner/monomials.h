/* Monomials, packed into words and interned.
 *
 * Field 0 holds the component and field k + 1 the exponent of generator k. The top bit of each field is a guard:
 * clear in every valid monomial, it shows overflow after an addition and borrows after a subtraction. */
#ifndef HOLOREC_GROEBNER_MONOMIALS_H
#define HOLOREC_GROEBNER_MONOMIALS_H

#include "problem.h"
#include "workspace.h"

#define WIDEST_FIELD_BITS 32

typedef uint32_t monomial;

typedef struct {
    int word;  /* index of the word that holds a field */
    int shift; /* the field's lowest bit there */
} field_place;

typedef struct {
    workspace *space;         /* owns the arrays */
    const ordered_ring *ring; /* whose monomials these are */
    int bits;                 /* width of a field, its guard included */
    int words;                /* words per monomial */
    uint64_t guards;          /* the guard bits of a word */
    uint64_t field_mask;      /* the bits of the lowest field */
    field_place *places;      /* per field, in ascending order of significance */
    uint32_t count;           /* monomials so far */
    uint32_t capacity;        /* monomials for which the arrays have room */
    uint64_t *packed;         /* `words` per monomial */
    uint32_t *positions;      /* per monomial: scratch for building a polynomial, 0 between uses */
    uint32_t *slots;          /* hash table of monomials plus 1 */
    int slot_bits;            /* it has 2^slot_bits slots */
} monomial_table;

/* Fields get at least `bits` bits, and more where that takes no further word. */
status monomial_table_init(monomial_table *self, workspace *space, const ordered_ring *ring, int bits);
void monomial_table_clear(monomial_table *self);

/* Forgets all monomials and keeps the memory. */
void monomial_table_empty(monomial_table *self);

/* These three may move the table's arrays, so their arguments must not point into them. After STATUS_OVERFLOW the
 * table is only good for clearing. */
status monomial_intern(monomial_table *self, const uint64_t *packed, monomial *result);
status monomial_from_fields(monomial_table *self, const uint32_t *fields, monomial *result);
/* Adds the exponents `factor` to each of `terms`, which belong to `source`: this table, or one packed alike. */
status monomials_multiply(monomial_table *self, monomial *result, const monomial_table *source, const monomial *terms,
                          uint32_t count, const uint64_t *factor);

static inline const uint64_t *monomial_packed(const monomial_table *self, monomial term)
{
    return self->packed + (size_t)term * self->words;
}

static inline uint32_t monomial_component(const monomial_table *self, monomial term)
{
    return (uint32_t)(monomial_packed(self, term)[0] & self->field_mask);
}

static inline field_place generator_place(const monomial_table *self, int generator)
{
    return self->places[generator + 1];
}

static inline uint32_t packed_exponent(const monomial_table *self, const uint64_t *packed, field_place place)
{
    return (uint32_t)(packed[place.word] >> place.shift & self->field_mask);
}

static inline uint32_t packed_field(const monomial_table *self, const uint64_t *packed, int field)
{
    return packed_exponent(self, packed, self->places[field]);
}

static inline int64_t packed_degree(const monomial_table *self, const uint64_t *packed)
{
    int64_t degree = 0;
    for (int field = 1; field <= self->ring->size; field++)
        degree += packed_field(self, packed, field);
    return degree;
}

static inline bool packed_divides(const monomial_table *self, const uint64_t *divisor, const uint64_t *multiple)
{
    for (int word = 0; word < self->words; word++)
        if ((multiple[word] - divisor[word]) & self->guards)
            return false;
    return !((divisor[0] ^ multiple[0]) & self->field_mask);
}

static inline bool packed_equal(const monomial_table *self, const uint64_t *left, const uint64_t *right)
{
    for (int word = 0; word < self->words; word++)
        if (left[word] != right[word])
            return false;
    return true;
}

static inline void packed_lcm(const monomial_table *self, uint64_t *result, const uint64_t *left, const uint64_t *right)
{
    for (int word = 0; word < self->words; word++) {
        uint64_t left_wins = ((left[word] | self->guards) - right[word]) & self->guards;
        uint64_t mask = left_wins - (left_wins >> (self->bits - 1));
        result[word] = (left[word] & mask) | (right[word] & ~mask);
    }
}

#endif
