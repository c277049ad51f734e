"""Reads tests/cases/groebner.json into the engine's terms."""

import json
import re
from pathlib import Path

from flint import fmpq
from plain_buchberger import collect, monomial_times

from holorec.algebra.engine import Order, Ring

CASES = {
    case["name"]: case for case in json.loads((Path(__file__).parents[1] / "cases/groebner.json").read_text())
}
CHECKSUM_PRIME = 2**61 - 1


def read_operator(ring, names, text):
    tokens = [*re.findall(r"\d+/\d+|\w+|\S", text), "end"]
    one = (0, (0,) * ring.size)

    def factor():
        token = tokens.pop(0)
        if token == "(":
            return total()
        if token not in names:
            return {one: fmpq(token)}
        power = 1
        if tokens[0] == "^":
            power, tokens[:2] = int(tokens[1]), []
        return {(0, tuple(power * (name == token) for name in names)): fmpq(1)}

    def times(left, right):
        return collect(
            (term, a * b) for (_, e), a in left.items() for term, b in monomial_times(ring, e, right).items()
        )

    def total():
        terms = []
        while tokens[0] not in (")", "end"):
            sign = tokens.pop(0) if tokens[0] in "+-" else "+"
            product = factor()
            while tokens[0] == "*":
                tokens.pop(0)
                product = times(product, factor())
            terms += [(term, -value if sign == "-" else value) for term, value in product.items()]
        tokens.pop(0)
        return collect(terms)

    return total()


def read_case(name, modulus=None):
    case = CASES[name]
    names, algebra = case["variables"], case["algebra"]
    ring = Ring(
        len(names),
        tuple((names.index(x), names.index("D" + x)) for x in algebra["derivatives"]),
        tuple((names.index(n), names.index("S" + n)) for n in algebra["shifts"]),
        names.index("h") if algebra["homogenized"] else None,
        modulus,
    )
    order = Order(tuple(map(tuple, case["weights"])))
    return ring, order, [read_operator(ring, names, text) for text in case["generators"]]


def checksum(basis):
    total = 0
    for element in basis:
        for (_, exponents), value in element.items():
            term = int(value.p) * pow(int(value.q), -1, CHECKSUM_PRIME)
            for position, exponent in enumerate(exponents):
                term *= (position + 2) ** exponent
            total += term
    return total % CHECKSUM_PRIME
