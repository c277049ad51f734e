#include "basis.h"

#include <string.h>

struct candidate {
    uint32_t partner; /* index of the older element */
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
    workspace_free(space, self->pairs);
    workspace_free(space, self->selected);
    workspace_free(space, self->component_degrees);
    workspace_free(space, self->candidates);
    workspace_free(space, self->candidate_lcms);
}

static int64_t degree_of(const basis *self, monomial term)
{
    const monomial_table *table = &self->store->monomials;
    return monomial_grades(table, term)[table->ring->weight_rows] +
           self->component_degrees[monomial_component(table, term)];
}

static status push_pair(basis *self, critical_pair pair)
{
    TRY(RESERVE(self->store->space, self->pairs, self->pair_count + 1));
    self->pairs[self->pair_count++] = pair;
    return STATUS_OK;
}

/* Returns the sugar of a generator. A component that first occurs in it gets the degree that makes it as nearly
 * homogeneous as can be: a column that tracks cofactors then has the degree of its generator. */
static int64_t grade_generator(basis *self, const shape *generator, uint32_t index, uint32_t *first_use)
{
    const monomial_table *table = &self->store->monomials;
    int64_t sugar = INT64_MIN;
    for (uint32_t k = 0; k < generator->length; k++) {
        uint32_t component = monomial_component(table, generator->terms[k]);
        if (!first_use[component] && k > 0 && component != monomial_component(table, generator->terms[0]))
            first_use[component] = index + 1;
        if (first_use[component] != index + 1 && degree_of(self, generator->terms[k]) > sugar)
            sugar = degree_of(self, generator->terms[k]);
    }
    for (uint32_t k = 0; k < generator->length; k++)
        if (first_use[monomial_component(table, generator->terms[k])] == index + 1)
            self->component_degrees[monomial_component(table, generator->terms[k])] = sugar;
    for (uint32_t k = 0; k < generator->length; k++) {
        uint32_t component = monomial_component(table, generator->terms[k]);
        if (degree_of(self, generator->terms[k]) > sugar)
            self->component_degrees[component] -= degree_of(self, generator->terms[k]) - sugar;
    }
    first_use[monomial_component(table, generator->terms[0])] = NONE;
    return sugar;
}

status basis_queue_generators(basis *self, uint32_t count)
{
    uint32_t *first_use; /* per component: 0 while it has no degree, then the generator that set it plus 1 */
    TRY(ALLOCATE(self->store->space, first_use, self->store->monomials.ring->components));
    status code = STATUS_OK;
    for (uint32_t k = 0; k < count && !code; k++) {
        const shape *generator = &self->store->shapes[k];
        int64_t sugar = grade_generator(self, generator, k, first_use);
        code = push_pair(self, (critical_pair){k, NONE, generator->terms[0], sugar});
    }
    workspace_free(self->store->space, first_use);
    return code;
}

static const uint64_t *packed_lead(const basis *self, uint32_t polynomial)
{
    return monomial_packed(&self->store->monomials, self->store->shapes[polynomial].terms[0]);
}

/* The chain criterion: a waiting pair is needless if it follows from two smaller pairs with the new element. */
static void drop_chained_pairs(basis *self, const uint64_t *lead)
{
    const monomial_table *table = &self->store->monomials;
    uint64_t with_first[table->words], with_second[table->words];
    size_t kept = 0;
    for (size_t k = 0; k < self->pair_count; k++) {
        critical_pair pair = self->pairs[k];
        const uint64_t *lcm = monomial_packed(table, pair.lcm);
        if (pair.second != NONE && packed_divides(table, lead, lcm)) {
            packed_lcm(table, with_first, lead, packed_lead(self, pair.first));
            packed_lcm(table, with_second, lead, packed_lead(self, pair.second));
            if (!packed_equal(table, with_first, lcm) && !packed_equal(table, with_second, lcm))
                continue;
        }
        self->pairs[kept++] = pair;
    }
    self->pair_count = kept;
}

/* The product criterion holds only for two ring elements that commute. */
static bool is_trivial_pair(const basis *self, uint32_t first, uint32_t second, const uint64_t *lcm)
{
    const monomial_table *table = &self->store->monomials;
    for (int word = 0; word < table->words; word++)
        if (lcm[word] != packed_lead(self, first)[word] + packed_lead(self, second)[word])
            return false;
    return table->ring->components == 1 && shapes_commute(self->store, first, second);
}

