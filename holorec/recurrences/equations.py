"""Reading recurrences from equations, such as a(n+2) = a(n+1) + a(n), or from shift operators."""

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from holorec import limits, syntax
from holorec.algebra import GroebnerBasis, Ideal, Operator, ShiftAlgebra
from holorec.errors import InputError, LimitError, UnsupportedError
from holorec.recurrences.indexing import Index
from holorec.recurrences.relation import Relation, index_ring

_ROLE = "a recurrence"
_TOO_FAR = f"a recurrence can shift an index by at most {limits.MAX_SHIFT:,}"


class Equations(NamedTuple):
    sequence: str
    indices: tuple[str, ...]
    relations: list[Relation]
    solved_for: list[Index | None]  # for each relation, the shift that stands alone on its left side
    modulus: int | None = None


@dataclass(frozen=True)
class _Linear:
    """The sum of parts[s] * u(a + s) and parts[None], over a denominator."""

    parts: dict[Index | None, fmpq_mpoly]
    denominator: fmpq_mpoly

    @property
    def shifts(self) -> list[Index]:
        return [shift for shift, part in self.parts.items() if shift is not None and not part.is_zero()]

    def scaled(self, numerator: Any, denominator: Any) -> "_Linear":
        return _Linear(
            {shift: part * numerator for shift, part in self.parts.items()}, self.denominator * denominator
        )

    def __neg__(self) -> "_Linear":
        return self.scaled(-1, 1)

    def __add__(self, other: "_Linear") -> "_Linear":
        common = self.denominator.gcd(other.denominator)
        left = self.scaled(other.denominator / common, other.denominator / common)
        right = other.scaled(self.denominator / common, 1).parts
        parts = {shift: left.parts.get(shift, 0) + right.get(shift, 0) for shift in {*left.parts, *right}}
        return _Linear(parts, left.denominator)

    def __mul__(self, other: "_Linear") -> "_Linear":
        if self.shifts and other.shifts:
            raise InputError("the recurrence is not linear: it multiplies terms of the sequence")
        linear, scalar = (other, self) if other.shifts else (self, other)
        return linear.scaled(scalar.parts.get(None, 0), scalar.denominator)

    def __truediv__(self, other: "_Linear") -> "_Linear":
        if other.shifts:
            raise InputError("the recurrence is not linear: it divides by a term of the sequence")
        if other.parts.get(None, 0) == 0:
            raise ZeroDivisionError
        # The quotient is undefined where the divisor is, so that denominator stays.
        return self.scaled(other.denominator**2, other.parts[None] * other.denominator)

    def relation(self) -> Relation:
        """The claim that it is 0, at each index where it is defined and its terms exist."""
        cleared, size = self, int(self.denominator.context().nvars())
        for factor, _ in self.denominator.factor()[1]:
            if factor(*[0] * size) == 0 or len({number > 0 for number in factor.coeffs()}) > 1:
                cleared = cleared.scaled(factor, 1)
        terms = {shift: cleared.parts[shift] for shift in self.shifts}
        constant = cleared.parts.get(None, 0) + index_ring(size).constant(0)
        shifted = Relation(terms, constant).without_negative_shifts()
        return Relation.primitive(shifted.terms, shifted.constant)


def read_equations(source: Any, indices: Any = None) -> Equations:
    if isinstance(source, GroebnerBasis) and source.algebra.rational:
        raise InputError(
            "a basis with rational coefficients has divided by polynomials, and may fail at their zeros; "
            "give the generators that it came from, or use Measure.recurrences()"
        )
    if isinstance(source, Ideal):
        source = source.generators
    is_several = isinstance(source, Iterable) and not isinstance(source, str | Operator)
    items = list(source) if is_several else [source]
    if not items:
        raise InputError("a system needs at least one recurrence")
    names = None if indices is None else syntax.name_list(indices, "indices")
    operators = [item for item in items if isinstance(item, Operator)]
    if operators:
        equations = _from_operators(
            [operators[0].algebra(item) if isinstance(item, str) else item for item in items]
        )
    else:
        equations = _from_trees([tree for item in items for tree in _split(syntax.parse(item))], names)
    if names is not None and names != equations.indices:
        raise InputError(
            f"indices= must be those of the recurrences, in their order: {', '.join(equations.indices)}"
        )
    if len(equations.indices) > limits.MAX_INDICES:
        raise LimitError(f"a sequence can have at most {limits.MAX_INDICES} indices")
    for relation in equations.relations:
        if not relation.terms:
            raise InputError("one of the recurrences has no term of the sequence left; leave it out")
        if max(map(max, relation.terms)) > limits.MAX_SHIFT:
            raise LimitError(_TOO_FAR)
    return equations


def _split(tree: syntax.Node) -> list[syntax.Node]:
    if isinstance(tree, syntax.And):
        return [part for operand in tree.operands for part in _split(operand)]
    if syntax.is_condition(tree) and not (isinstance(tree, syntax.Comparison) and tree.relation == "="):
        raise syntax.error_at(tree, "a recurrence must be an equation, such as a(n+1) = 2*a(n)")
    return [tree]


