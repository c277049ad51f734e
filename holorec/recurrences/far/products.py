"""Long products of steps, applied to a state: in integers, in balls, or modulo a prime.

Above the levels that a run has multiplied out, a block of 2^level steps is a balanced tree.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from flint import arb, arb_mat, fmpq, fmpz, fmpz_mat, fmpz_mod_poly_ctx, nmod, nmod_mat

from holorec.long_calls import interruptibly
from holorec.numbers.exact import common_factor
from holorec.recurrences.far.runs import StepRun
from holorec.recurrences.far.steps import Step
from holorec.resources import require_memory, require_time

# A common factor is divided out if it is at least this share of a number's bits.
_WORTHWHILE_SHARE = 1 / 16
_LEVELS_BETWEEN_DIVISIONS = 4
_SEVEN_PRODUCTS_BITS = 6000
_MODULAR_COEFFICIENTS = 2**19
_UNESTIMATED_STEPS = 1024
_PRODUCT_SECONDS_PER_BIT, _GCD_SECONDS_PER_BIT = 3e-9, 5e-8


class Scaled(NamedTuple):
    """A matrix over one denominator."""

    matrix: Any
    denominator: Any

    def after(self, earlier: "Scaled") -> "Scaled":
        return Scaled(self.matrix * earlier.matrix, self.denominator * earlier.denominator)


def count_text(count: int) -> str:
    """Python refuses to print the longest integers in full."""
    return f"{count:,}" if count < 10**15 else f"about 10^{math.log10(count):.0f}"


def _require_steps(run: StepRun, seconds: float) -> None:
    require_time(seconds, f"a product of {count_text(run.count)} steps", "ask for a nearer index")


class StepArithmetic(ABC):
    """A state is a `Scaled` with one row for each entry of the sequence that it holds."""

    modulus: int | None = None

    def __init__(self, report: Callable[[int], object] | None = None) -> None:
        """`report` gets the number of steps done so far."""
        self._report, self._done = report, 0

    @abstractmethod
    def scaled(self, rows: Any, denominator: Any) -> Scaled:
        """From an integer matrix, or from lists of integers or of entries of other states."""

    def quotients(self, row: Sequence[Any], denominator: Any) -> list[Any]:
        return [entry / denominator for entry in row]

    def advance(self, run: StepRun, state: Scaled) -> Scaled:
        """By one block for each binary digit of the number of steps."""
        for level in range(run.count.bit_length()):
            if run.count >> level & 1:
                state = self._block(run, run.first + run.count % (1 << level), level).after(state)
        return state

    def evaluate(self, step: Step, t: int) -> Scaled:
        return self._from_integers(len(step.rows), step.at(t))

    def _from_integers(self, height: int, integers: list[fmpz]) -> Scaled:
        """The denominator comes first."""
        return self.scaled(fmpz_mat(height, (len(integers) - 1) // height, integers[1:]), integers[0])

    def _block(self, run: StepRun, t: int, level: int) -> Scaled:
        if level < len(run.ladder):
            if self._report is not None:
                self._done += 1 << level
                self._report(self._done)
            return self._from_integers(run.size, run.block(t, level))
        if run.ladder[-1].degree < 1:
            block = self._block(run, t, len(run.ladder) - 1)
            for higher in range(len(run.ladder), level + 1):
                block = self._joined(block, block, higher)
            return block
        earlier = self._block(run, t, level - 1)
        return self._joined(self._block(run, t + (1 << level - 1), level - 1), earlier, level)

    def _joined(self, later: Scaled, earlier: Scaled, level: int) -> Scaled:
        return later.after(earlier)


class BallArithmetic(StepArithmetic):
    """At the working precision. In a balanced tree, radii grow with the levels and not with the steps."""

    def scaled(self, rows: Any, denominator: Any) -> Scaled:
        return Scaled(arb_mat(rows), arb(denominator))

    def advance(self, run: StepRun, state: Scaled) -> Scaled:
        _require_steps(run, run.leaf_seconds(5e-8))
        return super().advance(run, state)


class ExactArithmetic(StepArithmetic):
    """Blocks no larger than the state are applied to it in turn, so the largest products are never formed.

    That pays twice over where denominators cancel, as they do for most sequences that count something: the
    state then stays as small as the entries themselves.
    """

    def __init__(self, report: Callable[[int], object] | None = None) -> None:
        super().__init__(report)
        # By level, a factor that all blocks have had so far. None is a level that is not divided.
        self._factors: dict[int, fmpz | None] = {}
        self._next_division = -1

    def scaled(self, rows: Any, denominator: Any) -> Scaled:
        return Scaled(fmpz_mat(rows), fmpz(denominator))

    def quotients(self, row: Sequence[Any], denominator: Any) -> list[fmpq]:
        seconds = _GCD_SECONDS_PER_BIT * denominator.bit_length()
        return interruptibly(seconds, lambda: [fmpq(entry, denominator) for entry in row])

    def advance(self, run: StepRun, state: Scaled) -> Scaled:
        bits = self._allowed_bits(run, state.matrix.ncols()) + _bits(state)
        seconds = _PRODUCT_SECONDS_PER_BIT * bits * run.size**2
        result, self._done = interruptibly(seconds, lambda: (self._advanced(run, state), self._done))
        return result

    def _advanced(self, run: StepRun, state: Scaled) -> Scaled:
        self._factors, self._next_division = {}, len(run.ladder) + 2
        if run.ladder[-1].degree < 1:
            return super().advance(run, state)
        t, end, level, cancels = run.first, run.first + run.count, len(run.ladder) - 1, True
        while t < end:
            level = min(level, (end - t).bit_length() - 1)
            block = self._block(run, t, level)
            t, state = t + (1 << level), Scaled(block.matrix * state.matrix, state.denominator)
            common = fmpz(1)
            if cancels:
                entries, common = _divided(state.matrix.entries(), block.denominator)
                state = Scaled(fmpz_mat(run.size, state.matrix.ncols(), entries), state.denominator)
                cancels = _bits(block) < 2**16 or _is_worthwhile(common, block.denominator, 4)
            state = Scaled(state.matrix, state.denominator * (block.denominator // common))
            level += 2 * _bits(block) <= _bits(state)
        return state

    def _joined(self, later: Scaled, earlier: Scaled, level: int) -> Scaled:
        """Blocks of one length tend to share a factor like a factorial. Only the first needs a gcd."""
        block = Scaled(_product(later.matrix, earlier.matrix), later.denominator * earlier.denominator)
        if level not in self._factors:
            self._factors[level] = block.denominator if level == self._next_division else None
        if (factor := self._factors[level]) is None:
            return block
        (denominator, *entries), factor = _divided([block.denominator, *block.matrix.entries()], factor)
        self._factors[level] = factor if _is_worthwhile(factor, denominator) else None
        if self._factors[level] is not None:
            self._next_division = max(self._next_division, level + _LEVELS_BETWEEN_DIVISIONS)
        return Scaled(fmpz_mat(block.matrix.nrows(), block.matrix.ncols(), entries), denominator)

    def _allowed_bits(self, run: StepRun, columns: int) -> float:
        """About the bits that the run adds to an entry. It refuses what cannot finish."""
        if run.count <= _UNESTIMATED_STEPS:
            return 0
        level = min(max(len(run.ladder) - 1, 5), run.count.bit_length() - 2)
        t = run.first + run.count - (2 << level)
        sampler = ExactArithmetic()
        half = sampler._block(run, t, level)
        whole = sampler._block(run, t + (1 << level), level).after(half)
        growth = max(_reduced_bits(whole) - _reduced_bits(half), 0)
        bits = growth * float(min(run.count >> level, 10**100))
        what = f"an exact product of {count_text(run.count)} steps"
        way_out = "ask for a nearer index, or for digits= in place of an exact value"
        require_memory(bits / 8 * run.size * (run.size + 4 * columns), what, way_out)
        levels = 2 if run.ladder[-1].degree < 1 else max(math.log2(bits + 1) - 14, 1)
        require_time(run.leaf_seconds(1e-7) + bits * levels * (run.size**2.5 + 1) * 3e-9, what, way_out)
        return bits


def _product(left: fmpz_mat, right: fmpz_mat) -> fmpz_mat:
    """Of square matrices. FLINT spends eight products on order 2, where Winograd's form needs seven."""
    if left.nrows() != 2 or min(left[0, 1].bit_length(), left[1, 0].bit_length()) < _SEVEN_PRODUCTS_BITS:
        return left * right
    (a, b, c, d), (e, f, g, h) = left.entries(), right.entries()
    first, u, v = a * e, (c - a) * (f - h), (c + d) * (f - e)
    w = first + (c + d - a) * (e + h - f)
    entries = [first + b * g, w + v + (a + b - c - d) * h, w + u + d * (f + g - e - h), w + u + v]
    return fmpz_mat(2, 2, entries)