/* Lists one partner of `polynomial` for each lcm that is minimal under division. Returns their number. */
static uint32_t list_candidates(basis *self, uint32_t polynomial)
{
    const monomial_table *table = &self->store->monomials;
    const uint64_t *lead = packed_lead(self, polynomial);
    size_t words = table->words;
    uint64_t lcm[words], *lcms = self->candidate_lcms;
    uint32_t count = 0;
    for (uint32_t partner = 0; partner < self->count; partner++) {
        if ((lead[0] ^ self->leads[partner * words]) & table->field_mask)
            continue;
        packed_lcm(table, lcm, lead, self->leads + partner * words);
        uint32_t divisor = 0, kept = 0;
        while (divisor < count && !packed_divides(table, lcms + divisor * words, lcm))
            divisor++;
        if (divisor < count && !packed_equal(table, lcms + divisor * words, lcm))
            continue;
        struct candidate next = {partner, is_trivial_pair(self, polynomial, self->elements[partner].polynomial, lcm)};
        if (divisor < count) {
            if (next.is_trivial)
                self->candidates[divisor] = next;
            continue;
        }
        for (uint32_t k = 0; k < count; k++) {
            if (packed_divides(table, lcm, lcms + k * words))
                continue;
            memmove(lcms + kept * words, lcms + k * words, sizeof lcm);
            self->candidates[kept++] = self->candidates[k];
        }
        memcpy(lcms + kept * words, lcm, sizeof lcm);
        self->candidates[kept] = next;
        count = kept + 1;
    }
    return count;
}

/* Drops the elements, other than `polynomial`, whose leading monomial is a multiple of its own. */
static void drop_multiples(basis *self, uint32_t polynomial)
{
    const monomial_table *table = &self->store->monomials;
    size_t words = table->words;
    uint32_t kept = 0;
    for (uint32_t k = 0; k < self->count; k++) {
        if (self->elements[k].polynomial != polynomial &&
            packed_divides(table, packed_lead(self, polynomial), self->leads + k * words))
            continue;
        for (size_t word = 0; word < words; word++)
            self->leads[kept * words + word] = self->leads[k * words + word];
        self->elements[kept++] = self->elements[k];
    }
    self->count = kept;
}

static bool reduces_better(const basis *self, const basis_element *left, const basis_element *right)
{
    return self->store->shapes[left->polynomial].length < self->store->shapes[right->polynomial].length;
}

status basis_add_reducer(basis *self, uint32_t polynomial, int64_t sugar)
{
    size_t words = self->store->monomials.words;
    monomial lead = self->store->shapes[polynomial].terms[0];
    basis_element added = {polynomial, lead, sugar - degree_of(self, lead)};
    TRY(RESERVE(self->store->space, self->elements, (size_t)self->count + 1));
    TRY(RESERVE(self->store->space, self->leads, ((size_t)self->count + 1) * words));
    uint32_t place = self->count;
    while (place > 0 && reduces_better(self, &added, &self->elements[place - 1]))
        place--;
    size_t later = self->count++ - place;
    memmove(self->elements + place + 1, self->elements + place, later * sizeof added);
    memmove(self->leads + (place + 1) * words, self->leads + place * words, later * words * sizeof *self->leads);
    self->elements[place] = added;
    memcpy(self->leads + place * words, packed_lead(self, polynomial), words * sizeof *self->leads);
    return STATUS_OK;
}

status basis_add(basis *self, uint32_t polynomial, int64_t sugar)
{
    monomial_table *table = &self->store->monomials;
    int64_t excess = sugar - degree_of(self, self->store->shapes[polynomial].terms[0]);
    TRY(workspace_poll(table->space));
    TRY(RESERVE(table->space, self->candidates, self->count));
    TRY(RESERVE(table->space, self->candidate_lcms, (size_t)self->count * table->words));
    drop_chained_pairs(self, packed_lead(self, polynomial));
    for (uint32_t k = 0, count = list_candidates(self, polynomial); k < count; k++) {
        if (self->candidates[k].is_trivial)
            continue;
        const basis_element *partner = &self->elements[self->candidates[k].partner];
        critical_pair pair = {.first = partner->polynomial, .second = polynomial};
        TRY(monomial_intern(table, self->candidate_lcms + (size_t)k * table->words, &pair.lcm));
        pair.sugar = degree_of(self, pair.lcm) + (excess > partner->excess ? excess : partner->excess);
        TRY(push_pair(self, pair));
    }
    drop_multiples(self, polynomial);
    return basis_add_reducer(self, polynomial, sugar);
}

status basis_select(basis *self)
{
    TRY(RESERVE(self->store->space, self->selected, self->pair_count));
    int64_t least = INT64_MAX;
    for (size_t k = 0; k < self->pair_count; k++)
        if (self->pairs[k].sugar < least)
            least = self->pairs[k].sugar;
    size_t kept = self->selected_count = 0;
    for (size_t k = 0; k < self->pair_count; k++) {
        if (self->pairs[k].sugar == least)
            self->selected[self->selected_count++] = self->pairs[k];
        else
            self->pairs[kept++] = self->pairs[k];
    }
    self->pair_count = kept;
    return STATUS_OK;
}

uint32_t basis_find_reducer(const basis *self, monomial term)
{
    const monomial_table *table = &self->store->monomials;
    const uint64_t *packed = monomial_packed(table, term);
    size_t words = table->words;
    for (uint32_t k = 0; k < self->count; k++)
        if (!((packed[0] - self->leads[k * words]) & table->guards) &&
            packed_divides(table, self->leads + k * words, packed))
            return self->elements[k].polynomial;
    return NONE;
}

void basis_minimize(basis *self)
{
    for (uint32_t k = 0; k < self->count; k++) {
        uint32_t polynomial = self->elements[k].polynomial;
        drop_multiples(self, polynomial);
        while (k >= self->count || self->elements[k].polynomial != polynomial)
            k--;
    }
}
