"""The grammar of text, by recursive descent. From loosest to tightest:

or, and, not, comparisons, + and -, * and / and juxtaposition, signs, powers (to the right).
"""

from collections.abc import Callable
from dataclasses import replace

from holorec.errors import InputError, LimitError, shorten
from holorec.limits import MAX_NESTING
from holorec.syntax.functions import ALIASES
from holorec.syntax.literals import decimal_value
from holorec.syntax.tokens import CONSTANTS, Token, tokenize
from holorec.syntax.tree import (
    And,
    Call,
    Comparison,
    Constant,
    Group,
    Name,
    Negative,
    Node,
    Not,
    Number,
    Or,
    Place,
    Power,
    Product,
    Quotient,
    Sum,
    error_at,
    source_text,
)

_RELATIONS = ("<", "<=", ">", ">=", "=", "!=")
_STARTS_OF_FACTORS = ("name", "(", *CONSTANTS)
_CLOSING = {"(": ")", "[": "]"}


def parse_text(text: str) -> Node:
    """The tree of a text. Whether conditions and numbers stand in the right places is checked later."""
    return _Parser(text).whole()


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = tokenize(text)
        self.position = 0
        self.next = self.tokens[0]
        self.nesting = 0

    def whole(self) -> Node:
        if self.next.kind == "end":
            raise InputError("the text is empty; an expression is needed")
        tree = self.disjunction()
        if self.next.kind != "end":
            raise self.unexpected()
        return tree

    def take(self) -> Token:
        token = self.next
        self.position += 1
        self.next = self.tokens[self.position]
        return token

    def since(self, start: int) -> Place:
        return Place(self.text, start, self.tokens[self.position - 1].end)

    def error(self, token: Token, message: str, kind: type[InputError] = InputError) -> InputError:
        return error_at(Place(self.text, token.start, token.end), message, kind)

    def unexpected(self) -> InputError:
        token = self.next
        hint = {
            ")": "no bracket is open here",
            ",": "join comparisons with 'and', and write decimals with a point",
            "[": "use round brackets, as in a(n+1)",
            "number": "an operator such as * or ^ is missing before it",
        }.get(token.kind, "an operator is missing or a bracket does not match")
        return self.error(token, f"unexpected {shorten(self.text[token.start : token.end])!r}: {hint}")

    def descend(self) -> None:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            message = f"the expression is nested too deeply; the limit is {MAX_NESTING} levels"
            raise self.error(self.next, message, LimitError)

    def nested(self, rule: Callable[[], Node]) -> Node:
        self.descend()
        node = rule()
        self.nesting -= 1
        return node

    def disjunction(self) -> Node:
        return self.joined("or", Or, self.conjunction)

    def conjunction(self) -> Node:
        return self.joined("and", And, self.comparison)

    def joined(self, word: str, kind: type[And] | type[Or], rule: Callable[[], Node]) -> Node:
        start, operands = self.next.start, [rule()]
        while self.next.kind == word:
            self.take()
            operands.append(rule())
        return operands[0] if len(operands) == 1 else kind(tuple(operands), place=self.since(start))

    def comparison(self) -> Node:
        start = self.next.start
        if self.next.kind == "not":
            self.take()
            return Not(self.nested(self.comparison), place=self.since(start))
        left, left_start = self.sum(), start
        links: list[Node] = []
        while self.next.kind in _RELATIONS:
            relation = self.take().kind
            right_start, right = self.next.start, self.sum()
            links.append(Comparison(left, relation, right, place=self.since(left_start)))
            left, left_start = right, right_start
        if len(links) > 1:
            return And(tuple(links), place=self.since(start))
        return links[0] if links else left

    def sum(self) -> Node:
        start, terms = self.next.start, [self.product()]
        while self.next.kind in ("+", "-"):
            sign, term = self.take(), self.product()
            terms.append(term if sign.kind == "+" else Negative(term, place=self.since(sign.start)))
        return terms[0] if len(terms) == 1 else Sum(tuple(terms), place=self.since(start))

    def product(self) -> Node:
        start, factors = self.next.start, [self.factor()]
        divisor = None  # the last factor, while it is a denominator
        while True:
            if self.next.kind == "/":
                numerator = self.multiplied(factors, start)
                self.take()
                divisor = self.factor()
                factors = [Quotient(numerator, divisor, place=self.since(start))]
            elif self.next.kind == "*":
                self.take()
                divisor = None
                factors.append(self.factor())
            elif self.next.kind in _STARTS_OF_FACTORS:
                self.check_brackets_of_function(factors[-1])
                factors.append(self.factor())
                if divisor is not None:
                    raise ambiguous_division(
                        source_text(divisor), source_text(factors[-1]), self.since(start)
                    )
            else:
                return self.multiplied(factors, start)

    def multiplied(self, factors: list[Node], start: int) -> Node:
        return factors[0] if len(factors) == 1 else Product(tuple(factors), place=self.since(start))

    def check_brackets_of_function(self, factor: Node) -> None:
        """Refuse `sin x` and `sin^2(x)`, which would be products with a variable called sin."""
        while isinstance(factor, Negative):
            factor = factor.operand
        base = factor.base if isinstance(factor, Power) else factor
        if isinstance(base, Name) and base.name in ALIASES:
            name = base.name
            raise error_at(
                factor, f"write {name}(x) or {name}(x)^2 for the function, or use * after a variable {name}"
            )

    def factor(self) -> Node:
        start = self.next.start
        if self.next.kind in ("+", "-"):
            sign, operand = self.take(), self.nested(self.factor)
            return operand if sign.kind == "+" else Negative(operand, place=self.since(start))
        base = self.atom()
        if self.next.kind == "superscript":
            exponent: Node = self.number(self.take())
            if self.next.kind in ("^", "superscript"):
                raise self.error(self.next, "this is ambiguous: write (x^2)^3 or x^(2^3)")
        elif self.next.kind == "^":
            self.take()
            exponent = self.nested(self.factor)
        else:
            return base
        return Power(base, exponent, place=self.since(start))

    def number(self, token: Token) -> Number:
        try:
            return Number(decimal_value(token.text), place=self.since(token.start))
        except LimitError as error:
            raise self.error(token, str(error), LimitError) from None

    def atom(self) -> Node:
        token = self.next
        if token.kind == "number":
            return self.number(self.take())
        if token.kind in CONSTANTS:
            return Constant(self.take().kind, place=self.since(token.start))
        if token.kind == "name":
            self.take()
            if self.next.kind != "(":
                return Name(token.text, place=self.since(token.start))
            arguments = self.bracketed()
            if not arguments:
                raise error_at(self.since(token.start), f"{token.text}() needs an argument")
            return Call(ALIASES.get(token.text, token.text), arguments, place=self.since(token.start))
        if token.kind in _CLOSING:
            items = self.bracketed()
            place = self.since(token.start)._replace(enclosed=True)
            if token.kind == "(" and len(items) == 1 and self.tokens[self.position - 2].kind != ",":
                return replace(items[0], place=place)
            return Group(items, place=place)
        found = "the text ends" if token.kind == "end" else f"found {self.text[token.start : token.end]!r}"
        hint = "; write abs(x) for an absolute value" if token.text == "|" else ""
        raise self.error(token, f"expected a number, a name or '(', but {shorten(found)}{hint}")

    def bracketed(self) -> tuple[Node, ...]:
        self.descend()
        opening, items = self.take(), []
        closing = _CLOSING[opening.kind]
        while self.next.kind not in (closing, "end"):
            items.append(self.disjunction())
            if self.next.kind != ",":
                break
            self.take()
        if self.next.kind == "end":
            raise self.error(opening, f"this {opening.kind!r} is never closed")
        if self.next.kind != closing:
            raise self.unexpected()
        self.take()
        self.nesting -= 1
        return tuple(items)


def ambiguous_division(divisor: str, factor: str, place: Place | None) -> InputError:
    """The error for `1/2x`, which some read as x/2 and others as 1/(2x)."""
    return error_at(
        place,
        f"this is ambiguous: write /{divisor}*{factor} to multiply by {factor}, "
        f"or /({divisor}*{factor}) to divide by it",
    )
