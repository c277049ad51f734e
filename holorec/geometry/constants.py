"""Real algebraic constants in a boundary, such as sqrt(7) or cos(pi/5), as elements of one number field."""

from collections.abc import Callable, Iterator, Sequence

from flint import arb, fmpq, fmpq_mpoly, fmpq_poly, fmpz_poly

from holorec import limits, syntax
from holorec.errors import InputError, LimitError
from holorec.numbers.number_fields import NumberField
from holorec.numbers.polynomials import (
    Point,
    coefficients_in,
    in_variable,
    resultant,
    ring_of,
    terms_of,
    univariate,
)
from holorec.numbers.roots import RealRoot
from holorec.precision import log2_size, midpoint
from holorec.syntax.tree import with_children

_ROLE = "a boundary"
_ROOTS = {"sqrt": fmpq(1, 2), "cbrt": fmpq(1, 3)}
_CIRCULAR = ("sin", "cos", "tan")


def has_constants(tree: syntax.Node) -> bool:
    """Whether the tree may hold a constant that is not rational."""
    for node in syntax.walk(tree):
        if isinstance(node, syntax.Power):
            may_be = not isinstance(node.exponent, syntax.Number) or node.exponent.value.q != 1
        else:
            may_be = isinstance(node, syntax.Call) or (
                isinstance(node, syntax.Constant) and node.name == "pi"
            )
        if may_be and not syntax.names(node):
            return True
    return False


