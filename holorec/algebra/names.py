"""Lists of generator names, as users give them."""

from collections.abc import Sequence
from typing import Any

from holorec.errors import InputError
from holorec.syntax import name_list


def read_names(value: Any, what: str) -> tuple[str, ...]:
    """Distinct names from "x, y", or from a list of names, SymPy symbols or an algebra's generators."""
    if value is None:
        return ()
    if hasattr(value, "algebra"):
        value = [value]
    if isinstance(value, list | tuple):
        value = [str(item) if hasattr(item, "algebra") else item for item in value]
    return name_list(value, what)


def read_choice(value: Any, known: Sequence[str], what: str) -> tuple[str, ...]:
    """As `read_names`, for names that must be among the `known` ones."""
    names = read_names(value, what)
    for name in names:
        if name not in known:
            raise InputError(f"{name} cannot be in {what}; choose from: {', '.join(known) or '(none)'}")
    return names
