/* The kernels for x86 processors with AVX2. */
#include "kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

#define KERNEL static inline __attribute__((target("avx2")))
#define WIDTH 4
typedef uint64_t vector __attribute__((vector_size(32)));

KERNEL vector broadcast(uint32_t number) { return (vector)_mm256_set1_epi32((int)number); }

KERNEL vector widen(const uint32_t *residues)
{
    return (vector)_mm256_cvtepu32_epi64(_mm_loadu_si128((const __m128i *)residues));
}

KERNEL void narrow(uint32_t *residues, vector value)
{
    __m256i gathered = _mm256_permutevar8x32_epi32((__m256i)value, _mm256_setr_epi32(0, 2, 4, 6, 0, 2, 4, 6));
    _mm_storeu_si128((__m128i *)residues, _mm256_castsi256_si128(gathered));
}

KERNEL vector multiply(vector left, vector right) { return (vector)_mm256_mul_epu32((__m256i)left, (__m256i)right); }

KERNEL vector wrap(vector value, vector amount)
{
    return value + ((vector)_mm256_cmpgt_epi64(_mm256_setzero_si256(), (__m256i)value) & amount);
}

KERNEL bool is_zero(vector value) { return _mm256_testz_si256((__m256i)value, (__m256i)value); }

#include "kernel_loops.h"

const kernel_set avx2_kernels = KERNEL_SET("avx2");
#endif
