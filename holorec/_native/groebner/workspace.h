/* What one call of the engine may spend: memory, threads and time. */
#ifndef HOLOREC_GROEBNER_WORKSPACE_H
#define HOLOREC_GROEBNER_WORKSPACE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "control.h"
#include "flint_api.h"
#include "team.h"

/* Passes a failure on. What was allocated belongs to a struct that its owner clears. */
#define TRY(call)                \
    do {                         \
        status failure = (call); \
        if (failure)             \
            return failure;      \
    } while (0)

/* Points `array` at `count` zeroed entries. */
#define ALLOCATE(space, array, count) \
    (((array) = workspace_allocate(space, count, sizeof *(array))) ? STATUS_OK : STATUS_OUT_OF_MEMORY)

/* Makes room for `count` entries in `array`, which may be NULL. New entries are not initialized. */
#define RESERVE(space, array, count) workspace_reserve(space, &(array), count, sizeof *(array))

#define NONE UINT32_MAX

/* Rough nanoseconds of work below which other threads cost more than they save. */
#define LEAST_SHARED_WORK 4000000

typedef struct {
    control *watch;       /* tells when to stop */
    size_t limit;         /* the most bytes that may be in use */
    atomic_size_t in_use; /* bytes allocated here, plus those charged for FLINT's integers */
    int threads;          /* the most threads that may run */
    team *helpers;        /* NULL until a loop is large enough to share */
} workspace;

void workspace_init(workspace *self, control *watch, size_t limit, int threads);
void workspace_clear(workspace *self);

/* Counts memory that someone else allocates. A refused charge counts for nothing. */
status workspace_charge(workspace *self, size_t bytes);
void workspace_refund(workspace *self, size_t bytes);

void *workspace_allocate(workspace *self, size_t count, size_t size);
status workspace_grow(workspace *self, void *array_address, size_t count, size_t size);
void workspace_free(workspace *self, void *array);

/* Stands before each allocation. */
typedef struct {
    _Alignas(16) size_t bytes; /* the size of the allocation, this header included */
} allocation_header;

static inline status workspace_reserve(workspace *self, void *array_address, size_t count, size_t size)
{
    const allocation_header *array;
    memcpy(&array, array_address, sizeof array);
    bool has_room = array && count <= (array[-1].bytes - sizeof *array) / size;
    return has_room ? STATUS_OK : workspace_grow(self, array_address, count, size);
}

static inline status workspace_poll(workspace *self)
{
    return control_should_stop(self->watch) ? STATUS_STOPPED : STATUS_OK;
}

/* Calls task(context, item, member) for each item below `count`, with member < threads, until one fails. */
typedef status (*workspace_task)(void *context, size_t item, int member);
status workspace_run(workspace *self, workspace_task task, void *context, size_t count, int threads);

/* A hash map from 64-bit keys to indices. All zero bits are a valid, empty map. */
typedef struct {
    struct map_slot {
        uint64_t key;   /* meaningful where `entry` is not 0 */
        uint32_t entry; /* the value plus 1 */
    } *slots;           /* open addressing */
    size_t capacity;    /* number of slots: 0 or a power of two */
    size_t count;       /* slots in use */
} index_map;

uint32_t index_map_get(const index_map *self, uint64_t key); /* NONE if absent */
status index_map_add(index_map *self, workspace *space, uint64_t key, uint32_t value);
void index_map_clear(index_map *self, workspace *space);

/* The size and sign of one of FLINT's integers. */
typedef struct {
    const limb *limbs; /* least significant first; NULL for a small integer */
    size_t size;       /* their number */
    bool is_negative;  /* the sign */
} integer_view;

static inline integer_view integer_view_of(const fmpz *value)
{
    if (fmpz_is_small(*value))
        return (integer_view){NULL, 0, *value < 0};
    const struct {
        int allocated; /* GMP's mpz_t: room for so many limbs */
        int size;      /* their number, negated for a negative value */
        limb *limbs;   /* least significant first */
    } *large = (const void *)((ulong)*value << 2);
    return (integer_view){large->limbs, (size_t)(large->size < 0 ? -large->size : large->size), large->size < 0};
}

/* Frees an array of FLINT's integers, which may be NULL. */
void integers_free(workspace *space, fmpz *integers, size_t count);

static inline uint64_t hash_word(uint64_t word)
{
    double_limb product = (double_limb)(word + 1) * 0x9e3779b97f4a7c15;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

#endif
