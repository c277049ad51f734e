# Small steps on rationals and balls, of which a region takes hundreds.

from libc.math cimport fabs, floor, log2

cdef extern from "flint_api.h" nogil:
    int arb_is_finite(const arb_struct *)
    void arb_get_interval_fmpz_2exp(fmpz *, fmpz *, fmpz *, const arb_struct *)
    void fmpq_div_2exp(fmpq *, const fmpq *, unsigned long)
    void fmpq_mul_2exp(fmpq *, const fmpq *, unsigned long)
    double fmpz_get_d_2exp(long *, const fmpz *)
    void fmpz_ndiv_qr(fmpz *, fmpz *, const fmpz *, const fmpz *)
    void fmpz_set_si(fmpz *, long)


cdef void shift_rational(fmpq *value, long shift) noexcept:
    if shift < 0:
        fmpq_div_2exp(value, value, -shift)
    else:
        fmpq_mul_2exp(value, value, shift)


cpdef double log2_rational(number) except? -1:
    cdef const fmpq *value = fmpq_inside(number)
    cdef long above, below
    cdef double ratio = fmpz_get_d_2exp(&above, &value.num) / fmpz_get_d_2exp(&below, &value.den)
    return log2(fabs(ratio)) + (above - below)


def short_number_between(lower, upper):
    if lower == upper:
        raise ValueError("the interval has no length")
    cdef long unit = <long>floor(log2_rational(upper - lower)) - 2
    total, nearest = lower + upper, fmpq_type()
    cdef fmpq *scaled = fmpq_inside(total)
    cdef fmpq *result = fmpq_inside(nearest)
    shift_rational(scaled, -unit - 1)
    fmpz_ndiv_qr(&result.num, &result.den, &scaled.num, &scaled.den)
    fmpz_set_si(&result.den, 1)
    shift_rational(result, unit)
    return nearest


def end_points(ball):
    if not arb_is_finite(arb_inside(ball)):
        raise ValueError("the ball has no ends")
    lower, upper, exponent = fmpq_type(), fmpq_type(), fmpz_type()
    arb_get_interval_fmpz_2exp(&fmpq_inside(lower).num, &fmpq_inside(upper).num, fmpz_inside(exponent),
                               arb_inside(ball))
    shift_rational(fmpq_inside(lower), int(exponent))
    shift_rational(fmpq_inside(upper), int(exponent))
    return lower, upper
