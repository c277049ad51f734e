"""The docs, the examples and the layout."""

import doctest
import importlib
import re
import subprocess
import sys
from pathlib import Path

import flint
import pytest

import holorec
from holorec import limits

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES = sorted((ROOT / "holorec").rglob("*.py"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_in_the_docs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text().replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    with flint.ctx.workprec(53):
        assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_in_the_docs(page):
    for target in re.findall(
        r"\]\(([\w./-]+)(?:#[\w-]+)?\)", re.sub(r"(?s)```.*?```|`[^`]*`", "", page.read_text())
    ):
        assert (page.parent / target).exists(), target


def test_examples_in_docstrings():
    for path in MODULES:
        if ">>>" in path.read_text():
            module = importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
            assert doctest.testmod(module, extraglobs={"hr": holorec}).failed == 0, path


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda script: script.name)
def test_example_scripts(script, tmp_path):
    finished = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert finished.returncode == 0 and finished.stdout, finished.stderr


def test_every_limit_is_documented():
    page = (ROOT / "docs" / "limits.md").read_text()
    assert [name for name in vars(limits) if name.isupper() and f"`{name}`" not in page] == []


def test_every_public_name_is_documented():
    interface = (ROOT / "docs" / "interface.md").read_text()
    assert [name for name in holorec.__all__ if f"`{name}`" not in interface] == []
    mentioned = set(re.findall(r"[.`](\w+)", "".join(page.read_text() for page in PAGES)))
    classes = {base for name in holorec.__all__ for base in getattr(getattr(holorec, name), "__mro__", ())}
    members = {name for base in classes if base.__module__.startswith("holorec") for name in vars(base)}
    assert {name for name in members - mentioned if not name.startswith("_")} == set()


def test_the_main_job_needs_no_heavy_imports():
    script = (
        "import sys, holorec; holorec.Measure('x^2 + y^2 <= 1', 'exp(x)').moments(50); "
        "print(*{'sympy', 'matplotlib', 'scipy', 'mpmath', 'gmpy2', 'tqdm'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.strip() == b""
    )
