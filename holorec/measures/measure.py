"""The public face of the main job."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from holorec import syntax
from holorec.caching import cached_property
from holorec.effort import Effort
from holorec.errors import HolorecWarning, InputError
from holorec.measures.densities.density import Density
from holorec.measures.densities.normal import Gaussian
from holorec.measures.routes import choose_route
from holorec.measures.solver import Solver
from holorec.measures.uses.methods import Uses
from holorec.measures.uses.source import Source
from holorec.numbers.polynomials import Point, ring_of
from holorec.progress import progress_bar
from holorec.recurrences.families import MONOMIAL, read_basis, read_box
from holorec.recurrences.indexing import count_up_to
from holorec.recurrences.initial import read_index
from holorec.recurrences.plan import Numbers, require_table
from holorec.recurrences.relation import Relation, index_ring
from holorec.recurrences.table import Table
from holorec.resources import thread_count
from holorec.syntax.literals import is_instance

# A plain table needs none of these, so the methods that do load them.
if TYPE_CHECKING:
    from holorec.measures.holonomic_solver import HolonomicSolver
    from holorec.measures.moment_solver import MomentSolver
    from holorec.recurrences.system import RecurrenceSystem

_PROGRESS_STEPS = 1000


class Measure(Uses):
    """A density on a region that polynomial inequalities cut out, in one to eight variables.

    >>> Measure("x^2 + y^2 <= 1", density="exp(-x^2)").moments(4, digits=20)[2, 2].str(15, radius=False)
    '0.0920344547477886'

    The density is a holonomic expression. Up to the plane it may also be a mapping from conditions to
    densities, of which the first that holds counts, and on the line a `DFinite`.

    `variables` fixes the order of the indices; by default they are the names that occur, sorted.
    `containing` keeps only the connected piece around that point, or the pieces around a list of points.
    Pieces that meet in single points count as separate.
    """

    def __init__(
        self, region: Any, density: Any = 1, *, variables: Any = None, containing: Any = None
    ) -> None:
        region_tree, functions = syntax.parse(region), None
        if isinstance(density, Mapping) or is_instance(
            density, "holorec.holonomic.analytic.functions", "DFinite"
        ):
            from holorec.measures.densities.cases import tree_of_density

            density_tree, functions = tree_of_density(density)
        elif isinstance(density, Gaussian):
            density_tree = density._tree(region_tree, variables)
        else:
            density_tree = syntax.parse(1 if density is None else density)
        self._variables = _read_variables(variables, region_tree, density_tree)
        point = None if containing is None else _read_points(containing, self._variables)
        self._arguments = _snapshot(region), _snapshot(density), point
        self._choose_route(region_tree, density_tree, functions)

    def _choose_route(self, region: syntax.Node, density: syntax.Node, functions: Any) -> None:
        self._trees = region, density, functions
        self._integrator, self._density, self._solver = choose_route(
            region, density, functions, self._variables, self._arguments[2]
        )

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
        threads: int | None = None,
        progress: bool | None = None,
    ) -> Table:
        """Every moment of total degree at most `degree`, as a ball that contains it.

        Each ball has a relative radius of at most 10^-digits, by default 10^-15. A moment that a symmetry
        cancels is exactly 0, and any other moment below 10^-digits of the integral of |x^a f| has a radius of
        at most 10^(-2 digits) of that integral. With `exact=True` the moments are rationals.

        With `basis` "chebyshev" or "legendre", they are the moments of products of those polynomials, each
        moved from [-1, 1] to its side of `box`. By default that is the region's own: see `table.box`.

        `threads` defaults to all processors. `progress` forces or suppresses the progress bar.
        """
        degree, digits = syntax.to_count(degree, "degree"), self._read_accuracy(digits, exact)
        basis = read_basis(basis, box)
        self._warn_if_empty()
        if basis == MONOMIAL:
            return Table(self._variables, degree, self._table(degree, digits, threads, progress), digits)
        from holorec.measures.uses.bases import basis_moments, default_box

        source = self._source(threads, progress)
        box = default_box(source) if box is None else read_box(box, self._variables)
        values = basis_moments(source, degree, digits, basis, box)
        return Table(self._variables, degree, values, digits, basis=basis, box=box)

    def _table(self, degree: int, digits: int | None, threads: Any, progress: Any) -> Any:
        with _working(threads, progress) as effort:
            if self._solver is None:
                require_table(len(self._variables), degree, 48)
                return Numbers(bits=int(digits is not None)).vector(count_up_to(len(self._variables), degree))
            if digits is None:
                return self._solver.exact_table(degree, effort)
            return self._solver.table(degree, digits, effort)

    def moment(
        self,
        index: Any,
        digits: int | None = None,
        *,
        exact: bool = False,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> Any:
        """One moment, however far, without the table. The other arguments are those of `moments`.

        >>> Measure("x^2 + y^2 <= 1").moment((2000, 1000)).str(10, radius=False)
        '9.609455559e-420'
        """
        index, digits = read_index(index, len(self._variables)), self._read_accuracy(digits, exact)
        with _working(threads, progress) as effort:
            if self._solver is None:
                self._warn_if_empty()
                return Numbers(bits=int(not exact)).vector(1)[0]
            if digits is None:
                return self._moment_solver.rational(index, effort)
            return self._moment_solver.ball(index, digits, effort)

    @cached_property
    def _moment_solver(self) -> "MomentSolver | HolonomicSolver":
        from holorec.measures.moment_solver import MomentSolver

        assert self._solver is not None
        return MomentSolver(self._solver) if isinstance(self._solver, Solver) else self._solver

    def _source(self, threads: Any, progress: Any) -> Source:
        region, density, functions = self._trees
        threads = thread_count(threads)

        def times(factor: syntax.Node) -> Source:
            other = Measure.__new__(Measure)
            other._variables, other._arguments = self._variables, self._arguments
            other._choose_route(region, syntax.Product((density, factor)), functions)
            return other._source(threads, progress)

        return Source(
            self._variables,
            self._integrator.domain,
            density,
            functions or {},
            self._solver is None,
            self._is_rational,
            lambda degree, digits: self._table(degree, digits, threads, progress),
            lambda index, digits: self.moment(
                index, digits, exact=digits is None, threads=threads, progress=progress
            ),
            times,
        )

    def recurrences(self) -> "RecurrenceSystem":
        """The recurrences of the moments, which hold at every index."""
        return self._system

    @cached_property
    def _system(self) -> "RecurrenceSystem":
        from holorec.recurrences.system import system_of

        size, basis = len(self._variables), None
        if self._solver is None:
            self._warn_if_empty()
            relations = [Relation({(0,) * size: index_ring(size).constant(1)}, index_ring(size).constant(0))]
        elif isinstance(self._solver, Solver) and (derived := self._solver.derived()):
            relations, basis = derived
        else:
            relations = self._solver.relations()
        return system_of(relations, "m", _index_names(size), self._variables, basis)

    def plot(self, table: Table | None = None, *, path: Any = None) -> Any:
        """A Matplotlib figure of the region and, given a table, of its moments' sizes. `path` saves it."""
        from holorec.plots.measures import plot_measure

        zero = ring_of(len(self._variables)).constant(0)
        density = (
            self._solver
            if self._solver is not None and not isinstance(self._solver, Solver)
            else self._density or Density(zero, zero)
        )
        return plot_measure(self._integrator.domain, density, self._variables, table, path)

    def _is_rational(self) -> bool:
        return self._solver is None or self._solver.is_rational

    def _warn_if_empty(self) -> None:
        if self._integrator.domain.is_empty:
            warnings.warn("the region is empty or has no interior, so all moments are 0", HolorecWarning, 3)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (*self._arguments, self._variables)

    def __repr__(self) -> str:
        region, density, point = self._arguments
        piece = "" if point is None else f", containing={point}"
        piece = piece if isinstance(point, list) else piece.replace(",)", ")")
        is_sorted = list(self._variables) == sorted(self._variables)
        order = "" if is_sorted else f", variables={', '.join(self._variables)!r}"
        return f"Measure({syntax.describe(region)}, density={syntax.describe(density)}{order}{piece})"


def _index_names(size: int) -> list[str]:
    return list("ijkl"[:size]) if size <= 4 else [f"i{k + 1}" for k in range(size)]


def _snapshot(argument: Any) -> Any:
    """A measure pickles as its arguments, so later changes to the caller's lists must not reach them."""
    if isinstance(argument, Mapping):
        return {key: _snapshot(value) for key, value in argument.items()}
    if isinstance(argument, list | tuple):
        return (list if isinstance(argument, list) else tuple)(map(_snapshot, argument))
    return argument.copy() if isinstance(argument, np.ndarray) else argument


def _restore(region: Any, density: Any, containing: Any, variables: Any) -> Measure:
    return Measure(region, density, variables=variables, containing=containing)


@contextmanager
def _working(threads: Any, progress: Any) -> Iterator[Effort]:
    count = thread_count(threads)
    with progress_bar(_PROGRESS_STEPS, "moments", progress) as update:
        yield Effort(count, lambda fraction: update(int(min(fraction, 1) * _PROGRESS_STEPS)))
        update(_PROGRESS_STEPS)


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
