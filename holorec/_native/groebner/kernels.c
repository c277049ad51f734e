#include "kernels.h"

#include <stdlib.h>
#include <string.h>

static void subtract_portable(cell *cells, const sparse_row *row, const cell *multipliers, const cell *squares,
                              bool is_shared)
{
    const uint32_t *coefficients = row->coefficients;
    const cell factors = *multipliers, bounds = *squares;
    for (size_t k = 1, length = row->length; k < length; k++) {
        int64_t *lanes = cells[row->columns[k]].lanes;
        for (int lane = 0; lane < LANES; lane++) {
            uint64_t coefficient = is_shared ? coefficients[k] : coefficients[k * LANES + lane];
            int64_t value = lanes[lane] - (int64_t)(coefficient * (uint32_t)factors.lanes[lane]);
            lanes[lane] = value + (value >> 63 & bounds.lanes[lane]);
        }
    }
}

#ifdef __x86_64__
#include <immintrin.h>

__attribute__((target("avx2"))) static void subtract_avx2(cell *cells, const sparse_row *row, const cell *multipliers,
                                                          const cell *squares, bool is_shared)
{
    const uint32_t *coefficients = row->coefficients, *columns = row->columns;
    const __m256i *factor_halves = (const __m256i *)multipliers, *bound_halves = (const __m256i *)squares;
    const __m256i factors[2] = {factor_halves[0], factor_halves[1]}, bounds[2] = {bound_halves[0], bound_halves[1]};
    for (size_t k = 1, length = row->length; k < length; k++) {
        __m256i *halves = (__m256i *)&cells[columns[k]];
        for (int half = 0; half < 2; half++) {
            __m256i coefficient =
                is_shared ? _mm256_set1_epi32((int)coefficients[k])
                          : _mm256_cvtepu32_epi64(_mm_loadu_si128((const __m128i *)(coefficients + k * LANES) + half));
            __m256i value = _mm256_sub_epi64(halves[half], _mm256_mul_epu32(coefficient, factors[half]));
            __m256i is_negative = _mm256_cmpgt_epi64(_mm256_setzero_si256(), value);
            halves[half] = _mm256_add_epi64(value, _mm256_and_si256(is_negative, bounds[half]));
        }
    }
}

__attribute__((target("avx512f"))) static void subtract_avx512(cell *cells, const sparse_row *row,
                                                               const cell *multipliers, const cell *squares,
                                                               bool is_shared)
{
    const uint32_t *coefficients = row->coefficients, *columns = row->columns;
    const __m512i factors = _mm512_load_si512(multipliers), bounds = _mm512_load_si512(squares);
    for (size_t k = 1, length = row->length; k < length; k++) {
        __m512i *target = (__m512i *)&cells[columns[k]];
        __m512i coefficient =
            is_shared ? _mm512_set1_epi32((int)coefficients[k])
                      : _mm512_cvtepu32_epi64(_mm256_loadu_si256((const __m256i *)(coefficients + k * LANES)));
        __m512i value = _mm512_sub_epi64(*target, _mm512_mul_epu32(coefficient, factors));
        /* Read as unsigned, a negative value is larger than its corrected form. */
        *target = _mm512_min_epu64(value, _mm512_add_epi64(value, bounds));
    }
}
#endif

static pthread_once_t choice_made = PTHREAD_ONCE_INIT;
static row_kernel chosen_kernel = subtract_portable;
static const char *chosen_name = "portable";

static void choose_kernel(void)
{
    const char *portable = getenv("HOLOREC_PORTABLE");
    if (portable && strcmp(portable, "1") == 0)
        return;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f")) {
        chosen_kernel = subtract_avx512;
        chosen_name = "avx512";
    } else if (__builtin_cpu_supports("avx2")) {
        chosen_kernel = subtract_avx2;
        chosen_name = "avx2";
    }
#endif
}

row_kernel kernel_select(void)
{
    pthread_once(&choice_made, choose_kernel);
    return chosen_kernel;
}

const char *kernel_name(void)
{
    kernel_select();
    return chosen_name;
}
