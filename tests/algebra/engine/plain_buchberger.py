"""Products, division and Buchberger's algorithm, as plainly as they can be written."""

from flint import fmpq, nmod


def to_field(ring, element):
    convert = fmpq if ring.modulus is None else lambda value: nmod(value, ring.modulus)
    return collect((term, convert(value)) for term, value in element.items())


def from_field(ring, element):
    return {term: value if ring.modulus is None else int(value) for term, value in element.items()}


def collect(terms):
    total = {}
    for term, value in terms:
        total[term] = total.get(term, 0) + value
    return {term: value for term, value in total.items() if value != 0}


def changed(term, *changes):
    component, exponents = term[0], list(term[1])
    for position, amount in changes:
        if position is not None:
            exponents[position] += amount
    return component, tuple(exponents)


def generator_times_term(ring, position, term, value):
    for x, dx in ring.weyl_pairs:
        if position == dx and term[1][x]:
            yield changed(term, (x, -1), (ring.homogenizer, 2)), value * term[1][x]
    for n, sn in ring.shift_pairs:
        if position == sn and term[1][n]:
            for inner, factor in generator_times_term(ring, sn, changed(term, (n, -1)), value):
                yield changed(inner, (n, 1)), factor
                yield changed(inner, (ring.homogenizer, 1)), factor
            return
    yield changed(term, (position, 1)), value


def monomial_times(ring, exponents, element):
    operators = {pair[1] for pair in ring.weyl_pairs + ring.shift_pairs}
    for position in sorted(range(ring.size), key=lambda k: k not in operators):
        for _ in range(exponents[position]):
            element = collect(
                product for item in element.items() for product in generator_times_term(ring, position, *item)
            )
    return element


def sort_key(order):
    def key(term):
        component, exponents = term
        grades = [sum(w * e for w, e in zip(row, exponents, strict=True)) for row in order.weights]
        for row, offsets in enumerate(order.offsets):
            grades[row] += offsets[component]
        return *grades, sum(exponents), *(-e for e in reversed(exponents)), -component

    return key


def lead(element):
    return next(iter(element))


def divides(small, large):
    return small[0] == large[0] and all(a <= b for a, b in zip(small[1], large[1], strict=True))


def multiple(ring, element, term):
    """The left multiple of a monic, sorted element that leads with `term`."""
    return monomial_times(ring, [b - a for a, b in zip(lead(element)[1], term[1], strict=True)], element)


def subtract(left, factor, right):
    return collect([*left.items(), *((term, -factor * value) for term, value in right.items())])


def remainder(ring, order, basis, element):
    rest = {}
    while element:
        term = max(element, key=sort_key(order))
        divisor = next((other for other in basis if divides(lead(other), term)), None)
        if divisor is None:
            rest[term] = element[term]
        element = subtract(element, element[term], multiple(ring, divisor, term) if divisor else {term: 1})
    return rest


def plain_basis(ring, order, generators, most_terms):
    """The reduced basis, or None if the basis grows beyond `most_terms` terms on the way."""
    key, basis = sort_key(order), []
    waiting = [(max(g, key=key), g, None) for g in (to_field(ring, g) for g in generators) if g]
    while waiting:
        waiting.sort(key=lambda pair: key(pair[0]))
        term, first, second = waiting.pop(0)
        if second is not None:
            first = subtract(multiple(ring, first, term), 1, multiple(ring, second, term))
        if rest := remainder(ring, order, basis, first):
            new = {term: value / rest[lead(rest)] for term, value in rest.items()}
            component, exponents = lead(new)
            for old in basis:
                if lead(old)[0] == component:
                    waiting.append(((component, tuple(map(max, exponents, lead(old)[1]))), old, new))
            basis.append(new)
            if sum(map(len, basis)) > most_terms:
                return None
    minimal = [g for g in basis if not any(h is not g and divides(lead(h), lead(g)) for h in basis)]
    minimal.sort(key=lambda g: key(lead(g)))
    return [from_field(ring, remainder(ring, order, minimal[:k], g)) for k, g in enumerate(minimal)]
