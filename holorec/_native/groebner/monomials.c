#include "monomials.h"

#include <string.h>

#define MOST_MONOMIALS (1u << 30)
#define SLOTS_PER_MONOMIAL 4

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
    *self = (monomial_table){.space = space, .ring = ring, .slot_bits = 9};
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
    memset(self->slots, 0, sizeof *self->slots << self->slot_bits);
    self->count = 0;
}

/* Adds `factor` to each of `terms`, which are indices into `source`. Inlined with a constant `words` for the common
 * sizes. Overflow is checked only for new monomials: a sum with a guard bit set equals none that is known. */
static inline __attribute__((always_inline)) status intern_products(monomial_table *self, monomial *result,
                                                                    const uint64_t *source, const monomial *terms,
                                                                    uint32_t count, const uint64_t *factor, int words)
{
    uint64_t product[words], added = 0, *packed = self->packed;
    uint32_t *slots = self->slots, known = self->count;
    int slot_bits = self->slot_bits;
    for (uint32_t k = 0; k < count; k++) {
        for (int word = 0; word < words; word++)
            product[word] = source[(size_t)terms[k] * words + word] + (factor ? factor[word] : 0);
        for (size_t slot = first_slot(product, words, slot_bits);; slot = (slot + 1) & (((size_t)1 << slot_bits) - 1)) {
            uint32_t entry = slots[slot];
            uint64_t difference = 0;
            if (!entry) {
                for (int word = 0; word < words; word++)
                    added |= packed[(size_t)known * words + word] = product[word];
                result[k] = known;
                slots[slot] = ++known;
                break;
            }
            for (int word = 0; word < words; word++)
                difference |= packed[(size_t)(entry - 1) * words + word] ^ product[word];
            if (!difference) {
                result[k] = entry - 1;
                break;
            }
        }
    }
    self->count = known;
    return added & self->guards ? STATUS_OVERFLOW : STATUS_OK;
}

status monomials_multiply(monomial_table *self, monomial *result, const monomial_table *source, const monomial *terms,
                          uint32_t count, const uint64_t *factor)
{
    TRY(monomial_table_reserve(self, count));
    if (self->words == 1)
        return intern_products(self, result, source->packed, terms, count, factor, 1);
    if (self->words == 2)
        return intern_products(self, result, source->packed, terms, count, factor, 2);
    return intern_products(self, result, source->packed, terms, count, factor, self->words);
}

status monomial_intern(monomial_table *self, const uint64_t *packed, monomial *result)
{
    TRY(monomial_table_reserve(self, 1));
    if (self->words == 1)
        return intern_products(self, result, packed, &(monomial){0}, 1, NULL, 1);
    return intern_products(self, result, packed, &(monomial){0}, 1, NULL, self->words);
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
