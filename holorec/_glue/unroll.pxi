# The unroller, and the expansion of a density against known moments.

cdef extern from "unroll/unroller.h" nogil:
    enum: MAX_INDICES
    enum: NO_FORMULA
    ctypedef struct formula:
        int term_count, width, degree, is_local, is_checked, has_constant, power_count
        const long *first
        const long *last
        const long *offsets
        const long *term_ends
        const long *factors
        const long *powers
        const unsigned long *coefficients
    ctypedef struct arithmetic:
        pass
    ctypedef struct unroll_task:
        int size, threads, formula_count
        long degree, seed_count
        arithmetic numbers
        const formula *formulas
        const long *seed_ranks
        const void *seed_values
        const void *constant
    ctypedef struct finding:
        long rank
        int formula
        char residual
    ctypedef struct unroller:
        pass
    long lattice_count(int size, long degree)
    void arithmetic_init_balls(arithmetic *, long working_bits, long stored_bits)
    void arithmetic_init_rationals(arithmetic *)
    void arithmetic_init_residues(arithmetic *, unsigned long modulus)
    unroller *unroller_new(const unroll_task *)
    void unroller_free(unroller *)
    status unroller_advance(unroller *, long degree, void *output, int stop_at_finding, control *)
    const finding *unroller_findings(const unroller *, long *count)

cdef extern from "unroll/expansion.h" nogil:
    ctypedef struct stencil:
        int term_count, width
        long degree
        const long *shifts
        const unsigned long *integers
    ctypedef struct expansion_task:
        int size, threads
        long degree, order, working_bits
        stencil exponent, factor
        const unsigned long *weights
    status expansion_apply(arb_struct *result, const arb_struct *moments, const expansion_task *, control *)


