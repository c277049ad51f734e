/* A domain holds the coefficients of the polynomials in one arithmetic, and does that arithmetic on rows.
 *
 * Rows are reduced in a block: a dense accumulator with room for `block_rows` rows. Every polynomial is normalized:
 * monic modulo a prime, and without content over the integers. */
#ifndef HOLOREC_GROEBNER_DOMAIN_H
#define HOLOREC_GROEBNER_DOMAIN_H

#include "shapes.h"

typedef struct {
    uint32_t length;    /* number of entries; 0 for a zero row or a missing pivot */
    uint32_t origin;    /* for a result: the row of the matrix that it came from */
    uint32_t *columns;  /* the leading one first */
    void *coefficients; /* in the domain's format */
} sparse_row;

typedef struct {
    void *cells;           /* a cell per column, aligned; all zero between uses */
    void *allocation;      /* what `cells` points into */
    uint32_t capacity;     /* number of cells */
    uint32_t head;         /* the head column of the current matrix */
    uint32_t column_count; /* columns of the current matrix */
    size_t charged;        /* bytes charged for integers in the cells */
} block;

typedef struct domain domain;

/* STATUS_FAILED means that a prime is unlucky. */
typedef struct {
    /* Converts and normalizes `length` integers. */
    status (*load)(domain *self, const fmpz *integers, uint32_t length, void **result);
    /* Follows the recipe of `product`. */
    status (*multiply)(domain *self, const shape *product, const void *parent, void **result);
    /* Frees `length` coefficients. */
    void (*release)(domain *self, void *coefficients, uint32_t length);
    /* Adds `multiplier` times `row` to one row of the block. */
    void (*add_row)(domain *self, block *target, int lane, const sparse_row *row, uint32_t multiplier);
    /* Clears each column from `first` up to `end` by its pivot, and sets used[column] if that was needed and `used`
     * is not NULL. A column before the head column that lacks a pivot must be zero. */
    status (*sweep)(domain *self, block *target, const sparse_row *pivots, uint32_t first, uint32_t end,
                    atomic_uchar *used);
    /* Moves one row of a swept block into `result`, normalized. */
    status (*extract)(domain *self, block *source, int lane, sparse_row *result);
    /* Frees what the cells hold. */
    void (*clear_block)(domain *self, block *target);
    /* The coefficient of a term, divided by the leading one. Not for a domain with several primes. */
    void (*get)(const domain *self, fmpq *result, const void *coefficients, uint32_t term);
} domain_methods;

#define LANES 8

typedef struct {
    uint64_t prime;      /* the modulus */
    uint64_t reciprocal; /* (2^64 - 1) / prime, for a prime below 2^31 */
} modulus;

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
    block *blocks;                 /* one per thread */
    int prime_count;               /* 0 for the integers, 1, or LANES */
    modulus moduli[LANES];         /* the prime of each lane */
    uint32_t factor_count;         /* factors of the store that `factors` covers */
    uint32_t *factors;             /* for word-size primes: `prime_count` residues of each */
};

/* One prime below 2^31 with a row in each lane, or LANES such primes with one row. */
void domain_init_modular(domain *self, const shape_store *store, const uint64_t *primes, int prime_count);

/* FLINT's integers: fraction-free if `prime` is 0, else modulo that prime of any size. */
void domain_init_exact(domain *self, const shape_store *store, uint64_t prime);

/* All zero bits are a valid domain to clear. */
void domain_clear(domain *self);

/* Takes ownership of the coefficients of a polynomial, also on failure. */
status domain_store(domain *self, uint32_t polynomial, void *coefficients);

/* Makes self->coefficients[polynomial] available, by following recipes if it is a product. */
status domain_require(domain *self, uint32_t polynomial);

/* Makes the first `count` blocks ready for a matrix with these columns. */
status domain_prepare_blocks(domain *self, int count, uint32_t head, uint32_t column_count);

void sparse_row_clear(sparse_row *self, domain *owner);

#endif
