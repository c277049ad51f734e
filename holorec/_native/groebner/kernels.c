/* The portable kernels, and the choice among all of them. */
#include <stdbool.h>
#include <stdint.h>

#include "processor.h"

#define KERNEL static inline
#define WIDTH 1
typedef uint64_t vector;

KERNEL vector broadcast(uint32_t number) { return number; }
KERNEL vector widen(const uint32_t *residues) { return *residues; }
KERNEL void narrow(uint32_t *residues, vector value) { *residues = (uint32_t)value; }
KERNEL vector multiply(vector left, vector right) { return (vector)(uint32_t)left * (uint32_t)right; }
KERNEL vector wrap(vector value, vector amount) { return value + (-(value >> 63) & amount); }
KERNEL bool is_zero(vector value) { return !value; }

#include "kernel_loops.h"

const kernel_set portable_kernels = KERNEL_SET("portable");

const kernel_set *kernels_select(void)
{
#ifdef __x86_64__
    if (processor_vectors() != VECTORS_NONE)
        return processor_vectors() == VECTORS_AVX512 ? &avx512_kernels : &avx2_kernels;
#endif
    return &portable_kernels;
}
