"""A basis Z in which the system has only simple real poles, and the moments have polynomial coefficients.

Each change adds an element that is a combination, with polynomial coefficients, of moments and of their
images under (t - a) d/dt. The moments are bounded, so Z grows at most like a power of log|t - a|.
"""

from collections.abc import Callable, Iterable

from flint import fmpq_poly

from holorec.holonomic.analytic.equations import valuation
from holorec.measures.geometry.roots import irreducible_factors
from holorec.measures.space.equations import Equations
from holorec.measures.space.forms import ONE, Form, combination, least_common_multiple
from holorec.recurrences.indexing import Index


class BadDirection(Exception):
    """Some complex part of the slices runs off to infinity at a real t. Other slices may avoid that."""


class Lattice:
    """`derivatives` and `moments` are forms in Z. `basis` gives Z by the moments with the same keys."""

    def __init__(self, equations: Equations, matters: Callable[[fmpq_poly], bool]) -> None:
        """`matters` tells whether an irreducible polynomial has a root within the range of t."""
        self.derivatives, self.moments = dict(equations.derivatives), dict(equations.moments)
        self.basis = {key: Form({key: ONE}) for key in self.derivatives}
        for index in self.moments:
            while (denominator := self.moments[index].denominator).degree() > 0:
                self._enlarge(self.moments[index], fmpq_poly(irreducible_factors([denominator])[0]))
        denominator = _denominator(self.derivatives.values())
        for factor in map(fmpq_poly, irreducible_factors([denominator.gcd(denominator.derivative())])):
            if matters(factor):
                self._saturate(factor, valuation(denominator, factor))

    def _saturate(self, factor: fmpq_poly, order: int) -> None:
        """The algorithm of Gerard and Levelt, which ends within this many steps if the pole is regular."""
        size = len(self.basis)
        for _ in range(size * (size - 1) * (order - 1) + 1):
            steep = [form for form in self.derivatives.values() if (form.denominator % factor**2).is_zero()]
            if not steep:
                return
            self._enlarge(steep[0], factor)
        raise BadDirection

    def _enlarge(self, form: Form, factor: fmpq_poly) -> None:
        """Replaces one element by the leading polar part of the form."""
        residues = {key: rest for key, value in form.numerators.items() if (rest := value % factor)}
        replaced = min(
            residues, key=lambda key: (residues[key].degree(), -abs(residues[key].leading_coefficient()))
        )
        inverse = residues[replaced].xgcd(factor)[1]
        weights = {key: value * inverse % factor for key, value in residues.items()}
        new = Form.of(weights, factor)
        self.basis[replaced] = new.substituted(self.basis)
        self.derivatives[replaced] = combination(
            [(ONE, new.derivative()), (ONE, new.substituted(self.derivatives))]
        )
        old = Form({key: factor if key == replaced else -value for key, value in weights.items()})
        for forms in (self.derivatives, self.moments):
            _put_in(forms, replaced, old)


def _put_in(forms: dict[Index, Form], replaced: Index, old: Form) -> None:
    for key, (numerators, denominator) in forms.items():
        if replaced in numerators:
            rest = Form({other: value for other, value in numerators.items() if other != replaced})
            forms[key] = combination([(ONE, rest), (numerators[replaced], old)], denominator)


def _denominator(forms: Iterable[Form]) -> fmpq_poly:
    return least_common_multiple(form.denominator for form in forms)
