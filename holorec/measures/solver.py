"""Tables of moments: choosing a method for a polynomial times the exponential of a polynomial."""

from collections.abc import Sequence

from flint import arb, fmpq, fmpq_mpoly

from holorec import _core
from holorec.caching import cached_property
from holorec.effort import Effort
from holorec.measures.certify.certifier import GUARD_BITS, Tightener
from holorec.measures.certify.scales import Scale
from holorec.measures.certify.symmetry import Symmetry, has_odd_mirror, symmetries
from holorec.measures.densities.density import Density
from holorec.measures.integrator import Integrator, Scope
from holorec.measures.methods.horner import Expansion, exponential, stencil
from holorec.measures.methods.unrolling import Weight
from holorec.measures.relations.fields import field_relation, moment_relations
from holorec.numbers.polynomials import Point, recentred, terms_of, total_degree, univariate
from holorec.numbers.roots import real_roots
from holorec.precision import balls_of, bits_for, clipped_float, log2_size, midpoint, working_precision
from holorec.quadrature.exponential import check_logarithm
from holorec.recurrences.indexing import added, index_rows, indices_up_to, rank_of
from holorec.recurrences.plan import require_table
from holorec.recurrences.relation import Relation
from holorec.recurrences.transform import shifted
from holorec.resources import available_memory

_CENTROID_BITS = 224


