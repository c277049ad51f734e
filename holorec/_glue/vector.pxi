# Compact arrays of numbers, which make a Python object only for the entry that is read.

from libc.math cimport INFINITY, ceil
from libc.stdlib cimport calloc, free

import numpy

cdef extern from "blocks.h" nogil:
    void *block_of_zeros(size_t count, size_t size)

cdef extern from "unroll/magnitudes.h" nogil:
    void ball_exponents(double *midpoint, double *radius, const arb_struct *)
    void arb_add_error_2exp_si(arb_struct *, long)
    void arb_addmul(arb_struct *, const arb_struct *, const arb_struct *, long)
    void arb_div_si(arb_struct *, const arb_struct *, long, long)
    void arb_mul(arb_struct *, const arb_struct *, const arb_struct *, long)
    void arb_set_round(arb_struct *, const arb_struct *, long)
    void arb_zero(arb_struct *)


cdef class Vector:
    """Zeros at first. Each subclass holds one type of number."""

    cdef void *entries
    cdef Py_ssize_t length

    cdef int allocate(self, Py_ssize_t length, size_t entry_size) except -1:
        self.entries = block_of_zeros(max(length, 1), entry_size)
        if self.entries == NULL:
            raise errors.MemoryLimitError(f"there is no memory left for a table of {length:,} entries")
        self.length = length
        return 0

    cdef object read(self, const void *entry):
        raise NotImplementedError

    cdef void *entry(self, Py_ssize_t position, size_t entry_size) except NULL:
        if position < 0:
            position += self.length
        if not 0 <= position < self.length:
            raise IndexError(position)
        return <char *>self.entries + position * entry_size

    def __dealloc__(self):
        free(self.entries)

    def __len__(self):
        return self.length


cdef class Rationals(Vector):
    def __cinit__(self, Py_ssize_t length):
        self.allocate(length, sizeof(fmpq))
        cdef Py_ssize_t position
        for position in range(length):
            (<fmpq *>self.entries)[position].den = 1

    def __dealloc__(self):
        cdef Py_ssize_t position
        for position in range(self.length):
            fmpz_clear(&(<fmpq *>self.entries)[position].num)
            fmpz_clear(&(<fmpq *>self.entries)[position].den)

    cdef object read(self, const void *entry):
        return fmpq_object(<const fmpq *>entry)

    def __getitem__(self, Py_ssize_t position):
        return self.read(self.entry(position, sizeof(fmpq)))

    def __setitem__(self, Py_ssize_t position, value):
        fmpq_set(<fmpq *>self.entry(position, sizeof(fmpq)), fmpq_inside(value))


cdef class Residues(Vector):
    cdef readonly unsigned long modulus

    def __cinit__(self, Py_ssize_t length, unsigned long modulus):
        self.allocate(length, sizeof(unsigned long))
        self.modulus = modulus

    cdef object read(self, const void *entry):
        return flint.nmod((<const unsigned long *>entry)[0], self.modulus)

    def __getitem__(self, Py_ssize_t position):
        return self.read(self.entry(position, sizeof(unsigned long)))

    def __setitem__(self, Py_ssize_t position, value):
        (<unsigned long *>self.entry(position, sizeof(unsigned long)))[0] = int(value) % self.modulus


cdef class Balls(Vector):
    cdef arb_struct *balls

    def __cinit__(self, Py_ssize_t length):
        self.allocate(length, sizeof(arb_struct))
        self.balls = <arb_struct *>self.entries

    def __dealloc__(self):
        cdef Py_ssize_t position
        for position in range(self.length):
            arb_clear(self.balls + position)

    cdef object read(self, const void *entry):
        return arb_object(<const arb_struct *>entry)

    def __getitem__(self, Py_ssize_t position):
        return self.read(self.entry(position, sizeof(arb_struct)))

    def __setitem__(self, Py_ssize_t position, value):
        arb_set(<arb_struct *>self.entry(position, sizeof(arb_struct)), arb_inside(value))

    def exponents(self):
        midpoints, radii = numpy.empty(self.length), numpy.empty(self.length)
        cdef double[::1] midpoint_view = midpoints, radius_view = radii
        cdef Py_ssize_t position
        for position in range(self.length):
            ball_exponents(&midpoint_view[position], &radius_view[position], self.balls + position)
        return midpoints, radii

    def widen(self, const double[::1] exponents):
        if exponents.shape[0] != self.length:
            raise ValueError("one exponent is needed for each ball")
        cdef Py_ssize_t position
        for position in range(self.length):
            if not exponents[position] < 2.0 ** 52:
                raise errors.LimitError("an error bound is beyond what holorec can represent")
            if exponents[position] != -INFINITY:
                arb_add_error_2exp_si(self.balls + position, <long>ceil(max(exponents[position], -2.0 ** 47)))

    def scale(self, factor, long bits):
        cdef const arb_struct *ball = arb_inside(factor)
        cdef Py_ssize_t position
        for position in range(self.length):
            arb_mul(self.balls + position, self.balls + position, ball, bits)
            allow_stop(position, bits)

    def add_multiple(self, Balls other not None, factor, long bits):
        if other.length != self.length:
            raise ValueError("the lengths differ")
        cdef const arb_struct *ball = arb_inside(factor)
        cdef Py_ssize_t position
        for position in range(self.length):
            arb_addmul(self.balls + position, other.balls + position, ball, bits)
            allow_stop(position, bits)

    def divide(self, const long[::1] divisors, long bits):
        if divisors.shape[0] != self.length:
            raise ValueError("one divisor is needed for each ball")
        cdef Py_ssize_t position
        for position in range(self.length):
            arb_div_si(self.balls + position, self.balls + position, divisors[position], bits)

    def round(self, long bits):
        cdef Py_ssize_t position
        for position in range(self.length):
            arb_set_round(self.balls + position, self.balls + position, bits)

    def set_zero(self, const long[::1] positions):
        cdef Py_ssize_t position
        for position in positions:
            arb_zero(<arb_struct *>self.entry(position, sizeof(arb_struct)))


cdef Balls listed_balls(values, Py_ssize_t length):
    if len(values) != length:
        raise ValueError("the coefficients do not fit the indices")
    cdef Balls balls = Balls(length)
    for position, value in enumerate(values):
        arb_set(balls.balls + <Py_ssize_t>position, arb_inside(value))
    return balls
