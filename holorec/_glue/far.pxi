# Polynomials at evenly spaced points. python-flint would allocate anew for every sum.

cdef extern from "flint_api.h" nogil:
    void fmpz_add(fmpz *, const fmpz *, const fmpz *)


cdef class Differences:
    cdef fmpz *table
    cdef Py_ssize_t length, width

    def __cinit__(self, list table not None, Py_ssize_t width):
        if not 0 < width <= len(table):
            raise ValueError("the width does not fit the table")
        self.table = <fmpz *>calloc(len(table), sizeof(fmpz))
        if self.table == NULL:
            raise errors.MemoryLimitError("there is no memory left for a table of differences")
        self.length, self.width = len(table), width
        cdef Py_ssize_t k
        for k in range(self.length):
            fmpz_set(self.table + k, fmpz_inside(table[k]))

    def __dealloc__(self):
        cdef Py_ssize_t k
        for k in range(self.length):
            fmpz_clear(self.table + k)
        free(self.table)

    def pop(self):
        cdef Py_ssize_t k
        values = [fmpz_object(self.table + k) for k in range(self.width)]
        for k in range(self.length - self.width):
            fmpz_add(self.table + k, self.table + k, self.table + k + self.width)
        return values
