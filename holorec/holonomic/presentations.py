"""The restriction D/(I + t D) to t = 0 as a module with finitely many generators and relations.

The variables t come first. The generators are monomials in their derivatives, and 1 is the last.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations, compress, islice
from math import lcm, perm, prod
from operator import not_, sub

from flint import fmpq

from holorec import limits
from holorec.algebra import staircase
from holorec.algebra.arithmetic import Exponents
from holorec.algebra.polynomial_solver import Element
from holorec.errors import LimitError
from holorec.holonomic.b_functions import WeightBasis, integer_roots
from holorec.holonomic.spaces import Space, collected, divides, weight
from holorec.holonomic.systems import stepped
from holorec.recurrences.indexing import indices_up_to

# The search for monic equations gives up after so many subsets.
_MOST_SUBSETS = 40
_FIRST_TURN = 0.25  # seconds

Multiple = tuple[int, Exponents]  # the number of an equation, and the derivatives on its left


@dataclass
class Presentation:
    """`lift(j)` is a member of the ideal that gives `relations[j]` at t = 0."""

    components: int
    relations: list[Element]
    lift: Callable[[int], Element]


def present(space: Space, generators: list[Element], count: int) -> Presentation:
    """The restriction of a holonomic ideal in its first `count` variables."""
    generators = [element for element in generators if element]
    if monic := _monic_system(space, generators, count):
        return _by_division(*monic, generators, count)

    def from_basis() -> Presentation | None:
        monic = _monic_system(space, space.basis(generators), count)
        return monic and _by_division(*monic, generators, count)

    # Either can be far the faster. They give the same module, so they take ever longer turns.
    routes, seconds = [from_basis, lambda: _by_truncation(space, generators, count)], _FIRST_TURN
    while len(routes) > 1:
        for route in routes:
            with space.budget.turn(seconds):
                if presentation := route():
                    return presentation
                routes.remove(route)
                break
        seconds *= 3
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
    monomials = list(islice(indices_up_to(count, bound), limits.MAX_MODULE_GENERATORS + 1))
    _check_size(len(monomials))
    positions = _positions(monomials)
    products = [
        (shift, element) for top, element in basis.elements for shift in indices_up_to(count, bound - top)
    ]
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
    relations are the remainders of the other equations' multiples.
    """
    pairs, zero = space.pairs, (0,) * count
    inside = slice(pairs, pairs + count)

    def split(basis: list[Element]) -> tuple[list[Element], list[Element]]:
        flags = [sum(lead[inside]) == sum(lead) for _, lead in (next(iter(element)) for element in basis)]
        return list(compress(basis, flags)), list(compress(basis, map(not_, flags)))

    monic, mixed = split(part)
    others = list(filter(None, space.normal_forms(part, generators)))
    # If the others commute with the monic equations, as those of an exponential do, no more can follow.
    products = (space.product(h, g) for h in monic for g in others)
    commute = not mixed and not any(space.normal_forms(monic, list(products)))
    if not commute:
        monic, others = split(space.basis(part + others))
    leads = [space.lead(element)[1][inside] for element in monic]
    _check_size(staircase.count(leads, count))
    positions = _positions(staircase.monomials(leads, count))
    if not positions:
        return Presentation(1, [_at_zero(monic[0], zero, pairs, {zero: 0})], monic.__getitem__)
    if commute:
        wanted = [(j, shift) for shift in positions for j in range(len(others))]
    else:
        wanted = _minimal_multiples([next(iter(element))[1] for element in others], inside, list(positions))
    multiples = _remainders(space, monic, others, wanted)
    members = [multiples[key] for key in wanted]
    relations = [_at_zero(element, zero, pairs, positions) for element in members]
    return Presentation(len(positions), relations, members.__getitem__)


def _minimal_multiples(leads: list[Exponents], inside: slice, monomials: list[Exponents]) -> list[Multiple]:
    """The multiples of a basis that are a minimal basis of the relations."""
    wanted = []
    for monomial in monomials:
        kept: list[Exponents] = []
        rests = ((j, lead[: inside.start] + lead[inside.stop :]) for j, lead in enumerate(leads))
        for j, rest in sorted(rests, key=lambda pair: (sum(pair[1]), -sum(leads[pair[0]]))):
            if divides(leads[j][inside], monomial) and not any(divides(other, rest) for other in kept):
                kept.append(rest)
                wanted.append((j, tuple(map(sub, monomial, leads[j][inside]))))
    return wanted


def _remainders(
    space: Space, monic: list[Element], elements: list[Element], wanted: list[Multiple]
) -> dict[Multiple, Element]:
    """One derivative at a time, which keeps the products short."""
    layers: dict[int, dict[Multiple, int]] = {}
    found = {}
    for j, shift in wanted:
        while any(shift):
            k = next(k for k, power in enumerate(shift) if power)
            layers.setdefault(sum(shift), {})[j, shift] = k
            shift = stepped(shift, k, -1)
        found[j, shift] = elements[j]
    for _, layer in sorted(layers.items()):
        products = [
            space.product(_derivatives(space, stepped((0,) * len(shift), k)), found[j, stepped(shift, k, -1)])
            for (j, shift), k in layer.items()
        ]
        found.update(zip(layer, space.normal_forms(monic, products), strict=True))
    return found
