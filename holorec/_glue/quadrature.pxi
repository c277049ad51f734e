# Gauss-Legendre sums along the branches of a plane curve, and Taylor sums on an interval.

cdef extern from "quadrature/legendre.h" nogil:
    status legendre_rule(arb_struct *nodes, arb_struct *weights, long count, long bits, control *)

cdef extern from "quadrature/gauss.h" nogil:
    status gauss_substitute(arb_struct *nodes, arb_struct *weights, const arb_struct *unit_nodes,
                            const arb_struct *unit_weights, long count, const arb_struct *origin,
                            const arb_struct *span, unsigned long power, long bits, control *)
    status gauss_add_powers(arb_struct *slices, const arb_struct *heights, long count, long degree, int sign,
                            long bits, control *)
    status gauss_accumulate(arb_struct *sums, const long *indices, long index_count, long degree,
                            const arb_struct *nodes, const arb_struct *weights, const arb_struct *slices,
                            long count, long bits, control *)

cdef extern from "quadrature/branches.h" nogil:
    ctypedef struct branch_task:
        curve g
        long root_count, wanted_count
        const long *wanted
    status branches_solve(arb_struct *roots, const branch_task *, const arb_struct *points, long count,
                          long bits, control *)

cdef extern from "quadrature/series.h" nogil:
    status series_add_moments(arb_struct *moments, long degree, const arb_struct *exponent, long length,
                              long count, long bits, control *)


def series_moments(exponent, long degree, long count, long bits):
    cdef Balls terms = listed_balls(exponent, len(exponent)), moments = Balls(degree + 1)
    cdef _Watch watch = _Watch()
    cdef status code
    with nogil:
        code = series_add_moments(moments.balls, degree, terms.balls, terms.length, count, bits, &watch.state)
    watch.check(code)
    return moments


cdef class NodeRule:
    cdef readonly Balls nodes, weights
    cdef long bits

    def __cinit__(self, long count, long bits):
        self.nodes, self.weights, self.bits = Balls(count), Balls(count), bits

    @staticmethod
    def on_unit_interval(long count, long bits):
        cdef NodeRule rule = NodeRule(count, bits)
        cdef _Watch watch = _Watch()
        cdef status code
        with nogil:
            code = legendre_rule(rule.nodes.balls, rule.weights.balls, count, bits, &watch.state)
        watch.check(code)
        return rule

    def substituted(self, origin, span, unsigned long power):
        cdef NodeRule rule = NodeRule(self.nodes.length, self.bits)
        cdef _Watch watch = _Watch()
        watch.check(gauss_substitute(rule.nodes.balls, rule.weights.balls, self.nodes.balls,
                                     self.weights.balls, self.nodes.length, arb_inside(origin),
                                     arb_inside(span), power, self.bits, &watch.state))
        return rule

    def branches(self, Curve g not None, long root_count, wanted):
        if not all([0 <= number < root_count <= g.shape.degree_y for number in wanted]) or not wanted:
            raise ValueError("the branches do not fit the curve")
        cdef _Arrays arrays = _Arrays()
        cdef branch_task task = branch_task(g.shape, root_count, len(wanted), arrays.words(wanted))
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
        cdef long count = self.nodes.length, degree = 0, n
        if indices.shape[0] != sums.length or indices.shape[1] != 2:
            raise ValueError("the sums do not fit the indices")
        for n in range(sums.length):
            degree = max(degree, indices[n, 0])
            if not 0 <= indices[n, 1] < slices.length // count:
                raise ValueError("the slices do not fit the indices")
        cdef _Watch watch = _Watch()
        cdef status code
        with nogil:
            code = gauss_accumulate(sums.balls, &indices[0, 0], sums.length, degree, self.nodes.balls,
                                    self.weights.balls, slices.balls, count, self.bits, &watch.state)
        watch.check(code)
