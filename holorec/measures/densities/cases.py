"""A density as analytic cases, between which the signs of some polynomials choose."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from flint import arb, fmpq, fmpq_mpoly

from holorec import syntax
from holorec.errors import UnsupportedError
from holorec.geometry.region import Region
from holorec.holonomic.analytic import expressions
from holorec.holonomic.analytic.continued import Continued
from holorec.holonomic.analytic.functions import DFinite
from holorec.holonomic.analytic.reading import ExpressionReader, is_holonomic
from holorec.holonomic.analytic.special import SIGN
from holorec.holonomic.analytic.values import NotAnalytic, value_at
from holorec.holonomic.analytic.zeros import critical_polynomials, has_known_zeros, zeros_of
from holorec.holonomic.annihilators import system_of
from holorec.measures.densities.density import SWITCHES
from holorec.numbers.exact import sign_of
from holorec.numbers.polynomials import Point, factorization, irreducible_parts, monic, ring_of
from holorec.precision import working_precision
from holorec.quadrature.line.pieces import has_unknown_breaks
from holorec.syntax.tree import with_children

_ROLE = "a density"


class Case(NamedTuple):
    tree: syntax.Node
    expression: expressions.Expression

    @property
    def polynomial(self) -> fmpq_mpoly | None:
        return self.expression.value if isinstance(self.expression, expressions.Polynomial) else None


class _NewSwitch(Exception):
    pass


def _where_positive(sign: syntax.Node, value: syntax.Node) -> syntax.Node:
    half = syntax.Number(fmpq(1, 2))
    return syntax.Product((value, syntax.Sum((half, syntax.Product((half, sign))))))


def tree_of_density(density: Any) -> tuple[syntax.Node, dict[str, Continued]]:
    """For a DFinite or a mapping from conditions to densities. The tree calls each DFinite by a name."""
    functions: dict[str, Continued] = {}

    def tree_of(part: Any) -> syntax.Node:
        if not isinstance(part, DFinite):
            return syntax.parse(part)
        # No text can contain this name.
        name = f"the solution {len(functions) + 1} of {part.operator}"
        functions[name] = Continued(name, part)
        if functions[name].is_zero:
            return syntax.Product((syntax.Number(fmpq(0)), syntax.Name(part.operator.algebra.derivatives[0])))
        return syntax.Call(name, (syntax.Name(part.operator.algebra.derivatives[0]),))

    if not isinstance(density, Mapping):
        return tree_of(density), functions
    pairs = [syntax.Group((tree_of(part), syntax.parse(condition))) for condition, part in density.items()]
    return syntax.Call("piecewise", (*pairs, syntax.Number(fmpq(0)))), functions


class Cases:
    def __init__(
        self, tree: syntax.Node, variables: Sequence[str], functions: Mapping[str, Continued]
    ) -> None:
        if functions and len(variables) > 1:
            raise UnsupportedError("a density in several variables must be an expression, not a DFinite")
        self._tree, self.variables = syntax.read_products(tree, variables), variables
        self._reader = ExpressionReader(variables, _ROLE, {**functions, SIGN.name: SIGN})
        self._cases: list[Case] = []
        self._regions: dict[int, Region] = {}
        self._chosen: dict[tuple[int, ...], Case] = {}
        # A switch that is a product of conjugates has the same sign in cells with different cases.
        self._signs_decide = True
        self._samples: list[Point] = []
        self.switches: list[fmpq_mpoly] = []  # monic and irreducible

    def check(self) -> None:
        """Refuses a density that is wrong on any region. One in pieces is read only where they are used."""
        calls = {node.function for node in syntax.walk(self._tree) if isinstance(node, syntax.Call)}
        if calls.isdisjoint(SWITCHES):
            self.at(())

    def settle(self, samples: Callable[[], list[Point]]) -> list[Case]:
        """Finds the switches, and returns the case of each cell into which they cut the region.

        `samples` gives a point in each such cell.
        """
        while True:
            self._samples = samples()
            try:
                return [self.at(point) for point in self._samples]
            except _NewSwitch:
                continue

    def at(self, point: Point) -> Case:
        """For a point of the region at which no switch is 0."""
        signs = tuple(sign_of(switch(*point)) for switch in self.switches)
        if signs not in self._chosen or not self._signs_decide:
            tree = self._resolved(self._tree, point)
            case = next((case for case in self._cases if case.tree == tree), None)
            if case is None:
                self._cases.append(case := Case(tree, self._reader.read(tree)))
                if not is_holonomic(case.expression) and not has_unknown_breaks(case.expression):
                    # This names the part that is not holonomic, unless the form only hides that it is.
                    system_of(tree, self.variables)
            self._chosen[signs] = case
        return self._chosen[signs]

    def polynomials(self) -> list[fmpq_mpoly]:
        """All that occur in the cases and between them."""
        return self.switches + [leaf for case in self._cases for leaf in expressions.leaves(case.expression)]

    def parity(self, move: Callable[[Sequence[Any]], Point]) -> int:
        """The factor 1 or -1 that a symmetry of the region gives the density, or 0 if none is proven."""
        images = move(ring_of(len(self.variables)).gens())
        if any(monic(switch.compose(*images)) not in self.switches for switch in self.switches):
            return 0
        ratios = set()
        for point in self._samples:
            here, there = (self.at(place).expression for place in (point, move(point)))
            scale, text = expressions.scaled_key(here)
            moved = expressions.scaled_key(expressions.substituted(there, lambda p: p.compose(*images)))
            if text != moved[1]:
                return 0
            ratios |= {moved[0] / scale} if scale else set()
        return int(ratios.pop()) if ratios in ({fmpq(1)}, {fmpq(-1)}) else 0

    def _note(self, factors: Sequence[fmpq_mpoly]) -> None:
        if new := [factor for factor in factors if factor not in self.switches]:
            self.switches += new
            raise _NewSwitch

    def _sign(self, node: syntax.Node, point: Point) -> int | None:
        """That of a function whose zeros are those of polynomials."""
        function = self._reader.read(node)
        if quotient := expressions.fraction(function):
            product = quotient[0] * quotient[1]
            self._note([factor for factor, _ in factorization(product)])
            return sign_of(product(*point))
        if not has_known_zeros(function):
            return None
        self._signs_decide = False
        curves = zeros_of(function) + critical_polynomials(function)
        self._note(irreducible_parts(curves))
        for bits in (64, 512, 4096):
            try:
                with working_precision(bits):
                    if (value := value_at(function, list(map(arb, point)))) != 0:
                        return 1 if value > 0 else -1
            except NotAnalytic:
                break
        return None

    def _resolved(self, node: syntax.Node, point: Point) -> syntax.Node:
        if isinstance(node, syntax.Call) and node.function == "piecewise":
            return self._resolved(self._choice(node, point), point)
        node = with_children(node, tuple(self._resolved(part, point) for part in syntax.children(node)))
        if not isinstance(node, syntax.Call) or node.function not in ("abs", "sign", "min", "max"):
            return node
        syntax.check_call(node, _ROLE)
        best, *others = node.arguments
        if node.function in ("abs", "sign"):
            sign = self._sign(best, point)
            if sign is None and len(point) > 1 and is_holonomic(self._reader.read(node)):
                return node
            if sign is None:
                unknown = self._unknown_sign(best, node)
                return unknown if node.function == "sign" else syntax.Product((best, unknown))
            if node.function == "sign":
                return syntax.Number(fmpq(sign))
            return best if sign >= 0 else syntax.Negative(best)
        for other in others:
            difference = syntax.Sum((other, syntax.Negative(best)))
            sign = self._sign(difference, point)
            if sign is None:
                unknown = self._unknown_sign(difference, node)
                signs = (unknown, syntax.Negative(unknown))[:: 1 if node.function == "max" else -1]
                best = syntax.Sum(tuple(map(_where_positive, signs, (other, best))))
            else:
                best = other if (sign > 0) == (node.function == "max") else best
        return best

    def _unknown_sign(self, node: syntax.Node, call: syntax.Call) -> syntax.Node:
        """On the line, quadrature closes in on the points where it changes."""
        if len(self.variables) > 1:
            message = (
                f"in several variables, {call.function} is supported only for algebraic functions, whose "
                "signs change on algebraic curves; use piecewise with polynomial conditions"
            )
            raise syntax.error_at(call, message, UnsupportedError)
        if not is_holonomic(function := self._reader.read(node)) and not has_unknown_breaks(function):
            system_of(node, self.variables)
        return syntax.Call(SIGN.name, (node,), place=call.place)

    def _choice(self, call: syntax.Call, point: Point) -> syntax.Node:
        for part in call.arguments:
            if part is call.arguments[-1] and not isinstance(part, syntax.Group):
                return part
            if not isinstance(part, syntax.Group) or len(part.items) != 2:
                raise syntax.error_at(call, "write piecewise((value, condition), ..., value elsewhere)")
            value, condition = part.items
            if id(condition) not in self._regions:
                self._regions[id(condition)] = Region(condition, self.variables)
            region = self._regions[id(condition)]
            self._signs_decide &= region.is_rational
            self._note(region.factors)
            if region.holds(region.signs_at(point)):
                return value
        shown = ", ".join(map(str, point))
        raise syntax.error_at(
            call, f"no case covers the point ({shown}); add a value for elsewhere at the end"
        )
