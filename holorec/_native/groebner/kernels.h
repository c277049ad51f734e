/* The inner loops modulo primes below 2^31, in a portable form and for the vector units of the running processor. */
#ifndef HOLOREC_GROEBNER_KERNELS_H
#define HOLOREC_GROEBNER_KERNELS_H

#include "domain.h"

/* One column of a block. Each lane is congruent to its value, and lies from 0 up to the square of its prime. */
typedef struct {
    _Alignas(64) int64_t lanes[LANES]; /* one per row, or one per prime */
} cell;

/* Subtracts multipliers * row from the cells, lane by lane, skipping the row's first entry. The row has one
 * coefficient per entry if `is_shared`, and else one per lane. `squares` holds the squares of the primes. */
typedef void (*row_kernel)(cell *cells, const sparse_row *row, const cell *multipliers, const cell *squares,
                           bool is_shared);

/* The fastest kernel for this processor, or the portable one if HOLOREC_PORTABLE=1. Chosen once. */
row_kernel kernel_select(void);

/* "avx512", "avx2" or "portable". */
const char *kernel_name(void);

#endif
