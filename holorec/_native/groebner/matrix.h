/* The matrix of one F4 step, and the symbolic preprocessing that builds it. It holds no coefficients. */
#ifndef HOLOREC_GROEBNER_MATRIX_H
#define HOLOREC_GROEBNER_MATRIX_H

#include "basis.h"

typedef struct {
    uint32_t polynomial; /* the shape whose coefficients the row has; NONE for a reducer that is left out */
    uint32_t length;     /* number of entries */
    size_t start;        /* where their columns start in the matrix's `entries` */
} matrix_row;

/* The columns come in three groups: those with a reducer, the head column, and the free ones. The first and the
 * last are each sorted, largest monomial first. The head column shelters a leading term from reduction. */
typedef struct {
    uint32_t reducer_count; /* also the number of the head column */
    uint32_t column_count;  /* of all three groups */
    uint32_t row_count;     /* length of `rows` */
    bool keeps_heads;       /* the rows are reduced each for itself, with their first entry in the head column */
    matrix_row *reducers;   /* reducer k starts in column k */
    matrix_row *rows;       /* the rows to reduce */
    size_t entry_count;     /* length of `entries` */
    uint32_t *entries;      /* the columns of all rows and reducers */
    monomial *monomials;    /* the monomial of each column */
} matrix;

/* All zero bits are a valid, empty matrix. Building it again reuses its memory. */
void matrix_clear(matrix *self, workspace *space);

/* The matrix that reduces the selected pairs of `source`. */
status matrix_from_pairs(matrix *self, basis *source);

/* The matrix that reduces all terms but the first of each of `polynomials`. */
status matrix_from_tails(matrix *self, basis *source, const uint32_t *polynomials, uint32_t count);

#endif
