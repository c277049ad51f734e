/* Faugere's F4 in one domain. */
#ifndef HOLOREC_GROEBNER_F4_H
#define HOLOREC_GROEBNER_F4_H

#include "eliminate.h"

/* What one elimination did. */
typedef struct {
    const matrix *source;      /* its matrix */
    const atomic_uchar *used;  /* per reducer: whether any row needed it */
    const sparse_row *results; /* the reduced rows, less their coefficients */
    polynomial_range found;    /* the polynomials that they have become */
    bool is_last;              /* they are the reduced basis */
} step_report;

typedef status (*step_observer)(void *context, const step_report *report);

/* Computes the reduced basis, largest leading term first, of the first `generator_count` polynomials. `observer` may be
 * NULL. */
status f4_compute(shape_store *store, domain *field, uint32_t generator_count, step_observer observer, void *context,
                  polynomial_range *result);

/* Reduces all terms but the first of each of `elements` by `reducers`. */
status f4_reduce_tails(shape_store *store, domain *field, polynomial_range reducers, polynomial_range elements,
                       polynomial_range *result);

#endif
