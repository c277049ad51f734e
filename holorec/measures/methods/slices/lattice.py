"""A basis Z in which the system has only simple real poles, and the moments have polynomial coefficients.

Each change adds an element that is a combination, with polynomial coefficients, of moments and of their
images under (t - a) d/dt. Where a part of the slices runs off to infinity, each further degree would need
more changes, and the system would swell. There all of Z is divided by the denominator that is left.
"""

from collections.abc import Callable, Iterable

from flint import fmpq_poly

from holorec.holonomic.analytic.equations import valuation
from holorec.measures.methods.slices.equations import SliceForms
from holorec.measures.methods.slices.forms import ONE, Form, combination
from holorec.numbers.exact import common_multiple
from holorec.numbers.roots import irreducible_factors
from holorec.recurrences.indexing import Index

_MOST_CHANGES = 3  # for one factor of the moments' denominators


class RegularBasis:
    """`derivatives` and `moments` are forms in Z. `basis` gives Z by the moments with the same keys.

    It `is_degenerate` if some complex part of the slices runs off to infinity at a real t.
    """

    def __init__(self, equations: SliceForms, matters: Callable[[fmpq_poly], bool]) -> None:
        """`matters` tells whether an irreducible polynomial has a root within the range of t."""
        self.derivatives, self.moments = dict(equations.derivatives), dict(equations.moments)
        self.basis = {key: Form({key: ONE}) for key in self.derivatives}
        used: list[fmpq_poly] = []
        for index in self.moments:
            for factor in map(fmpq_poly, irreducible_factors([self.moments[index].denominator])):
                while used.count(factor) < _MOST_CHANGES and not self.moments[index].denominator % factor:
                    self._enlarge(self.moments[index], factor)
                    used.append(factor)
        denominator = _denominator(self.derivatives.values())
        poles = filter(
            matters, map(fmpq_poly, irreducible_factors([denominator.gcd(denominator.derivative())]))
        )
        self.is_degenerate = not all(self._saturate(pole, valuation(denominator, pole)) for pole in poles)
        if (denominator := _denominator(self.moments.values())).degree() > 0:
            self._divide(denominator)

    def _divide(self, divisor: fmpq_poly) -> None:
        for key, form in self.derivatives.items():
            self.derivatives[key] = combination(
                [(ONE, form), (-divisor.derivative(), Form({key: ONE}, divisor))]
            )
        self.basis = {key: combination([(ONE, form)], divisor) for key, form in self.basis.items()}
        for index, (tops, bottom) in self.moments.items():
            self.moments[index] = Form({key: divisor // bottom * top for key, top in tops.items()})

    def _saturate(self, factor: fmpq_poly, order: int) -> bool:
        """The algorithm of Gerard and Levelt, which ends within this many steps if the pole is regular."""
        size = len(self.basis)
        for _ in range(size * (size - 1) * (order - 1) + 1):
            steep = [form for form in self.derivatives.values() if (form.denominator % factor**2).is_zero()]
            if not steep:
                return True
            self._enlarge(steep[0], factor)
        return False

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
    return common_multiple((form.denominator for form in forms), ONE)
