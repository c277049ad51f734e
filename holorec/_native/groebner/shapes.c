#include "shapes.h"

#include <string.h>

status shape_store_init(shape_store *self, workspace *space, const ordered_ring *ring, int bits)
{
    *self = (shape_store){.space = space};
    TRY(monomial_table_init(&self->monomials, space, ring, bits));
    return monomial_table_init(&self->multipliers, space, ring, bits);
}

void shape_store_clear(shape_store *self)
{
    for (uint32_t k = 0; k < self->count; k++) {
        workspace_free(self->space, self->shapes[k].terms);
        workspace_free(self->space, self->shapes[k].recipe);
        workspace_free(self->space, self->shapes[k].support);
    }
    workspace_refund(self->space, self->factor_bytes);
    integers_free(self->space, self->factors, self->factor_count);
    workspace_free(self->space, self->shapes);
    index_map_clear(&self->products, self->space);
    index_map_clear(&self->expansions, self->space);
    monomial_table_clear(&self->monomials);
    monomial_table_clear(&self->multipliers);
}

static status shape_append(shape_store *self, uint32_t parent, uint32_t length, shape **result)
{
    TRY(RESERVE(self->space, self->shapes, (size_t)self->count + 1));
    *result = &self->shapes[self->count++];
    **result = (shape){.length = length, .parent = parent};
    return RESERVE(self->space, (*result)->terms, length);
}

status shape_add(shape_store *self, const monomial *terms, uint32_t length)
{
    const monomial_table *table = &self->monomials;
    shape *added;
    TRY(shape_append(self, NONE, length, &added));
    TRY(ALLOCATE(self->space, added->support, 2 * table->words));
    added->acting = added->support + table->words;
    memcpy(added->terms, terms, length * sizeof *terms);
    for (uint32_t k = 0; k < length; k++)
        for (int word = 0; word < table->words; word++)
            added->support[word] |= monomial_packed(table, terms[k])[word];
    for (int k = 0; k < table->ring->pair_count; k++) {
        field_place action = generator_place(table, table->ring->pairs[k].action);
        if (packed_exponent(table, added->support, generator_place(table, table->ring->pairs[k].variable)))
            added->acting[action.word] |= table->field_mask << action.shift;
    }
    return STATUS_OK;
}

bool shapes_commute(const shape_store *self, uint32_t left, uint32_t right)
{
    const shape *first = &self->shapes[left], *second = &self->shapes[right];
    for (int word = 0; word < self->monomials.words; word++)
        if (first->acting[word] & second->support[word] || second->acting[word] & first->support[word])
            return false;
    return true;
}

static uint32_t expansion_length(bool is_shift, uint32_t power, uint32_t exponent)
{
    return is_shift || exponent < power ? exponent : power;
}

/* Finds the factors c_1, c_2, ... of these rules, in which c_0 is 1:
 *     D^k x^e = sum of c_j x^(e-j) D^(k-j), with c_j = binomial(e, j) k (k-1) ... (k-j+1)
 *     S^k n^e = sum of c_j n^(e-j) S^k,     with c_j = binomial(e, j) k^j */
static status find_expansion(shape_store *self, bool is_shift, uint32_t power, uint32_t exponent, uint32_t *first)
{
    uint64_t key = (uint64_t)power << 32 | (uint64_t)exponent << 1 | is_shift;
    if ((*first = index_map_get(&self->expansions, key)) != NONE)
        return STATUS_OK;
    *first = self->factor_count;
    for (uint32_t j = 1; j <= expansion_length(is_shift, power, exponent); j++) {
        TRY(workspace_poll(self->space));
        TRY(RESERVE(self->space, self->factors, (size_t)self->factor_count + 1));
        fmpz *factor = &self->factors[self->factor_count++], one = 1;
        *factor = 0;
        fmpz_mul_ui(factor, j == 1 ? &one : factor - 1, (ulong)(exponent - j + 1) * (is_shift ? power : power - j + 1));
        fmpz_divexact_ui(factor, factor, j);
        size_t bytes = fmpz_bits(factor) / 8;
        TRY(workspace_charge(self->space, bytes));
        self->factor_bytes += bytes;
    }
    return index_map_add(&self->expansions, self->space, key, *first);
}

/* A term of a product gets at most one contribution for each j, and c_j grows with the exponent. */
static status bound_growth(shape_store *self, bool is_shift, uint32_t power, uint32_t highest_exponent, slong *bits)
{
    uint32_t first = 0;
    fmpz sum = 1;
    if (highest_exponent)
        TRY(find_expansion(self, is_shift, power, highest_exponent, &first));
    for (uint32_t j = 0; j < expansion_length(is_shift, power, highest_exponent); j++)
        fmpz_add(&sum, &sum, &self->factors[first + j]);
    *bits = (slong)fmpz_bits(&sum);
    fmpz_clear(&sum);
    return STATUS_OK;
}

/* Adds to `product` the lower terms that arise when the power of an operator passes each term of the parent.
 * The table's `positions` hold the place of each term of `product`, plus 1. */
