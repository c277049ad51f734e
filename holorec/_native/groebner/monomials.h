/* Monomials, packed into words and interned, and their order.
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
    workspace *space;         /* owns the arrays */
    const ordered_ring *ring; /* the order */
    int bits;                 /* width of a field, its guard included */
    int fields_per_word;      /* no field straddles two words */
    int words;                /* words per monomial */
    uint64_t guards;          /* the guard bits of a word */
    uint64_t field_mask;      /* the bits of the lowest field */
    uint32_t count;           /* monomials so far */
    uint32_t capacity;        /* monomials for which the arrays have room */
    uint64_t *packed;         /* `words` per monomial */
    int64_t *grades;          /* per monomial: its weight in each row, then its total degree */
    uint32_t *columns;        /* per monomial: scratch for building a matrix, 0 between uses */
    uint32_t *positions;      /* per monomial: scratch for building a product, 0 between uses */
    uint32_t *slots;          /* hash table of monomials plus 1 */
    int slot_bits;            /* it has 2^slot_bits slots */
    uint32_t *unpacked;       /* scratch for the fields of one monomial */
} monomial_table;

/* Fields get at least `bits` bits, and more where that takes no further word. */
status monomial_table_init(monomial_table *self, workspace *space, const ordered_ring *ring, int bits);
void monomial_table_clear(monomial_table *self);

/* These three may move the table's arrays, so their arguments must not point into them. */
status monomial_intern(monomial_table *self, const uint64_t *packed, monomial *result);
status monomial_from_fields(monomial_table *self, const uint32_t *fields, monomial *result);
/* Adds the exponents `factor` to each of `terms`. */
status monomials_multiply(monomial_table *self, monomial *result, const monomial *terms, uint32_t count,
                          const uint64_t *factor);

void monomial_to_fields(const monomial_table *self, uint32_t *fields, const uint64_t *packed);

/* Positive if `left` is larger, 0 if they are equal. */
int monomial_compare(const monomial_table *self, monomial left, monomial right);

/* Sorts, largest first. */
status monomials_sort(const monomial_table *self, monomial *terms, uint32_t count);

static inline const uint64_t *monomial_packed(const monomial_table *self, monomial term)
{
    return self->packed + (size_t)term * self->words;
}

static inline const int64_t *monomial_grades(const monomial_table *self, monomial term)
{
    return self->grades + (size_t)term * (self->ring->weight_rows + 1);
}

static inline uint32_t monomial_component(const monomial_table *self, monomial term)
{
    return (uint32_t)(monomial_packed(self, term)[0] & self->field_mask);
}

/* Where the exponent of a generator lies. */
typedef struct {
    int word;  /* index of its word */
    int shift; /* its lowest bit there */
} field_place;

static inline field_place generator_place(const monomial_table *self, int generator)
{
    int field = generator + 1;
    return (field_place){field / self->fields_per_word, field % self->fields_per_word * self->bits};
}

static inline uint32_t packed_exponent(const monomial_table *self, const uint64_t *packed, field_place place)
{
    return (uint32_t)(packed[place.word] >> place.shift & self->field_mask);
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

static inline void packed_lcm(const monomial_table *self, uint64_t *result, const uint64_t *left,
                              const uint64_t *right)
{
    for (int word = 0; word < self->words; word++) {
        uint64_t left_wins = ((left[word] | self->guards) - right[word]) & self->guards;
        uint64_t mask = left_wins - (left_wins >> (self->bits - 1));
        result[word] = (left[word] & mask) | (right[word] & ~mask);
    }
}

#endif
