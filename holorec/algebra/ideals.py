"""Left ideals, and left submodules of free modules."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Self

from holorec import limits, syntax
from holorec.algebra import invariants
from holorec.algebra.bases import GroebnerBasis, Vector, latex_list, read_vector, with_tags
from holorec.algebra.budget import Budget
from holorec.algebra.names import read_choice
from holorec.algebra.orders import TermOrder, ordered_names, read_order, read_row
from holorec.errors import InputError, LimitError, UnsupportedError

if TYPE_CHECKING:
    from holorec.algebra.algebras import OreAlgebra
    from holorec.algebra.operators import Operator
    from holorec.holonomic.results import Integration, Restriction


class _Span:
    """What ideals and submodules share. Each method that needs a basis takes `timeout`, in seconds, and
    `memory_limit`, in bytes. Bases are kept, so each is computed once."""

    def __init__(self, algebra: "OreAlgebra", generators: Iterable[Any], components: int | None) -> None:
        self.algebra = algebra
        self._components = components
        self._width = 1 if components is None else components
        self._vectors = [read_vector(algebra, generator, components) for generator in generators]
        self._bases: dict[TermOrder, GroebnerBasis] = {}
        self._tagged: GroebnerBasis | None = None

    def _spanned_by(self, vectors: Iterable[Vector], algebra: "OreAlgebra | None" = None) -> Self:
        span = type(self).__new__(type(self))
        shown = (vector[0] if self._components is None else vector for vector in vectors)
        _Span.__init__(span, algebra or self.algebra, shown, self._components)
        return span

    @property
    def generators(self) -> list[Any]:
        """The generators as given: operators, or for a submodule tuples of operators."""
        return [vector[0] if self._components is None else vector for vector in self._vectors]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.generators)

    def __len__(self) -> int:
        return len(self._vectors)

    def _basis(self, order: TermOrder, budget: Budget, proof: bool = True) -> GroebnerBasis:
        order = self._admitted(order)
        known = self._bases.get(order)
        if known is None or (proof and not known.proven):
            known = GroebnerBasis._compute(
                self.algebra, order, self._components, self._vectors, budget, proof
            )
            self._bases[order] = known
        return known

    def _admitted(self, order: TermOrder) -> TermOrder:
        """A well-order that gives the same basis as `order`."""
        algebra, small = self.algebra, order.below_one()
        if not small:
            return order
        problem = f"this order is no well-order, as it puts {small[0]} below 1"
        if algebra.rational:
            raise InputError(f"{problem}; give the operators weights that are not negative")
        if not algebra.homogenized and (algebra.derivatives or algebra.shifts):
            raise InputError(
                f"{problem}; use weights that are not negative, "
                "or homogenize() and work with homogenized=True"
            )
        for vector in self._vectors:
            terms = (key for entry in vector for key in entry._quotient[0].monoms())
            if len({sum(key[: len(algebra.names)]) for key in terms}) > 1:
                raise InputError(
                    f"{problem}, and a generator is not homogeneous; homogenize() the generators, "
                    "or compare by total degree in a first row of weights"
                )
        # Homogeneous elements cannot tell the two orders apart.
        return order.preceded([1] * len(order.names), [0] * self._width)

    def _default_order(self) -> TermOrder:
        return TermOrder(ordered_names(self.algebra))

    def _any_basis(self, budget: Budget) -> GroebnerBasis:
        proven = (basis for basis in self._bases.values() if basis.proven)
        known = next(proven, None)
        return self._basis(self._default_order(), budget) if known is None else known

    def _alike(self, other: Any) -> "_Span":
        if not isinstance(other, _Span) or other._components != self._components:
            raise InputError(
                f"{syntax.describe(other)} cannot be combined with this {type(self).__name__.lower()}; "
                "use two ideals, or two submodules with equally many components"
            )
        if other.algebra != self.algebra:
            raise InputError(
                f"these belong to different algebras, {self.algebra} and {other.algebra}; "
                "carry one over with change_algebra()"
            )
        return other

    def contains(self, item: Any, *, timeout: float | None = None, memory_limit: int | None = None) -> bool:
        """Whether an element, or a whole ideal or submodule, lies in this one. `in` and `<=` ask the same."""
        if isinstance(item, _Span):
            vectors = self._alike(item)._vectors
        else:
            vectors = [read_vector(self.algebra, item, self._components)]
        budget = Budget(timeout, memory_limit)
        return not any(map(any, self._any_basis(budget)._normal_forms(vectors, budget)))

    def __contains__(self, item: Any) -> bool:
        return self.contains(item)

    def __le__(self, other: Any) -> bool:
        return self._alike(other).contains(self)

    def __ge__(self, other: Any) -> bool:
        return self.contains(self._alike(other))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _Span):
            return NotImplemented
        if (self.algebra, self._components) != (other.algebra, other._components):
            return False
        return self._vectors == other._vectors or (self.contains(other) and other.contains(self))

    def __hash__(self) -> int:
        # Anything finer would need a basis.
        return hash((self.algebra, self._components))

    def __add__(self, other: Any) -> Self:
        return self._spanned_by(self._vectors + self._alike(other)._vectors)

    def change_algebra(self, algebra: "OreAlgebra") -> Self:
        """What the same generators generate in another algebra, such as `algebra.replace(rational=True)`."""
        if not hasattr(algebra, "_arithmetic"):
            raise InputError(f"{syntax.describe(algebra)} is no algebra; give an OreAlgebra")
        return self._spanned_by((tuple(map(algebra, vector)) for vector in self._vectors), algebra)

    def reduce(self, element: Any, *, timeout: float | None = None, memory_limit: int | None = None) -> Any:
        """The normal form for degrevlex."""
        vector, budget = read_vector(self.algebra, element, self._components), Budget(timeout, memory_limit)
        basis = self._basis(self._default_order(), budget)
        return basis._shown(basis._normal_form(vector, budget))

    def _tagged_basis(self, budget: Budget) -> GroebnerBasis:
        """The basis of the generators with their tags, for an order that eliminates the generators' part."""
        if self._tagged is None:
            order = self._default_order()
            # A tag counts as much as its generator, so that both parts of an element grow alike.
            degrees = [max([0, *(entry.degree(order.names) for entry in vector)]) for vector in self._vectors]
            order = order.preceded([1] * len(order.names), [0] * self._width + degrees)
            order = order.components_first([1] * self._width + [0] * len(self))
            vectors = with_tags(self.algebra, self._vectors)
            self._tagged = GroebnerBasis._compute(
                self.algebra, order, self._width + len(self), vectors, budget
            )
        return self._tagged

    def cofactors(
        self, element: Any, *, timeout: float | None = None, memory_limit: int | None = None
    ) -> list["Operator"]:
        """Operators c with element = c[0]*generators[0] + c[1]*generators[1] + ..."""
        vector, budget = read_vector(self.algebra, element, self._components), Budget(timeout, memory_limit)
        result = self._tagged_basis(budget)._normal_form(vector + (self.algebra(0),) * len(self), budget)
        if any(result[: self._width]):
            raise InputError("only a member has cofactors; test with `in`, or subtract the normal form first")
        return [-cofactor for cofactor in result[self._width :]]

    def syzygies(self, *, timeout: float | None = None, memory_limit: int | None = None) -> "Submodule":
        """The submodule of all c with c[0]*generators[0] + c[1]*generators[1] + ... = 0."""
        tails = self._tagged_basis(Budget(timeout, memory_limit))._tails(self._width)
        return Submodule(self.algebra, tails, len(self))

    def intersection(
        self, other: Any, *, timeout: float | None = None, memory_limit: int | None = None
    ) -> Self:
        """The elements that lie in both."""
        zeros, width = (self.algebra(0),) * self._width, self._width
        vectors = [v + v for v in self._vectors] + [v + zeros for v in self._alike(other)._vectors]
        order = self._default_order().components_first([1] * width + [0] * width)
        basis = GroebnerBasis._compute(self.algebra, order, 2 * width, vectors, Budget(timeout, memory_limit))
        return self._spanned_by(basis._tails(width))

    def eliminate(self, names: Any, *, timeout: float | None = None, memory_limit: int | None = None) -> Self:
        """What the members without these generators generate, in the same algebra."""
        algebra = self.algebra
        allowed = [name for name in ordered_names(algebra) if not (algebra.homogenized and name == "h")]
        weights = dict.fromkeys(read_choice(names, allowed, "the generators to eliminate"), 1)
        order = read_order(algebra, weights=[weights], components=self._width)
        basis = self._basis(order, Budget(timeout, memory_limit))
        pairs = zip(basis._listed, basis._vectors, strict=True)
        return self._spanned_by(vector for (lead, _), vector in pairs if order.key(lead)[0] == 0)

    def homogenize(self) -> Self:
        """What the homogenized generators generate. Orders with negative weights need this."""
        target = self.algebra(0).homogenize().algebra
        h, vectors = target("h"), []
        for vector in self._vectors:
            degrees = [entry.degree(self.algebra.names) for entry in vector]
            pairs = zip(vector, degrees, strict=True)
            vectors.append(
                tuple(h ** (max(degrees) - degree) * entry.homogenize() for entry, degree in pairs)
            )
        return self._spanned_by(vectors, target)

    def dehomogenize(self) -> Self:
        """What the generators generate at h = 1."""
        vectors = (tuple(entry.dehomogenize() for entry in vector) for vector in self._vectors)
        return self._spanned_by(vectors, self.algebra(0).dehomogenize().algebra)

    def rank(self, *, timeout: float | None = None, memory_limit: int | None = None) -> int | float:
        """The dimension of the quotient over the rational functions of the variables and parameters, which is
        the holonomic rank; `math.inf` if it is infinite."""
        return invariants.rank(self, Budget(timeout, memory_limit))

    def dimension(self, *, timeout: float | None = None, memory_limit: int | None = None) -> int:
        """The Bernstein dimension of the quotient, for generic parameters; -1 if the quotient is 0.

        With rational coefficients it is the dimension over their field, so 0 means finite rank.
        """
        return invariants.dimension(self, Budget(timeout, memory_limit))

    def is_holonomic(self, *, timeout: float | None = None, memory_limit: int | None = None) -> bool:
        """Whether the Bernstein dimension is at most the number of variables, for generic parameters."""
        return invariants.is_holonomic(self, Budget(timeout, memory_limit))

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_bases": {}, "_tagged": None}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.generators})"

    def _repr_latex_(self) -> str:
        return rf"$\left\langle {latex_list(self.generators)}\right\rangle$"


