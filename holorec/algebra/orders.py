"""Term orders: reading them from a user's arguments, and checking that they suit the algebra."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import lcm
from operator import mul
from typing import TYPE_CHECKING, Any

from holorec import syntax
from holorec.algebra.arithmetic import Exponents
from holorec.algebra.names import read_choice
from holorec.errors import InputError

if TYPE_CHECKING:
    from holorec.algebra.algebras import OreAlgebra

Monomial = tuple[int, Exponents]  # the component in a free module, and the exponents
Weights = tuple[int, ...]


def degrevlex_key(exponents: Exponents) -> tuple[int, ...]:
    return (sum(exponents), *(-power for power in reversed(exponents)))


@dataclass(frozen=True)
class TermOrder:
    """Compares by each row, then by degrevlex, and then takes the lower component for the larger.

    `names` are the generators, largest first. `offsets` has, for each row, a number for each component.
    """

    names: tuple[str, ...]
    rows: tuple[Weights, ...] = ()
    offsets: tuple[Weights, ...] = ()

    def key(self, monomial: Monomial) -> tuple[int, ...]:
        component, exponents = monomial
        weights = [sum(map(mul, row, exponents)) for row in self.rows]
        for position, offsets in enumerate(self.offsets):
            weights[position] += offsets[component]
        return (*weights, *degrevlex_key(exponents), -component)

    def monomial(self, powers: Mapping[str, int]) -> Monomial:
        return 0, tuple(powers.get(name, 0) for name in self.names)

    def preceded(self, row: Iterable[int], offsets: Sequence[int]) -> "TermOrder":
        """The order that first compares by one more row, in a module with len(offsets) components."""
        older = self.offsets or ((),) * len(self.rows)
        padded = tuple(known + (0,) * (len(offsets) - len(known)) for known in older)
        return TermOrder(self.names, (tuple(row), *self.rows), (tuple(offsets), *padded))

    def components_first(self, offsets: Sequence[int]) -> "TermOrder":
        """The order that first compares a number for each component."""
        return self.preceded([0] * len(self.names), offsets)

    def extended(self, names: tuple[str, ...], components: int) -> "TermOrder":
        """The order on more generators, which matter only where the old ones and the component agree."""
        if not names:
            return self
        size = len(self.names)
        rows = [*self.rows, *block_rows(self.names, self.names)]
        offsets = [*self.offsets, *[(0,) * components] * (len(rows) - len(self.offsets))]
        if components > 1:
            rows.append((0,) * size)
            offsets.append(tuple(range(components - 1, -1, -1)))
        padded = tuple(row + (0,) * len(names) for row in rows)
        return TermOrder(self.names + names, padded, tuple(offsets) if components > 1 else ())

    def below_one(self) -> list[str]:
        """The generators that are smaller than 1. The order is a well-order if there are none."""
        return [
            name
            for position, name in enumerate(self.names)
            if next((row[position] for row in self.rows if row[position]), 0) < 0
        ]


def block_rows(block: Sequence[str], names: Sequence[str]) -> list[Weights]:
    """Rows over `names` that compare by degrevlex in the generators of `block`.

    They are the degrees in ever shorter heads of the block, so that no weight is negative.
    """
    return [tuple(int(name in block[:end]) for name in names) for end in range(len(block), 0, -1)]


def ordered_names(algebra: "OreAlgebra") -> tuple[str, ...]:
    """The generators that a term order compares: over rational functions, only the operators."""
    return algebra._operator_names if algebra.rational else algebra.names


def read_row(row: Any, names: Sequence[str], offsets: Sequence[Any] = ()) -> Weights:
    """Rational weights for `names`, from a list or a dict, and then the `offsets`, all scaled to integers."""
    if isinstance(row, Mapping):
        given = dict(zip(read_choice(list(row), names, "weights"), row.values(), strict=True))
        row = [given.get(name, 0) for name in names]
    entries = list(row) if _is_list(row) else []
    if len(entries) != len(names) or not _is_list(row):
        raise InputError(
            f"a row of weights needs one number for each of {', '.join(names)}, not {syntax.describe(row)}; "
            "or give a dict from names to weights"
        )
    values = [syntax.to_rational(entry) for entry in (*entries, *offsets)]
    scale = lcm(*(int(value.q) for value in values))
    return tuple(int((value * scale).p) for value in values)


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _read_rows(rows: Any, what: str) -> list[Any]:
    """A list of rows, from that or from a single row."""
    if rows is None:
        return []
    if not _is_list(rows):
        raise InputError(f"{what} must be a list of rows of numbers, not {syntax.describe(rows)}")
    rows = [rows] if isinstance(rows, Mapping) else list(rows)
    return rows if all(map(_is_list, rows)) else [rows]


def _read_variables(algebra: "OreAlgebra", variables: Any) -> tuple[str, ...]:
    if variables is None:
        return algebra.names
    names = read_choice(variables, algebra.names, "variables")
    missing = [name for name in ordered_names(algebra) if name not in names]
    if missing:
        raise InputError(f"the order must list all generators, largest first; add {', '.join(missing)}")
    return names


def _tie_breaking_rows(order: Any, blocks: list[tuple[str, ...]], names: tuple[str, ...]) -> list[Weights]:
    if not isinstance(order, str) or order not in ("degrevlex", "deglex", "lex"):
        raise InputError(
            f'the order {syntax.describe(order)} is unknown; choose "degrevlex", "deglex" or "lex", '
            "or give weights or blocks"
        )
    rows: list[Weights] = []
    for block in blocks:
        if order != "degrevlex":
            rows += block_rows(block, names)[: int(order == "deglex")]
            rows += [tuple(int(name == chosen) for name in names) for chosen in block]
        elif block is not blocks[-1]:
            rows += block_rows(block, names)
    return rows


def read_order(
    algebra: "OreAlgebra",
    variables: Any = None,
    weights: Any = None,
    order: Any = "degrevlex",
    blocks: Any = None,
    components: int = 1,
    offsets: Any = None,
) -> TermOrder:
    """The order that the arguments of `groebner_basis` describe. It may be no well-order."""
    if blocks is not None:
        if variables is not None or not _is_list(blocks):
            raise InputError('give either variables, or blocks as a list such as ["u, v", "x, Dx"]')
        blocks = [read_choice(block, algebra.names, "blocks") for block in blocks]
        variables = [name for block in blocks for name in block]
    listed = _read_variables(algebra, variables)
    compared = ordered_names(algebra)
    names = tuple(name for name in listed if name in compared)
    weight_rows = _read_rows(weights, "weights")
    offset_rows = [list(row) for row in _read_rows(offsets, "offsets")] or [[0] * components] * len(
        weight_rows
    )
    if len(offset_rows) != len(weight_rows) or any(len(row) != components for row in offset_rows):
        raise InputError(f"offsets needs one row for each row of weights, with {components} numbers in each")

    rows, shifts = [], []
    for row, row_offsets in zip(weight_rows, offset_rows, strict=True):
        row = row if isinstance(row, Mapping) else list(row)
        columns = names if isinstance(row, list) and len(row) == len(names) else listed
        values = read_row(row, columns, row_offsets)
        by_name = dict(zip(columns, values, strict=False))
        for name in columns:
            if by_name[name] and name not in names:
                raise InputError(
                    f"{name} belongs to the rational coefficients and can have no weight; "
                    "give it the weight 0, or use rational=False"
                )
        rows.append(tuple(by_name[name] for name in names))
        shifts.append(values[len(columns) :])
    groups = [tuple(name for name in block if name in names) for block in blocks or [names]]
    rows += _tie_breaking_rows(order, groups, names)
    shifts += [(0,) * components] * (len(rows) - len(shifts))
    result = TermOrder(names, tuple(rows), tuple(shifts) if components > 1 else ())
    if not algebra.rational:
        check_relations(algebra, result)
    return result


def check_relations(algebra: "OreAlgebra", order: TermOrder) -> None:
    """Refuses an order in which the term that commuting brings would lead the product."""
    h = {"h": 1} if algebra.homogenized else {}
    cases = [(x, f"D{x}", {"h": 2} if h else {}, "h^2" if h else "1") for x in algebra.derivatives]
    cases += [(n, f"S{n}", {f"S{n}": 1} | h, f"h*S{n}" if h else f"S{n}") for n in algebra.shifts]
    for variable, operator, lower, text in cases:
        if order.key(order.monomial({variable: 1, operator: 1})) < order.key(order.monomial(lower)):
            advice = "list h last and give it less weight" if h else "this is no well-order"
            raise InputError(
                f"this order puts {text} above {variable}*{operator} in the product {operator}*{variable}, "
                f"so it suits no Gröbner basis; {advice}, or give {variable} more weight"
            )
