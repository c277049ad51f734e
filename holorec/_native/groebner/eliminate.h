/* Gaussian elimination on the matrix of an F4 step, in any domain. */
#ifndef HOLOREC_GROEBNER_ELIMINATE_H
#define HOLOREC_GROEBNER_ELIMINATE_H

#include "domain.h"
#include "matrix.h"

/* All zero bits are a valid, empty list. */
typedef struct {
    uint32_t count;   /* length of `rows` */
    sparse_row *rows; /* owned, with sorted columns */
} row_list;

void row_list_clear(row_list *self, domain *owner);

/* Points `result` at the columns and the coefficients of a row, which it does not own. */
status matrix_borrow_row(const matrix *source, domain *field, const matrix_row *row, sparse_row *result);

/* Reduces the rows of `source` by its reducers. If it keeps heads, result k is row k. Otherwise the result is the
 * reduced echelon form of what is left, largest leading monomial first, and its origins are the first rows that
 * span it. Neither depends on the number of threads. `used` is NULL, or has an entry per column, which is set if its
 * pivot was needed. */
status matrix_eliminate(const matrix *source, domain *field, atomic_uchar *used, row_list *result);

#endif
