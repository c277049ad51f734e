"""The recurrences of the moments, from the vector fields that are tangent to the boundary.

If t is tangent, the integral of div(x^a f t) over the region is 0 for each a >= 0. If t(f)/f is a
polynomial too, that integral is a combination of moments.
"""

import math
from collections.abc import Sequence

from flint import fmpq_mpoly

from holorec.algebra.engine import Element, Order, Ring, groebner_basis
from holorec.measures.densities.density import Density
from holorec.numbers.polynomials import distinct, factorization, ring_of, terms_of
from holorec.recurrences.indexing import Index
from holorec.recurrences.relation import Relation, index_ring

Field = list[fmpq_mpoly]


def tangent_fields(
    curves: Sequence[fmpq_mpoly], size: int, timeout: float | None = None, *, parameters: int = 0
) -> list[Field]:
    """Generators of the fields t for which each t(g) is a multiple of g, of the least possible degrees.

    The fields do not move the first `parameters` variables, and those count last toward a degree.
    """
    ring = ring_of(size)
    if size == 1:
        return [[math.prod(curves, start=ring.constant(1))]]
    # A field t is the vector (t(g) for each curve, t). Eliminating the first part leaves the tangent ones.
    count = len(curves)
    generators: list[Element] = [_vector({k: curve}) for k, curve in enumerate(curves)]
    for axis in range(parameters, size):
        parts = {k: curve.derivative(axis) for k, curve in enumerate(curves)}
        generators.append(_vector({**parts, count + axis: ring.constant(1)}))
    order = Order(((0,) * size,), ((1,) * count + (0,) * size,))
    if parameters:
        moving = (0,) * parameters + (1,) * (size - parameters)
        order = Order((*order.weights, moving), (*order.offsets, (0,) * (count + size)))
    fields = []
    for element in groebner_basis(Ring(size), order, generators, proof=False, timeout=timeout, threads=1):
        if min(component for component, _ in element) >= count:
            listed = [{p: c for (k, p), c in element.items() if k == count + axis} for axis in range(size)]
            fields.append([ring.from_dict(part) for part in listed])
    # This check is much cheaper than proving the basis. A missed field would only leave more moments free.
    if not all((derivative_along(field, curve) % curve).is_zero() for field in fields for curve in curves):
        raise RuntimeError("a field from the syzygies is not tangent")
    return fields


def derivative_along(field: Field, polynomial: fmpq_mpoly) -> fmpq_mpoly:
    return sum(part * polynomial.derivative(axis) for axis, part in enumerate(field))


def _vector(parts: dict[int, fmpq_mpoly]) -> Element:
    return {(k, power): value for k, part in parts.items() for power, value in terms_of(part)}


def moment_relations(
    boundary: Sequence[fmpq_mpoly], density: Density, timeout: float | None = None
) -> list[Relation]:
    """Relations that hold at every index, for a density that is not 0."""
    size = int(density.factor.context().nvars())
    curves = distinct([*boundary, *(factor for factor, _ in factorization(density.factor))])
    return [field_relation(field, density) for field in tangent_fields(curves, size, timeout)]


def field_relation(field: Field, density: Density) -> Relation:
    divergence = sum(part.derivative(axis) for axis, part in enumerate(field))
    rate = (
        divergence
        + derivative_along(field, density.exponent)
        + derivative_along(field, density.factor) / density.factor
    )
    indices = index_ring(len(field))
    terms: dict[Index, fmpq_mpoly] = {power: indices.constant(value) for power, value in terms_of(rate)}
    for axis, (part, index) in enumerate(zip(field, indices.gens(), strict=True)):
        for power, value in terms_of(part):
            shift = tuple(entry - (k == axis) for k, entry in enumerate(power))
            terms[shift] = terms.get(shift, 0) + value * index
    return Relation.primitive(terms, indices.constant(0))
