#include "eliminate.h"

#include <string.h>

#define BLOCKS_PER_THREAD 4

typedef struct {
    const matrix *source; /* the shape of the problem */
    domain *field;        /* its coefficients */
    sweep_log log;        /* marks the pivots that are needed */
    int threads;          /* how many share the work */
    sparse_row *pivots;   /* per column; borrowed before the head column, and owned after it */
    sparse_row *inputs;   /* the borrowed rows of the current round */
    sparse_row *outputs;  /* what they reduce to; owned until someone takes them */
    uint32_t round_size;  /* room in both */
    sparse_row pending;   /* a row on its way to become a pivot */
    uint32_t count;       /* rows in the current round */
    uint32_t first;       /* the first column that the round must sweep */
} elimination;

void row_list_clear(row_list *self, domain *owner)
{
    for (uint32_t k = 0; k < self->count; k++)
        sparse_row_clear(&self->rows[k], owner);
    workspace_free(owner->space, self->rows);
    *self = (row_list){0};
}

status matrix_borrow_row(const matrix *source, domain *field, const matrix_row *row, sparse_row *result)
{
    TRY(domain_require(field, row->polynomial));
    *result = (sparse_row){row->length, NONE, source->entries + row->start, field->coefficients[row->polynomial]};
    return STATUS_OK;
}

/* Reduces one block of the round's inputs by all pivots known so far. */
static status reduce_block(void *context, size_t item, int member)
{
    elimination *self = context;
    domain *field = self->field;
    block *target = &field->blocks[member];
    uint32_t start = (uint32_t)item * field->block_rows, head = self->source->reducer_count;
    int count = self->count - start < (uint32_t)field->block_rows ? (int)(self->count - start) : field->block_rows;
    TRY(workspace_poll(field->space));
    for (int lane = 0; lane < count; lane++) {
        sparse_row row = self->inputs[start + lane];
        if (self->first > head) { /* in back substitution, a pivot must not clear its own leading term */
            field->methods->put_row(field, target, lane, &(sparse_row){1, NONE, &head, row.coefficients});
            row =
                (sparse_row){row.length - 1, NONE, row.columns + 1, (char *)row.coefficients + field->coefficient_size};
        }
        field->methods->put_row(field, target, lane, &row);
    }
    TRY(field->methods->sweep(field, target, self->pivots, self->first, target->column_count, &self->log));
    for (int lane = 0; lane < count; lane++) {
        TRY(field->methods->extract(field, target, lane, &self->outputs[start + lane]));
        self->outputs[start + lane].origin = self->inputs[start + lane].origin;
    }
    return STATUS_OK;
}

static status reduce_round(elimination *self)
{
    size_t blocks = (self->count + self->field->block_rows - 1) / self->field->block_rows;
    return workspace_run(self->field->space, reduce_block, self, blocks, self->threads);
}

/* Turns `rows`, in their order, into new pivots or zero. None has an entry before the column `first`. */
static status insert_rows(elimination *self, const sparse_row *rows, uint32_t first)
{
    domain *field = self->field;
    block *target = &field->blocks[0];
    for (uint32_t next = 0; next < self->count;) {
        uint32_t origins[LANES];
        int count = 0;
        TRY(workspace_poll(field->space));
        for (; next < self->count && count < field->block_rows; next++)
            if (rows[next].length) {
                origins[count] = rows[next].origin;
                field->methods->put_row(field, target, count++, &rows[next]);
            }
        if (count)
            TRY(field->methods->sweep(field, target, self->pivots, first, target->column_count, &self->log));
        for (int lane = 0; lane < count; lane++) {
            TRY(field->methods->extract(field, target, lane, &self->pending));
            if (!self->pending.length)
                continue;
            uint32_t column = self->pending.columns[0];
            self->pending.origin = origins[lane];
            self->pivots[column] = self->pending;
            self->pending = (sparse_row){0};
            if (lane + 1 < count)
                TRY(field->methods->sweep(field, target, self->pivots, column, column + 1, &self->log));
        }
    }
    return STATUS_OK;
}

/* Threads share the bulk of the work: the reduction by the pivots that were known before the round. */
static status insert_round(elimination *self)
{
    if (self->threads == 1)
        return insert_rows(self, self->inputs, 0);
    TRY(reduce_round(self));
    TRY(insert_rows(self, self->outputs, self->source->reducer_count));
    for (uint32_t k = 0; k < self->count; k++)
        sparse_row_clear(&self->outputs[k], self->field);
    return STATUS_OK;
}

