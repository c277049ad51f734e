"""Left Groebner bases in free modules over Weyl, shift and mixed algebras, on plain dicts of terms.

The caller makes sure that the order suits the input: it is a well-order in which the commutation rules
only add smaller terms, or the algebra is graded and the input homogeneous.
"""

from holorec.algebra.engine.calls import WorkLimit, groebner_basis, normal_forms
from holorec.algebra.engine.rings import Element, Order, Ring

__all__ = ["Element", "Order", "Ring", "WorkLimit", "groebner_basis", "normal_forms"]
