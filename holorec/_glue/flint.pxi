# Everything that holorec knows about python-flint's private object layout.

import os

import flint

cdef extern from "flint_api.h" nogil:
    ctypedef long fmpz
    ctypedef struct fmpq:
        fmpz num
        fmpz den
    ctypedef struct arf_struct:
        fmpz exponent
        long size
        unsigned long mantissa[2]
    ctypedef struct mag_struct:
        fmpz exponent
    ctypedef struct arb_struct:
        arf_struct mid
        mag_struct rad
    const char *flint_api_load(const char *path)
    void fmpz_clear(fmpz *)
    void fmpz_set(fmpz *, const fmpz *)
    void fmpq_set(fmpq *, const fmpq *)
    void arb_clear(arb_struct *)
    void arb_set(arb_struct *, const arb_struct *)

cdef object fmpz_type = flint.fmpz
cdef object fmpq_type = flint.fmpq
cdef object arb_type = flint.arb

# The FLINT value is the last field of each object.
cdef enum:
    FMPZ_OFFSET = 16
    FMPQ_OFFSET = 16
    ARB_OFFSET = 24


cdef inline void *value_inside(object number, object expected, size_t offset) except NULL:
    if type(number) is not expected:
        raise TypeError(f"expected flint.{expected.__name__}, not {type(number).__name__}")
    return <char *><void *>number + offset


# These pointers are valid for as long as the object lives.
cdef inline fmpz *fmpz_inside(object number) except NULL:
    return <fmpz *>value_inside(number, fmpz_type, FMPZ_OFFSET)


cdef inline fmpq *fmpq_inside(object number) except NULL:
    return <fmpq *>value_inside(number, fmpq_type, FMPQ_OFFSET)


cdef inline arb_struct *arb_inside(object number) except NULL:
    return <arb_struct *>value_inside(number, arb_type, ARB_OFFSET)


cdef object fmpz_object(const fmpz *value):
    number = fmpz_type()
    fmpz_set(fmpz_inside(number), value)
    return number


cdef object fmpq_object(const fmpq *value):
    number = fmpq_type()
    fmpq_set(fmpq_inside(number), value)
    return number


cdef object arb_object(const arb_struct *value):
    number = arb_type()
    arb_set(arb_inside(number), value)
    return number


cdef bint layout_matches() except -1:
    if (fmpz_type.__basicsize__ != FMPZ_OFFSET + sizeof(fmpz)
            or fmpq_type.__basicsize__ != FMPQ_OFFSET + sizeof(fmpq)
            or arb_type.__basicsize__ != ARB_OFFSET + sizeof(arb_struct)):
        return False
    # Small values are read first: no wrong pointer can be followed through them.
    integer, rational, ball = fmpz_type(-7), fmpq_type(3, 5), arb_type(5)
    cdef unsigned long *words = <unsigned long *>arb_inside(ball)
    if fmpz_inside(integer)[0] != -7 or fmpq_inside(rational).num != 3 or fmpq_inside(rational).den != 5:
        return False
    if words[0] != 3 or words[1] != 2 or words[2] != 5UL << 61 or words[5] != 0:
        return False
    integer = fmpz_type(-3) ** 201
    rational, ball = fmpq_type(integer, 1024), arb_type(integer, 0.25)
    copy = arb_object(arb_inside(ball))
    return (fmpz_object(fmpz_inside(integer)) == integer and fmpq_object(fmpq_inside(rational)) == rational
            and copy.contains(ball) and ball.contains(copy))


cdef int bind_flint() except -1:
    advice = "install a supported release with: pip install 'python-flint>=0.8,<0.10'"
    path = os.fsencode(flint.types.fmpz.__file__)
    cdef const char *missing = flint_api_load(path)
    if missing != NULL:
        raise ImportError(f"python-flint {flint.__version__} lacks {os.fsdecode(missing)}; {advice}")
    if not layout_matches():
        raise ImportError(f"python-flint {flint.__version__} stores numbers in an unknown layout; {advice}")
    return 0


bind_flint()
