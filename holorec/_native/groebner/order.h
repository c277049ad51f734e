/* The monomial order: rows of weights, then the total degree, then less of the last generator, and so on down to the
 * first, and then the lower component. */
#ifndef HOLOREC_GROEBNER_ORDER_H
#define HOLOREC_GROEBNER_ORDER_H

#include "monomials.h"

/* Sorts distinct monomials, largest first. */
status monomials_sort(const monomial_table *table, monomial *terms, uint32_t count);

#endif
