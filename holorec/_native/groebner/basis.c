#include "basis.h"

#include <string.h>

/* A pair of the new element that no other has yet made needless. */
struct candidate {
    uint32_t partner; /* index of the older element */
    int64_t excess;   /* the hidden exponent of the lcm */
    bool is_trivial;  /* the product criterion shows that the pair reduces to zero */
};

status basis_init(basis *self, shape_store *store)
{
    *self = (basis){.store = store};
    return ALLOCATE(store->space, self->component_degrees, store->monomials.ring->components);
}

void basis_clear(basis *self)
{
    if (!self->store)
        return;
    workspace *space = self->store->space;
    workspace_free(space, self->elements);
    workspace_free(space, self->leads);
    workspace_free(space, self->index);
    workspace_free(space, self->pairs);
    workspace_free(space, self->selected);
    workspace_free(space, self->component_degrees);
    workspace_free(space, self->candidates);
    workspace_free(space, self->candidate_lcms);
}

static int64_t degree_of_packed(const basis *self, const uint64_t *packed)
{
    const monomial_table *table = &self->store->monomials;
    return packed_degree(table, packed) + self->component_degrees[packed_field(table, packed, 0)];
}

static int64_t degree_of(const basis *self, monomial term)
{
    return degree_of_packed(self, monomial_packed(&self->store->monomials, term));
}

static basis_element describe(const basis *self, uint32_t polynomial)
{
    const shape *source = &self->store->shapes[polynomial];
    int64_t degree = INT64_MIN;
    for (uint32_t k = 0; k < source->length; k++)
        degree = larger(degree, degree_of(self, source->terms[k]));
    return (basis_element){polynomial, source->terms[0], degree - degree_of(self, source->terms[0])};
}

static status push_pair(basis *self, basis_element first, basis_element second, monomial lcm)
{
    TRY(RESERVE(self->store->space, self->pairs, self->pair_count + 1));
    int64_t degree = degree_of(self, lcm) + larger(first.excess, second.excess);
    self->pairs[self->pair_count++] = (critical_pair){first, second, lcm, degree};
    return STATUS_OK;
}

/* Gives each component that first occurs in this generator the degree that makes the generator as nearly homogeneous
 * as can be. A column that tracks cofactors then has the degree of its generator. `graded_by` has, per component,
 * 0 or the generator that gave it a degree, plus 1. */
static void grade_components(basis *self, uint32_t polynomial, uint32_t *graded_by)
{
    const monomial_table *table = &self->store->monomials;
    const shape *generator = &self->store->shapes[polynomial];
    const monomial *end = generator->terms + generator->length;
    int64_t degree = INT64_MIN;
    for (const monomial *term = generator->terms; term < end; term++)
        if (graded_by[monomial_component(table, *term)])
            degree = larger(degree, degree_of(self, *term));
    if (degree == INT64_MIN) {
        basis_element whole = describe(self, polynomial);
        degree = degree_of(self, whole.lead) + whole.excess;
    }
    for (const monomial *term = generator->terms; term < end; term++) {
        uint32_t component = monomial_component(table, *term);
        if (!graded_by[component]) {
            graded_by[component] = polynomial + 1;
            self->component_degrees[component] = degree;
        }
        if (graded_by[component] == polynomial + 1 && degree_of(self, *term) > degree)
            self->component_degrees[component] -= degree_of(self, *term) - degree;
    }
}

status basis_queue_generators(basis *self, uint32_t count)
{
    uint32_t *graded_by;
    TRY(ALLOCATE(self->store->space, graded_by, self->store->monomials.ring->components));
    for (uint32_t k = 0; k < count; k++)
        grade_components(self, k, graded_by);
    workspace_free(self->store->space, graded_by);
    for (uint32_t k = 0; k < count; k++) {
        basis_element generator = describe(self, k);
        TRY(push_pair(self, generator, (basis_element){.polynomial = NONE}, generator.lead));
    }
    return STATUS_OK;
}

/* Whether `added` has the pair's own lcm with `half`, hidden exponent included. */
static bool shares_lcm(const basis *self, const critical_pair *pair, basis_element half, basis_element added)
{
    const monomial_table *table = &self->store->monomials;
    uint64_t lcm[table->words];
    packed_lcm(table, lcm, monomial_packed(table, half.lead), monomial_packed(table, added.lead));
    return packed_equal(table, lcm, monomial_packed(table, pair->lcm)) &&
           larger(half.excess, added.excess) == larger(pair->first.excess, pair->second.excess);
}

