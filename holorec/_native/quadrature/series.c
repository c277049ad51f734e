#include "quadrature/series.h"

status series_add_moments(arb_struct *moments, slong degree, const arb_struct *exponent, slong length,
                          slong count, slong bits, control *watch)
{
    /* f' = q' f gives each term from the `length` before it. `recent` holds them, the latest first. */
    arb_struct *slopes = _arb_vec_init(2 * length + 2), *recent = slopes + length, *part = recent + length + 1;
    for (slong k = 0; k < length; k++)
        arb_mul_ui(slopes + k, exponent + k, (ulong)k + 1, bits);
    arb_add_ui(recent, recent, 1, bits);
    slong n = 0;
    for (; n < count && (n % 16 != 15 || !control_should_stop(watch)); n++) {
        /* Late terms are small, and need fewer bits for the same absolute error. */
        slong size = recent->mid.exponent < 0 && fmpz_is_small(recent->mid.exponent) ? recent->mid.exponent : 0;
        slong term_bits = bits + size > 64 ? bits + size : 64;
        for (slong j = n % 2; j <= degree; j += 2) {
            arb_div_si(part, recent, n + j + 1, term_bits);
            arb_mul_2exp_si(part, part, 1);
            arb_add(moments + j, moments + j, part, bits);
        }
        arb_dot(part, NULL, 0, slopes, 1, recent, 1, length, bits);
        for (slong k = length; k > 0; k--)
            arb_swap(recent + k, recent + k - 1);
        arb_div_si(recent, part, n + 1, bits);
    }
    _arb_vec_clear(slopes, 2 * length + 2);
    return n == count ? STATUS_OK : STATUS_STOPPED;
}
