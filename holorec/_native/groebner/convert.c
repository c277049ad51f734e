#include "convert.h"

#include <stdlib.h>

#include "order.h"

status element_list_init(element_list *self, int generators, size_t count, size_t term_count, size_t monomial_count)
{
    self->starts = calloc(count + 1, sizeof *self->starts);
    self->monomials = calloc(term_count + 1, sizeof *self->monomials);
    self->coefficients = calloc(term_count + 1, sizeof *self->coefficients);
    self->exponents = calloc(monomial_count + 1, (generators + 1) * sizeof *self->exponents);
    if (!self->starts || !self->monomials || !self->coefficients || !self->exponents)
        return STATUS_OUT_OF_MEMORY;
    self->count = count;
    self->term_count = term_count;
    self->monomial_count = monomial_count;
    return STATUS_OK;
}

void element_list_clear(element_list *self)
{
    for (size_t k = 0; k < self->term_count; k++) {
        fmpz_clear(&self->coefficients[k].num);
        fmpz_clear(&self->coefficients[k].den);
    }
    free(self->starts);
    free(self->monomials);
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
    fmpz_set_ui(&numerators[0], 1);
    for (uint32_t k = 0; k < length; k++) {
        TRY(monomial_from_fields(table, elements->exponents + elements->monomials[start + k] * fields, &terms[k + 1]));
        table->positions[terms[k + 1]] = k;
        if (!fmpz_divisible(&numerators[0], &coefficients[k].den))
            fmpz_lcm(&numerators[0], &numerators[0], &coefficients[k].den);
    }
    TRY(monomials_sort(table, terms + 1, length));
    for (uint32_t k = 1; k <= length; k++) {
        const fmpq *coefficient = &coefficients[table->positions[terms[k]]];
        table->positions[terms[k]] = 0;
        fmpz_divexact(&numerators[k], &numerators[0], &coefficient->den);
        fmpz_mul(&numerators[k], &numerators[k], &coefficient->num);
    }
    /* Any monomial serves as a head, and the zero exponents after the last one are one. */
    TRY(monomial_from_fields(table, elements->exponents + elements->monomial_count * fields, &terms[0]));
    TRY(shape_add(store, terms + !adds_head, length + adds_head));
    return domain_load(integers, store->count - 1, numerators + !adds_head);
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
    integers_free(store->space, numerators, longest + 1);
    workspace_free(store->space, terms);
    return code;
}

status polynomials_export(shape_store *store, const domain *field, polynomial_range range, bool drops_heads,
                          element_list *result)
{
    monomial_table *table = &store->monomials;
    const shape *first = store->shapes + range.first, *end = first + range.count;
    size_t term_count = 0, fields = table->ring->size + 1;
    uint32_t monomial_count = 0;
    for (const shape *source = first; source < end; source++)
        for (uint32_t k = drops_heads; k < source->length; k++, term_count++)
            if (!table->positions[source->terms[k]])
                table->positions[source->terms[k]] = ++monomial_count;
    TRY(element_list_init(result, table->ring->size, range.count, term_count, monomial_count));
    for (uint32_t index = 0; index < range.count; index++) {
        const shape *source = first + index;
        size_t next = result->starts[index];
        TRY(field->methods->get(field, result->coefficients + next, field->coefficients[range.first + index],
                                drops_heads, source->length));
        for (uint32_t k = drops_heads; k < source->length; k++)
            result->monomials[next++] = table->positions[source->terms[k]] - 1;
        result->starts[index + 1] = next;
    }
    for (monomial term = 0; term < table->count; term++) {
        for (size_t k = 0; table->positions[term] && k < fields; k++)
            result->exponents[(table->positions[term] - 1) * fields + k] =
                packed_field(table, monomial_packed(table, term), (int)k);
        table->positions[term] = 0;
    }
    return STATUS_OK;
}