/* The chain criterion: a waiting pair is needless if it follows from two smaller pairs with the new element. */
static void drop_chained_pairs(basis *self, basis_element added)
{
    const monomial_table *table = &self->store->monomials;
    for (size_t k = 0; k < self->pair_count;) {
        const critical_pair *pair = &self->pairs[k];
        if (packed_divides(table, monomial_packed(table, added.lead), monomial_packed(table, pair->lcm)) &&
            pair->second.polynomial != NONE && added.excess <= larger(pair->first.excess, pair->second.excess) &&
            !shares_lcm(self, pair, pair->first, added) && !shares_lcm(self, pair, pair->second, added))
            self->pairs[k] = self->pairs[--self->pair_count];
        else
            k++;
    }
}

/* The product criterion holds only for two ring elements that commute. */
static bool is_trivial_pair(const basis *self, basis_element first, basis_element second, const uint64_t *lcm)
{
    const monomial_table *table = &self->store->monomials;
    if (table->ring->components > 1 || (first.excess && second.excess))
        return false;
    for (int word = 0; word < table->words; word++)
        if (lcm[word] != monomial_packed(table, first.lead)[word] + monomial_packed(table, second.lead)[word])
            return false;
    return shapes_commute(self->store, first.polynomial, second.polynomial);
}

/* Lists one partner of `added` for each lcm that is minimal under division. Returns their number. */
static uint32_t list_candidates(basis *self, basis_element added)
{
    const monomial_table *table = &self->store->monomials;
    const uint64_t *lead = monomial_packed(table, added.lead);
    size_t words = table->words;
    uint64_t lcm[words], *lcms = self->candidate_lcms;
    struct candidate *listed = self->candidates;
    uint32_t count = 0;
    for (uint32_t partner = 0; partner < self->count; partner++) {
        if ((lead[0] ^ self->leads[partner * words]) & table->field_mask)
            continue;
        packed_lcm(table, lcm, lead, self->leads + partner * words);
        int64_t excess = larger(added.excess, self->elements[partner].excess);
        uint32_t divisor = 0, kept = 0;
        while (divisor < count &&
               !(listed[divisor].excess <= excess && packed_divides(table, lcms + divisor * words, lcm)))
            divisor++;
        if (divisor < count) {
            if (listed[divisor].excess == excess && packed_equal(table, lcms + divisor * words, lcm))
                listed[divisor].is_trivial |= is_trivial_pair(self, added, self->elements[partner], lcm);
            continue;
        }
        for (uint32_t k = 0; k < count; k++) {
            if (excess <= listed[k].excess && packed_divides(table, lcm, lcms + k * words))
                continue;
            for (size_t word = 0; word < words; word++)
                lcms[kept * words + word] = lcms[k * words + word];
            listed[kept++] = listed[k];
        }
        memcpy(lcms + kept * words, lcm, sizeof lcm);
        listed[kept] = (struct candidate){partner, excess, is_trivial_pair(self, added, self->elements[partner], lcm)};
        count = kept + 1;
    }
    return count;
}

/* Drops the elements, other than `divisor`, whose leading term is a multiple of its own. */
static void drop_multiples(basis *self, basis_element divisor)
{
    const monomial_table *table = &self->store->monomials;
    size_t words = table->words;
    uint32_t kept = 0;
    for (uint32_t k = 0; k < self->count; k++) {
        if (self->elements[k].polynomial != divisor.polynomial && divisor.excess <= self->elements[k].excess &&
            packed_divides(table, monomial_packed(table, divisor.lead), self->leads + k * words))
            continue;
        for (size_t word = 0; word < words; word++)
            self->leads[kept * words + word] = self->leads[k * words + word];
        self->elements[kept++] = self->elements[k];
    }
    self->count = kept;
}

static bool reduces_better(const basis *self, basis_element left, basis_element right)
{
    if (left.excess != right.excess)
        return left.excess < right.excess;
    return self->store->shapes[left.polynomial].length < self->store->shapes[right.polynomial].length;
}

