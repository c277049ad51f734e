#include "monomials.h"

#include <string.h>

#define MOST_MONOMIALS (1u << 30)

static inline size_t first_slot(const uint64_t *packed, int words, int slot_bits)
{
    uint64_t hash = 0;
    for (int word = 0; word < words; word++) {
        double_limb product = (double_limb)(hash ^ packed[word]) * 0x9e3779b97f4a7c15;
        hash = (uint64_t)product ^ (uint64_t)(product >> 64);
    }
    return hash * 0xd6e8feb86659fd93 >> (64 - slot_bits);
}

/* Makes room for `extra` more monomials, so that the loops that add them need not check. */
static status monomial_table_reserve(monomial_table *self, size_t extra)
{
    if (self->count + extra <= self->capacity)
        return STATUS_OK;
    int slot_bits = self->slot_bits;
    while (((size_t)1 << slot_bits) / 4 < self->count + extra)
        slot_bits++;
    size_t capacity = ((size_t)1 << slot_bits) / 4, slot_mask = ((size_t)1 << slot_bits) - 1;
    if (capacity > MOST_MONOMIALS)
        return STATUS_OUT_OF_MEMORY;
    TRY(RESERVE(self->space, self->packed, capacity * self->words));
    TRY(RESERVE(self->space, self->grades, capacity * (self->ring->weight_rows + 1)));
    TRY(RESERVE(self->space, self->columns, capacity));
    TRY(RESERVE(self->space, self->positions, capacity));
    workspace_free(self->space, self->slots);
    TRY(ALLOCATE(self->space, self->slots, slot_mask + 1));
    self->slot_bits = slot_bits;
    self->capacity = (uint32_t)capacity;
    for (monomial term = 0; term < self->count; term++) {
        size_t slot = first_slot(monomial_packed(self, term), self->words, slot_bits);
        while (self->slots[slot])
            slot = (slot + 1) & slot_mask;
        self->slots[slot] = term + 1;
        if (term % 65536 == 65535)
            TRY(workspace_poll(self->space));
    }
    return STATUS_OK;
}

status monomial_table_init(monomial_table *self, workspace *space, const ordered_ring *ring, int bits)
{
    int fields = ring->size + 1;
    *self = (monomial_table){.space = space, .ring = ring, .slot_bits = 10};
    self->words = (fields + 64 / bits - 1) / (64 / bits);
    self->fields_per_word = (fields + self->words - 1) / self->words;
    self->bits = self->fields_per_word == 1 ? WIDEST_FIELD_BITS : 64 / self->fields_per_word;
    self->field_mask = ((uint64_t)1 << self->bits) - 1;
    for (int field = 1; field <= self->fields_per_word; field++)
        self->guards |= (uint64_t)1 << (field * self->bits - 1);
    TRY(ALLOCATE(space, self->unpacked, fields));
    return monomial_table_reserve(self, 1);
}

void monomial_table_clear(monomial_table *self)
{
    workspace_free(self->space, self->packed);
    workspace_free(self->space, self->grades);
    workspace_free(self->space, self->columns);
    workspace_free(self->space, self->positions);
    workspace_free(self->space, self->slots);
    workspace_free(self->space, self->unpacked);
}

void monomial_to_fields(const monomial_table *self, uint32_t *fields, const uint64_t *packed)
{
    int remaining = self->ring->size + 1, bits = self->bits, fields_per_word = self->fields_per_word;
    for (; remaining > 0; packed++) {
        uint64_t word = *packed;
        for (int k = 0; k < fields_per_word && remaining > 0; k++, remaining--, word >>= bits)
            *fields++ = (uint32_t)(word & self->field_mask);
    }
}

/* Appends a monomial that belongs in the empty `slot`. Overflow is checked only here: a sum with a guard bit set
 * equals no monomial of the table, so it always arrives here. */
static status monomial_append(monomial_table *self, const uint64_t *packed, size_t slot)
{
    const ordered_ring *ring = self->ring;
    monomial term = self->count;
    for (int word = 0; word < self->words; word++) {
        if (packed[word] & self->guards)
            return STATUS_OVERFLOW;
        self->packed[(size_t)term * self->words + word] = packed[word];
    }
    monomial_to_fields(self, self->unpacked, packed);
    const uint32_t *exponents = self->unpacked + 1;
    int64_t *grades = self->grades + (size_t)term * (ring->weight_rows + 1), degree = 0;
    for (int row = 0; row < ring->weight_rows; row++) {
        const int64_t *weights = ring->weights + (size_t)row * ring->size;
        __extension__ __int128 grade = ring->offsets[(size_t)row * ring->components + self->unpacked[0]];
        for (int k = 0; k < ring->size; k++)
            grade += __extension__(__int128) weights[k] * (int64_t)exponents[k];
        if (grade != (int64_t)grade)
            return STATUS_OVERFLOW;
        grades[row] = (int64_t)grade;
    }
    for (int k = 0; k < ring->size; k++)
        degree += exponents[k];
    grades[ring->weight_rows] = degree;
    self->columns[term] = self->positions[term] = 0;
    self->slots[slot] = ++self->count;
    return STATUS_OK;
}