cdef class _Arrays:
    """Makes C arrays of Python integers, and keeps them alive."""

    cdef list owners

    def __cinit__(self):
        self.owners = []

    cdef long *room(self, Py_ssize_t count) except NULL:
        # The extra word gives an empty array an address.
        block = bytearray((count + 1) * sizeof(long))
        self.owners.append(block)
        return <long *><char *>block

    cdef const long *words(self, values) except NULL:
        cdef list listed = list(values)
        cdef long *words = self.room(len(listed))
        cdef Py_ssize_t k
        for k in range(len(listed)):
            words[k] = listed[k]
        return words

    cdef const unsigned long *wide(self, values, int width) except NULL:
        cdef list listed = [int(value) for value in values]
        if width == 1:
            return <const unsigned long *>self.words(listed)
        cdef unsigned long *limbs = <unsigned long *>self.room(len(listed) * width)
        cdef const unsigned char[::1] packed = b"".join(
            [value.to_bytes(8 * width, "little", signed=True) for value in [*listed, 0]])
        cdef Py_ssize_t k
        for k in range(8 * width * len(listed)):
            limbs[k // 8] |= <unsigned long>packed[k] << (8 * (k % 8))
        return limbs


cdef class Unroller:
    cdef unroller *state
    cdef unroll_task task
    cdef formula *formulas
    cdef _Arrays arrays
    cdef Vector seeds, constant
    cdef long reached
    cdef bint busy

    def __cinit__(self, int size, long degree, formulas, seed_ranks, Vector seeds not None,
                  Vector constant not None, long working_bits=0, long stored_bits=0, int threads=1):
        if not 0 < size <= MAX_INDICES or type(seeds) is not type(constant):
            raise ValueError("the size or the types do not fit the unroller")
        if len(seed_ranks) != seeds.length or constant.length != 1:
            raise ValueError("the lengths do not fit the unroller")
        self.arrays, self.seeds, self.constant, self.reached = _Arrays(), seeds, constant, -1
        self.formulas = <formula *>calloc(len(formulas) + 1, sizeof(formula))
        if self.formulas == NULL:
            raise errors.MemoryLimitError("there is no memory left for the recurrences")
        for number, source in enumerate(formulas):
            self.fill_formula(self.formulas + <int>number, source)
        if isinstance(seeds, Balls):
            arithmetic_init_balls(&self.task.numbers, working_bits, stored_bits)
        elif isinstance(seeds, Residues):
            arithmetic_init_residues(&self.task.numbers, (<Residues>seeds).modulus)
        else:
            arithmetic_init_rationals(&self.task.numbers)
        self.task.size, self.task.degree, self.task.threads = size, degree, threads
        self.task.formula_count, self.task.formulas = len(formulas), self.formulas
        self.task.seed_count, self.task.seed_ranks = seeds.length, self.arrays.words(seed_ranks)
        self.task.seed_values, self.task.constant = seeds.entries, constant.entries
        self.state = unroller_new(&self.task)
        if self.state == NULL:
            raise errors.MemoryLimitError("there is no memory left for the layers that unrolling keeps")

    cdef int fill_formula(self, formula *target, source) except -1:
        target.term_count, target.width, target.degree = len(source.term_ends), source.width, source.degree
        target.is_local, target.is_checked = source.is_local, source.is_checked
        target.has_constant = source.has_constant
        target.first, target.last = self.arrays.words(source.first), self.arrays.words(source.last)
        target.offsets = self.arrays.words(source.offsets)
        target.term_ends = self.arrays.words(source.term_ends)
        target.power_count, target.factors = len(source.factors) // 2, self.arrays.words(source.factors)
        target.powers = self.arrays.words(source.powers)
        target.coefficients = self.arrays.wide(source.coefficients, source.width)
        return 0

    def __dealloc__(self):
        unroller_free(self.state)
        free(self.formulas)

    def advance(self, long degree, Vector output=None, bint stop_at_finding=True, poll=None):
        if self.busy or not self.reached <= degree <= self.task.degree:
            raise ValueError("the unroller is in use, or cannot go to that degree")
        cdef long count = lattice_count(self.task.size, degree) - lattice_count(self.task.size, self.reached)
        if output is not None and (type(output) is not type(self.seeds) or output.length != count):
            raise ValueError("the output does not fit the layers")
        cdef void *entries = NULL if output is None else output.entries
        cdef _Watch watch = _Watch(poll)
        cdef status code
        self.busy = True
        with nogil:
            code = unroller_advance(self.state, degree, entries, stop_at_finding, &watch.state)
        # After a stop the kept layers are not the ones expected, so the unroller stays unusable.
        self.busy, self.reached = code != STATUS_OK, degree
        watch.check(code)

    def findings(self):
        cdef long count, position
        cdef const finding *found = unroller_findings(self.state, &count)
        listed = []
        for position in range(count):
            number = None if found[position].formula == NO_FORMULA else found[position].formula
            listed.append((found[position].rank, number, self.seeds.read(&found[position].residual)))
        return listed


cdef stencil make_stencil(_Arrays arrays, polynomial, largest_multiple) except *:
    shifts, numerators, denominator = polynomial
    integers = [int(value) for value in [*numerators, denominator * largest_multiple]]
    cdef stencil made
    made.term_count = len(shifts)
    made.width = max([value.bit_length() for value in integers]) // 64 + 1
    made.degree = max([sum(shift) for shift in shifts], default=0)
    made.shifts = arrays.words([entry for shift in shifts for entry in shift])
    made.integers = arrays.wide([*numerators, denominator], made.width)
    return made


def expand_density(Balls moments not None, int size, long degree, factor, exponent, long order, long bits,
                   int threads, poll=None, weights=None):
    cdef _Arrays arrays = _Arrays()
    cdef expansion_task task
    task.size, task.degree, task.order, task.working_bits, task.threads = size, degree, order, bits, threads
    largest = max([order + 1] + [abs(weight) for weight in weights or []])
    task.factor, task.exponent = make_stencil(arrays, factor, 1), make_stencil(arrays, exponent, largest)
    task.weights = NULL
    if weights is not None:
        if len(weights) != order:
            raise ValueError("one weight is needed for each step")
        task.weights = arrays.wide([weight * exponent[2] for weight in weights], task.exponent.width)
    if moments.length < lattice_count(size, degree + task.factor.degree + order * task.exponent.degree):
        raise ValueError("the expansion needs more moments")
    cdef Balls result = Balls(lattice_count(size, degree))
    cdef _Watch watch = _Watch(poll)
    cdef status code
    with nogil:
        code = expansion_apply(result.balls, moments.balls, &task, &watch.state)
    watch.check(code)
    return result
