# Exact work on plane curves, and real roots.

cdef extern from "quadrature/curve.h" nogil:
    ctypedef struct curve:
        long degree_x, degree_y
        fmpz *coefficients
    void curve_along(fmpz *polynomial, const curve *, int axis, const fmpq *other)
    long curve_cluster(double *log_radius, fmpq *mean, const curve *, const fmpq *x_centre,
                       double log_x_radius, const fmpq *y_centre)
    fmpz *_fmpz_vec_init(long)
    void _fmpz_vec_clear(fmpz *, long)

cdef extern from "quadrature/branches.h" nogil:
    long branches_real_roots(arb_struct *roots, const fmpz *polynomial, long degree)


cdef class Curve:
    cdef curve shape

    def __cinit__(self, terms, long degree_x, long degree_y):
        if not (0 <= degree_x <= 10_000 and 0 <= degree_y <= 10_000):
            raise ValueError("the degrees do not fit a curve")
        self.shape = curve(degree_x, degree_y, _fmpz_vec_init((degree_x + 1) * (degree_y + 1)))
        cdef long i, j
        for (i, j), value in terms:
            if not (0 <= i <= degree_x and 0 <= j <= degree_y):
                raise ValueError("a term does not fit the curve")
            fmpz_set(self.shape.coefficients + j * (degree_x + 1) + i, fmpz_inside(value))

    def __dealloc__(self):
        if self.shape.coefficients != NULL:
            _fmpz_vec_clear(self.shape.coefficients, (self.shape.degree_x + 1) * (self.shape.degree_y + 1))

    def along(self, bint axis, other):
        cdef const fmpq *place = fmpq_inside(other)
        cdef long k, length = (self.shape.degree_y if axis else self.shape.degree_x) + 1
        cdef fmpz *polynomial = _fmpz_vec_init(length)
        curve_along(polynomial, &self.shape, axis, place)
        try:
            return flint.fmpz_poly([fmpz_object(polynomial + k) for k in range(length)])
        finally:
            _fmpz_vec_clear(polynomial, length)

    def cluster(self, x_centre, double log_x_radius, y_centre, double log_radius):
        mean = fmpq_type()
        cdef long count = curve_cluster(&log_radius, fmpq_inside(mean), &self.shape, fmpq_inside(x_centre),
                                        log_x_radius, fmpq_inside(y_centre))
        return count, log_radius, mean


def real_roots(list coefficients not None):
    if len(coefficients) < 2 or not coefficients[len(coefficients) - 1]:
        raise ValueError("the polynomial has no leading coefficient")
    cdef long degree = len(coefficients) - 1
    cdef Curve polynomial = Curve([((k, 0), value) for k, value in enumerate(coefficients)], degree, 0)
    cdef Balls roots = Balls(degree)
    cdef long count = branches_real_roots(roots.balls, polynomial.shape.coefficients, degree)
    return None if count < 0 else [roots[k] for k in range(count)]
