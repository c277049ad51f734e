/* A domain holds the coefficients of the polynomials in one arithmetic, and does that arithmetic on rows.
 *
 * Rows are reduced in a block: a dense accumulator with room for `block_rows` rows. Every polynomial is normalized:
 * monic modulo a prime, and without content over the integers. */
#ifndef HOLOREC_GROEBNER_DOMAIN_H
#define HOLOREC_GROEBNER_DOMAIN_H

#include "kernels.h"

#define STRETCH_COLUMNS 64

typedef struct {
    void *cells;             /* a cell per column, aligned; all zero between uses */
    void *allocation;        /* what `cells` points into */
    uint32_t capacity;       /* number of cells */
    uint32_t head;           /* the head column of the current matrix */
    uint32_t column_count;   /* columns of the current matrix */
    size_t charged;          /* for FLINT's integers: bytes charged for those in the cells */
    bool is_tidy;            /* for word-size primes: the cells are reduced, and the next three fields are valid */
    uint32_t occupied_count; /* length of `occupied` */
    uint32_t *occupied;      /* the columns that may not be zero */
    cell nonzero_counts;     /* the entries of each lane that has not been extracted */
    bool *is_touched;        /* for word-size primes: per stretch of columns, false only if its cells are all zero */
} block;

/* Where a sweep notes what it did. Either pointer may be NULL. */
typedef struct {
    atomic_uchar *used;    /* per column: set if its pivot was needed */
    uint32_t *multipliers; /* for word-size primes: per column, what its pivot was multiplied by in each lane */
    size_t stride;         /* the distance from one column's multipliers to the next one's */
} sweep_log;

typedef struct domain domain;

/* STATUS_FAILED means that a prime is unlucky. */
typedef struct {
    /* Converts and normalizes `length` integers. */
    status (*load)(domain *self, const fmpz *integers, uint32_t length, void **result);
    /* Follows the recipe of `product`. */
    status (*multiply)(domain *self, const shape *product, const void *parent, void **result);
    /* Frees `length` coefficients. */
    void (*release)(domain *self, void *coefficients, uint32_t length);
    /* Copies the entries of `row` into one row of the block. */
    void (*put_row)(domain *self, block *target, int lane, const sparse_row *row);
    /* Clears each column from `first` up to `end` that has a pivot. */
    status (*sweep)(domain *self, block *target, const sparse_row *pivots, uint32_t first, uint32_t end,
                    const sweep_log *log);
    /* Moves one row of a swept block into `result`, normalized. */
    status (*extract)(domain *self, block *source, int lane, sparse_row *result);
    /* Frees what the cells hold. NULL if they hold nothing. */
    void (*clear_block)(domain *self, block *target);
    /* The coefficients from `first` up to `end`, divided by the leading one. Not for a domain with several primes. */
    status (*get)(const domain *self, fmpq *result, const void *coefficients, uint32_t first, uint32_t end);
} domain_methods;

typedef struct {
    uint64_t prime;      /* the modulus */
    uint64_t reciprocal; /* (2^64 - 1) / prime, for a prime below 2^31 */
} modulus;

/* Barrett's reduction of a value below 2^63. */
static inline uint32_t modulus_reduce(modulus self, uint64_t value)
{
    uint64_t rest = value - (uint64_t)((double_limb)value * self.reciprocal >> 64) * self.prime;
    return (uint32_t)(rest >= self.prime ? rest - self.prime : rest);
}

struct domain {
    const domain_methods *methods; /* its arithmetic */
    const shape_store *store;      /* the shapes of its polynomials */
    workspace *space;              /* owns the arrays */
    int threads;                   /* the most threads that an elimination may use */
    int block_rows;                /* rows in a block */
    size_t cell_size;              /* bytes per column of a block */
    size_t coefficient_size;       /* bytes per coefficient */
    int operation_cost;            /* rough nanoseconds per entry of a pivot, to decide on threads */
    uint32_t count;                /* length of `coefficients` */
    void **coefficients;           /* per polynomial; NULL until it is needed */
    const domain *origin;          /* an exact domain that has the polynomials which this one lacks, or NULL */
    block *blocks;                 /* one per thread */
    int prime_count;               /* 0 for the integers, 1, or LANES */
    modulus moduli[LANES];         /* the prime of each lane */
    const kernel_set *kernels;     /* for word-size primes, like the rest: the inner loops */
    lane_moduli lanes;             /* the primes again, as the kernels need them */
    size_t radix_power_count;      /* length of `radix_powers` */
    uint32_t *radix_powers;        /* the first powers of 2^32, with a residue per lane */
    uint32_t factor_count;         /* factors of the store that `factors` covers */
    uint32_t *factors;             /* `prime_count` residues of each */
};

/* One prime below 2^31 with a row in each lane, or LANES such primes with one row. */
void domain_init_modular(domain *self, const shape_store *store, const uint64_t *primes, int prime_count);

/* FLINT's integers: fraction-free if `prime` is 0, else modulo that prime of any size. */
void domain_init_exact(domain *self, const shape_store *store, uint64_t prime);

/* All zero bits are a valid domain to clear. */
void domain_clear(domain *self);

/* Gives a polynomial the image of integer coefficients. */
status domain_load(domain *self, uint32_t polynomial, const fmpz *integers);

/* Moves the coefficients of `row` to a polynomial of the same length. */
status domain_adopt(domain *self, uint32_t polynomial, sparse_row *row);

/* Frees all but the coefficients of `polynomials`, which are in ascending order. */
void domain_keep_only(domain *self, const uint32_t *polynomials, size_t count);

/* Makes self->coefficients[polynomial] available, from its recipe or from the origin. */
status domain_require(domain *self, uint32_t polynomial);

/* Makes the first `count` blocks ready for a matrix with these columns. */
status domain_prepare_blocks(domain *self, int count, uint32_t head, uint32_t column_count);

void sparse_row_clear(sparse_row *self, domain *owner);

#endif
