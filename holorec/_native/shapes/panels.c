#include "shapes/panels.h"

void panel_add_product(arb_struct *sum, slong length, const arb_struct *bell, const arb_struct *series,
                       slong series_length, slong bits)
{
    arb_struct *terms = _arb_vec_init(2 * length), *product = terms + length;
    arb_set(terms, bell);
    for (slong n = 1; n < length; n++) {
        arb_dot(terms + n, NULL, 0, bell + 1, 1, terms + n - 1, -1, n > 1 ? 2 : 1, bits);
        arb_div_si(terms + n, terms + n, n, bits);
    }
    _arb_poly_mullow(product, terms, length, series, series_length < length ? series_length : length, length, bits);
    for (slong n = 0; n < length; n++)
        arb_add(sum + n, sum + n, product + n, bits);
    _arb_vec_clear(terms, 2 * length);
}

void panel_integrate(arb_struct *series, slong length, arb_struct *value, slong bits)
{
    arb_struct *sums = _arb_vec_init(2), *even = sums, *odd = sums + 1;
    for (slong n = length; n > 0; n--) {
        arb_div_si(series + n, series + n, n, bits);
        arb_add(sums + n % 2, sums + n % 2, series + n, bits);
    }
    arb_sub(value, value, odd, bits);
    arb_sub(series, value, even, bits);
    arb_sub(value, value, odd, bits);
    _arb_vec_clear(sums, 2);
}
