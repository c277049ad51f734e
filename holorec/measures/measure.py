"""The public face of the main job."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from holorec import syntax
from holorec.caching import cached_property
from holorec.errors import InputError, MemoryLimitError, TimeLimitError
from holorec.geometry.kinds import Outline
from holorec.geometry.region import Region
from holorec.measures.calculator import PLANNER, Calculator, checked_density
from holorec.measures.densities.density import Wording
from holorec.measures.densities.normal import Gaussian
from holorec.measures.problem import Problem
from holorec.measures.uses.methods import Uses, read_accuracy
from holorec.measures.uses.source import Source
from holorec.numbers.polynomials import Point
from holorec.recurrences.families import MONOMIAL, read_basis, read_box
from holorec.recurrences.initial import read_index
from holorec.recurrences.table import Table
from holorec.resources import thread_count
from holorec.stopping import limited
from holorec.syntax.literals import is_instance

# A plain table needs none of this, so the method that does loads it.
if TYPE_CHECKING:
    from holorec.recurrences.system import RecurrenceSystem


class Measure(Uses):
    """A density on a region that polynomial inequalities cut out, in one to eight variables.

    >>> Measure("x^2 + y^2 <= 1", density="exp(-x^2)").moments(4, digits=20)[2, 2].str(15, radius=False)
    '0.0920344547477886'

    The density is a holonomic expression. Up to the plane it may also be a mapping from conditions to
    densities, of which the first that holds counts, and on the line a `DFinite`.

    `variables` fixes the order of the indices; by default they are the names that occur, sorted.
    `containing` keeps only the connected piece around that point, or the pieces around a list of points.
    Pieces that meet in single points count as separate.

    The constructor only reads and checks its input. What takes geometry to see, such as a divergent integral,
    is refused by the first call that computes.
    """

    def __init__(
        self, region: Any, density: Any = 1, *, variables: Any = None, containing: Any = None
    ) -> None:
        region_tree, functions = syntax.parse(region), dict[str, Any]()
        is_solution = is_instance(density, "holorec.holonomic.analytic.functions", "DFinite")
        if is_solution or isinstance(density, Mapping):
            from holorec.measures.densities.cases import tree_of_density

            density_tree, functions = tree_of_density(density)
        elif isinstance(density, Gaussian):
            density_tree = density._tree(region_tree, variables)
        else:
            density_tree = syntax.parse(1 if density is None else density)
        self._variables = _read_variables(variables, region_tree, density_tree)
        point = None if containing is None else _read_points(containing, self._variables)
        self._arguments = _snapshot(region), _snapshot(density), point
        self._outline = Outline(Region(region_tree, self._variables), point)
        self._density = checked_density(Wording(density_tree, self._variables, functions))
        self._outline.check()

    @property
    def variables(self) -> tuple[str, ...]:
        """The names that the entries of an index belong to."""
        return self._variables

    def moments(
        self,
        degree: int,
        digits: int | None = None,
        *,
        exact: bool = False,
        basis: str = MONOMIAL,
        box: Any = None,
        method: str | None = None,
        threads: int | None = None,
        progress: bool | None = None,
        timeout: float | None = None,
        memory_limit: float | None = None,
    ) -> Table:
        """Every moment of total degree at most `degree`, as a ball that contains it.

        Each ball has a relative radius of at most 10^-digits, by default 10^-15. A moment that a symmetry
        cancels is exactly 0, and any other moment below 10^-digits of the integral of |x^a f| has a radius of
        at most 10^(-2 digits) of that integral. With `exact=True` the moments are rationals.

        With `basis` "chebyshev" or "legendre", they are the moments of products of those polynomials, each
        moved from [-1, 1] to its side of `box`. By default that is the region's own: see `table.box`.

        `method` forces one of those that `methods` lists. `threads` defaults to all processors, and
        `progress` forces or suppresses the progress bar. The call stops with an error after `timeout`
        seconds, or once the process has grown by `memory_limit` bytes.
        """
        degree, digits = syntax.to_count(degree, "degree"), read_accuracy(digits, exact)
        basis = read_basis(basis, box)
        with self._computing(threads, progress, timeout, memory_limit, method) as source:
            source.warn_if_empty()
            if basis == MONOMIAL:
                return Table(self._variables, degree, source.table(degree, digits), digits)
            from holorec.measures.uses.bases import basis_moments, default_box

            box = default_box(source) if box is None else read_box(box, self._variables)
            values = basis_moments(source, degree, digits, basis, box)
            return Table(self._variables, degree, values, digits, basis=basis, box=box)

    def moment(
        self,
        index: Any,
        digits: int | None = None,
        *,
        exact: bool = False,
        method: str | None = None,
        threads: int | None = None,
        progress: bool | None = None,
        timeout: float | None = None,
        memory_limit: float | None = None,
    ) -> Any:
        """One moment, however far, without the table. The other arguments are those of `moments`.

        >>> Measure("x^2 + y^2 <= 1").moment((2000, 1000)).str(10, radius=False)
        '9.609455559e-420'
        """
        index, digits = read_index(index, len(self._variables)), read_accuracy(digits, exact)
        with self._computing(threads, progress, timeout, memory_limit, method) as source:
            source.warn_if_empty()
            return source.moment(index, digits)

    def explain(
        self,
        degree: int,
        digits: int | None = None,
        *,
        exact: bool = False,
        method: str | None = None,
        timeout: float | None = None,
        memory_limit: float | None = None,
    ) -> str:
        """The tree of methods that `moments` would run, their estimates, and why others were passed over."""
        degree, digits = syntax.to_count(degree, "degree"), read_accuracy(digits, exact)
        with self._computing(1, False, timeout, memory_limit, method):
            return self._calculator.explain(degree, digits, method)

    def methods(
        self,
        degree: int,
        digits: int | None = None,
        *,
        exact: bool = False,
        timeout: float | None = None,
        memory_limit: float | None = None,
    ) -> list[str]:
        """The names of the methods that can give this table, the cheapest first.

        >>> Measure("x^4 + y^4 <= 1").methods(200)
        ['recurrences', 'quadrature']
        """
        degree, digits = syntax.to_count(degree, "degree"), read_accuracy(digits, exact)
        with self._computing(1, False, timeout, memory_limit):
            return self._calculator.methods(degree, digits)

    def recurrences(
        self, *, timeout: float | None = None, memory_limit: float | None = None
    ) -> "RecurrenceSystem":
        """The recurrences of the moments, which hold at every index.

        Their basis is found when it is first used, or at once if there is a limit to hold it to.
        """
        with self._computing(1, False, timeout, memory_limit) as source:
            source.warn_if_empty()
            system = self._calculator.system
            if timeout is not None or memory_limit is not None:
                system.operators  # noqa: B018
            return system

    def plot(
        self,
        table: Table | None = None,
        *,
        path: Any = None,
        timeout: float | None = None,
        memory_limit: float | None = None,
    ) -> Any:
        """A Matplotlib figure of the region and, given a table, of its moments' sizes. `path` saves it."""
        from holorec.plots.measures import plot_measure

        with self._computing(1, False, timeout, memory_limit):
            return plot_measure(self._calculator.problem, self._variables, table, path)

    @cached_property
    def _calculator(self) -> Calculator:
        return Calculator(Problem(self._outline.domain(), self._density, self._outline))

    def _source(self, threads: Any, progress: Any, method: str | None = None) -> Source:
        return self._calculator.source(threads, progress, method)

    @contextmanager
    def _computing(
        self, threads: Any, progress: Any, timeout: Any, memory_limit: Any, method: Any = None
    ) -> Iterator[Source]:
        threads, method = thread_count(threads), PLANNER.read_method(method)
        try:
            with limited(timeout, memory_limit):
                yield self._source(threads, progress, method)
        except (KeyboardInterrupt, TimeLimitError, MemoryLimitError):
            # A stop can come between any two steps, so what was kept may be only half updated.
            vars(self).pop("_calculator", None)
            raise

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (*self._arguments, self._variables)

    def __repr__(self) -> str:
        region, density, point = self._arguments
        piece = "" if point is None else f", containing={point}"
        piece = piece if isinstance(point, list) else piece.replace(",)", ")")
        is_sorted = list(self._variables) == sorted(self._variables)
        order = "" if is_sorted else f", variables={', '.join(self._variables)!r}"
        return f"Measure({syntax.describe(region)}, density={syntax.describe(density)}{order}{piece})"


