"""`functools.cached_property` without the lock that it has in Python 3.11.

That lock is shared by all instances of a class. It would make threads wait for each other's unrelated work,
and could deadlock with the lock of `working_precision`.
"""

import functools
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from functools import cached_property
else:

    class cached_property(functools.cached_property):
        def __get__(self, instance: Any, owner: Any = None) -> Any:
            if instance is None:
                return self
            return instance.__dict__.setdefault(self.attrname, self.func(instance))


__all__ = ["cached_property"]