static status insert_element(basis *self, basis_element added)
{
    const monomial_table *table = &self->store->monomials;
    size_t words = table->words, lead_size = words * sizeof *self->leads;
    TRY(workspace_poll(table->space));
    TRY(RESERVE(table->space, self->elements, (size_t)self->count + 1));
    TRY(RESERVE(table->space, self->leads, ((size_t)self->count + 1) * words));
    uint32_t place = self->count;
    while (place > 0 && reduces_better(self, added, self->elements[place - 1]))
        place--;
    size_t later = self->count++ - place;
    memmove(self->elements + place + 1, self->elements + place, later * sizeof added);
    memmove(self->leads + (place + 1) * words, self->leads + place * words, later * lead_size);
    self->elements[place] = added;
    memcpy(self->leads + place * words, monomial_packed(table, added.lead), lead_size);
    return STATUS_OK;
}

status basis_add_reducer(basis *self, uint32_t polynomial) { return insert_element(self, describe(self, polynomial)); }

status basis_add(basis *self, uint32_t polynomial)
{
    monomial_table *table = &self->store->monomials;
    basis_element added = describe(self, polynomial);
    TRY(RESERVE(table->space, self->candidates, self->count));
    TRY(RESERVE(table->space, self->candidate_lcms, (size_t)self->count * table->words));
    drop_chained_pairs(self, added);
    for (uint32_t k = 0, count = list_candidates(self, added); k < count; k++) {
        monomial lcm;
        if (self->candidates[k].is_trivial)
            continue;
        TRY(monomial_intern(table, self->candidate_lcms + (size_t)k * table->words, &lcm));
        TRY(push_pair(self, self->elements[self->candidates[k].partner], added, lcm));
    }
    drop_multiples(self, added);
    return insert_element(self, added);
}

status basis_select(basis *self)
{
    TRY(RESERVE(self->store->space, self->selected, self->pair_count));
    int64_t least = INT64_MAX;
    for (size_t k = 0; k < self->pair_count; k++)
        if (self->pairs[k].degree < least)
            least = self->pairs[k].degree;
    size_t kept = self->selected_count = 0;
    for (size_t k = 0; k < self->pair_count; k++) {
        if (self->pairs[k].degree == least)
            self->selected[self->selected_count++] = self->pairs[k];
        else
            self->pairs[kept++] = self->pairs[k];
    }
    self->pair_count = kept;
    return STATUS_OK;
}

static uint32_t index_level(int field, uint32_t value)
{
    return field == 0 ? value % INDEX_LEVELS : value < INDEX_LEVELS ? value : INDEX_LEVELS - 1;
}

status basis_index_leads(basis *self)
{
    const monomial_table *table = &self->store->monomials;
    size_t fields = table->ring->size + 1, length = ((size_t)self->count + 63) / 64 * fields;
    TRY(RESERVE(table->space, self->index, length));
    memset(self->index, 0, length * sizeof *self->index);
    for (size_t k = 0; k < self->count; k++)
        for (int field = 0; field <= table->ring->size; field++) {
            uint32_t value = packed_field(table, self->leads + k * table->words, field);
            self->index[k / 64 * fields + field][index_level(field, value)] |= (uint64_t)1 << k % 64;
        }
    for (size_t k = 0; k < length; k++)
        for (int level = 1; k % fields && level < INDEX_LEVELS; level++)
            self->index[k][level] |= self->index[k][level - 1];
    return STATUS_OK;
}

uint32_t basis_find_reducer(const basis *self, const uint64_t *term, int64_t degree)
{
    const monomial_table *table = &self->store->monomials;
    size_t fields = table->ring->size + 1;
    for (size_t first = 0; first < self->count; first += 64) {
        uint64_t (*sets)[INDEX_LEVELS] = self->index + first / 64 * fields;
        uint64_t possible = sets[0][index_level(0, packed_field(table, term, 0))];
        for (int field = 1; field <= table->ring->size; field++)
            possible &= sets[field][index_level(field, packed_field(table, term, field))];
        for (; possible; possible &= possible - 1) {
            size_t k = first + __builtin_ctzll(possible);
            if (!packed_divides(table, self->leads + k * table->words, term))
                continue;
            /* The first divisor has the least excess, so no later one can do if it does not. */
            basis_element divisor = self->elements[k];
            return !divisor.excess || divisor.excess + degree_of_packed(self, term) <= degree ? divisor.polynomial
                                                                                              : NONE;
        }
    }
    return NONE;
}

void basis_minimize(basis *self)
{
    for (uint32_t k = 0; k < self->count; k++) {
        basis_element divisor = self->elements[k];
        divisor.excess = 0;
        drop_multiples(self, divisor);
        while (k >= self->count || self->elements[k].polynomial != divisor.polynomial)
            k--;
    }
}