def _bits(scaled: Scaled) -> int:
    return int(max(entry.bit_length() for entry in [scaled.denominator, *scaled.matrix.entries()]))


def _reduced_bits(block: Scaled) -> int:
    return _bits(block) - int(common_factor([block.denominator, *block.matrix.entries()]).bit_length())


def _is_worthwhile(factor: fmpz, number: fmpz, times: int = 1) -> bool:
    return bool(factor.bit_length() - 1 > times * _WORTHWHILE_SHARE * number.bit_length())


def _divided(numbers: list[fmpz], candidate: fmpz) -> tuple[list[fmpz], fmpz]:
    """The numbers over the largest factor of `candidate` that they share, and that factor."""
    quotients: list[fmpz] = []
    for number in numbers:
        quotient, remainder = divmod(number, candidate)
        if remainder:
            common = candidate.gcd(remainder)
            lost, candidate = candidate // common, common
            quotients = [earlier * lost for earlier in quotients]
            quotient = quotient * lost + remainder // common
        quotients.append(quotient)
    return quotients, candidate


class ModularArithmetic(StepArithmetic):
    """Residues do not grow, so the ladder goes up to about the square root of the number of steps."""

    modulus: int

    def __init__(self, modulus: int) -> None:
        super().__init__()
        self.modulus = modulus

    def scaled(self, rows: Any, denominator: Any) -> Scaled:
        return Scaled(nmod_mat(rows, self.modulus), nmod(denominator, self.modulus))

    def advance(self, run: StepRun, state: Scaled) -> Scaled:
        ring, step = fmpz_mod_poly_ctx(self.modulus), run.step.cancelled()
        ladder = [Step([[ring(entry) for entry in row] for row in step.rows], ring(step.divisor))]
        largest = _MODULAR_COEFFICIENTS // (run.size**2 + 1)
        if (degree := ladder[0].degree) > 0:
            blocks = min(run.count, 10**100) * degree / largest
            _require_steps(run, blocks * (run.size**2 + 1) * 4e-5)
        while run.count >> len(ladder) > max(ladder[-1].degree, 0) and 2 * ladder[-1].degree <= largest:
            ladder.append(ladder[-1].followed_by_itself(ring([1 << len(ladder) - 1, 1])))
        t, end = run.first, run.first + run.count
        for level, top in reversed(list(enumerate(ladder))):
            while count := min(end - t >> level, max(top.degree, 16)):
                points = [(t + (k << level)) % self.modulus for k in range(count)]
                values = [map(int, part.multipoint_evaluate(points)) for part in [top.divisor, *top.entries]]
                for divisor, *entries in zip(*values, strict=True):
                    state = Scaled(nmod_mat(run.size, run.size, entries, self.modulus), divisor).after(state)
                t += count << level
        return state
