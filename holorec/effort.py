"""How a long computation is to run."""

import math
from collections.abc import Callable
from dataclasses import dataclass


def _ignore(fraction: float) -> None:
    pass


@dataclass(frozen=True)
class Effort:
    threads: int = 1
    report: Callable[[float], object] = _ignore  # takes the finished fraction
    patience: float = math.inf  # the seconds that another method would need

    def part(self, start: float, end: float) -> "Effort":
        """For a step that covers this range of the whole."""
        return Effort(self.threads, lambda fraction: self.report(start + (end - start) * fraction))

    def shares(self, count: int) -> list["Effort"]:
        """For so many equal steps."""
        return [self.part(k / count, (k + 1) / count) for k in range(count)]

    def counting(self, total: int) -> Callable[[int], object]:
        """A callback for compiled code that counts to `total`."""
        return lambda done: self.report(done / total)
