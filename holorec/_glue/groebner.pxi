# The Groebner engine. holorec.algebra.engine checks all arguments before they come here.

from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

import numpy

cdef extern from "groebner/engine.h" nogil:
    ctypedef bint engine_flag "bool"
    ctypedef struct ore_pair:
        int variable
        int action
        bint is_shift
    ctypedef struct ordered_ring:
        int size
        int pair_count
        const ore_pair *pairs
        int homogenizer
        unsigned long modulus
        uint32_t components
        int weight_rows
        const int64_t *weights
        const int64_t *offsets
    ctypedef struct element_list:
        size_t count
        size_t *starts
        uint32_t *monomials
        fmpq *coefficients
        uint32_t *exponents
        size_t monomial_count
    enum:
        LANES
    ctypedef struct replay_order:
        const uint64_t *parcel
        size_t parcel_words
        size_t first_wanted
        size_t image_count
        const uint64_t *primes
        size_t residue_count
        uint32_t *residues
        engine_flag *is_lucky
    ctypedef struct engine_options:
        bint proof
        int threads
        size_t memory_limit
        const uint64_t *first_primes
        size_t first_prime_count
        status (*delegate)(void *, const replay_order *) noexcept nogil
        void *delegate_context
    status engine_replay(const replay_order *, size_t, control *)
    status element_list_init(element_list *, int, size_t, size_t, size_t)
    void element_list_clear(element_list *)
    status engine_groebner_basis(const ordered_ring *, const element_list *, const engine_options *,
                                 control *, element_list *)
    status engine_normal_forms(const ordered_ring *, const element_list *, const element_list *,
                               const engine_options *, control *, element_list *)
    ctypedef struct kernel_set:
        const char *name
    const kernel_set *kernels_select()
    unsigned long fmpz_get_ui(const fmpz *)


cdef class _ElementList:
    """Owns an `element_list`."""

    cdef element_list terms

    def __dealloc__(self):
        element_list_clear(&self.terms)

    cdef int fill(self, list elements, const ordered_ring *ring) except -1:
        """Copies dicts from (component, exponents) to nonzero `fmpq`."""
        cdef size_t index = 0, term = 0
        cdef int position
        cdef uint32_t *fields
        cdef dict element
        cdef tuple exponents
        cdef size_t term_count = sum(map(len, elements))
        if element_list_init(&self.terms, ring.size, len(elements), term_count, term_count):
            raise errors.MemoryLimitError("the input does not fit in memory")
        for element in elements:
            for (component, exponents), coefficient in element.items():
                fields = self.terms.exponents + term * (ring.size + 1)
                fields[0] = component
                if len(exponents) != ring.size or fields[0] >= ring.components:
                    raise errors.InputError(f"the term {(component, exponents)} is not one of this ring")
                for position in range(ring.size):
                    fields[position + 1] = exponents[position]
                self.terms.monomials[term] = term
                fmpq_set(&self.terms.coefficients[term], fmpq_inside(coefficient))
                term += 1
            index += 1
            self.terms.starts[index] = term
        return 0

    cdef list to_dicts(self, const ordered_ring *ring):
        """Moves the coefficients out."""
        cdef size_t index, term
        cdef int position
        cdef const uint32_t *fields
        cdef fmpq *value
        cdef dict element
        cdef list keys = [], elements = []
        for index in range(self.terms.monomial_count):
            fields = self.terms.exponents + index * (ring.size + 1)
            keys.append((fields[0], tuple([fields[position + 1] for position in range(ring.size)])))
        for index in range(self.terms.count):
            allow_stop()
            element = {}
            for term in range(self.terms.starts[index], self.terms.starts[index + 1]):
                value = &self.terms.coefficients[term]
                key = keys[self.terms.monomials[term]]
                if ring.modulus:
                    element[key] = fmpz_get_ui(&value.num)
                else:
                    element[key] = number = fmpq_type()
                    fmpq_inside(number)[0], value[0] = value[0], fmpq_inside(number)[0]
            elements.append(element)
        return elements


cdef void *engine_array(size_t count, size_t size) except NULL:
    cdef void *memory = PyMem_Calloc(count + 1, size)
    if memory == NULL:
        raise errors.MemoryLimitError("the input does not fit in memory")
    return memory


cdef status delegate_replays(void *context, const replay_order *order) noexcept with gil:
    """`context` is a pair: the `_Watch` of the call, and its `delegate`."""
    cdef size_t index, lane, size = order.residue_count * sizeof(uint32_t)
    cdef bytes image
    watch, delegate = <tuple>context
    try:
        parcel = (<const char *>order.parcel)[:order.parcel_words * sizeof(uint64_t)]
        primes = [[order.primes[index * LANES + lane] for lane in range(<size_t>LANES)]
                  for index in range(order.image_count)]
        images = delegate((parcel, order.first_wanted, order.residue_count), primes)
        if len(images) != len(primes) or not set(map(len, images)) <= {0, size}:
            raise errors.HolorecError("a worker's answer does not fit its task; install one holorec on all")
        for index, image in enumerate(images):
            order.is_lucky[index] = len(image) > 0
            memcpy(order.residues + index * order.residue_count, <const char *>image, len(image))
    except BaseException as error:
        (<_Watch>watch).error = error
        return STATUS_STOPPED
    return STATUS_OK


