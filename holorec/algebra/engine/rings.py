"""How an algebra, an order and an element are described to the engine."""

from dataclasses import dataclass

from flint import fmpq, fmpz

from holorec import limits
from holorec.errors import InputError, LimitError

# (component, exponents) -> coefficient. An ideal uses component 0. Results modulo a prime have int residues.
Element = dict[tuple[int, tuple[int, ...]], fmpq | int]


@dataclass(frozen=True)
class Ring:
    """An algebra on `size` generators, of which position 0 is the largest in degrevlex.

    Each Weyl pair (x, Dx) has Dx*x = x*Dx + 1, and each shift pair (n, Sn) has Sn*n = (n + 1)*Sn. With a
    homogenizer h, these become x*Dx + h^2 and (n + h)*Sn. All other generators are central. In a monomial,
    variables stand left of operators. `modulus` is a prime, or None for the rationals.
    """

    size: int
    weyl_pairs: tuple[tuple[int, int], ...] = ()
    shift_pairs: tuple[tuple[int, int], ...] = ()
    homogenizer: int | None = None
    modulus: int | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.size <= limits.MAX_ENGINE_GENERATORS:
            raise LimitError(f"an algebra can have 0 to {limits.MAX_ENGINE_GENERATORS} generators")
        positions = [position for pair in (*self.weyl_pairs, *self.shift_pairs) for position in pair]
        if self.homogenizer is not None:
            positions.append(self.homogenizer)
        if len(set(positions)) < len(positions) or not all(0 <= k < self.size for k in positions):
            raise InputError(f"the pairs and the homogenizer need distinct positions below {self.size}")
        if self.modulus is None:
            return
        if self.modulus > limits.MAX_ENGINE_MODULUS:
            raise LimitError("the modulus is too large; use a prime below 2^63")
        if self.modulus < 2 or not fmpz(self.modulus).is_prime():
            raise InputError(
                f"the modulus {self.modulus} is not a prime; use a prime, or None for the rationals"
            )


@dataclass(frozen=True)
class Order:
    """Compares by each row of `weights` in turn, then by degrevlex; then the lower component is larger.

    `offsets` is empty, or has for each row one number per component, which is added to that row's weight.
    """

    weights: tuple[tuple[int, ...], ...] = ()
    offsets: tuple[tuple[int, ...], ...] = ()

    def __post_init__(self) -> None:
        if self.offsets and (len(self.offsets) != len(self.weights) or len(set(map(len, self.offsets))) > 1):
            raise InputError("`offsets` needs one row for each row of `weights`, all of the same length")
        if any(
            abs(entry) > limits.MAX_ENGINE_WEIGHT for row in (*self.weights, *self.offsets) for entry in row
        ):
            raise LimitError("a weight is too large; use weights below 2^63")
