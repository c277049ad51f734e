"""Maps between algebras: the adjoint, the Fourier and moment transforms, homogenization, substitution."""

from collections.abc import Mapping, Sequence
from math import prod
from operator import mul
from typing import TYPE_CHECKING, Any

from holorec.algebra.arithmetic import Arithmetic, Polynomial, balanced_sum
from holorec.algebra.names import read_choice, read_names
from holorec.algebra.orders import read_row
from holorec.errors import InputError

if TYPE_CHECKING:
    from holorec.algebra.algebras import OreAlgebra
    from holorec.algebra.operators import Operator


def _operators_first(arithmetic: Arithmetic, polynomial: Polynomial, operators: Sequence[int]) -> Polynomial:
    """The operator whose terms are those of `polynomial`, read with `operators` on their variables' left."""
    for position in operators:
        generator = arithmetic.generators[position]
        parts = arithmetic.split(polynomial, [position])
        products = (arithmetic.product(generator**power, part) for (power,), part in parts.items())
        polynomial = balanced_sum(products, arithmetic.zero)
    return polynomial


def adjoint(operator: "Operator") -> "Operator":
    arithmetic = operator.algebra._arithmetic
    negated = {o for _, o in arithmetic.weyl_pairs} | {v for v, _ in arithmetic.shift_pairs}
    images = [-g if position in negated else g for position, g in enumerate(arithmetic.generators)]
    numerator, denominator = (part.compose(*images) for part in operator._quotient)
    numerator = _operators_first(arithmetic, numerator, arithmetic.operators)
    reciprocal = arithmetic.cancelled(arithmetic.one, denominator)
    return operator.algebra._wrap(*arithmetic.multiply((numerator, arithmetic.one), reciprocal))


def _require_polynomial(operator: "Operator", names: Sequence[str], what: str) -> None:
    degrees = operator._quotient[1].degrees()
    for name in names:
        if degrees[operator.algebra._position[name]] > 0:
            raise InputError(f"{what} needs coefficients that are polynomial in {name}; use L.numerator")


def fourier(operator: "Operator", variables: Any, inverse: bool) -> "Operator":
    algebra, arithmetic = operator.algebra, operator.algebra._arithmetic
    if not algebra.derivatives:
        raise InputError("the Fourier transform exchanges x and Dx; use an algebra with derivatives")
    names = (
        algebra.derivatives if variables is None else read_choice(variables, algebra.derivatives, "variables")
    )
    _require_polynomial(operator, names, "the Fourier transform")
    pairs = [(algebra._position[name], algebra._position[f"D{name}"]) for name in names]
    sign = -1 if inverse else 1
    images = list(arithmetic.generators)
    for v, o in pairs:
        images[v], images[o] = -sign * images[o], sign * images[v]
    numerator = _operators_first(arithmetic, operator._quotient[0].compose(*images), [o for _, o in pairs])
    return algebra._wrap(numerator, operator._quotient[1])


def recurrence_algebra(algebra: "OreAlgebra", indices: Any) -> "OreAlgebra":
    """The algebra with an index in place of each variable that has a derivative."""
    count = len(algebra.derivatives)
    if not count or algebra.homogenized:
        raise InputError("the moment transform needs an algebra with derivatives and with homogenized=False")
    if indices is None:
        taken = {*algebra.shifts, *algebra.parameters, *algebra._root, *algebra._operator_names}
        candidates = [*"ijklmn", *(f"i{k}" for k in range(1, count + len(taken) + 1))]
        indices = [name for name in candidates if name not in taken and f"S{name}" not in taken][:count]
    names = read_names(indices, "indices")
    if len(names) != count:
        raise InputError(f"indices must have one name for each of {', '.join(algebra.derivatives)}")
    return algebra.replace(derivatives=(), shifts=names + algebra.shifts)


