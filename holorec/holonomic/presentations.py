"""The restriction D/(I + t D) to t = 0 as a module with finitely many generators and relations.

The variables t come first. The generators are monomials in their derivatives, and 1 is the last.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations, islice
from math import lcm, perm, prod

from flint import fmpq

from holorec import limits
from holorec.algebra import staircase
from holorec.algebra.arithmetic import Exponents
from holorec.algebra.polynomial_solver import Element
from holorec.errors import LimitError
from holorec.holonomic.b_functions import WeightBasis, holonomic_basis, integer_roots
from holorec.holonomic.spaces import Space, collected, up_to, weight
from holorec.holonomic.systems import stepped

# The search for monic equations gives up after so many subsets.
_MOST_SUBSETS = 40


@dataclass
class Presentation:
    """`lift(j)` is a member of the ideal that gives `relations[j]` at t = 0."""

    components: int
    relations: list[Element]
    lift: Callable[[int], Element]


def present(space: Space, generators: list[Element], count: int) -> Presentation:
    """The restriction of a holonomic ideal in its first `count` variables."""
    basis = holonomic_basis(space, generators)
    for candidates in (generators, basis):
        if found := _monic_system(space, candidates, count):
            return _by_division(*found, generators, count)
    return _by_truncation(space, generators, count)


def _check_size(size: int) -> None:
    if size > limits.MAX_MODULE_GENERATORS:
        raise LimitError(
            f"the module needs more than {limits.MAX_MODULE_GENERATORS} generators; "
            "use smaller exponents, or treat one variable at a time"
        )


def _positions(monomials: Sequence[Exponents]) -> dict[Exponents, int]:
    descending = sorted(monomials, key=lambda monomial: (sum(monomial), monomial), reverse=True)
    return {monomial: k for k, monomial in enumerate(descending)}


def _at_zero(element: Element, shift: Exponents, pairs: int, positions: dict[Exponents, int]) -> Element:
    """The product of the derivatives `shift` and the element, at t = 0."""
    count, terms = len(shift), []
    for (_, e), c in element.items():
        if factor := prod(map(perm, shift, e)):
            component = positions[tuple([shift[k] - e[k] + e[pairs + k] for k in range(count)])]
            terms.append(((component, e[count:pairs] + e[pairs + count :]), c * factor))
    return collected(terms)


def _derivatives(space: Space, shift: Exponents) -> Element:
    padding = (0,) * (space.pairs - len(shift) + space.parameters)
    return {(0, (0,) * space.pairs + shift + padding): fmpq(1)}


def _by_truncation(space: Space, generators: list[Element], count: int) -> Presentation:
    """Oaku's algorithm: nothing happens above the largest integer root of the b-function."""
    weights = [1] * count + [0] * (space.pairs - count)
    basis = WeightBasis(generators, weights, space.parameters, space.budget)
    bound = max([0, *integer_roots(basis.b_function())])
    monomials = list(islice(up_to(bound, count), limits.MAX_MODULE_GENERATORS + 1))
    _check_size(len(monomials))
    positions = _positions(monomials)
    products = [(shift, element) for top, element in basis.elements for shift in up_to(bound - top, count)]
    relations: list[Element] = []
    for shift, element in products:
        space.budget.check(200 * len(element) * len(relations))
        relations.append(_at_zero(element, shift, space.pairs, positions))
    return Presentation(
        len(positions),
        relations,
        lambda j: space.product(_derivatives(space, products[j][0]), products[j][1]),
    )


