/* The matrix of one F4 step, and the symbolic preprocessing that builds it. It holds no coefficients. */
#ifndef HOLOREC_GROEBNER_MATRIX_H
#define HOLOREC_GROEBNER_MATRIX_H

#include "basis.h"

typedef struct {
    uint32_t polynomial; /* the shape whose coefficients the row has */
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
    monomial *monomials;    /* per column: its monomial in the store if a result has needed that, else NONE */
} matrix;

/* All zero bits are a valid, empty matrix. */
void matrix_clear(matrix *self, workspace *space);

/* Builds one matrix after another in the same memory. All zero bits are a valid builder to clear. */
typedef struct {
    basis *source;          /* has the pairs and the reducers */
    workspace *space;       /* owns the arrays */
    matrix built;           /* the latest matrix */
    monomial_table columns; /* its monomials */
    index_map halves;       /* the (polynomial, lcm) that it has */
    uint32_t found_count;   /* length of `found` */
    matrix_row *found;      /* per monomial: its reducer, whose polynomial is NONE if there is none */
    monomial *sorted;       /* per column: its monomial */
    uint32_t *renumbered;   /* per monomial: its column */
} matrix_builder;

status matrix_builder_init(matrix_builder *self, basis *source);
void matrix_builder_clear(matrix_builder *self);

/* The matrix that reduces the selected pairs. */
status matrix_build_pairs(matrix_builder *self);

/* The matrix whose echelon form is the reduced form of the basis, which must be minimal. */
status matrix_build_basis(matrix_builder *self);

/* The matrix that reduces all terms but the first of each of `polynomials`. */
status matrix_build_tails(matrix_builder *self, polynomial_range polynomials);

/* Finds the store's monomial for each of `columns`. The head column gets NONE. */
status matrix_name_columns(matrix_builder *self, const uint32_t *columns, uint32_t count, monomial *terms);

#endif