class Ideal(_Span):
    """A left ideal. Make one with `algebra.ideal([...])`."""

    def __init__(self, algebra: "OreAlgebra", generators: Iterable[Any]) -> None:
        super().__init__(algebra, generators, None)

    def groebner_basis(
        self,
        variables: Any = None,
        weights: Any = None,
        proof: bool = True,
        *,
        order: str = "degrevlex",
        blocks: Any = None,
        threads: int | None = None,
        executor: Any = None,
        timeout: float | None = None,
        memory_limit: int | None = None,
    ) -> GroebnerBasis:
        """The reduced left Gröbner basis.

        Monomials are compared by each row of `weights`, then by `order`: "degrevlex", "deglex" or "lex".
        `variables` lists all generators, largest first. In its place, `blocks` lists groups of generators,
        which are compared one after the other, each by `order`. With proof=False the computation may stop
        on a probabilistic check, and the result's `proven` is False.

        Over the rationals, an `executor` from `concurrent.futures` or Dask computes the images modulo primes.
        The proof is made here.
        """
        term_order = read_order(self.algebra, variables, weights, order, blocks)
        budget = Budget(timeout, memory_limit, threads, executor)
        return self._basis(term_order, budget, syntax.to_flag(proof, "proof"))

    def initial_ideal(
        self, weights: Any, *, timeout: float | None = None, memory_limit: int | None = None
    ) -> "Ideal":
        """The ideal of the initial forms of all members, for weights (-w, w)."""
        algebra = self.algebra
        if algebra.homogenized or algebra.rational:
            raise UnsupportedError(
                "an initial ideal needs an algebra with homogenized=False and rational=False"
            )
        row = dict(zip(algebra.names, read_row(weights, algebra.names), strict=True))
        if any(row[x] + row[f"D{x}"] for x in algebra.derivatives) or any(row[n] for n in algebra.shifts):
            raise UnsupportedError(
                "for these weights the initial forms lie in another algebra; "
                "give x and Dx opposite weights, and the index of a shift the weight 0"
            )
        basis = self.homogenize().groebner_basis(weights=[row], timeout=timeout, memory_limit=memory_limit)
        return Ideal(algebra, [element.dehomogenize().initial_form(row) for element in basis])

    def weyl_closure(self, *, timeout: float | None = None, memory_limit: int | None = None) -> "Ideal":
        """All operators with polynomial coefficients that lie in this ideal of finite rank over the rational
        functions. They form a holonomic ideal."""
        from holorec.holonomic import closure

        return closure.weyl_closure(self, Budget(timeout, memory_limit))

    def b_function(
        self,
        weights: Any,
        symbol: Any = "s",
        *,
        timeout: float | None = None,
        memory_limit: int | None = None,
    ) -> Any:
        """The monic polynomial b of least degree with b(w[0]*x*Dx + w[1]*y*Dy + ...) in the initial ideal for
        (-w, w), as a factored SymPy expression in `symbol`. `weights` is w, as a list or a dict by name."""
        from holorec.holonomic import operations

        return operations.b_function(self, weights, symbol, Budget(timeout, memory_limit))

    def restrict(
        self,
        variables: Any,
        at: Any = None,
        method: str = "d-module",
        *,
        timeout: float | None = None,
        memory_limit: int | None = None,
    ) -> "Restriction":
        """Equations, in the other variables, of the solutions with `variables` set to the rational numbers
        `at` (default: 0). `method` is "d-module", "elimination", "normal-forms" or "cramer"."""
        from holorec.holonomic import operations

        return operations.restrict(self, variables, at, method, Budget(timeout, memory_limit))

    def integrate(
        self, variables: Any, *, timeout: float | None = None, memory_limit: int | None = None
    ) -> "Integration":
        """The integration ideal: the operators in the other variables that lie in I + Dt*D + Du*D + ..."""
        from holorec.holonomic import operations

        return operations.integrate(self, variables, Budget(timeout, memory_limit))


