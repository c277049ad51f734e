# Ctrl-C, progress and error codes of C code that runs without the GIL.

from cpython.exc cimport PyErr_CheckSignals

from holorec import errors, resources

cdef extern from "control.h" nogil:
    ctypedef enum status:
        STATUS_OK
        STATUS_STOPPED
        STATUS_OUT_OF_MEMORY
        STATUS_OVERFLOW
        STATUS_FAILED
    ctypedef struct control:
        long polls_left
    void control_init(control *, int (*)(void *) noexcept nogil, void *)
    long control_done(control *)


cdef class _Watch:
    """Owns the `control` of one call into C. `poll(done)` is called now and then, and may raise.

    A call that lasts beyond its first poll is also stopped before it uses up the memory.
    """

    cdef control state
    cdef object poll
    cdef object error
    cdef object check_memory
    cdef bint was_polled

    def __cinit__(self, poll=None):
        self.poll = poll
        control_init(&self.state, run_poll, <void *>self)

    cdef int check(self, status code) except -1:
        """Raises what stopped the call. STATUS_FAILED is left to the caller."""
        if self.error is not None:
            error, self.error = self.error, None
            raise error
        if self.state.polls_left == 0:
            raise errors.TimeLimitError("the computation did not finish within the work allowed for it")
        if code == STATUS_OUT_OF_MEMORY:
            raise errors.MemoryLimitError("the computation ran out of memory; ask for less, or allow it more")
        if code == STATUS_OVERFLOW:
            raise errors.LimitError("an exponent grew beyond what holorec can represent; rescale the input")
        return 0


cdef int allow_stop(Py_ssize_t position=0, long bits=0) except -1:
    """For loops that hold the GIL and multiply at this precision. Now and then it lets them be stopped."""
    if position & (4095 if bits < 16384 else 15) == 0:
        PyErr_CheckSignals()
        resources.step_of_python()
    return 0


cdef int run_poll(void *context) noexcept nogil:
    with gil:
        watch = <_Watch>context
        try:
            PyErr_CheckSignals()
            if watch.check_memory is not None:
                watch.check_memory()
            elif watch.was_polled:
                watch.check_memory = resources.memory_guard()
            watch.was_polled = True
            if watch.poll is not None:
                watch.poll(control_done(&watch.state))
        except BaseException as error:
            watch.error = error
            return 1
    return 0
