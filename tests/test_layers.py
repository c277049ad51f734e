"""Imports point one way in every folder, and a class name means one thing."""

import ast
import graphlib
from collections import defaultdict
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "holorec"
# In these folders a child imports only earlier ones. Children that are not listed come first, in any order.
ORDERS = {
    "holorec": [
        *("counts", "resources", "syntax", "progress", "executors", "stopping"),
        *("_core", "pickling", "precision", "long_calls", "effort"),
        *("numbers", "algebra", "recurrences", "holonomic", "geometry", "quadrature", "measures"),
        *("inverse", "formats", "plots", "__init__", "cli", "__main__"),
    ],
    "holorec/measures": [
        *("densities", "problem", "offers", "certify", "relations", "convergence", "lattice", "horner"),
        *("methods", "planner", "explanation", "uses", "calculator", "measure", "batches"),
    ],
}
MOST_THIN_STATEMENTS = 4


def sources_in(package):
    """The syntax tree of each module, by the parts of its path."""
    return {
        path.relative_to(package.parent).with_suffix("").parts: ast.parse(path.read_text())
        for path in sorted(package.rglob("*.py"))
    }


SOURCES = sources_in(PACKAGE)


def is_thin_public_method(node):
    """Whether it only hands its arguments on: a few simple statements, besides imports and a docstring."""
    if not isinstance(node, ast.FunctionDef) or node.name.startswith("_"):
        return False
    body = node.body[ast.get_docstring(node) is not None :]
    inside = [part for statement in body for part in ast.walk(statement)]
    work = [part for part in inside if isinstance(part, ast.stmt)]
    work = [part for part in work if not isinstance(part, ast.Import | ast.ImportFrom)]
    has_loop = any(isinstance(part, ast.For | ast.While | ast.comprehension) for part in inside)
    return len(work) <= MOST_THIN_STATEMENTS and not has_loop


def imported_paths(node):
    """The parts of each imported name, except for type checks and in thin public methods."""
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Import | ast.ImportFrom):
        assert not getattr(node, "level", 0), "a relative import would escape this test"
        prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        yield from (tuple(f"{prefix}{alias.name}".split(".")) for alias in node.names)
    elif isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        children = node.orelse
    elif isinstance(node, ast.ClassDef):
        children = [child for child in children if not is_thin_public_method(child)]
    for child in children:
        if not isinstance(child, ast.expr):
            yield from imported_paths(child)


def imports_among_children(sources, folder):
    """For each child of the folder, the other children that it imports, each with a module that does so."""
    depth = len(folder)
    inside = {path: tree for path, tree in sources.items() if path[:depth] == folder}
    children = {path[depth] for path in inside} | {"_core"}
    graph = defaultdict(dict)
    for path, tree in inside.items():
        for target in imported_paths(tree):
            if target[:depth] == folder:
                child = target[depth] if children & set(target[depth : depth + 1]) else "__init__"
                if child != path[depth]:
                    graph[path[depth]][child] = "/".join(path)
    return graph


def faults(sources, folder, order=()):
    """Descriptions of the imports that go against the order, and of a circle if there is one."""
    graph = imports_among_children(sources, tuple(folder.split("/")))
    height = defaultdict(int, {name: number for number, name in enumerate(order, start=1)})
    found = [
        f"{module} imports {target}"
        for child, targets in graph.items()
        for target, module in targets.items()
        if height[target] > height[child]
    ]
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        found.append("circle: " + " -> ".join(reversed(error.args[1])))
    return found


@pytest.mark.parametrize("folder", sorted({"/".join(path[:-1]) for path in SOURCES}))
def test_imports_point_one_way(folder):
    assert faults(SOURCES, folder, ORDERS.get(folder, ())) == []


def made_up(low):
    """A package in which `high` imports `low`, which has this text."""
    return {("made", "high", "inner"): ast.parse("from made.low import x"), ("made", "low"): ast.parse(low)}


UPWARD = "from made.high.inner import f"


@pytest.mark.parametrize(
    "low",
    [
        UPWARD,
        "import made.high.inner",
        "from made import high",
        f"def save(x):\n {UPWARD}\n return f(x)",
        f"if TYPE_CHECKING:\n pass\nelse:\n {UPWARD}",
        f"class A:\n {UPWARD}",
        f"class A:\n def _save(self):\n  {UPWARD}\n  return f(self)",
        f"class A:\n def __init__(self):\n  {UPWARD}\n  f(self)",
        f"class A:\n def save(self):\n  {UPWARD}\n  for x in self: f(x)",
        f"class A:\n def save(self):\n  {UPWARD}\n  a = 1; b = 2; c = 3; d = 4\n  return f(a, b, c, d)",
    ],
)
def test_a_made_up_circle_is_found(low):
    (fault,) = faults(made_up(low), "made")
    assert fault.startswith("circle") and "low" in fault and "high" in fault


@pytest.mark.parametrize(
    "low", [f"if TYPE_CHECKING:\n {UPWARD}", f"class A:\n def save(self):\n  {UPWARD}\n  return f(self)"]
)
def test_type_checks_and_thin_methods_may_import_upward(low):
    assert faults(made_up(low), "made", ["low", "high"]) == []


@pytest.mark.parametrize("order", [["high", "low"], ["low"]])
def test_a_made_up_import_against_the_order_is_found(order):
    assert faults(made_up(""), "made", order) == ["made/high/inner imports low"]


def test_inverse_problems_take_only_the_measure_from_measures():
    paths = [path for module, tree in SOURCES.items() if module[1] == "inverse" for path in _imports(tree)]
    assert {path[-1] for path in paths if path[:2] == ("holorec", "measures")} == {"Measure"}


def _imports(tree):
    """All of them, wherever they stand."""
    nodes = [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    return [path for node in nodes for path in imported_paths(node)]


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path, tree in SOURCES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append("/".join(path))
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
