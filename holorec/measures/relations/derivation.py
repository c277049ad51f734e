"""The relations of a problem's moments and their basis, found within a limit on the work."""

import math

from holorec.algebra.engine import WorkLimit
from holorec.errors import InputError, MemoryLimitError, TimeLimitError
from holorec.measures.problem import Problem
from holorec.measures.relations.fields import moment_relations
from holorec.recurrences.basis import complete
from holorec.recurrences.plan import Plan
from holorec.recurrences.relation import Relation


class Derivation:
    """Once an attempt succeeds it has a `basis` and a `plan`. `obstacle` says why none ever will."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._relations: list[Relation] | None = None
        self.basis: list[Relation] | None = None
        self.plan: Plan | None = None
        self.obstacle: str | None = None
        self.wasted_seconds = 0.0

    def relations(self, seconds: float = math.inf) -> list[Relation]:
        if self._relations is None and (density := self._problem.density).is_exponential:
            self._relations = moment_relations(self._problem.domain.boundary, density, _work(seconds))
        elif self._relations is None:
            from holorec.measures.relations.operators import operator_relations

            self._relations = operator_relations(self._problem, None if seconds == math.inf else seconds)
        return self._relations

    def attempt(self, seconds: float) -> Plan | None:
        """None if that seems to take longer. The engine counts its steps, so its clock decides nothing."""
        if self.plan is not None or seconds <= self.wasted_seconds:
            return self.plan
        try:
            relations = self.relations(seconds / 3)
            self.basis = complete(relations, timeout=_work(seconds * 2 / 3))
            self.plan = Plan(self._problem.size, relations, self.basis)
        except (TimeLimitError, MemoryLimitError):  # the limits given here; those of a call interrupt it
            if seconds == math.inf:
                raise
            self.wasted_seconds = seconds
        except InputError as error:
            self.obstacle = str(error)
        return self.plan


def _work(seconds: float) -> WorkLimit | None:
    return None if seconds == math.inf else WorkLimit(seconds)
