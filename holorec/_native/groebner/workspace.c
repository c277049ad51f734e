#include "workspace.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

void workspace_init(workspace *self, control *watch, size_t limit, int threads)
{
    self->watch = watch;
    self->limit = limit;
    atomic_init(&self->in_use, 0);
    self->threads = threads;
    self->helpers = NULL;
}

void workspace_clear(workspace *self)
{
    assert(atomic_load(&self->in_use) == 0); /* a debug build checks that nothing leaks */
    team_free(self->helpers);
}

status workspace_charge(workspace *self, size_t bytes)
{
    if (bytes > self->limit)
        return STATUS_OUT_OF_MEMORY;
    if (atomic_fetch_add(&self->in_use, bytes) <= self->limit - bytes)
        return STATUS_OK;
    workspace_refund(self, bytes);
    return STATUS_OUT_OF_MEMORY;
}

void workspace_refund(workspace *self, size_t bytes) { atomic_fetch_sub(&self->in_use, bytes); }

void *workspace_allocate(workspace *self, size_t count, size_t size)
{
    size_t bytes = sizeof(allocation_header) + count * size;
    if (count > SIZE_MAX / 4 / size || workspace_charge(self, bytes))
        return NULL;
    allocation_header *block = calloc(1, bytes);
    if (!block) {
        workspace_refund(self, bytes);
        return NULL;
    }
    block->bytes = bytes;
    return block + 1;
}

status workspace_grow(workspace *self, void *array_address, size_t count, size_t size)
{
    void *array;
    size_t bytes;
    memcpy(&array, array_address, sizeof array);
    allocation_header *block = array ? (allocation_header *)array - 1 : NULL;
    size_t before = block ? block->bytes : 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 4)
        return STATUS_OUT_OF_MEMORY;
    bytes += sizeof(allocation_header);
    if (bytes < before + before / 2)
        bytes = before + before / 2;
    TRY(workspace_charge(self, bytes - before));
    if (!(block = realloc(block, bytes))) {
        workspace_refund(self, bytes - before);
        return STATUS_OUT_OF_MEMORY;
    }
    block->bytes = bytes;
    array = block + 1;
    memcpy(array_address, &array, sizeof array);
    return STATUS_OK;
}

void workspace_free(workspace *self, void *array)
{
    if (!array)
        return;
    allocation_header *block = (allocation_header *)array - 1;
    workspace_refund(self, block->bytes);
    free(block);
}

typedef struct {
    workspace *space;       /* whose team runs the loop */
    workspace_task task;    /* the body */
    void *context;          /* its argument */
    size_t count;           /* number of items */
    atomic_size_t next;     /* the first item that nobody has taken */
    atomic_size_t finished; /* items done or skipped */
    atomic_int failure;     /* a status: the first that was not STATUS_OK */
} shared_loop;

static void take_share(void *context, long share, int member)
{
    shared_loop *loop = context;
    for (size_t item; (item = atomic_fetch_add(&loop->next, 1)) < loop->count;) {
        int none = STATUS_OK;
        if (!atomic_load(&loop->failure))
            atomic_compare_exchange_strong(&loop->failure, &none, loop->task(loop->context, item, (int)share));
        atomic_fetch_add(&loop->finished, 1);
    }
    /* Only the calling thread hears of Ctrl-C, so it must not sleep through another's long item. */
    while (member == 0 && atomic_load(&loop->finished) < loop->count) {
        workspace_poll(loop->space);
        nanosleep(&(struct timespec){.tv_nsec = 50000}, NULL);
    }
}

status workspace_run(workspace *self, workspace_task task, void *context, size_t count, int threads)
{
    if (threads <= 1 || count <= 1) {
        for (size_t item = 0; item < count; item++)
            TRY(task(context, item, 0));
        return STATUS_OK;
    }
    if (!self->helpers && !(self->helpers = team_new(self->threads)))
        return STATUS_OUT_OF_MEMORY;
    shared_loop loop = {.space = self, .task = task, .context = context, .count = count};
    team_run(self->helpers, take_share, &loop, threads);
    return (status)atomic_load(&loop.failure);
}

static struct map_slot *index_map_find(const index_map *self, uint64_t key)
{
    size_t position = hash_word(key) & (self->capacity - 1);
    while (self->slots[position].entry && self->slots[position].key != key)
        position = (position + 1) & (self->capacity - 1);
    return &self->slots[position];
}

uint32_t index_map_get(const index_map *self, uint64_t key)
{
    return self->count ? index_map_find(self, key)->entry - 1 : NONE;
}

status index_map_add(index_map *self, workspace *space, uint64_t key, uint32_t value)
{
    if (2 * self->count >= self->capacity) {
        index_map larger = {.capacity = self->capacity ? 2 * self->capacity : 64, .count = self->count};
        TRY(ALLOCATE(space, larger.slots, larger.capacity));
        for (size_t k = 0; k < self->capacity; k++)
            if (self->slots[k].entry)
                *index_map_find(&larger, self->slots[k].key) = self->slots[k];
        workspace_free(space, self->slots);
        *self = larger;
    }
    *index_map_find(self, key) = (struct map_slot){key, value + 1};
    self->count++;
    return STATUS_OK;
}

void index_map_clear(index_map *self, workspace *space)
{
    workspace_free(space, self->slots);
    *self = (index_map){0};
}

void integers_free(workspace *space, fmpz *integers, size_t count)
{
    for (size_t k = 0; integers && k < count; k++)
        if (!fmpz_is_small(integers[k]))
            fmpz_clear(&integers[k]);
    workspace_free(space, integers);
}
