# The loops of regions in three variables.

cdef extern from "space/strips.h" nogil:
    status strips_multiply(arb_struct *products, const arb_struct *left, const arb_struct *right, long rows,
                           long inner, long columns, long count, long bits, control *)
    double arf_get_d(const arf_struct *, int rounding)

cdef extern from "space/backward.h" nogil:
    ctypedef struct backward_task:
        long size, width, terms
        const arb_struct *leading
        const arb_struct *matrices
        const arb_struct *inverses
        const arb_struct *places
        const arb_struct *fluxes
    status backward_solve(arb_struct *integrals, const backward_task *, long bits, control *)

cdef extern from "space/columns.h" nogil:
    ctypedef struct column:
        long start, length
        int count, width
        const long *sources
        const unsigned long *integers
    status columns_fill(arb_struct *balls, long length, const column *, long count, long bits,
                        long stored_bits, control *)
    void arb_mul_2exp_si(arb_struct *, const arb_struct *, long)


def multiply_matrices(Balls left not None, Balls right not None, long inner, long columns, long bits):
    if inner < 1 or columns < 1 or left.length % inner or right.length % (inner * columns):
        raise ValueError("the shapes of the matrices do not fit")
    cdef long rows = left.length // inner, count = right.length // (inner * columns)
    cdef Balls products = Balls(count * rows * columns)
    cdef _Watch watch = _Watch()
    cdef status code
    with nogil:
        code = strips_multiply(products.balls, left.balls, right.balls, rows, inner, columns, count, bits,
                               &watch.state)
    watch.check(code)
    return products


def midpoint_floats(Balls balls not None):
    floats = numpy.empty(balls.length)
    cdef double[::1] view = floats
    cdef Py_ssize_t k
    for k in range(balls.length):
        view[k] = arf_get_d(&balls.balls[k].mid, 0)
    return floats


def solve_backward(Balls integrals not None, Balls leading not None, Balls matrices not None, Balls inverses,
                   Balls places not None, Balls fluxes not None, long bits):
    cdef backward_task task
    task.size, task.width = max(fluxes.length // 2, 1), leading.length
    task.terms = integrals.length // task.size - task.width + 1
    cdef long square = task.size * task.size
    if (fluxes.length != 2 * task.size or places.length != 2 or matrices.length != square * task.width
            or task.width < 2 or task.terms < 0
            or (inverses is not None and inverses.length != square * task.terms)):
        raise ValueError("the parts of the recurrence do not fit")
    task.leading, task.matrices = leading.balls, matrices.balls
    task.places, task.fluxes = places.balls, fluxes.balls
    task.inverses = NULL if inverses is None else inverses.balls
    cdef _Watch watch = _Watch()
    cdef status code
    with nogil:
        code = backward_solve(integrals.balls, &task, bits, &watch.state)
    watch.check(code)


def fill_columns(Balls table not None, const long[:, ::1] starts, list steps not None, long bits,
                 long stored_bits, poll=None):
    cdef _Arrays arrays = _Arrays()
    cdef long count = len(steps), number, k, row, place, along, up, across
    cdef column *targets = <column *>arrays.room(count * (sizeof(column) // sizeof(long)))
    cdef column *target
    cdef long *sources
    for number in range(count):
        target = targets + number
        (row, place), target.length, shifts, integers = steps[number]
        target.start, target.count = starts[row, place], len(shifts)
        if not 0 <= target.start <= target.start + target.length <= table.length:
            raise ValueError("the column does not fit the table")
        if len(integers) != target.count + 1:
            raise ValueError("a divisor is needed, and one weight for each shift")
        target.sources = sources = arrays.room(target.count)
        for k in range(target.count):
            along, up, across = shifts[k]
            sources[k] = starts[row + up, place + across] + along
            if (not 0 <= sources[k] <= table.length - target.length
                    or abs(sources[k] - target.start) < target.length):
                raise ValueError("a source is outside the table, or overlaps the column")
        target.width = max(max(integers), -min(integers)).bit_length() // 64 + 1
        target.integers = arrays.wide(integers, target.width)
    cdef _Watch watch = _Watch(poll)
    cdef status code
    with nogil:
        code = columns_fill(table.balls, table.length, targets, count, bits, stored_bits, &watch.state)
    watch.check(code)


def gather_balls(Balls table not None, const long[::1] positions, const long[::1] exponents):
    if positions.shape[0] != exponents.shape[0]:
        raise ValueError("one exponent is needed for each position")
    cdef Balls picked = Balls(positions.shape[0])
    cdef Py_ssize_t k
    for k in range(picked.length):
        arb_mul_2exp_si(picked.balls + k, <arb_struct *>table.entry(positions[k], sizeof(arb_struct)),
                        exponents[k])
    return picked
