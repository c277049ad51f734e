/* Faugere's F4 in one domain. */
#ifndef HOLOREC_GROEBNER_F4_H
#define HOLOREC_GROEBNER_F4_H

#include "eliminate.h"

/* Polynomials with consecutive numbers. */
typedef struct {
    uint32_t first; /* number of the first */
    uint32_t count; /* how many */
} polynomial_range;

/* Called after each elimination. Row k of `result` has become the polynomial first + k, and has given it its
 * coefficients. */
typedef status (*step_observer)(void *context, const matrix *step, const row_list *result, uint32_t first);

/* Computes the reduced basis, ascending, of the first `generator_count` polynomials. `observer` may be NULL. */
status f4_compute(shape_store *store, domain *field, uint32_t generator_count, step_observer observer, void *context,
                  polynomial_range *result);

/* Reduces all terms but the first of each of `elements` by `reducers`. */
status f4_reduce_tails(shape_store *store, domain *field, polynomial_range reducers, polynomial_range elements,
                       polynomial_range *result);

#endif
