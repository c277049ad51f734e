"""Public names are loaded at their first use, and behave as if they had been there all along."""

import ast
import importlib
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import holorec


def run(script):
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout.split()


@pytest.mark.parametrize("name", ["holorec", "holorec.algebra"])
def test_type_checkers_see_the_names_that_programs_get(name):
    package = importlib.import_module(name)
    (block,) = [
        node for node in ast.parse(Path(package.__file__).read_text()).body if isinstance(node, ast.If)
    ]
    homes = {alias.asname: node.module for node in block.body for alias in node.names}
    assert sorted(homes) == package.__all__ and set(homes) <= set(dir(package))
    starred = {}
    exec(f"from {name} import *", starred)
    for member, home in homes.items():
        assert starred[member] is getattr(importlib.import_module(home), member)
        assert pickle.loads(pickle.dumps(starred[member])) is starred[member]


@pytest.mark.parametrize("name", ["Measures", "a.b", "", "__wrapped__", "__main__"])
def test_other_names_are_missing(name):
    assert not hasattr(holorec, name)


def test_importing_loads_nothing_and_modules_stay_reachable():
    script = (
        "import sys, holorec; print(*[name for name in sys.modules if name[:7] == 'holorec']); holorec.limits"
    )
    assert sorted(run(script)) == ["holorec", "holorec.lazy"]


def test_threads_may_load_all_names_at_once():
    run(
        "import concurrent.futures, sys, holorec; sys.setswitchinterval(1e-5)\n"
        "with concurrent.futures.ThreadPoolExecutor(len(holorec.__all__)) as pool:\n"
        "    list(pool.map(holorec.__getattr__, holorec.__all__))"
    )


def test_a_plain_table_loads_no_unrelated_part():
    script = "import sys, holorec; holorec.Measure('x^2 + y^4 <= 1').moments(10); print(*sys.modules)"
    unrelated = {
        "holonomic",
        "inverse",
        "formats",
        "far",
        "guessing",
        "solids",
        "slicing",
        "operators",
        "system",
    }
    names = [name for name in run(script) if name.startswith("holorec.")]
    assert "holorec.measures.planner" in names
    assert not [name for name in names if unrelated & set(name.split("."))]
