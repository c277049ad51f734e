# Balls to their exact parts and back, for tables of millions.

from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.long cimport PyLong_AsLongAndOverflow

cdef extern from "flint_api.h" nogil:
    void arb_get_rad_arb(arb_struct *, const arb_struct *)
    void arf_get_fmpz_2exp(fmpz *, fmpz *, const arf_struct *)
    void arf_set_fmpz_2exp(arf_struct *, const fmpz *, const fmpz *)
    void mag_set_fmpz_2exp_fmpz(mag_struct *, const fmpz *, const fmpz *)
    unsigned long fmpz_bits(const fmpz *)
    char *fmpz_get_str(char *, int, const fmpz *)
    int fmpz_set_str(fmpz *, const char *, int)
    void fmpz_set_si(fmpz *, long)


cdef str digits_of(const fmpz *value, int base):
    # A digit holds three bits at least; a sign and the final zero byte come on top.
    cdef bytes room = PyBytes_FromStringAndSize(NULL, fmpz_bits(value) // 3 + 4)
    return fmpz_get_str(<char *>room, base, value).decode("ascii")


cdef str midpoint_text(const arb_struct *ball):
    cdef fmpz mantissa = 0, exponent = 0
    cdef str digits
    arf_get_fmpz_2exp(&mantissa, &exponent, &ball.mid)
    try:
        digits = digits_of(&mantissa, 16)
        if digits[0] == "-":
            return f"-0x{digits[1:]}p{digits_of(&exponent, 10)}"
        return f"0x{digits}p{digits_of(&exponent, 10)}"
    finally:
        fmpz_clear(&mantissa)
        fmpz_clear(&exponent)


def ball_text(ball):
    """The midpoint and the radius as hexadecimal floats."""
    if not ball.is_finite():
        raise errors.InputError("a ball that is not finite has no text")
    radius = arb_type.__new__(arb_type)
    arb_get_rad_arb(arb_inside(radius), arb_inside(ball))
    return f"{midpoint_text(arb_inside(ball))} {midpoint_text(arb_inside(radius))}"


def make_ball(midpoint, exponent, radius, radius_exponent):
    """midpoint*2^exponent +/- radius*2^radius_exponent, whatever the context's precision.

    The radius is exact if it fits Arb's 30 bits, and is otherwise rounded up.
    """
    ball = arb_type.__new__(arb_type)
    cdef fmpz mantissa = 0, power = 0
    try:
        set_integer(&mantissa, midpoint)
        set_integer(&power, exponent)
        arf_set_fmpz_2exp(&arb_inside(ball).mid, &mantissa, &power)
        if radius:
            # Arb adds a unit to some radii that fit exactly, but rounds one just below up to the one wanted.
            set_integer(&mantissa, (radius << 32) - 1)
            set_integer(&power, radius_exponent - 32)
            mag_set_fmpz_2exp_fmpz(&arb_inside(ball).rad, &mantissa, &power)
    finally:
        fmpz_clear(&mantissa)
        fmpz_clear(&power)
    return ball


cdef int set_integer(fmpz *target, value) except -1:
    """Quicker than making a flint.fmpz."""
    cdef int overflow
    cdef long word = PyLong_AsLongAndOverflow(value, &overflow)
    cdef bytes digits
    if not overflow:
        fmpz_set_si(target, word)
    else:
        digits = format(value, "x").encode("ascii")
        fmpz_set_str(target, digits, 16)
    return 0
