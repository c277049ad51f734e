/* The kernels for x86 processors with AVX-512, where a cell is one register. */
#include "kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

#define KERNEL static inline __attribute__((target("avx512f")))
#define WIDTH 8
typedef uint64_t vector __attribute__((vector_size(64)));

KERNEL vector broadcast(uint32_t number) { return (vector)_mm512_set1_epi32((int)number); }

KERNEL vector widen(const uint32_t *residues)
{
    return (vector)_mm512_cvtepu32_epi64(_mm256_loadu_si256((const __m256i *)residues));
}

KERNEL void narrow(uint32_t *residues, vector value)
{
    _mm256_storeu_si256((__m256i *)residues, _mm512_cvtepi64_epi32((__m512i)value));
}

KERNEL vector multiply(vector left, vector right) { return (vector)_mm512_mul_epu32((__m512i)left, (__m512i)right); }

/* Read as unsigned, a negative value is larger than its corrected form. */
KERNEL vector wrap(vector value, vector amount)
{
    return (vector)_mm512_min_epu64((__m512i)value, (__m512i)(value + amount));
}

KERNEL bool is_zero(vector value) { return !_mm512_test_epi64_mask((__m512i)value, (__m512i)value); }

#include "kernel_loops.h"

const kernel_set avx512_kernels = KERNEL_SET("avx512");
#endif
