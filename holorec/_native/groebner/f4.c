#include "f4.h"

typedef struct {
    shape_store *store;     /* the polynomials */
    domain *field;          /* their coefficients */
    step_observer observer; /* hears of each step; may be NULL */
    void *context;          /* its argument */
    basis current;          /* the basis so far */
    matrix_builder builder; /* has the matrix of the current step */
    row_list reduced;       /* what its rows reduce to */
    atomic_uchar *used;     /* which of its reducers they needed */
    monomial *terms;        /* scratch for the terms of a new polynomial */
} f4_state;

static void f4_clear(f4_state *self)
{
    row_list_clear(&self->reduced, self->field);
    matrix_builder_clear(&self->builder);
    basis_clear(&self->current);
    workspace_free(self->store->space, self->used);
    workspace_free(self->store->space, self->terms);
}

/* Eliminates the current matrix and makes a polynomial of each resulting row. */
static status run_step(f4_state *self, bool is_last, polynomial_range *result)
{
    shape_store *store = self->store;
    const matrix *step = &self->builder.built;
    row_list_clear(&self->reduced, self->field);
    workspace_free(store->space, self->used);
    TRY(ALLOCATE(store->space, self->used, step->column_count));
    TRY(matrix_eliminate(step, self->field, self->used, &self->reduced));
    *result = (polynomial_range){store->count, self->reduced.count};
    for (uint32_t k = 0; k < self->reduced.count; k++) {
        sparse_row *row = &self->reduced.rows[k];
        TRY(RESERVE(store->space, self->terms, row->length));
        TRY(matrix_name_columns(&self->builder, row->columns, row->length, self->terms));
        if (step->keeps_heads)
            self->terms[0] = store->shapes[step->rows[k].polynomial].terms[0];
        TRY(shape_add(store, self->terms, row->length));
        TRY(domain_adopt(self->field, result->first + k, row));
    }
    step_report report = {step, self->used, self->reduced.rows, *result, is_last};
    return self->observer ? self->observer(self->context, &report) : STATUS_OK;
}

static status compute(f4_state *self, uint32_t generator_count, polynomial_range *result)
{
    TRY(basis_init(&self->current, self->store));
    TRY(matrix_builder_init(&self->builder, &self->current));
    TRY(basis_queue_generators(&self->current, generator_count));
    while (self->current.pair_count) {
        polynomial_range found;
        TRY(basis_select(&self->current));
        TRY(matrix_build_pairs(&self->builder));
        TRY(run_step(self, false, &found));
        for (uint32_t k = 0; k < found.count; k++)
            TRY(basis_add(&self->current, found.first + k));
    }
    basis_minimize(&self->current);
    TRY(matrix_build_basis(&self->builder));
    return run_step(self, true, result);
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
    TRY(matrix_builder_init(&self->builder, &self->current));
    for (uint32_t k = 0; k < reducers.count; k++)
        TRY(basis_add_reducer(&self->current, reducers.first + k));
    TRY(matrix_build_tails(&self->builder, elements));
    return run_step(self, true, result);
}

status f4_reduce_tails(shape_store *store, domain *field, polynomial_range reducers, polynomial_range elements,
                       polynomial_range *result)
{
    f4_state self = {.store = store, .field = field};
    status code = reduce_tails(&self, reducers, elements, result);
    f4_clear(&self);
    return code;
}
