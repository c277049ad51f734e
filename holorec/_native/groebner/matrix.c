#include "matrix.h"

#include "order.h"

/* The builder's table is emptied for each matrix, which keeps it small enough for the processor's cache. Until the
 * columns are arranged, each is known by its monomial in that table. */

void matrix_clear(matrix *self, workspace *space)
{
    workspace_free(space, self->reducers);
    workspace_free(space, self->rows);
    workspace_free(space, self->entries);
    workspace_free(space, self->monomials);
    *self = (matrix){0};
}

status matrix_builder_init(matrix_builder *self, basis *source)
{
    const monomial_table *table = &source->store->monomials;
    *self = (matrix_builder){.source = source, .space = table->space};
    return monomial_table_init(&self->columns, table->space, table->ring, table->bits);
}

void matrix_builder_clear(matrix_builder *self)
{
    matrix_clear(&self->built, self->space);
    monomial_table_clear(&self->columns);
    index_map_clear(&self->halves, self->space);
    workspace_free(self->space, self->found);
    workspace_free(self->space, self->sorted);
    workspace_free(self->space, self->renumbered);
}

static void start_matrix(matrix_builder *self, bool keeps_heads)
{
    self->built.reducer_count = self->built.row_count = self->found_count = 0;
    self->built.entry_count = 0;
    self->built.keeps_heads = keeps_heads;
    monomial_table_empty(&self->columns);
}

/* Writes the entries of the multiple of `polynomial` that has the leading monomial `lead`. */
static status write_multiple(matrix_builder *self, uint32_t polynomial, const uint64_t *lead, bool keeps_head,
                             matrix_row *result)
{
    shape_store *store = self->source->store;
    matrix *built = &self->built;
    uint64_t factor[store->monomials.words];
    uint32_t product;
    TRY(shape_multiple(store, polynomial, lead, &product, factor));
    const shape *source = &store->shapes[product];
    *result = (matrix_row){product, source->length, built->entry_count};
    built->entry_count += source->length;
    TRY(RESERVE(self->space, built->entries, built->entry_count));
    TRY(monomials_multiply(&self->columns, built->entries + result->start + keeps_head, &store->monomials,
                           source->terms + keeps_head, source->length - keeps_head, factor));
    if (built->entry_count >> 14 == result->start >> 14)
        return STATUS_OK;
    control_count(self->space->watch, 40); /* these entries are also swept and copied, with few polls */
    return workspace_poll(self->space);
}

static status push_row(matrix_builder *self, matrix_row row)
{
    TRY(RESERVE(self->space, self->built.rows, (size_t)self->built.row_count + 1));
    self->built.rows[self->built.row_count++] = row;
    return STATUS_OK;
}

/* Adds a polynomial itself as a row. */
static status add_whole(matrix_builder *self, uint32_t polynomial)
{
    const shape_store *store = self->source->store;
    const uint64_t *lead = monomial_packed(&store->monomials, store->shapes[polynomial].terms[0]);
    matrix_row row;
    TRY(write_multiple(self, polynomial, lead, self->built.keeps_heads, &row));
    return push_row(self, row);
}

/* Makes `found` cover all columns so far. */
static status extend_found(matrix_builder *self)
{
    TRY(RESERVE(self->space, self->found, self->columns.count));
    while (self->found_count < self->columns.count)
        self->found[self->found_count++].polynomial = NONE;
    return STATUS_OK;
}

/* Adds one half of a pair, unless it is there already. The shortest half with each lcm becomes its reducer. */
static status add_half(matrix_builder *self, uint32_t polynomial, monomial lcm)
{
    uint64_t key = (uint64_t)polynomial << 32 | lcm;
    if (index_map_get(&self->halves, key) != NONE)
        return STATUS_OK;
    TRY(index_map_add(&self->halves, self->space, key, 0));
    matrix_row row;
    TRY(write_multiple(self, polynomial, monomial_packed(&self->source->store->monomials, lcm), false, &row));
    TRY(extend_found(self));
    matrix_row *reducer = &self->found[self->built.entries[row.start]];
    if (reducer->polynomial == NONE || row.length < reducer->length) {
        matrix_row longer = *reducer;
        *reducer = row;
        row = longer;
    }
    return row.polynomial == NONE ? STATUS_OK : push_row(self, row);
}

