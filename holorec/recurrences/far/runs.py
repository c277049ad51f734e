"""A range of steps, and the leaves of its product tree.

Blocks of 2^level steps are multiplied out once, as polynomials, for the low levels. A leaf then costs only an
evaluation, and one that follows the last costs only additions.
"""

from flint import fmpz, fmpz_poly

from holorec import _core
from holorec.caching import cached_property
from holorec.numbers.exact import common_factor
from holorec.recurrences.far.steps import Step

# Past these sizes a block is quicker to multiply than to evaluate.
_LEAF_DEGREE = 200
_LEAF_BITS = 4096
_SMALL_STATE = 4


class StepRun:
    """`count` steps from t = `first`. The divisor must not vanish at any of them."""

    def __init__(self, step: Step, first: int, count: int) -> None:
        self.step, self.first, self.count = step, first, count
        self.size = len(step.rows)
        self._differences: _core.Differences | None = None
        self._next = first  # the start of the leaf that the differences give next

    @cached_property
    def ladder(self) -> list[Step]:
        """The blocks of the low levels. The leaves are at the top."""
        ladder = [self.step.cancelled()]
        while 2 * (top := ladder[-1]).degree <= _LEAF_DEGREE and 2 * _height(top) <= _LEAF_BITS:
            if self.count >> len(ladder) < max(top.degree * (16 + top.degree // 3), 1):
                break
            ladder.append(top.followed_by_itself(fmpz_poly([1 << len(ladder) - 1, 1])).cancelled())
        return ladder

    def block(self, t: int, level: int) -> list[fmpz]:
        """The denominator and the entries, up to a common factor, for a level of the ladder."""
        step = self.ladder[level]
        if level + 1 < len(self.ladder):
            return step.at(t)
        if self._differences is None or t != self._next:
            if self.first + self.count - t >> level < 4 * step.degree or step.degree < 1:
                return step.at(t)
            self._differences = _differences([step.at(t + (k << level)) for k in range(step.degree + 1)])
        self._next = t + (1 << level)
        return self._differences.pop()

    def leaf_seconds(self, product_seconds: float) -> float:
        """Roughly the time for evaluating and multiplying all leaves."""
        if self.size > _SMALL_STATE and self.step.degree > 0:
            # The ladder is too dear to build for an estimate, and its degree will double with each level.
            degrees = min(self.count, 10**100) * self.step.degree
            leaves = max(degrees / _LEAF_DEGREE, degrees ** (2 / 3))
            return 2 * self.size**2 * (3e-8 * degrees + leaves * (4e-7 + self.size * product_seconds))
        top = self.ladder[-1]
        count = (
            min(self.count >> len(self.ladder) - 1, 10**100) if top.degree > 0 else self.count.bit_length()
        )
        return (count + 4 * top.degree) * (
            1e-5 + self.size**2 * (4e-7 + 3e-8 * top.degree + self.size * product_seconds)
        )


def _height(step: Step) -> int:
    return int(max(part.height_bits() for part in [step.divisor, *step.entries]))


def _differences(values: list[list[fmpz]]) -> _core.Differences:
    """From the values at evenly spaced points, without a factor that all later values share too."""
    width, rest, found = len(values[0]), fmpz_poly([value for row in values for value in row]), []
    for remaining in reversed(range(len(values))):
        found += [rest[k] for k in range(width)]
        rest = (rest.right_shift(width) - rest).truncate(remaining * width)
    common = common_factor(found)
    return _core.Differences([value // common for value in found], width)
