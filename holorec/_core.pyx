# cython: boundscheck=False, wraparound=False, binding=False, auto_pickle=False
"""The Python face of the compiled code. Each included file wraps one part of it."""

include "_glue/flint.pxi"
include "_glue/control.pxi"
include "_glue/groebner.pxi"
include "_glue/vector.pxi"
include "_glue/unroll.pxi"
include "_glue/numbers.pxi"
include "_glue/curve.pxi"
include "_glue/quadrature.pxi"
include "_glue/far.pxi"
include "_glue/shapes.pxi"
include "_glue/text.pxi"
