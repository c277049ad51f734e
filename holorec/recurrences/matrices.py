"""Moment and localising matrices of a table."""

from typing import TYPE_CHECKING, Any

import numpy as np
from flint import arb, fmpq, fmpq_mpoly_ctx
from numpy.typing import NDArray

from holorec import syntax
from holorec.errors import InputError, LimitError, UnsupportedError
from holorec.precision import working_precision
from holorec.recurrences.encoding import nearest_double
from holorec.recurrences.indexing import count_up_to, index_rows, ranks_of
from holorec.resources import require_memory

if TYPE_CHECKING:
    from holorec.recurrences.table import Table


def sum_ranks(size: int, order: int) -> NDArray[np.int64]:
    """The position of a + b in a table, for all indices a and b up to the order."""
    rows = index_rows(size, order)
    return np.array([ranks_of(rows + row) for row in rows])


def localizing_matrix(table: "Table", polynomial: Any, order: Any, floats: bool) -> NDArray[Any]:
    if table.kind == "residue":
        raise UnsupportedError("a table of residues has no moment matrix; give rational or real moments")
    ring, size = fmpq_mpoly_ctx.get(table.variables, "degrevlex"), len(table.variables)
    terms = syntax.to_polynomial(syntax.parse(polynomial), ring, "a localising matrix").to_dict()
    extra = max((int(sum(power)) for power in terms), default=0)
    order = max(table.degree - extra, 0) // 2 if order is None else syntax.to_count(order, "order")
    if 2 * order + extra > table.degree:
        raise InputError(
            f"a matrix of order {order} needs the moments up to degree {2 * order + extra}, and the table "
            f"has degree {table.degree}; compute a table of higher degree, or lower the order"
        )
    require_memory(24 * count_up_to(size, order) ** 2, "this matrix", "lower the order")
    rows = index_rows(size, 2 * order)
    moments = np.fromiter(table.values(), object, count_up_to(size, 2 * order + extra))
    if terms != {(0,) * size: 1}:
        is_exact = table.kind == "rational"
        with working_precision(64 + (0 if is_exact else max(ball.bits() for ball in moments))):
            parts = (moments[ranks_of(rows + np.array(power, int))] * c for power, c in terms.items())
            moments = sum(parts, np.full(len(rows), fmpq(0) if is_exact else arb(0), object))
    if floats:
        doubles = np.array([nearest_double(value) for value in moments])
        for value, double in zip(moments, doubles, strict=True):
            if np.isinf(double) or (abs(double) < np.finfo(float).tiny and value != 0):
                raise LimitError(
                    "an entry is beyond the range of float64; leave floats out, or rescale the region"
                )
        moments = doubles
    return moments[sum_ranks(size, order)]