class AlgebraicPolynomial:
    """`unit` is the sign of its leading coefficient, by which it is divided.

    The last variable of `content` stands for the generator of the field.
    """

    def __init__(self, tree: syntax.Node, variables: Sequence[str]) -> None:
        self._variables, self._ring = variables, ring_of(len(variables) + 1)
        self.field = NumberField(RealRoot.of(fmpq(0)))
        self._constants: dict[str, fmpq_poly] = {}
        self.content, self.unit = self._fold(self._name_constants(syntax.read_products(tree, variables))), 0
        if not self.content.is_zero():
            top = max(terms_of(self.content), key=lambda term: (sum(term[0][:-1]), term[0][:-1]))[0][:-1]
            parts = {
                (0,) * len(top) + power[-1:]: c for power, c in terms_of(self.content) if power[:-1] == top
            }
            leading = self._ring.from_dict(parts)
            self.unit = self.field.sign(self._element(leading))
            self.content = self._divide(self.content, leading)

    @property
    def is_rational(self) -> bool:
        return bool(self.content.degrees()[-1] <= 0)

    @property
    def degree(self) -> int:
        return max(sum(power[:-1]) for power, _ in terms_of(self.content))

    def norm(self) -> fmpq_mpoly:
        """The product of its conjugates; if it is rational, itself."""
        last = len(self._variables)
        norm = (
            self.content
            if self.is_rational
            else resultant(self._lift(self.field.modulus), self.content, last)
        )
        return ring_of(last).from_dict({power[:-1]: value for power, value in terms_of(norm)})

    def rounded_terms(self, bits: int) -> Iterator[tuple[list[int], fmpq]]:
        """For each term its variables, with repeats, and its coefficient times `unit`, within 2^-bits."""
        elements: dict[tuple[int, ...], fmpq_poly] = {}
        for (*power, last), value in terms_of(self.content):
            elements[tuple(power)] = fmpq_poly([0] * last + [value]) + elements.get(tuple(power), 0)
        for monomial, element in elements.items():
            ball = self.field.ball_with(element, bits + 16, lambda ball: log2_size(ball.rad()) <= -bits - 1)
            axes = [axis for axis, count in enumerate(monomial) for _ in range(count)]
            yield axes, self.unit * (element[0] if element.degree() == 0 else midpoint(ball))

    def sign_at(self, point: Point) -> int:
        return self.field.sign(self._element(self.content.subs(dict(enumerate(point)))))

    def vanishes_between(self, start: Point, end: Point) -> bool:
        """For a segment on which it has at most one zero, and none at the ends."""
        along, generator = ring_of(2).gens()
        line = self.content.compose(
            *(a + (b - a) * along for a, b in zip(start, end, strict=True)), generator
        )
        # At a zero of even order, the greatest common divisor with the derivative changes its sign.
        rows = coefficients_in(line % in_variable(self.field.modulus, ring_of(2), 1), 0)
        return any(
            self.field.sign(part[0]) != self.field.sign(sum(part, fmpq_poly()))
            for part in (rows, self.field.repeated_part(rows))
        )

    def _lift(self, element: fmpq_poly) -> fmpq_mpoly:
        return in_variable(element, self._ring, len(self._variables))

    def _element(self, constant: fmpq_mpoly) -> fmpq_poly:
        if any(degree > 0 for degree in constant.degrees()[:-1]):
            raise InputError(f"division by a non-constant is not allowed in {_ROLE}: it is not polynomial")
        return univariate(constant, len(self._variables))

    def _multiply(self, first: fmpq_mpoly, second: fmpq_mpoly) -> fmpq_mpoly:
        return first * second % self._lift(self.field.modulus)

    def _divide(self, first: fmpq_mpoly, second: fmpq_mpoly) -> fmpq_mpoly:
        return self._multiply(first, self._lift(self.field.inverse(self._element(second))))

    def _fold(self, tree: syntax.Node) -> fmpq_mpoly:
        values = dict(zip(self._variables, self._ring.gens(), strict=False))
        used = {
            name: self._lift(self._constants[name]) for name in syntax.names(tree) if name in self._constants
        }
        ring = syntax.Semantics(
            _ROLE, self._ring.constant, values | used, multiply=self._multiply, divide=self._divide
        )
        return syntax.fold(tree, ring)

    def _name_constants(self, node: syntax.Node) -> syntax.Node:
        """The tree with a name for each root and each value of a circular function."""
        if isinstance(node, syntax.Call) and node.function in _CIRCULAR and not syntax.names(node):
            syntax.check_call(node, _ROLE)
            return self._circular(node)
        if node == syntax.Constant("pi"):
            raise syntax.error_at(node, f"pi is not allowed in {_ROLE}, whose constants must be algebraic")
        named = with_children(node, tuple(map(self._name_constants, syntax.children(node))))
        if syntax.names(node):
            return named
        if isinstance(named, syntax.Call) and named.function in _ROOTS:
            syntax.check_call(named, _ROLE)
            return self._root(node, named.arguments[0], _ROOTS[named.function])
        if isinstance(named, syntax.Power) and not has_constants(syntax.children(node)[1]):
            power = syntax.to_constant(named.exponent)
            return named if power.q == 1 else self._root(node, named.base, power)
        return named

    def _root(self, node: syntax.Node, radicand: syntax.Node, power: fmpq) -> syntax.Node:
        field, base, order = self.field, self._element(self._fold(radicand)), int(power.q)
        if field.sign(base) < 0:
            raise syntax.error_at(node, "this is a root of a negative number; put the sign outside")
        root: syntax.Node = syntax.Number(fmpq(0))
        if base:
            self._check_degree(node, order)
            relation = [-base, *[fmpq_poly()] * (order - 1)]
            root = self._adjoin(relation, lambda bits: field.ball(base, bits).root(order))
        return syntax.Power(root, syntax.Number(fmpq(power.p)), place=node.place)

    def _circular(self, call: syntax.Call) -> syntax.Node:
        def pi_as_name(node: syntax.Node) -> syntax.Node:
            parts = tuple(map(pi_as_name, syntax.children(node)))
            return syntax.Name("pi") if node == syntax.Constant("pi") else with_children(node, parts)

        ring = syntax.Semantics(_ROLE, lambda number: fmpq_poly([number]), {"pi": fmpq_poly([0, 1])})
        angle = syntax.fold(pi_as_name(call.arguments[0]), ring)
        if angle != fmpq_poly([0, angle[1]]):
            message = f"{call.function} is allowed in {_ROLE} only at rational multiples of pi"
            raise syntax.error_at(call, message)

        def cosine(half_turns: fmpq) -> syntax.Node:
            order = int((half_turns / 2).q)
            self._check_degree(call, order // 16)
            minimal = fmpq_poly(fmpz_poly.cos_minpoly(order))(fmpq_poly([0, 2]))
            self._check_degree(call, minimal.degree())
            relation = [fmpq_poly([value / minimal[minimal.degree()]]) for value in minimal.coeffs()[:-1]]
            return self._adjoin(relation, lambda bits: arb.cos_pi_fmpq(half_turns))

        if call.function == "cos":
            return cosine(angle[1])
        sine = cosine(fmpq(1, 2) - angle[1])
        return sine if call.function == "sin" else syntax.Quotient(sine, cosine(angle[1]), place=call.place)

    def _check_degree(self, node: syntax.Node, order: int) -> None:
        if order * self.field.degree > limits.MAX_FIELD_DEGREE:
            message = (
                f"the constants of one inequality may have algebraic degree {limits.MAX_FIELD_DEGREE} at most"
            )
            raise syntax.error_at(node, f"{message}; use decimals for some", LimitError)

    def _adjoin(self, relation: Sequence[fmpq_poly], value: Callable[[int], arb]) -> syntax.Node:
        self.field, old, new = self.field.adjoin(relation, value)
        self._constants = {name: part(old) % self.field.modulus for name, part in self._constants.items()}
        # No text can contain this name.
        name = f"constant {len(self._constants) + 1}"
        self._constants[name] = new
        return syntax.Name(name)
