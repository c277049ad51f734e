"""Linear forms with coefficients in Q(t), and elimination among them."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, NamedTuple

from flint import fmpq, fmpq_poly

from holorec.numbers.exact import common_factor, common_multiple

Row = dict[Any, fmpq_poly]

ONE = fmpq_poly([1])


class Form(NamedTuple):
    """In lowest terms, with a monic denominator and no numerator 0."""

    numerators: Row
    denominator: fmpq_poly = ONE

    @staticmethod
    def of(numerators: Row, denominator: fmpq_poly) -> "Form":
        lead = denominator.leading_coefficient()
        common = common_factor([denominator / lead, *numerators.values()]) * lead
        return Form(
            {key: value // common for key, value in numerators.items() if value}, denominator // common
        )

    def derivative(self) -> "Form":
        """That of each coefficient."""
        bottom, slope = self.denominator, self.denominator.derivative()
        tops = {key: top.derivative() * bottom - top * slope for key, top in self.numerators.items()}
        return Form.of(tops, bottom * bottom)

    def substituted(self, forms: Mapping[Any, "Form"]) -> "Form":
        """With a form in place of each of its unknowns."""
        return combination([(value, forms[key]) for key, value in self.numerators.items()], self.denominator)


def combination(terms: list[tuple[fmpq_poly, Form]], denominator: fmpq_poly = ONE) -> Form:
    common = common_multiple((form.denominator for _, form in terms), ONE)
    total: Row = {}
    for factor, form in terms:
        add_multiple(total, factor * (common // form.denominator), form.numerators)
    return Form.of(total, common * denominator)


def add_multiple(total: Row, factor: fmpq_poly | fmpq, row: Row) -> None:
    for key, value in row.items():
        total[key] = total[key] + factor * value if key in total else factor * value


def solve(rows: Iterable[Row], level: Callable[[Any], int]) -> dict[Hashable, Form]:
    """Each unknown of the equations row = 0 as a form in free ones, which have the lowest possible levels."""
    blocks: dict[int, list[Row]] = {}
    unknowns: set[Hashable] = set()

    def file(row: Row) -> None:
        if row:
            blocks.setdefault(max(map(level, row)), []).append(row)

    for row in rows:
        unknowns.update(row)
        file(row)
    pivots = []
    while blocks:
        block = blocks.pop(top := max(blocks))
        # A pivot of low degree brings few poles.
        _, number, key = min(
            ((value.degree(), len(row)), number, key)
            for number, row in enumerate(block)
            for key, value in row.items()
            if level(key) == top
        )
        pivots.append((key, pivot := block.pop(number)))
        for row in block:
            file(_eliminate(row, pivot, key) if key in row else row)
    forms = {key: Form({key: ONE}) for key in unknowns}
    for key, row in reversed(pivots):
        forms[key] = combination(
            [(value, forms[other]) for other, value in row.items() if other != key], -row[key]
        )
    return forms


def _eliminate(row: Row, pivot: Row, key: Hashable) -> Row:
    common = pivot[key].gcd(row[key]) * pivot[key].leading_coefficient()
    scale = pivot[key] // common
    total = dict(row) if scale.is_one() else {other: value * scale for other, value in row.items()}
    add_multiple(total, -(row[key] // common), pivot)
    least = min(filter(None, total.values()), key=fmpq_poly.degree, default=None)
    return {} if least is None else Form.of(total, least).numerators
