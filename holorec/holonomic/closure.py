"""From a D-finite system to a holonomic ideal, and on to its Weyl closure."""

from math import prod

from holorec import limits
from holorec.algebra import Ideal, Operator, OreAlgebra
from holorec.algebra.arithmetic import Polynomial, balanced_sum, polynomial_context, renamed
from holorec.algebra.budget import Budget
from holorec.algebra.orders import degrevlex_key
from holorec.algebra.polynomial_solver import Element
from holorec.errors import LimitError
from holorec.holonomic.b_functions import integer_roots
from holorec.holonomic.fractions import content, least_denominator
from holorec.holonomic.modules import RestrictionModule
from holorec.holonomic.spaces import Space, layout, principal_symbol, to_element, to_operator
from holorec.holonomic.systems import Connection, System, normalized
from holorec.recurrences.indexing import indices_up_to

# In one variable, `holonomic_ideal` goes on to the closure if that raises the order by no more than this.
_CHEAP_EXTRA_ORDER = 12


def _equations_up_to(system: System, order: int) -> list[Element]:
    """A basis over the polynomials, by order first, of the equations up to this order: syzygies."""
    size, parameters = system.size, len(system.algebra.parameters)
    monomials = sorted(indices_up_to(size, order), key=degrevlex_key, reverse=True)
    vectors = list(map(system.derivative, monomials))
    rows = system.coordinates
    columns: list[Element] = [{(len(rows) + j, (0,) * (size + parameters)): 1} for j in range(len(vectors))]
    for i, key in enumerate(rows):
        entries = {j: vector[key] for j, vector in enumerate(vectors) if key in vector}
        common = least_denominator(entries.values(), system.one)
        scaled = {j: c.numerator * (common / c.denominator) for j, c in entries.items()}
        divisor = content(scaled.values())
        for j, polynomial in scaled.items():
            columns[j].update({(i, tuple(map(int, e))): c for e, c in (polynomial / divisor).terms()})
    degrees = [max(sum(e[:size]) for _, e in column) for column in columns]
    offsets = [[order + 1] * len(rows) + list(map(sum, monomials)), [0] * len(rows) + degrees]
    width = len(rows) + len(columns)
    space = Space(
        0, parameters, system.budget, [[0] * size, [1] * size], offsets, components=width, central=size
    )
    return [
        {(0, e[:size] + monomials[k - len(rows)] + e[size:]): c for (k, e), c in element.items()}
        for element in space.minimal(space.basis(columns))
        if space.lead(element)[0] >= len(rows)
    ]


def _with_holonomic_symbols(system: System, order: int) -> list[Element]:
    """Generators of all equations up to the least order, from this one on, at which their principal symbols
    show that the ideal is holonomic. That needs commutative bases only, which are far cheaper."""
    pairs = system.size
    space = Space(0, len(system.algebra.parameters), system.budget, central=2 * pairs)
    generators: list[Element] = []
    basis: list[Element] = []

    def size(symbol: Element) -> tuple[int, int]:
        return sum(next(iter(symbol))[1][pairs : 2 * pairs]), max(sum(e) for _, e in symbol)

    while space.dimension(basis) > pairs:
        pending = [(principal_symbol(element, pairs), element) for element in _equations_up_to(system, order)]
        for symbol, element in sorted(pending, key=lambda pair: size(pair[0])):
            if space.generic_form(basis, symbol)[1]:
                generators.append(element)
                basis = space.basis([*basis, symbol])
        order += 1
    return generators


def _ideal_of(elements: list[Element], algebra: OreAlgebra) -> Ideal:
    return algebra.ideal([normalized(to_operator(element, algebra.names, algebra)) for element in elements])


def _singular_factors(operators: list[Operator]) -> list[Polynomial]:
    """The irreducible factors of the leading coefficients that hold a variable."""
    count, factors = len(operators[0].algebra.derivatives), []
    for operator in operators:
        for factor, _ in operator.leading_coefficient()._quotient[0].factor()[1]:
            if any(factor.degrees()[:count]) and factor not in factors:
                factors.append(factor)
    return sorted(factors, key=lambda factor: (factor.total_degree(), len(factor)))


