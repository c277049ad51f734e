/* Memory for large tables. */
#ifndef HOLOREC_BLOCKS_H
#define HOLOREC_BLOCKS_H

#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

#define HUGE_PAGE ((uintptr_t)1 << 21)

/* As calloc, for a block that will be filled. Huge pages spare it most of its page faults. */
static inline void *block_of_zeros(size_t count, size_t size)
{
    void *block = calloc(count, size);
#ifdef MADV_HUGEPAGE
    uintptr_t start = ((uintptr_t)block + HUGE_PAGE - 1) & -HUGE_PAGE;
    uintptr_t end = ((uintptr_t)block + count * size) & -HUGE_PAGE;
    if (block && start < end)
        madvise((void *)start, end - start, MADV_HUGEPAGE);
#endif
    return block;
}

#endif
