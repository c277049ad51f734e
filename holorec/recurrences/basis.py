"""The Groebner basis of a system, in the shift algebra with polynomial coefficients.

Nothing is divided by a polynomial, so each element holds at every index. Shifts are compared first, in the
graded order. Then the least shift of each degree leads an element whose other terms all lie in earlier
layers, and such elements keep errors from travelling along a layer.
"""

from collections.abc import Sequence
from typing import Any

from holorec.algebra.engine import Element, Order, Ring, groebner_basis
from holorec.recurrences.indexing import Index, unit_index
from holorec.recurrences.relation import Relation, index_ring

# The generators are the shifts and then the indices, both last first. Component 1 multiplies the sequence 1.
_SEQUENCE, _CONSTANT = 0, 1


def complete(
    relations: Sequence[Relation], modulus: int | None = None, timeout: float | None = None, threads: int = 1
) -> list[Relation]:
    """The reduced basis of the consequences of the relations."""
    cleared = [relation.without_negative_shifts() for relation in relations]
    if len(cleared) <= 1:
        return cleared
    size = cleared[0].size
    generators = [_to_element(relation) for relation in cleared]
    nothing = (0,) * size
    if any(not relation.constant.is_zero() for relation in relations):
        for k in range(size):
            generators.append({(_CONSTANT, unit_index(size, k) + nothing): 1, (_CONSTANT, nothing * 2): -1})
    ties = [tuple(-entry for entry in unit_index(size, k)) + nothing for k in range(size - 1, 0, -1)]
    weights = (nothing * 2, (1,) * size + nothing, *ties)
    order = Order(weights, ((1, 0), *[(0, 0)] * size))
    ring = Ring(2 * size, shift_pairs=tuple((size + k, k) for k in range(size)), modulus=modulus)
    basis = groebner_basis(ring, order, generators, timeout=timeout, threads=threads)
    found = [_to_relation(element, size) for element in basis]
    return [relation for relation in found if relation.terms or not relation.constant.is_zero()]


def _to_element(relation: Relation) -> Element:
    parts = [(_SEQUENCE, shift, coefficient) for shift, coefficient in relation.terms.items()]
    parts.append((_CONSTANT, (0,) * relation.size, relation.constant))
    return {
        (component, (*shift[::-1], *map(int, power[::-1]))): number
        for component, shift, coefficient in parts
        for power, number in coefficient.terms()
    }


def _to_relation(element: Element, size: int) -> Relation:
    terms: dict[Index | None, dict[Index, Any]] = {None: {}}
    for (component, exponents), number in element.items():
        shift, power = exponents[:size][::-1], exponents[size:][::-1]
        part = terms.setdefault(shift if component == _SEQUENCE else None, {})
        part[power] = part.get(power, 0) + number
    ring = index_ring(size)
    polynomials = {shift: ring.from_dict(part) for shift, part in terms.items() if shift is not None}
    return Relation.primitive(polynomials, ring.from_dict(terms[None]))
