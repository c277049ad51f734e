#include "monomials.h"

#include <string.h>

#define MOST_MONOMIALS (1u << 30)
#define SLOTS_PER_MONOMIAL 4
#define FEWEST_SLOT_BITS 9
#define BATCH_SIZE 32

static inline size_t first_slot(const uint64_t *packed, int words, int slot_bits)
{
    uint64_t hash = 0;
    for (int word = 0; word < words; word++)
        hash = hash_word(hash ^ packed[word]);
    return hash * 0xd6e8feb86659fd93 >> (64 - slot_bits);
}

/* Makes room for `extra` more monomials, so that the loops that add them need not check. */
static status monomial_table_grow(monomial_table *self, size_t extra)
{
    int slot_bits = self->slot_bits;
    while (((size_t)1 << slot_bits) / SLOTS_PER_MONOMIAL < self->count + extra)
        slot_bits++;
    size_t slot_count = (size_t)1 << slot_bits, capacity = slot_count / SLOTS_PER_MONOMIAL;
    if (capacity > MOST_MONOMIALS)
        return STATUS_OUT_OF_MEMORY;
    TRY(RESERVE(self->space, self->packed, capacity * self->words));
    TRY(RESERVE(self->space, self->positions, capacity));
    workspace_free(self->space, self->slots);
    TRY(ALLOCATE(self->space, self->slots, slot_count));
    memset(self->positions + self->capacity, 0, (capacity - self->capacity) * sizeof *self->positions);
    self->slot_bits = slot_bits;
    self->capacity = (uint32_t)capacity;
    for (monomial term = 0; term < self->count; term++) {
        size_t slot = first_slot(monomial_packed(self, term), self->words, slot_bits);
        while (self->slots[slot])
            slot = (slot + 1) & (slot_count - 1);
        self->slots[slot] = term + 1;
        if (term % 65536 == 65535)
            TRY(workspace_poll(self->space));
    }
    return STATUS_OK;
}

static inline status monomial_table_reserve(monomial_table *self, size_t extra)
{
    return self->count + extra <= self->capacity ? STATUS_OK : monomial_table_grow(self, extra);
}

status monomial_table_init(monomial_table *self, workspace *space, const ordered_ring *ring, int bits)
{
    int fields = ring->size + 1;
    *self = (monomial_table){.space = space, .ring = ring, .slot_bits = FEWEST_SLOT_BITS};
    self->words = (fields + 64 / bits - 1) / (64 / bits);
    int fields_per_word = (fields + self->words - 1) / self->words;
    self->bits = fields_per_word == 1 ? WIDEST_FIELD_BITS : 64 / fields_per_word;
    self->field_mask = ((uint64_t)1 << self->bits) - 1;
    for (int field = 1; field <= fields_per_word; field++)
        self->guards |= (uint64_t)1 << (field * self->bits - 1);
    TRY(ALLOCATE(space, self->places, fields));
    for (int field = 0; field < fields; field++)
        self->places[field] = (field_place){field / fields_per_word, field % fields_per_word * self->bits};
    return monomial_table_reserve(self, 1);
}

void monomial_table_clear(monomial_table *self)
{
    workspace_free(self->space, self->places);
    workspace_free(self->space, self->packed);
    workspace_free(self->space, self->positions);
    workspace_free(self->space, self->slots);
}

void monomial_table_empty(monomial_table *self)
{
    /* Many small matrices after a large one should not each pay for its table. */
    if (self->count < self->capacity / 16 && self->slot_bits > FEWEST_SLOT_BITS) {
        self->slot_bits--;
        self->capacity /= 2;
    }
    memset(self->slots, 0, sizeof *self->slots << self->slot_bits);
    self->count = 0;
}

/* Finds or adds a monomial whose search starts at `slot`. Inlined with a constant `words` for the common sizes.
 * Overflow is checked only for new monomials: a sum with a guard bit set equals none that is known. */
ALWAYS_INLINE status find_or_add(monomial_table *self, const uint64_t *packed, size_t slot, monomial *result, int words)
{
    for (uint32_t entry; (entry = self->slots[slot]); slot = (slot + 1) & (((size_t)1 << self->slot_bits) - 1)) {
        uint64_t difference = 0;
        for (int word = 0; word < words; word++)
            difference |= self->packed[(size_t)(entry - 1) * words + word] ^ packed[word];
        if (!difference) {
            *result = entry - 1;
            return STATUS_OK;
        }
    }
    uint64_t all_words = 0;
    for (int word = 0; word < words; word++)
        all_words |= self->packed[(size_t)self->count * words + word] = packed[word];
    *result = self->count;
    self->slots[slot] = ++self->count;
    return all_words & self->guards ? STATUS_OVERFLOW : STATUS_OK;
}

/* The time goes into cache misses, so those of a whole batch are started before the first search. */
ALWAYS_INLINE status multiply_terms(monomial_table *self, monomial *result, const uint64_t *source,
                                    const monomial *terms, uint32_t count, const uint64_t *factor, int words)
{
    uint64_t products[BATCH_SIZE][words];
    size_t slots[BATCH_SIZE];
    for (size_t start = 0; start < count; start += BATCH_SIZE) {
        size_t size = count - start < BATCH_SIZE ? count - start : BATCH_SIZE;
        for (size_t k = 0; k < size; k++) {
            for (int word = 0; word < words; word++)
                products[k][word] = source[(size_t)terms[start + k] * words + word] + factor[word];
            slots[k] = first_slot(products[k], words, self->slot_bits);
            __builtin_prefetch(&self->slots[slots[k]]);
        }
        for (size_t k = 0; k < size; k++)
            __builtin_prefetch(self->packed + (size_t)self->slots[slots[k]] * words);
        for (size_t k = 0; k < size; k++)
            TRY(find_or_add(self, products[k], slots[k], &result[start + k], words));
    }
    return STATUS_OK;
}

status monomials_multiply(monomial_table *self, monomial *result, const monomial_table *source, const monomial *terms,
                          uint32_t count, const uint64_t *factor)
{
    TRY(monomial_table_reserve(self, count));
    if (self->words == 1)
        return multiply_terms(self, result, source->packed, terms, count, factor, 1);
    if (self->words == 2)
        return multiply_terms(self, result, source->packed, terms, count, factor, 2);
    return multiply_terms(self, result, source->packed, terms, count, factor, self->words);
}

status monomial_intern(monomial_table *self, const uint64_t *packed, monomial *result)
{
    TRY(monomial_table_reserve(self, 1));
    return find_or_add(self, packed, first_slot(packed, self->words, self->slot_bits), result, self->words);
}

status monomial_from_fields(monomial_table *self, const uint32_t *fields, monomial *result)
{
    uint64_t packed[self->words];
    memset(packed, 0, sizeof packed);
    for (int field = 0; field <= self->ring->size; field++) {
        if (fields[field] > self->field_mask >> 1)
            return STATUS_OVERFLOW;
        packed[self->places[field].word] |= (uint64_t)fields[field] << self->places[field].shift;
    }
    return monomial_intern(self, packed, result);
}