def _closure_order(operator: Operator) -> int:
    """An order up to which the closure of an ordinary equation is generated, after Tsai: each singular point
    adds operators up to the largest integer root of its indicial polynomial."""
    source = operator.algebra._arithmetic.context
    same = {k: k for k in range(source.nvars())}
    context = polynomial_context(source.nvars(), None, "lex")
    # The derivative's generator is free to stand for the exponent.
    exponent, extra = context.gens()[1], 0
    for factor in (renamed(factor, context, same) for factor in _singular_factors([operator])):
        parts = []
        for (order,), (coefficient, _) in operator._coefficients().items():
            rest, power = renamed(coefficient, context, same), 0
            while not rest % factor:
                rest, power = rest / factor, power + 1
            parts.append((order - power, order, rest * factor.derivative(0) ** power))
        top = max(height for height, _, _ in parts)
        indicial: Polynomial = sum(
            prod((exponent - k for k in range(order)), start=c) for h, order, c in parts if h == top
        )
        indicial = indicial.resultant(factor, 0) if any(factor.degrees()[2:]) else indicial % factor
        pieces = operator.algebra._arithmetic.split(renamed(indicial, source, same), [1])
        roots = integer_roots([pieces.get((k,), source.constant(0)) for k in range(max(pieces)[0] + 1)])
        extra = max([extra, *(root - top for root in roots if root >= 0)])
    return operator.order() + extra


def holonomic_ideal(system: System, complete: bool = False) -> Ideal:
    """The ideal of all equations up to an order at which it is holonomic and has the system's rank.

    With `complete`, and in one variable where that is cheap, it is the ideal of all equations.
    """
    operators, staircase = system.basis()
    factors = _singular_factors(operators)
    if not factors:
        return system.algebra.ideal(operators)
    order = 1 + max(map(sum, staircase))
    if system.size == 1:
        needed = _closure_order(operators[0])
        if needed > limits.MAX_MODULE_GENERATORS and complete:
            raise LimitError(f"the closure has generators of order {needed}; use smaller exponents")
        order = needed if complete or needed <= order + _CHEAP_EXTRA_ORDER else order
        if order == operators[0].order():
            return system.algebra.ideal(operators)
    ideal = _ideal_of(_with_holonomic_symbols(system, order), system.algebra)
    if complete and system.size > 1:
        for factor in _torsion_support(ideal, factors, system.budget):
            ideal += _ideal_of(_saturation(ideal, factor, system.budget), system.algebra)
    return ideal


def _torsion_support(ideal: Ideal, factors: list[Polynomial], budget: Budget) -> list[Polynomial]:
    """Enough of the factors for their zeros to hold all torsion of the quotient.

    Torsion brings a component of the characteristic variety, which most apparent singularities lack.
    """
    algebra = ideal.algebra
    pairs, one = len(algebra.derivatives), algebra._arithmetic.one
    space = Space(0, len(algebra.parameters), budget, central=2 * pairs + 1)

    def padded(element: Element, power: int = 0) -> Element:
        return {(0, (*e[: 2 * pairs], power, *e[2 * pairs :])): c for (_, e), c in element.items()}

    def polynomial(value: Polynomial, power: int = 0) -> Element:
        return padded(to_element(algebra._wrap(value), algebra.names), power)

    symbols = [padded(principal_symbol(to_element(g, algebra.names), pairs)) for g in ideal.generators]
    chosen: list[Polynomial] = []
    for factor in factors:
        # The last generator is the reciprocal of the factors chosen so far.
        outside = polynomial(prod(chosen, start=one), 1) | polynomial(-one)
        if space.dimension(space.basis([*symbols, polynomial(factor), outside])) >= pairs:
            chosen.append(factor)
    return chosen


def _saturation(ideal: Ideal, factor: Polynomial, budget: Budget) -> list[Element]:
    """What the annihilator of 1 gains once the factor f is inverted, after Oaku, Takayama and Walther:
    the integral over v of a solution times delta(v - 1/f)."""
    algebra = ideal.algebra
    name = "v" + "_" * max(map(len, algebra.names))
    variables = (name, *algebra.derivatives)
    larger = OreAlgebra(variables, parameters=algebra.parameters)
    f, v = algebra._wrap(factor), larger(name)
    images = [
        larger(f"D{x}") - larger(algebra(f"D{x}")(f)) * larger(f"D{name}") * v**2 for x in algebra.derivatives
    ]
    generators = [1 - larger(f) * v]
    for generator in ideal.generators:
        terms = (
            prod(map(pow, images, exponents), start=larger(algebra._wrap(*coefficient)))
            for exponents, coefficient in generator._coefficients().items()
        )
        generators.append(balanced_sum(terms, None))
    names = layout(variables, algebra.parameters)
    space = Space(len(variables), len(algebra.parameters), budget)
    found = RestrictionModule(space, [to_element(g.fourier(name), names) for g in generators], 1).ideal()
    space = Space(len(algebra.derivatives), len(algebra.parameters), budget)
    basis = space.basis(to_element(generator, algebra.names) for generator in ideal.generators)
    return [element for element in found if space.generic_form(basis, element)[1]]


def weyl_closure(ideal: Ideal, budget: Budget) -> Ideal:
    return holonomic_ideal(Connection(ideal, budget).system(), complete=True)