def _snapshot(argument: Any) -> Any:
    """A measure pickles as its arguments, so later changes to the caller's lists must not reach them."""
    if isinstance(argument, Mapping):
        return {key: _snapshot(value) for key, value in argument.items()}
    if isinstance(argument, list | tuple):
        return (list if isinstance(argument, list) else tuple)(map(_snapshot, argument))
    return argument.copy() if isinstance(argument, np.ndarray) else argument


def _restore(region: Any, density: Any, containing: Any, variables: Any) -> Measure:
    return Measure(region, density, variables=variables, containing=containing)


def _read_variables(variables: Any, *trees: syntax.Node) -> tuple[str, ...]:
    if variables is not None:
        names = syntax.name_list(variables)
    else:
        names = tuple(sorted({name for tree in trees for name in syntax.names(tree)}))
    if not names:
        raise InputError('the measure has no variable; a region is an inequality such as "0 <= x <= 1"')
    return names


def _read_points(points: Any, variables: tuple[str, ...]) -> Point | list[Point]:
    if isinstance(points, np.ndarray) and points.ndim > 0:
        points = list(points)
    is_nested = isinstance(points, list | tuple) and any(
        isinstance(p, list | tuple | np.ndarray) for p in points
    )
    if is_nested or (isinstance(points, list) and len(points) > len(variables) == 1):
        return [_read_point(point, variables) for point in points]
    return _read_point(points, variables)


def _read_point(point: Any, variables: tuple[str, ...]) -> Point:
    if isinstance(point, str):
        point = point.strip("()[] ").split(",")
    several = isinstance(point, list | tuple) or (isinstance(point, np.ndarray) and point.ndim == 1)
    coordinates = tuple(map(syntax.to_rational, point if several else [point]))
    if len(coordinates) != len(variables):
        raise InputError(f"containing needs one coordinate for each of {', '.join(variables)}")
    return coordinates
