"""The list of error terms fits the source, and misses no typical place where a radius is made."""

import ast
import re
from pathlib import Path

import pytest
from terms import TERMS, files_of_tests

PACKAGE = Path(__file__).parents[2] / "holorec"
COMPILED_SITE = re.compile(r"^ (?! *void )[^#\n]*?\b(\w*add_error\w*|\w*mag_(set|add)\w*|\w+\.widen)\(", re.M)

# A file, a part of a line in it, and why that is no error term.
EXEMPT = [
    ("_native/quadrature/branches.c", "arb_add_error(root,", "a trial radius, which Newton's method proves"),
    ("_native/quadrature/branches.c", "ilogb(y) - 40", "a trial radius, which Newton's method proves"),
    ("holonomic/analytic/continued.py", "arb(0).union(", "an interval of arguments"),
    ("holonomic/analytic/paths.py", "first.ball().union(", "an interval of arguments"),
    ("measures/certify/certifier.py", "arb(0, x.abs_upper())", "a guess at a centre of symmetry"),
    ("measures/densities/piecewise.py", "arb(x, radius)", "an interval of arguments"),
    ("measures/methods/unrolling.py", "arb(0, (1, round(", "a trial run that only guesses the precision"),
    ("measures/methods/slices/layers.py", "widen(sizes)", "a trial run that only guesses the precision"),
    ("measures/uses/gauss.py", "discs = [", "these only show that the roots are apart"),
    ("measures/uses/signs.py", "arb(x, radius)", "an interval of arguments"),
    ("quadrature/line/pieces.py", "arb(self._centre, r)", "an interval of arguments"),
    ("quadrature/power_slices.py", "arb(enclosure.x.centre,", "an interval of arguments"),
    ("recurrences/guessing/inexact.py", "arb(weights[j],", "an estimate of noise, for a guess"),
]


def is_site(call):
    name, count = ast.unparse(call.func), len(call.args) + len(call.keywords)
    if name.endswith(".union"):
        return not name.startswith("set(")
    last = name.rpartition(".")[2]
    return (
        (last == "arb" and count == 2)
        or (last == "widen" and count > 0)
        or last.startswith("add_error")
        or (name == "Model.of" and count == 4)
    )


def lines_of(text, start, end):
    return set(range(text.count("\n", 0, start) + 1, text.count("\n", 0, end - 1) + 2))


def sites_in(file, text):
    """The line numbers of each."""
    if not file.endswith(".py"):
        return [lines_of(text, *match.span(1)) for match in COMPILED_SITE.finditer(text)]
    calls = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Call) and is_site(node)]
    return [set(range(call.lineno, call.end_lineno + 1)) for call in calls]


def unknown_sites(file, text):
    known = [term.snippet for term in TERMS if term.file == file]
    known += [part for name, part, _ in EXEMPT if name == file]
    matches = (match for part in known for match in re.finditer(re.escape(part), text))
    lines = {line for match in matches for line in lines_of(text, *match.span())}
    return [f"{file}:{min(site)}" for site in sites_in(file, text) if not site & lines]


def test_each_snippet_occurs_once():
    snippets = [(term, term.snippet) for term in TERMS]
    snippets += [(term, term.lowering[0]) for term in TERMS if term.lowering]
    stale = [
        (term.title, part) for term, part in snippets if (PACKAGE / term.file).read_text().count(part) != 1
    ]
    assert stale == []


def test_each_term_has_a_name_of_its_own_and_a_test_or_a_reason():
    tests = files_of_tests()
    assert len({term.title for term in TERMS}) == len(TERMS)
    assert [term.title for term in TERMS if (term.test in tests) == bool(term.covered_by)] == []


def test_each_exemption_is_still_needed():
    assert [(file, part) for file, part, _ in EXEMPT if part not in (PACKAGE / file).read_text()] == []


def test_each_place_that_makes_a_radius_is_listed():
    """If this fails, add the term to terms.py with a test, or exempt the line above with a reason."""
    paths = [path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".pyx", ".pxi", ".c", ".h")]
    texts = {path.relative_to(PACKAGE).as_posix(): path.read_text() for path in paths}
    assert [site for file in texts for site in unknown_sites(file, texts[file])] == []


@pytest.mark.parametrize(
    ("file", "line"),
    [
        ("new.py", "ball + arb(0, rest)"),
        ("new.py", "flint.arb(centre, rad=rest)"),
        ("new.py", "table.widen(sizes)"),
        ("new.py", "totals.add_error(sizes)"),
        ("new.py", "Model.of(series, count, order, rest)"),
        ("new.pxi", "    arb_add_error(ball, rest)"),
        ("new.c", "    if (rounded) arb_add_error_2exp_si(ball, size);"),
        ("new.c", "    mag_add(&ball->rad, &ball->rad, rest);"),
    ],
)
def test_a_new_place_is_found(file, line):
    assert unknown_sites(file, f"\n{line}\n") == [f"{file}:2"]
