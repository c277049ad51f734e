"""Packages that import a module only when one of its names is first used."""

import importlib
import sys
from collections.abc import Callable
from types import ModuleType


def export_lazily(
    package: str, homes: dict[str, list[str]]
) -> tuple[list[str], Callable[[str], object], Callable[[], list[str]]]:
    """A package's `__all__`, `__getattr__` and `__dir__`. `homes` lists the names that each module gives."""
    namespace = vars(sys.modules[package])
    home_of = {name: f"{package}.{module}" for module, names in homes.items() for name in names}

    def get(name: str) -> object:
        if name in home_of:
            return namespace.setdefault(name, getattr(importlib.import_module(home_of[name]), name))
        try:
            if name.isidentifier() and not name.startswith("__"):
                return importlib.import_module(f"{package}.{name}")
        except ModuleNotFoundError as error:
            if error.name != f"{package}.{name}":
                raise
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return sorted(home_of), get, lambda: sorted({*namespace, *home_of})


def keep_old_module(old: str, new: str) -> None:
    """Lets `pickle` find the names of a module at a path that it had in an earlier release."""

    def get(name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(importlib.import_module(new), name)

    vars(sys.modules.setdefault(old, ModuleType(old)))["__getattr__"] = get
