/* Between the caller's element lists and the engine's polynomials. */
#ifndef HOLOREC_GROEBNER_CONVERT_H
#define HOLOREC_GROEBNER_CONVERT_H

#include "f4.h"

/* Makes an empty list ready for this many elements, terms and monomials, all zero. Its memory is not any workspace's.
 */
status element_list_init(element_list *self, int generators, size_t count, size_t term_count, size_t monomial_count);
void element_list_clear(element_list *self);

/* Adds the elements to the store and to `integers`, an exact domain, with their terms sorted and their denominators
 * cleared. With `adds_heads`, each gets an extra first term with the coefficient 1, which records its scale.
 * Without, none may be zero. */
status polynomials_import(shape_store *store, domain *integers, const element_list *elements, bool adds_heads,
                          polynomial_range *result);

/* Lists the polynomials, each divided by its first coefficient. With `drops_heads`, the first term is left out. */
status polynomials_export(shape_store *store, const domain *field, polynomial_range range, bool drops_heads,
                          element_list *result);

#endif