static status add_lower_terms(shape_store *self, shape *product, const ore_pair *pair, uint32_t power)
{
    monomial_table *table = &self->monomials;
    field_place variable = generator_place(table, pair->variable), action = generator_place(table, pair->action);
    uint64_t step[table->words], packed[table->words];
    memset(step, 0, sizeof step);
    step[variable.word] -= (uint64_t)1 << variable.shift;
    if (!pair->is_shift)
        step[action.word] -= (uint64_t)1 << action.shift;
    if (table->ring->homogenizer >= 0) {
        field_place homogenizer = generator_place(table, table->ring->homogenizer);
        step[homogenizer.word] += (uint64_t)(pair->is_shift ? 1 : 2) << homogenizer.shift;
    }

    uint32_t parent_length = product->length;
    size_t total = 0;
    uint32_t highest = 0;
    for (uint32_t k = 0; k < parent_length; k++) {
        uint32_t exponent = packed_exponent(table, monomial_packed(table, product->terms[k]), variable);
        total += expansion_length(pair->is_shift, power, exponent);
        highest = exponent > highest ? exponent : highest;
    }
    TRY(bound_growth(self, pair->is_shift, power, highest, &product->growth_bits));
    TRY(RESERVE(self->space, product->recipe, total));

    uint32_t known_exponent = 0, first_factor = 0;
    for (uint32_t source = 0; source < parent_length; source++) {
        memcpy(packed, monomial_packed(table, product->terms[source]), sizeof packed);
        uint32_t exponent = packed_exponent(table, packed, variable);
        if (exponent && exponent != known_exponent)
            TRY(find_expansion(self, pair->is_shift, power, known_exponent = exponent, &first_factor));
        for (uint32_t j = 0; j < expansion_length(pair->is_shift, power, exponent); j++) {
            monomial term;
            for (int word = 0; word < table->words; word++)
                packed[word] += step[word];
            TRY(monomial_intern(table, packed, &term));
            if (!table->positions[term]) {
                TRY(RESERVE(self->space, product->terms, (size_t)product->length + 1));
                product->terms[product->length++] = term;
                table->positions[term] = product->length;
            }
            product->recipe[product->recipe_length++] =
                (contribution){source, table->positions[term] - 1, first_factor + j};
        }
        if (source % 1024 == 1023)
            TRY(workspace_poll(self->space));
    }
    return STATUS_OK;
}

/* Appends the shape of a power of one operator times `parent`. */
static status append_product(shape_store *self, uint32_t parent, const ore_pair *pair, uint32_t power)
{
    monomial_table *table = &self->monomials;
    field_place action = generator_place(table, pair->action);
    uint64_t factor[table->words];
    memset(factor, 0, sizeof factor);
    factor[action.word] = (uint64_t)power << action.shift;
    shape *product;
    TRY(shape_append(self, parent, self->shapes[parent].length, &product));
    TRY(monomials_multiply(table, product->terms, table, self->shapes[parent].terms, product->length, factor));
    for (uint32_t k = 0; k < product->length; k++)
        table->positions[product->terms[k]] = k + 1;
    TRY(add_lower_terms(self, product, pair, power));
    for (uint32_t k = 0; k < product->length; k++)
        table->positions[product->terms[k]] = 0;
    return STATUS_OK;
}

/* Looks up `operators` times `polynomial`. The product is NONE if it is not cached; `key` is then its key. */
static status look_up_product(shape_store *self, uint32_t polynomial, const uint64_t *operators, uint64_t *key,
                              uint32_t *product)
{
    uint64_t any = 0;
    for (int word = 0; word < self->monomials.words; word++)
        any |= operators[word];
    *product = polynomial;
    if (any) {
        monomial name;
        TRY(monomial_intern(&self->multipliers, operators, &name));
        *key = (uint64_t)polynomial << 32 | name;
        *product = index_map_get(&self->products, *key);
    }
    return STATUS_OK;
}

/* Finds or builds `operators` times `polynomial`. Overwrites `operators`. */
static status find_product(shape_store *self, uint32_t polynomial, uint64_t *operators, uint32_t *product)
{
    const monomial_table *table = &self->monomials;
    uint64_t key = 0, parent_key;
    TRY(look_up_product(self, polynomial, operators, &key, product));
    if (*product != NONE)
        return STATUS_OK;

    /* One step from a cached neighbour is cheapest. Failing that, one operator's whole power is split off. */
    const ore_pair *chosen = NULL;
    uint32_t parent = NONE, power = 1;
    for (int k = 0; k < table->ring->pair_count && parent == NONE; k++) {
        field_place place = generator_place(table, table->ring->pairs[k].action);
        if (!packed_exponent(table, operators, place))
            continue;
        chosen = &table->ring->pairs[k];
        operators[place.word] -= (uint64_t)1 << place.shift;
        TRY(look_up_product(self, polynomial, operators, &parent_key, &parent));
        operators[place.word] += (uint64_t)1 << place.shift;
    }
    if (parent == NONE) {
        field_place place = generator_place(table, chosen->action);
        power = packed_exponent(table, operators, place);
        operators[place.word] -= (uint64_t)power << place.shift;
        TRY(find_product(self, polynomial, operators, &parent));
    }
    *product = self->count;
    TRY(append_product(self, parent, chosen, power));
    return index_map_add(&self->products, self->space, key, *product);
}

status shape_multiple(shape_store *self, uint32_t polynomial, const uint64_t *lead, uint32_t *product, uint64_t *factor)
{
    const monomial_table *table = &self->monomials;
    const shape *source = &self->shapes[polynomial];
    uint64_t operators[table->words];
    for (int word = 0; word < table->words; word++) {
        uint64_t quotient = lead[word] - monomial_packed(table, source->terms[0])[word];
        operators[word] = quotient & source->acting[word];
        factor[word] = quotient - operators[word];
    }
    return find_product(self, polynomial, operators, product);
}
