# The recurrences of polytopes, ellipsoids and Gaussians.

cdef extern from "shapes/sweeps.h" nogil:
    ctypedef struct acb_struct:
        pass
    ctypedef struct index_set:
        long size, count
        const long *rows
        const long *lower
    ctypedef struct facet_tables:
        long count
        const arb_struct *const *tables
        const arb_struct *weights
    status sweep_cone(arb_struct *, const index_set *, const arb_struct *apex, const facet_tables *,
                      long bits, control *)
    status sweep_gaussian(arb_struct *, const index_set *, const arb_struct *mean,
                          const arb_struct *covariance, const facet_tables *, long bits, control *)
    status sweep_complex_gaussian(arb_struct *sums, acb_struct *, const index_set *, const acb_struct *mean,
                                  const acb_struct *covariance, long bits, control *)
    status sweep_ellipsoid(arb_struct *, const index_set *, const arb_struct *centre, const arb_struct *form,
                           long bits, control *)

cdef extern from "shapes/panels.h" nogil:
    void panel_add_product(arb_struct *total, long length, const arb_struct *bell, const arb_struct *series,
                           long series_length, long bits)
    void panel_integrate(arb_struct *series, long length, arb_struct *value, long bits)


cdef class Sweeps:
    cdef index_set indices
    cdef const long[:, ::1] rows, lower
    cdef Balls complex_table

    def __cinit__(self, const long[:, ::1] rows not None, const long[:, ::1] lower not None):
        cdef Py_ssize_t count = rows.shape[0], size = rows.shape[1], position, axis
        cdef bint is_zero, fits = count > 0 and size > 0 and (lower.shape[0], lower.shape[1]) == (count, size)
        for position in range(count if fits else 0):
            is_zero = True
            for axis in range(size):
                is_zero &= rows[position, axis] == 0
                fits &= rows[position, axis] == 0 or 0 <= lower[position, axis] < position
            fits &= is_zero == (position == 0)
        if not fits:
            raise ValueError("each index must come after those below it")
        self.rows, self.lower = rows, lower
        self.indices = index_set(size, count, &rows[0, 0], &lower[0, 0])

    cdef Balls table_from(self, first):
        cdef Balls table = Balls(self.indices.count)
        table[0] = first
        return table

    cdef facet_tables facets(self, _Arrays arrays, tables, Balls weights) except *:
        cdef Balls table
        addresses = []
        for table in tables:
            if table is None or table.length != self.indices.count:
                raise ValueError("a table does not fit the indices")
            addresses.append(<long>table.balls)
        return facet_tables(len(addresses), <const arb_struct *const *>arrays.words(addresses), weights.balls)

    def cone(self, apex, list tables not None, weights, long bits):
        cdef _Arrays arrays = _Arrays()
        cdef Balls table = self.table_from(arb_type(1)), point = listed_balls(apex, self.indices.size)
        cdef Balls factors = listed_balls(weights, len(tables))
        cdef facet_tables facets = self.facets(arrays, tables, factors)
        cdef _Watch watch = _Watch()
        cdef status code
        with nogil:
            code = sweep_cone(table.balls, &self.indices, point.balls, &facets, bits, &watch.state)
        watch.check(code)
        return table

    def gaussian(self, mass, mean, covariance, list tables not None, weights, long bits):
        cdef _Arrays arrays = _Arrays()
        cdef long size = self.indices.size
        cdef Balls table = self.table_from(mass), factors = listed_balls(weights, size * len(tables))
        cdef Balls point = listed_balls(mean, size), matrix = listed_balls(covariance, size * size)
        cdef facet_tables facets = self.facets(arrays, tables, factors)
        cdef _Watch watch = _Watch()
        cdef status code
        with nogil:
            code = sweep_gaussian(table.balls, &self.indices, point.balls, matrix.balls, &facets, bits,
                                  &watch.state)
        watch.check(code)
        return table

    def add_complex_gaussian(self, Balls sums not None, mass, mean, covariance, long bits):
        if sums.length != self.indices.count:
            raise ValueError("the sums do not fit the indices")
        cdef long size = self.indices.size
        if self.complex_table is None:
            self.complex_table = Balls(2 * self.indices.count)
        cdef Balls table = self.complex_table
        table[0], table[1] = mass
        cdef Balls point = listed_balls(mean, 2 * size), matrix = listed_balls(covariance, 2 * size * size)
        cdef _Watch watch = _Watch()
        cdef status code
        with nogil:
            code = sweep_complex_gaussian(sums.balls, <acb_struct *>table.balls, &self.indices,
                                          <acb_struct *>point.balls, <acb_struct *>matrix.balls, bits,
                                          &watch.state)
        watch.check(code)

    def ellipsoid(self, volume, centre, form, long bits):
        cdef long size = self.indices.size
        cdef Balls table = self.table_from(volume)
        cdef Balls point = listed_balls(centre, size), matrix = listed_balls(form, size * size)
        cdef _Watch watch = _Watch()
        cdef status code
        with nogil:
            code = sweep_ellipsoid(table.balls, &self.indices, point.balls, matrix.balls, bits, &watch.state)
        watch.check(code)
        return table


def gathered_products(list factors not None, const long[:, :] positions not None, long bits):
    if not 0 < len(factors) == positions.shape[1]:
        raise ValueError("one column is needed for each factor")
    cdef Balls factor, products = Balls(positions.shape[0])
    cdef const arb_struct *ball
    cdef Py_ssize_t row, column
    for column, factor in enumerate(factors):
        if factor is None:
            raise TypeError("a factor is missing")
        for row in range(products.length):
            ball = <const arb_struct *>factor.entry(positions[row, column], sizeof(arb_struct))
            if column == 0:
                arb_set(products.balls + row, ball)
            else:
                arb_mul(products.balls + row, products.balls + row, ball, bits)
            allow_stop(row, bits)
    return products


def cross_panel(list products not None, value, long bits):
    cdef long length, longest = max([0] + [product[2] for product in products])
    cdef Balls source, bell, series = Balls(longest + 1), end = listed_balls([value], 1)
    for numbers, source, length in products:
        if source is None or source.length == 0 or not 0 < length <= longest:
            raise ValueError("a product needs at least one term")
        bell = listed_balls(numbers, 3)
        panel_add_product(series.balls + 1, length, bell.balls, source.balls, source.length, bits)
        allow_stop()
    panel_integrate(series.balls, longest, end.balls, bits)
    return series, end[0]
