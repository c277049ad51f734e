/* The inner loops modulo primes below 2^31, on LANES numbers at once. kernel_loops.h has their one source. */
#ifndef HOLOREC_GROEBNER_KERNELS_H
#define HOLOREC_GROEBNER_KERNELS_H

#include "shapes.h"

#define LANES 8
#define LARGEST_LANE_PRIME INT32_MAX

/* As a column of a block, each lane is congruent to its value and less than the square of its prime. */
typedef struct {
    uint64_t lanes[LANES]; /* one per row, or one per prime */
} cell;

typedef struct {
    cell primes;   /* p, of s bits */
    cell squares;  /* p^2 */
    cell shifts;   /* s - 1 */
    cell inverses; /* 2^(2s) / p */
} lane_moduli;

typedef struct {
    uint32_t length;    /* number of entries; 0 for a zero row or a missing pivot */
    uint32_t origin;    /* for a result: the row of the matrix that it came from */
    uint32_t *columns;  /* the leading one first */
    void *coefficients; /* in the domain's format */
} sparse_row;

/* Arrays of residues have LANES of them for each entry, unless said otherwise. */
typedef struct {
    const char *name; /* "avx512", "avx2" or "portable" */
    /* Subtracts the multiple of a monic pivot that clears its leading column, and returns whether that was not zero.
     * With `is_shared`, the pivot has one residue per entry, which serves all lanes. */
    bool (*clear_column)(cell *cells, const sparse_row *pivot, bool is_shared, uint32_t *multipliers,
                         const lane_moduli *moduli);
    /* Reduces the cells from `first` up to `end` and lists those that are not zero. Returns their number, and
     * adds that of each lane to `nonzero_counts`. */
    uint32_t (*tidy)(cell *cells, uint32_t first, uint32_t end, uint32_t *columns, cell *nonzero_counts,
                     const lane_moduli *moduli);
    /* Multiplies `count` entries by one. */
    void (*scale)(uint32_t *residues, size_t count, const uint32_t *factor, const lane_moduli *moduli);
    /* Adds the contributions of a recipe. */
    void (*follow_recipe)(uint32_t *residues, const uint32_t *parent, const shape *product, const uint32_t *factors,
                          const lane_moduli *moduli);
    /* The sum of weights[k] times the k-th half limb is sums[0] + 2^32 sums[1]. */
    void (*weigh_limbs)(cell sums[2], const limb *limbs, size_t count, const uint32_t *weights);
} kernel_set;

extern const kernel_set portable_kernels, avx2_kernels, avx512_kernels;

/* The fastest set that processor_vectors allows. */
const kernel_set *kernels_select(void);

#endif