def to_recurrence(operator: "Operator", indices: Any, kind: str) -> "Operator":
    source = operator.algebra
    if kind not in ("moments", "series"):
        raise InputError(f'kind={kind!r} is unknown; choose "moments" or "series"')
    target = recurrence_algebra(source, indices)
    _require_polynomial(operator, source.derivatives, "the transform to a recurrence")
    count, arithmetic = len(source.derivatives), target._arithmetic
    mapping = {source._position[name]: target._position[name] for name in source._all_names[2 * count :]}
    parts = source._arithmetic.split(operator._quotient[0], range(2 * count))
    sign = 1 if kind == "moments" else -1
    steps = {key: [sign * (key[k] - key[count + k]) for k in range(count)] for key in parts}
    clearing = [max([0, *(-step[k] for step in steps.values())]) for k in range(count)]
    summands = []
    for key, part in parts.items():
        term = arithmetic.imported(part, mapping)
        for k, (v, o) in enumerate(arithmetic.shift_pairs[:count]):
            index, power, order = arithmetic.generators[v] + clearing[k], key[k], key[count + k]
            arithmetic.check_size([order], order, len(term), 0, [order])
            factors = (
                j - index - power if kind == "moments" else index - power + j + 1 for j in range(order)
            )
            term *= prod(factors, start=arithmetic.generators[o] ** (steps[key][k] + clearing[k]))
        summands.append(term)
    denominator = arithmetic.imported(operator._quotient[1], mapping)
    return target._wrap(*arithmetic.cancelled(balanced_sum(summands, arithmetic.zero), denominator))


def homogenize(operator: "Operator") -> "Operator":
    source = operator.algebra
    if source.rational:
        raise InputError("homogenizing needs polynomial coefficients; use an algebra with rational=False")
    if source.homogenized:
        raise InputError("this operator's algebra has h already; call dehomogenize() first")
    target, size = source.replace(homogenized=True), len(source.names)
    terms = operator._quotient[0].to_dict()
    top = max((sum(key[:size]) for key in terms), default=0)
    filled = {(*key[:size], top - sum(key[:size]), *key[size:]): c for key, c in terms.items()}
    return target._wrap(target._arithmetic.from_coefficients(filled))


def dehomogenize(operator: "Operator") -> "Operator":
    if not operator.algebra.homogenized:
        raise InputError("this operator's algebra has no h to remove; homogenize() adds one")
    return operator.algebra.replace(homogenized=False)(_evaluated(operator, {"h": 1}))


def initial_form(operator: "Operator", weights: Any) -> "Operator":
    algebra = operator.algebra
    row = read_row(weights, algebra.names)
    _require_polynomial(
        operator, [n for n, w in zip(algebra.names, row, strict=True) if w], "an initial form"
    )
    numerator, denominator = operator._quotient
    terms = [(sum(map(mul, row, key)), key, c) for key, c in numerator.terms()]
    top = max((weight for weight, _, _ in terms), default=0)
    form = algebra._arithmetic.from_coefficients({key: c for weight, key, c in terms if weight == top})
    return algebra._wrap(*algebra._arithmetic.cancelled(form, denominator))


def substitute(operator: "Operator", values: Any, named: Mapping[str, Any]) -> "Operator":
    if not isinstance(values, Mapping):
        raise InputError('give the values of parameters as a dict or by name, as in {"a": 3} or a=3')
    names = read_choice([*values, *named], operator.algebra.parameters, "the parameters to substitute")
    return _evaluated(operator, dict(zip(names, [*values.values(), *named.values()], strict=True)))


def _evaluated(operator: "Operator", values: Mapping[str, Any]) -> "Operator":
    """The operator with these values, all at once, for central generators."""
    algebra, arithmetic = operator.algebra, operator.algebra._arithmetic
    positions = [algebra._position[name] for name in values]
    images = [algebra._element(value) for value in values.values()]
    moving = algebra.derivatives + algebra.shifts + algebra._operator_names
    for image in images:
        if max(image.degree(moving), image.denominator.degree(moving)) > 0:
            raise InputError(f"a parameter cannot take the value {image}; use numbers and parameters only")

    def evaluate(polynomial: Polynomial) -> "Operator":
        summands = (
            prod(map(pow, images, exponents), start=algebra._wrap(part))
            for exponents, part in arithmetic.split(polynomial, positions).items()
        )
        return balanced_sum(summands, algebra._wrap(arithmetic.zero))

    numerator, denominator = map(evaluate, operator._quotient)
    if not denominator:
        raise InputError(f"the denominator {operator.denominator} vanishes at these values; use L.numerator")
    return denominator**-1 * numerator