def _monic_system(space: Space, candidates: list[Element], count: int) -> tuple[Space, list[Element]] | None:
    """An order, and a basis of part of the ideal in which a power of each derivative by t leads.

    It comes from `count` members whose highest forms in these derivatives have constant coefficients and no
    common zero but 0.
    """
    pairs = space.pairs
    inside = slice(pairs, pairs + count)
    candidates = [element for element in candidates if element]
    pure = [e[inside] for element in candidates for _, e in element if 0 < max(e[inside]) == sum(e)]
    degrees = [min((e[k] for e in pure if e[k]), default=0) + 1 for k in range(count)]
    commutative = Space(0, 0, space.budget, central=count)
    # The second weights balance an exponent such as t^6 + u^2.
    for direction in dict.fromkeys([(1,) * count, tuple(lcm(*degrees) // degree for degree in degrees)]):
        forms = []
        for element in candidates:
            top = max(weight(direction, e[inside]) for _, e in element)
            form = {e: c for (_, e), c in element.items() if weight(direction, e[inside]) == top}
            if top and all(sum(e[inside]) == sum(e) for e in form):
                forms.append((top, element, {(0, e[inside]): c for e, c in form.items()}))
        forms.sort(key=lambda entry: (entry[0], len(entry[1])))
        for chosen in islice(combinations(forms, count), _MOST_SUBSETS):
            if commutative.dimension(commutative.basis(form for _, _, form in chosen)) > 0:
                continue
            # The least scale at which the forms lead.
            scale = max(
                (sum(e[: 2 * pairs]) - sum(e[inside])) // gap + 1 if gap else 1
                for top, element, _ in chosen
                for _, e in element
                for gap in [top - weight(direction, e[inside])]
            )
            row = [1] * pairs + [scale * w for w in direction] + [1] * (pairs - count)
            ordered = Space(pairs, space.parameters, space.budget, [row])
            return ordered, ordered.basis(element for _, element, _ in chosen)
    return None


def _by_division(space: Space, part: list[Element], generators: list[Element], count: int) -> Presentation:
    """Where t = 0 is not characteristic, no b-function is needed.

    Division by the monic equations makes D/I a finite module over the operators without derivatives by t. Its
    relations are the multiples of the other equations, closed under those derivatives.
    """
    pairs = space.pairs
    inside = slice(pairs, pairs + count)
    is_monic = [sum(lead[inside]) == sum(lead) for lead in (next(iter(element))[1] for element in part)]
    monic = [element for element, flag in zip(part, is_monic, strict=True) if flag]
    leads = [space.lead(element)[1][inside] for element in monic]
    _check_size(staircase.count(leads, count))
    positions = _positions(staircase.monomials(leads, count) or [(0,) * count])
    units = [_derivatives(space, stepped((0,) * count, k)) for k in range(count)]

    def remainders(products: list[tuple[Element, Element]]) -> list[Element]:
        return space.normal_forms(monic, [space.product(*pair) for pair in products])

    others = [element for element, flag in zip(part, is_monic, strict=True) if not flag]
    others += filter(None, space.normal_forms(part, generators))
    multiples = {(0,) * count: others}
    for monomial in list(positions)[-2::-1]:
        k = next(k for k, power in enumerate(monomial) if power)
        multiples[monomial] = remainders([(units[k], g) for g in multiples[stepped(monomial, k, -1)]])
    members = [element for group in multiples.values() for element in group]
    # Equations that commute with the monic ones, as those of an exponential do, are closed already.
    if any(remainders([(h, g) for h in monic for g in others])):
        members = _closed(space, members, positions, lambda g: remainders([(u, e) for u in units for e in g]))
    if not any(map(any, leads)):
        members = monic
    zero = (0,) * count
    relations = [_at_zero(element, zero, pairs, positions) for element in members]
    return Presentation(len(positions), relations, members.__getitem__)


def _closed(
    space: Space,
    members: list[Element],
    positions: dict[Exponents, int],
    derive: Callable[[list[Element]], list[Element]],
) -> list[Element]:
    """The members with as many of their derivatives as generate all of them."""
    monomials, pairs = list(positions), space.pairs
    count, size = len(monomials[0]), space.size
    module = Space(pairs - count, space.parameters, space.budget, components=len(positions), central=count)

    def vector(element: Element) -> Element:
        return {
            (
                positions[e[pairs : pairs + count]],
                e[count:pairs] + e[pairs + count : size] + e[:count] + e[size:],
            ): c
            for (_, e), c in element.items()
        }

    fresh = members
    basis: list[Element] = []
    while fresh:
        basis = module.basis(basis + list(map(vector, fresh)))
        derivatives = derive(fresh)
        forms = module.normal_forms(basis, list(map(vector, derivatives)))
        fresh = [element for element, form in zip(derivatives, forms, strict=True) if form]
        members = members + fresh
    return members
