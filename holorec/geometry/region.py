"""A region as the user wrote it: a condition on the signs of irreducible polynomials."""

import math
import operator
from collections.abc import Callable, Sequence

from flint import fmpq, fmpq_mpoly

from holorec import limits, syntax
from holorec.errors import LimitError
from holorec.geometry.constants import AlgebraicPolynomial, has_constants
from holorec.numbers.exact import sign_of
from holorec.numbers.polynomials import Point, factorization, ring_of, total_degree
from holorec.syntax.tree import with_children

_Condition = Callable[[Sequence[int]], bool]
_ACCEPTED_SIGNS = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1), "!=": (-1, 1)}


def read_polynomial(tree: syntax.Node, variables: Sequence[str], role: str) -> fmpq_mpoly:
    """The polynomial that a tree stands for, in the ring without the user's names."""
    ring = ring_of(len(variables))
    generators = dict(zip(variables, ring.gens(), strict=True))
    return syntax.fold(tree, syntax.Semantics(role, ring.constant, generators, power=operator.pow))


class Region:
    """`factors` are distinct, monic and irreducible. `holds(signs_at(point))` tells membership.

    A polynomial with irrational coefficients adds the factors of its norm, which cut space finely enough,
    and its own sign follows theirs.
    """

    irrational: Sequence[AlgebraicPolynomial] = ()

    def __init__(self, tree: syntax.Node, variables: Sequence[str]) -> None:
        if not syntax.is_condition(tree):
            raise syntax.error_at(tree, "a region must be an inequality, such as x^2 + y^2 <= 1")
        self.tree, self.variables = tree, variables
        self._irrational_at: dict[int, AlgebraicPolynomial] = {}  # by the id of a comparison
        self.factors: list[fmpq_mpoly] = []
        self.holds = self._read(tree)

    @property
    def is_rational(self) -> bool:
        """Whether the signs of the factors alone tell membership."""
        return not self.irrational

    def signs_at(self, point: Point) -> list[int]:
        signs = [sign_of(factor(*point)) for factor in self.factors]
        return signs + [polynomial.sign_at(point) for polynomial in reversed(self.irrational)]

    def holds_between(self, start: Point, end: Point) -> bool:
        """Whether it holds at the one point where a segment crosses from a cell into the next."""
        pairs = zip(self.signs_at(start), self.signs_at(end), strict=True)
        signs = [(before + after) // 2 for before, after in pairs]
        for number, polynomial in enumerate(self.irrational):
            signs[-1 - number] *= not polynomial.vanishes_between(start, end)
        return self.holds(signs)

    def rounded(self, bits: int) -> "Region":
        """With each irrational coefficient moved by at most 2^-bits, once the leading one is 1 or -1."""

        def rewritten(node: syntax.Node) -> syntax.Node:
            if not isinstance(node, syntax.Comparison):
                return with_children(node, tuple(map(rewritten, syntax.children(node))))
            if id(node) not in self._irrational_at:
                return node
            terms = [
                syntax.Product((syntax.Number(value), *(syntax.Name(self.variables[k]) for k in axes)))
                for axes, value in self._irrational_at[id(node)].rounded_terms(bits)
            ]
            return syntax.Comparison(syntax.Sum(tuple(terms)), node.relation, syntax.Number(fmpq(0)))

        return Region(rewritten(self.tree), self.variables)

    def _read(self, node: syntax.Node) -> _Condition:
        if isinstance(node, syntax.Comparison):
            return self._read_comparison(node)
        parts = [self._read(child) for child in syntax.children(node)]
        if isinstance(node, syntax.Not):
            return lambda signs: not parts[0](signs)
        decisive = isinstance(node, syntax.Or)

        def holds(signs: Sequence[int]) -> bool:
            for part in parts:
                if part(signs) == decisive:
                    return decisive
            return not decisive

        return holds

    def _read_comparison(self, node: syntax.Comparison) -> _Condition:
        if node.relation not in _ACCEPTED_SIGNS:
            raise syntax.error_at(
                node, "an equation cuts out no area; write an inequality such as <= instead"
            )
        accepted = _ACCEPTED_SIGNS[node.relation]
        infinite = _infinite_sign(node.left) - _infinite_sign(node.right)
        if infinite:
            side = node.right if _infinite_sign(node.left) else node.left
            if not _infinite_sign(side):
                AlgebraicPolynomial(side, self.variables)  # refuses what is no polynomial
            return lambda signs: sign_of(fmpq(infinite)) in accepted
        if not has_constants(node):
            return self._compare(self._read_side(node.left) - self._read_side(node.right), accepted, node)
        tree = syntax.Sum((node.left, syntax.Negative(node.right, place=node.right.place)), place=node.place)
        polynomial = AlgebraicPolynomial(tree, self.variables)
        if polynomial.is_rational:
            return self._compare(polynomial.unit * polynomial.norm(), accepted, node)
        _check_degree(polynomial.degree * polynomial.field.degree, "with its conjugates, this boundary", node)
        for factor, _ in factorization(polynomial.norm()):
            self._number_of(factor, node)
        self.irrational = [*self.irrational, polynomial]
        self._irrational_at[id(node)] = polynomial
        position = -len(self.irrational)
        return lambda signs: polynomial.unit * signs[position] in accepted

    def _compare(self, difference: fmpq_mpoly, accepted: Sequence[int], node: syntax.Node) -> _Condition:
        _check_degree(total_degree(difference), "this boundary", node)
        if difference.is_zero():
            return lambda signs: 0 in accepted
        unit = sign_of(difference.leading_coefficient())
        powers = [(self._number_of(factor, node), power) for factor, power in factorization(difference)]
        if len(powers) == 1:
            ((number, power),) = powers
            wanted = {sign for sign in (-1, 0, 1) if unit * sign**power in accepted}
            return lambda signs: signs[number] in wanted
        return lambda signs: unit * math.prod(signs[k] ** power for k, power in powers) in accepted

    def _read_side(self, node: syntax.Node) -> fmpq_mpoly:
        ring = ring_of(len(self.variables))
        if isinstance(node, syntax.Name) and node.name in self.variables:
            return ring.gen(self.variables.index(node.name))
        if isinstance(node, syntax.Number):
            return ring.constant(node.value)
        return (
            ring.constant(0) if _infinite_sign(node) else read_polynomial(node, self.variables, "a boundary")
        )

    def _number_of(self, factor: fmpq_mpoly, node: syntax.Node) -> int:
        if factor not in self.factors:
            if len(self.factors) == limits.MAX_BOUNDARY_FACTORS:
                message = (
                    f"a region may use at most {limits.MAX_BOUNDARY_FACTORS} curves; split it into parts"
                )
                raise syntax.error_at(node, message, LimitError)
            self.factors.append(factor)
        return self.factors.index(factor)


def _check_degree(degree: int, what: str, node: syntax.Node) -> None:
    if degree > limits.MAX_BOUNDARY_DEGREE:
        message = f"{what} has degree {degree}; the limit is {limits.MAX_BOUNDARY_DEGREE}"
        raise syntax.error_at(node, message, LimitError)


def _infinite_sign(node: syntax.Node) -> int:
    """1 for oo, -1 for -oo, and 0 for anything else."""
    if isinstance(node, syntax.Negative):
        return -_infinite_sign(node.operand)
    return int(node == syntax.Constant("oo"))
