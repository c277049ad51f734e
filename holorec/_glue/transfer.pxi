# Handing numbers from a fork of this process to its parent, without converting or checking them again.

from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.string cimport memcpy

cdef extern from "flint_api.h" nogil:
    bint fmpz_is_small(fmpz)


cdef inline size_t outside_bytes(const arb_struct *ball) noexcept:
    """A midpoint of more than two limbs keeps them behind a pointer."""
    return 0 if ball.mid.size >> 1 <= 2 else (ball.mid.size >> 1) * sizeof(unsigned long)


def ball_image(ball):
    cdef const arb_struct *value = arb_inside(ball)
    if not (fmpz_is_small(value.mid.exponent) and fmpz_is_small(value.rad.exponent)):
        return None
    cdef bytes image = PyBytes_FromStringAndSize(NULL, sizeof(arb_struct) + outside_bytes(value))
    memcpy(<char *>image, value, sizeof(arb_struct))
    if outside_bytes(value):
        memcpy(<char *>image + sizeof(arb_struct), <void *>value.mid.mantissa[1], outside_bytes(value))
    return image


def ball_of_image(bytes image not None):
    cdef arb_struct view
    cdef size_t length = len(image)
    if length >= sizeof(arb_struct):
        memcpy(&view, <char *>image, sizeof(arb_struct))
    if (length < sizeof(arb_struct) or length != sizeof(arb_struct) + outside_bytes(&view)
            or view.mid.size < 0
            or not (fmpz_is_small(view.mid.exponent) and fmpz_is_small(view.rad.exponent))):
        raise ValueError("these bytes are not the image of a ball")
    if outside_bytes(&view):
        view.mid.mantissa[1] = <size_t>(<char *>image + sizeof(arb_struct))
    ball = arb_type.__new__(arb_type)
    arb_set(arb_inside(ball), &view)
    return ball


def reduced_rational(numerator, denominator):
    """For a fraction that is in lowest terms already, which saves a gcd."""
    number = fmpq_type()
    fmpz_set(&fmpq_inside(number).num, fmpz_inside(numerator))
    fmpz_set(&fmpq_inside(number).den, fmpz_inside(denominator))
    return number