def replay_trace(tuple task, list primes, size_t memory_limit, poll):
    """The residues that a `delegate` is asked for, at each group of primes; empty for an unlucky group."""
    cdef const unsigned char[::1] parcel = task[0]
    cdef const uint64_t[:, ::1] prime_view = numpy.array(primes, numpy.uint64).reshape(len(primes), LANES)
    residues, is_lucky = numpy.zeros((len(primes), task[2]), numpy.uint32), numpy.zeros(len(primes), "u1")
    cdef uint32_t[:, ::1] residue_view = residues
    cdef unsigned char[::1] lucky_view = is_lucky
    cdef replay_order order = replay_order(
        <const uint64_t *>&parcel[0], parcel.shape[0] // sizeof(uint64_t), task[1], len(primes),
        &prime_view[0, 0], task[2], &residue_view[0, 0], <engine_flag *>&lucky_view[0])
    cdef _Watch watch = _Watch(poll)
    cdef status code
    with nogil:
        code = engine_replay(&order, memory_limit, &watch.state)
    watch.check(code)
    if code != STATUS_OK:
        raise errors.HolorecError("a worker cannot read its task; install the same holorec on all workers")
    return [image.tobytes() if lucky else b"" for image, lucky in zip(residues, is_lucky)]


cdef class GroebnerEngine:
    """A free module over an Ore algebra, an order on it, and the limits of a computation."""

    cdef ordered_ring ring
    cdef engine_options options

    def __cinit__(self, *, int size, list pairs, int homogenizer, unsigned long modulus, uint32_t components,
                  tuple weights, tuple offsets, int threads, size_t memory_limit, tuple first_primes):
        cdef size_t row, k
        self.ring.size, self.ring.homogenizer, self.ring.modulus = size, homogenizer, modulus
        self.ring.components = components
        self.ring.pair_count, self.ring.weight_rows = len(pairs), len(weights)
        self.options.threads, self.options.memory_limit = threads, memory_limit
        self.options.first_prime_count = len(first_primes)

        cdef ore_pair *pair_array = <ore_pair *>engine_array(len(pairs), sizeof(ore_pair))
        self.ring.pairs = pair_array
        for k, (variable, action, is_shift) in enumerate(pairs):
            pair_array[k] = ore_pair(variable, action, is_shift)
        cdef int64_t *numbers = <int64_t *>engine_array(len(weights) * size, sizeof(int64_t))
        self.ring.weights = numbers
        for row in range(<size_t>len(weights)):
            for k in range(<size_t>size):
                numbers[row * size + k] = weights[row][k]
        numbers = <int64_t *>engine_array(len(weights) * <size_t>components, sizeof(int64_t))
        self.ring.offsets = numbers
        for row in range(<size_t>min(len(offsets), len(weights))):
            for k in range(components):
                numbers[row * components + k] = offsets[row][k]
        cdef uint64_t *primes = <uint64_t *>engine_array(len(first_primes), sizeof(uint64_t))
        self.options.first_primes = primes
        for k, prime in enumerate(first_primes):
            primes[k] = prime

    def __dealloc__(self):
        PyMem_Free(<void *>self.ring.pairs)
        PyMem_Free(<void *>self.ring.weights)
        PyMem_Free(<void *>self.ring.offsets)
        PyMem_Free(<void *>self.options.first_primes)

    def groebner_basis(self, list generators, bint proof, poll, delegate, long most_polls=-1):
        cdef _ElementList source = _ElementList(), result = _ElementList()
        cdef _Watch watch = _Watch(poll)
        cdef engine_options options = self.options
        cdef status code
        cdef tuple context = (watch, delegate)
        options.proof = proof
        watch.state.polls_left = most_polls
        if delegate is not None:
            options.delegate = delegate_replays
            options.delegate_context = <void *>context
        source.fill(generators, &self.ring)
        with nogil:
            code = engine_groebner_basis(&self.ring, &source.terms, &options, &watch.state, &result.terms)
        watch.check(code)
        if code != STATUS_OK:
            raise errors.HolorecError("the basis failed its check at every prime; please report this input")
        return result.to_dicts(&self.ring)

    def normal_forms(self, list basis, list elements, poll):
        cdef _ElementList divisors = _ElementList(), source = _ElementList(), result = _ElementList()
        cdef _Watch watch = _Watch(poll)
        cdef status code
        divisors.fill(basis, &self.ring)
        source.fill(elements, &self.ring)
        with nogil:
            code = engine_normal_forms(&self.ring, &divisors.terms, &source.terms, &self.options,
                                       &watch.state, &result.terms)
        watch.check(code)
        return result.to_dicts(&self.ring)


def groebner_kernel():
    """The name of the inner loop in use: "avx512", "avx2" or "portable"."""
    return kernels_select().name.decode()
