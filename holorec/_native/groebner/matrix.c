#include "matrix.h"

#include <string.h>

/* While a matrix is built, its columns are numbered from 1 as they are found, and 0 is the head column. The table's
 * `columns` hold these numbers, and `reducers` and `monomials` are indexed by them. */

void matrix_clear(matrix *self, workspace *space)
{
    workspace_free(space, self->reducers);
    workspace_free(space, self->rows);
    workspace_free(space, self->entries);
    workspace_free(space, self->monomials);
    *self = (matrix){0};
}

static status matrix_start(matrix *self, workspace *space, bool keeps_heads)
{
    self->reducer_count = self->row_count = 0;
    self->entry_count = 0;
    self->column_count = 1;
    self->keeps_heads = keeps_heads;
    TRY(RESERVE(space, self->reducers, 1));
    return RESERVE(space, self->monomials, 1);
}

/* Writes the entries of the multiple of `polynomial` that has the leading monomial `lead`. */
static status write_multiple(matrix *self, shape_store *store, uint32_t polynomial, monomial lead, bool keeps_head,
                             matrix_row *result)
{
    monomial_table *table = &store->monomials;
    uint64_t factor[table->words];
    uint32_t product;
    TRY(shape_multiple(store, polynomial, lead, &product, factor));
    const shape *source = &store->shapes[product];
    uint32_t length = source->length, column_count = self->column_count;
    TRY(RESERVE(store->space, self->entries, self->entry_count + length));
    TRY(RESERVE(store->space, self->reducers, (size_t)column_count + length));
    TRY(RESERVE(store->space, self->monomials, (size_t)column_count + length));
    uint32_t *entries = self->entries + self->entry_count;
    TRY(monomials_multiply(table, entries, source->terms, length, factor));
    if (keeps_head)
        entries[0] = 0;
    for (uint32_t k = keeps_head; k < length; k++) {
        monomial term = entries[k];
        if (!table->columns[term]) {
            self->monomials[column_count] = term;
            self->reducers[column_count].polynomial = NONE;
            table->columns[term] = column_count++;
        }
        entries[k] = table->columns[term];
    }
    *result = (matrix_row){product, length, self->entry_count};
    self->column_count = column_count;
    self->entry_count += length;
    bool passes_mark = self->entry_count >> 14 != result->start >> 14;
    return passes_mark ? workspace_poll(store->space) : STATUS_OK;
}

static status push_row(matrix *self, workspace *space, matrix_row row)
{
    TRY(RESERVE(space, self->rows, (size_t)self->row_count + 1));
    self->rows[self->row_count++] = row;
    return STATUS_OK;
}

/* Sorts the columns into their groups. `sorted`, `renumbered` and `reducers` have an entry per column. */
static status arrange_columns(matrix *self, monomial_table *table, monomial *sorted, uint32_t *renumbered,
                              matrix_row *reducers)
{
    uint32_t head = self->reducer_count, next_reduced = 0, next_free = head + 1;
    for (uint32_t found = 1; found < self->column_count; found++)
        sorted[self->reducers[found].polynomial == NONE ? next_free++ : next_reduced++] = self->monomials[found];
    TRY(monomials_sort(table, sorted, head));
    TRY(monomials_sort(table, sorted + head + 1, self->column_count - head - 1));
    renumbered[0] = head;
    for (uint32_t column = 0; column < self->column_count; column++) {
        if (column == head)
            continue;
        uint32_t found = table->columns[sorted[column]];
        table->columns[sorted[column]] = 0;
        renumbered[found] = column;
        if (column < head)
            reducers[column] = self->reducers[found];
    }
    memcpy(self->reducers, reducers, head * sizeof *reducers);
    memcpy(self->monomials, sorted, self->column_count * sizeof *sorted);
    for (size_t k = 0, count = self->entry_count; k < count; k++)
        self->entries[k] = renumbered[self->entries[k]];
    return STATUS_OK;
}

/* Finds a reducer for every column that has one, those of the reducers included. */
static status matrix_finish(matrix *self, basis *source)
{
    shape_store *store = source->store;
    for (uint32_t found = 1; found < self->column_count; found++) {
        if (self->reducers[found].polynomial == NONE) {
            uint32_t polynomial = basis_find_reducer(source, self->monomials[found]);
            if (polynomial == NONE)
                continue;
            matrix_row row;
            TRY(write_multiple(self, store, polynomial, self->monomials[found], false, &row));
            self->reducers[found] = row;
        }
        self->reducer_count++;
    }
    monomial *sorted = NULL;
    uint32_t *renumbered = NULL;
    matrix_row *reducers = NULL;
    status code = STATUS_OUT_OF_MEMORY;
    if (!ALLOCATE(store->space, sorted, self->column_count) && !ALLOCATE(store->space, renumbered, self->column_count) &&
        !ALLOCATE(store->space, reducers, self->reducer_count))
        code = arrange_columns(self, &store->monomials, sorted, renumbered, reducers);
    workspace_free(store->space, sorted);
    workspace_free(store->space, renumbered);
    workspace_free(store->space, reducers);
    return code;
}

/* Adds one half of a pair, unless `seen` has it. The shortest half with each lcm becomes its reducer. */
static status add_half(matrix *self, shape_store *store, index_map *seen, uint32_t polynomial, monomial lcm)
{
    uint64_t key = (uint64_t)polynomial << 32 | lcm;
    if (index_map_get(seen, key) != NONE)
        return STATUS_OK;
    TRY(index_map_add(seen, store->space, key, 0));
    matrix_row row;
    TRY(write_multiple(self, store, polynomial, lcm, false, &row));
    matrix_row *reducer = &self->reducers[self->entries[row.start]];
    if (reducer->polynomial == NONE || row.length < reducer->length) {
        matrix_row longer = *reducer;
        *reducer = row;
        row = longer;
    }
    return row.polynomial == NONE ? STATUS_OK : push_row(self, store->space, row);
}

static status add_pairs(matrix *self, basis *source, index_map *seen)
{
    for (size_t k = 0; k < source->selected_count; k++) {
        critical_pair pair = source->selected[k];
        if (pair.second == NONE) {
            matrix_row row;
            TRY(write_multiple(self, source->store, pair.first, pair.lcm, false, &row));
            TRY(push_row(self, source->store->space, row));
        } else {
            TRY(add_half(self, source->store, seen, pair.first, pair.lcm));
            TRY(add_half(self, source->store, seen, pair.second, pair.lcm));
        }
    }
    return STATUS_OK;
}

status matrix_from_pairs(matrix *self, basis *source)
{
    index_map seen = {0};
    TRY(matrix_start(self, source->store->space, false));
    status code = add_pairs(self, source, &seen);
    index_map_clear(&seen, source->store->space);
    return code ? code : matrix_finish(self, source);
}

status matrix_from_tails(matrix *self, basis *source, const uint32_t *polynomials, uint32_t count)
{
    shape_store *store = source->store;
    TRY(matrix_start(self, store->space, true));
    for (uint32_t k = 0; k < count; k++) {
        matrix_row row;
        TRY(write_multiple(self, store, polynomials[k], store->shapes[polynomials[k]].terms[0], true, &row));
        TRY(push_row(self, store->space, row));
    }
    return matrix_finish(self, source);
}
