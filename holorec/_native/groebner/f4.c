#include "f4.h"

typedef struct {
    shape_store *store;     /* the polynomials */
    domain *field;          /* their coefficients */
    step_observer observer; /* hears of each step; may be NULL */
    void *context;          /* its argument */
    basis current;          /* the basis so far */
    matrix step;            /* the matrix of the current step */
    row_list reduced;       /* what its rows reduce to */
    uint32_t *scratch;      /* a list of monomials or polynomials */
} f4_state;

static void f4_clear(f4_state *self)
{
    row_list_clear(&self->reduced, self->field);
    matrix_clear(&self->step, self->store->space);
    basis_clear(&self->current);
    workspace_free(self->store->space, self->scratch);
}

/* Eliminates the current matrix and makes a polynomial of each resulting row. */
static status run_step(f4_state *self, polynomial_range *result)
{
    shape_store *store = self->store;
    const matrix *step = &self->step;
    row_list_clear(&self->reduced, self->field);
    TRY(matrix_eliminate(step, self->field, NULL, &self->reduced));
    *result = (polynomial_range){store->count, self->reduced.count};
    for (uint32_t k = 0; k < self->reduced.count; k++) {
        sparse_row *row = &self->reduced.rows[k];
        TRY(RESERVE(store->space, self->scratch, row->length));
        for (uint32_t term = 0; term < row->length; term++)
            self->scratch[term] = step->monomials[row->columns[term]];
        if (step->keeps_heads)
            self->scratch[0] = store->shapes[step->rows[k].polynomial].terms[0];
        TRY(shape_add(store, self->scratch, row->length));
        void *coefficients = row->coefficients;
        row->coefficients = NULL;
        TRY(domain_store(self->field, result->first + k, coefficients));
    }
    return self->observer ? self->observer(self->context, step, &self->reduced, result->first) : STATUS_OK;
}

static status reduce_basis(f4_state *self, polynomial_range *result)
{
    basis *current = &self->current;
    monomial_table *table = &self->store->monomials;
    basis_minimize(current);
    TRY(RESERVE(table->space, self->scratch, 2 * (size_t)current->count));
    uint32_t *ascending = self->scratch, *leads = self->scratch + current->count;
    for (uint32_t k = 0; k < current->count; k++) {
        leads[k] = current->elements[k].lead;
        table->positions[leads[k]] = current->elements[k].polynomial;
    }
    TRY(monomials_sort(table, leads, current->count));
    for (uint32_t k = 0; k < current->count; k++) {
        ascending[current->count - 1 - k] = table->positions[leads[k]];
        table->positions[leads[k]] = 0;
    }
    TRY(matrix_from_tails(&self->step, current, ascending, current->count));
    return run_step(self, result);
}

static status compute(f4_state *self, uint32_t generator_count, polynomial_range *result)
{
    TRY(basis_init(&self->current, self->store));
    TRY(basis_queue_generators(&self->current, generator_count));
    while (self->current.pair_count) {
        polynomial_range found;
        TRY(basis_select(&self->current));
        TRY(matrix_from_pairs(&self->step, &self->current));
        TRY(run_step(self, &found));
        for (uint32_t k = 0; k < found.count; k++)
            TRY(basis_add(&self->current, found.first + k, self->current.selected[0].sugar));
    }
    return reduce_basis(self, result);
}

status f4_compute(shape_store *store, domain *field, uint32_t generator_count, step_observer observer, void *context,
                  polynomial_range *result)
{
    f4_state self = {.store = store, .field = field, .observer = observer, .context = context};
    status code = compute(&self, generator_count, result);
    f4_clear(&self);
    return code;
}

static status reduce_tails(f4_state *self, polynomial_range reducers, polynomial_range elements,
                           polynomial_range *result)
{
    TRY(basis_init(&self->current, self->store));
    for (uint32_t k = 0; k < reducers.count; k++)
        TRY(basis_add_reducer(&self->current, reducers.first + k, 0));
    TRY(RESERVE(self->store->space, self->scratch, elements.count));
    for (uint32_t k = 0; k < elements.count; k++)
        self->scratch[k] = elements.first + k;
    TRY(matrix_from_tails(&self->step, &self->current, self->scratch, elements.count));
    return run_step(self, result);
}

status f4_reduce_tails(shape_store *store, domain *field, polynomial_range reducers, polynomial_range elements,
                       polynomial_range *result)
{
    f4_state self = {.store = store, .field = field};
    status code = reduce_tails(&self, reducers, elements, result);
    f4_clear(&self);
    return code;
}
