from collections.abc import Callable

# Called now and then with the units of work done; whatever it raises stops the computation.
_Poll = Callable[[int], object]

_Terms = dict[tuple[int, tuple[int, ...]], object]

class GroebnerEngine:
    def __init__(
        self,
        *,
        size: int,
        pairs: list[tuple[int, int, bool]],
        homogenizer: int,
        modulus: int,
        components: int,
        weights: tuple[tuple[int, ...], ...],
        offsets: tuple[tuple[int, ...], ...],
        threads: int,
        memory_limit: int,
        first_primes: tuple[int, ...],
    ) -> None: ...
    def groebner_basis(self, generators: list[_Terms], proof: bool, poll: _Poll | None) -> list[_Terms]: ...
    def normal_forms(
        self, basis: list[_Terms], elements: list[_Terms], poll: _Poll | None
    ) -> list[_Terms]: ...

def groebner_kernel() -> str: ...