class Solver(Tightener):
    """For a region that is not empty and a density that is not 0."""

    def __init__(self, integrator: Integrator, density: Density) -> None:
        self.integrator, self.density, self.domain = integrator, density, integrator.domain
        self._ring = density.factor.context()
        self.plain = Weight(integrator, self._ring.constant(0))
        self.weight = self.plain if density.exponent.is_constant() else Weight(integrator, density.exponent)

    @property
    def is_rational(self) -> bool:
        """Whether `exact_table` can be used."""
        return not self.density.constants and self.integrator.is_rational(self.density.exponent)

    def relations(self) -> list[Relation]:
        # These follow from the others, but give each entry where a leading coefficient of those vanishes.
        fields = self.domain.known_fields() if self.density.factor.is_constant() else []
        known = [field_relation(field, self.density) for field in fields]
        return moment_relations(self.domain.boundary, self.density) + known

    def derived(self) -> tuple[list[Relation], list[Relation]] | None:
        """The same relations with their basis, if a table has needed them."""
        return (
            self.weight.derived
            if self.density.factor.is_constant() and not self.domain.known_fields()
            else None
        )

    def table(self, degree: int, digits: int, effort: Effort) -> _core.Balls:
        # While it is checked, an entry also has its index and a few floats.
        require_table(self.domain.size, degree, 128 + (bits_for(digits) > 100) * bits_for(digits) // 8)
        stored_bits = bits_for(digits) + GUARD_BITS

        def estimate(bits: int) -> _core.Balls:
            return self._estimate(self.density.factor, degree, bits, stored_bits, effort)

        return self._with_constant(
            self.tighten(estimate, lambda: index_rows(self.domain.size, degree), digits), digits
        )

    def _with_constant(self, balls: _core.Balls, digits: int) -> _core.Balls:
        """Tightening leaves a bit to spare, and this uses far less."""
        if self.density.constants:
            bits = bits_for(digits) + GUARD_BITS
            balls.scale(self.density.constant(bits), bits)
        return balls

    def exact_table(self, degree: int, effort: Effort) -> Sequence[fmpq]:
        factor = self.density.factor
        values = self.weight.exact_table(degree + total_degree(factor), effort)
        if factor.is_one():
            return values
        terms = terms_of(factor)
        return [
            sum(value * values[rank_of(added(index, power))] for power, value in terms)
            for index in indices_up_to(self.domain.size, degree)
        ]

    def _has_odd_mirror(self) -> bool:
        return has_odd_mirror(self.domain, self.density)

    @cached_property
    def _symmetries_about_origin(self) -> list[Symmetry]:
        return symmetries(self.domain, self.density)

    @cached_property
    def _symmetries_about_centroid(self) -> list[Symmetry]:
        return symmetries(self.domain, self.density, self._centroid)

    @cached_property
    def _centroid(self) -> list[arb]:
        """That of exp(exponent), which every symmetry keeps in its place."""
        for bits in (_CENTROID_BITS * 2**k for k in range(8)):
            mass, *first = self._estimate(self._ring.constant(1), 1, bits, bits, Effort())
            if mass.rel_accuracy_bits() > _CENTROID_BITS - 32:
                break
        with working_precision(bits):
            centroid = [moment / mass for moment in first]
        # A far tail can move it off 0 by so little that the rational number would fill the memory.
        parts = [*self.domain.boundary, self.density.exponent]
        least = -4096 - 8 * max((value.height_bits() for part in parts for value in part.coeffs()), default=0)
        return [arb(0, x.abs_upper()) if log2_size(x.mid()) < least else x for x in centroid]

    @cached_property
    def _scale(self) -> Scale:
        points: list[Point] = self.domain.outlying_points()
        if all(ball.is_finite() for ball in self._centroid):
            points.append(tuple(map(midpoint, self._centroid)))
        if self.domain.size == 1:
            points += [
                (peak.lower,) for peak in real_roots([univariate(self.density.exponent, 0).derivative()])
            ]
        points += self.integrator.heavy_points(self.density.exponent)
        return Scale(self.domain, self.density, points)

    @cached_property
    def _centred(self) -> tuple[Point, "Solver"] | None:
        """The series of the exponential cancels far less about the middle of the region."""
        if (found := self.integrator.centred()) is None:
            return None
        centre, integrator = found
        exponent = recentred(self.density.exponent, centre, [1] * len(centre))
        return centre, Solver(integrator, Density(self._ring.constant(1), exponent))

    def _estimate(
        self, factor: fmpq_mpoly, degree: int, bits: int, stored_bits: int, effort: Effort
    ) -> _core.Balls:
        """True balls for factor * exp(exponent), which usually have `bits` of accuracy."""
        exponent, size, top = self.density.exponent, self.domain.size, degree + total_degree(factor)
        if self.weight is not self.plain and self._centred is not None:
            centre, solver = self._centred
            factor = recentred(factor, centre, [1] * size)
            central = list(solver._estimate(factor, degree, bits + 8, bits + 8, effort))
            with working_precision(bits + 8):
                return balls_of(shifted(central, degree, [-x for x in centre]))
        expansion = self._expansion(top, bits)
        if expansion is not None:
            working_bits = expansion.bits
            plain = self.plain.table(
                top + expansion.extra_degree, working_bits, working_bits, effort.part(0, 0.3)
            )
            return expansion.apply(plain, factor, degree, effort.part(0.3, 1))
        if factor.is_constant():
            balls = self.weight.table(degree, bits, stored_bits, effort)
            number = factor.leading_coefficient()
        else:
            require_table(size, top, 220 + bits // 2)
            moments, number = self.weight.table(top, bits + 32, bits + 32, effort), fmpq(1)
            nothing = stencil(self._ring.constant(0))
            balls = _core.expand_density(
                moments, size, degree, stencil(factor), nothing, 0, bits + 32, effort.threads
            )
        level = exponent.leading_coefficient() if self.weight is self.plain else fmpq(0)
        if (number, level) != (1, 0):
            check_logarithm(clipped_float(level))
            with working_precision(bits):
                balls.scale(exponential(level, bits) * number, stored_bits)
        return balls

    def _expansion(self, degree: int, bits: int) -> Expansion | None:
        """The expansion of the density, where that is the quicker method."""
        exponent, box = self.density.exponent, self.domain.box
        if self.weight is self.plain or box is None or self.integrator.scope(exponent) is Scope.ANY_INDEX:
            return None
        expansion = Expansion(exponent, box, bits)
        if not expansion.is_usable or expansion.memory(degree) > available_memory() / 4:
            return None
        unrolled_bits = bits + self.weight.guessed_loss(degree)
        seeds = self.integrator.seconds(exponent, min(degree, 8), unrolled_bits)
        direct = self.integrator.seconds(exponent, degree, bits)
        other = min(direct, seeds + 1e-10 * degree * unrolled_bits)
        seconds, top = expansion.seconds(degree), degree + expansion.extra_degree
        if self.integrator.scope(exponent) is Scope.TABLES:
            other = direct
            seconds += self.integrator.seconds(0 * exponent, top, expansion.bits)
        elif expansion.bits > 4 * bits:
            # Far from the origin its terms cancel so much that the density 1 is dear too.
            loss = top * expansion.bits // bits
            seconds += self.integrator.seconds(self._ring.constant(0), 8, expansion.bits + loss)
        # Nearly degenerate curves, and solids whose layers lose many bits, make the density 1 dear as well.
        if seconds > other or self.plain.seconds(top, expansion.bits) > direct:
            return None
        check_logarithm(clipped_float(expansion.level))
        return expansion