/* Inlined with a constant `words` for the common sizes. */
static inline __attribute__((always_inline)) status find_or_append(monomial_table *self, const uint64_t *packed,
                                                                   monomial *result, int words)
{
    size_t slot = first_slot(packed, words, self->slot_bits);
    for (uint32_t entry; (entry = self->slots[slot]); slot = (slot + 1) & (((size_t)1 << self->slot_bits) - 1)) {
        uint64_t difference = 0;
        for (int word = 0; word < words; word++)
            difference |= self->packed[(size_t)(entry - 1) * words + word] ^ packed[word];
        if (!difference) {
            *result = entry - 1;
            return STATUS_OK;
        }
    }
    *result = self->count;
    return monomial_append(self, packed, slot);
}

status monomial_intern(monomial_table *self, const uint64_t *packed, monomial *result)
{
    TRY(monomial_table_reserve(self, 1));
    return find_or_append(self, packed, result, self->words);
}

status monomial_from_fields(monomial_table *self, const uint32_t *fields, monomial *result)
{
    uint64_t packed[self->words];
    memset(packed, 0, sizeof packed);
    for (int field = 0; field <= self->ring->size; field++) {
        if (fields[field] > self->field_mask >> 1)
            return STATUS_OVERFLOW;
        field_place place = generator_place(self, field - 1);
        packed[place.word] |= (uint64_t)fields[field] << place.shift;
    }
    return monomial_intern(self, packed, result);
}

static inline __attribute__((always_inline)) status multiply_terms(monomial_table *self, monomial *result,
                                                                   const monomial *terms, uint32_t count,
                                                                   const uint64_t *factor, int words)
{
    uint64_t product[words];
    for (uint32_t k = 0; k < count; k++) {
        for (int word = 0; word < words; word++)
            product[word] = self->packed[(size_t)terms[k] * words + word] + factor[word];
        TRY(find_or_append(self, product, &result[k], words));
    }
    return STATUS_OK;
}

status monomials_multiply(monomial_table *self, monomial *result, const monomial *terms, uint32_t count,
                          const uint64_t *factor)
{
    TRY(monomial_table_reserve(self, count));
    if (self->words == 1)
        return multiply_terms(self, result, terms, count, factor, 1);
    if (self->words == 2)
        return multiply_terms(self, result, terms, count, factor, 2);
    return multiply_terms(self, result, terms, count, factor, self->words);
}

int monomial_compare(const monomial_table *self, monomial left, monomial right)
{
    const int64_t *left_grades = monomial_grades(self, left), *right_grades = monomial_grades(self, right);
    for (int row = 0; row <= self->ring->weight_rows; row++)
        if (left_grades[row] != right_grades[row])
            return left_grades[row] > right_grades[row] ? 1 : -1;
    /* The last generator is in the highest field and the component in the lowest: less of either is larger. */
    const uint64_t *left_words = monomial_packed(self, left), *right_words = monomial_packed(self, right);
    for (int word = self->words - 1; word >= 0; word--)
        if (left_words[word] != right_words[word])
            return left_words[word] < right_words[word] ? 1 : -1;
    return 0;
}

status monomials_sort(const monomial_table *self, monomial *terms, uint32_t count)
{
    monomial *buffer, *source = terms;
    TRY(ALLOCATE(self->space, buffer, count));
    monomial *target = buffer;
    status code = STATUS_OK;
    for (size_t run = 1; run < count && !code; run *= 2) {
        for (size_t start = 0; start < count; start += 2 * run) {
            size_t middle = start + run < count ? start + run : count;
            size_t end = middle + run < count ? middle + run : count;
            size_t left = start, right = middle, next = start;
            while (left < middle && right < end)
                target[next++] = source[monomial_compare(self, source[left], source[right]) >= 0 ? left++ : right++];
            while (left < middle)
                target[next++] = source[left++];
            while (right < end)
                target[next++] = source[right++];
        }
        monomial *sorted = target;
        target = source;
        source = sorted;
        code = workspace_poll(self->space);
    }
    if (source != terms)
        memcpy(terms, source, count * sizeof *terms);
    workspace_free(self->space, buffer);
    return code;
}
