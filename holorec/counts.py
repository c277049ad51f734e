"""Checking an argument that counts something."""

import operator
from typing import Any

import numpy as np

from holorec.errors import InputError, LimitError, describe


def to_count(value: Any, name: str, minimum: int = 0) -> int:
    """The argument called `name` as an int that is at least `minimum` and fits a machine word."""
    try:
        count = None if isinstance(value, bool | np.bool_) else operator.index(value)
    except TypeError:
        count = None
    if count is None or count < minimum:
        wanted = "a non-negative integer" if minimum == 0 else f"an integer of at least {minimum}"
        raise InputError(f"{name} must be {wanted}, not {describe(value)}")
    if count > 2**63 - 1:
        raise LimitError(f"{name} is too large; the limit is 2^63 - 1")
    return count
