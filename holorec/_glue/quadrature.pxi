# Gauss-Legendre sums along the branches of a plane curve, and Taylor sums on an interval.

cdef extern from "quadrature/gauss.h" nogil:
    status gauss_rule(arb_struct *nodes, arb_struct *weights, long count, long bits, control *)
    void gauss_substitute(arb_struct *nodes, arb_struct *weights, const arb_struct *unit_nodes,
                          const arb_struct *unit_weights, long count, const arb_struct *origin,
                          const arb_struct *span, unsigned long power, long bits)
    status gauss_add_powers(arb_struct *slices, const arb_struct *heights, long count, long degree, int sign,
                            long bits, control *)
    status gauss_accumulate(arb_struct *sums, const long *indices, long index_count, long degree,
                            const arb_struct *nodes, const arb_struct *weights, const arb_struct *slices,
                            long count, long bits, control *)

cdef extern from "quadrature/branches.h" nogil:
    ctypedef struct branch_task:
        long degree_x, degree_y, root_count, wanted_count
        const fmpz *coefficients
        const long *wanted
    status branches_solve(arb_struct *roots, const branch_task *, const arb_struct *points, long count,
                          long bits, control *)

cdef extern from "quadrature/series.h" nogil:
    status series_add_moments(arb_struct *moments, long degree, const arb_struct *exponent, long length,
                              long count, long bits, control *)


def series_moments(exponent, long degree, long count, long bits):
    cdef Balls terms = Balls(len(exponent)), moments = Balls(degree + 1)
    for position, term in enumerate(exponent):
        terms[position] = term
    cdef _Watch watch = _Watch()
    cdef status code
    with nogil:
        code = series_add_moments(moments.balls, degree, terms.balls, terms.length, count, bits, &watch.state)
    watch.check(code)
    return moments


cdef class GaussRule:
    cdef readonly Balls nodes, weights
    cdef long bits

    def __cinit__(self, long count, long bits):
        self.nodes, self.weights, self.bits = Balls(count), Balls(count), bits

    @staticmethod
    def on_unit_interval(long count, long bits):
        cdef GaussRule rule = GaussRule(count, bits)
        cdef _Watch watch = _Watch()
        cdef status code
        with nogil:
            code = gauss_rule(rule.nodes.balls, rule.weights.balls, count, bits, &watch.state)
        watch.check(code)
        return rule

    def substituted(self, origin, span, unsigned long power):
        cdef GaussRule rule = GaussRule(self.nodes.length, self.bits)
        gauss_substitute(rule.nodes.balls, rule.weights.balls, self.nodes.balls, self.weights.balls,
                         self.nodes.length, arb_inside(origin), arb_inside(span), power, self.bits)
        return rule

    def branches(self, rows, long root_count, wanted):
        if not all([0 <= number < root_count for number in wanted]) or len({len(row) for row in rows}) != 1:
            raise ValueError("the branches do not fit the curve")
        # An fmpz is one word, so copies of the words borrow the integers for as long as `rows` lives.
        cdef _Arrays arrays = _Arrays()
        cdef branch_task task
        task.degree_x, task.degree_y = len(rows[0]) - 1, len(rows) - 1
        task.root_count, task.wanted_count, task.wanted = root_count, len(wanted), arrays.words(wanted)
        task.coefficients = arrays.words([fmpz_inside(value)[0] for row in rows for value in row])
        cdef Balls roots = Balls(task.wanted_count * self.nodes.length)
        cdef _Watch watch = _Watch()
        cdef status code
        with nogil:
            code = branches_solve(roots.balls, &task, self.nodes.balls, self.nodes.length, self.bits,
                                  &watch.state)
        watch.check(code)
        return roots if code == STATUS_OK else None

    def add_powers(self, Balls slices not None, Balls branches not None, long branch, int sign):
        cdef long count = self.nodes.length
        if not 0 <= branch < branches.length // count:
            raise ValueError("there is no such branch")
        cdef _Watch watch = _Watch()
        cdef status code
        with nogil:
            code = gauss_add_powers(slices.balls, branches.balls + branch * count, count,
                                    slices.length // count - 1, sign, self.bits, &watch.state)
        watch.check(code)

    def accumulate(self, Balls sums not None, const long[:, ::1] indices, Balls slices not None):
        cdef long count = self.nodes.length, degree, height
        degree, height = numpy.max(indices, axis=0)
        if tuple(numpy.shape(indices)) != (sums.length, 2) or slices.length < (height + 1) * count:
            raise ValueError("the sums or the slices do not fit the indices")
        cdef _Watch watch = _Watch()
        cdef status code
        with nogil:
            code = gauss_accumulate(sums.balls, &indices[0, 0], sums.length, degree, self.nodes.balls,
                                    self.weights.balls, slices.balls, count, self.bits, &watch.state)
        watch.check(code)
