#include "domain.h"

#define CACHE_LINE 64

static void release_block(domain *self, block *target)
{
    if (target->cells && self->methods->clear_block)
        self->methods->clear_block(self, target);
    workspace_free(self->space, target->allocation);
    workspace_free(self->space, target->occupied);
    workspace_free(self->space, target->is_touched);
    *target = (block){0};
}

void domain_keep_only(domain *self, const uint32_t *polynomials, size_t count)
{
    size_t next = 0;
    for (uint32_t k = 0; k < self->count; k++) {
        if (next < count && polynomials[next] == k) {
            next++;
        } else if (self->coefficients[k]) {
            self->methods->release(self, self->coefficients[k], self->store->shapes[k].length);
            self->coefficients[k] = NULL;
        }
    }
    for (int k = 0; self->blocks && k < self->threads; k++)
        release_block(self, &self->blocks[k]);
}

void domain_clear(domain *self)
{
    domain_keep_only(self, NULL, 0);
    workspace_free(self->space, self->coefficients);
    workspace_free(self->space, self->blocks);
    workspace_free(self->space, self->factors);
    workspace_free(self->space, self->radix_powers);
    *self = (domain){0};
}

/* Takes ownership of the coefficients, also on failure. */
static status domain_store(domain *self, uint32_t polynomial, void *coefficients)
{
    if (RESERVE(self->space, self->coefficients, (size_t)polynomial + 1)) {
        self->methods->release(self, coefficients, self->store->shapes[polynomial].length);
        return STATUS_OUT_OF_MEMORY;
    }
    while (self->count <= polynomial)
        self->coefficients[self->count++] = NULL;
    self->coefficients[polynomial] = coefficients;
    return STATUS_OK;
}

status domain_load(domain *self, uint32_t polynomial, const fmpz *integers)
{
    void *coefficients;
    TRY(workspace_poll(self->space));
    TRY(self->methods->load(self, integers, self->store->shapes[polynomial].length, &coefficients));
    return domain_store(self, polynomial, coefficients);
}

status domain_adopt(domain *self, uint32_t polynomial, sparse_row *row)
{
    void *coefficients = row->coefficients;
    row->coefficients = NULL;
    return domain_store(self, polynomial, coefficients);
}

static bool domain_has(const domain *self, uint32_t polynomial)
{
    return polynomial < self->count && self->coefficients[polynomial];
}

status domain_require(domain *self, uint32_t polynomial)
{
    const shape *shapes = self->store->shapes;
    /* A loop and not recursion, since a chain of products can be as long as an exponent is large. */
    while (!domain_has(self, polynomial)) {
        uint32_t next = polynomial;
        while (shapes[next].parent != NONE && !domain_has(self, shapes[next].parent))
            next = shapes[next].parent;
        if (shapes[next].parent == NONE) {
            TRY(domain_load(self, next, self->origin->coefficients[next]));
            continue;
        }
        void *coefficients;
        TRY(workspace_poll(self->space));
        TRY(self->methods->multiply(self, &shapes[next], self->coefficients[shapes[next].parent], &coefficients));
        TRY(domain_store(self, next, coefficients));
    }
    return STATUS_OK;
}

status domain_prepare_blocks(domain *self, int count, uint32_t head, uint32_t column_count)
{
    if (!self->blocks)
        TRY(ALLOCATE(self->space, self->blocks, self->threads));
    for (block *target = self->blocks; target < self->blocks + count; target++) {
        if (target->capacity < column_count) {
            release_block(self, target);
            uint32_t capacity = column_count + column_count / 2;
            if (!(target->allocation = workspace_allocate(self->space, (size_t)capacity + CACHE_LINE, self->cell_size)))
                return STATUS_OUT_OF_MEMORY;
            TRY(RESERVE(self->space, target->occupied, capacity));
            TRY(ALLOCATE(self->space, target->is_touched, capacity / STRETCH_COLUMNS + 1));
            target->cells = (char *)target->allocation + -(uintptr_t)target->allocation % CACHE_LINE;
            target->capacity = capacity;
        }
        target->head = head;
        target->column_count = column_count;
    }
    return STATUS_OK;
}

void sparse_row_clear(sparse_row *self, domain *owner)
{
    if (self->coefficients)
        owner->methods->release(owner, self->coefficients, self->length);
    workspace_free(owner->space, self->columns);
    *self = (sparse_row){0};
}
