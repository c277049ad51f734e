"""The ways to compute moments. Each file or folder here is one, and the planner finds it by itself."""

import functools
import importlib
import pkgutil
from types import ModuleType


@functools.cache
def modules() -> list[ModuleType]:
    """Every job loads them all, so each puts off loading its heavy parts until it makes an offer."""
    return [importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)]
