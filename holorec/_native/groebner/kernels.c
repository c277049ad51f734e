/* The portable kernels, and the choice among all of them. */
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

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

static pthread_once_t choice_made = PTHREAD_ONCE_INIT;
static const kernel_set *chosen = &portable_kernels;

static void choose_kernels(void)
{
    const char *portable = getenv("HOLOREC_PORTABLE");
    if (portable && strcmp(portable, "1") == 0)
        return;
#ifdef __x86_64__
    const char *narrower = getenv("HOLOREC_NO_AVX512");
    if (__builtin_cpu_supports("avx512f") && !(narrower && strcmp(narrower, "1") == 0))
        chosen = &avx512_kernels;
    else if (__builtin_cpu_supports("avx2"))
        chosen = &avx2_kernels;
#endif
}

const kernel_set *kernels_select(void)
{
    pthread_once(&choice_made, choose_kernels);
    return chosen;
}