static bool needs_back_substitution(const elimination *self, const sparse_row *row)
{
    for (uint32_t k = 1; k < row->length; k++)
        if (self->pivots[row->columns[k]].length)
            return true;
    return false;
}

/* Reduces the new pivots by each other, smallest first, so that later rounds use reduced ones. */
static status substitute_back(elimination *self)
{
    uint32_t head = self->source->reducer_count;
    for (uint32_t column = self->source->column_count - 1; column > head;) {
        for (self->count = 0; column > head && self->count < self->round_size; column--)
            if (needs_back_substitution(self, &self->pivots[column]))
                self->inputs[self->count++] = self->pivots[column];
        self->first = column + 1;
        TRY(reduce_round(self));
        for (uint32_t k = 0; k < self->count; k++) {
            uint32_t lead = self->outputs[k].columns[0] = self->inputs[k].columns[0];
            sparse_row_clear(&self->pivots[lead], self->field);
            self->pivots[lead] = self->outputs[k];
            self->outputs[k] = (sparse_row){0};
        }
    }
    return STATUS_OK;
}

static status elimination_start(elimination *self)
{
    const matrix *source = self->source;
    domain *field = self->field;
    size_t blocks = (source->row_count + field->block_rows - 1) / field->block_rows;
    self->threads = blocks < (size_t)field->threads ? (int)blocks : field->threads;
    if (!blocks || (double)source->entry_count * field->operation_cost * (double)blocks < LEAST_SHARED_WORK)
        self->threads = 1;
    self->round_size = field->block_rows * (self->threads == 1 ? 1 : self->threads * BLOCKS_PER_THREAD);
    TRY(domain_prepare_blocks(field, self->threads, source->reducer_count, source->column_count));
    TRY(ALLOCATE(field->space, self->pivots, source->column_count));
    TRY(ALLOCATE(field->space, self->inputs, self->round_size));
    TRY(ALLOCATE(field->space, self->outputs, self->round_size));
    for (uint32_t column = 0; column < source->reducer_count; column++)
        TRY(matrix_borrow_row(source, field, &source->reducers[column], &self->pivots[column]));
    return STATUS_OK;
}

static void elimination_clear(elimination *self)
{
    for (uint32_t column = self->source->reducer_count; self->pivots && column < self->source->column_count; column++)
        if (self->pivots[column].length)
            sparse_row_clear(&self->pivots[column], self->field);
    for (uint32_t k = 0; self->outputs && k < self->round_size; k++)
        sparse_row_clear(&self->outputs[k], self->field);
    sparse_row_clear(&self->pending, self->field);
    workspace_free(self->field->space, self->pivots);
    workspace_free(self->field->space, self->inputs);
    workspace_free(self->field->space, self->outputs);
}

static void move_row(row_list *result, sparse_row *row)
{
    result->rows[result->count++] = *row;
    *row = (sparse_row){0};
}

static status elimination_run(elimination *self, row_list *result)
{
    const matrix *source = self->source;
    TRY(elimination_start(self));
    TRY(ALLOCATE(self->field->space, result->rows, source->row_count));
    for (uint32_t next = 0; next < source->row_count;) {
        for (self->count = 0; next < source->row_count && self->count < self->round_size; next++) {
            TRY(matrix_borrow_row(source, self->field, &source->rows[next], &self->inputs[self->count]));
            self->inputs[self->count++].origin = next;
        }
        TRY(source->keeps_heads ? reduce_round(self) : insert_round(self));
        for (uint32_t k = 0; source->keeps_heads && k < self->count; k++)
            move_row(result, &self->outputs[k]);
    }
    TRY(substitute_back(self));
    for (uint32_t column = source->reducer_count; column < source->column_count; column++)
        if (self->pivots[column].length)
            move_row(result, &self->pivots[column]);
    return STATUS_OK;
}

status matrix_eliminate(const matrix *source, domain *field, atomic_uchar *used, row_list *result)
{
    elimination self = {.source = source, .field = field, .log.used = used};
    status code = elimination_run(&self, result);
    elimination_clear(&self);
    return code;
}