/* Sorts the columns into their groups. */
static status arrange_columns(matrix_builder *self)
{
    matrix *built = &self->built;
    uint32_t head = built->reducer_count, next_reduced = 0, next_free = head + 1;
    built->column_count = self->columns.count + 1;
    TRY(RESERVE(self->space, self->sorted, built->column_count));
    TRY(RESERVE(self->space, self->renumbered, built->column_count));
    TRY(RESERVE(self->space, built->monomials, built->column_count));
    TRY(RESERVE(self->space, built->reducers, head));
    for (monomial term = 0; term < self->columns.count; term++)
        self->sorted[self->found[term].polynomial == NONE ? next_free++ : next_reduced++] = term;
    TRY(monomials_sort(&self->columns, self->sorted, head));
    TRY(monomials_sort(&self->columns, self->sorted + head + 1, self->columns.count - head));
    self->sorted[head] = self->columns.count;
    for (uint32_t column = 0; column < built->column_count; column++) {
        self->renumbered[self->sorted[column]] = column;
        built->monomials[column] = NONE;
    }
    for (uint32_t column = 0; column < head; column++)
        built->reducers[column] = self->found[self->sorted[column]];
    for (uint32_t k = 0; built->keeps_heads && k < built->row_count; k++)
        built->entries[built->rows[k].start] = self->columns.count;
    for (size_t k = 0, count = built->entry_count; k < count; k++)
        built->entries[k] = self->renumbered[built->entries[k]];
    return STATUS_OK;
}

/* Finds a reducer of at most this degree for every column that has one, those of the reducers included. With
 * `spares_leads`, the leading monomials of the basis itself stay free. */
static status finish_matrix(matrix_builder *self, int64_t degree, bool spares_leads)
{
    const shape_store *store = self->source->store;
    TRY(basis_index_leads(self->source));
    for (monomial term = 0; term < self->columns.count; term++) {
        if (term == self->found_count)
            TRY(extend_found(self));
        if (self->found[term].polynomial == NONE) {
            const uint64_t *packed = monomial_packed(&self->columns, term);
            uint32_t polynomial = basis_find_reducer(self->source, packed, degree);
            if (polynomial == NONE)
                continue;
            monomial lead = store->shapes[polynomial].terms[0];
            if (spares_leads && packed_equal(&self->columns, packed, monomial_packed(&store->monomials, lead)))
                continue;
            TRY(write_multiple(self, polynomial, packed, false, &self->found[term]));
        }
        self->built.reducer_count++;
    }
    return arrange_columns(self);
}

status matrix_build_pairs(matrix_builder *self)
{
    start_matrix(self, false);
    index_map_clear(&self->halves, self->space);
    for (size_t k = 0; k < self->source->selected_count; k++) {
        const critical_pair *pair = &self->source->selected[k];
        if (pair->second.polynomial == NONE) {
            TRY(add_whole(self, pair->first.polynomial));
        } else {
            TRY(add_half(self, pair->first.polynomial, pair->lcm));
            TRY(add_half(self, pair->second.polynomial, pair->lcm));
        }
    }
    return finish_matrix(self, self->source->selected[0].degree, false);
}

status matrix_build_basis(matrix_builder *self)
{
    start_matrix(self, false);
    for (uint32_t k = 0; k < self->source->count; k++)
        TRY(add_whole(self, self->source->elements[k].polynomial));
    return finish_matrix(self, ANY_DEGREE, true);
}

status matrix_build_tails(matrix_builder *self, polynomial_range polynomials)
{
    start_matrix(self, true);
    for (uint32_t k = 0; k < polynomials.count; k++)
        TRY(add_whole(self, polynomials.first + k));
    return finish_matrix(self, ANY_DEGREE, false);
}

status matrix_name_columns(matrix_builder *self, const uint32_t *columns, uint32_t count, monomial *terms)
{
    for (uint32_t k = 0; k < count; k++) {
        monomial *name = &self->built.monomials[columns[k]];
        if (*name == NONE && columns[k] != self->built.reducer_count)
            TRY(monomial_intern(&self->source->store->monomials,
                                monomial_packed(&self->columns, self->sorted[columns[k]]), name));
        terms[k] = *name;
    }
    return STATUS_OK;
}
