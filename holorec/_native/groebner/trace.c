#include "trace.h"

#include <string.h>

void trace_clear(trace *self, workspace *space)
{
    for (uint32_t k = 0; k < self->count; k++)
        matrix_clear(&self->steps[k].source, space);
    workspace_free(space, self->steps);
    *self = (trace){0};
}

/* Says which part of a matrix to copy. */
typedef struct {
    const matrix *source;     /* the whole */
    const atomic_uchar *used; /* the reducers to keep */
    bool *keeps_row;          /* the rows to keep; NULL for all */
    const sparse_row *extras; /* further reducers, reduced and with leading terms in free columns */
    polynomial_range added;   /* their polynomials */
} excerpt;

static matrix_row append_row(matrix *target, uint32_t polynomial, uint32_t length, const uint32_t *columns)
{
    matrix_row row = {polynomial, length, target->entry_count};
    memcpy(target->entries + row.start, columns, length * sizeof *columns);
    target->entry_count += length;
    return row;
}

static matrix_row copy_row(matrix *target, const matrix *source, matrix_row row)
{
    return append_row(target, row.polynomial, row.length, source->entries + row.start);
}

static status allocate_excerpt(matrix *target, workspace *space, const excerpt *part)
{
    const matrix *source = part->source;
    size_t entries = 0;
    for (uint32_t k = 0; k < source->reducer_count; k++)
        entries += part->used[k] ? source->reducers[k].length : 0;
    for (uint32_t k = 0; k < source->row_count; k++)
        entries += !part->keeps_row || part->keeps_row[k] ? source->rows[k].length : 0;
    for (uint32_t k = 0; k < part->added.count; k++)
        entries += part->extras[k].length;
    TRY(RESERVE(space, target->entries, entries));
    TRY(RESERVE(space, target->reducers, (size_t)source->reducer_count + part->added.count));
    TRY(RESERVE(space, target->rows, source->row_count));
    return RESERVE(space, target->monomials, source->column_count);
}

/* The column of a reducer that is left out becomes a free one: its entries cancel, or the replay fails.
 * `renumbered` has a zero for each column of the source. */
static void fill_excerpt(matrix *target, const excerpt *part, uint32_t *renumbered)
{
    const matrix *source = part->source;
    for (uint32_t k = 0; k < source->reducer_count; k++)
        if (part->used[k])
            target->reducers[target->reducer_count++] = copy_row(target, source, source->reducers[k]);
    for (uint32_t k = 0; k < part->added.count; k++)
        target->reducers[target->reducer_count++] =
            append_row(target, part->added.first + k, part->extras[k].length, part->extras[k].columns);
    for (uint32_t k = 0; k < source->row_count; k++)
        if (!part->keeps_row || part->keeps_row[k])
            target->rows[target->row_count++] = copy_row(target, source, source->rows[k]);

    /* Here a number counts from 1, and NONE marks a free column that occurs. */
    for (size_t k = 0; k < target->entry_count; k++)
        renumbered[target->entries[k]] = NONE;
    for (uint32_t k = 0; k < target->reducer_count; k++)
        renumbered[target->entries[target->reducers[k].start]] = ++target->column_count;
    renumbered[source->reducer_count] = ++target->column_count;
    for (uint32_t column = 0; column < source->column_count; column++) {
        if (renumbered[column] == NONE)
            renumbered[column] = ++target->column_count;
        if (renumbered[column])
            target->monomials[renumbered[column] - 1] = source->monomials[column];
    }
    for (size_t k = 0, count = target->entry_count; k < count; k++)
        target->entries[k] = renumbered[target->entries[k]] - 1;
}

/* `target` is empty, and the caller's to clear in any case. */
static status copy_excerpt(matrix *target, workspace *space, const excerpt *part)
{
    uint32_t *renumbered;
    TRY(allocate_excerpt(target, space, part));
    TRY(ALLOCATE(space, renumbered, part->source->column_count));
    fill_excerpt(target, part, renumbered);
    workspace_free(space, renumbered);
    return STATUS_OK;
}

static status trace_add(trace *self, workspace *space, const excerpt *part, polynomial_range found)
{
    TRY(RESERVE(space, self->steps, (size_t)self->count + 1));
    trace_step *step = &self->steps[self->count++];
    *step = (trace_step){.found = found};
    TRY(copy_excerpt(&step->source, space, part));
    self->work += (double)step->source.entry_count * step->source.row_count;
    return STATUS_OK;
}

status trace_add_useful_rows(trace *self, workspace *space, const step_report *report)
{
    excerpt part = {.source = report->source, .used = report->used};
    if (!report->found.count)
        return STATUS_OK;
    TRY(ALLOCATE(space, part.keeps_row, report->source->row_count));
    for (uint32_t k = 0; k < report->found.count; k++)
        part.keeps_row[report->results[k].origin] = true;
    status code = trace_add(self, space, &part, report->found);
    workspace_free(space, part.keeps_row);
    return code;
}

status trace_add_check(trace *self, workspace *space, const step_report *report)
{
    excerpt part = {.source = report->source, .used = report->used, .extras = report->results, .added = report->found};
    return trace_add(self, space, &part, (polynomial_range){0});
}

static bool has_shape(const matrix *source, const sparse_row *row, const shape *expected)
{
    if (row->length != expected->length)
        return false;
    for (uint32_t k = 0; k < row->length; k++)
        if (source->monomials[row->columns[k]] != expected->terms[k])
            return false;
    return true;
}

static status adopt_results(const matrix *source, polynomial_range found, domain *field, row_list *results)
{
    if (results->count != found.count)
        return STATUS_FAILED;
    for (uint32_t k = 0; k < found.count; k++) {
        if (!has_shape(source, &results->rows[k], &field->store->shapes[found.first + k]))
            return STATUS_FAILED;
        TRY(domain_adopt(field, found.first + k, &results->rows[k]));
    }
    return STATUS_OK;
}

status step_repeat(const matrix *source, polynomial_range found, domain *field, atomic_uchar *used)
{
    row_list results = {0};
    status code = matrix_eliminate(source, field, used, &results);
    if (!code)
        code = adopt_results(source, found, field, &results);
    row_list_clear(&results, field);
    return code;
}

static status repeat_and_prune(trace_step *step, domain *field)
{
    atomic_uchar *used;
    matrix pruned = {0};
    TRY(ALLOCATE(field->space, used, step->source.column_count));
    status code = step_repeat(&step->source, step->found, field, used);
    if (!code)
        code = copy_excerpt(&pruned, field->space, &(excerpt){.source = &step->source, .used = used});
    matrix_clear(code ? &pruned : &step->source, field->space);
    if (!code)
        step->source = pruned;
    workspace_free(field->space, used);
    return code;
}

status trace_replay(trace *self, domain *field, bool prunes)
{
    for (uint32_t k = 0; k < self->count; k++) {
        trace_step *step = &self->steps[k];
        TRY(prunes ? repeat_and_prune(step, field) : step_repeat(&step->source, step->found, field, NULL));
    }
    return STATUS_OK;
}
