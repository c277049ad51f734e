# Balls to text and back, for tables of millions. Nothing here depends on python-flint's precision.

from cpython.bytearray cimport PyByteArray_FromStringAndSize
from cpython.unicode cimport PyUnicode_AsUTF8AndSize

cdef extern from "text.h" nogil:
    size_t text_room(const arb_struct *, long)
    char *text_write_exact(char *, const arb_struct *)
    char *text_write_decimal(char *, const arb_struct *, long)
    bint text_read_exact(arb_struct *, char *, const char *)
    bint text_read_decimal(fmpz *, long *, char *, const char *)
    void arb_add_error(arb_struct *, const arb_struct *)
    void arb_pow_fmpz(arb_struct *, const arb_struct *, const fmpz *, long)
    void arb_set_fmpz(arb_struct *, const fmpz *)
    unsigned long fmpz_bits(const fmpz *)
    void fmpz_mul_ui(fmpz *, const fmpz *, unsigned long)

cdef dict powers_of_ten = {}  # by exponent and precision, which the rows of a file share
cdef enum:
    MOST_POWERS_OF_TEN = 8192


cdef bytearray room_for(ball, long digits):
    if not arb_is_finite(arb_inside(ball)):
        raise errors.InputError("a ball that is not finite has no text")
    return PyByteArray_FromStringAndSize(NULL, text_room(arb_inside(ball), digits))


def ball_text(ball):
    cdef bytearray room = room_for(ball, 0)
    cdef char *start = room
    return start[:text_write_exact(start, arb_inside(ball)) - start].decode("ascii")


def ball_decimals(ball, long digits):
    cdef bytearray room = room_for(ball, digits)
    cdef char *start = room
    return start[:text_write_decimal(start, arb_inside(ball), digits) - start].decode("ascii")


cdef bytearray scratch_copy(str text):
    """For a reader to overwrite. None of them takes what is not ASCII, or the empty text in its place."""
    cdef Py_ssize_t length = 0
    cdef const char *start = b""
    if text.isascii():
        start = PyUnicode_AsUTF8AndSize(text, &length)
    return PyByteArray_FromStringAndSize(start, length)


def ball_of_text(str text not None):
    cdef bytearray copy = scratch_copy(text)
    ball = arb_type.__new__(arb_type)
    return ball if text_read_exact(arb_inside(ball), copy, <char *>copy + len(copy)) else None


cdef object scaled_ball(const fmpz *midpoint, const fmpz *radius, exponent):
    cdef long bits = (fmpz_bits(midpoint) + 8) // 64 * 64 + 64 * (1 + (radius[0] == 0))
    power = powers_of_ten.get((exponent, bits))
    if power is None:
        power, whole = arb_type(10), fmpz_type(exponent)
        arb_pow_fmpz(arb_inside(power), arb_inside(power), fmpz_inside(whole), bits)
        if len(powers_of_ten) >= MOST_POWERS_OF_TEN:
            powers_of_ten.clear()
        powers_of_ten[exponent, bits] = power
    ball, error = arb_type.__new__(arb_type), arb_type.__new__(arb_type)
    arb_set_fmpz(arb_inside(ball), midpoint)
    arb_set_fmpz(arb_inside(error), radius)
    arb_add_error(arb_inside(ball), arb_inside(error))
    arb_mul(arb_inside(ball), arb_inside(ball), arb_inside(power), bits)
    return ball


def decimal_ball(midpoint, radius, exponent):
    return scaled_ball(fmpz_inside(midpoint), fmpz_inside(radius), exponent)


cdef bint read_decimal(fmpz *mantissa, long *exponent, str text) except -1:
    cdef bytearray copy = scratch_copy(text)
    return text_read_decimal(mantissa, exponent, copy, <char *>copy + len(copy))


def ball_of_decimals(str value not None, str radius not None):
    if value == "0" and radius == "0":
        return arb_type.__new__(arb_type)
    cdef fmpz midpoint = 0, thousandths = 0
    cdef long place = 0, radius_place = 0
    try:
        if not (read_decimal(&midpoint, &place, value) and read_decimal(&thousandths, &radius_place, radius)):
            return None
        if radius_place != place - 3 or not 100 <= thousandths < 1000:
            return None
        fmpz_mul_ui(&midpoint, &midpoint, 1000)
        return scaled_ball(&midpoint, &thousandths, radius_place)
    finally:
        fmpz_clear(&midpoint)
        fmpz_clear(&thousandths)