def _from_operators(operators: Sequence[Any]) -> Equations:
    algebra = getattr(operators[0], "algebra", None)
    if (
        not all(isinstance(item, Operator) and item.algebra == algebra for item in operators)
        or algebra is None
    ):
        raise InputError("the operators of a system must all belong to one algebra")
    if algebra.derivatives or algebra.homogenized or not algebra.shifts:
        raise InputError("recurrences need an algebra of shifts alone; see Operator.to_recurrence()")
    if algebra.parameters or algebra.algebraic:
        raise UnsupportedError(
            "recurrences are unrolled over the rationals; substitute numbers for the parameters"
        )
    indices, ring = algebra.shifts, index_ring(len(algebra.shifts))

    def parts(polynomial: Operator) -> dict[Index | None, fmpq_mpoly]:
        found: dict[Index | None, dict[Index, Any]] = {}
        for powers, number in polynomial.terms():
            shift = tuple(powers.get(f"S{name}", 0) for name in indices)
            found.setdefault(shift, {})[tuple(powers.get(name, 0) for name in indices)] = number
        return {shift: ring.from_dict(terms) for shift, terms in found.items()}

    here = (0,) * len(indices)
    relations = [
        _Linear(parts(item.numerator), parts(item.denominator)[here]).relation() for item in operators
    ]
    return Equations("a", indices, relations, [None] * len(relations), algebra.modulus)


def _from_trees(trees: list[syntax.Node], indices: tuple[str, ...] | None) -> Equations:
    names = sorted({name for tree in trees for name in syntax.names(tree)})
    trees = [syntax.read_products(tree, names) for tree in trees]
    calls = [node for tree in trees for node in syntax.walk(tree) if isinstance(node, syntax.Call)]
    if not calls:
        shifted = indices or [name[1:] for name in names if name.startswith("S") and len(name) > 1]
        if not shifted or any(map(syntax.is_condition, trees)):
            raise syntax.error_at(trees[0], "a recurrence needs terms of a sequence, as in a(n+1) = 2*a(n)")
        return _from_operators(list(map(ShiftAlgebra(shifted, rational=True), trees)))
    first = next((call for call in calls if call.function not in syntax.KNOWN_FUNCTIONS), calls[0])
    indices = tuple(_index_name(argument) for argument in first.arguments)
    if len(set(indices)) < len(indices) or not indices:
        raise syntax.error_at(first, "each place of the sequence needs an index of its own")
    ring = index_ring(len(indices))
    one = ring.constant(1)
    linear = syntax.Semantics(
        _ROLE,
        lambda number: _Linear({None: ring.constant(number)}, one),
        {name: _Linear({None: index}, one) for name, index in zip(indices, ring.gens(), strict=True)},
        divide=operator.truediv,
        call=lambda call: _Linear({_shift_of(call, first.function, indices): one}, one),
    )
    relations, solved_for = [], []
    for tree in trees:
        sides = [tree.left, syntax.Negative(tree.right)] if isinstance(tree, syntax.Comparison) else [tree]
        left, *others = (syntax.fold(side, linear) for side in sides)
        whole = sum(others, left)
        relations.append(whole.relation())
        is_solved = others and len(left.shifts) == 1 and left.shifts[0] in whole.shifts
        lowest = [min(0, *column) for column in zip(*whole.shifts, strict=True)]
        solved_for.append(tuple(map(operator.sub, left.shifts[0], lowest)) if is_solved else None)
    return Equations(first.function, indices, relations, solved_for)


def _index_name(argument: syntax.Node) -> str:
    names = syntax.names(argument)
    if len(names) != 1:
        raise _bad_index(argument)
    return names[0]


def _bad_index(argument: syntax.Node) -> InputError:
    message = "an index must be its name plus a whole number, such as n+2"
    if not syntax.names(argument):
        message += "; initial values go into initial={0: 1, ...}"
    return syntax.error_at(argument, message)


def _shift_of(call: syntax.Call, sequence: str, indices: tuple[str, ...]) -> Index:
    if call.function != sequence:
        raise syntax.error_at(
            call,
            f"{call.function} cannot stand here: the recurrences must be of the one sequence {sequence}, "
            "with polynomials as coefficients and right-hand sides",
        )
    if len(call.arguments) != len(indices):
        raise syntax.error_at(call, f"{sequence} has the indices {', '.join(indices)} elsewhere")
    shift = []
    for argument, name in zip(call.arguments, indices, strict=True):
        if _index_name(argument) != name:
            raise syntax.error_at(argument, f"this place of {sequence} has the index {name} elsewhere")
        ring = fmpq_mpoly_ctx.get((name,), "lex")
        offset = syntax.to_polynomial(argument, ring, "an index") - ring.gen(0)
        if not offset.is_constant() or offset(0).q != 1:
            raise _bad_index(argument)
        if abs(offset(0)) > limits.MAX_SHIFT:
            raise syntax.error_at(argument, _TOO_FAR, LimitError)
        shift.append(int(offset(0).p))
    return tuple(shift)
