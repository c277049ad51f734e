"""A region's condition, evaluated when only some of its signs are known."""

from collections.abc import Mapping, Sequence

from flint import fmpq_mpoly

from holorec import syntax
from holorec.geometry.region import Region


class OpenSign(int):
    """The number of a factor whose sign should be found next."""


class SignCondition:
    def __init__(self, node: syntax.Node, variables: Sequence[str], factors: list[fmpq_mpoly]) -> None:
        """`factors` are those of the whole region, and number the signs."""
        self._node = node
        self._parts: list[SignCondition] = []
        if isinstance(node, syntax.Comparison):
            self._comparison = Region(node, variables)
            self._numbers = [factors.index(factor) for factor in self._comparison.factors]
        else:
            self._parts = [SignCondition(child, variables, factors) for child in syntax.children(node)]
        self._length: int = sum(part._length for part in self._parts) or 1
        # Short parts rule out most, so cutting along them first leaves the fewest cells.
        self._parts.sort(key=lambda part: part._length)

    def value(self, signs: Mapping[int, int]) -> bool | OpenSign:
        if isinstance(self._node, syntax.Comparison):
            for number in self._numbers:
                if number not in signs:
                    return OpenSign(number)
            return bool(self._comparison.holds([signs[number] for number in self._numbers]))
        if isinstance(self._node, syntax.Not):
            value = self._parts[0].value(signs)
            return value if isinstance(value, OpenSign) else not value
        decisive = isinstance(self._node, syntax.Or)
        result: bool | OpenSign = not decisive
        for part in self._parts:
            if (value := part.value(signs)) is decisive:
                return decisive
            if isinstance(value, OpenSign) and not isinstance(result, OpenSign):
                result = value
        return result
