#include "convert.h"

#include <stdlib.h>

status element_list_init(element_list *self, int generators, size_t count, size_t term_count)
{
    self->starts = calloc(count + 1, sizeof *self->starts);
    self->exponents = calloc(term_count + 1, (generators + 1) * sizeof *self->exponents);
    self->coefficients = calloc(term_count + 1, sizeof *self->coefficients);
    if (!self->starts || !self->exponents || !self->coefficients)
        return STATUS_OUT_OF_MEMORY;
    self->count = count;
    self->term_count = term_count;
    return STATUS_OK;
}

void element_list_clear(element_list *self)
{
    for (size_t k = 0; k < self->term_count; k++) {
        fmpz_clear(&self->coefficients[k].num);
        fmpz_clear(&self->coefficients[k].den);
    }
    free(self->starts);
    free(self->exponents);
    free(self->coefficients);
    *self = (element_list){0};
}

/* `terms` and `numerators` have room for the element's terms after a head. */
static status import_element(shape_store *store, domain *integers, const element_list *elements, size_t index,
                             bool adds_head, monomial *terms, fmpz *numerators)
{
    monomial_table *table = &store->monomials;
    size_t start = elements->starts[index], fields = table->ring->size + 1;
    uint32_t length = (uint32_t)(elements->starts[index + 1] - start);
    const fmpq *coefficients = elements->coefficients + start;
    TRY(workspace_poll(store->space));
    fmpz_set_ui(&numerators[0], 1);
    for (uint32_t k = 0; k < length; k++) {
        TRY(monomial_from_fields(table, elements->exponents + (start + k) * fields, &terms[k + 1]));
        table->positions[terms[k + 1]] = k;
        if (coefficients[k].den != 1)
            fmpz_lcm(&numerators[0], &numerators[0], &coefficients[k].den);
    }
    TRY(monomials_sort(table, terms + 1, length));
    for (uint32_t k = 1; k <= length; k++) {
        const fmpq *coefficient = &coefficients[table->positions[terms[k]]];
        table->positions[terms[k]] = 0;
        fmpz_divexact(&numerators[k], &numerators[0], &coefficient->den);
        fmpz_mul(&numerators[k], &numerators[k], &coefficient->num);
    }
    /* Any monomial serves as a head, and the zero exponents after the last term are one. */
    TRY(monomial_from_fields(table, elements->exponents + elements->term_count * fields, &terms[0]));
    void *loaded;
    TRY(shape_add(store, terms + !adds_head, length + adds_head));
    TRY(integers->methods->load(integers, numerators + !adds_head, length + adds_head, &loaded));
    return domain_store(integers, store->count - 1, loaded);
}

status polynomials_import(shape_store *store, domain *integers, const element_list *elements, bool adds_heads,
                          polynomial_range *result)
{
    size_t longest = 0;
    for (size_t k = 0; k < elements->count; k++)
        if (elements->starts[k + 1] - elements->starts[k] > longest)
            longest = elements->starts[k + 1] - elements->starts[k];
    *result = (polynomial_range){store->count, (uint32_t)elements->count};
    monomial *terms = NULL;
    fmpz *numerators;
    TRY(ALLOCATE(store->space, numerators, longest + 1));
    status code = ALLOCATE(store->space, terms, longest + 1);
    for (size_t k = 0; k < elements->count && !code; k++)
        code = import_element(store, integers, elements, k, adds_heads, terms, numerators);
    for (size_t k = 0; k <= longest; k++)
        fmpz_clear(&numerators[k]);
    workspace_free(store->space, numerators);
    workspace_free(store->space, terms);
    return code;
}

status polynomials_map(domain *target, const domain *integers, polynomial_range range)
{
    for (uint32_t k = range.first; k < range.first + range.count; k++) {
        void *loaded;
        TRY(workspace_poll(target->space));
        TRY(target->methods->load(target, integers->coefficients[k], target->store->shapes[k].length, &loaded));
        TRY(domain_store(target, k, loaded));
    }
    return STATUS_OK;
}

status polynomials_export(const domain *field, polynomial_range range, bool drops_heads, element_list *result)
{
    const monomial_table *table = &field->store->monomials;
    size_t next = 0, term_count = 0, fields = table->ring->size + 1;
    for (uint32_t k = 0; k < range.count; k++)
        term_count += field->store->shapes[range.first + k].length - drops_heads;
    TRY(element_list_init(result, table->ring->size, range.count, term_count));
    for (uint32_t k = 0; k < range.count; k++) {
        const shape *source = &field->store->shapes[range.first + k];
        for (uint32_t term = drops_heads; term < source->length; term++, next++) {
            monomial_to_fields(table, result->exponents + next * fields, monomial_packed(table, source->terms[term]));
            field->methods->get(field, &result->coefficients[next], field->coefficients[range.first + k], term);
            if (next % 64 == 0)
                TRY(workspace_poll(field->space));
        }
        result->starts[k + 1] = next;
    }
    return STATUS_OK;
}
