"""Cutting text into tokens."""

import re
from typing import NamedTuple

from holorec.errors import InputError, LimitError, describe
from holorec.limits import MAX_TEXT_LENGTH
from holorec.syntax.tree import Place, error_at

CONSTANTS = ("pi", "oo")
KEYWORDS = ("and", "or", "not")

_NAME = "[A-Za-z_][A-Za-z0-9_]*"
_FROM_SUPERSCRIPT = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_TOKEN = re.compile(
    rf"""(?P<space>[\s\ufeff\u200b]+)
       | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)
       | (?P<name>{_NAME})
       | (?P<superscript>[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
       | (?P<symbol>\*\*|<=|>=|==|!=|=<|=>|<>|&&|\|\||.)""",
    re.VERBOSE,
)
_SPELLINGS = {
    "+": "+",
    "-": "- − –",
    "*": "* · ⋅ × ∗",
    "/": "/ ÷ ∕",
    "^": "^ **",
    "<=": "<= ≤ ⩽",
    ">=": ">= ≥ ⩾",
    "=": "= ==",
    "!=": "!= ≠",
    "and": "and & && ∧",
    "or": "or | || ∨",
    "not": "not ~ ¬",
    "pi": "pi π",
    "oo": "oo ∞",
    **{symbol: symbol for symbol in "<>()[],"},
}
_KINDS = {spelling: kind for kind, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_HINTS = {
    "=<": "write <=",
    "=>": "write >=",
    "<>": "write !=",
    "!": "write factorial(n) for n!, and 'not' to negate a comparison",
    "√": "write sqrt(x)",
    ";": "join comparisons with 'and'",
    "\\": "LaTeX is not understood; write plain text such as x^2/2 <= 1",
    **dict.fromkeys("{}", "use round brackets"),
}


class Token(NamedTuple):
    kind: str  # "number", "name", "superscript", "end", or the plain spelling of a symbol or reserved word
    text: str
    start: int
    end: int


def tokenize(text: str) -> list[Token]:
    """The tokens of a text, closed by one of kind "end"."""
    if len(text) > MAX_TEXT_LENGTH:
        raise LimitError(f"the text has {len(text):,} characters; the limit is {MAX_TEXT_LENGTH:,}")
    tokens = []
    for match in _TOKEN.finditer(text):
        kind, word = str(match.lastgroup), match.group()
        if kind == "space":
            continue
        if word in _KINDS:
            kind = _KINDS[word]
        elif kind == "symbol":
            raise error_at(Place(text, *match.span()), _unexpected(word))
        elif kind == "superscript":
            word = word.translate(_FROM_SUPERSCRIPT)
        elif kind == "number":
            word = word.replace("−", "-")
            _check_number(word, Place(text, *match.span()), text[match.end() : match.end() + 2])
        tokens.append(Token(kind, word, *match.span()))
    end = tokens[-1].end if tokens else 0
    return [*tokens, Token("end", "", end, end)]


def _unexpected(word: str) -> str:
    hint = "names consist of ASCII letters, digits and _" if word.isalpha() else _HINTS.get(word)
    return f"unexpected {word!r}" + (f"; {hint}" if hint else "")


def _check_number(word: str, place: Place, following: str) -> None:
    """Refuse the numbers that would otherwise be misread as part of a product."""
    if following.startswith("_"):
        raise error_at(place, "write numbers without underscores")
    if not following[:1].isalpha():
        return
    mantissa, letter, exponent = word.partition("E" if "E" in word else "e")
    # Nobody writes the variable e with a factor 1, so 1e-3x is safe.
    if exponent[:1] in ("+", "-") and mantissa != "1":
        rest = following[0]
        raise error_at(
            place,
            f"this is ambiguous: write {word}*{rest} for a number in scientific notation, "
            f"or {mantissa}*{letter} {exponent[0]} {exponent[1:]}*{rest} for the variable {letter}",
        )


def check_name(name: str) -> str:
    """The name itself, if text can refer to a variable by it."""
    if name in CONSTANTS or name in KEYWORDS:
        raise InputError(f"{name!r} is a reserved word and cannot name a variable")
    if not re.fullmatch(_NAME, name):
        raise InputError(
            f"{describe(name)} cannot name a variable: use ASCII letters, digits and _, with no digit first"
        )
    return name