class Submodule(_Span):
    """A left submodule of the free module with `components` components. Make one with `algebra.submodule`."""

    def __init__(
        self, algebra: "OreAlgebra", generators: Iterable[Any], components: int | None = None
    ) -> None:
        if not isinstance(generators, Iterable) or isinstance(generators, str):
            raise InputError('a submodule needs a list of vectors, such as [["Dx", "x"], ["0", "Dx"]]')
        generators = list(generators)
        if components is None:
            if not generators or not hasattr(generators[0], "__len__") or isinstance(generators[0], str):
                raise InputError(
                    "give each generator as a list of operators, or components= if there is none"
                )
            components = len(generators[0])
        if (components := syntax.to_count(components, "components")) > limits.MAX_ENGINE_COMPONENTS:
            raise LimitError(f"a module can have at most {limits.MAX_ENGINE_COMPONENTS:,} components")
        super().__init__(algebra, generators, components)

    @property
    def components(self) -> int:
        """The length of each vector."""
        return self._width

    def groebner_basis(
        self,
        variables: Any = None,
        weights: Any = None,
        proof: bool = True,
        *,
        order: str = "degrevlex",
        blocks: Any = None,
        offsets: Any = None,
        position_first: bool = False,
        threads: int | None = None,
        executor: Any = None,
        timeout: float | None = None,
        memory_limit: int | None = None,
    ) -> GroebnerBasis:
        """The reduced left Gröbner basis, with the arguments of `Ideal.groebner_basis`.

        Of equal monomials, the one in the earlier component is larger; `position_first` compares components
        before all else. `offsets` has, for each row of weights, a number to add for each component.
        """
        term_order = read_order(self.algebra, variables, weights, order, blocks, self.components, offsets)
        if position_first:
            term_order = term_order.components_first(range(self.components - 1, -1, -1))
        budget = Budget(timeout, memory_limit, threads, executor)
        return self._basis(term_order, budget, syntax.to_flag(proof, "proof"))
