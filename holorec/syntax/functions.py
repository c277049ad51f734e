"""The functions that the language knows. Which of them is allowed where is up to each consumer."""

from typing import NamedTuple

from holorec.errors import InputError, UnsupportedError
from holorec.syntax.tree import Call, error_at


class KnownFunction(NamedTuple):
    sympy_name: str
    arguments: int | None  # None: any number
    orders: int = 0  # how many leading arguments set the size of a closed form, and so are limited


_OF_ONE_ARGUMENT = (
    *("exp", "log", "sqrt", "cbrt", "sign", "erf", "erfc", "erfi", "sinc"),
    *("sin", "cos", "tan", "cot", "sec", "csc", "asin", "acos", "atan", "acot", "asec", "acsc"),
    *("sinh", "cosh", "tanh", "coth", "sech", "csch", "asinh", "acosh", "atanh", "acoth", "asech", "acsch"),
    *("airyai", "airybi", "airyaiprime", "airybiprime"),
)
_OF_ORDER_AND_ARGUMENT = (
    *("besselj", "bessely", "besseli", "besselk"),
    *("legendre", "chebyshevt", "chebyshevu", "hermite", "hermite_prob", "laguerre"),
)

KNOWN_FUNCTIONS: dict[str, KnownFunction] = {
    **{name: KnownFunction(name, 1) for name in _OF_ONE_ARGUMENT},
    **{name: KnownFunction(name, 2, orders=1) for name in _OF_ORDER_AND_ARGUMENT},
    "abs": KnownFunction("Abs", 1),
    "gamma": KnownFunction("gamma", 1, orders=1),
    "factorial": KnownFunction("factorial", 1, orders=1),
    "binomial": KnownFunction("binomial", 2, orders=2),
    "assoc_laguerre": KnownFunction("assoc_laguerre", 3, orders=1),
    "assoc_legendre": KnownFunction("assoc_legendre", 3, orders=2),
    "gegenbauer": KnownFunction("gegenbauer", 3, orders=2),
    "jacobi": KnownFunction("jacobi", 4, orders=3),
    "hyper": KnownFunction("hyper", 3),
    "min": KnownFunction("Min", None),
    "max": KnownFunction("Max", None),
    "piecewise": KnownFunction("Piecewise", None),
}

# Other spellings, which the parser replaces so that consumers see one name for each function.
ALIASES: dict[str, str] = {
    **{function.sympy_name: name for name, function in KNOWN_FUNCTIONS.items()},
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "ln": "log",
}


def function_error(call: Call, role: str) -> InputError:
    """The error for a call that `role` (such as "a density") does not take."""
    if (name := call.function) in KNOWN_FUNCTIONS:
        message = f"the function {name} is not allowed in {role}: it must be a polynomial"
        return error_at(call, message, UnsupportedError)
    if name.lower() in ALIASES:
        hint = f"did you mean {ALIASES[name.lower()]}?"
    else:
        hint = f"for a product, write {name}*(...)."
    known = ", ".join(sorted(KNOWN_FUNCTIONS))
    return error_at(call, f"unknown function {name!r} in {role}; {hint} The known functions are {known}")


def check_call(call: Call, role: str) -> KnownFunction:
    """The entry of a known function that has the right number of arguments; otherwise an error."""
    function = KNOWN_FUNCTIONS.get(call.function)
    if function is None:
        raise function_error(call, role)
    if function.arguments not in (None, len(call.arguments)):
        wanted = "1 argument" if function.arguments == 1 else f"{function.arguments} arguments"
        raise error_at(call, f"{call.function} takes {wanted}, not {len(call.arguments)}")
    return function
